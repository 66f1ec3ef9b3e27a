//! The depth-first search over unknowns, which is Tarjan's algorithm with explicit stacks.
//!
//! An unknown is *open* from when the search first meets it until its row is known. Outside cycles
//! it is finished when it has no task left, as the union of its parts. The unknowns of a cycle stay
//! open until the first of them, the root, has no task left. If they only include each other, they
//! are all equal. If the cycle runs through a call, [`Waves`] solves it, and may give the root more
//! tasks.

use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Pacer;

use super::equations::Equations;
use super::waves::Waves;
use crate::machine::{Machine, StateId};
use crate::rows::accelerators::{leaf_sources, leaves};
use crate::rows::sets::RowId;
use crate::rows::state::{Marks, Memo, Resume, Status, Task, Unknown, Workspace};
use crate::rows::threads::crew::Worker;
use crate::rows::threads::detour::Detour;
use crate::rows::threads::pool::Threads;

/// An open unknown on the search's path.
#[derive(Clone, Copy)]
struct Frame {
    /// Its place among the open unknowns.
    position: u32,
    /// The lowest position that it is known to need. If that is below its own, it is in a cycle.
    low: u32,
    /// Whom its parts and links are for: itself or, while it is the root of a cycle, any member.
    owner: u32,
    /// Whether the frame below includes it. Otherwise that one calls it, and looks it up again.
    is_included: bool,
    /// Whether its cycle, as far as that is known, runs through a call.
    has_calls: bool,
    /// Where its share of each stack begins.
    tasks: usize,
    parts: usize,
    news: Marks,
}

/// When the engine should give up, since a forward search would do better.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    /// How many sources the query is known to have.
    pub sources: u64,
    /// The most memory that the query may hold.
    pub bytes: usize,
    /// The most unknowns that may wait for each other.
    pub depth: usize,
    /// The most that a search may do in all, in tasks.
    pub ration: u64,
}

/// Why a search has returned.
#[derive(Clone, Copy)]
pub enum Halt {
    /// There was nothing to do.
    Known,
    Solved,
    /// It goes on when it is given the same source again.
    Paused,
    /// A helper keeps meeting other searches.
    Crowded,
    GaveUp,
}

pub struct Search {
    equations: Equations,
    waves: Waves,
    frames: Vec<Frame>,
    detour: Detour,
    /// How many callees it has solved.
    callees: u64,
}

impl Search {
    /// `rank` is its place in the team, where 0 is the lead's. Its waves may use so many `threads`.
    pub fn new(machine: &Machine, memo: Arc<Memo>, rank: u32, threads: Threads) -> Self {
        Self {
            detour: Detour::new(rank, &memo.tuning),
            equations: Equations::new(machine, memo),
            waves: Waves::new(machine.bound, threads),
            frames: Vec::new(),
            callees: 0,
        }
    }

    #[inline(always)]
    pub fn work(&mut self) -> &mut Workspace {
        &mut self.equations.work
    }

    /// The nodes to which a call leads when its box has `ends`.
    pub fn returns(
        &mut self,
        machine: &Machine,
        ends: RowId,
        resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        Ok(self
            .equations
            .after_call(machine, ends, resume, pacer)?
            .from)
    }

    /// The ends of a source that needs no search, or no more.
    #[inline(always)]
    pub fn at_once(&self, machine: &Machine, source: u32) -> Option<RowId> {
        let work = &self.equations.work;
        leaf_sources::ends(&work.memo, machine, source)
            .or_else(|| work.unknowns.finished(Unknown::at(source, machine.start)))
    }

