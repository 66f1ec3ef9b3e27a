//! What could not be carried over from a server.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::server::Foreign;

#[derive(Default)]
pub struct Losses {
    pub node_ids: bool,
    pub edge_ids: bool,
    properties: Foreign,
    /// For a key, how many of its values have a float that is known to 15 digits only.
    rounded: BTreeMap<Arc<str>, usize>,
    /// Indexes and constraints, in words.
    pub schema: Vec<String>,
}

impl Losses {
    pub fn add_properties(&mut self, foreign: Foreign) {
        for (what, count) in foreign {
            *self.properties.entry(what).or_default() += count;
        }
    }

    pub fn add_rounded(&mut self, key: &Arc<str>) {
        *self.rounded.entry(key.clone()).or_default() += 1;
    }

    /// Whether the copy lacks more than the old ids, which few copies keep.
    pub fn are_serious(&self) -> bool {
        !(self.properties.is_empty() && self.rounded.is_empty() && self.schema.is_empty())
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if self.node_ids {
            lines.push("the ids of nodes, which had gaps; their order is kept".into());
        }
        if self.edge_ids {
            lines.push("the ids of relationships".into());
        }
        lines.extend(self.of_properties());
        lines.extend_from_slice(&self.schema);
        lines
    }

    pub fn of_properties(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for ((key, kind), count) in &self.properties {
            lines.push(format!(
                "the property {key:?} where it is a {kind} ({count} in all)"
            ));
        }
        for (key, count) in &self.rounded {
            lines.push(format!(
                "digits past the 15th in the property {key:?} ({count} in all)"
            ));
        }
        lines
    }
}
