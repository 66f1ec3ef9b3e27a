//! What frames publish: for each key and each length, the layer of exits that they first get to.
//!
//! Frames that lead into the same part of a graph publish the same layers, some lengths apart. So a
//! layer is stored once, and a search that has just taken it from one callee skips it in the others.

use std::hash::BuildHasher;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::product::{Entry, id};
use crate::machine::{CallId, Gate, Machine, Side};
use crate::paths::word_set::{Word, WordSet};

/// The number of the layer that has no exit. Like any layer, it has one more for each sequel.
const EMPTY: u32 = 0;

/// A call, from one node.
pub(super) struct Frame {
    pub call: CallId,
    pub origin: u32,
    /// How many lengths it has published.
    pub length: u16,
    pub is_finished: bool,
    /// Whether it waits for a callee.
    pub is_waiting: bool,
    /// Whether the keys that lead into it could not be found out, so that it must serve all.
    serves_all: bool,
    streams: Vec<u32>,
}

struct Stream {
    frame: u32,
    /// By length.
    layers: Vec<u32>,
}

/// A call that a search has made.
#[derive(Clone, Copy)]
pub(super) struct Reader {
    stream: u32,
    sequel: u16,
    /// What a run has in length besides that of the callee.
    offset: u16,
}

impl Reader {
    /// Whether its callee has taken no edge when its caller is at `length`.
    pub(super) fn is_empty_at(self, length: u16) -> bool {
        self.offset == length
    }

