//! Reading a row off the memo: a forward search that stops at every unknown that is in it.

use cfpq_store::error::Result;
use hashbrown::hash_map::Entry;
use smallvec::SmallVec;

use super::algebra::{NARROW, Operation};
use super::links::{Key, Link, Way, fitting};
use super::pass::{Pass, Place};
use crate::machine::{CallId, StateId, StepId};
use crate::rows::sets::RowId;

/// A check for a few ends first follows only so many edges of each node, and then so many times more.
/// A hub has mostly lost nothing that its first few edges do not lead to.
const GLANCE: usize = 4;
const WIDENING: usize = 32;

/// The state of one search. It keeps its memory for the next.
#[derive(Default)]
pub struct Scout {
    /// The rows that it has found, and the unknowns that it has yet to expand.
    parts: Vec<RowId>,
    stack: Vec<Place>,
    /// If there are any, it may pass over other ends.
    wanted: Vec<u32>,
    /// How many edges of a node, or nodes of a row, it follows, and whether it has left any out.
    most: usize,
    is_cut: bool,
    /// Scratch: the nodes whose unknowns are to be included.
    nodes: Vec<u32>,
}

impl Pass<'_, '_> {
    /// X(state, from), as far as the memo knows it.
    pub fn ends(&mut self, state: StateId, from: RowId) -> Result<RowId> {
        self.begin_scouting(usize::MAX);
        self.include_row(state, from)?;
        self.explore()?;
        self.algebra.unite(&mut self.scout.parts, self.toll)
    }

    /// The ends that the right side of an unknown's equation has, of those that it has `lost`.
    pub fn check(&mut self, place: Place, lost: Option<RowId>) -> Result<RowId> {
        let row = self.site.kept(place).unwrap_or(RowId::EMPTY);
        let Some(lost) = lost else {
            return self.right_side(place);
        };
        let missing = (self.algebra).apply(Operation::Difference, lost, row, self.toll)?;
        if self.algebra.len(missing) > NARROW {
            let all = self.right_side(place)?;
            return (self.algebra).apply(Operation::Intersection, missing, all, self.toll);
        }
        (self.algebra.rows.get(missing)).read(0, usize::MAX, &mut self.scout.wanted);
        let (mut found, mut most) = (SmallVec::<[u32; NARROW]>::new(), GLANCE);
        while !self.scout.wanted.is_empty() {
            self.explore_from(place, most)?;
            let (
                Scout {
                    parts,
                    wanted,
                    is_cut,
                    ..
                },
                rows,
            ) = (&mut self.scout, &self.algebra.rows);
            self.toll.pay(parts.len() * wanted.len())?;
            wanted.retain(|&end| {
                let is_found = parts.iter().any(|&part| rows.get(part).contains(end));
                found.extend(is_found.then_some(end));
                *is_cut && !is_found
            });
            most = most.saturating_mul(WIDENING);
        }
        match found.len() == self.algebra.len(missing) {
            true => Ok(missing),
            false => self.algebra.row_of(&found),
        }
    }

    fn right_side(&mut self, place: Place) -> Result<RowId> {
        self.explore_from(place, usize::MAX)?;
        self.algebra.unite(&mut self.scout.parts, self.toll)
    }

    fn begin_scouting(&mut self, most: usize) {
        self.begin_search();
        self.scout.parts.clear();
        (self.scout.most, self.scout.is_cut) = (most, false);
    }

    fn explore_from(&mut self, place: Place, most: usize) -> Result<()> {
        self.begin_scouting(most);
        self.scout.stack.push(place);
        self.explore()
    }

    fn explore(&mut self) -> Result<()> {
        let (machine, links) = (self.site.machine, self.links);
        while let Some((state, node)) = self.scout.stack.pop() {
            (self.scout.parts).extend(machine[state].is_final.then_some(RowId::single(node)));
            for &(step, next) in &machine[state].steps {
                let Scout {
                    nodes,
                    most,
                    is_cut,
                    ..
                } = &mut self.scout;
                let visit = |end, _| nodes.push(end);
                *is_cut |=
                    (links.step(step)).for_some(Way::Forwards, node, *most, self.toll, visit)?;
                self.include_nodes(next);
            }
            for &(call, next) in &machine[state].calls {
                if machine.is_jump(call, next) {
                    self.scout.nodes.push(node);
                    self.include_nodes(machine[call].callee);
                } else {
                    self.include_call((call, next), node)?;
                }
            }
        }
        Ok(())
    }

