//! The searches from many sources of a regular pattern, made together.
//!
//! One search lists the descriptors that any of the sources leads to, and the moves between them.
//! Once their cycles are collapsed, one pass over the moves carries a bit for each of 64 sources to
//! all that it reaches. So the memory is that of one search, however many rows `rows` would need.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;

use crate::budget::budget;
use crate::components::Components;
use crate::machine::{Machine, StateId};
use crate::node_map::NodeMap;

/// The sources of one pass.
const BLOCK: usize = u64::BITS as usize;
/// What a descriptor or a move takes at most, while the cycles are being found.
const BYTES_EACH: usize = 48;

pub(super) struct Sweep {
    /// The number of each source's first descriptor. Those come first, so it also tells its block.
    numbers: HashMap<u32, usize>,
    /// By that number, its component.
    starts: Vec<u32>,
    /// Between components, each after all that lead to it.
    moves: Vec<(u32, u32)>,
    /// The node and the component of each descriptor in a final state, ascending.
    finals: Vec<(u32, u32)>,
    /// The block of the last pass.
    block: Option<usize>,
    /// The ends of that block, ascending, each with a bit for the sources that have it.
    ends: Vec<(u32, u64)>,
    /// Scratch: those bits by component.
    masks: Vec<u64>,
}

/// Descriptors, numbered in the order in which they were met.
struct Product {
    descriptors: Vec<(StateId, u32)>,
    /// By state, one more than the number of each.
    numbers: Vec<NodeMap>,
    moves: Vec<(u32, u32)>,
    bound: usize,
}

impl Product {
    fn number(&mut self, state: StateId, node: u32) -> u32 {
        let slot = self.numbers[state.index()].slot(node, self.bound);
        if *slot == 0 {
            self.descriptors.push((state, node));
            *slot = self.descriptors.len() as u32;
        }
        *slot - 1
    }

    fn link(&mut self, from: usize, state: StateId, node: u32) {
        let to = self.number(state, node);
        self.moves.push((from as u32, to));
    }

    /// Adds all that its descriptors lead to. Returns false if that would overrun the budget.
    fn complete(&mut self, machine: &Machine, pacer: &mut Pacer) -> Result<bool> {
        let guard = pacer.guard();
        let (room, mut from) = (guard.used().saturating_add(budget(guard)), 0);
        while let Some(&(state, node)) = self.descriptors.get(from) {
            pacer.step(4)?;
            let size = BYTES_EACH * (self.descriptors.len() + self.moves.len());
            if guard.used().saturating_add(size) > room {
                return Ok(false);
            }
            for &(step, next) in &machine[state].steps {
                machine[step].for_each_run(node, pacer, |nodes| {
                    nodes.iter().for_each(|&to| self.link(from, next, to));
                })?;
            }
            for &(jump, _) in &machine[state].calls {
                self.link(from, machine[jump].callee, node);
            }
            from += 1;
        }
        Ok(true)
    }
}

impl Sweep {
    /// The machine must be regular. `None` if the sources lead to more than the budget holds.
    pub(super) fn new(
        machine: &Machine,
        sources: &[u32],
        pacer: &mut Pacer,
    ) -> Result<Option<Self>> {
        let mut product = Product {
            descriptors: Vec::new(),
            numbers: vec![NodeMap::default(); machine.states.len()],
            moves: Vec::new(),
            bound: machine.bound,
        };
        let number = |&source| (source, product.number(machine.start, source) as usize);
        let numbers: HashMap<_, _> = sources.iter().map(number).collect();
        if !product.complete(machine, pacer)? {
            return Ok(None);
        }
        let (descriptors, mut moves) = (product.descriptors, product.moves);
        let of = Components::new(descriptors.len(), &moves, pacer)?.of;
        for (from, to) in &mut moves {
            (*from, *to) = (of[*from as usize], of[*to as usize]);
        }
        moves.retain(|(from, to)| from != to);
        moves.sort_unstable_by(|a, b| b.cmp(a));
        moves.dedup();
        let finals = (descriptors.iter().zip(&of))
            .filter(|((state, _), _)| machine[*state].is_final)
            .map(|(&(_, node), &component)| (node, component));
        let mut finals: Vec<_> = finals.collect();
        finals.sort_unstable();
        Ok(Some(Self {
            starts: of[..numbers.len()].to_vec(),
            masks: vec![0; of.iter().max().map_or(0, |&last| last as usize + 1)],
            numbers,
            moves,
            finals,
            block: None,
            ends: Vec::new(),
        }))
    }

    pub(super) fn has(&self, source: u32) -> bool {
        self.numbers.contains_key(&source)
    }

    /// Makes `out` the ends of one of its sources, ascending. It is quickest for them in order.
    pub(super) fn list(
        &mut self,
        source: u32,
        out: &mut Vec<u32>,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let number = self.numbers[&source];
        if self.block != Some(number / BLOCK) {
            pacer.step(self.masks.len() + self.moves.len() + self.finals.len())?;
            self.pass(number / BLOCK);
        }
        pacer.step(self.ends.len())?;
        out.resize(self.ends.len(), 0);
        let (slots, mut count) = (&mut out[..], 0);
        for &(node, mask) in &self.ends {
            slots[count] = node;
            count += (mask >> (number % BLOCK) & 1) as usize;
        }
        out.truncate(count);
        Ok(())
    }

    fn pass(&mut self, block: usize) {
        let masks = &mut self.masks[..];
        masks.fill(0);
        for (bit, &start) in self.starts[block * BLOCK..].iter().take(BLOCK).enumerate() {
            masks[start as usize] |= 1 << bit;
        }
        for &(from, to) in &self.moves {
            masks[to as usize] |= masks[from as usize];
        }
        let ends = self.finals.chunk_by(|a, b| a.0 == b.0).map(|finals| {
            let each = finals.iter().map(|&(_, at)| masks[at as usize]);
            (finals[0].0, each.fold(0, |all, mask| all | mask))
        });
        self.ends.clear();
        self.ends.extend(ends.filter(|&(_, mask)| mask != 0));
        self.block = Some(block);
    }
}
