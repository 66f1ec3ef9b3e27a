//! Sets of ids: the live nodes, the live edges, and the diagonal matrix of each label.

use std::ops::Range;

use super::table::Parts;

const WORDS: usize = 64;
const CHUNK: usize = WORDS * 64;

#[derive(Clone, Debug)]
struct Chunk {
    words: [u64; WORDS],
    len: usize,
}

impl Default for Chunk {
    fn default() -> Self {
        Self {
            words: [0; WORDS],
            len: 0,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct IdSet {
    /// The ids below 64. No chunk has them, so a small graph needs none.
    first_word: u64,
    chunks: Parts<Chunk>,
    len: usize,
    /// No id below this one is absent.
    filled: u32,
}

/// The positions of a word's set bits, lowest first.
#[inline]
pub fn set_bits(mut word: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros())?;
        word &= word - 1;
        Some(bit)
    })
}

impl IdSet {
    pub(super) const fn new() -> Self {
        Self {
            first_word: 0,
            chunks: Parts::new(),
            len: 0,
            filled: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// One more than the greatest member, and 0 for none.
    pub fn bound(&self) -> usize {
        let last = (0..self.chunks.bound()).rfind(|&index| self.chunks.part(index).is_some());
        let mut words = last.map_or(0..1, |index| index * WORDS..(index + 1) * WORDS);
        let last = words.rfind(|&index| self.word(index) != 0);
        last.map_or(0, |index| {
            index * 64 + self.word(index).ilog2() as usize + 1
        })
    }

    pub(super) fn bytes(&self) -> usize {
        self.chunks.bytes_of_parts(|_| 0)
    }

    #[inline]
    fn word(&self, index: usize) -> u64 {
        if index == 0 {
            return self.first_word;
        }
        self.chunks
            .part(index / WORDS)
            .map_or(0, |chunk| chunk.words[index % WORDS])
    }

    #[inline]
    pub fn contains(&self, id: u32) -> bool {
        id < self.filled || self.word(id as usize / 64) >> (id % 64) & 1 != 0
    }

    /// The members from `first` on, ascending.
    pub fn iter_from(&self, first: u32) -> Ids<'_> {
        let index = first as usize / 64;
        Ids {
            set: self,
            index,
            word: self.word(index) & (u64::MAX << (first % 64)),
        }
    }

    /// Appends the lowest members within `range` to `out`, at most `room` of them.
    pub fn list(&self, range: Range<u32>, room: usize, out: &mut Vec<u32>) {
        let solid = range.start..self.filled.min(range.end);
        let taken = solid.len().min(room) as u32;
        out.extend(range.start..range.start + taken);
        let rest = range.start + taken..range.end;
        let room = room - taken as usize;
        // Looking for the next member could cross a long gap, so a single id is only tested.
        if rest.len() <= 1 {
            out.extend(rest.filter(|&id| self.contains(id)).take(room));
        } else {
            let members = self.iter_from(rest.start).take_while(|&id| id < rest.end);
            out.extend(members.take(room));
        }
    }

    /// The size of each of its chunks that `other` does not share.
    pub(super) fn unshared_bytes<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> {
        let parts = self.chunks.unshared_parts(&other.chunks);
        parts.filter_map(|(_, [own, _])| own.map(size_of_val))
    }

    /// The ids that just one of the two has, ascending.
    pub(super) fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = u32> {
        let chunks = self.chunks.unshared_parts(&other.chunks);
        let words = chunks.flat_map(|(index, _)| (index * WORDS).max(1)..(index + 1) * WORDS);
        std::iter::once(0).chain(words).flat_map(|index| {
            set_bits(self.word(index) ^ other.word(index)).map(move |bit| index as u32 * 64 + bit)
        })
    }

    /// Makes `id` a member or not, and says whether that changed the set.
    pub(super) fn set(&mut self, id: u32, member: bool) -> bool {
        if self.contains(id) == member {
            return false;
        }
        if id < 64 {
            self.first_word ^= 1 << id;
        } else {
            let chunk = self.chunks.part_mut(id as usize / CHUNK);
            chunk.words[id as usize / 64 % WORDS] ^= 1 << (id % 64);
            chunk.len = if member { chunk.len + 1 } else { chunk.len - 1 };
            if chunk.len == 0 {
                *self.chunks.get_mut(id as usize / CHUNK) = None;
            }
        }
        if member {
            self.len += 1;
            if id == self.filled {
                self.filled = self.first_absent(id);
            }
        } else {
            self.len -= 1;
            self.filled = self.filled.min(id);
        }
        true
    }

    /// Returns how many of the ids were not members.
    pub(super) fn insert_all<Id: Copy + Into<u32>>(&mut self, ids: &[Id]) -> usize {
        let before = self.len;
        let word_of = |id: &Id| (*id).into() as usize / 64;
        let mut words = ids
            .chunk_by(|a, b| word_of(a) == word_of(b))
            .map(|run| {
                let bits = run
                    .iter()
                    .fold(0_u64, |bits, &id| bits | 1 << (id.into() % 64));
                (word_of(&run[0]), bits)
            })
            .peekable();
        while let Some(index) = words.peek().map(|(word, _)| word / WORDS) {
            if let Some((_, bits)) = words.next_if(|&(word, _)| word == 0) {
                self.len += (bits & !self.first_word).count_ones() as usize;
                self.first_word |= bits;
                continue;
            }
            let chunk = self.chunks.part_mut(index);
            let is_in_chunk = |&(word, _): &(usize, u64)| word / WORDS == index && word != 0;
            while let Some((word, bits)) = words.next_if(is_in_chunk) {
                let word = &mut chunk.words[word % WORDS];
                let added = (bits & !*word).count_ones() as usize;
                *word |= bits;
                chunk.len += added;
                self.len += added;
            }
        }
        self.filled = self.first_absent(self.filled);
        self.len - before
    }

    /// The lowest id from `first` on that is no member.
    #[inline]
    pub(super) fn first_absent(&self, first: u32) -> u32 {
        let mut id = first.max(self.filled) as usize;
        if id < 64 {
            id += (self.first_word >> id).trailing_ones() as usize;
            if id < 64 {
                return id as u32;
            }
        }
        while let Some(chunk) = self.chunks.part(id / CHUNK) {
            let absent = !chunk.words[id / 64 % WORDS] >> (id % 64);
            if absent != 0 {
                return id as u32 + absent.trailing_zeros();
            }
            let stride = if chunk.len == CHUNK { CHUNK } else { 64 };
            id = (id / stride + 1) * stride;
        }
        id as u32
    }
}

pub struct Ids<'a> {
    set: &'a IdSet,
    index: usize,
    word: u64,
}

