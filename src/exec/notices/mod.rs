//! Notices: what may make an answer empty for no good reason, though the query is right as it is.

mod mentions;

use std::sync::Arc;

use cfpq_cypher::ast::{Definition, Name, Query};
use cfpq_solver::text::Reading;
use cfpq_store::graph::{Direction, Graph, NameId, Names};
use parking_lot::Mutex;

/// Further notices of a query are dropped.
const MAX_NOTICES: usize = 20;

/// The nearest name is sought among so many, and for names of so many characters, at most.
const MAX_CANDIDATES: usize = 10_000;
const MAX_COMPARED: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Label,
    Type,
    Key,
}

/// Those of one run, each once. The default collects none.
#[derive(Default)]
pub(crate) struct Notices(Option<Mutex<Vec<String>>>);

impl Notices {
    pub(crate) fn collecting() -> Self {
        Self(Some(Mutex::default()))
    }

    fn has_room(&self) -> bool {
        (self.0.as_ref()).is_some_and(|all| all.lock().len() < MAX_NOTICES)
    }

    pub(crate) fn add(&self, notice: String) {
        if let Some(mut all) = self.0.as_ref().map(Mutex::lock)
            && all.len() < MAX_NOTICES
            && !all.contains(&notice)
        {
            all.push(notice);
        }
    }

    /// Gives a notice if nothing in the graph has this label, type or key.
    pub(crate) fn unknown(&self, kind: Kind, name: &str, graph: &Graph) {
        if !self.has_room() {
            return;
        }
        let is_labelled = |label| graph.labelled(label).len() > 0;
        let is_linked = |kind| graph.matrix(kind, Direction::Outgoing).len() > 0;
        let (what, nearest) = match kind {
            Kind::Label => (
                "no node has the label",
                lack(graph.labels(), name, is_labelled),
            ),
            Kind::Type => (
                "no relationship has the type",
                lack(graph.types(), name, is_linked),
            ),
            Kind::Key => (
                "nothing has the property",
                lack(graph.keys(), name, |_| true),
            ),
        };
        match nearest {
            None => {}
            Some(None) => self.add(format!("{what} {}", shown(name))),
            Some(Some(nearest)) => {
                let (name, nearest) = (shown(name), shown(nearest));
                self.add(format!("{what} {name}; the nearest is {nearest}"));
            }
        }
    }

    /// Gives a notice for each name that `query` or a definition that it uses looks for in vain.
    pub(super) fn check(&self, query: &Query, definitions: &[Definition], graph: &Graph) {
        if self.has_room() {
            for (kind, name) in mentions::sought(query, definitions) {
                self.unknown(kind, name, graph);
            }
        }
    }

    /// Gives those of a grammar's text.
    pub(crate) fn of_grammar(&self, reading: &Reading, graph: &Graph) {
        for name in &reading.unknown_types {
            self.unknown(Kind::Type, name, graph);
        }
        (reading.notices.iter()).for_each(|notice| self.add(notice.clone()));
    }

    pub(crate) fn into_texts(self) -> Vec<String> {
        self.0.map(Mutex::into_inner).unwrap_or_default()
    }
}

/// A name on one line, with no control characters.
fn shown(name: &str) -> String {
    let escape = |c: char| match c.is_control() {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    Name(name).to_string().chars().map(escape).collect()
}

/// Nothing if `name` is in use. Otherwise the most similar name that is, if any is similar at all.
fn lack<'n, Id: NameId>(
    names: &'n Names<Id>,
    name: &str,
    is_used: impl Fn(Id) -> bool,
) -> Option<Option<&'n Arc<str>>> {
    if names.id(name).is_some_and(&is_used) {
        return None;
    }
    let folded = |name: &str| -> String {
        name.chars()
            .take(MAX_COMPARED)
            .flat_map(char::to_lowercase)
            .collect()
    };
    let wanted = folded(name);
    let most = wanted.chars().count().div_ceil(2).max(2);
    let distance = |other: &str| {
        // The end of an IRI, or of a name with a prefix, stands for the whole.
        let local = other.rsplit(['#', '/', ':']).next().unwrap_or(other);
        let distances = [other, local].map(|text| strsim::osa_distance(&wanted, &folded(text)));
        distances[0].min(distances[1])
    };
    let used = names
        .iter()
        .take(MAX_CANDIDATES)
        .filter(|(id, _)| is_used(*id));
    let ranked = used.map(|(_, other)| (distance(other), other));
    let near = ranked.filter(|(distance, _)| *distance <= most);
    Some(
        near.min_by_key(|(distance, _)| *distance)
            .map(|near| near.1),
    )
}
