//! The forward search in order of cost: Knuth's generalisation of Dijkstra's algorithm to
//! grammars, with the machine's own distances as an A* estimate.
//!
//! An item is a descriptor of the `gll` engine with the least cost of a run to it within its
//! call. Its priority is a lower bound on any whole walk from the source that uses it. So once all
//! priorities up to n are settled, the chart holds every derivation of every walk of cost up to n.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::cost::{Cost, Tariff};
use super::distance;
use crate::machine::{CallId, Machine, NO_EDGE, StateId};

/// About the bytes of an item, with its index entry and its share of the rest.
const ITEM_BYTES: usize = 160;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ItemId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FrameId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct WaitId(u32);

/// How an item is reached. An edge may be [`NO_EDGE`].
#[derive(Clone, Copy, Debug)]
pub(super) enum Derivation {
    Start,
    Step(ItemId, u32),
    /// The call, the end of its callee, and the closing edge.
    Return(WaitId, ItemId, u32),
}

pub(super) struct Item {
    pub frame: FrameId,
    pub state: StateId,
    pub node: u32,
    pub cost: Cost,
    /// The size of the derivation. It orders items of equal cost, each after its parts.
    size: u32,
    is_settled: bool,
    pub best: Derivation,
}

/// A box started at a node.
pub(super) struct Frame {
    pub start: StateId,
    pub origin: u32,
    /// The least that a whole walk adds to a run of this frame.
    outside: Cost,
    ends: SmallVec<[ItemId; 4]>,
    waiters: SmallVec<[WaitId; 4]>,
    /// The calls that its own runs have made, with their callees.
    pub calls: SmallVec<[(WaitId, FrameId); 2]>,
}

/// One way in which an item enters a call.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    pub caller: ItemId,
    pub call: CallId,
    pub next: StateId,
    /// Where the callee starts, and the opening edge.
    pub node: u32,
    pub edge: u32,
    pub token: u64,
    /// Of the caller and that edge.
    pub cost: Cost,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Job {
    Enter(WaitId),
    Settle(ItemId),
}

#[derive(Default)]
struct Tables {
    items: Vec<Item>,
    item_ids: HashMap<(FrameId, StateId, u32), ItemId>,
    frames: Vec<Frame>,
    frame_ids: HashMap<(StateId, u32), FrameId>,
    waits: Vec<Wait>,
    agenda: BinaryHeap<Reverse<(Cost, u32, Job)>>,
}

pub(super) struct Chart {
    pub tariff: Tariff,
    to_finish: Vec<Option<Cost>>,
    tables: Tables,
    root: Option<FrameId>,
    /// Counts the jobs done, and so changes whenever the chart does.
    version: u64,
    /// The version up to which work has been spent again on finishing, and how much that was.
    paid: u64,
    failed: u64,
}

impl Chart {
    pub(super) fn new(machine: &Machine, tariff: Tariff) -> Self {
        let to_finish = distance::to_finish(machine).into_iter();
        Self {
            tariff,
            to_finish: to_finish.map(|length| length.map(Cost::from)).collect(),
            tables: Tables::default(),
            root: None,
            version: 0,
            paid: 0,
            failed: 0,
        }
    }

    pub(super) fn version(&self) -> u64 {
        self.version
    }

    /// Makes `source` the one that the search is from.
    ///
    /// Only finished frames can serve another source, since priorities are relative to the source.
    /// So the search is either finished or dropped. Finishing may cost as much as the work that
    /// was asked for, and after a failure it waits for twice as much.
    pub(super) fn start(
        &mut self,
        machine: &Machine,
        source: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        if self.root.is_some_and(|root| self[root].origin == source) {
            return Ok(());
        }
        let credit = self.version - self.paid;
        if credit >= 2 * self.failed {
            let before = self.version;
            while self.version - before < credit && self.work(machine, Cost::MAX, pacer)? {}
            self.paid += 2 * (self.version - before);
            self.failed = if self.frontier().is_some() { credit } else { 0 };
        }
        let bytes = self.tables.items.len() * ITEM_BYTES;
        if self.frontier().is_some() || bytes > crate::budget::budget(pacer.guard()) {
            self.tables = Tables::default();
            (self.version, self.paid) = (self.version + 1, self.paid + 1);
        }
        self.root = Some(self.frame_of(machine.start, source, 0)?);
        // A negative weight anywhere ahead could change the answer, so all must be looked at.
        if self.tariff.has_faults() {
            self.extend(machine, Cost::MAX, pacer)?;
        }
        Ok(())
    }

