//! What predicates are called. A name depends on the other predicates, so it is sure only at the end.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;

use crate::observer::Observer;

pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub const OWL: &str = "http://www.w3.org/2002/07/owl#";

/// The namespace of the types and keys that an export writes, percent-encoded.
const OWN: &str = "urn:cfpq:";

/// The namespaces whose predicates keep their local names in a clash, the first before the others.
const KEEPERS: [&str; 4] = [RDF, RDFS, OWL, OWN];

/// What follows the last `#`, `/` or `:`.
pub fn local_name(iri: &str) -> &str {
    let separators = ['#', '/', ':'];
    let name = iri.trim_end_matches(separators).rsplit(separators).next();
    name.filter(|name| !name.is_empty() && !iri.starts_with("_:"))
        .unwrap_or(iri)
}

fn plain_name(iri: &str) -> Arc<str> {
    let decoded = |name| {
        percent_encoding::percent_decode_str(name)
            .decode_utf8()
            .ok()
    };
    (iri.strip_prefix(OWN).and_then(decoded)).map_or_else(|| local_name(iri).into(), Arc::from)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PredicateId(u32);

#[derive(Default)]
pub struct Predicates {
    by_iri: HashMap<Box<str>, PredicateId>,
    /// No two share an allocation, so a key's address tells its predicate.
    names: Vec<Arc<str>>,
}

impl Predicates {
    pub fn find(&self, iri: &str) -> Option<PredicateId> {
        self.by_iri.get(iri).copied()
    }

    pub fn id(&mut self, iri: &str) -> PredicateId {
        self.find(iri).unwrap_or_else(|| {
            let id = PredicateId(self.names.len() as u32);
            self.names.push(plain_name(iri));
            self.by_iri.insert(iri.into(), id);
            id
        })
    }

    pub fn name(&self, id: PredicateId) -> &Arc<str> {
        &self.names[id.0 as usize]
    }

    /// Makes the names distinct: one that is taken gets the last word of its namespace in front.
    /// Returns each old name with its new one.
    pub fn settle(&mut self, observer: &dyn Observer) -> Vec<[Arc<str>; 2]> {
        let mut by_name = BTreeMap::<Arc<str>, Vec<(&str, PredicateId)>>::new();
        for (iri, &id) in BTreeMap::from_iter(&self.by_iri) {
            let rivals = by_name.entry(self.name(id).clone()).or_default();
            rivals.push((iri, id));
        }
        let mut taken: BTreeSet<_> = by_name.keys().cloned().collect();
        let mut changes = Vec::new();
        for (local, rivals) in by_name {
            let within = |space| rivals.iter().find(|(iri, _)| iri.starts_with(space));
            let alone = rivals
                .first()
                .filter(|_| rivals.len() == 1 && &*local != "iri");
            let keeper = KEEPERS.into_iter().find_map(within).or(alone);
            // The next number to try after each namespace's word.
            let mut numbers = HashMap::default();
            for &(iri, id) in rivals.iter().filter(|&rival| Some(rival) != keeper) {
                let space = local_name(iri.rsplit_once(&*local).map_or("", |(space, _)| space));
                let space = space.replace(|c: char| !c.is_alphanumeric(), "_");
                let mut name = Arc::<str>::from(format!("{space}_{local}"));
                let number = numbers.entry(space.clone()).or_insert(1);
                while !taken.insert(name.clone()) {
                    *number += 1;
                    name = format!("{space}_{local}_{number}").into();
                }
                observer.note(&format!(
                    "<{iri}> is called {name}, since {local} would be ambiguous"
                ));
                let old = std::mem::replace(&mut self.names[id.0 as usize], name.clone());
                changes.push([old, name]);
            }
        }
        changes
    }
}
