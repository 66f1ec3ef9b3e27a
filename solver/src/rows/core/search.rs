//! The depth-first search over unknowns, which is Tarjan's algorithm with explicit stacks.
//!
//! An unknown outside cycles is finished once, as the union of what it needs. The unknowns of a
//! cycle stay open until its first one has no task left, and [`Cycles`] then solves them together.

#[path = "../search/returns.rs"]
mod returns;
#[path = "../threads/detour.rs"]
mod teamwork;

use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Pacer;

use super::crew::Crew;
use super::cycles::{Cycles, Marks, Resume};
use super::equations::{Equations, TRIVIAL, Task};
use super::facts::Facts;
use super::leaves;
use super::row::RowId;
use super::unknowns::{Status, Unknown, Unknowns};
use crate::machine::{Machine, StateId};

/// A helper leaves a source when it has so many unknowns open that another search has opened too.
const MAX_CONTESTED: usize = 128;
/// More parts than this are united before they are given to a member of a cycle.
const MAX_GIFTS: usize = 8;
/// The returns in a cycle of so many members lead to the same nodes again and again. So even trivial
/// unknowns get table entries there, and any thread can then gather them.
const LARGE_CYCLE: usize = if cfg!(test) { 8 } else { 256 };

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
    /// Where its tasks begin that have not been put off, or `usize::MAX` if no more may be.
    pressing: usize,
    /// Whether it leads a large cycle through calls, or is above a frame that does.
    is_in_large_cycle: bool,
}

/// When the engine should give up, since a forward search would do better.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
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
    pub(super) own: Equations,
    /// What other threads work with, when they help with a large cycle.
    assistants: Vec<Equations>,
    cycles: Cycles,
    frames: Vec<Frame>,
    /// The callees solved. A forward search would take at most about as many steps as there have
    /// been visits, for each of them and for each source.
    callees: u64,
    /// Its place in the team, where 0 is the lead's.
    rank: u32,
    /// For a helper, the positions of the unknowns that another search had opened first.
    contested: Vec<u32>,
}

impl Search {
    pub(super) fn new(machine: &Machine, facts: Arc<Facts>, rank: u32, threads: usize) -> Self {
        Self {
            own: Equations::new(machine, facts, threads),
            assistants: Vec::new(),
            cycles: Cycles::new(machine.bound),
            frames: Vec::new(),
            callees: 0,
            rank,
            contested: Vec::new(),
        }
    }

    /// The work so far, in units of about a task.
    #[inline]
    pub(super) fn effort(&self) -> u64 {
        self.own.visits + self.own.algebra.stepped / 4 + self.own.algebra.work / 64
    }

    /// The ends of a source that needs no search, or no more.
    #[inline(always)]
    pub(super) fn at_once(&self, machine: &Machine, source: u32) -> Option<RowId> {
        leaves::ends(machine, source).or_else(|| {
            self.own
                .unknowns
                .finished(Unknown::at(source, machine.start))
        })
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
        self.run(machine, allowance, pause, 0, pacer)
    }

