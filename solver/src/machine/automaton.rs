//! The finite automaton of one box, and the passes that make it small.

use cfpq_store::error::{Error, Result};
use hashbrown::HashMap;

use super::{CallId, StepId};

/// The most states that the automata of one pattern may have before they are minimised.
pub const MAX_STATES: usize = 100_000;
/// The most transitions that building them may create or visit.
pub const MAX_TRANSITIONS: usize = 2_000_000;
/// Minimising is given up after this many visits of a state or a transition.
const MINIMISE_EFFORT: usize = 200_000;

/// What is left of the limits, which hold for all boxes together.
pub(super) struct Budget {
    states: usize,
    transitions: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            states: MAX_STATES,
            transitions: MAX_TRANSITIONS,
        }
    }
}

impl Budget {
    pub(super) fn spend(&mut self, states: usize, transitions: usize) -> Result<()> {
        if states > self.states || transitions > self.transitions {
            return Err(Error::Limit(format!(
                "The path pattern is too large: its automaton may have at most {MAX_STATES} states \
                 and {MAX_TRANSITIONS} transitions. Lower the bounds of its repeats, or leave the \
                 upper ones out"
            )));
        }
        self.states -= states;
        self.transitions -= transitions;
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Symbol {
    Empty,
    Step(StepId),
    Call(CallId),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub is_final: bool,
    pub out: Vec<(Symbol, usize)>,
}

impl Node {
    pub(super) fn is_done(&self) -> bool {
        self.is_final && self.out.is_empty()
    }

    fn tidy(mut self) -> Self {
        self.out.sort_unstable();
        self.out.dedup();
        self
    }
}

/// It starts in state 0.
#[derive(Debug, Default)]
pub(super) struct Automaton {
    pub nodes: Vec<Node>,
}

impl Automaton {
    pub(super) fn add_state(&mut self, budget: &mut Budget) -> Result<usize> {
        budget.spend(1, 0)?;
        self.nodes.push(Node::default());
        Ok(self.nodes.len() - 1)
    }

    pub(super) fn link(&mut self, from: usize, symbol: Symbol, to: usize) {
        self.nodes[from].out.push((symbol, to));
    }

    /// The same language with no empty transitions, and only the states that can be reached.
    pub(super) fn without_empty(&self, budget: &mut Budget) -> Result<Self> {
        let mut numbers = vec![usize::MAX; self.nodes.len()];
        let mut visitor = vec![usize::MAX; self.nodes.len()];
        let (mut kept, mut nodes) = (vec![0], Vec::new());
        numbers[0] = 0;
        while let Some(&origin) = kept.get(nodes.len()) {
            let mut node = Node::default();
            let mut closure = vec![origin];
            visitor[origin] = origin;
            while let Some(state) = closure.pop() {
                node.is_final |= self.nodes[state].is_final;
                budget.spend(0, self.nodes[state].out.len())?;
                for &(symbol, to) in &self.nodes[state].out {
                    if symbol != Symbol::Empty {
                        if numbers[to] == usize::MAX {
                            numbers[to] = kept.len();
                            kept.push(to);
                        }
                        node.out.push((symbol, numbers[to]));
                    } else if std::mem::replace(&mut visitor[to], origin) != origin {
                        closure.push(to);
                    }
                }
            }
            nodes.push(node.tidy());
        }
        Ok(Self { nodes })
    }

    /// Turns the box's calls of itself, at its very start or end, into loops, by Arden's rule:
    /// the least solution of `S = b | S a | c S` is `c* b a*`. No transition may be empty or lead
    /// to the start. Returns whether there were any, and so empty transitions are now.
    pub(super) fn loop_recursion(&mut self, itself: Symbol, budget: &mut Budget) -> Result<bool> {
        let done: Vec<bool> = self.nodes.iter().map(Node::is_done).collect();
        let start = &mut self.nodes[0].out;
        let after: Vec<_> = start.extract_if(.., |out| out.0 == itself).collect();
        let mut changed = !after.is_empty();
        for node in &mut self.nodes {
            for out in node
                .out
                .iter_mut()
                .filter(|out| out.0 == itself && done[out.1])
            {
                *out = (Symbol::Empty, 0);
                changed = true;
            }
            if node.is_final {
                budget.spend(0, after.len())?;
                node.out
                    .extend(after.iter().map(|&(_, to)| (Symbol::Empty, to)));
            }
        }
        Ok(changed)
    }

    /// The subset construction, unless it would be much larger than this automaton.
    pub(super) fn determinised(self) -> Self {
        let repeats = |node: &Node| node.out.windows(2).any(|pair| pair[0].0 == pair[1].0);
        if !self.nodes.iter().any(repeats) {
            return self;
        }
        let size: usize = self.nodes.iter().map(|node| 1 + node.out.len()).sum();
        let mut effort = 0;
        let mut subsets = vec![vec![0]];
        let mut numbers: HashMap<_, _> = [(vec![0], 0)].into();
        let mut nodes = Vec::new();
        while let Some(subset) = subsets.get(nodes.len()) {
            let mut all = Node::default();
            for &state in subset {
                all.is_final |= self.nodes[state].is_final;
                all.out.extend(&self.nodes[state].out);
            }
            effort += all.out.len();
            if subsets.len() > 2 * self.nodes.len() + 8 || effort > 16 * size {
                return self;
            }
            let mut node = all.tidy();
            let groups = node.out.chunk_by(|a, b| a.0 == b.0).map(|group| {
                let subset: Vec<usize> = group.iter().map(|out| out.1).collect();
                let number = *numbers.entry(subset.clone()).or_insert_with(|| {
                    subsets.push(subset);
                    subsets.len() - 1
                });
                (group[0].0, number)
            });
            node.out = groups.collect();
            nodes.push(node);
        }
        Self { nodes }
    }

    /// Merges the states that behave alike (Moore's refinement), unless that takes long.
    pub(super) fn minimised(self) -> Self {
        let size: usize = self.nodes.iter().map(|node| 1 + node.out.len()).sum();
        let mut classes = vec![0; self.nodes.len()];
        let mut count = 0;
        for _ in 0..MINIMISE_EFFORT / size {
            let mut numbers = HashMap::<Node, usize>::new();
            let refine = |node: &Node| {
                let out = node.out.iter().map(|&(symbol, to)| (symbol, classes[to]));
                let signature = Node {
                    is_final: node.is_final,
                    out: out.collect(),
                };
                let next = numbers.len();
                *numbers.entry(signature.tidy()).or_insert(next)
            };
            classes = self.nodes.iter().map(refine).collect();
            if numbers.len() == self.nodes.len() {
                break;
            }
            // Classes are numbered by their first state, so a stable partition keeps its numbers.
            if numbers.len() == count {
                let mut nodes = vec![Node::default(); count];
                numbers
                    .into_iter()
                    .for_each(|(node, number)| nodes[number] = node);
                return Self { nodes };
            }
            count = numbers.len();
        }
        self
    }
}
