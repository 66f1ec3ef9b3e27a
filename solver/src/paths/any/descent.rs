//! The search for a run of one box, which takes the returns of its calls from the oracle.
//!
//! It is breadth first. A deeper callee is likely to take more edges, so a call returns from its runs
//! of one depth after another, some rounds apart. That keeps walks short.

use std::collections::VecDeque;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::{HashMap, HashSet};

use super::lost;
use super::oracle::{Entry, Oracle};
use crate::machine::StateId;
use crate::paths::word_set::{WordSet, ones};
use crate::rows::Answer;

/// The rounds that a call takes for each depth.
const ROUNDS: usize = 4;

/// A run of a box, with calls of less than this depth.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Run {
    pub start: StateId,
    pub from: u32,
    pub to: u32,
    pub depth: usize,
}

/// A part of a walk.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    /// What a step has given as its edge.
    Edge(u32),
    Run(Run),
}

#[derive(Clone, Copy)]
enum Arrival {
    Start,
    Step { item: usize, edge: u32 },
    Return { call: usize, depth: u8 },
}

#[derive(Clone, Copy)]
struct Item {
    state: StateId,
    node: u32,
    arrival: Arrival,
}

#[derive(Clone, Copy)]
struct Call {
    item: usize,
    edge: u32,
    entry: Entry,
    next: StateId,
}

pub(super) struct Descent {
    run: Run,
    /// The first `done` have been followed up.
    items: Vec<Item>,
    done: usize,
    round: usize,
    /// By ordinary state, the nodes that it has got to.
    seen: Vec<WordSet>,
    calls: Vec<Call>,
    /// The round in which a call returns next, its number, and the depth of those returns.
    due: VecDeque<(usize, usize, usize)>,
    taken: HashSet<(Answer, StateId)>,
    /// By node, the first item that ends the box there.
    ends: HashMap<u32, usize>,
}

impl Descent {
    pub(super) fn new(run: Run) -> Self {
        Self {
            run,
            items: Vec::new(),
            done: 0,
            round: 0,
            seen: Vec::new(),
            calls: Vec::new(),
            due: VecDeque::new(),
            taken: HashSet::new(),
            ends: HashMap::new(),
        }
    }

    pub(super) fn serves(&self, run: Run) -> bool {
        (self.run.start, self.run.from) == (run.start, run.from) && self.run.depth >= run.depth
    }

    /// The pieces of a run to `target`, last first. The oracle must have vouched for one.
    pub(super) fn pieces(
        &mut self,
        target: u32,
        oracle: &mut Oracle,
        pacer: &mut Pacer,
    ) -> Result<Vec<Piece>> {
        if self.items.is_empty() {
            self.add(self.run.start, self.run.from, Arrival::Start);
        }
        let (mut last, mut pieces) = (self.find(target, oracle, pacer)?, Vec::new());
        loop {
            let Item { node, arrival, .. } = self.items[last];
            last = match arrival {
                Arrival::Start => return Ok(pieces),
                Arrival::Step { item, edge } => {
                    pieces.push(Piece::Edge(edge));
                    item
                }
                Arrival::Return { call, depth } => {
                    let (
                        Call {
                            item, edge, entry, ..
                        },
                        depth,
                    ) = (self.calls[call], depth.into());
                    let (to, closing) = oracle.way_out(entry, depth, node, pacer)?;
                    let (start, from) = (oracle.machine()[entry.call].callee, entry.origin);
                    let run = Piece::Run(Run {
                        start,
                        from,
                        to,
                        depth,
                    });
                    pieces.extend([Piece::Edge(closing), run, Piece::Edge(edge)]);
                    item
                }
            };
        }
    }

    fn find(&mut self, target: u32, oracle: &mut Oracle, pacer: &mut Pacer) -> Result<usize> {
        loop {
            if let Some(&item) = self.ends.get(&target) {
                return Ok(item);
            } else if self.done == self.items.len() && self.due.is_empty() {
                return Err(lost());
            }
            self.round += 1;
            while let Some(&(_, call, depth)) = self.due.front().filter(|due| due.0 <= self.round) {
                self.due.pop_front();
                self.take_returns(call, depth, oracle, pacer)?;
            }
            for item in std::mem::replace(&mut self.done, self.items.len())..self.items.len() {
                self.follow(item, oracle, pacer)?;
            }
        }
    }

    fn seen(&mut self, state: StateId) -> &mut WordSet {
        if self.seen.len() <= state.index() {
            self.seen.resize_with(state.index() + 1, WordSet::default);
        }
        &mut self.seen[state.index()]
    }

    fn add(&mut self, state: StateId, node: u32, arrival: Arrival) {
        if self.seen(state).insert(node) {
            self.items.push(Item {
                state,
                node,
                arrival,
            });
        }
    }

    fn follow(&mut self, item: usize, oracle: &Oracle, pacer: &mut Pacer) -> Result<()> {
        let (machine, Item { state, node, .. }) = (oracle.machine(), self.items[item]);
        pacer.step(8)?;
        if machine[state].is_final {
            self.ends.entry(node).or_insert(item);
        }
        for &(step, next) in &machine[state].steps {
            machine[step].for_each(node, pacer, |to, edge, _| {
                self.add(next, to, Arrival::Step { item, edge });
                Ok(())
            })?;
        }
        let depth = self.run.depth;
        for &(call, next) in machine[state].calls.iter().filter(|_| depth > 0) {
            machine[call].enter(node, pacer, |origin, edge, token, _| {
                if machine.may_end(machine[call].callee, origin) {
                    let entry = Entry {
                        call,
                        origin,
                        token,
                    };
                    self.due
                        .push_back((self.round + ROUNDS, self.calls.len(), 0));
                    self.calls.push(Call {
                        item,
                        edge,
                        entry,
                        next,
                    });
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    fn take_returns(
        &mut self,
        call: usize,
        depth: usize,
        oracle: &mut Oracle,
        pacer: &mut Pacer,
    ) -> Result<()> {
        if depth + 1 < self.run.depth {
            self.due.push_back((self.round + ROUNDS, call, depth + 1));
        }
        let Call {
            entry, next: state, ..
        } = self.calls[call];
        let returns = oracle.returns(entry, depth, pacer)?;
        if !self.taken.insert((returns, state)) {
            return pacer.step(8);
        }
        self.seen(state);
        let (seen, depth) = (&mut self.seen[state.index()], depth as u8);
        let mut work = 8;
        oracle.facts.for_each_word(returns, |word, bits| {
            work += 1;
            self.items
                .extend(ones(seen.add(word, bits)).map(|bit| Item {
                    state,
                    node: word * 64 + bit as u32,
                    arrival: Arrival::Return { call, depth },
                }));
        });
        pacer.step(work)
    }
}
