//! Splitting what follows a return into the part that is finished and the part that is not.
//!
//! In a large cycle many callers go on from nearly the same nodes, most of whose unknowns are
//! finished. Without those, the rows that are left are often equal, and so are one member.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;

use super::leaves::Leaves;
use super::prefetch;
use crate::machine::Machine;
use crate::rows::sets::RowId;
use crate::rows::state::{Task, Unknown, Workspace};
use crate::rows::tuning::Mechanism;

#[derive(Default)]
pub struct Splits {
    made: HashMap<Unknown, (RowId, Unknown)>,
    nodes: Vec<u32>,
}

impl Splits {
    /// A finished row and an unknown, whose union is that of `whole`.
    pub fn split(
        &mut self,
        work: &mut Workspace,
        machine: &Machine,
        leaves: &mut Leaves,
        whole: Unknown,
        pacer: &mut Pacer,
    ) -> Result<(RowId, Unknown)> {
        let (Unknown { from, state }, tuning) = (whole, &work.memo.tuning);
        let is_short = work.rows.arena().len(from) <= tuning.max_unsplit;
        let at_once = tuning.nodes_at_once;
        // The leaves of a relay leave tasks that are no unknowns of its state.
        if is_short || machine[state].relay.is_some() || !work.memo.uses(Mechanism::Splits) {
            return Ok((RowId::EMPTY, whole));
        }
        if let Some(&split) = self.made.get(&whole) {
            return Ok(split);
        }
        let (tasks, parts, mut position) = (work.tasks.len(), work.parts.len(), 0);
        while position < work.rows.get(from).size() {
            self.nodes.clear();
            position = work.rows.get(from).read(position, at_once, &mut self.nodes);
            pacer.step(self.nodes.len())?;
            leaves.take_out(work, machine, state, &mut self.nodes, pacer)?;
            prefetch::lookups(&work.memo, machine, state, &self.nodes);
            for &node in &self.nodes {
                work.need(Unknown::at(node, state));
            }
        }
        let finished = work.unite(parts, pacer)?;
        let unfinished = work.tasks.drain(tasks..).filter_map(|task| match task {
            Task::Include(unknown) => unknown.from.as_single(),
            _ => None,
        });
        self.nodes.clear();
        self.nodes.extend(unfinished);
        let from = work.row_of(&self.nodes, pacer)?;
        let split = (finished, Unknown { from, state });
        self.made.insert(whole, split);
        Ok(split)
    }
}
