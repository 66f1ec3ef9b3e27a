//! The ways out of calls, numbered as bits so that those of one call and one key share words.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;

use super::product::{Product, id};
use crate::machine::{CallId, Gate, Machine, NO_EDGE, StateId};
use crate::node_map::NodeMap;

/// From an end of a callee, by a closing edge, to a node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Exit {
    pub edge: u32,
    pub end: u32,
    pub to: u32,
}

/// Up to 64 exits of one call with one key. It takes a word of a bitset to note which of them a
/// frame has published, and one more for each sequel, to note which a frame has returned by.
struct Group {
    call: CallId,
    key: u64,
    first_word: u32,
    exits: Vec<Exit>,
}

#[derive(Default)]
struct Returns {
    group: u32,
    /// By exit, as far as needed: the vertex where a run goes on.
    landings: Vec<u32>,
}

#[derive(Default)]
struct OfCall {
    /// The states in which its callers go on.
    sequels: Vec<StateId>,
    /// By the node of an end: 1 + where its exits begin in `lists`.
    list_of: NodeMap,
}

pub(super) struct Exits {
    calls: Vec<OfCall>,
    groups: Vec<Group>,
    /// By call and key, the group that is being filled.
    last_groups: HashMap<(CallId, u64), u32>,
    words: Vec<Returns>,
    /// Each list is its length, and then for each exit 64 times its group's first word plus its bit.
    lists: Vec<u32>,
    /// The exits that have been gathered, by word, and the words that have any.
    pending: Vec<u64>,
    touched: Vec<u32>,
}

impl Exits {
    pub(super) fn new(machine: &Machine) -> Self {
        let mut calls: Vec<_> = machine.calls.iter().map(|_| OfCall::default()).collect();
        for &(call, next) in machine.states.iter().flat_map(|state| &state.calls) {
            calls[call.0 as usize].sequels.push(next);
        }
        for call in &mut calls {
            call.sequels.sort_unstable();
            call.sequels.dedup();
        }
        Self {
            calls,
            groups: Vec::new(),
            last_groups: HashMap::new(),
            words: Vec::new(),
            lists: Vec::new(),
            pending: Vec::new(),
            touched: Vec::new(),
        }
    }

    pub(super) fn sequels(&self, call: CallId) -> &[StateId] {
        &self.calls[call.0 as usize].sequels
    }

    /// Gathers the exits of a call from `origin` whose box has ended at `node`.
    #[inline]
    pub(super) fn gather(
        &mut self,
        (call, origin): (CallId, u32),
        node: u32,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<()> {
        if matches!(machine[call].gate, Gate::Filter { .. }) {
            let mut passes = false;
            machine[call].leave(origin.into(), node, pacer, |_, _, _| {
                passes = true;
                Ok(())
            })?;
            if !passes {
                return Ok(());
            }
        }
        let list = match self.calls[call.0 as usize].list_of.get(node) {
            0 => self.add_list(call, node, machine, pacer)?,
            list => list as usize,
        };
        let exits = &self.lists[list..][..self.lists[list - 1] as usize];
        for &exit in exits {
            let bits = &mut self.pending[exit as usize / 64];
            if *bits == 0 {
                self.touched.push(exit / 64);
            }
            *bits |= 1 << (exit % 64);
        }
        pacer.step(exits.len())
    }

    #[inline(never)]
    fn add_list(
        &mut self,
        call: CallId,
        end: u32,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<usize> {
        self.lists.push(0);
        let list = self.lists.len();
        match &machine[call].gate {
            Gate::Keys(sides) => {
                sides[1].for_each(end, pacer, |to, edge, key, pacer| {
                    self.add_exit(call, key, Exit { edge, end, to }, pacer)
                })?;
            }
            _ => self.add_exit(
                call,
                0,
                Exit {
                    edge: NO_EDGE,
                    end,
                    to: end,
                },
                pacer,
            )?,
        }
        self.lists[list - 1] = id(self.lists.len() - list)?;
        *(self.calls[call.0 as usize].list_of).slot(end, machine.bound) = id(list)?;
        Ok(list)
    }

    fn add_exit(&mut self, call: CallId, key: u64, exit: Exit, pacer: &mut Pacer) -> Result<()> {
        let new = id(self.groups.len())?;
        let group = self.last_groups.entry((call, key)).or_insert(new);
        if (self.groups.get(*group as usize)).is_none_or(|group| group.exits.len() == 64) {
            *group = new;
            let first_word = id(self.words.len())?;
            self.groups.push(Group {
                call,
                key,
                first_word,
                exits: Vec::new(),
            });
            let count = 1 + self.calls[call.0 as usize].sequels.len();
            let word = || Returns {
                group: new,
                landings: Vec::new(),
            };
            self.words.resize_with(self.words.len() + count, word);
            self.pending.resize(self.words.len(), 0);
            pacer.step(count)?;
        }
        let group = &mut self.groups[*group as usize];
        (self.lists).push(id(group.first_word as usize * 64 + group.exits.len())?);
        group.exits.push(exit);
        Ok(())
    }

    /// Takes what has been gathered: each word with its key and its bits.
    pub(super) fn take(&mut self) -> impl Iterator<Item = (u64, u32, u64)> {
        self.touched.drain(..).map(|word| {
            let key = self.groups[self.words[word as usize].group as usize].key;
            (key, word, std::mem::take(&mut self.pending[word as usize]))
        })
    }

    pub(super) fn exit(&self, word: u32, bit: usize) -> Exit {
        self.groups[self.words[word as usize].group as usize].exits[bit]
    }

    /// The vertices where runs go on after the exits of a word, at least up to the highest of `bits`.
    #[inline]
    pub(super) fn landings(
        &mut self,
        word: u32,
        bits: u64,
        product: &mut Product,
    ) -> Result<&[u32]> {
        let Returns { group, landings } = &mut self.words[word as usize];
        if landings.len() < (u64::BITS - bits.leading_zeros()) as usize {
            let group = &self.groups[*group as usize];
            let sequel = (word - group.first_word - 1) as usize;
            let next = self.calls[group.call.0 as usize].sequels[sequel];
            for exit in &group.exits[landings.len()..] {
                landings.push(product.vertex(next, exit.to, 0)?);
            }
        }
        Ok(landings)
    }
}