    pub(super) fn new(entry: Entry, length: u16) -> Self {
        Self {
            stream: entry.stream,
            sequel: entry.sequel,
            offset: length + entry.length,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Layer {
    /// Where it is among the words.
    first: u32,
    end: u32,
    sequel: u32,
    /// The last search that has taken it.
    taker: u32,
}

pub(super) enum Reading {
    /// The number of a layer, which may be empty.
    Layer(u32),
    /// The callee has nothing more, now or later.
    Spent,
    /// This frame must first publish another length.
    Needs(u32),
}

pub(super) struct Streams {
    /// By call, the opening side of a keyed one, backwards.
    openers: Vec<Option<Side>>,
    pub frames: Vec<Frame>,
    frame_ids: HashMap<(CallId, u32), u32>,
    streams: Vec<Stream>,
    stream_ids: HashMap<(u32, u64), u32>,
    /// A layer has a number for each sequel of its call.
    layers: Vec<Layer>,
    /// How many numbers the empty one has.
    empties: u32,
    words: Vec<Word>,
    layer_ids: HashTable<(u64, u32)>,
    hasher: DefaultHashBuilder,
}

impl Streams {
    pub(super) fn new(machine: &Machine) -> Self {
        let openers = machine.calls.iter().map(|call| match &call.gate {
            Gate::Keys(sides) => Some(sides[0].reversed(&machine.graph)),
            _ => None,
        });
        Self {
            openers: openers.collect(),
            frames: Vec::new(),
            frame_ids: HashMap::new(),
            streams: Vec::new(),
            stream_ids: HashMap::new(),
            layers: vec![Layer::default(); machine.states.len()],
            empties: machine.states.len() as u32,
            words: Vec::new(),
            layer_ids: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    /// The stream that serves a way into a call. A frame gets the streams of all the keys that
    /// lead into it when it is made, since it does not keep its ends for a caller that comes late.
    pub(super) fn of(
        &mut self,
        call: CallId,
        origin: u32,
        token: u64,
        pacer: &mut Pacer,
    ) -> Result<u32> {
        let new = id(self.frames.len())?;
        let frame = *self.frame_ids.entry((call, origin)).or_insert(new);
        let opener = &self.openers[call.0 as usize];
        let key = if opener.is_some() { token } else { 0 };
        if frame == new {
            let mut keys = Vec::new();
            let note = |_, _, key, _: &mut Pacer| {
                keys.push(key);
                Ok(())
            };
            // A key that fails is an error only for a run that gets to its edge.
            let serves_all =
                (opener.as_ref()).is_some_and(|side| side.for_each(origin, pacer, note).is_err());
            if serves_all {
                pacer.guard().check()?;
            }
            self.frames.push(Frame {
                call,
                origin,
                length: 0,
                is_finished: false,
                is_waiting: false,
                serves_all,
                streams: Vec::new(),
            });
            for key in keys {
                self.stream(frame, key)?;
            }
        }
        self.stream(frame, key)
    }

    fn stream(&mut self, frame: u32, key: u64) -> Result<u32> {
        let new = id(self.streams.len())?;
        let stream = *self.stream_ids.entry((frame, key)).or_insert(new);
        if stream == new {
            let owner = &mut self.frames[frame as usize];
            let layers = vec![EMPTY; owner.length.into()];
            owner.streams.push(new);
            self.streams.push(Stream { frame, layers });
        }
        Ok(stream)
    }

    pub(super) fn frame_of(&self, stream: u32) -> &Frame {
        &self.frames[self.streams[stream as usize].frame as usize]
    }

    /// Publishes a frame's next length, from words of exits with their keys, ascending.
    pub(super) fn publish(
        &mut self,
        frame: u32,
        exits: &[(u64, Word)],
        sequels: usize,
    ) -> Result<()> {
        let owner = &mut self.frames[frame as usize];
        let (length, serves_all) = (usize::from(owner.length), owner.serves_all);
        owner.length += 1;
        for &stream in &owner.streams {
            self.streams[stream as usize].layers.push(EMPTY);
        }
        for layer in exits.chunk_by(|a, b| a.0 == b.0) {
            let stream = match self.stream_ids.get(&(frame, layer[0].0)) {
                Some(&stream) => stream,
                None if serves_all => self.stream(frame, layer[0].0)?,
                None => continue,
            };
            self.streams[stream as usize].layers[length] = self.intern(layer, sequels)?;
        }
        Ok(())
    }

    fn intern(&mut self, layer: &[(u64, Word)], sequels: usize) -> Result<u32> {
        let (hash, words) = (self.hasher.hash_one(layer), || {
            layer.iter().map(|part| &part.1)
        });
        let is_same = |&(_, other): &(u64, u32)| {
            let Layer { first, end, .. } = self.layers[other as usize];
            words().eq(&self.words[first as usize..end as usize])
        };
        if let Some(&(_, number)) = self.layer_ids.find(hash, is_same) {
            return Ok(number);
        }
        let (number, first) = (id(self.layers.len())?, id(self.words.len())?);
        self.words.extend(words());
        let end = id(self.words.len())?;
        id(self.layers.len() + sequels)?;
        self.layers.extend((0..sequels as u32).map(|sequel| Layer {
            first,
            end,
            sequel,
            taker: 0,
        }));
        (self.layer_ids).insert_unique(hash, (hash, number), |entry| entry.0);
        Ok(number)
    }

    /// The exits by which a call returns when its caller is at `length`.
    #[inline(always)]
    pub(super) fn read(&self, reader: Reader, length: u16) -> Reading {
        let Some(inner) = length.checked_sub(reader.offset) else {
            return Reading::Layer(EMPTY);
        };
        let stream = &self.streams[reader.stream as usize];
        match stream.layers.get(usize::from(inner)) {
            Some(&layer) => Reading::Layer(layer + u32::from(reader.sequel)),
            None if self.frames[stream.frame as usize].is_finished => Reading::Spent,
            None => Reading::Needs(stream.frame),
        }
    }

    /// Adds those of some layers that the search with the number `taker`, from 1 on, did not take last.
    #[inline]
    pub(super) fn take(
        &mut self,
        layers: &mut [u32],
        taker: u32,
        known: &mut WordSet,
        fresh: &mut Vec<Word>,
        pacer: &mut Pacer,
    ) -> Result<()> {
        // Nearly every load here misses the cache. The misses of a pass overlap, as long as nothing
        // in it branches on what was loaded, or stores to a place that depends on that.
        let layers = from_number(layers, self.empties);
        for number in layers.iter_mut() {
            let last = std::mem::replace(&mut self.layers[*number as usize].taker, taker);
            *number *= u32::from(last != taker);
        }
        let layers = from_number(layers, self.empties).iter();
        let first_word = |&layer: &u32| self.words[self.layers[layer as usize].first as usize].bits;
        std::hint::black_box(layers.clone().map(first_word).fold(0, |a, b| a | b));
        (layers.copied()).try_for_each(|layer| self.add_layer(layer, known, fresh, pacer))
    }

    /// Adds the exits of a layer, as those of its sequel, to the `known` ones, and appends the new
    /// ones to `fresh`.
    #[inline(always)]
    pub(super) fn add_layer(
        &self,
        number: u32,
        known: &mut WordSet,
        fresh: &mut Vec<Word>,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let layer = self.layers[number as usize];
        let words = &self.words[layer.first as usize..layer.end as usize];
        known.add_all(words, 1 + layer.sequel, fresh);
        pacer.step(2 + words.len())
    }
}

/// Keeps those from `least` on.
fn from_number(layers: &mut [u32], least: u32) -> &mut [u32] {
    let mut count = 0;
    for index in 0..layers.len() {
        let layer = layers[index];
        layers[count] = layer;
        count += usize::from(layer >= least);
    }
    &mut layers[..count]
}
