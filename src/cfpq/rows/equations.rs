//! The right side of an unknown's equation, as rows that are known and tasks that are not.

use super::cycles::Resume;
use super::kernels::accelerated;
use super::search::{Rows, Task};
use super::store::RowId;
use super::unknowns::{Status, Unknown};
use crate::cfpq::machine::{Machine, StateId, Step};
use crate::error::Result;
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

    /// Includes X(state, node) for each of `self.nodes`. Most nodes of a real graph are leaves, whose
    /// unknowns are trivial, and those are taken together. Returns how many edges it looked at.
    #[inline]
    pub(super) fn include_nodes(
        &mut self,
        machine: &Machine,
        id: StateId,
        pacer: &mut Pacer,
    ) -> Result<usize> {
        let (state, tasks, parts) = (&machine[id], &mut self.tasks, &mut self.parts);
        let task = |node| Task::Include(Unknown::at(node, id));
        let Some(deep) = state.deep.as_ref().filter(|_| !self.nodes.is_empty()) else {
            tasks.extend(self.nodes.iter().copied().map(task));
            return Ok(0);
        };
        self.nodes.retain(|&node| {
            let is_deep = deep.contains(node);
            tasks.extend(is_deep.then(|| task(node)));
            !is_deep
        });
        let before = parts.len();
        if state.is_final {
            push_singles(parts, &self.nodes);
        }
        let last_steps = state
            .steps
            .iter()
            .take_while(|step| step.1 == StateId::DONE && !self.nodes.is_empty());
        for matrix in last_steps
            .filter_map(|step| Step::plain(&machine[step.0]))
            .flatten()
        {
            accelerated(
                #[inline(always)]
                || {
                    matrix.for_each_row(&self.nodes, |node, ends| match ends.len() {
                        0..=TRIVIAL => push_singles(parts, ends),
                        _ => tasks.push(task(node)),
                    });
                },
            );
            pacer.step(self.nodes.len())?;
        }
        self.visits += self.nodes.len() as u64;
        Ok(parts.len() - before)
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

#[inline(always)]
fn push_singles(parts: &mut Vec<RowId>, nodes: &[u32]) {
    match nodes {
        &[node] => parts.push(RowId::single(node)),
        _ => parts.extend(nodes.iter().map(|&node| RowId::single(node))),
    }
}
