//! How many edges a run needs at least to finish its box, on any graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::machine::{Machine, StateId};

/// By state. It is `None` where no run can finish.
pub(super) fn to_finish(machine: &Machine) -> Vec<Option<u64>> {
    // Each transition, under each state whose distance it needs: its tail, its own length, and
    // the other state that it needs.
    let mut users = vec![Vec::new(); machine.states.len()];
    let mut agenda = BinaryHeap::new();
    for (tail, state) in machine.states.iter().enumerate() {
        if state.is_final {
            agenda.push(Reverse((0, tail)));
        }
        for &(step, next) in &state.steps {
            users[next.index()].push((tail, machine[step].length(), StateId::DONE));
        }
        for &(call, next) in &state.calls {
            let (callee, length) = (machine[call].callee, machine[call].lengths().iter().sum());
            users[next.index()].push((tail, length, callee));
            users[callee.index()].push((tail, length, next));
        }
    }
    let mut distances: Vec<Option<u64>> = vec![None; machine.states.len()];
    while let Some(Reverse((distance, state))) = agenda.pop() {
        if distances[state].is_some() {
            continue;
        }
        distances[state] = Some(distance);
        for &(tail, length, other) in &users[state] {
            if let Some(other) = distances[other.index()] {
                agenda.push(Reverse((
                    other.saturating_add(distance).saturating_add(length),
                    tail,
                )));
            }
        }
    }
    distances
}
