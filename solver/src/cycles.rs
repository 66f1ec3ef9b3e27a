//! Ruling out that a walk returns to its source, without a search from there.
//!
//! A walk of one edge or more that returns lies within a strongly connected component of the edges
//! that the machine may take, each in the direction in which it takes them.

use std::time::Duration;

use cfpq_store::error::Result;
use cfpq_store::graph::Matrix;
use cfpq_store::guard::Pacer;

use super::components::Components;
use super::machine::{Gate, Machine};

/// About what finding the components takes, for each node and each edge.
const COST: Duration = Duration::from_nanos(16);

pub(crate) enum Cycles {
    /// Searches for a way back may take so much longer, before the components are worth finding.
    Unknown(Option<Duration>),
    /// For each node, whether it is on a cycle.
    Known(Vec<bool>),
    /// The empty walk may fit.
    Useless,
}

impl Cycles {
    pub(crate) fn rules_out(&self, source: u32) -> bool {
        matches!(self, Self::Known(is_on_cycle) if !is_on_cycle[source as usize])
    }

    /// Books the time of a search for a way back.
    pub(crate) fn charge(
        &mut self,
        time: Duration,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let Self::Unknown(left) = self else {
            return Ok(());
        };
        let size = || machine.bound + machine.matrices().map(Matrix::len).sum::<usize>();
        let allowance = left.unwrap_or_else(|| COST.mul_f64(size() as f64));
        *self = match allowance.checked_sub(time) {
            Some(left) => Self::Unknown(Some(left)),
            // It is only a shortcut, and must not make the query fail.
            None if may_stay(machine) || pacer.guard().reserve(64 * size()).is_err() => {
                Self::Useless
            }
            None => Self::Known(on_cycles(machine, pacer)?),
        };
        Ok(())
    }
}

/// False only if every run takes an edge.
fn may_stay(machine: &Machine) -> bool {
    let (mut seen, mut pending) = (vec![false; machine.states.len()], vec![machine.start]);
    while let Some(id) = pending.pop() {
        let state = &machine[id];
        if state.is_final {
            return true;
        }
        if !std::mem::replace(&mut seen[id.index()], true) {
            let stays = state
                .steps
                .iter()
                .filter(|step| machine[step.0].length() == 0);
            pending.extend(stays.map(|step| step.1));
            let calls = state.calls.iter().map(|call| &machine[call.0]);
            let takes_edge = |gate: &Gate| matches!(gate, Gate::Keys(sides) if sides.iter().any(|side| side.step.length() > 0));
            pending.extend(
                calls
                    .filter(|call| !takes_edge(&call.gate))
                    .map(|call| call.callee),
            );
        }
    }
    false
}

fn on_cycles(machine: &Machine, pacer: &mut Pacer) -> Result<Vec<bool>> {
    let mut edges = Vec::new();
    for matrix in machine.matrices() {
        let add = |from, row: &[u32]| edges.extend(row.iter().map(|to| (from, *to)));
        matrix.for_each_run(|entries| pacer.step(entries), add)?;
    }
    let components = Components::new(machine.bound, &edges, pacer)?.of;
    let mut is_on_cycle = vec![false; machine.bound];
    for (from, to) in edges
        .into_iter()
        .map(|(from, to)| (from as usize, to as usize))
    {
        is_on_cycle[from] |= components[from] == components[to];
    }
    Ok(is_on_cycle)
}