    fn include_call(&mut self, (call, next): (CallId, StateId), node: u32) -> Result<()> {
        let callee = self.site.machine[call].callee;
        let Some([opening, closing]) = self.links.sides(call) else {
            let ends = self.summary((callee, node))?;
            return self.include_row(next, ends);
        };
        let mut entries = Vec::new();
        let visit = |start, key| entries.push((start, key));
        self.scout.is_cut |=
            opening.for_some(Way::Forwards, node, self.scout.most, self.toll, visit)?;
        for (start, key) in entries {
            let ends = self.summary((callee, start))?;
            let exits = self.exits(closing, ends, key)?;
            self.include_row(next, exits)?;
        }
        Ok(())
    }

    /// Where the closing edges with a key lead from `ends`.
    pub fn exits(&mut self, closing: &Link, ends: RowId, key: Key) -> Result<RowId> {
        let (len, mut exits) = (self.algebra.len(ends), Vec::new());
        if len > NARROW && closing.prefers_keys(len) {
            let row = self.algebra.rows.get(ends);
            let mut read = 0;
            for one in fitting(closing.by_key(self.toll)?, key) {
                read += 4;
                exits.extend(row.contains(one.from).then_some(one.to));
            }
            self.toll.pay_for_scan(read)?;
        } else {
            for end in self.algebra.nodes(ends) {
                let visit = |to, other| exits.extend(key.fits(other).then_some(to));
                closing.for_each(Way::Forwards, end, self.toll, visit)?;
            }
        }
        self.algebra.row_of(&exits)
    }

    /// Includes the unknown of a state at each of the scout's nodes, which it takes.
    #[inline]
    fn include_nodes(&mut self, state: StateId) {
        while let Some(node) = self.scout.nodes.pop() {
            if state == StateId::DONE {
                self.scout.parts.push(RowId::single(node));
            } else if let Some(row) = self.site.kept((state, node)) {
                self.scout.parts.push(row);
            } else if self.is_first_visit((state, node)) {
                self.scout.stack.push((state, node));
            }
        }
    }

    fn include_row(&mut self, id: StateId, from: RowId) -> Result<()> {
        let (state, row) = (&self.site.machine[id], self.algebra.rows.get(from));
        if !state.calls.is_empty() || state.steps.len() > state.last_steps.len() {
            self.scout.is_cut |= row.read(0, self.scout.most, &mut self.scout.nodes) < row.size();
            self.toll.pay(self.scout.nodes.len())?;
            self.include_nodes(id);
            return Ok(());
        }
        self.scout.parts.extend(state.is_final.then_some(from));
        (state.last_steps.iter()).try_for_each(|&step| self.include_last_step(step, from))
    }

    /// Takes a last step from a whole row, or back from the wanted ends if they have fewer edges.
    fn include_last_step(&mut self, step: StepId, from: RowId) -> Result<()> {
        let (link, row) = (self.links.step(step), self.algebra.rows.get(from));
        let Scout { wanted, parts, .. } = &mut self.scout;
        let edges = wanted.iter().map(|&end| link.degree(Way::Backwards, end));
        if !wanted.is_empty() && edges.sum::<usize>() <= row.len() {
            return wanted.iter().try_for_each(|&end| {
                let visit =
                    |node, _| parts.extend(row.contains(node).then_some(RowId::single(end)));
                link.for_each(Way::Backwards, end, self.toll, visit)
            });
        }
        parts.push(match self.images.entry((step, from)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(slot) => *slot.insert(self.algebra.image(
                from,
                link.matrices(Way::Forwards),
                self.toll,
            )?),
        });
        Ok(())
    }
}
