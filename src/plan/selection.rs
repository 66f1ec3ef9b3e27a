//! Steps that pick the shortest paths among those that meet conditions.

use cfpq_cypher::ast::{Range, Selector};

use super::{Between, Expr, Follow, Slot, Test};

/// What a path must meet to compete. A test of one node or relationship prunes the search, while a
/// test of the whole path can only refuse the paths that it finds, one after another.
#[derive(Debug)]
pub(crate) struct Conditions {
    /// Holds the node or the relationship that a test is about.
    pub item: Slot,
    /// Tests of each relationship.
    pub edges: Vec<Expr>,
    /// Tests of each node that the path passes through. Its two ends have filters of their own.
    pub nodes: Vec<Expr>,
    /// Bounds on the number of relationships.
    pub lengths: Vec<Test>,
    /// Tests that read the slots which the step binds.
    pub whole: Vec<Expr>,
}

impl Conditions {
    pub(super) fn none(item: Slot) -> Self {
        Self {
            item,
            edges: Vec::new(),
            nodes: Vec::new(),
            lengths: Vec::new(),
            whole: Vec::new(),
        }
    }

    pub(crate) fn element_tests(&self) -> impl Iterator<Item = &Expr> {
        self.edges.iter().chain(&self.nodes)
    }

    pub(super) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let bounds = self.lengths.iter().map(|test| &test.1);
        self.element_tests().chain(bounds).chain(&self.whole)
    }

    /// The slots of the incoming record that `tests` read, ascending.
    pub(crate) fn inputs<'a>(&self, tests: impl Iterator<Item = &'a Expr>) -> Vec<Slot> {
        let mut slots: Vec<_> = tests.flat_map(Expr::reads).collect();
        slots.retain(|slot| *slot != self.item);
        slots.sort_unstable();
        slots.dedup();
        slots
    }
}

/// Matches a whole pattern of relationships that has a selector, or one quantified path pattern.
#[derive(Debug)]
pub(crate) struct Select {
    pub between: Between,
    /// Whether the pattern is followed from its right end, so that each list must be turned round.
    pub from_right: bool,
    /// In the order in which they are followed.
    pub legs: Vec<Leg>,
    pub selector: Selector,
    pub conditions: Conditions,
}

/// What takes a leg further, once for each unit of its length.
#[derive(Debug)]
pub(crate) enum Advance {
    Follow(Follow),
    /// The list of the paths that a round of a group may take from the item. Each runs from the
    /// group's left to its right.
    Rounds(Expr),
}

/// One relationship of a [`Select`], of fixed or variable length, or one group. Its tests read the
/// item.
#[derive(Debug)]
pub(crate) struct Leg {
    pub advance: Advance,
    pub length: Range,
    /// Gets the list of relationships, or the one relationship.
    pub edges: Slot,
    pub is_list: bool,
    pub edge_tests: Vec<Expr>,
    /// Gets the node where the leg ends.
    pub end: Slot,
    pub end_tests: Vec<Expr>,
}

impl Select {
    /// The tests that decide where the search may go.
    pub(crate) fn element_tests(&self) -> impl Iterator<Item = &Expr> {
        self.conditions.element_tests().chain(self.leg_tests())
    }

    fn leg_tests(&self) -> impl Iterator<Item = &Expr> {
        self.legs.iter().flat_map(|leg| {
            let rounds = match &leg.advance {
                Advance::Follow(_) => None,
                Advance::Rounds(paths) => Some(paths),
            };
            leg.edge_tests.iter().chain(&leg.end_tests).chain(rounds)
        })
    }

    /// What it follows, if it is one relationship and so can be searched in the graph itself.
    pub(crate) fn only_follow(&self) -> Option<&Follow> {
        match &self.legs[..] {
            [
                Leg {
                    advance: Advance::Follow(follow),
                    ..
                },
            ] => Some(follow),
            _ => None,
        }
    }

    pub(super) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.conditions.exprs().chain(self.leg_tests())
    }

    pub(super) fn binds(&self) -> Vec<Slot> {
        let slots = self.legs.iter().flat_map(|leg| [leg.edges, leg.end]);
        let is_new = |slot: &Slot| !self.between.into || *slot != self.between.to;
        slots.filter(is_new).collect()
    }
}
