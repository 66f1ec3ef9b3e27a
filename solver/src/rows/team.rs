//! Solving a chunk of sources on several threads.
//!
//! Each thread runs a search of its own, and they share what they finish. They take the sources
//! block by block. One that finds no block left joins another's, and goes through each unknown's
//! tasks in an order of its own, so even a single source is shared out. Where two meet, the later one
//! does its other tasks first, and then solves the unknown too if need be: nobody waits. A helper
//! that keeps meeting others is in one large cycle with them, and leaves the block to the lead,
//! which calls it back when it is through.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::facts::Facts;
use super::helpers::{hire, is_at_hand, together};
use super::search::{Allowance, Halt, Search};
use crate::machine::Machine;

/// The effort that a search spends alone before it calls for help: about a millisecond. Tests
/// call at once, so that their small graphs are shared too.
const SOLO_EFFORT: u64 = if cfg!(test) { 8 } else { 12_000 };
/// It calls sooner for so many sources, which promise more to do.
const MANY_SOURCES: usize = 512;
/// On a large graph it is one for so many nodes, by when the shared tables need no lock.
const NODES_PER_EFFORT: u64 = 32;
const BLOCKS_PER_THREAD: usize = 32;
/// A helper leaves the order once it has been crowded out of so many blocks. The rest probably lead
/// into the same cycle, whose waves it can share only if it is idle.
const MAX_CROWDINGS: usize = 2;

pub(super) struct Team {
    pub lead: Search,
    helpers: Vec<Search>,
    facts: Arc<Facts>,
    threads: usize,
    /// The most threads that have worked at once.
    pub size: usize,
}

/// What is asked of the team: the first source, and the others for as long as there is room.
#[derive(Clone, Copy)]
pub(crate) struct Order<'a> {
    pub sources: &'a [u32],
    /// No further source is begun once the query holds this many bytes.
    pub room: usize,
    pub allowance: Option<Allowance>,
}

impl Team {
    pub(super) fn new(machine: &Machine, facts: Arc<Facts>, threads: usize) -> Self {
        Self {
            lead: Search::new(machine, facts.clone(), 0, threads),
            helpers: Vec::new(),
            facts,
            threads,
            size: 1,
        }
    }

    /// Returns false if the allowance ran out.
    pub(super) fn solve(
        &mut self,
        machine: &Machine,
        order: Order,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let mut pause = self.next_call(machine, order);
        for (index, &source) in order.sources.iter().enumerate() {
            loop {
                match self
                    .lead
                    .solve(machine, source, order.allowance, pause, pacer)?
                {
                    Halt::Known => break,
                    Halt::Solved if pacer.guard().used() < order.room => break,
                    Halt::Solved => return Ok(true),
                    Halt::GaveUp | Halt::Crowded => return Ok(false),
                    Halt::Paused => {}
                }
                let sources = &order.sources[index..];
                match self.share(machine, Order { sources, ..order }, pacer)? {
                    Progress::Done => return Ok(true),
                    Progress::GaveUp => return Ok(false),
                    Progress::Alone => pause = self.next_call(machine, order),
                }
            }
        }
        Ok(true)
    }

    /// The effort at which the lead calls for help. It is sooner once there has been any.
    fn next_call(&self, machine: &Machine, order: Order) -> u64 {
        let effort = self.lead.effort();
        let solo = match order.sources.len() {
            MANY_SOURCES.. => SOLO_EFFORT / 4,
            _ => SOLO_EFFORT,
        };
        match (self.threads, self.size) {
            (1, _) => u64::MAX,
            (_, 1) => (machine.bound as u64 / NODES_PER_EFFORT).max(effort + solo),
            _ if is_at_hand() => effort + SOLO_EFFORT.div_ceil(64),
            _ => effort + SOLO_EFFORT / 4,
        }
    }

    /// Goes on with the order, on whose first source the lead has paused, if any helper is idle.
    fn share(&mut self, machine: &Machine, order: Order, pacer: &mut Pacer) -> Result<Progress> {
        let hired = hire(usize::MAX, self.threads);
        if hired.is_empty() {
            return Ok(Progress::Alone);
        }
        self.size = self.size.max(1 + hired.len());
        for rank in self.helpers.len()..hired.len() {
            let search = Search::new(machine, self.facts.clone(), 1 + rank as u32, 1);
            self.helpers.push(search);
        }
        let (board, guard) = (&Board::new(order, 1 + hired.len()), pacer.guard());
        let over = &AtomicBool::new(false);
        let jobs = self.helpers.iter_mut().map(|search| {
            move || {
                guard.attend(|| {
                    // The lead meets a helper's error for itself, if it needs what caused it.
                    _ = board.work(search, None, machine, &mut guard.pacer().until(over));
                    search.abandon(machine);
                });
            }
        });
        together(hired, jobs, || {
            let _even_in_a_panic = Raise(over);
            board.work(&mut self.lead, Some(0), machine, pacer)
        })
    }
}

/// Why a thread has stopped work on an order.
enum Progress {
    /// Or there is no room for more.
    Done,
    GaveUp,
    /// The lead has no help, or has lost some, and should call again later.
    Alone,
}

struct Raise<'a>(&'a AtomicBool);

impl Drop for Raise<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// The blocks of an order. The first is the lead's.
struct Board<'a> {
    order: Order<'a>,
    /// Each with whether it is done.
    blocks: Vec<(&'a [u32], AtomicBool)>,
    next: AtomicUsize,
    /// Whether a helper has gone, and left blocks where it was crowded.
    is_deserted: AtomicBool,
}

impl<'a> Board<'a> {
    fn new(order: Order<'a>, threads: usize) -> Self {
        let size = order.sources.len().div_ceil(threads * BLOCKS_PER_THREAD);
        let blocks = order.sources.chunks(size);
        Self {
            order,
            blocks: blocks
                .map(|block| (block, AtomicBool::new(false)))
                .collect(),
            next: AtomicUsize::new(1),
            is_deserted: AtomicBool::new(false),
        }
    }

    /// Only the lead has a `first` block.
    fn work(
        &self,
        search: &mut Search,
        first: Option<usize>,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<Progress> {
        let untaken = std::iter::from_fn(|| Some(self.next.fetch_add(1, Relaxed)));
        let own = first
            .into_iter()
            .chain(untaken)
            .map_while(|index| self.blocks.get(index));
        let others = self.blocks.iter().filter(|(_, done)| !done.load(Relaxed));
        let turns = own
            .map(|block| (block, false))
            .chain(others.map(|block| (block, true)));
        let mut crowdings = 0;
        'blocks: for ((sources, done), from_behind) in turns {
            for index in 0..sources.len() {
                let source = sources[if from_behind {
                    sources.len() - 1 - index
                } else {
                    index
                }];
                match search.solve(machine, source, self.order.allowance, u64::MAX, pacer)? {
                    Halt::GaveUp => return Ok(Progress::GaveUp),
                    Halt::Crowded => {
                        search.abandon(machine);
                        crowdings += 1;
                        if crowdings == MAX_CROWDINGS {
                            break 'blocks;
                        }
                        continue 'blocks;
                    }
                    Halt::Solved if pacer.guard().used() >= self.order.room => {
                        return Ok(Progress::Done);
                    }
                    Halt::Solved if first.is_some() && self.is_deserted.load(Relaxed) => {
                        return Ok(Progress::Alone);
                    }
                    _ => {}
                }
            }
            done.store(true, Relaxed);
        }
        self.is_deserted.fetch_or(crowdings > 0, Relaxed);
        Ok(Progress::Done)
    }
}
