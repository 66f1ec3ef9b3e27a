//! Solving a chunk of sources, on several threads once that looks worth it.
//!
//! The query's own thread, the *lead*, begins alone, and calls on idle helpers when it has done some
//! work. Each thread then runs a search of its own, and they share what they finish, through the
//! memo. Where two need the same unknown at once, both solve it: nobody waits.
//!
//! They take the sources block by block. One that finds no block left joins another's, and goes
//! through each unknown's tasks in an order of its own, so even a single source is shared out. A
//! helper that keeps meeting others is in one large cycle with them, and leaves the block to the
//! lead, which calls it back when it is through.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::core::{Allowance, Halt, Search};
use super::state::Memo;
use super::threads::pool::{self, Threads};
use super::tuning::Mechanism;
use crate::machine::Machine;

/// What is asked of the team: the first source, and the others for as long as there is room.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub sources: &'a [u32],
    /// No further source is begun once the query holds this many bytes.
    pub room: usize,
    pub allowance: Option<Allowance>,
}

/// Why a thread has stopped work on an order.
enum Progress {
    /// Or there is no room for more.
    Done,
    GaveUp,
    /// The lead has no help, or has lost some, and should call again later.
    Alone,
}

pub struct Team {
    pub lead: Search,
    helpers: Vec<Search>,
    memo: Arc<Memo>,
    threads: Threads,
}

impl Team {
    pub fn new(machine: &Machine, memo: Arc<Memo>, threads: Threads) -> Self {
        Self {
            lead: Search::new(machine, memo.clone(), 0, threads.clone()),
            helpers: Vec::new(),
            memo,
            threads,
        }
    }

    /// The most threads that have searched at once.
    pub fn size(&self) -> usize {
        1 + self.helpers.len()
    }

    /// Returns false if the allowance ran out.
    pub fn solve(&mut self, machine: &Machine, order: Order, pacer: &mut Pacer) -> Result<bool> {
        let before = self.effort();
        let outcome = self.solve_in_order(machine, order, pacer);
        let spent = self.effort() - before;
        self.memo.add_effort(spent);
        outcome
    }

    fn effort(&mut self) -> u64 {
        let searches = self.helpers.iter_mut().chain([&mut self.lead]);
        searches.map(|search| search.work().effort.total()).sum()
    }

    fn solve_in_order(
        &mut self,
        machine: &Machine,
        order: Order,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let mut pause = self.next_call(machine, order);
        for (index, &source) in order.sources.iter().enumerate() {
            loop {
                match (self.lead).solve(machine, source, order.allowance, pause, pacer)? {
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
    fn next_call(&mut self, machine: &Machine, order: Order) -> u64 {
        let (effort, tuning) = (self.lead.work().effort.total(), &self.memo.tuning);
        let after = |divisor| effort + tuning.solo_effort.div_ceil(divisor);
        if !self.threads.has_helpers() || !tuning.has(Mechanism::Team) {
            u64::MAX
        } else if self.helpers.is_empty() {
            let has_many = order.sources.len() >= tuning.many_sources;
            let least = machine.bound as u64 / tuning.nodes_per_solo_task;
            least.max(after(if has_many { 4 } else { 1 }))
        } else {
            after(if self.threads.has_one_awake() { 64 } else { 4 })
        }
    }

    /// Goes on with the order, on whose first source the lead has paused, if any helper is idle.
    fn share(&mut self, machine: &Machine, order: Order, pacer: &mut Pacer) -> Result<Progress> {
        let hired = self.threads.hire(usize::MAX);
        if hired.is_empty() {
            return Ok(Progress::Alone);
        }
        for rank in self.size()..=hired.len() {
            (self.helpers).push(Search::new(
                machine,
                self.memo.clone(),
                rank as u32,
                Threads::ONE,
            ));
        }
        let board = &Board::new(&self.memo, order, 1 + hired.len());
        let (guard, is_over) = (pacer.guard(), &AtomicBool::new(false));
        let jobs = self.helpers.iter_mut().map(|search| {
            move || {
                guard.attend(|| {
                    // The lead meets a helper's error for itself, if it needs what caused it.
                    _ = board.work(search, false, machine, &mut guard.pacer().until(is_over));
                    search.abandon(machine);
                });
            }
        });
        pool::together(hired, &self.memo, jobs, || {
            let _even_in_a_panic = SetOnDrop(is_over);
            board.work(&mut self.lead, true, machine, pacer)
        })
    }
}

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// The blocks of an order. The first is the lead's.
struct Board<'a> {
    memo: &'a Memo,
    order: Order<'a>,
    /// Each with whether it is done.
    blocks: Vec<(&'a [u32], AtomicBool)>,
    next: AtomicUsize,
    /// Whether a helper has gone, and left blocks where it was crowded.
    is_deserted: AtomicBool,
}

impl<'a> Board<'a> {
    fn new(memo: &'a Memo, order: Order<'a>, threads: usize) -> Self {
        let size = (order.sources.len()).div_ceil(threads * memo.tuning.blocks_per_thread);
        let blocks = order.sources.chunks(size);
        Self {
            memo,
            order,
            blocks: (blocks.map(|block| (block, AtomicBool::new(false)))).collect(),
            next: AtomicUsize::new(1),
            is_deserted: AtomicBool::new(false),
        }
    }

    /// The blocks for one thread, each with whether another has taken it first. The lead joins every
    /// block that is not done, so all are when it ends.
    fn turns(&self, is_lead: bool) -> impl Iterator<Item = (&(&'a [u32], AtomicBool), bool)> {
        let untaken = std::iter::repeat_with(|| self.next.fetch_add(1, Relaxed));
        let own = (is_lead.then_some(0).into_iter().chain(untaken))
            .map_while(|index| Some((self.blocks.get(index)?, false)));
        let joined = (self.blocks.iter())
            .filter(|(_, is_done)| !is_done.load(Relaxed))
            .filter(move |_| is_lead || self.memo.uses(Mechanism::Joining));
        own.chain(joined.map(|block| (block, true)))
    }

    fn work(
        &self,
        search: &mut Search,
        is_lead: bool,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<Progress> {
        let mut crowdings = 0;
        'blocks: for ((sources, is_done), is_joined) in self.turns(is_lead) {
            if crowdings == self.memo.tuning.max_crowdings {
                break;
            }
            for index in 0..sources.len() {
                // It meets the thread that it joins half way.
                let from_behind = sources.len() - 1 - index;
                let source = sources[if is_joined { from_behind } else { index }];
                match search.solve(machine, source, self.order.allowance, u64::MAX, pacer)? {
                    Halt::GaveUp => return Ok(Progress::GaveUp),
                    Halt::Crowded => {
                        search.abandon(machine);
                        crowdings += 1;
                        continue 'blocks;
                    }
                    Halt::Solved if pacer.guard().used() >= self.order.room => {
                        return Ok(Progress::Done);
                    }
                    Halt::Solved if is_lead && self.is_deserted.load(Relaxed) => {
                        return Ok(Progress::Alone);
                    }
                    Halt::Solved if !is_lead => self.memo.note(Mechanism::Team),
                    Halt::Solved | Halt::Known | Halt::Paused => {}
                }
            }
            is_done.store(true, Relaxed);
        }
        self.is_deserted.fetch_or(crowdings > 0, Relaxed);
        Ok(Progress::Done)
    }
}
