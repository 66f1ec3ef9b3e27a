//! The `gll` engine: a forward search over a graph-structured stack.
//!
//! A descriptor says that a run of some call is in a state at a node, and each is handled once. A
//! call is a box started at a node. It keeps its ends and the callers that wait for them, so it is
//! shared by all callers and sources. A call in tail position is a jump, and needs no such record.
//!
//! The search stops as soon as it has what was asked, and can go on later. It takes linear time for
//! one source of a regular pattern, but shares nothing between sources there unless it is told to
//! [sweep](Gll::sweep), and in the worst case it is cubic in the nodes.

mod seen;
mod sweep;

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;
pub(super) use seen::Tolerance;
use seen::{Redundancy, Seen};
use smallvec::SmallVec;
use sweep::Sweep;

use super::machine::{CallId, Gate, Machine, StateId};
use super::node_map::NodeMap;

/// How many sources a sweep may have. It costs about as much as a few searches, and each of its
/// passes reads what any of its sources leads to.
const SWEPT: RangeInclusive<usize> = 4..=4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct FrameId(u32);

#[derive(Clone, Copy)]
struct Descriptor {
    frame: FrameId,
    state: StateId,
    node: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Waiter {
    /// A caller that goes on in a state.
    Caller(FrameId, StateId),
    /// The same behind a filter, with the node where it entered.
    Filtered(FrameId, StateId, CallId, u32),
    /// The closing side of a keyed call, which sorts the ends into a frame for each key.
    Closer(CallId),
}

/// A vertex of the graph-structured stack.
#[derive(Default)]
struct Frame {
    seen: Seen,
    ends: SmallVec<[u32; 4]>,
    waiters: SmallVec<[Waiter; 1]>,
    /// Whether it belonged to an earlier source alone, so that nobody wants its ends.
    retired: bool,
}

/// How far to search from the current source.
#[derive(Clone, Copy, Debug)]
pub(super) enum Goal {
    Ends(usize),
    Node(u32),
}

pub(super) struct Gll {
    frames: Vec<Frame>,
    /// By the start of the box, one more than the frame of each call.
    calls: Vec<NodeMap>,
    /// The frame that collects the ways out of a callee, through a keyed call, with one key.
    keyed: HashMap<(FrameId, CallId, u64), FrameId>,
    /// Breadth first, so that near ends are found early.
    queue: VecDeque<Descriptor>,
    /// What earlier sources left undone. Shared calls may need it.
    backlog: Vec<Descriptor>,
    root: FrameId,
    /// Whether the first box is also called, so that a source's frame is a shared one.
    shares_root: bool,
    redundancy: Option<Redundancy>,
    sweep: Option<Sweep>,
    /// Until one has been too large.
    may_sweep: bool,
    /// Whether the current source has its ends from the sweep. They are then `swept`, ascending.
    is_swept: bool,
    swept: Vec<u32>,
}

impl Gll {
    /// With `wary`, [`Self::search`] gives up when much of its work is repeated.
    pub(super) fn new(machine: &Machine, wary: bool) -> Self {
        Self {
            frames: vec![Frame::default()],
            calls: vec![NodeMap::default(); machine.states.len()],
            keyed: HashMap::new(),
            queue: VecDeque::new(),
            backlog: Vec::new(),
            root: FrameId(0),
            shares_root: machine
                .nested_calls()
                .any(|call| call.callee == machine.start),
            redundancy: wary.then(|| Redundancy::new(machine)),
            sweep: None,
            may_sweep: machine.is_regular,
            is_swept: false,
            swept: Vec::new(),
        }
    }

    /// Makes `source` the current one.
    pub(super) fn start(&mut self, machine: &Machine, source: u32) {
        let was_complete = self.is_complete();
        self.is_swept = false;
        if machine.is_regular {
            self.queue.clear();
        }
        self.backlog.extend(self.queue.drain(..));
        if self.shares_root {
            self.root = self.frame_of(machine, machine.start, source);
            return;
        }
        // Finished callees gain no ends, so the waiters that still name this frame never wake.
        let retired = !was_complete && !machine.is_regular;
        let root = self.frame(self.root);
        if retired {
            *root = Frame {
                retired,
                ..Frame::default()
            };
        } else {
            root.seen.clear();
            root.ends.clear();
        }
        if retired {
            self.root = self.new_frame();
        }
        self.add(self.root, machine.start, source);
    }