    /// The lowest priority that is not settled, or `None` when the search is finished.
    pub(super) fn frontier(&self) -> Option<Cost> {
        self.tables.agenda.peek().map(|job| job.0.0)
    }

    /// Settles every priority up to `bound`.
    pub(super) fn extend(
        &mut self,
        machine: &Machine,
        bound: Cost,
        pacer: &mut Pacer,
    ) -> Result<()> {
        while self.work(machine, bound, pacer)? {}
        Ok(())
    }

    /// Settles the lowest priority, and then about as much again as it holds.
    pub(super) fn double(&mut self, machine: &Machine, pacer: &mut Pacer) -> Result<()> {
        let goal = self.version + self.tables.items.len() as u64;
        while let Some(priority) = self.frontier().filter(|_| self.version < goal) {
            self.extend(machine, priority, pacer)?;
        }
        Ok(())
    }

    /// Searches until a walk from the source ends at `target`, if one of cost up to `bound` does.
    pub(super) fn find_end(
        &mut self,
        machine: &Machine,
        target: u32,
        bound: Cost,
        pacer: &mut Pacer,
    ) -> Result<Option<ItemId>> {
        let Some(root) = self.root else {
            return Ok(None);
        };
        loop {
            if let Some(end) = self.settled(root, StateId::DONE, target) {
                return Ok(Some(end).filter(|&end| self[end].cost <= bound));
            }
            let ends = self[root].ends.len();
            while self[root].ends.len() == ends {
                if !self.work(machine, bound, pacer)? {
                    return Ok(None);
                }
            }
        }
    }

    pub(super) fn settled(&self, frame: FrameId, state: StateId, node: u32) -> Option<ItemId> {
        let item = self.tables.item_ids.get(&(frame, state, node));
        item.copied().filter(|&item| self[item].is_settled)
    }

    /// Does the next job, unless there is none of priority up to `bound`.
    fn work(&mut self, machine: &Machine, bound: Cost, pacer: &mut Pacer) -> Result<bool> {
        let job = self.frontier().filter(|&priority| priority <= bound);
        let Some(Reverse((priority, _, job))) = job.and_then(|_| self.tables.agenda.pop()) else {
            return Ok(false);
        };
        self.version += 1;
        pacer.step(8)?;
        match job {
            Job::Enter(wait) => self.enter(machine, wait, priority, pacer)?,
            Job::Settle(item) if self[item].is_settled => {}
            Job::Settle(item) => self.settle(machine, item, pacer)?,
        }
        Ok(true)
    }

