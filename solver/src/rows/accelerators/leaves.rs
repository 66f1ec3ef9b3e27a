//! Dealing with leaves in bulk.
//!
//! A *last step* is one with no test that ends its box. A node is a *leaf* for a state if a run can
//! only end there or take a last step. Most nodes of a real graph are leaves. They get no task, no
//! row and no table entry: their ends are gathered in tight loops, whose cache misses overlap.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::{flat_copies, prefetch};
use crate::machine::{Machine, State, StateId};
use crate::rows::raw::cpu::vectorised;
use crate::rows::sets::RowId;
use crate::rows::state::{Resume, Task, Unknown, Workspace};
use crate::rows::tuning::Mechanism;

#[derive(Default)]
pub struct Leaves {
    /// Scratch: the nodes that have been taken out.
    taken: Vec<u32>,
}

impl Leaves {
    /// The unknowns of a state at some `nodes` are wanted. This takes out the leaves among the nodes,
    /// and pushes the right sides of their equations instead.
    #[inline]
    pub fn take_out(
        &mut self,
        work: &mut Workspace,
        machine: &Machine,
        id: StateId,
        nodes: &mut Vec<u32>,
        pacer: &mut Pacer,
    ) -> Result<()> {
        if !work.memo.is_on(Mechanism::Leaves) {
            return Ok(());
        }
        let state = &machine[id];
        let first = state.relay.map_or(id, |(call, _)| machine[call].callee);
        self.taken.clear();
        if let Some(deep) = &machine[first].deep {
            std::mem::swap(nodes, &mut self.taken);
            deep.part(&mut self.taken, nodes);
        }
        self.relay(work, machine, id, nodes, pacer)?;
        if !self.taken.is_empty() {
            work.memo.note(Mechanism::Leaves);
            work.effort.visits += self.taken.len() as u64;
            let most = work.memo.tuning.max_leaf_edges;
            self.take_last_steps(work, machine, state, (most, id), pacer)?;
        }
        Ok(())
    }

    /// A *relay* is a state that has last steps and one call with a tail after it, as the middle of
    /// `a S? b` does. The nodes that were taken out are then the leaves of its callee, and their ends
    /// go through the tail together. Only the relay's own last steps remain to be taken from them.
    #[inline]
    fn relay(
        &mut self,
        work: &mut Workspace,
        machine: &Machine,
        id: StateId,
        nodes: &mut Vec<u32>,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let Some((call, next)) = machine[id].relay else {
            return Ok(());
        };
        let callee = machine[call].callee;
        prefetch::lookups(&work.memo, machine, callee, nodes);
        if !self.taken.is_empty() {
            let (parts, most) = (work.parts.len(), work.memo.tuning.max_short_edges);
            self.take_last_steps(work, machine, &machine[callee], (most, id), pacer)?;
            let from = work.unite(parts, pacer)?;
            let tail = Task::Include(Unknown { from, state: next });
            work.tasks.extend((from != RowId::EMPTY).then_some(tail));
        }
        if next == StateId::DONE {
            return Ok(());
        }
        // The first to need a callee may be the only one, and so does without the relay's unknown.
        let token = 0;
        nodes.retain(|&node| {
            let is_first = work.unknowns.is_new(Unknown::at(node, callee));
            if is_first {
                self.taken.push(node);
                (work.tasks).push(Task::Call(node, Resume { call, next, token }));
                prefetch::edges(&work.memo, machine, callee, node);
            }
            !is_first
        });
        Ok(())
    }

    /// Gathers where a run in `state` at each node that was taken out ends, at once or by a last step.
    /// For a node with more than `most` such edges, it includes that node's unknown in `instead`.
    #[inline]
    fn take_last_steps(
        &self,
        work: &mut Workspace,
        machine: &Machine,
        state: &State,
        (most, instead): (usize, StateId),
        pacer: &mut Pacer,
    ) -> Result<()> {
        if state.is_final {
            work.gather_nodes(&self.taken);
        }
        for &step in &state.last_steps {
            flat_copies::note_lookups(work, machine, step, self.taken.len(), pacer)?;
            vectorised(
                #[inline(always)]
                || {
                    machine[step].for_each_row(
                        &self.taken,
                        #[inline(always)]
                        |node, ends| match ends.len() <= most {
                            true => work.gather_nodes(ends),
                            false => work.tasks.push(Task::Include(Unknown::at(node, instead))),
                        },
                    );
                },
            );
        }
        pacer.step(self.taken.len() * (1 + state.last_steps.len()))
    }
}

/// Gathers the ends of an unknown at one node, if its state has only last steps and those have few
/// edges there. Returns whether it did.
#[inline(always)]
pub fn gather_if_short(work: &mut Workspace, machine: &Machine, unknown: Unknown) -> bool {
    let state = &machine[unknown.state];
    let is_last = state.is_tail && state.steps.len() == state.last_steps.len();
    let node = unknown.from.as_single();
    let Some(node) = node.filter(|_| is_last && work.memo.is_on(Mechanism::Leaves)) else {
        return false;
    };
    let (parts, most, mut is_short) = (work.parts.len(), work.memo.tuning.max_short_edges, true);
    if state.is_final {
        work.gather(unknown.from);
    }
    for &step in &state.last_steps {
        machine[step].for_each_row(
            &[node],
            #[inline(always)]
            |_, ends| match ends.len() <= most {
                true => work.gather_nodes(ends),
                false => is_short = false,
            },
        );
    }
    if !is_short {
        work.parts.truncate(parts);
    }
    is_short
}
