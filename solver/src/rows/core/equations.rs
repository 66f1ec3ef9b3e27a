//! The right side of an unknown's equation, as rows that are known and tasks that are not.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;

use super::algebra::Algebra;
use super::covers::Covers;
use super::cycles::Resume;
use super::facts::Facts;
use super::kernels::{accelerated, prefetch};
use super::leaves::staying;
use super::row::RowId;
use super::unknowns::{Unknown, Unknowns};
use crate::machine::{Machine, State, StateId, StepId};

/// An unknown that needs no other, and looks at no more edges than this, gets no table entry:
/// finding it again is as quick.
pub(super) const TRIVIAL: usize = 16;

/// The most edges of one node that are followed again, where a table could have remembered them.
const SHORT: usize = 2;

/// A step to more nodes than this is too much for one task. Tests have only small hubs.
const HUB: usize = if cfg!(test) { 8 } else { 1 << 14 };

/// A lookup whose cache misses overlap with no other's costs as much as so many in a loop.
const LONE_LOOKUP: usize = 4;

#[derive(Clone, Copy)]
pub(super) enum Task {
    Include(Unknown),
    /// Include the unknown at each node of a row, from a position in it on.
    Members(Unknown, u32),
    /// Solve the callee at a node, then go on from its ends.
    Call(u32, Resume),
    /// Include it in the open unknown at a position, whose callee has had new ends.
    Return(u32, Unknown),
}

/// One thread's view of the unknowns, with the stacks that it writes right sides on.
pub(super) struct Equations {
    pub unknowns: Unknowns,
    pub algebra: Algebra,
    pub tasks: Vec<Task>,
    /// The non-empty rows that have been gathered.
    pub parts: Vec<RowId>,
    /// The tasks run, and the nodes that have needed none.
    pub visits: u64,
    covers: Covers,
    /// What [`Self::go_on`] has made of an unknown. Different ends often have the same exits.
    splits: HashMap<Unknown, (RowId, Unknown)>,
    nodes: Vec<u32>,
    deep: Vec<u32>,
}

