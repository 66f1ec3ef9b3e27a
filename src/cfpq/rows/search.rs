//! The depth-first search over unknowns, which is Tarjan's algorithm with explicit stacks.
//!
//! An unknown outside cycles is finished once, as the union of what it needs. The unknowns of a
//! cycle stay open until its first one has no task left, and [`Cycles`] then solves them together.

use std::sync::Arc;

use super::algebra::Algebra;
use super::cycles::{Cycles, Marks, Resume};
use super::equations::TRIVIAL;
use super::facts::Facts;
use super::leaves;
use super::row::RowId;
use super::unknowns::{Status, Unknown, Unknowns};
use crate::cfpq::machine::{Machine, StateId};
use crate::error::{Error, Result};
use crate::guard::Pacer;

/// A helper leaves a source when it has so many unknowns open that another search has opened too.
const MAX_CONTESTED: usize = 128;

#[derive(Clone, Copy)]
pub(super) enum Task {
    Include(Unknown),
    /// Include the unknown at each node of a row, from a position in it on.
    Members(Unknown, u32),
    /// Solve the callee at a node, then go on from its ends.
    Call(u32, Resume),
    /// For an open unknown: go on from some new ends of a callee.
    Return(u32, RowId, Resume),
}

struct Frame {
    /// Among the open unknowns.
    position: u32,
    /// The lowest position that this unknown is known to need.
    low: u32,
    /// Whom `parts` and new links are for: this unknown, or while it leads a cycle, any member.
    owner: u32,
    /// Whether the frame below includes this unknown. Otherwise it looks it up again.
    included: bool,
    /// Where its share of each stack begins.
    tasks: usize,
    parts: usize,
    marks: Marks,
}

/// When the engine should give up, since a forward search would do better.
#[derive(Clone, Copy, Debug)]
pub(in crate::cfpq) struct Allowance {
    /// How many sources the query is known to have.
    pub sources: u64,
    /// The most memory that the query may hold.
    pub bytes: usize,
    /// The most unknowns that may wait for each other.
    pub depth: usize,
}

/// Why a search has returned.
#[derive(Clone, Copy)]
pub(super) enum Halt {
    /// There was nothing to do.
    Known,
    Solved,
    /// It goes on when it is given the same source again.
    Paused,
    /// A helper keeps meeting other searches.
    Crowded,
    GaveUp,
}

pub(super) struct Search {
    pub(super) unknowns: Unknowns,
    pub(super) algebra: Algebra,
    cycles: Cycles,
    frames: Vec<Frame>,
    pub(super) tasks: Vec<Task>,
    /// The non-empty rows that each frame has gathered.
    pub(super) parts: Vec<RowId>,
    pub(super) nodes: Vec<u32>,
    pub(super) deep: Vec<u32>,
    /// The tasks run and the callees solved. A forward search would take at most about the first
    /// for each of the second, and for each source.
    pub(super) visits: u64,
    callees: u64,
    /// Its place in the team, where 0 is the lead's.
    rank: u32,
    /// For a helper, the positions of the unknowns that another search had opened first.
    contested: Vec<u32>,
}

impl Search {
    pub(super) fn new(machine: &Machine, facts: Arc<Facts>, rank: u32, threads: usize) -> Self {
        Self {
            unknowns: Unknowns::new(machine, facts.clone()),
            algebra: Algebra::new(machine, facts, threads),
            cycles: Cycles::new(machine.bound, threads),
            frames: Vec::new(),
            tasks: Vec::new(),
            parts: Vec::new(),
            nodes: Vec::new(),
            deep: Vec::new(),
            visits: 0,
            callees: 0,
            rank,
            contested: Vec::new(),
        }
    }

    /// The work so far, in units of about a task.
    #[inline]
    pub(super) fn effort(&self) -> u64 {
        self.visits + self.algebra.stepped / 4 + self.algebra.work / 64
    }

    /// Drops what a helper has left unfinished, so that it can begin on another source.
    pub(super) fn abandon(&mut self, machine: &Machine) {
        self.cycles = Cycles::new(machine.bound, 1);
        self.algebra.abandon();
        self.frames.clear();
        self.tasks.clear();
        self.parts.clear();
        self.contested.clear();
    }

    /// The ends of a source that needs no search, or no more.
    #[inline(always)]
    pub(super) fn at_once(&self, machine: &Machine, source: u32) -> Option<RowId> {
        leaves::ends(machine, source)
            .or_else(|| self.unknowns.finished(Unknown::at(source, machine.start)))
    }

