//! The edge types of relations that are known by an IRI, such as `BFO_0000050` for `part_of`. Any
//! file may name a relation that another uses.

use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::{HashMap, HashSet};

use crate::input::draft::{NodeRef, PURL, Prefixes};

pub const SHORTHAND: &str = "http://www.geneontology.org/formats/oboInOwl#shorthand";

/// What gives a relation its type, the best first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Naming {
    Shorthand,
    /// The id of a `[Typedef]` whose `xref` the relation is.
    Typedef,
    /// In English, or in no stated language. Labels count only for PURLs.
    Label,
    OtherLabel,
}

pub struct Related {
    /// An IRI, or an id that stands for one.
    pub relation: Arc<str>,
    pub ends: [NodeRef; 2],
    pub properties: Vec<(Arc<str>, Value)>,
}

#[derive(Default)]
pub struct Relations {
    names: Vec<(Arc<str>, Naming, Arc<str>)>,
    pub(super) edges: Vec<Related>,
}

impl Relations {
    pub fn name(&mut self, relation: Arc<str>, naming: Naming, name: Arc<str>) {
        self.names.push((relation, naming, name));
    }

    pub fn relate(
        &mut self,
        relation: Arc<str>,
        ends: [NodeRef; 2],
        properties: Vec<(Arc<str>, Value)>,
    ) {
        self.edges.push(Related {
            relation,
            ends,
            properties,
        });
    }

    /// The type of each relation that has edges and a name, by its IRI, which the edges get too.
    pub(super) fn types(&mut self, prefixes: &Prefixes) -> HashMap<Arc<str>, Arc<str>> {
        let expand = |id: &Arc<str>| match prefixes.expand(id) {
            Some(iri) if *iri != **id => iri.into(),
            _ => id.clone(),
        };
        let mut used = HashSet::default();
        for edge in &mut self.edges {
            edge.relation = expand(&edge.relation);
            used.insert(&edge.relation);
        }
        let mut best = HashMap::<Arc<str>, (Naming, &str)>::default();
        for (relation, naming, name) in self.names.iter().take_while(|_| !used.is_empty()) {
            let (iri, name) = (expand(relation), name.trim());
            let counts = *naming < Naming::Label || iri.starts_with(PURL);
            if counts && !name.is_empty() && used.contains(&iri) {
                let known = best.entry(iri).or_insert((*naming, name));
                if *naming < known.0 {
                    *known = (*naming, name);
                }
            }
        }
        let kind = |name: &str| name.replace(char::is_whitespace, "_").into();
        (best.into_iter().map(|(iri, (_, name))| (iri, kind(name)))).collect()
    }
}
