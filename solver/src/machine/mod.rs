//! The recursive state machine that every engine runs: one small automaton, a box, for each rule.

mod automaton;
mod build;
mod call;
mod closers;
pub(crate) mod families;
mod flat;
mod shape;
mod sieve;
mod step;
mod stretch;
mod unrolled;

use std::sync::Arc;

pub use build::Form;
pub(super) use call::{Call, Gate, Operand, Side};
use cfpq_store::graph::{Graph, Matrix};
pub(super) use sieve::Sieve;
use smallvec::SmallVec;
pub(super) use step::{NO_EDGE, Step};
use stretch::Chain;
pub(super) use stretch::{Chains, Stretch};
pub(super) use unrolled::Unrolled;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct StateId(pub u32);

impl StateId {
    /// The final state with no way on, which all boxes share.
    pub(super) const DONE: Self = Self(0);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct StepId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct CallId(pub u32);

#[derive(Default)]
pub(super) struct State {
    pub is_final: bool,
    /// Sorted by the state that they lead to.
    pub steps: Vec<(StepId, StateId)>,
    /// Each with the state in which the run goes on after it.
    pub calls: Vec<(CallId, StateId)>,
    /// The plain steps to `DONE`.
    pub last_steps: Vec<StepId>,
    /// If all that it does besides those is one open call with a tail after it: the two.
    pub relay: Option<(CallId, StateId)>,
    /// Whether only a few steps, and no call, can follow.
    pub is_tail: bool,
    /// For the start of a box, where known: a run from any other node takes no edge. It ends at that
    /// node if the state is final, and nowhere otherwise.
    pub live: Option<Sieve>,
    /// Where known: a run from any other node can only end there or take one of the last steps.
    pub deep: Option<Sieve>,
    /// By position in `steps`, for a plain one with more than a tail after it: a state that has
    /// nothing but that step.
    pub alone: SmallVec<[Option<StateId>; 2]>,
    /// Whether it is there only to be such a state, so that no run reaches it. Those come last.
    pub is_spare: bool,
    /// The rule that starts here.
    pub name: Option<Arc<str>>,
}

pub struct Machine {
    pub(super) graph: Graph,
    /// Every node's id is below this.
    pub(super) bound: usize,
    /// How many sources its solver has been given, which hints at how much of the graph it will read.
    pub(super) sources: usize,
    pub(super) start: StateId,
    pub(super) states: Vec<State>,
    pub(super) steps: Vec<Step>,
    pub(super) calls: Vec<Call>,
    /// Whether a run can go far within one box, by a loop or a long chain of states.
    pub(super) runs_far: bool,
    /// Whether all its calls are jumps.
    pub(super) is_regular: bool,
    /// Whether a call has a gate with an operand.
    pub(super) has_operands: bool,
    pub(super) chains: Arc<Chains>,
}

impl Machine {
    /// The edges that a step stands for with the `edge` that it has given, in the order in which the
    /// machine walks them: none for a stay, and several for a compound step.
    pub(super) fn edges(&self, edge: u32) -> Chain {
        self.chains.edges(edge)
    }

    /// Whether a call is the last thing that its box does, so that nothing need wait for it.
    #[inline]
    pub(super) fn is_jump(&self, call: CallId, next: StateId) -> bool {
        next == StateId::DONE && matches!(self[call].gate, Gate::Open)
    }

    /// Whether the box that starts at `state` is sure to take no edge from `node`.
    #[inline]
    pub(super) fn is_dead(&self, state: StateId, node: u32) -> bool {
        let live = self[state].live.as_ref();
        live.is_some_and(|live| !live.contains(node))
    }

    /// False only if the box that starts at `state` has no ends from `node`.
    #[inline]
    pub(super) fn may_end(&self, state: StateId, node: u32) -> bool {
        self[state].is_final || !self.is_dead(state, node)
    }

    /// How many edges a run from `source` can begin with, or 0 if that is not known.
    pub(super) fn first_edges(&self, source: u32) -> usize {
        self[self.start]
            .live
            .as_ref()
            .map_or(0, |live| live.degree(source))
    }

    /// The matrices of all its steps and brackets, perhaps with repeats.
    pub(super) fn matrices(&self) -> impl Iterator<Item = &Matrix> {
        let sides = self.calls.iter().flat_map(|call| match &call.gate {
            Gate::Keys(sides) => &sides[..],
            _ => &[],
        });
        let steps = self.steps.iter().chain(sides.map(|side| &side.step));
        steps.flat_map(|step| match &step.stretch {
            Some(stretch) => stretch.matrices.iter().flatten().collect::<Vec<_>>(),
            None => step.matrices().into_iter().flatten().collect(),
        })
    }

    /// All its arrows. The machines of one grammar in two snapshots mostly have the same.
    pub(super) fn outline(&self) -> Vec<u32> {
        let mut outline = Vec::new();
        for state in &self.states {
            outline.extend([
                state.is_final.into(),
                state.steps.len() as u32,
                state.calls.len() as u32,
            ]);
            outline.extend(state.steps.iter().flat_map(|(step, next)| [step.0, next.0]));
            outline.extend(state.calls.iter().flat_map(|(call, next)| [call.0, next.0]));
        }
        outline
    }

    /// The calls that are no jumps.
    pub(super) fn nested_calls(&self) -> impl Iterator<Item = &Call> {
        let calls = self.states.iter().flat_map(|state| &state.calls);
        calls
            .filter(|&&(call, next)| !self.is_jump(call, next))
            .map(|&(call, _)| &self[call])
    }
}

super::index_by!(Machine: StateId => states: State, StepId => steps: Step, CallId => calls: Call);