impl Iterator for Ids<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        while self.word == 0 {
            self.index += 1;
            let chunk = self.index / WORDS;
            match self.set.chunks.part(chunk) {
                Some(chunk) => self.word = chunk.words[self.index % WORDS],
                None if chunk >= self.set.chunks.bound() => return None,
                None => self.index = (chunk + 1) * WORDS - 1,
            }
        }
        let bit = self.word.trailing_zeros();
        self.word &= self.word - 1;
        Some(self.index as u32 * 64 + bit)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn it_agrees_with_a_plain_set_on_both_sides_of_the_first_word() {
        let mut random = fastrand::Rng::with_seed(1);
        for limit in [60, 70, 130, 40_000] {
            let (mut set, mut plain) = (IdSet::new(), BTreeSet::new());
            for _ in 0..600 {
                let id = random.u32(..limit);
                match random.u8(..5) {
                    0 => {
                        let ids = [id, random.u32(..limit), id / 2, id + 1];
                        let new = ids.iter().filter(|&&id| plain.insert(id)).count();
                        assert_eq!(set.insert_all(&ids), new);
                    }
                    1 | 2 => assert_eq!(set.set(id, true), plain.insert(id)),
                    _ => assert_eq!(set.set(id, false), plain.remove(&id)),
                }
                assert!(set.iter_from(id).eq(plain.range(id..).copied()));
                assert_eq!(set.len(), plain.len());
                assert_eq!(set.bound(), plain.last().map_or(0, |&id| id as usize + 1));
                assert_eq!(
                    Some(set.first_absent(id)),
                    (id..).find(|id| !plain.contains(id))
                );
            }
        }
    }
}