    /// Solves X(start, source), but pauses once the total effort has reached `pause`.
    #[inline(always)]
    pub fn solve(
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
            self.work().effort.visits += 1;
            self.open(machine, Unknown::at(source, machine.start), false, pacer)?;
        }
        self.run(machine, allowance, pause, pacer)
    }

    /// Drops what is unfinished, so that it can begin on another source.
    pub fn abandon(&mut self, machine: &Machine) {
        self.waves = Waves::new(machine.bound, Threads::ONE);
        self.work().abandon();
        self.frames.clear();
        self.detour.clear();
    }

    fn run(
        &mut self,
        machine: &Machine,
        allowance: Option<Allowance>,
        pause: u64,
        pacer: &mut Pacer,
    ) -> Result<Halt> {
        let (depth, ration) = allowance.map_or((usize::MAX, u64::MAX), |a| (a.depth, a.ration));
        while let Some(&Frame { tasks, .. }) = self.frames.last() {
            if self.work().effort.total() >= pause {
                return Ok(Halt::Paused);
            } else if self.frames.len() > depth || self.work().effort.at_worst() > ration {
                return Ok(Halt::GaveUp);
            } else if self.detour.is_crowded() {
                return Ok(Halt::Crowded);
            }
            pacer.step(2)?;
            let work = self.work();
            work.effort.visits += 1;
            let (has_task, united) = (work.tasks.len() > tasks, work.effort.united);
            match work.tasks.pop_if(|_| has_task) {
                Some(Task::Include(unknown)) => self.include(machine, unknown, pacer)?,
                Some(Task::EachNode(unknown, position)) => {
                    (self.equations).expand_row(machine, unknown, position, pacer)?;
                }
                Some(Task::Call(node, resume)) => self.call(machine, node, resume, pacer)?,
                Some(Task::Return(caller, unknown)) => {
                    self.change_owner(Some(caller), pacer)?;
                    self.include(machine, unknown, pacer)?;
                }
                None => {
                    self.close(machine, pacer)?;
                    if allowance.is_some_and(|allowance| self.exceeds(allowance, united, pacer)) {
                        return Ok(Halt::GaveUp);
                    }
                }
            }
        }
        Ok(Halt::Solved)
    }

    /// A forward search would take at most about as many steps as this one has made visits, for each
    /// source and each callee. It looks only when unions, which had read `before`, pass a multiple
    /// of 2¹⁶.
    #[inline]
    fn exceeds(&self, allowance: Allowance, before: u64, pacer: &Pacer) -> bool {
        let effort = &self.equations.work.effort;
        let starts = allowance.sources + self.callees;
        before >> 16 != effort.united >> 16
            && (effort.united / 2 > starts.saturating_mul(effort.visits + effort.stepped)
                || pacer.guard().used() > allowance.bytes)
    }

    /// Makes `unknown` a part of the top frame's owner.
    #[inline]
    fn include(&mut self, machine: &Machine, unknown: Unknown, pacer: &mut Pacer) -> Result<()> {
        let Equations { work, tails, .. } = &mut self.equations;
        if unknown.state == StateId::DONE || unknown.from == RowId::EMPTY {
            work.gather(unknown.from);
        } else if leaves::gather_if_short(work, machine, unknown) {
            // It has been gathered.
        } else if let Some(row) = tails.solve(work, machine, unknown, pacer)? {
            work.gather(row);
        } else {
            match work.unknowns.status(unknown) {
                Status::Finished(row) => work.gather(row),
                Status::Open(position) => self.link(position, None),
                Status::Unseen => self.open(machine, unknown, true, pacer)?,
            }
        }
        Ok(())
    }

    /// Has the top frame's owner go on from the ends that a callee has from `node`.
    fn call(
        &mut self,
        machine: &Machine,
        node: u32,
        mut resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let callee = Unknown::at(node, machine[resume.call].callee);
        let status = self.work().unknowns.status(callee);
        if let Some(operand) = machine[resume.call].operand()
            && !matches!(status, Status::Unseen | Status::Finished(RowId::EMPTY))
        {
            let other = Unknown::at(node, operand.start);
            match self.work().unknowns.status(other) {
                Status::Finished(row) => resume.token = row.number().into(),
                Status::Unseen => return self.solve_first(machine, other, node, resume, pacer),
                Status::Open(_) => {
                    return Err(Error::Invalid("A condition leads back to itself".into()));
                }
            }
        }
        match status {
            Status::Finished(ends) => {
                let rest = self.equations.after_call(machine, ends, resume, pacer)?;
                self.include(machine, rest, pacer)?;
            }
            Status::Open(position) => self.link(position, Some(resume)),
            Status::Unseen => self.solve_first(machine, callee, node, resume, pacer)?,
        }
        Ok(())
    }

    /// Starts on an unknown that a call at `node` needs, and leaves the call for afterwards.
    #[inline]
    fn solve_first(
        &mut self,
        machine: &Machine,
        needed: Unknown,
        node: u32,
        resume: Resume,
        pacer: &mut Pacer,
    ) -> Result<()> {
        self.callees += 1;
        self.work().tasks.push(Task::Call(node, resume));
        self.open(machine, needed, false, pacer)
    }

    /// Notes that the top frame's owner includes an open unknown, or with `resume`, calls it.
    fn link(&mut self, position: u32, resume: Option<Resume>) {
        let (Some(frame), news) = (self.frames.last_mut(), &mut self.waves.news) else {
            return;
        };
        frame.low = frame.low.min(position);
        frame.has_calls |= resume.is_some();
        match resume {
            Some(resume) => news.calls.push((position, (frame.owner, resume))),
            None => news.inclusions.push((position, frame.owner)),
        }
    }

    /// Starts on an unseen unknown. One that has no tasks is finished at once.
    fn open(
        &mut self,
        machine: &Machine,
        unknown: Unknown,
        is_included: bool,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let (tasks, parts) = (self.work().tasks.len(), self.work().parts.len());
        match unknown.from.as_single() {
            Some(node) => (self.equations).expand_node(machine, unknown.state, node, pacer)?,
            None => self.work().tasks.push(Task::EachNode(unknown, 0)),
        }
        let work = &mut self.equations.work;
        if work.tasks.len() == tasks {
            let row = work.unite(parts, pacer)?;
            work.unknowns.finish(unknown, row);
            work.gather(if is_included { row } else { RowId::EMPTY });
            return Ok(());
        }
        let (position, is_contested) = work.unknowns.open(unknown)?;
        (self.detour).reorder(&mut work.tasks[tasks..], position, is_contested);
        self.frames.push(Frame {
            position,
            low: position,
            owner: position,
            is_included,
            has_calls: false,
            tasks,
            parts,
            news: self.waves.news.marks(),
        });
        Ok(())
    }

    /// Gives the top frame's parts to their owner, who is in a cycle, and names the next owner: a
    /// member, or else the frame's own unknown.
    #[inline]
    fn change_owner(&mut self, next: Option<u32>, pacer: &mut Pacer) -> Result<()> {
        let (Some(frame), work) = (self.frames.last_mut(), &mut self.equations.work) else {
            return Ok(());
        };
        if work.parts.len() > frame.parts + work.memo.tuning.max_gifts {
            let row = work.unite(frame.parts, pacer)?;
            work.gather(row);
        }
        let gifts = work
            .parts
            .drain(frame.parts..)
            .map(|row| (frame.owner, row));
        self.waves.news.gifts.extend(gifts);
        frame.owner = next.unwrap_or(frame.position);
        Ok(())
    }

    /// Deals with the top frame, whose tasks are all done.
    #[inline]
    fn close(&mut self, machine: &Machine, pacer: &mut Pacer) -> Result<()> {
        let Some(&frame) = self.frames.last() else {
            return Ok(());
        };
        let row = if frame.low < frame.position {
            return self.leave_open(frame, pacer);
        } else if frame.has_calls {
            self.change_owner(None, pacer)?;
            let (root, equations) = (frame.position, &mut self.equations);
            if (self.waves).run(machine, root, frame.news, equations, pacer)? {
                return Ok(());
            }
            self.waves.finish(machine, root, equations, pacer)?
        } else {
            self.finish_equal(frame, pacer)?
        };
        self.frames.pop();
        (self.work()).gather(if frame.is_included { row } else { RowId::EMPTY });
        Ok(())
    }

    /// The top frame's unknown is in a cycle whose root is further down, and stays open.
    fn leave_open(&mut self, frame: Frame, pacer: &mut Pacer) -> Result<()> {
        self.change_owner(None, pacer)?;
        self.frames.pop();
        if let Some(below) = self.frames.last_mut() {
            below.low = below.low.min(frame.low);
            // A call counts now, as it makes no link if another search finishes the callee first.
            below.has_calls |= frame.has_calls || !frame.is_included;
        }
        if frame.is_included {
            self.link(frame.position, None);
        }
        Ok(())
    }

    /// Finishes the top frame's unknown and those that are still open above it, mostly none. They
    /// all include each other, so each has the union of all their parts.
    #[inline]
    fn finish_equal(&mut self, frame: Frame, pacer: &mut Pacer) -> Result<RowId> {
        let (work, news) = (&mut self.equations.work, &mut self.waves.news);
        (work.parts).extend(news.gifts.drain(frame.news.gifts..).map(|(_, row)| row));
        news.inclusions.truncate(frame.news.inclusions);
        let row = match work.unknowns.finished_by_another(frame.position) {
            Some(row) => row,
            None => work.unite(frame.parts, pacer)?,
        };
        work.parts.truncate(frame.parts);
        while work.unknowns.open_count() > frame.position as usize {
            work.unknowns.finish_last(row);
        }
        Ok(row)
    }
}
