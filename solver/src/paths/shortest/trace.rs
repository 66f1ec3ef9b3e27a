//! One search that remembers how it got to each vertex.
//!
//! It takes links, calls and exits in an order that the graph and the machine set, never in that of
//! their numbers. So its walks do not depend on what else has been asked.

use std::ops::Range;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;

use super::MAX_LENGTH;
use super::exits::Exit;
use super::frames::Frames;
use super::streams::{Reader, Reading};
use crate::machine::{Machine, StateId};
use crate::paths::word_set::{Word, WordSet, ones};

/// Up to this length, where a search may still grow quickly, frames do no more than is needed.
/// After it they may run ahead, by up to so many lengths.
const EXACT_LENGTHS: u16 = 12;
const AHEAD: u16 = 16;

/// The start of a box, and the node where it starts.
pub(super) type Origin = (StateId, u32);

/// A part of a walk.
pub(super) enum Piece {
    /// What a step has given as its edge.
    Edge(u32),
    /// A shortest run of a box to a node.
    Run(Origin, u32),
}

/// The end of a callee that has taken no edge. The empty word can have a huge derivation.
const NO_RUN: u32 = u32::MAX;

#[derive(Clone, Copy)]
enum Arrival {
    Start,
    /// From an earlier item.
    Step {
        item: u32,
        edge: u32,
    },
    /// By the call of this number, from an end of its callee.
    Return {
        call: u32,
        end: u32,
        edge: u32,
    },
}

#[derive(Default)]
pub(super) struct Trace {
    /// Each vertex that it has got to, by ascending length.
    items: Vec<(u32, Arrival)>,
    /// How many lengths it has finished, and where the items of the last begin.
    length: u16,
    frontier: usize,
    vertices: WordSet,
    exits: WordSet,
    /// For each call, the item that made it and its entry.
    calls: Vec<(u32, u32)>,
    /// The calls that may return again, with their numbers.
    readers: Vec<(Reader, u32)>,
    /// By node, the first item that ends the box there, among so many items. Most traces are asked
    /// for one end only, and need no index.
    ends: HashMap<u32, u32>,
    indexed: usize,
}

impl Trace {
    pub(super) fn size(&self) -> usize {
        16 + self.items.len() + self.calls.len()
    }

    /// Whether it has found all its ends.
    pub(super) fn is_finished(&self) -> bool {
        self.frontier == self.items.len() && self.readers.is_empty()
    }

