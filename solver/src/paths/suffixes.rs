//! The edges by which the end of a walk can be extended towards its start.
//!
//! Walks are listed as sequences of edges, from the last to the first, and not as derivations:
//! that is why ambiguity gives no duplicates. After each edge this holds, as Earley's parser would,
//! every way in which the forest can go on. The chart knows the cheapest completion of each
//! exactly, so no edge is offered that leads to no walk within the bound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::{HashMap, HashSet};

use super::chart::{Chart, ItemId};
use super::cost::Cost;
use super::forest::{Alternative, Forest, Part, least};
use crate::machine::Machine;

/// About the bytes that a listing holds for each edge of a walk.
const LEVEL_BYTES: usize = 128;

/// What is left to derive: a part, if any, and then the rest of a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Rest {
    part: Option<Part>,
    context: usize,
}

/// All that can come after one part, which was begun after one edge. Context 0 is the end.
#[derive(Default)]
pub(super) struct Context {
    /// The least that any of them costs.
    least: Cost,
    then: Vec<Rest>,
}

/// An edge to go on with, what is left after it, and the cost of the cheapest such walk.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Choice {
    pub edge: Reverse<u32>,
    pub total: Cost,
    rest: Rest,
}

/// The work for one suffix.
#[derive(Default)]
struct Closure {
    /// To derive, in any order, and all that have been or will be.
    rests: Vec<Rest>,
    seen: HashSet<Rest>,
    /// Parts to begin with a rest behind them, cheapest walk first, and those that are begun.
    parts: BinaryHeap<Reverse<(Cost, Part, Rest)>>,
    begun: HashMap<Part, usize>,
}

pub(super) struct Suffixes {
    bound: Cost,
    /// The least cost above the bound, of the walks that have been passed over.
    pub beyond: Option<Cost>,
    /// Of the current suffix.
    cost: Cost,
    /// Each extension appends its own, highest edge first. They may be cut back with the contexts.
    pub choices: Vec<Choice>,
    pub contexts: Vec<Context>,
    closure: Closure,
}

impl Suffixes {
    /// At the empty suffix of the walks of `root` that cost at most `bound`.
    pub(super) fn new(chart: &Chart, root: ItemId, bound: Cost, pacer: &Pacer) -> Result<Self> {
        let length = chart.tariff.length(chart[root].cost);
        pacer.guard().reserve(length.saturating_mul(LEVEL_BYTES))?;
        let mut suffixes = Self {
            bound,
            beyond: None,
            cost: 0,
            choices: Vec::new(),
            contexts: vec![Context::default()],
            closure: Closure::default(),
        };
        let part = Some(Part::Item(root));
        suffixes.schedule(chart, None, Rest { part, context: 0 });
        Ok(suffixes)
    }

    /// Moves to the suffix that some choices of one edge lead to, which costs `cost`.
    pub(super) fn take(&mut self, chart: &Chart, choices: std::ops::Range<usize>, cost: Cost) {
        self.cost = cost;
        for index in choices {
            self.schedule(chart, None, self.choices[index].rest);
        }
    }

    /// Appends the choices of the current suffix. Returns whether it is a whole walk.
    pub(super) fn extend(
        &mut self,
        machine: &Machine,
        chart: &Chart,
        forest: &mut Forest,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let choices = self.choices.len();
        loop {
            pacer.step(8)?;
            let Some(Rest { part, context }) = self.closure.rests.pop() else {
                match self.closure.parts.pop() {
                    Some(Reverse((_, part, rest))) => self.begin_part(chart, part, rest),
                    None => break,
                }
                continue;
            };
            if let Some(part) = part {
                let alternatives = forest.alternatives(machine, chart, part, pacer)?;
                pacer.step(alternatives.len())?;
                self.derive(chart, &alternatives, context);
            } else {
                pacer.step(self.contexts[context].then.len())?;
                for index in 0..self.contexts[context].then.len() {
                    self.schedule(chart, None, self.contexts[context].then[index]);
                }
            }
        }
        self.choices[choices..].sort_unstable();
        let is_whole = self.closure.seen.contains(&Rest {
            part: None,
            context: 0,
        });
        // Clearing a table costs its capacity, which one large level must not leave to all others.
        if self.closure.seen.capacity() > 256 {
            self.closure = Closure::default();
        }
        self.closure.seen.clear();
        self.closure.begun.clear();
        Ok(is_whole)
    }

    /// The cost of the cheapest walk that needs so much more and then `context`, if that is within
    /// the bound.
    fn admit(&mut self, needed: Cost, context: usize) -> Option<Cost> {
        let total = (self.cost)
            .saturating_add(needed)
            .saturating_add(self.contexts[context].least);
        if total > self.bound {
            self.beyond = Some(self.beyond.map_or(total, |beyond| beyond.min(total)));
            return None;
        }
        Some(total)
    }

    fn schedule(&mut self, chart: &Chart, first: Option<Part>, rest: Rest) {
        let needed = least(chart, first).saturating_add(least(chart, rest.part));
        match (self.admit(needed, rest.context), first) {
            (Some(total), Some(part)) => self.closure.parts.push(Reverse((total, part, rest))),
            (Some(_), None) if self.closure.seen.insert(rest) => self.closure.rests.push(rest),
            _ => {}
        }
    }

    fn derive(&mut self, chart: &Chart, alternatives: &[Alternative], context: usize) {
        for &Alternative { cost, left, right } in alternatives {
            let Some(total) = self.admit(cost, context) else {
                break;
            };
            let rest = Rest {
                part: left,
                context,
            };
            match (left, right) {
                (_, Some(Part::Edge(edge, _))) => self.choices.push(Choice {
                    edge: Reverse(edge),
                    total,
                    rest,
                }),
                (None, part) => self.schedule(chart, None, Rest { part, context }),
                _ => self.schedule(chart, right, rest),
            }
        }
    }

    /// Parts are begun in order of cost, so the first rest of a context is its cheapest.
    fn begin_part(&mut self, chart: &Chart, part: Part, rest: Rest) {
        let new = self.contexts.len();
        let context = *self.closure.begun.entry(part).or_insert(new);
        if context == new {
            let least = least(chart, rest.part).saturating_add(self.contexts[rest.context].least);
            self.contexts.push(Context {
                least,
                then: Vec::new(),
            });
            self.schedule(
                chart,
                None,
                Rest {
                    part: Some(part),
                    context,
                },
            );
        }
        self.contexts[context].then.push(rest);
        if self.closure.seen.contains(&Rest {
            part: None,
            context,
        }) {
            self.schedule(chart, None, rest);
        }
    }
}