impl Equations {
    pub(super) fn new(machine: &Machine, facts: Arc<Facts>, threads: usize) -> Self {
        Self {
            unknowns: Unknowns::new(machine, facts.clone()),
            algebra: Algebra::new(machine, facts, threads),
            tasks: Vec::new(),
            parts: Vec::new(),
            visits: 0,
            covers: Covers::new(machine),
            splits: HashMap::new(),
            nodes: Vec::new(),
            deep: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn gather(&mut self, row: RowId) {
        if row != RowId::EMPTY {
            self.parts.push(row);
        }
    }

    /// Gives `unknown` the union of the parts from `base` on, and takes those off the stack.
    #[inline]
    pub(super) fn finish(
        &mut self,
        unknown: Unknown,
        base: usize,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        let row = self.algebra.union(&self.parts[base..], pacer)?;
        self.parts.truncate(base);
        self.unknowns.finish(unknown, row);
        Ok(row)
    }

    /// Turns the next nodes of a row into tasks, a few at a time to keep the stack low.
    pub(super) fn members(
        &mut self,
        machine: &Machine,
        unknown: Unknown,
        position: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let row = self.algebra.store.get(unknown.from);
        self.nodes.clear();
        let next = row.read(position as usize, 256, &mut self.nodes);
        if next < row.size() {
            self.tasks.push(Task::Members(unknown, next as u32));
        }
        self.include_nodes(machine, unknown.state, pacer).map(drop)
    }

    /// What a run needs that goes on from some ends of a callee: a row that is known already, and
    /// the unknown of the nodes that are left. Many callees differ only in the first.
    pub(super) fn go_on(
        &mut self,
        machine: &Machine,
        ends: RowId,
        resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<(RowId, Unknown)> {
        let from = (self.algebra).exits(machine, resume.call, resume.token, ends, pacer)?;
        let state = resume.next;
        let (whole, rest) = (Unknown { from, state }, |from| Unknown { from, state });
        if machine[state].is_tail {
            return Ok((self.tail(machine, whole, pacer)?, rest(RowId::EMPTY)));
        }
        if machine[state].relay.is_some() || self.algebra.store.get(from).len() <= TRIVIAL {
            return Ok((RowId::EMPTY, whole));
        }
        if let Some(&split) = self.splits.get(&whole) {
            return Ok(split);
        }
        let (tasks, parts, mut position) = (self.tasks.len(), self.parts.len(), 0);
        while position < self.algebra.store.get(from).size() {
            self.nodes.clear();
            position = (self.algebra.store.get(from)).read(position, 1024, &mut self.nodes);
            self.include_nodes(machine, state, pacer)?;
        }
        let known = self.algebra.union(&self.parts[parts..], pacer)?;
        self.parts.truncate(parts);
        self.nodes.clear();
        self.nodes
            .extend(self.tasks.drain(tasks..).filter_map(|task| match task {
                Task::Include(unknown) => unknown.from.as_single(),
                _ => None,
            }));
        let split = (known, rest(self.algebra.row_of(&self.nodes, pacer)?));
        self.splits.insert(whole, split);
        Ok(split)
    }

    /// Pushes the right side of X(state, node). Returns how many edges it looked at.
    #[inline]
    pub(super) fn expand(
        &mut self,
        machine: &Machine,
        id: StateId,
        node: u32,
        pacer: &mut Pacer,
    ) -> Result<usize> {
        let (state, mut seen) = (&machine[id], 0);
        if state.is_final {
            self.parts.push(RowId::single(node));
        }
        for (&(step, next), &alone) in state.steps.iter().zip(&state.alone) {
            self.algebra.look_up(machine, step, LONE_LOOKUP, pacer)?;
            seen += if next == StateId::DONE {
                machine[step]
                    .for_each_run(node, pacer, |nodes| push_singles(&mut self.parts, nodes))?
            } else if machine[next].is_tail {
                let from =
                    self.algebra
                        .image(machine, RowId::single(node), &[(step, next)], pacer)?;
                self.tasks.extend(
                    (from != RowId::EMPTY).then_some(Task::Include(Unknown { from, state: next })),
                );
                TRIVIAL + 1
            } else {
                self.nodes.clear();
                let seen = machine[step]
                    .for_each_run(node, pacer, |nodes| self.nodes.extend_from_slice(nodes))?;
                if let Some(alone) = alone.filter(|_| self.covers.is_due(step, seen)) {
                    if alone != id && self.covers.has_paid(step) {
                        self.tasks.push(Task::Include(Unknown::at(node, alone)));
                        continue;
                    }
                    self.cover(machine, step, alone, pacer)?;
                }
                if self.nodes.len() > HUB {
                    self.include_slices(next, pacer)?;
                    continue;
                }
                seen + self.include_nodes(machine, next, pacer)?
            };
        }
        for &(call, next) in &state.calls {
            let callee = machine[call].callee;
            seen += machine[call].enter(node, pacer, |start, _, token, _| {
                if machine.may_end(callee, start) {
                    self.tasks.push(match machine.is_jump(call, next) {
                        true => Task::Include(Unknown::at(start, callee)),
                        false => Task::Call(start, Resume { call, next, token }),
                    });
                }
                Ok(())
            })?;
        }
        Ok(seen)
    }

    /// Includes `self.nodes` in slices, each an unknown of its own, which any thread may finish.
    #[inline(never)]
    fn include_slices(&mut self, state: StateId, pacer: &mut Pacer) -> Result<()> {
        for slice in self.nodes.chunks(HUB / 4) {
            let from = self.algebra.row_of(slice, pacer)?;
            self.tasks.push(Task::Include(Unknown { from, state }));
        }
        Ok(())
    }

    /// Takes out of `self.nodes`, the ends of a step, those that it reaches from others of them, and
    /// includes instead the unknowns of those others in the state that has the step `alone`.
    #[inline(never)]
    fn cover(
        &mut self,
        machine: &Machine,
        step: StepId,
        alone: StateId,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let before = self.nodes.len();
        let include = |node| self.tasks.push(Task::Include(Unknown::at(node, alone)));
        (self.covers).reduce(machine, step, &mut self.nodes, pacer, include)?;
        let covered = before - self.nodes.len();
        self.visits += covered as u64;
        self.algebra.look_up(machine, step, covered, pacer)
    }

    /// Includes X(state, node) for each of `self.nodes`. Returns how many edges it looked at.
    ///
    /// Most nodes of a real graph are leaves, whose unknowns are trivial or wait only for a trivial
    /// callee. Those are taken together, in loops whose cache misses overlap.
    #[inline]
    fn include_nodes(
        &mut self,
        machine: &Machine,
        id: StateId,
        pacer: &mut Pacer,
    ) -> Result<usize> {
        let (state, before) = (&machine[id], self.parts.len());
        let first = state.relay.map_or(id, |(call, _)| machine[call].callee);
        match &machine[first].deep {
            Some(sieve) => sieve.part(&mut self.nodes, &mut self.deep),
            None => {
                self.deep.clear();
                std::mem::swap(&mut self.nodes, &mut self.deep);
            }
        }
        for &node in &self.deep {
            self.unknowns.prefetch(node, first);
            for &(step, _) in &machine[first].steps {
                machine[step].heads(node).for_each(|head| prefetch(head));
            }
        }
        if let Some((_, state)) = state.relay.filter(|_| !self.nodes.is_empty()) {
            // A longer row is worth taking through the tail once, for all who include its node.
            self.last_steps(machine, &machine[first], id, SHORT, pacer)?;
            let from = self.algebra.union(&self.parts[before..], pacer)?;
            self.parts.truncate(before);
            if from != RowId::EMPTY {
                self.tasks.push(Task::Include(Unknown { from, state }));
            }
        }
        let mut finished = 0;
        for index in 0..self.deep.len() {
            let node = self.deep[index];
            let task = match state.relay {
                // The first to need a callee may be the only one, and does without the unknown.
                Some((call, next))
                    if next != StateId::DONE && self.unknowns.is_new(Unknown::at(node, first)) =>
                {
                    self.nodes.push(node);
                    Task::Call(
                        node,
                        Resume {
                            call,
                            next,
                            token: 0,
                        },
                    )
                }
                _ => match self.unknowns.finished(Unknown::at(node, id)) {
                    Some(row) => {
                        self.gather(row);
                        finished += 1;
                        continue;
                    }
                    None => Task::Include(Unknown::at(node, id)),
                },
            };
            self.tasks.push(task);
            for &(step, _) in &machine[first].steps {
                machine[step].lists(node).for_each(|list| prefetch(list));
            }
        }
        if !self.nodes.is_empty() {
            self.last_steps(machine, state, id, TRIVIAL, pacer)?;
        }
        self.visits += (self.nodes.len() + finished) as u64;
        pacer.step(self.nodes.len() + self.deep.len())?;
        // One that needs a stored row is not trivial, as its union may be long.
        Ok(self.parts.len() - before + finished * TRIVIAL)
    }

    /// Gathers where a run in `state` at each of `self.nodes` ends at once or by one plain step.
    /// For a node with more than `longest` such edges in a row, its unknown of `or` is included.
    #[inline]
    fn last_steps(
        &mut self,
        machine: &Machine,
        state: &State,
        or: StateId,
        longest: usize,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let (nodes, parts, tasks) = (&self.nodes[..], &mut self.parts, &mut self.tasks);
        if state.is_final {
            push_singles(parts, nodes);
        }
        for &step in &state.last_steps {
            self.algebra.look_up(machine, step, nodes.len(), pacer)?;
            accelerated(
                #[inline(always)]
                || {
                    machine[step].for_each_row(
                        nodes,
                        #[inline(always)]
                        |node, ends| match ends.len() <= longest {
                            true => push_singles(parts, ends),
                            false => tasks.push(Task::Include(Unknown::at(node, or))),
                        },
                    );
                },
            );
            pacer.step(nodes.len())?;
        }
        Ok(())
    }

    /// Gathers the ends of an unknown at one node, if its state has only last steps and those have
    /// few edges there. Returns whether it did.
    #[inline(always)]
    pub(super) fn include_short(&mut self, machine: &Machine, unknown: Unknown) -> bool {
        let state = &machine[unknown.state];
        let is_last = state.is_tail && state.steps.len() == state.last_steps.len();
        let Some(node) = unknown.from.as_single().filter(|_| is_last) else {
            return false;
        };
        let (before, mut is_short) = (self.parts.len(), true);
        self.gather(staying(state, node));
        for &step in &state.last_steps {
            machine[step].for_each_row(
                &[node],
                #[inline(always)]
                |_, ends| match ends.len() <= SHORT {
                    true => push_singles(&mut self.parts, ends),
                    false => is_short = false,
                },
            );
        }
        if !is_short {
            self.parts.truncate(before);
        }
        is_short
    }
}

#[inline(always)]
fn push_singles(parts: &mut Vec<RowId>, nodes: &[u32]) {
    match nodes {
        &[node] => parts.push(RowId::single(node)),
        _ => parts.extend(nodes.iter().map(|&node| RowId::single(node))),
    }
}
