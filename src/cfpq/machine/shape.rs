//! What can be told of a machine before it runs.

use super::{Gate, Machine, StateId, StepId};
use crate::cfpq::components::Components;
use crate::error::Result;
use crate::guard::Guard;

/// A tail is followed by recursion, along every branch. This bounds the states on all of them.
const MAX_TAIL: u32 = 48;
/// A box in which a run passes more states than this, tails apart, runs far.
const NEAR: u32 = 4;
/// Looking for the first steps of a box is given up after this many transitions.
const MAX_FIRST: usize = 24;

pub(super) fn analyse(machine: &mut Machine, starts: &[StateId], guard: &Guard) -> Result<()> {
    measure_runs(machine, guard)?;
    let is_regular = machine.nested_calls().next().is_none();
    machine.is_regular = is_regular;
    // The opening side of a keyed call becomes a step too, to be named among the first.
    let mut openers = Vec::new();
    for call in &machine.calls {
        openers.push(StepId(machine.steps.len() as u32));
        if let Gate::Keys(sides) = &call.gate {
            machine.steps.push(sides[0].step.clone());
        }
    }
    for &start in starts {
        machine.states[start.index()].first = first_steps(machine, start, &openers);
    }
    Ok(())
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

fn first_steps(machine: &Machine, start: StateId, openers: &[StepId]) -> Option<Vec<StepId>> {
    let (mut boxes, mut first) = (vec![start], Vec::new());
    let (mut visited, mut effort) = (0, 0);
    while let Some(&state) = boxes.get(visited) {
        visited += 1;
        effort += machine[state].steps.len() + machine[state].calls.len();
        if effort > MAX_FIRST {
            return None;
        }
        first.extend(machine[state].steps.iter().map(|&(step, _)| step));
        for &(id, _) in &machine[state].calls {
            let callee = machine[id].callee;
            match machine[id].gate {
                Gate::Keys(_) => first.push(openers[id.0 as usize]),
                _ if machine[callee].is_final => return None,
                _ if boxes.contains(&callee) => {}
                _ => boxes.push(callee),
            }
        }
    }
    first.sort_unstable();
    first.dedup();
    let all_move = first.iter().all(|&step| machine[step].length() > 0);
    all_move.then_some(first)
}
