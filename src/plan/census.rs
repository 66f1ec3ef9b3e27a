//! `Count Matches`: in how many ways a pattern of single relationships extends each record.

use std::sync::Arc;

use super::{BinaryOp, Expr, Follow, Slot};

/// Gives each record that has any match a [weight](Slot::WEIGHT).
///
/// Nodes are numbered as they are reached: the record's, and then one for each [`Arm`]. So are
/// relationships: the record's, and then each arm's link and its ties.
#[derive(Debug)]
pub(crate) struct Census {
    /// Neither these nor `edges` are ever null.
    pub nodes: Vec<Slot>,
    pub edges: Vec<Slot>,
    pub arms: Vec<Arm>,
    /// Whether the records come with a weight already.
    pub is_weighted: bool,
    /// For `OPTIONAL MATCH`, which keeps every record: the variables that are only counted. They
    /// get null where there is no match, and something else where there is one.
    pub optional: Option<Vec<Slot>>,
}

/// Tests of one node or relationship. They read nothing but `slot`, and cannot fail.
#[derive(Debug)]
pub(crate) struct Tests {
    pub slot: Slot,
    pub exprs: Vec<Expr>,
}

/// A relationship to a new node, and all that can be tested once that is known.
#[derive(Debug)]
pub(crate) struct Arm {
    pub link: Strand,
    pub tests: Tests,
    /// The earlier nodes that it may not be.
    pub unlike: Vec<usize>,
    pub comparisons: Vec<Comparison>,
    /// Further relationships between it and earlier nodes.
    pub ties: Vec<Strand>,
}

/// `own op other`, of an arm's node and the earlier one `node`.
#[derive(Debug)]
pub(crate) struct Comparison {
    pub own: Feature,
    pub op: BinaryOp,
    pub node: usize,
    pub other: Feature,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Feature {
    Id,
    Property(Arc<str>),
}

/// A relationship from an earlier node to that of an arm.
#[derive(Debug)]
pub(crate) struct Strand {
    pub from: usize,
    pub follow: Follow,
    pub need: Need,
    pub tests: Tests,
    /// The earlier relationships that its own may not be.
    pub rivals: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Need {
    /// Each such relationship makes a match of its own, as that of a link always does.
    Each,
    Present,
    Absent,
}

impl Census {
    pub(super) fn tests(&self) -> impl Iterator<Item = &Tests> {
        self.arms.iter().flat_map(|arm| {
            let ties = arm.ties.iter().map(|tie| &tie.tests);
            [&arm.tests, &arm.link.tests].into_iter().chain(ties)
        })
    }
}
