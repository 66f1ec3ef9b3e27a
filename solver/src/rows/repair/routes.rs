//! The arrows of a machine by where they lead, for following it backwards.

use crate::machine::{CallId, Machine, StateId, StepId};

/// A call that is no jump, with the state after it.
pub struct Return {
    pub call: CallId,
    pub next: StateId,
    /// The states that make it.
    pub callers: Vec<StateId>,
}

/// What leads to one state.
#[derive(Default)]
pub struct Arrivals {
    /// Each with the state that takes it.
    pub steps: Vec<(StepId, StateId)>,
    /// The states that jump here.
    pub jumps: Vec<StateId>,
    /// The positions in [`Routes::returns`] of the calls that go on here, and of those that start here.
    pub returns: Vec<usize>,
    pub calls: Vec<usize>,
    /// Whether a run from here may end without taking an edge.
    pub may_rest: bool,
}

pub struct Routes {
    arrivals: Vec<Arrivals>,
    pub returns: Vec<Return>,
}

crate::index_by!(Routes: StateId => arrivals: Arrivals);

impl Routes {
    pub fn new(machine: &Machine) -> Self {
        let mut arrivals = Vec::from_iter(machine.states.iter().map(|_| Arrivals::default()));
        let mut calls = Vec::new();
        for (state, id) in machine.states.iter().zip((0..).map(StateId)) {
            for &(step, next) in &state.steps {
                arrivals[next.index()].steps.push((step, id));
            }
            for &(call, next) in &state.calls {
                match machine.is_jump(call, next) {
                    true => arrivals[machine[call].callee.index()].jumps.push(id),
                    false => calls.push(((call, next), id)),
                }
            }
        }
        calls.sort_unstable();
        let mut returns = Vec::new();
        for same in calls.chunk_by(|a, b| a.0 == b.0) {
            let ((call, next), callers) = (same[0].0, same.iter().map(|one| one.1).collect());
            arrivals[next.index()].returns.push(returns.len());
            arrivals[machine[call].callee.index()]
                .calls
                .push(returns.len());
            returns.push(Return {
                call,
                next,
                callers,
            });
        }
        let mut routes = Self { arrivals, returns };
        routes.find_rests(machine);
        routes
    }

    fn find_rests(&mut self, machine: &Machine) {
        let states = (0..machine.states.len() as u32).map(StateId);
        let mut found = Vec::from_iter(states.filter(|&state| machine[state].is_final));
        while let Some(state) = found.pop() {
            if std::mem::replace(&mut self.arrivals[state.index()].may_rest, true) {
                continue;
            }
            let Arrivals {
                steps,
                jumps,
                returns,
                calls,
                ..
            } = &self[state];
            let stays = steps
                .iter()
                .filter(|(step, _)| machine[*step].length() == 0);
            found.extend(stays.map(|&(_, from)| from).chain(jumps.iter().copied()));
            for Return {
                call,
                next,
                callers,
            } in returns.iter().chain(calls).map(|&at| &self.returns[at])
            {
                let call = &machine[*call];
                if call.lengths() == [0, 0] && self[call.callee].may_rest && self[*next].may_rest {
                    found.extend(callers);
                }
            }
        }
    }

    /// The states at which a run may take its last edge, each with what leads there.
    pub fn rests(&self) -> impl Iterator<Item = &Arrivals> {
        self.arrivals.iter().filter(|arrivals| arrivals.may_rest)
    }
}
