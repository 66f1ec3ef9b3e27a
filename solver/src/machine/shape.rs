//! What can be told of a machine before it runs.

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;

use super::{Gate, Machine, Sieve, State, StateId, StepId};
use crate::components::Components;

/// A tail is followed by recursion, along every branch. This bounds the states on all of them.
const MAX_TAIL: u32 = 48;
/// A box in which a run passes more states than this, tails apart, runs far.
const NEAR: u32 = 4;
/// Looking for the first steps of a box is given up after this many transitions or matrices.
const MAX_FIRST: usize = 24;
/// Only this many states get a sieve of their deep nodes, since each may grow to a bit a node.
const MAX_SIEVES: usize = 64;
/// Only this many spare states are added, since each may get a table by node.
const MAX_SPARES: usize = 64;

pub(super) fn analyse(machine: &mut Machine, starts: &[StateId], guard: &Guard) -> Result<()> {
    measure_runs(machine, guard)?;
    let is_regular = machine.nested_calls().next().is_none();
    machine.is_regular = is_regular;
    for &start in starts {
        machine.states[start.index()].live = first_steps(machine, start, |_, _| false);
        guard.check()?;
    }
    for state in 0..machine.states.len() {
        find_last_moves(machine, StateId(state as u32));
    }
    for state in (0..machine.states.len().min(MAX_SIEVES) as u32).map(StateId) {
        machine.states[state.index()].deep =
            first_steps(machine, state, |step, next| is_last(machine, step, next));
    }
    isolate_steps(machine);
    Ok(())
}

/// Sets `alone`, and adds the spare states that this needs.
fn isolate_steps(machine: &mut Machine) {
    let count = machine.states.len();
    for id in (0..count as u32).map(StateId) {
        for index in 0..machine[id].steps.len() {
            let (state, (step, next)) = (&machine[id], machine[id].steps[index]);
            let alone = if !machine[step].is_plain() || machine[next].is_tail {
                None
            } else if state.steps.len() == 1 && state.calls.is_empty() && !state.is_final {
                Some(id)
            } else if machine.states.len() < count + MAX_SPARES {
                machine.states.push(State {
                    steps: vec![(step, next)],
                    alone: [Some(StateId(machine.states.len() as u32))][..].into(),
                    is_spare: true,
                    ..State::default()
                });
                Some(StateId(machine.states.len() as u32 - 1))
            } else {
                None
            };
            machine.states[id.index()].alone.push(alone);
        }
    }
}

fn is_last(machine: &Machine, step: StepId, next: StateId) -> bool {
    next == StateId::DONE && machine[step].is_plain()
}

/// Sets `last_steps` and `relay`.
fn find_last_moves(machine: &mut Machine, id: StateId) {
    let state = &machine[id];
    let last = state
        .steps
        .iter()
        .filter(|&&(step, next)| is_last(machine, step, next));
    let last_steps: Vec<_> = last.map(|&(step, _)| step).collect();
    let relay = match state.calls[..] {
        [(call, next)] if last_steps.len() == state.steps.len() && machine[next].is_tail => {
            matches!(machine[call].gate, Gate::Open).then_some((call, next))
        }
        _ => None,
    };
    let state = &mut machine.states[id.index()];
    (state.last_steps, state.relay) = (last_steps, relay);
}

/// The states in which a run goes on without anything waiting for it.
fn successors(machine: &Machine, state: StateId) -> impl Iterator<Item = StateId> {
    let calls = machine[state].calls.iter().map(|&(call, next)| {
        if machine.is_jump(call, next) {
            machine[call].callee
        } else {
            next
        }
    });
    machine[state]
        .steps
        .iter()
        .map(|&(_, next)| next)
        .chain(calls)
}

/// Sets `is_tail` and `runs_far`.
fn measure_runs(machine: &mut Machine, guard: &Guard) -> Result<()> {
    let count = machine.states.len();
    let mut edges = Vec::new();
    for state in 0..count as u32 {
        edges.extend(successors(machine, StateId(state)).map(|next| (state, next.0)));
    }
    let components = Components::new(count, &edges, &mut guard.pacer())?;
    // A state on a cycle meets a successor that has not been measured, and so stays too heavy.
    let mut weights = vec![MAX_TAIL + 1; count];
    let mut depths = vec![NEAR + 1; count];
    for id in components.order.into_iter().map(StateId) {
        let state = &machine[id];
        let branches = state.steps.chunk_by(|a, b| a.1 == b.1);
        let weight = branches.fold(1, |sum: u32, steps| {
            sum.saturating_add(weights[steps[0].1.index()])
        });
        let is_tail = state.calls.is_empty() && weight <= MAX_TAIL;
        if is_tail {
            weights[id.index()] = weight;
        }
        let deepest = successors(machine, id)
            .map(|next| depths[next.index()])
            .max();
        depths[id.index()] = if is_tail { 0 } else { 1 + deepest.unwrap_or(0) };
        machine.states[id.index()].is_tail = is_tail;
    }
    machine.runs_far = depths.iter().any(|&depth| depth > NEAR);
    Ok(())
}

/// The nodes from which a run in `state` can take a first edge, but by those of the state's own
/// steps that are `ignored`. `None` if a run can get on without one, or that is hard to tell.
fn first_steps(
    machine: &Machine,
    state: StateId,
    ignored: impl Fn(StepId, StateId) -> bool,
) -> Option<Sieve> {
    let (mut states, mut matrices) = (vec![state], Vec::new());
    let (mut visited, mut effort) = (0, 0);
    while let Some(&state) = states.get(visited) {
        visited += 1;
        effort += machine[state].steps.len() + machine[state].calls.len();
        if effort > MAX_FIRST {
            return None;
        }
        for &(step, next) in &machine[state].steps {
            if visited > 1 || !ignored(step, next) {
                matrices.extend(machine[step].matrices()?);
            }
        }
        for &(id, _) in &machine[state].calls {
            let callee = machine[id].callee;
            match &machine[id].gate {
                Gate::Keys(sides) => matrices.extend(sides[0].step.matrices()?),
                _ if machine[callee].is_final => return None,
                _ if states[1..].contains(&callee) => {}
                _ => states.push(callee),
            }
        }
    }
    let is_small = matrices.len() <= MAX_FIRST;
    is_small.then(|| Sieve::new(matrices.into_iter().cloned().collect(), machine.bound))
}