    /// Finishes the source that has just been started, which is the first of `sources`, along with the
    /// others. It does nothing if the machine is not regular, or that takes too much memory.
    pub(super) fn sweep(
        &mut self,
        machine: &Machine,
        sources: &[u32],
        pacer: &mut Pacer,
    ) -> Result<()> {
        let Some(&source) = sources.first() else {
            return Ok(());
        };
        self.sweep.take_if(|sweep| !sweep.has(source));
        let sources = &sources[..sources.len().min(*SWEPT.end())];
        if self.sweep.is_none() && self.may_sweep && SWEPT.contains(&sources.len()) {
            self.sweep = Sweep::new(machine, sources, pacer)?;
            self.may_sweep = self.sweep.is_some();
        }
        if let Some(sweep) = &mut self.sweep {
            sweep.list(source, &mut self.swept, pacer)?;
            self.is_swept = true;
            self.queue.clear();
        }
        Ok(())
    }

    /// The ends of the current source so far, in the order in which they were found.
    pub(super) fn ends(&self) -> &[u32] {
        match self.is_swept {
            true => &self.swept,
            false => &self.frames[self.root.0 as usize].ends,
        }
    }

    pub(super) fn has_reached(&self, node: u32) -> bool {
        match self.is_swept {
            true => self.swept.binary_search(&node).is_ok(),
            false => (self.frames[self.root.0 as usize].seen).contains(StateId::DONE, node),
        }
    }

    /// What a wary engine has done, in descriptors.
    pub(super) fn work(&self) -> u64 {
        self.redundancy.as_ref().map_or(0, Redundancy::work)
    }

    fn is_complete(&self) -> bool {
        self.queue.is_empty() && self.backlog.is_empty()
    }

    /// Searches until the goal is met or nothing is left. Returns false if it gave up instead,
    /// which a wary engine does once its work is beyond `tolerance`.
    pub(super) fn search(
        &mut self,
        machine: &Machine,
        goal: Goal,
        tolerance: Option<Tolerance>,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        loop {
            let is_met = match goal {
                Goal::Ends(count) => self.ends().len() >= count,
                Goal::Node(node) => self.has_reached(node),
            };
            if is_met {
                return Ok(true);
            }
            if let (Some(tolerance), Some(redundancy)) = (tolerance, &self.redundancy)
                && redundancy.exceeds(tolerance)
            {
                return Ok(false);
            }
            match self.queue.pop_front().or_else(|| self.backlog.pop()) {
                Some(descriptor) => self.handle(machine, descriptor, pacer)?,
                None => return Ok(true),
            }
        }
    }

    #[inline]
    fn handle(
        &mut self,
        machine: &Machine,
        descriptor: Descriptor,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let Descriptor { frame, state, node } = descriptor;
        pacer.step(4)?;
        if self.frame(frame).retired {
            return Ok(());
        }
        if let Some(redundancy) = &mut self.redundancy {
            redundancy.note_descriptor(state, node);
        }
        if state == StateId::DONE
            || machine[state].is_final && self.is_new(frame, StateId::DONE, node)
        {
            self.pop(machine, frame, node, pacer)?;
        }
        for &(step, next) in &machine[state].steps {
            machine[step].for_each_run(node, pacer, |nodes| {
                nodes.iter().for_each(|&to| self.add(frame, next, to));
            })?;
        }
        for &(call, next) in &machine[state].calls {
            if machine.is_jump(call, next) {
                self.add(frame, machine[call].callee, node);
                continue;
            }
            machine[call].enter(node, pacer, |start, _, token, pacer| {
                self.call(machine, (frame, next), call, start, token, pacer)
            })?;
        }
        Ok(())
    }