    /// It pauses once its effort has reached `pause`.
    #[inline(always)]
    pub(super) fn solve(
        &mut self,
        machine: &Machine,
        source: u32,
        allowance: Option<Allowance>,
        pause: u64,
        pacer: &mut Pacer,
    ) -> Result<Halt> {
        if self.frames.is_empty() {
            pacer.step(1)?;
            if machine.is_dead(machine.start, source) || self.at_once(machine, source).is_some() {
                return Ok(Halt::Known);
            }
            self.open(machine, Unknown::at(source, machine.start), false, pacer)?;
        }
        self.run(machine, allowance, pause, pacer)
    }

    fn run(
        &mut self,
        machine: &Machine,
        allowance: Option<Allowance>,
        pause: u64,
        pacer: &mut Pacer,
    ) -> Result<Halt> {
        let depth = allowance.map_or(usize::MAX, |allowance| allowance.depth);
        while let Some(frame) = self.frames.last() {
            if self.effort() >= pause {
                return Ok(Halt::Paused);
            }
            pacer.step(2)?;
            self.visits += 1;
            if self.tasks.len() == frame.tasks {
                let before = self.algebra.work;
                self.close(pacer)?;
                let crossed = (before ^ self.algebra.work) >> 16 != 0;
                if crossed && allowance.is_some_and(|allowance| self.exceeds(allowance, pacer)) {
                    return Ok(Halt::GaveUp);
                }
                continue;
            }
            if self.frames.len() > depth {
                return Ok(Halt::GaveUp);
            }
            if self.contested.len() > MAX_CONTESTED {
                return Ok(Halt::Crowded);
            }
            match self.tasks.pop() {
                Some(Task::Include(unknown)) => self.include(machine, unknown, pacer)?,
                Some(Task::Members(unknown, position)) => {
                    self.members(machine, unknown, position, pacer)?
                }
                Some(Task::Call(node, resume)) => self.call(machine, node, resume, pacer)?,
                Some(Task::Return(owner, ends, resume)) => {
                    self.hand_over(Some(owner));
                    self.resume(machine, ends, resume, pacer)?;
                }
                None => {}
            }
        }
        Ok(Halt::Solved)
    }

    fn exceeds(&self, allowance: Allowance, pacer: &Pacer) -> bool {
        let forward =
            (allowance.sources + self.callees).saturating_mul(self.visits + self.algebra.stepped);
        self.algebra.work / 2 > forward || pacer.guard().used() > allowance.bytes
    }

    /// Makes `unknown` a part of the top frame's owner.
    #[inline]
    fn include(&mut self, machine: &Machine, unknown: Unknown, pacer: &mut Pacer) -> Result<()> {
        if self.include_short(machine, unknown) {
            return Ok(());
        }
        let row = match self.unknowns.get(unknown, &self.cycles) {
            Status::Finished(row) => row,
            Status::Open(position) => {
                self.depend(position, None);
                return Ok(());
            }
            Status::Unseen if machine[unknown.state].is_tail => {
                self.tail(machine, unknown, pacer)?
            }
            Status::Unseen => return self.open(machine, unknown, true, pacer),
        };
        self.gather(row);
        Ok(())
    }

    #[inline]
    pub(super) fn gather(&mut self, row: RowId) {
        if row != RowId::EMPTY {
            self.parts.push(row);
        }
    }

    /// Turns the next nodes of a row into tasks, a few at a time to keep the stack low.
    fn members(
        &mut self,
        machine: &Machine,
        unknown: Unknown,
        position: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let row = self.algebra.store.get(unknown.from);
        self.nodes.clear();
        let next = row.read(position as usize, 64, &mut self.nodes);
        if next < row.size() {
            self.tasks.push(Task::Members(unknown, next as u32));
        }
        self.include_nodes(machine, unknown.state, pacer).map(drop)
    }