    /// With a `floor`, it leaves so many frames, and stops when the last of those has no task.
    fn run(
        &mut self,
        machine: &Machine,
        allowance: Option<Allowance>,
        pause: u64,
        floor: usize,
        pacer: &mut Pacer,
    ) -> Result<Halt> {
        let depth = allowance.map_or(usize::MAX, |allowance| allowance.depth);
        while let Some(frame) = self.frames.last() {
            if self.effort() >= pause {
                return Ok(Halt::Paused);
            }
            pacer.step(2)?;
            self.own.visits += 1;
            if self.own.tasks.len() == frame.tasks {
                if self.frames.len() == floor {
                    break;
                }
                let before = self.own.algebra.work;
                if self.close(machine, pacer)? && !self.go_on(machine, allowance, floor, pacer)? {
                    return Ok(Halt::GaveUp);
                }
                let crossed = (before ^ self.own.algebra.work) >> 16 != 0;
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
            match self.own.tasks.pop() {
                Some(Task::Include(unknown)) => self.include(machine, unknown, pacer)?,
                Some(Task::Members(unknown, position)) => {
                    self.own.members(machine, unknown, position, pacer)?
                }
                Some(Task::Call(node, resume)) => self.call(machine, node, resume, pacer)?,
                Some(Task::Return(owner, unknown)) => {
                    self.hand_over(Some(owner), pacer)?;
                    self.include(machine, unknown, pacer)?;
                }
                None => {}
            }
        }
        Ok(Halt::Solved)
    }

    fn exceeds(&self, allowance: Allowance, pacer: &Pacer) -> bool {
        let forward = (allowance.sources + self.callees)
            .saturating_mul(self.own.visits + self.own.algebra.stepped);
        self.own.algebra.work / 2 > forward || pacer.guard().used() > allowance.bytes
    }

    /// Makes `unknown` a part of the top frame's owner.
    #[inline]
    fn include(&mut self, machine: &Machine, unknown: Unknown, pacer: &mut Pacer) -> Result<()> {
        if self.own.include_short(machine, unknown) {
            return Ok(());
        }
        let row = match self.own.unknowns.get(unknown, &self.cycles) {
            Status::Finished(row) => row,
            Status::Open(position) => {
                self.depend(position, None);
                return Ok(());
            }
            Status::Taken if self.put_off(Task::Include(unknown)) => return Ok(()),
            _ if machine[unknown.state].is_tail => self.own.tail(machine, unknown, pacer)?,
            _ => return self.open(machine, unknown, true, pacer),
        };
        self.own.gather(row);
        Ok(())
    }

    fn call(
        &mut self,
        machine: &Machine,
        node: u32,
        resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let callee = Unknown::at(node, machine[resume.call].callee);
        match self.own.unknowns.get(callee, &self.cycles) {
            Status::Finished(ends) => self.resume(machine, ends, resume, pacer)?,
            Status::Open(position) => self.depend(position, Some(resume)),
            Status::Taken if self.put_off(Task::Call(node, resume)) => {}
            Status::Unseen | Status::Taken => {
                self.callees += 1;
                self.own.tasks.push(Task::Call(node, resume));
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
            .own
            .algebra
            .exits(machine, resume.call, resume.token, ends, pacer)?;
        match (from, resume.next) {
            (RowId::EMPTY, _) => {}
            (_, StateId::DONE) => self.own.parts.push(from),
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

    /// Starts on an unseen unknown.
    fn open(
        &mut self,
        machine: &Machine,
        unknown: Unknown,
        included: bool,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let (tasks, parts) = (self.own.tasks.len(), self.own.parts.len());
        let mut seen = 0;
        match unknown.from.as_single() {
            Some(node) => seen = self.own.expand(machine, unknown.state, node, pacer)?,
            None => self.own.tasks.push(Task::Members(unknown, 0)),
        }
        if self.own.tasks.len() == tasks {
            if !included || seen > TRIVIAL || self.is_in_large_cycle() {
                let row = self.own.finish(unknown, parts, pacer)?;
                self.own.gather(if included { row } else { RowId::EMPTY });
            }
            return Ok(());
        }
        let position = self.cycles.open(unknown);
        if position as usize + 1 >= Unknowns::MAX_OPEN {
            return Err(Error::Memory);
        }
        let is_contested = self.own.unknowns.open(unknown, position);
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
            pressing: tasks,
            is_in_large_cycle: self.is_in_large_cycle(),
        });
        Ok(())
    }

    #[inline]
    fn is_in_large_cycle(&self) -> bool {
        (self.frames.last()).is_some_and(|frame| frame.is_in_large_cycle)
    }

    /// Moves the top frame's parts to their owner in the cycle, and names the next owner.
    #[inline]
    fn hand_over(&mut self, next: Option<u32>, pacer: &mut Pacer) -> Result<()> {
        if let Some(frame) = self.frames.last_mut() {
            if self.own.parts.len() > frame.parts + MAX_GIFTS {
                let row = self
                    .own
                    .algebra
                    .union(&self.own.parts[frame.parts..], pacer)?;
                self.own.parts.truncate(frame.parts);
                self.own.parts.push(row);
            }
            self.cycles
                .give(frame.owner, self.own.parts.drain(frame.parts..));
            frame.owner = next.unwrap_or(frame.position);
        }
        Ok(())
    }

    /// Deals with the top frame, whose tasks are all done. Returns whether it stays, since it leads
    /// a cycle whose wave has had returns.
    #[inline]
    fn close(&mut self, machine: &Machine, pacer: &mut Pacer) -> Result<bool> {
        let Some(&Frame {
            position,
            low,
            included,
            parts,
            marks,
            ..
        }) = self.frames.last()
        else {
            return Ok(false);
        };
        if low < position {
            self.hand_over(None, pacer)?;
            self.frames.pop();
            if let Some(frame) = self.frames.last_mut() {
                frame.low = frame.low.min(low);
            }
            match included {
                true => self.depend(position, None),
                false => self.cycles.note_callee(position),
            }
            return Ok(false);
        }
        let row = if self.cycles.has_calls(position, marks) {
            self.hand_over(None, pacer)?;
            if let Some(frame) = self.frames.last_mut() {
                // From now on, whom a task is for depends on its place.
                frame.pressing = usize::MAX;
                frame.is_in_large_cycle |= self.cycles.size(position) >= LARGE_CYCLE;
            }
            let crew = &mut Crew {
                machine,
                own: &mut self.own,
                assistants: &mut self.assistants,
            };
            if self.cycles.wave(position, marks, crew, pacer)? {
                return Ok(true);
            }
            self.cycles.finish(position, crew, pacer)?
        } else {
            // Unknowns that only include each other are equal.
            self.cycles.take_back(marks, &mut self.own.parts);
            let root = self.cycles.unknown(position);
            let row = match self.own.unknowns.finished_at_node(root) {
                // Another search was quicker.
                Some(row) => row,
                None => self.own.algebra.union(&self.own.parts[parts..], pacer)?,
            };
            self.own.parts.truncate(parts);
            self.cycles
                .finish_equal(position, row, &mut self.own.unknowns);
            row
        };
        self.frames.pop();
        self.own.gather(if included { row } else { RowId::EMPTY });
        Ok(false)
    }
}