    fn call(
        &mut self,
        machine: &Machine,
        (caller, next): (FrameId, StateId),
        call: CallId,
        start: u32,
        token: u64,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let state = machine[call].callee;
        if !machine.may_end(state, start) {
            return Ok(());
        }
        let mut callee = self.frame_of(machine, state, start);
        let mut waiter = Waiter::Caller(caller, next);
        match machine[call].gate {
            Gate::Open => {}
            Gate::Filter { .. } => waiter = Waiter::Filtered(caller, next, call, start),
            Gate::Keys(_) => {
                if !self.frame(callee).waiters.contains(&Waiter::Closer(call)) {
                    self.wait(machine, callee, Waiter::Closer(call), pacer)?;
                }
                callee = self.keyed_frame(callee, call, token);
            }
        }
        self.wait(machine, callee, waiter, pacer)
    }

    fn wait(
        &mut self,
        machine: &Machine,
        callee: FrameId,
        waiter: Waiter,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let frame = self.frame(callee);
        // Closers go first, where the search for one finds them at once.
        let at = if matches!(waiter, Waiter::Closer(_)) {
            0
        } else {
            frame.waiters.len()
        };
        frame.waiters.insert(at, waiter);
        for index in 0..frame.ends.len() {
            let end = self.frame(callee).ends[index];
            self.wake(machine, callee, waiter, end, pacer)?;
        }
        Ok(())
    }

    /// Records a new end of a frame, and hands it to all who wait.
    #[inline]
    fn pop(
        &mut self,
        machine: &Machine,
        frame: FrameId,
        end: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        self.frame(frame).ends.push(end);
        for index in 0..self.frame(frame).waiters.len() {
            let waiter = self.frame(frame).waiters[index];
            self.wake(machine, frame, waiter, end, pacer)?;
        }
        Ok(())
    }

    #[inline]
    fn wake(
        &mut self,
        machine: &Machine,
        callee: FrameId,
        waiter: Waiter,
        end: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        pacer.step(1)?;
        if let Some(redundancy) = &mut self.redundancy {
            redundancy.note_return();
        }
        match waiter {
            Waiter::Caller(caller, next) => self.add(caller, next, end),
            Waiter::Filtered(caller, next, call, start) => {
                machine[call].leave(start.into(), end, pacer, |to, _, _| {
                    self.add(caller, next, to);
                    Ok(())
                })?;
            }
            Waiter::Closer(call) => {
                if let Gate::Keys(sides) = &machine[call].gate {
                    let edges = sides[1].for_each(end, pacer, |to, _, key, _| {
                        let frame = self.keyed_frame(callee, call, key);
                        self.add(frame, StateId::DONE, to);
                        Ok(())
                    })?;
                    if let Some(redundancy) = &mut self.redundancy {
                        redundancy.note_closers(edges);
                    }
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn is_new(&mut self, frame: FrameId, state: StateId, node: u32) -> bool {
        let frame = self.frame(frame);
        !frame.retired && frame.seen.insert(state, node)
    }

    #[inline]
    fn add(&mut self, frame: FrameId, state: StateId, node: u32) {
        if self.is_new(frame, state, node) {
            self.queue.push_back(Descriptor { frame, state, node });
        }
    }

    #[inline]
    fn frame(&mut self, id: FrameId) -> &mut Frame {
        &mut self.frames[id.0 as usize]
    }

    fn new_frame(&mut self) -> FrameId {
        self.frames.push(Frame::default());
        FrameId(self.frames.len() as u32 - 1)
    }

    /// The frame of the box at `start` from `node`, whose search is begun if it is new.
    fn frame_of(&mut self, machine: &Machine, start: StateId, node: u32) -> FrameId {
        if let Some(known) = self.calls[start.index()].get(node).checked_sub(1) {
            return FrameId(known);
        }
        let frame = self.new_frame();
        *self.calls[start.index()].slot(node, machine.bound) = frame.0 + 1;
        self.add(frame, start, node);
        frame
    }

    fn keyed_frame(&mut self, callee: FrameId, call: CallId, key: u64) -> FrameId {
        let next = FrameId(self.frames.len() as u32);
        let frame = *self.keyed.entry((callee, call, key)).or_insert(next);
        if frame == next {
            self.new_frame()
        } else {
            frame
        }
    }
}
