//! The right side of an unknown's equation, as parts that are known and tasks that are not.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;

use crate::machine::{CallId, Gate, Machine, StateId};
use crate::rows::accelerators::covers::Covers;
use crate::rows::accelerators::flat_copies::{self, LONE_LOOKUP};
use crate::rows::accelerators::leaves::Leaves;
use crate::rows::accelerators::splits::Splits;
use crate::rows::accelerators::tails::Tails;
use crate::rows::accelerators::{closing_edges, prefetch};
use crate::rows::sets::{GrowingSet, Meet, RowId};
use crate::rows::state::{Memo, Resume, Task, Unknown, Workspace};
use crate::rows::threads::crew::Worker;
use crate::rows::tuning::Mechanism;

/// Each thread has its own.
pub struct Equations {
    pub work: Workspace,
    pub tails: Tails,
    covers: Covers,
    leaves: Leaves,
    splits: Splits,
    /// What [`Self::exits`] has found. Many callers have the same ends and the same key.
    exits: HashMap<(RowId, CallId, u64), RowId>,
    meet: Meet,
    /// Scratch: the nodes whose unknowns are to be included.
    nodes: Vec<u32>,
    /// Scratch for waves: the union of a member's offers, and a mark for each member.
    pub sum: GrowingSet,
    pub is_seen: Vec<bool>,
}

impl Worker for Equations {
    fn new(machine: &Machine, memo: Arc<Memo>) -> Self {
        Self {
            covers: Covers::new(machine, &memo.tuning),
            work: Workspace::new(machine, memo),
            tails: Tails::default(),
            leaves: Leaves::default(),
            splits: Splits::default(),
            exits: HashMap::new(),
            meet: Meet::default(),
            nodes: Vec::new(),
            sum: GrowingSet::default(),
            is_seen: Vec::new(),
        }
    }

    fn workspace(&mut self) -> &mut Workspace {
        &mut self.work
    }
}

impl Equations {
    /// Pushes the right side of X(state, node).
    #[inline]
    pub fn expand_node(
        &mut self,
        machine: &Machine,
        state: StateId,
        node: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        if machine[state].is_final {
            self.work.gather(RowId::single(node));
        }
        for (index, &(step, next)) in machine[state].steps.iter().enumerate() {
            let (work, ends) = (&mut self.work, &mut self.nodes);
            flat_copies::note_lookups(work, machine, step, LONE_LOOKUP, pacer)?;
            if next == StateId::DONE {
                machine[step].for_each_run(node, pacer, |run| work.gather_nodes(run))?;
                continue;
            }
            ends.clear();
            machine[step].for_each_run(node, pacer, |run| ends.extend_from_slice(run))?;
            (self.covers).take_out(work, machine, (state, index, node), ends, pacer)?;
            self.include_nodes(machine, next, pacer)?;
        }
        for &(call, next) in &machine[state].calls {
            let callee = machine[call].callee;
            machine[call].enter(node, pacer, |start, _, token, _| {
                if machine.may_end(callee, start) {
                    self.work.tasks.push(match machine.is_jump(call, next) {
                        true => Task::Include(Unknown::at(start, callee)),
                        false => Task::Call(start, Resume { call, next, token }),
                    });
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Pushes the next part of the right side of an unknown from a row, which is the union of the
    /// unknowns at the row's nodes. A task is left for the rest.
    pub fn expand_row(
        &mut self,
        machine: &Machine,
        unknown: Unknown,
        position: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let row = self.work.rows.get(unknown.from);
        let at_once = self.work.memo.tuning.nodes_at_once;
        self.nodes.clear();
        let next = row.read(position as usize, at_once, &mut self.nodes);
        if next < row.size() {
            self.work.tasks.push(Task::EachNode(unknown, next as u32));
        }
        self.include_nodes(machine, unknown.state, pacer)
    }

    /// Pushes X(state, node) for each of `self.nodes`.
    #[inline]
    fn include_nodes(
        &mut self,
        machine: &Machine,
        state: StateId,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let (work, nodes) = (&mut self.work, &mut self.nodes);
        if nodes.is_empty() {
            return Ok(());
        }
        pacer.step(nodes.len())?;
        self.leaves.take_out(work, machine, state, nodes, pacer)?;
        prefetch::lookups(&work.memo, machine, state, nodes);
        for &node in &*nodes {
            if work.need(Unknown::at(node, state)) {
                prefetch::edges(&work.memo, machine, state, node);
            }
        }
        Ok(())
    }

    /// What a caller includes when its callee has `ends`.
    #[inline]
    pub fn after_call(
        &mut self,
        machine: &Machine,
        ends: RowId,
        resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<Unknown> {
        let from = match machine[resume.call].gate {
            Gate::Filter { .. } | Gate::Keys(_) if ends != RowId::EMPTY => {
                self.exits(machine, ends, resume, pacer)?
            }
            _ => ends,
        };
        let state = resume.next;
        Ok(Unknown { from, state })
    }

    /// The same for the callers in a wave, as a finished row and an unknown that may be from no node.
    #[inline]
    pub fn after_return(
        &mut self,
        machine: &Machine,
        ends: RowId,
        resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<(RowId, Unknown)> {
        let whole = self.after_call(machine, ends, resume, pacer)?;
        let work = &mut self.work;
        match self.tails.solve(work, machine, whole, pacer)? {
            Some(row) => Ok((row, Unknown::NONE)),
            None => (self.splits).split(work, machine, &mut self.leaves, whole, pacer),
        }
    }

    /// The nodes to which a call with a filter or a key leads, when its box has `ends`.
    fn exits(
        &mut self,
        machine: &Machine,
        ends: RowId,
        resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        let (work, call) = (&mut self.work, &machine[resume.call]);
        if let Some(&exits) = self.exits.get(&(ends, resume.call, resume.token)) {
            work.memo.note(Mechanism::KeptExits);
            return Ok(exits);
        }
        let exits = match call.operand() {
            Some(operand) => {
                let other = RowId::from_number(resume.token as u32).unwrap_or(RowId::EMPTY);
                pacer.step(work.rows.get(ends).size() + work.rows.get(other).size())?;
                (self.meet).of((ends, other), operand.is_negated, &mut work.rows)?
            }
            None => leave_each(work, machine, ends, resume, pacer)?,
        };
        if work.memo.is_on(Mechanism::KeptExits) {
            self.exits.insert((ends, resume.call, resume.token), exits);
        }
        Ok(exits)
    }
}

/// The nodes to which the ways out of a call lead from `ends`.
fn leave_each(
    work: &mut Workspace,
    machine: &Machine,
    ends: RowId,
    resume: Resume,
    pacer: &mut Pacer,
) -> Result<RowId> {
    let call = &machine[resume.call];
    if !closing_edges::add_exits(work, machine, ends, resume, pacer)? {
        work.rows.get(ends).try_for_each_slice(None, |nodes| {
            let mut walked = nodes.len();
            for &node in nodes {
                walked += call.leave(resume.token, node, pacer, |to, _, _| {
                    work.builder.add_nodes(&[to]);
                    Ok(())
                })?;
            }
            closing_edges::note_walk(&work.memo, machine, call, walked, pacer)
        })?;
    }
    work.builder.finish(&mut work.rows)
}
