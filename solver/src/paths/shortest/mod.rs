//! Shortest walks, by breadth-first searches that hand each other sets of exits.
//!
//! `docs/engines.md` explains the algorithm, in the words that are used here.

mod exits;
mod frames;
mod product;
mod streams;
mod trace;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::EdgeId;
use frames::Frames;
use hashbrown::HashMap;
use trace::{Origin, Piece, Trace};

use crate::components::Components;
use crate::machine::Machine;

/// Each frame passes through every length, so the cost of deep nesting is quadratic. The chart
/// passes over the lengths that nothing has, and finds the walks of this many edges or more.
const MAX_LENGTH: u16 = 1024;

/// Traces are kept for other walks until they have this many items in all, of about 40 bytes.
const TRACE_ITEMS: usize = 1 << 19;

pub(super) enum Found {
    /// Last first.
    Edges(Vec<EdgeId>),
    Nothing,
    /// No walk has fewer than [`MAX_LENGTH`] edges.
    NothingShort,
    /// The allowance ran out. As after an error, the finder is of no more use.
    GaveUp,
}

pub(super) struct Shortest {
    /// How many edges the machine can take, with repeats.
    pub edges: usize,
    frames: Frames,
    traces: HashMap<Origin, Trace>,
    /// The size of the traces that have been made since they were last dropped.
    traced: usize,
}

impl Shortest {
    /// Whether it can run a machine. It cannot if a box may call itself before it has taken an
    /// edge, since a length of a frame would then depend on itself.
    pub(super) fn suits(machine: &Machine, pacer: &mut Pacer) -> Result<bool> {
        let to_finish = super::distance::to_finish(machine);
        let (mut moves, mut calls) = (Vec::new(), Vec::new());
        for (id, state) in (0..).zip(&machine.states) {
            let stays = state
                .steps
                .iter()
                .filter(|step| machine[step.0].length() == 0);
            moves.extend(stays.map(|&(_, next)| (id, next.0)));
            for &(call, next) in &state.calls {
                let callee = machine[call].callee;
                if machine[call].lengths() == [0, 0] {
                    calls.push((id, callee.0));
                    moves.extend((to_finish[callee.index()] == Some(0)).then_some((id, next.0)));
                }
            }
        }
        moves.extend(&calls);
        let components = Components::new(machine.states.len(), &moves, pacer)?;
        // A reader holds the number of its sequel in 16 bits.
        let is_small = machine.states.len() <= u16::MAX.into();
        Ok(is_small && !calls.iter().any(|&call| components.is_cyclic(call)))
    }

    pub(super) fn new(machine: &Machine) -> Self {
        Self {
            edges: machine.matrices().map(|matrix| matrix.len()).sum(),
            frames: Frames::new(machine),
            traces: HashMap::new(),
            traced: 0,
        }
    }

    /// The frames may get to `allowance` vertices more.
    pub(super) fn walk(
        &mut self,
        (from, to): (u32, u32),
        allowance: usize,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<Found> {
        let root = (machine.start, from);
        self.frames.allowance = allowance;
        let (mut edges, mut pieces) = (Vec::new(), vec![Piece::Run(root, to)]);
        while let Some(piece) = pieces.pop() {
            pacer.step(4)?;
            let (origin, end) = match piece {
                Piece::Edge(edge) => {
                    edges.extend(machine.edges(edge).into_iter().rev().map(EdgeId));
                    continue;
                }
                Piece::Run(origin, end) => (origin, end),
            };
            if self.traced > TRACE_ITEMS {
                // The next pair is likely to have the same source.
                self.traces.retain(|&other, _| other == root);
                self.traced = 0;
            }
            let trace = self.traces.entry(origin).or_default();
            let before = trace.size();
            let found = trace.find(origin, end, &mut self.frames, machine, pacer)?;
            self.traced += trace.size() - before;
            let first = pieces.len();
            match found {
                _ if self.frames.allowance == 0 => return Ok(Found::GaveUp),
                Some(item) => trace.unwind(item, &self.frames, machine, &mut pieces),
                None if trace.is_finished() => return Ok(Found::Nothing),
                None => return Ok(Found::NothingShort),
            }
            pieces[first..].reverse();
        }
        Ok(Found::Edges(edges))
    }
}
