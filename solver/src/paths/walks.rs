//! The walks of one pair, by length, each once.
//!
//! The search is depth first over edge sequences, from the last edge to the first, and not over
//! derivations: that is why ambiguity gives no duplicates. After each edge it holds, as Earley's
//! parser would, every way in which the forest can go on. The chart knows the shortest completion
//! of each exactly, so no edge is tried that leads to no walk within the current length. Lengths
//! are taken one after another, as in IDA*.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::EdgeId;
use hashbrown::{HashMap, HashSet};

use super::chart::{Chart, ItemId};
use super::forest::{Alternative, Forest, Part, least};
use crate::machine::Machine;

/// About the bytes that the search holds for each edge of the current walk.
const LEVEL_BYTES: usize = 64;

/// What is left to derive: a part, if any, and then the rest of a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Rest {
    part: Option<Part>,
    context: usize,
}

/// All that can come after one part, which was begun after one edge. Context 0 is the end.
#[derive(Default)]
struct Context {
    /// The fewest edges that any of them needs.
    least: u64,
    then: Vec<Rest>,
}

/// The state after some edges.
struct Level {
    /// Where its choices and its contexts begin.
    choices: usize,
    contexts: usize,
}

/// The work of one level.
#[derive(Default)]
struct Closure {
    /// To derive, in any order, and all that have been or will be.
    rests: Vec<Rest>,
    seen: HashSet<Rest>,
    /// Parts to begin with a rest behind them, shortest walk first, and those that are begun.
    parts: BinaryHeap<Reverse<(u64, Part, Rest)>>,
    begun: HashMap<Part, usize>,
}

pub(super) struct Walks {
    root: ItemId,
    /// Of the walks that this round gives.
    length: u64,
    max: u64,
    /// The least length above that, of the walks that this round has had to pass over.
    beyond: Option<u64>,
    /// How far ahead the chart is taken when a round has given nothing.
    stride: u64,
    has_begun: bool,
    has_given: bool,
    edges: Vec<EdgeId>,
    levels: Vec<Level>,
    /// The edges that each level can go on with, highest first, and what is left after each.
    choices: Vec<(Reverse<u32>, Rest)>,
    contexts: Vec<Context>,
    closure: Closure,
}

impl Walks {
    pub(super) fn new(root: ItemId, length: u64, max: u64) -> Self {
        Self {
            root,
            length,
            max,
            beyond: None,
            stride: 1,
            has_begun: false,
            has_given: false,
            edges: Vec::new(),
            levels: Vec::new(),
            choices: Vec::new(),
            contexts: vec![Context::default()],
            closure: Closure::default(),
        }
    }

    pub(super) fn root(&self) -> ItemId {
        self.root
    }

    /// The edges of the next walk, last first.
    pub(super) fn next(
        &mut self,
        machine: &Machine,
        chart: &mut Chart,
        forest: &mut Forest,
        pacer: &mut Pacer,
    ) -> Result<Option<Vec<EdgeId>>> {
        loop {
            match self.levels.last() {
                None => {
                    if !self.begin_round(machine, chart, pacer)? {
                        return Ok(None);
                    }
                }
                Some(level) if level.choices == self.choices.len() => {
                    self.contexts.truncate(level.contexts);
                    self.levels.pop();
                    self.edges.pop();
                    continue;
                }
                Some(level) => {
                    let (first, (edge, _)) = (level.choices, self.choices[self.choices.len() - 1]);
                    let same =
                        first + self.choices[first..].partition_point(|other| other.0 < edge);
                    self.edges.push(EdgeId(edge.0));
                    for index in same..self.choices.len() {
                        self.schedule(chart, None, self.choices[index].1);
                    }
                    self.choices.truncate(same);
                }
            }
            let is_whole = self.add_level(machine, chart, forest, pacer)?;
            if is_whole && self.edges.len() as u64 == self.length {
                self.has_given = true;
                return Ok(Some(self.edges.clone()));
            }
        }
    }

    /// Moves on to the next length that may have walks. Returns false if there is none.
    fn begin_round(
        &mut self,
        machine: &Machine,
        chart: &mut Chart,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let mut ahead = 0;
        if std::mem::replace(&mut self.has_begun, true) {
            // A walk that the last round did not see uses an item that is not settled yet.
            let frontier = chart.frontier();
            let next = self.beyond.into_iter().chain(frontier).min();
            let Some(next) = next.filter(|_| self.length < self.max) else {
                return Ok(false);
            };
            self.length = next;
            self.stride = if self.has_given {
                1
            } else {
                self.stride.saturating_mul(2)
            };
            ahead = self.stride - 1;
        }
        if self.length > self.max {
            return Ok(false);
        }
        chart.extend(
            machine,
            self.length.saturating_add(ahead).min(self.max),
            pacer,
        )?;
        let shortest = usize::try_from(chart[self.root].length).unwrap_or(usize::MAX);
        pacer
            .guard()
            .reserve(shortest.saturating_mul(LEVEL_BYTES))?;
        (self.beyond, self.has_given) = (None, false);
        self.schedule(
            chart,
            None,
            Rest {
                part: Some(Part::Item(self.root)),
                context: 0,
            },
        );
        Ok(true)
    }

    /// The length of the shortest walk that needs so many edges more and then `context`, if this
    /// round may have it.
    fn admit(&mut self, needed: u64, context: usize) -> Option<u64> {
        let so_far = self.edges.len() as u64;
        let total = so_far
            .saturating_add(needed)
            .saturating_add(self.contexts[context].least);
        if total > self.length {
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

    /// Works off the closure into the choices of a new level. Returns whether a walk ends here.
    fn add_level(
        &mut self,
        machine: &Machine,
        chart: &Chart,
        forest: &mut Forest,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let choices = self.choices.len();
        self.levels.push(Level {
            choices,
            contexts: self.contexts.len(),
        });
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

    fn derive(&mut self, chart: &Chart, alternatives: &[Alternative], context: usize) {
        for &Alternative {
            length,
            left,
            right,
        } in alternatives
        {
            if self.admit(length, context).is_none() {
                break;
            }
            let rest = Rest {
                part: left,
                context,
            };
            match (left, right) {
                (_, Some(Part::Edge(edge, _))) => self.choices.push((Reverse(edge), rest)),
                (None, part) => self.schedule(chart, None, Rest { part, context }),
                _ => self.schedule(chart, right, rest),
            }
        }
    }

    /// Parts are begun in order of length, so the first rest of a context is its shortest.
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
