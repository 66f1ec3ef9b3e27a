//! `Count Matches`: how many matches a pattern of single relationships has from each node.

use std::sync::Arc;

use super::{Expr, Follow, Slot};

/// Gives each record that has any match a [weight](Slot::WEIGHT), and binds nothing else.
///
/// Nodes are numbered as they are reached: 0 is the root, and each [`Arm`] adds one.
#[derive(Debug)]
pub(crate) struct Census {
    pub root: Slot,
    pub arms: Vec<Arm>,
}

/// A relationship to a new node, and all that can be tested once that is known.
#[derive(Debug)]
pub(crate) struct Arm {
    pub link: Strand,
    /// What `tests` call the node.
    pub slot: Slot,
    /// They read nothing else, and cannot fail.
    pub tests: Vec<Expr>,
    /// The earlier nodes that it may not be.
    pub unlike: Vec<usize>,
    /// A key of its own, and the earlier node and the key whose value that must equal.
    pub alike: Vec<(Arc<str>, usize, Arc<str>)>,
    /// Relationships between it and earlier nodes, each followed from the earlier one.
    pub ties: Vec<(Strand, Tie)>,
}

#[derive(Debug)]
pub(crate) struct Strand {
    pub from: usize,
    pub follow: Follow,
    /// The earlier strands whose relationship its own may not be. Strands are numbered in order:
    /// an arm's link, and then its ties.
    pub rivals: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tie {
    /// Each such relationship makes a match of its own.
    Each,
    Present,
    Absent,
}

impl Census {
    pub(super) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.arms.iter().flat_map(|arm| &arm.tests)
    }
}
