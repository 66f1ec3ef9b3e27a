//! Stored `PATH PATTERN` definitions. To the store each is only a text under a name.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Graph;

pub type PathPatterns = BTreeMap<Arc<str>, Arc<str>>;

impl Graph {
    pub fn path_patterns(&self) -> &Arc<PathPatterns> {
        &self.path_patterns
    }

    /// The bytes of their names and texts.
    pub fn path_pattern_bytes(&self) -> usize {
        let all = self.path_patterns.iter();
        all.map(|(name, text)| name.len() + text.len()).sum()
    }
}
