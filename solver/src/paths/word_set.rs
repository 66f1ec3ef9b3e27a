//! A bitset whose cost follows its members, not their range.

use hashbrown::HashMap;

/// It turns into an array once one word in this many is in use.
const DENSITY: usize = 16;

/// One word of a bitset, with its number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed(4))]
pub(super) struct Word {
    pub number: u32,
    pub bits: u64,
}

#[derive(Default)]
pub(super) struct WordSet {
    dense: Vec<u64>,
    sparse: HashMap<u32, u64>,
}

impl WordSet {
    /// Sets some bits of a word, and returns those that were clear.
    #[inline(always)]
    pub(super) fn add(&mut self, word: u32, bits: u64) -> u64 {
        let slot = match self.dense.get_mut(word as usize) {
            Some(slot) => slot,
            None => return self.add_beyond(word, bits),
        };
        let new = bits & !*slot;
        *slot |= bits;
        new
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, member: u32) -> bool {
        self.add(member / 64, 1 << (member % 64)) != 0
    }

    /// Appends to `new` those that were not members.
    #[inline(always)]
    pub(super) fn insert_all(&mut self, members: impl Iterator<Item = u32>, new: &mut Vec<u32>) {
        for member in members {
            // Nothing could predict a branch here.
            let len = new.len() + usize::from(self.insert(member));
            new.push(member);
            new.truncate(len);
        }
    }

    /// Adds the bits of some words, each `shift` further on, and appends to `new` those that were clear.
    #[inline(always)]
    pub(super) fn add_all(&mut self, words: &[Word], shift: u32, new: &mut Vec<Word>) {
        let mut words = words.iter().map(|word| (word.number + shift, word.bits));
        loop {
            let dense = &self.dense[..];
            let may_be_new = |&(number, bits): &(u32, u64)| {
                dense
                    .get(number as usize)
                    .is_none_or(|old| bits & !old != 0)
            };
            let Some((number, bits)) = words.find(may_be_new) else {
                return;
            };
            let bits = self.add(number, bits);
            new.extend((bits != 0).then_some(Word { number, bits }));
        }
    }

    #[inline(never)]
    fn add_beyond(&mut self, word: u32, bits: u64) -> u64 {
        let slot = self.sparse.entry(word).or_default();
        let new = bits & !*slot;
        *slot |= bits;
        let reach = (self.sparse.len() * DENSITY).max(self.dense.len() * 2);
        if new == bits && (word as usize) < reach && self.sparse.len() > 2 {
            self.densify(word as usize + 1 + word as usize / 4);
        }
        new
    }

    #[cold]
    fn densify(&mut self, len: usize) {
        self.dense.reserve_exact(len - self.dense.len());
        self.dense.resize(len, 0);
        for (word, bits) in self.sparse.extract_if(|&word, _| (word as usize) < len) {
            self.dense[word as usize] = bits;
        }
        self.sparse.shrink_to_fit();
    }
}

/// The positions of the set bits, ascending.
pub(super) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}
