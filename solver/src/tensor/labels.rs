//! The two factors of the Kronecker product: for each label, its transitions and its edges.

use std::collections::BTreeMap;

use cfpq_store::error::Result;
use cfpq_store::guard::{Guard, Pacer};
use hashbrown::{HashMap, HashSet};

use crate::boolean::{Boolean, make_room};
use crate::machine::{CallId, Machine, StepId};

/// What a transition of the machine is labelled with: a terminal or a nonterminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Label {
    Step(StepId),
    Call(CallId),
}

type Pairs = Vec<(u32, u32)>;

pub(super) struct Labels {
    states: usize,
    transitions: HashMap<Label, Pairs>,
    /// Those that the product does not have yet. The Kronecker product distributes over sums, so
    /// no edge need be multiplied twice.
    pub(super) new_edges: BTreeMap<Label, Pairs>,
    /// The nodes from which a label's edges have been looked for.
    asked: HashSet<(Label, u32)>,
}

impl Labels {
    /// It begins with all the edges of the steps that have no condition.
    pub(super) fn new(machine: &Machine, pacer: &mut Pacer) -> Result<Self> {
        let mut labels = Self {
            states: machine
                .states
                .iter()
                .filter(|state| !state.is_spare)
                .count(),
            transitions: HashMap::new(),
            new_edges: BTreeMap::new(),
            asked: HashSet::new(),
        };
        for (from, state) in (0..).zip(&machine.states[..labels.states]) {
            let steps = state
                .steps
                .iter()
                .map(|&(step, to)| (Label::Step(step), to));
            let calls = state
                .calls
                .iter()
                .map(|&(call, to)| (Label::Call(call), to));
            for (label, to) in steps.chain(calls) {
                pacer.step(8)?;
                labels
                    .transitions
                    .entry(label)
                    .or_default()
                    .push((from, to.0));
            }
        }
        for step in (0..machine.steps.len() as u32).map(StepId) {
            if machine[step].is_plain() && labels.transitions.contains_key(&Label::Step(step)) {
                for node in machine.graph.nodes().iter_from(0) {
                    labels.add_steps(machine, step, node, pacer)?;
                }
            }
        }
        Ok(labels)
    }

    /// The number of rows of the product, and of its columns.
    pub(super) fn vertices(&self, machine: &Machine) -> usize {
        self.states * machine.bound
    }

    pub(super) fn is_first_ask(&mut self, label: Label, node: u32) -> bool {
        self.asked.insert((label, node))
    }

    pub(super) fn have_new_edges(&self) -> bool {
        !self.new_edges.is_empty()
    }

    fn add_edge(&mut self, label: Label, edge: (u32, u32), guard: &Guard) -> Result<()> {
        let edges = self.new_edges.entry(label).or_default();
        make_room(edges, 1, guard)?;
        edges.push(edge);
        Ok(())
    }

    /// Adds the edges of a step from `node`.
    pub(super) fn add_steps(
        &mut self,
        machine: &Machine,
        step: StepId,
        node: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        machine[step].for_each(node, pacer, |to, _, pacer| {
            self.add_edge(Label::Step(step), (node, to), pacer.guard())
        })?;
        Ok(())
    }

    /// Adds the edges that a call from `node` gets when its box ends at `end`.
    pub(super) fn add_returns(
        &mut self,
        machine: &Machine,
        (call, node, token): (CallId, u32, u64),
        end: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        machine[call].leave(token, end, pacer, |to, _, pacer| {
            self.add_edge(Label::Call(call), (node, to), pacer.guard())
        })?;
        Ok(())
    }

    /// The sum over all labels of their transitions ⊗ their new edges, which are then new no more.
    pub(super) fn take_product(&mut self, machine: &Machine, guard: &Guard) -> Result<Boolean> {
        let square = |side, pairs: &Pairs| Boolean::from_pairs((side, side), pairs, guard);
        let mut sum = Pairs::new();
        for (label, edges) in std::mem::take(&mut self.new_edges) {
            let transitions = square(self.states, &self.transitions[&label])?;
            transitions.kronecker(&square(machine.bound, &edges)?, &mut sum, guard)?;
        }
        square(self.vertices(machine), &sum)
    }
}