    fn call(
        &mut self,
        machine: &Machine,
        node: u32,
        resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let callee = Unknown::at(node, machine[resume.call].callee);
        match self.unknowns.get(callee, &self.cycles) {
            Status::Finished(ends) => self.resume(machine, ends, resume, pacer)?,
            Status::Open(position) => self.depend(position, Some(resume)),
            Status::Unseen => {
                self.callees += 1;
                self.tasks.push(Task::Call(node, resume));
                self.open(machine, callee, false, pacer)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn resume(
        &mut self,
        machine: &Machine,
        ends: RowId,
        resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let from = self
            .algebra
            .exits(machine, resume.call, resume.token, ends, pacer)?;
        match (from, resume.next) {
            (RowId::EMPTY, _) => {}
            (_, StateId::DONE) => self.parts.push(from),
            (_, state) => self.include(machine, Unknown { from, state }, pacer)?,
        }
        Ok(())
    }

    /// Notes that the top frame's owner includes an open unknown, or goes on from its ends.
    fn depend(&mut self, position: u32, resume: Option<Resume>) {
        if let Some(frame) = self.frames.last_mut() {
            frame.low = frame.low.min(position);
            self.cycles.link(position, frame.owner, resume);
        }
    }

    /// Gives `unknown` the union of the parts from `base` on, and takes those off the stack.
    #[inline]
    pub(super) fn finish(
        &mut self,
        unknown: Unknown,
        base: usize,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        let row = self.algebra.union(&self.parts[base..], pacer)?;
        self.parts.truncate(base);
        self.unknowns.finish(unknown, row);
        Ok(row)
    }

    /// Starts on an unseen unknown.
    fn open(
        &mut self,
        machine: &Machine,
        unknown: Unknown,
        included: bool,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let (tasks, parts) = (self.tasks.len(), self.parts.len());
        let mut seen = 0;
        match unknown.from.as_single() {
            Some(node) => seen = self.expand(machine, unknown.state, node, pacer)?,
            None => self.tasks.push(Task::Members(unknown, 0)),
        }
        if self.tasks.len() == tasks {
            if !included || seen > TRIVIAL {
                let row = self.finish(unknown, parts, pacer)?;
                self.gather(if included { row } else { RowId::EMPTY });
            }
            return Ok(());
        }
        let position = self.cycles.open(unknown);
        if position as usize + 1 >= Unknowns::MAX_OPEN {
            return Err(Error::Memory);
        }
        let is_contested = self.unknowns.open(unknown, position);
        if self.rank > 0 {
            self.diverge(tasks, position, is_contested);
        }
        self.frames.push(Frame {
            position,
            low: position,
            owner: position,
            included,
            tasks,
            parts,
            marks: self.cycles.marks(),
        });
        Ok(())
    }

    /// Has a helper take the tasks from `base` on in another order than the rest of its team.
    fn diverge(&mut self, base: usize, position: u32, is_contested: bool) {
        while self
            .contested
            .pop_if(|closed| *closed >= position)
            .is_some()
        {}
        self.contested.extend(is_contested.then_some(position));
        let tasks = &mut self.tasks[base..];
        let turn = u64::from((self.rank / 2).reverse_bits());
        tasks.rotate_left(((turn * tasks.len() as u64) >> 32) as usize);
        if self.rank % 2 == 1 {
            tasks.reverse();
        }
    }

    /// Moves the top frame's parts to their owner in the cycle, and names the next owner.
    #[inline]
    fn hand_over(&mut self, next: Option<u32>) {
        if let Some(frame) = self.frames.last_mut() {
            self.cycles
                .give(frame.owner, self.parts.drain(frame.parts..));
            frame.owner = next.unwrap_or(frame.position);
        }
    }

    /// Deals with the top frame, whose tasks are all done.
    #[inline]
    fn close(&mut self, pacer: &mut Pacer) -> Result<()> {
        let Some(&Frame {
            position,
            low,
            included,
            parts,
            marks,
            ..
        }) = self.frames.last()
        else {
            return Ok(());
        };
        if low < position {
            self.hand_over(None);
            self.frames.pop();
            if let Some(frame) = self.frames.last_mut() {
                frame.low = frame.low.min(low);
            }
            match included {
                true => self.depend(position, None),
                false => self.cycles.note_callee(position),
            }
            return Ok(());
        }
        let row = if self.cycles.has_calls(position, marks) {
            self.hand_over(None);
            let (tasks, store) = (&mut self.tasks, &mut self.algebra.store);
            let before = tasks.len();
            let mut fire = |owner, ends, resume| tasks.push(Task::Return(owner, ends, resume));
            self.cycles.wave(position, marks, store, pacer, &mut fire)?;
            if self.tasks.len() > before {
                return Ok(());
            }
            self.cycles
                .finish(position, &mut self.algebra.store, &mut self.unknowns, pacer)?
        } else {
            // Unknowns that only include each other are equal.
            self.cycles.take_back(marks, &mut self.parts);
            let row = self.algebra.union(&self.parts[parts..], pacer)?;
            self.parts.truncate(parts);
            self.cycles.finish_equal(position, row, &mut self.unknowns);
            row
        };
        self.frames.pop();
        self.gather(if included { row } else { RowId::EMPTY });
        Ok(())
    }
}