    fn settle(&mut self, machine: &Machine, id: ItemId, pacer: &mut Pacer) -> Result<()> {
        self.tables.items[id.0 as usize].is_settled = true;
        let Item {
            frame,
            state,
            node,
            cost,
            size,
            ..
        } = self[id];
        if state == StateId::DONE {
            self.tables.frames[frame.0 as usize].ends.push(id);
            for index in 0..self[frame].waiters.len() {
                self.resume(machine, self[frame].waiters[index], id, pacer)?;
            }
            return Ok(());
        }
        let size = size.saturating_add(1);
        if machine[state].is_final {
            self.offer(
                (frame, StateId::DONE, node),
                (cost, size),
                Derivation::Step(id, NO_EDGE),
            )?;
        }
        for &(step, next) in &machine[state].steps {
            machine[step].for_each(node, pacer, |to, edge, _| {
                let cost = cost.saturating_add(self.tariff.of(edge)?);
                self.offer((frame, next, to), (cost, size), Derivation::Step(id, edge))
            })?;
        }
        for &(call, next) in &machine[state].calls {
            let callee = machine[call].callee;
            let [Some(inside), Some(after)] =
                [callee, next].map(|state| self.to_finish[state.index()])
            else {
                continue;
            };
            let ahead = inside + after + Cost::from(machine[call].lengths()[1]);
            let around = self[frame].outside.saturating_add(ahead);
            machine[call].enter(node, pacer, |node, edge, token, _| {
                if machine.may_end(callee, node) {
                    let cost = cost.saturating_add(self.tariff.of(edge)?);
                    let priority = around.saturating_add(cost);
                    let wait = WaitId(next_id(&self.tables.waits)?);
                    self.tables.waits.push(Wait {
                        caller: id,
                        call,
                        next,
                        node,
                        edge,
                        token,
                        cost,
                    });
                    self.tables
                        .agenda
                        .push(Reverse((priority, 0, Job::Enter(wait))));
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Calls are entered in order of priority, so the first gives a frame its least `outside`.
    fn enter(
        &mut self,
        machine: &Machine,
        id: WaitId,
        priority: Cost,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let wait = self[id];
        let start = machine[wait.call].callee;
        let outside = priority - self.to_finish[start.index()].unwrap_or(0);
        let callee = self.frame_of(start, wait.node, outside)?;
        let caller = self[wait.caller].frame;
        self.tables.frames[caller.0 as usize]
            .calls
            .push((id, callee));
        self.tables.frames[callee.0 as usize].waiters.push(id);
        for index in 0..self[callee].ends.len() {
            self.resume(machine, id, self[callee].ends[index], pacer)?;
        }
        Ok(())
    }

    fn resume(
        &mut self,
        machine: &Machine,
        id: WaitId,
        end: ItemId,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let wait = self[id];
        let (call, caller, callee) = (&machine[wait.call], &self[wait.caller], &self[end]);
        let cost = wait.cost.saturating_add(callee.cost);
        let size = caller.size.saturating_add(callee.size).saturating_add(1);
        let frame = caller.frame;
        call.leave(wait.token, callee.node, pacer, |to, edge, _| {
            self.offer(
                (frame, wait.next, to),
                (cost.saturating_add(self.tariff.of(edge)?), size),
                Derivation::Return(id, end, edge),
            )
        })
        .map(drop)
    }

    fn frame_of(&mut self, start: StateId, origin: u32, outside: Cost) -> Result<FrameId> {
        let new = FrameId(next_id(&self.tables.frames)?);
        let frame = *self.tables.frame_ids.entry((start, origin)).or_insert(new);
        if frame == new {
            self.tables.frames.push(Frame {
                start,
                origin,
                outside,
                ends: SmallVec::new(),
                waiters: SmallVec::new(),
                calls: SmallVec::new(),
            });
            self.offer((frame, start, origin), (0, 0), Derivation::Start)?;
        }
        Ok(frame)
    }

    #[inline]
    fn offer(
        &mut self,
        key: (FrameId, StateId, u32),
        (cost, size): (Cost, u32),
        best: Derivation,
    ) -> Result<()> {
        let (frame, state, node) = key;
        let Some(rest) = self.to_finish[state.index()] else {
            return Ok(());
        };
        let new = ItemId(next_id(&self.tables.items)?);
        let id = *self.tables.item_ids.entry(key).or_insert(new);
        let item = Item {
            frame,
            state,
            node,
            cost,
            size,
            is_settled: false,
            best,
        };
        if id == new {
            self.tables.items.push(item);
        } else {
            let old = &self[id];
            if old.is_settled || (old.cost, old.size) < (cost, size) {
                return Ok(());
            }
            if (old.cost, old.size) == (cost, size) {
                if self.rank(best) < self.rank(old.best) {
                    self.tables.items[id.0 as usize].best = best;
                }
                return Ok(());
            }
            self.tables.items[id.0 as usize] = item;
        }
        let priority = self[frame]
            .outside
            .saturating_add(cost)
            .saturating_add(rest);
        self.tables
            .agenda
            .push(Reverse((priority, size, Job::Settle(id))));
        Ok(())
    }

    /// Breaks a tie by what the graph and the machine say, not by which came first, so that the
    /// walk of a pair does not depend on what else was asked.
    fn rank(&self, derivation: Derivation) -> impl Ord + use<> {
        let (edge, before, call, opening, end) = match derivation {
            Derivation::Start => return None,
            Derivation::Step(before, edge) => (edge, before, 0, NO_EDGE, 0),
            Derivation::Return(wait, end, edge) => {
                let wait = self[wait];
                (
                    edge,
                    wait.caller,
                    wait.call.0 + 1,
                    wait.edge,
                    self[end].node,
                )
            }
        };
        // Compound steps are numbered in the order of finding, so their edges are compared.
        let edges = |edge| (edge == NO_EDGE, self.tariff.chains.edges(edge));
        let before = (self[before].state, self[before].node);
        Some((edges(edge), before, call, edges(opening), end))
    }
}

fn next_id<T>(table: &[T]) -> Result<u32> {
    u32::try_from(table.len()).map_err(|_| Error::Memory)
}

crate::index_by!(Chart: ItemId => tables.items: Item, FrameId => tables.frames: Frame, WaitId => tables.waits: Wait);
