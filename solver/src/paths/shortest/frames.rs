//! The breadth-first searches of all the calls that have been made, each only as far as needed.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::exits::Exits;
use super::product::{Product, Vertex};
use super::streams::{Reader, Reading, Streams};
use crate::machine::Machine;
use crate::paths::word_set::{Word, WordSet, ones};

#[derive(Default)]
struct Search {
    vertices: WordSet,
    /// The exits that it has published, and those that it has returned by.
    exits: WordSet,
    /// The vertices of the current length, of which the first `settled` have been followed up.
    layer: Vec<u32>,
    settled: usize,
    /// Its calls. The first `read` have given their returns at the current length.
    readers: Vec<Reader>,
    read: usize,
}

/// A frame at work on its lengths from `first` to `last`.
struct Turn {
    frame: u32,
    search: Box<Search>,
    first: u16,
    last: u16,
}

pub(super) struct Frames {
    pub product: Product,
    pub exits: Exits,
    pub streams: Streams,
    /// By frame, for those that have begun and not finished.
    searches: Vec<Option<Box<Search>>>,
    /// How many more vertices the searches may get to.
    pub allowance: usize,
    /// Scratch: layers to take, the returns that were new among them, and exits with their keys.
    layers: Vec<u32>,
    fresh: Vec<Word>,
    gathered: Vec<(u64, Word)>,
}