    /// The item in which a shortest run ends at `target`, if one is shorter than [`MAX_LENGTH`].
    pub(super) fn find(
        &mut self,
        (start, origin): Origin,
        target: u32,
        frames: &mut Frames,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<Option<u32>> {
        let end = |vertex: u32, frames: &Frames| {
            let vertex = &frames.product.vertices[vertex as usize];
            vertex.is_final.then_some(vertex.node)
        };
        for item in std::mem::replace(&mut self.indexed, self.items.len())..self.items.len() {
            pacer.step(2)?;
            if let Some(node) = end(self.items[item].0, frames) {
                self.ends.entry(node).or_insert(item as u32);
            }
        }
        if self.items.is_empty() {
            self.add(frames.product.vertex(start, origin, 0)?, Arrival::Start);
        }
        let mut found = self.ends.get(&target).copied();
        while found.is_none() && self.length < MAX_LENGTH && !self.is_finished() {
            self.advance(frames, machine, pacer)?;
            if frames.allowance == 0 {
                break;
            }
            let mut last = self.frontier as u32..self.items.len() as u32;
            found = last.find(|&item| end(self.items[item as usize].0, frames) == Some(target));
        }
        Ok(found)
    }

    /// Appends the pieces of the run to an item, last first.
    pub(super) fn unwind(
        &self,
        mut last: u32,
        frames: &Frames,
        machine: &Machine,
        pieces: &mut Vec<Piece>,
    ) {
        loop {
            last = match self.items[last as usize].1 {
                Arrival::Start => return,
                Arrival::Step { item, edge } => {
                    pieces.push(Piece::Edge(edge));
                    item
                }
                Arrival::Return { call, end, edge } => {
                    let (item, entry) = self.calls[call as usize];
                    let entry = frames.product.entries[entry as usize];
                    let callee = frames.streams.frame_of(entry.stream);
                    let run = Piece::Run((machine[callee.call].callee, callee.origin), end);
                    pieces.push(Piece::Edge(edge));
                    pieces.extend((end != NO_RUN).then_some(run));
                    pieces.push(Piece::Edge(entry.edge));
                    item
                }
            };
        }
    }

    fn add(&mut self, vertex: u32, arrival: Arrival) {
        if self.vertices.insert(vertex) {
            self.items.push((vertex, arrival));
        }
    }

    fn follow(&mut self, item: usize, links: Range<usize>, frames: &Frames) {
        for link in links {
            let (item, edge) = (item as u32, frames.product.edges[link]);
            self.add(frames.product.targets[link], Arrival::Step { item, edge });
        }
    }

    fn advance(&mut self, frames: &mut Frames, machine: &Machine, pacer: &mut Pacer) -> Result<()> {
        if self.length > 0 {
            let last = self.frontier..self.items.len();
            self.frontier = last.end;
            for item in last {
                let steps = frames.product.vertices[self.items[item].0 as usize].steps();
                pacer.step(1 + steps.len())?;
                self.follow(item, steps, frames);
            }
        }
        let (mut item, mut read, mut kept) = (self.frontier, 0, 0);
        loop {
            if let Some(&(vertex, _)) = self.items.get(item) {
                let vertex = frames.vertex(vertex, machine, pacer)?;
                pacer.step(2 + vertex.stays().len() + vertex.entries().len())?;
                self.follow(item, vertex.stays(), frames);
                for entry in vertex.entries() {
                    let reader = Reader::new(frames.product.entries[entry], self.length);
                    self.readers
                        .push((reader, super::product::id(self.calls.len())?));
                    self.calls.push((item as u32, entry as u32));
                }
                item += 1;
            } else if let Some(&reader) = self.readers.get(read) {
                self.readers[kept] = reader;
                kept += usize::from(self.read(reader, frames, machine, pacer)?);
                read += 1;
            } else {
                self.readers.truncate(kept);
                self.length += 1;
                return Ok(());
            }
        }
    }

    /// Takes the returns of a call at the current length. Returns whether it may have more.
    fn read(
        &mut self,
        (reader, call): (Reader, u32),
        frames: &mut Frames,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let layer = loop {
            match frames.streams.read(reader, self.length) {
                Reading::Layer(layer) => break layer,
                Reading::Needs(callee) if frames.allowance > 0 => {
                    let ahead = (self.length.saturating_sub(EXACT_LENGTHS) / 2).min(AHEAD);
                    frames.advance(callee, ahead, machine, pacer)?;
                }
                Reading::Needs(_) | Reading::Spent => return Ok(false),
            }
        };
        let mut fresh = Vec::new();
        frames
            .streams
            .add_layer(layer, &mut self.exits, &mut fresh, pacer)?;
        let mut returns = Vec::new();
        for Word { number: word, bits } in fresh {
            for bit in ones(bits) {
                let landing = frames.exits.landings(word, bits, &mut frames.product)?[bit];
                returns.push((frames.exits.exit(word, bit), landing));
            }
        }
        // The numbers of compound steps depend on the order of finding.
        let rank = |exit: &Exit| (exit.to, exit.end);
        let edges = |exit: &Exit| machine.edges(exit.edge);
        returns.sort_unstable_by(|(a, _), (b, _)| {
            (rank(a).cmp(&rank(b))).then_with(|| edges(a).cmp(&edges(b)))
        });
        pacer.step(1 + 4 * returns.len())?;
        for (Exit { edge, end, .. }, landing) in returns {
            let end = if reader.is_empty_at(self.length) {
                NO_RUN
            } else {
                end
            };
            self.add(landing, Arrival::Return { call, end, edge });
        }
        Ok(true)
    }
}
