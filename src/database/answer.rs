//! What a query gives once it has ended.

use super::value::Value;
use crate::exec::Outcome;

/// What a query gives.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    /// None if the query only writes.
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    /// What it changed, as lines such as `Nodes created: 2`.
    pub statistics: Vec<String>,
}

/// What a query gives besides its rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// None if the query only writes.
    pub columns: Vec<String>,
    /// What it changed, such as `("Nodes created", 2)`.
    pub statistics: Vec<(&'static str, usize)>,
    /// What may have kept it from finding rows, such as a type that no relationship has.
    pub notices: Vec<String>,
}

impl Summary {
    pub(super) fn of(outcome: Outcome) -> Self {
        Self {
            columns: outcome.columns.unwrap_or_default(),
            statistics: outcome.statistics.counts().collect(),
            notices: outcome.notices,
        }
    }

    pub(super) fn with(self, rows: Vec<Vec<Value>>) -> Answer {
        let line = |(name, count)| format!("{name}: {count}");
        Answer {
            columns: self.columns,
            rows,
            statistics: self.statistics.into_iter().map(line).collect(),
        }
    }
}
