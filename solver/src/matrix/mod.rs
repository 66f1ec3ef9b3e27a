//! The `matrix` engine: Algorithm 1 of Terekhov et al., "Multiple-Source Context-Free Path Querying
//! in Terms of Linear Algebra" (EDBT 2021). It is a reference, not the fast path: each round
//! redoes every product, and costs at least a pass over all nodes.
//!
//! The machine is read as a grammar in weak Chomsky normal form. Each state, step and call is a
//! nonterminal, and a transition from A to C by B is the rule `A -> B C`.

use std::collections::BTreeSet;

use cfpq_store::error::Result;
use cfpq_store::guard::{Guard, Pacer};

use super::boolean::{Boolean, make_room};
use super::chunkwise::Chunkwise;
use super::machine::{CallId, Gate, Machine, StepId};

/// The rules that are no products. They are applied to the sources alone, so that a condition is
/// evaluated only where a walk gets to.
#[derive(Clone, Copy)]
enum Simple {
    Empty,
    Step(StepId),
    /// A filtered or keyed call.
    Gated(CallId),
}

struct Matrices {
    /// `A -> B C`
    rules: Vec<[usize; 3]>,
    simple: Vec<(usize, Simple)>,
    /// The paper's T, by nonterminal.
    pairs: Vec<Boolean>,
    /// The paper's TSrc, as the set on its diagonal.
    sources: Vec<BTreeSet<u32>>,
    /// The sources of earlier chunks, whose rows are complete.
    solved: Vec<BTreeSet<u32>>,
}

pub(crate) fn start(machine: &Machine, pacer: &mut Pacer) -> Result<Box<dyn Chunkwise>> {
    Ok(Box::new(Matrices::new(machine, pacer.guard())?))
}

fn square(machine: &Machine, pairs: &[(u32, u32)], guard: &Guard) -> Result<Boolean> {
    Boolean::from_pairs((machine.bound, machine.bound), pairs, guard)
}

impl Chunkwise for Matrices {
    fn ends(&self, machine: &Machine, source: u32) -> &[u32] {
        self.pairs[machine.start.index()].row(source)
    }

    fn solve(&mut self, machine: &Machine, sources: &[u32], pacer: &mut Pacer) -> Result<()> {
        let guard = pacer.guard();
        let mut changing = self.ask(machine.start.index(), sources, pacer)?;
        while changing {
            changing = false;
            for index in 0..self.simple.len() {
                changing |= self.apply_simple(machine, self.simple[index], pacer)?;
            }
            for index in 0..self.rules.len() {
                let [a, b, c] = self.rules[index];
                let sources: Vec<u32> = self.sources[a].iter().copied().collect();
                if sources.is_empty() {
                    continue;
                }
                let diagonal: Vec<_> = sources.iter().map(|&node| (node, node)).collect();
                let m = square(machine, &diagonal, guard)?.times(&self.pairs[b], guard)?;
                let product = m.times(&self.pairs[c], guard)?;
                changing |= self.pairs[a].include(&product, guard)?;
                changing |= self.ask(b, &sources, pacer)?;
                changing |= self.ask(c, m.columns(), pacer)?;
            }
        }
        for (solved, sources) in self.solved.iter_mut().zip(&mut self.sources) {
            solved.extend(std::mem::take(sources));
        }
        Ok(())
    }
}

impl Matrices {
    fn new(machine: &Machine, guard: &Guard) -> Result<Self> {
        let first_step = machine.states.len();
        let first_call = first_step + machine.steps.len();
        let count = first_call + machine.calls.len();
        let (mut rules, mut simple) = (Vec::new(), Vec::new());
        let states = machine.states.iter().take_while(|state| !state.is_spare);
        for (a, state) in states.enumerate() {
            if state.is_final {
                simple.push((a, Simple::Empty));
            }
            for &(step, next) in &state.steps {
                rules.push([a, first_step + step.0 as usize, next.index()]);
            }
            for &(call, next) in &state.calls {
                let b = match machine[call].gate {
                    Gate::Open => machine[call].callee.index(),
                    _ => first_call + call.0 as usize,
                };
                rules.push([a, b, next.index()]);
            }
        }
        simple.extend((first_step..first_call).zip((0..).map(|id| Simple::Step(StepId(id)))));
        simple.extend((first_call..count).zip((0..).map(|id| Simple::Gated(CallId(id)))));
        let empty = |_| square(machine, &[], guard);
        Ok(Self {
            rules,
            simple,
            pairs: (0..count).map(empty).collect::<Result<_>>()?,
            sources: vec![BTreeSet::new(); count],
            solved: vec![BTreeSet::new(); count],
        })
    }

    /// Adds sources to a nonterminal, and returns whether any is new.
    fn ask(&mut self, nonterminal: usize, nodes: &[u32], pacer: &mut Pacer) -> Result<bool> {
        let mut is_new = false;
        for &node in nodes {
            pacer.step(8)?;
            is_new |=
                !self.solved[nonterminal].contains(&node) && self.sources[nonterminal].insert(node);
        }
        Ok(is_new)
    }

    fn apply_simple(
        &mut self,
        machine: &Machine,
        (a, rule): (usize, Simple),
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let (mut pairs, mut asked) = (Vec::new(), Vec::new());
        for &from in &self.sources[a] {
            let mut add = |to, _, pacer: &mut Pacer| {
                make_room(&mut pairs, 1, pacer.guard())?;
                pairs.push((from, to));
                Ok(())
            };
            match rule {
                Simple::Empty => pairs.push((from, from)),
                Simple::Step(step) => _ = machine[step].for_each(from, pacer, add)?,
                Simple::Gated(call) => {
                    let callee = &self.pairs[machine[call].callee.index()];
                    machine[call].enter(from, pacer, |start, _, token, pacer| {
                        asked.push(start);
                        let mut ends = callee.row(start).iter();
                        ends.try_for_each(|&end| {
                            machine[call].leave(token, end, pacer, &mut add).map(drop)
                        })
                    })?;
                }
            }
        }
        let mut changed = false;
        if let Simple::Gated(call) = rule {
            changed = self.ask(machine[call].callee.index(), &asked, pacer)?;
        }
        if !pairs.is_empty() {
            let pairs = square(machine, &pairs, pacer.guard())?;
            changed |= self.pairs[a].include(&pairs, pacer.guard())?;
        }
        Ok(changed)
    }
}