impl Frames {
    pub(super) fn new(machine: &Machine) -> Self {
        Self {
            product: Product::default(),
            exits: Exits::new(machine),
            streams: Streams::new(machine),
            searches: Vec::new(),
            allowance: usize::MAX,
            layers: Vec::new(),
            fresh: Vec::new(),
            gathered: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn vertex(
        &mut self,
        id: u32,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<Vertex> {
        (self.product).expanded(id, machine, &self.exits, &mut self.streams, pacer)
    }

    /// Has a frame publish at least one more length, unless the allowance runs out. For that it needs
    /// only smaller lengths of the frames that wait for it, since no box calls itself before it has
    /// taken an edge.
    ///
    /// A frame's sets have left the processor's cache by its next turn. So it goes on for up to
    /// `ahead` more lengths, as far as those that wait have got what it needs.
    pub(super) fn advance(
        &mut self,
        frame: u32,
        ahead: u16,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let mut stack = vec![self.turn(frame, ahead, machine)?];
        // Whether the turn that has just ended could publish nothing.
        let mut is_stuck = false;
        while let Some(mut turn) = stack.pop().filter(|_| self.allowance > 0) {
            pacer.step(8)?;
            let frame = &self.streams.frames[turn.frame as usize];
            let length = frame.length;
            let mut goes_on =
                !std::mem::take(&mut is_stuck) && !frame.is_finished && length <= turn.last;
            if !goes_on {
                // It only has to be put away.
            } else if let Some(callee) = self.read(turn.frame, &mut turn.search, length, pacer)? {
                goes_on = !self.streams.frames[callee as usize].is_waiting;
                if goes_on {
                    let callee = self.turn(callee, turn.last - length, machine)?;
                    stack.extend([turn, callee]);
                    continue;
                }
            } else if turn.search.settled < turn.search.layer.len() {
                self.settle(&mut turn.search, length, machine, pacer)?;
            } else {
                self.finish_length(turn.frame, &mut turn.search, machine, pacer)?;
            }
            if goes_on {
                stack.push(turn);
                continue;
            }
            let frame = &mut self.streams.frames[turn.frame as usize];
            (frame.is_waiting, is_stuck) = (false, frame.length == turn.first);
            self.searches[turn.frame as usize] = (!frame.is_finished).then_some(turn.search);
        }
        Ok(())
    }

    fn turn(&mut self, frame: u32, ahead: u16, machine: &Machine) -> Result<Turn> {
        let search = self.take(frame, machine)?;
        let own = &mut self.streams.frames[frame as usize];
        own.is_waiting = true;
        Ok(Turn {
            frame,
            search,
            first: own.length,
            last: own.length + ahead,
        })
    }

    fn take(&mut self, frame: u32, machine: &Machine) -> Result<Box<Search>> {
        if let Some(search) = self.searches.get_mut(frame as usize).and_then(Option::take) {
            return Ok(search);
        }
        self.searches
            .resize_with(self.streams.frames.len(), || None);
        let (frame, mut search) = (
            &self.streams.frames[frame as usize],
            Box::<Search>::default(),
        );
        debug_assert_eq!(frame.length, 0);
        let start = self
            .product
            .vertex(machine[frame.call].callee, frame.origin, 0)?;
        search.vertices.insert(start);
        search.layer.push(start);
        Ok(search)
    }

    /// Takes the returns at `length`, until it meets a callee that has not got far enough.
    #[inline(never)]
    fn read(
        &mut self,
        frame: u32,
        search: &mut Search,
        length: u16,
        pacer: &mut Pacer,
    ) -> Result<Option<u32>> {
        let (mut index, mut lagging) = (search.read, None);
        self.layers.clear();
        while let Some(&reader) = search.readers.get(index) {
            match self.streams.read(reader, length) {
                Reading::Layer(layer) => {
                    self.layers.push(layer);
                    index += 1;
                }
                Reading::Spent => _ = search.readers.swap_remove(index),
                Reading::Needs(callee) => {
                    lagging = Some(callee);
                    break;
                }
            }
        }
        pacer.step(index - std::mem::replace(&mut search.read, index))?;
        let (layers, known) = (&mut self.layers, &mut search.exits);
        (self.streams).take(layers, 1 + frame, known, &mut self.fresh, pacer)?;
        for Word { number, bits } in self.fresh.drain(..) {
            let landings = self.exits.landings(number, bits, &mut self.product)?;
            search
                .vertices
                .insert_all(ones(bits).map(|bit| landings[bit]), &mut search.layer);
            pacer.step(8)?;
        }
        Ok(lagging)
    }

    /// Follows up the vertices of the current length by the moves that take no edge, and by calls.
    #[inline(never)]
    fn settle(
        &mut self,
        search: &mut Search,
        length: u16,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<()> {
        while let Some(&id) = search.layer.get(search.settled) {
            search.settled += 1;
            let vertex = self.vertex(id, machine, pacer)?;
            pacer.step(2 + vertex.stays().len() + vertex.entries().len())?;
            let stays = self.product.targets[vertex.stays()].iter().copied();
            search.vertices.insert_all(stays, &mut search.layer);
            for &entry in &self.product.entries[vertex.entries()] {
                search.readers.push(Reader::new(entry, length));
            }
        }
        Ok(())
    }

    /// Publishes the exits of the current length, and takes the steps to the next.
    #[inline(never)]
    fn finish_length(
        &mut self,
        id: u32,
        search: &mut Search,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let frame = &self.streams.frames[id as usize];
        let (call, origin) = (frame.call, frame.origin);
        self.allowance = self.allowance.saturating_sub(search.layer.len());
        let next = Vec::with_capacity(search.layer.len());
        for vertex in std::mem::replace(&mut search.layer, next) {
            let vertex = self.product.vertices[vertex as usize];
            if vertex.is_final {
                self.exits
                    .gather((call, origin), vertex.node, machine, pacer)?;
            }
            let steps = self.product.targets[vertex.steps()].iter().copied();
            pacer.step(steps.len())?;
            search.vertices.insert_all(steps, &mut search.layer);
        }
        let new = |(key, number, bits)| {
            let bits = search.exits.add(number, bits);
            (bits != 0).then_some((key, Word { number, bits }))
        };
        self.gathered.clear();
        self.gathered.extend(self.exits.take().filter_map(new));
        self.gathered.sort_unstable();
        (self.streams).publish(id, &self.gathered, self.exits.sequels(call).len())?;
        (search.settled, search.read) = (0, 0);
        self.streams.frames[id as usize].is_finished =
            search.layer.is_empty() && search.readers.is_empty();
        Ok(())
    }
}
