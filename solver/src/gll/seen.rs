//! The sets that let the forward engine handle each descriptor once.

use hashbrown::HashMap;

use crate::bits;
use crate::machine::{Machine, StateId};
use crate::node_map::NodeMap;

const FEW: usize = 4;
const KEPT: usize = 1024;

/// The pairs of state and node that one call has reached. Most calls reach only a few.
#[derive(Debug)]
pub(super) enum Seen {
    Few(u8, [(StateId, u32); FEW]),
    /// A word for every 64 nodes, since ids that are reached together tend to be close.
    Many(HashMap<(StateId, u32), u64>),
}

impl Default for Seen {
    fn default() -> Self {
        Self::Few(0, [(StateId::DONE, 0); FEW])
    }
}

impl Seen {
    pub(super) fn contains(&self, state: StateId, node: u32) -> bool {
        match self {
            Self::Few(len, pairs) => pairs[..usize::from(*len)].contains(&(state, node)),
            Self::Many(words) => {
                let word = words.get(&(state, node / 64));
                word.is_some_and(|word| word >> (node % 64) & 1 != 0)
            }
        }
    }

    /// Returns whether the pair is new.
    #[inline]
    pub(super) fn insert(&mut self, state: StateId, node: u32) -> bool {
        match self {
            Self::Many(words) => bits::set(words.entry((state, node / 64)).or_default(), node),
            Self::Few(len, pairs) if pairs[..usize::from(*len)].contains(&(state, node)) => false,
            Self::Few(len, pairs) if usize::from(*len) < FEW => {
                pairs[usize::from(*len)] = (state, node);
                *len += 1;
                true
            }
            Self::Few(_, pairs) => {
                let pairs = *pairs;
                self.spill(&pairs, (state, node));
                true
            }
        }
    }

    /// Keeps a table that is quick to empty, so that the next source need not grow one.
    pub(super) fn clear(&mut self) {
        match self {
            Self::Many(words) if words.capacity() <= KEPT => words.clear(),
            _ => *self = Self::default(),
        }
    }

    #[cold]
    fn spill(&mut self, pairs: &[(StateId, u32)], new: (StateId, u32)) {
        *self = Self::Many(HashMap::with_capacity(3 * FEW));
        for &(state, node) in pairs.iter().chain([&new]) {
            self.insert(state, node);
        }
    }
}

/// How much work a search may do before it gives up, in descriptors.
#[derive(Clone, Copy)]
pub(crate) struct Tolerance {
    /// For each distinct state and node.
    pub times: u64,
    /// Besides that.
    pub grace: u64,
}

/// Measures how much of the work repeats, for another call or source, what `rows` would do once.
pub(super) struct Redundancy {
    /// By state, a word for every 32 nodes.
    reached: Vec<NodeMap>,
    words: usize,
    distinct: u64,
    work: u64,
}

impl Redundancy {
    /// In the unit of work: handing an end to a waiting caller.
    const DESCRIPTOR: u64 = 4;

    pub(super) fn new(machine: &Machine) -> Self {
        Self {
            reached: vec![NodeMap::default(); machine.states.len()],
            words: machine.bound.div_ceil(32),
            distinct: 0,
            work: 0,
        }
    }

    #[inline]
    pub(super) fn note_descriptor(&mut self, state: StateId, node: u32) {
        let word = self.reached[state.index()].slot(node / 32, self.words);
        self.distinct += u64::from(*word >> (node % 32) & 1 == 0);
        *word |= 1 << (node % 32);
        self.work += Self::DESCRIPTOR;
    }

    #[inline]
    pub(super) fn note_return(&mut self) {
        self.work += 1;
    }

    /// Each is sorted into a frame for its key, whether or not a caller has that key.
    #[inline]
    pub(super) fn note_closers(&mut self, edges: usize) {
        self.work += Self::DESCRIPTOR * edges as u64;
    }

    /// All the work so far, in descriptors.
    pub(super) fn work(&self) -> u64 {
        self.work / Self::DESCRIPTOR
    }

    #[inline]
    pub(super) fn exceeds(&self, Tolerance { times, grace }: Tolerance) -> bool {
        self.work() > (times * self.distinct).saturating_add(grace)
    }
}
