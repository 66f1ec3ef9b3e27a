//! What running a statement gives, besides its rows.

use cfpq_store::graph::Commit;

#[derive(Debug)]
pub struct Outcome {
    /// Absent if the statement returns no table.
    pub columns: Option<Vec<String>>,
    pub statistics: Statistics,
    /// The plan with its measurements, if they were asked for.
    pub profile: Vec<String>,
    /// None unless they were asked for.
    pub notices: Vec<String>,
    /// Absent if nothing changed.
    pub commit: Option<Commit>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statistics {
    pub labels_added: usize,
    pub labels_removed: usize,
    pub nodes_created: usize,
    pub properties_set: usize,
    pub properties_removed: usize,
    pub relationships_created: usize,
    pub nodes_deleted: usize,
    pub relationships_deleted: usize,
    pub path_patterns_stored: usize,
    pub path_patterns_dropped: usize,
    /// Present after an index statement, even if it is 0.
    pub indices_created: Option<usize>,
    pub indices_deleted: Option<usize>,
}

impl Statistics {
    /// Those that a reply gives, each with its name there.
    pub fn counts(&self) -> impl Iterator<Item = (&'static str, usize)> + Clone {
        let any = |count: usize| (count > 0).then_some(count);
        let counts = [
            ("Labels added", any(self.labels_added)),
            ("Labels removed", any(self.labels_removed)),
            ("Nodes created", any(self.nodes_created)),
            ("Properties set", any(self.properties_set)),
            ("Properties removed", any(self.properties_removed)),
            ("Relationships created", any(self.relationships_created)),
            ("Nodes deleted", any(self.nodes_deleted)),
            ("Relationships deleted", any(self.relationships_deleted)),
            ("Path patterns stored", any(self.path_patterns_stored)),
            ("Path patterns dropped", any(self.path_patterns_dropped)),
            ("Indices created", self.indices_created),
            ("Indices deleted", self.indices_deleted),
        ];
        counts
            .into_iter()
            .filter_map(|(name, count)| Some((name, count?)))
    }
}
