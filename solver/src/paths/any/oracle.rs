//! The engine `rows`, asked about runs of a bounded depth.

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};

use super::lost;
use crate::grammar::Grammar;
use crate::machine::{CallId, Gate, Machine, NO_EDGE, StateId, Unrolled};
use crate::rows::{Answer, Facts, Order, Rows};
use crate::{Threads, Tuning};

/// A way into an ordinary call.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub call: CallId,
    pub origin: u32,
    pub token: u64,
}

pub(super) struct Oracle {
    unrolled: Unrolled,
    pub facts: Facts,
    rows: Rows,
}

impl Oracle {
    pub(super) fn new(
        grammar: &Grammar,
        graph: &Graph,
        threads: Threads,
        guard: &Guard,
    ) -> Result<Self> {
        let unrolled = Unrolled::new(grammar, graph, guard)?;
        let facts = Facts::new(&unrolled.machine, &Tuning::DEFAULT);
        let rows = Rows::new(&unrolled.machine, &facts, threads);
        Ok(Self {
            unrolled,
            facts,
            rows,
        })
    }

    /// Its start is that of whatever box was asked about last.
    pub(super) fn machine(&self) -> &Machine {
        &self.unrolled.machine
    }

    fn ends(&mut self, start: StateId, node: u32, pacer: &mut Pacer) -> Result<Answer> {
        let machine = &mut self.unrolled.machine;
        machine.start = start;
        if machine.is_dead(start, node) {
            return Ok(Answer::of_dead(machine, node));
        }
        let order = Order {
            sources: &[node],
            room: usize::MAX,
            allowance: None,
        };
        self.rows.solve(machine, order, pacer)?.ok_or_else(lost)
    }

    pub(super) fn least_depth(
        &mut self,
        start: StateId,
        from: u32,
        to: u32,
        pacer: &mut Pacer,
    ) -> Result<Option<usize>> {
        for depth in 0..self.unrolled.depths {
            let ends = self.ends(self.unrolled.state(start, depth), from, pacer)?;
            if self.facts.contains(ends, to) {
                return Ok(Some(depth));
            }
        }
        Ok(None)
    }

    /// The nodes to which a call returns, by runs of up to `depth`.
    pub(super) fn returns(
        &mut self,
        entry: Entry,
        depth: usize,
        pacer: &mut Pacer,
    ) -> Result<Answer> {
        let call = self.unrolled.call(entry.call, depth);
        let ends = self.ends(self.machine()[call].callee, entry.origin, pacer)?;
        let operand = self.machine()[call].operand();
        let operand = operand.map(|operand| self.ends(operand.start, entry.origin, pacer));
        let (machine, way_in) = (&self.unrolled.machine, (call, entry.token));
        (self.rows).returns(machine, way_in, ends, operand.transpose()?, pacer)
    }

    /// The end of the callee and the closing edge, for one of those nodes.
    pub(super) fn way_out(
        &mut self,
        entry: Entry,
        depth: usize,
        to: u32,
        pacer: &mut Pacer,
    ) -> Result<(u32, u32)> {
        let callee = self
            .unrolled
            .state(self.machine()[entry.call].callee, depth);
        let ends = self.ends(callee, entry.origin, pacer)?;
        let machine = self.machine();
        let Gate::Keys(sides) = &machine[entry.call].gate else {
            return Ok((to, NO_EDGE));
        };
        let (mut candidates, mut found) = (Vec::new(), None);
        let closer = sides[1].step.reversed(&machine.graph);
        let listed = closer.for_each(to, pacer, |end, _, _| {
            candidates.extend(self.facts.contains(ends, end).then_some(end));
            Ok(())
        });
        // A condition that fails is an error only for a run that gets to its edge.
        if listed.is_err() {
            pacer.guard().check()?;
            self.facts.read(ends, 0, usize::MAX, &mut candidates);
        }
        for end in candidates {
            machine[entry.call].leave(entry.token, end, pacer, |node, edge, _| {
                found = found.or((node == to).then_some((end, edge)));
                Ok(())
            })?;
            if found.is_some() {
                break;
            }
        }
        found.ok_or_else(lost)
    }
}
