//! The right side of an unknown's equation, as rows that are known and tasks that are not.

use super::cycles::Resume;
use super::kernels::accelerated;
use super::search::{Rows, Task};
use super::store::RowId;
use super::unknowns::{Status, Unknown};
use crate::cfpq::machine::{Gate, Machine, State, StateId, StepId};
use crate::error::Result;
use crate::graph::Matrix;
use crate::guard::Pacer;

/// An unknown that needs no other, and looks at no more edges than this, gets no table entry:
/// finding it again is as quick.
pub(super) const TRIVIAL: usize = 16;

impl Rows {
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
        for &(step, next) in &state.steps {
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

    /// Includes X(state, node) for each of `self.nodes`. Returns how many edges it looked at.
    ///
    /// Most nodes of a real graph are leaves, whose unknowns are trivial or wait only for a trivial
    /// callee. Those are taken together, in loops whose cache misses overlap.
    #[inline]
    pub(super) fn include_nodes(
        &mut self,
        machine: &Machine,
        id: StateId,
        pacer: &mut Pacer,
    ) -> Result<usize> {
        let (state, tasks) = (&machine[id], &mut self.tasks);
        let mut defer = |node| tasks.push(Task::Include(Unknown::at(node, id)));
        let relay = relay(machine, state);
        let Some(deep) = &relay.map_or(state, |(callee, _)| callee).deep else {
            self.nodes.iter().copied().for_each(defer);
            return Ok(0);
        };
        let mut leaves = 0;
        for index in 0..self.nodes.len() {
            let node = self.nodes[index];
            if deep.contains(node) {
                defer(node);
            } else {
                self.nodes[leaves] = node;
                leaves += 1;
            }
        }
        if leaves == 0 {
            return Ok(0);
        }
        let (leaves, before) = (&self.nodes[..leaves], self.parts.len());
        self.visits += leaves.len() as u64;
        if let Some((callee, state)) = relay {
            // A longer row is worth taking through the tail once, for all who include its node.
            last_steps(machine, callee, leaves, 2, &mut self.parts, &mut defer);
            let from = self.algebra.union(&self.parts[before..], pacer)?;
            self.parts.truncate(before);
            if from != RowId::EMPTY {
                tasks.push(Task::Include(Unknown { from, state }));
            }
        }
        let defer = |node| tasks.push(Task::Include(Unknown::at(node, id)));
        last_steps(machine, state, leaves, TRIVIAL, &mut self.parts, defer);
        let seen = self.parts.len() - before;
        pacer.step(leaves.len() + seen)?;
        Ok(seen)
    }

    /// Follows a tail from a whole row at once: it needs no other unknown.
    pub(super) fn tail(
        &mut self,
        machine: &Machine,
        unknown: Unknown,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        if unknown.state == StateId::DONE || unknown.from == RowId::EMPTY {
            return Ok(unknown.from);
        }
        if let Status::Finished(row) = self.unknowns.get(unknown) {
            return Ok(row);
        }
        let (state, base) = (&machine[unknown.state], self.parts.len());
        if state.is_final {
            self.parts.push(unknown.from);
        }
        for steps in state.steps.chunk_by(|a, b| a.1 == b.1) {
            let from = self.algebra.image(machine, unknown.from, steps, pacer)?;
            let row = self.tail(
                machine,
                Unknown {
                    from,
                    state: steps[0].1,
                },
                pacer,
            )?;
            self.gather(row);
        }
        self.finish(unknown, base, pacer)
    }
}

/// The callee and the tail after it, if all that `state` does besides its last steps is one call.
#[inline]
fn relay<'a>(machine: &'a Machine, state: &State) -> Option<(&'a State, StateId)> {
    let [(call, next)] = state.calls[..] else {
        return None;
    };
    let is_last = |&(step, next): &(StepId, StateId)| {
        next == StateId::DONE && machine[step].plain().is_some()
    };
    let is_relay = matches!(machine[call].gate, Gate::Open)
        && machine[next].is_tail
        && state.steps.iter().all(is_last);
    is_relay.then(|| (&machine[machine[call].callee], next))
}

/// The matrices of the plain steps from `state` to `DONE`.
#[inline(always)]
pub(super) fn last_matrices<'a>(
    machine: &'a Machine,
    state: &'a State,
) -> impl Iterator<Item = &'a Matrix> {
    let steps = state
        .steps
        .iter()
        .take_while(|step| step.1 == StateId::DONE);
    steps.filter_map(|step| machine[step.0].plain()).flatten()
}

/// Pushes where a run in `state` at each of `nodes` ends at once or by one plain step. A node with
/// more than `longest` such edges in a row is deferred instead.
#[inline]
fn last_steps(
    machine: &Machine,
    state: &State,
    nodes: &[u32],
    longest: usize,
    parts: &mut Vec<RowId>,
    mut defer: impl FnMut(u32),
) {
    if state.is_final {
        push_singles(parts, nodes);
    }
    for matrix in last_matrices(machine, state) {
        accelerated(
            #[inline(always)]
            || {
                matrix.for_each_row(
                    nodes,
                    #[inline(always)]
                    |node, ends| match ends.len() <= longest {
                        true => push_singles(parts, ends),
                        false => defer(node),
                    },
                );
            },
        );
    }
}

#[inline(always)]
fn push_singles(parts: &mut Vec<RowId>, nodes: &[u32]) {
    match nodes {
        &[node] => parts.push(RowId::single(node)),
        _ => parts.extend(nodes.iter().map(|&node| RowId::single(node))),
    }
}
