//! Consecutive clauses that are matched as one.
//!
//! Clauses are planned in turn, so `MATCH (a) MATCH (a)-->(b {id: 1})` would scan for `a`, where one
//! clause starts from `b`. A `MATCH` that has to scan therefore stays *open*: it takes in the later
//! ones that mention what it scans for, and the `WHERE` of a `WITH` that only passes variables on.
//!
//! An earlier clause may keep from a later one the records on which a test raises an error. So
//! nothing is joined that has a test which can fail.

use foldhash::HashSet;

use super::pattern::Patterns;
use super::*;
use crate::plan::condition::{Condition, cannot_fail};

/// Clauses are joined up to this many nodes, since ordering them is quadratic.
const MAX_NODES: usize = 32;

/// Clauses that have no steps yet.
struct Open<'a> {
    patterns: Patterns<'a>,
    first_own: Slot,
    /// The projections among them, which compute nothing.
    projections: Vec<Step>,
}

/// Whether it has no path, no selector and no group, so that its steps need no names.
pub(super) fn is_plain(pattern: &ast::Pattern) -> bool {
    pattern.variable.is_none() && pattern.selector.is_none() && pattern.groups().next().is_none()
}

impl Patterns<'_> {
    pub(super) fn tests(&self) -> impl Iterator<Item = &Expr> {
        self.predicates.iter().chain(&self.filters)
    }

    fn entities(&self) -> HashSet<Slot> {
        let edges = self.links.iter().filter(|link| !link.is_search());
        let nodes = self.nodes.iter().map(|node| node.slot);
        nodes.chain(edges.map(|link| link.slot)).collect()
    }

    /// Whether its tests may be tried on any nodes and relationships at all.
    pub(super) fn cannot_fail(&self) -> bool {
        let entities = self.entities();
        self.links.iter().all(|link| link.properties.is_empty())
            && self.tests().all(|test| cannot_fail(test, &entities))
    }
}

impl<'a> Open<'a> {
    /// The nodes that no links tie to one that is bound, or that a test names a value for. There are
    /// none if nothing more may be taken in.
    fn loose_nodes(&self) -> HashSet<Slot> {
        let Patterns { nodes, links, .. } = &self.patterns;
        if nodes.len() + links.len() > MAX_NODES || !self.patterns.cannot_fail() {
            return HashSet::default();
        }
        let is_free = |slot: &Slot| {
            let mut conditions = (self.patterns.tests()).filter_map(|t| Condition::of(t, *slot));
            *slot >= self.first_own && !conditions.any(|condition| condition.is_exact())
        };
        let mut loose: HashSet<_> = nodes.iter().map(|node| node.slot).filter(is_free).collect();
        for link in links.iter().cycle().take(links.len() * links.len()) {
            let ends = [link.left.slot, link.right.slot];
            if !is_free(&link.slot) || !ends.iter().all(|end| loose.contains(end)) {
                loose.retain(|node| !ends.contains(node));
            }
        }
        loose
    }

    fn accepts(&self, later: &Patterns) -> bool {
        let loose = self.loose_nodes();
        later.nodes.iter().any(|node| loose.contains(&node.slot))
            && later.nodes.len() + later.links.len() <= MAX_NODES
            && later.cannot_fail()
    }

    fn take_in(&mut self, mut later: Patterns<'a>) {
        let own = &mut self.patterns;
        let is_new = |slot| own.nodes.iter().all(|node| node.slot != slot);
        later.nodes.retain(|node| is_new(node.slot));
        (later.links.iter_mut()).for_each(|link| link.clause = own.chains.len());
        own.nodes.append(&mut later.nodes);
        own.links.append(&mut later.links);
        own.predicates.append(&mut later.predicates);
        own.filters.append(&mut later.filters);
        own.chains.append(&mut later.chains);
    }

    /// Takes the steps of a `WITH`, if they are only filters that cannot fail. Otherwise it leaves them.
    fn take_steps(&mut self, steps: &mut Vec<Step>) {
        let entities = self.patterns.entities();
        let is_harmless = |step: &Step| match &step.op {
            Op::Project(items) => items.is_empty(),
            Op::Filter(test) => cannot_fail(test, &entities),
            _ => false,
        };
        if steps.iter().all(is_harmless) && !self.loose_nodes().is_empty() {
            for step in steps.drain(..) {
                match step.op {
                    Op::Filter(test) => self.patterns.filters.push(test),
                    _ => self.projections.push(step),
                }
            }
        }
    }
}

impl<'a> Builder<'a> {
    /// Gives the columns that the query returns if it ends with these clauses.
    pub(super) fn clauses(&mut self, clauses: &'a [Clause]) -> Result<Option<Columns<'a>>> {
        let (mut open, mut columns) = (None::<Open>, None);
        for clause in clauses {
            columns = None;
            match (clause, &mut open) {
                (Clause::Match(clause), open)
                    if self.environment.rewrites
                        && !clause.optional
                        && clause.patterns.iter().all(is_plain) =>
                {
                    let first_own = Slot(self.slot_count);
                    let patterns = self.filtered(&clause.patterns, clause.filter.as_ref())?;
                    match open {
                        Some(open) if open.accepts(&patterns) => open.take_in(patterns),
                        _ => self.close(open.replace(Open {
                            patterns,
                            first_own,
                            projections: Vec::new(),
                        }))?,
                    }
                }
                (Clause::With { .. }, Some(earlier)) => {
                    let before = self.steps.len();
                    self.clause(clause)?;
                    let mut steps = self.steps.split_off(before);
                    earlier.take_steps(&mut steps);
                    if !steps.is_empty() {
                        self.close(open.take())?;
                        self.steps.append(&mut steps);
                    }
                }
                _ => {
                    self.close(open.take())?;
                    columns = self.clause(clause)?;
                }
            }
        }
        self.close(open).map(|()| columns)
    }

    fn close(&mut self, open: Option<Open<'a>>) -> Result<()> {
        if let Some(open) = open {
            self.match_patterns(open.patterns, open.first_own)?;
            self.steps.extend(open.projections);
        }
        Ok(())
    }
}
