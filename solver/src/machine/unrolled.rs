//! A machine with a copy of each box for each depth, which calls only the copies one less deep.

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;

use super::automaton::MAX_STATES;
use super::{Call, CallId, Form, Gate, Machine, State, StateId, shape};
use crate::grammar::Grammar;

/// Deeper nesting is left to searches that do not pay for each depth.
const MAX_DEPTHS: usize = 64;

/// The ordinary machine comes first, with its own numbers. A run of a copy of depth d has at most d
/// calls within each other. The other side of a conjunction stays the ordinary box.
pub(crate) struct Unrolled {
    pub machine: Machine,
    /// How many copies there are of each state.
    pub depths: usize,
    /// How many the ordinary machine has.
    states: usize,
    calls: usize,
}

impl Unrolled {
    pub(crate) fn new(grammar: &Grammar, graph: &Graph, guard: &Guard) -> Result<Self> {
        let (machine, mut starts) = Machine::unanalysed(grammar, graph, Form::Fast, guard)?;
        let size = |state: &State| 1 + state.steps.len() + state.calls.len();
        let size: usize = machine.states.iter().map(size).sum();
        let mut unrolled = Self {
            depths: MAX_DEPTHS.min(MAX_STATES / size),
            states: machine.states.len(),
            calls: machine.calls.len(),
            machine,
        };
        let boxes = starts.len();
        for depth in 0..unrolled.depths {
            guard.check()?;
            unrolled.add_copy(depth);
            for index in 0..boxes {
                starts.push(unrolled.state(starts[index], depth));
            }
        }
        shape::analyse(&mut unrolled.machine, &starts, guard)?;
        Ok(unrolled)
    }

    /// The copy of an ordinary state.
    pub(crate) fn state(&self, state: StateId, depth: usize) -> StateId {
        match state {
            StateId::DONE => state,
            _ => StateId((state.index() + (depth + 1) * self.states) as u32),
        }
    }

    /// The copy of an ordinary call whose callee has `depth`.
    pub(crate) fn call(&self, call: CallId, depth: usize) -> CallId {
        CallId(call.0 + ((depth + 1) * self.calls) as u32)
    }

    fn add_copy(&mut self, depth: usize) {
        for index in 0..self.states {
            let state = &self.machine.states[index];
            let steps = state.steps.iter();
            let calls = state.calls.iter().filter(|_| depth > 0);
            let copy = State {
                is_final: state.is_final,
                steps: (steps.map(|&(step, next)| (step, self.state(next, depth)))).collect(),
                calls: calls
                    .map(|&(call, next)| (self.call(call, depth - 1), self.state(next, depth)))
                    .collect(),
                ..State::default()
            };
            self.machine.states.push(copy);
        }
        for index in 0..self.calls {
            let (call, graph) = (&self.machine.calls[index], &self.machine.graph);
            let gate = match &call.gate {
                Gate::Open => Gate::Open,
                Gate::Filter {
                    test,
                    backwards,
                    operand,
                } => Gate::Filter {
                    test: test.clone(),
                    backwards: *backwards,
                    operand: *operand,
                },
                Gate::Keys(sides) => Gate::Keys(Box::new(
                    (sides.each_ref()).map(|side| side.reversed(graph).reversed(graph)),
                )),
            };
            let copy = Call {
                callee: self.state(call.callee, depth),
                gate,
                closers: Default::default(),
            };
            self.machine.calls.push(copy);
        }
    }
}
