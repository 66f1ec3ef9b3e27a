//! Which of 1,024 consecutive ids have an item in a packed array, and at what position.

/// How many ids one [`Presence`] covers.
pub(super) const SPAN: usize = 1024;
const WORDS: usize = SPAN / 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Presence {
    words: [u64; WORDS],
    /// The number of bits set in the words before each.
    before: [u16; WORDS],
}

impl Presence {
    /// From offsets in any order.
    pub(super) fn of(offsets: impl Iterator<Item = usize>) -> Self {
        let mut presence = Self::default();
        // Reading back the word that was just written would make each offset wait for the last.
        let (mut index, mut word) = (0, 0);
        for offset in offsets {
            if offset / 64 != index {
                presence.words[index] |= word;
                (index, word) = (offset / 64, 0);
            }
            word |= 1 << (offset % 64);
        }
        presence.words[index] |= word;
        for word in 1..WORDS {
            presence.before[word] =
                presence.before[word - 1] + presence.words[word - 1].count_ones() as u16;
        }
        presence
    }

    #[inline]
    pub(super) fn contains(&self, offset: usize) -> bool {
        self.words[offset / 64 % WORDS] >> (offset % 64) & 1 != 0
    }

    /// Where the item of `offset` is, or would go.
    #[inline]
    pub(super) fn rank(&self, offset: usize) -> usize {
        let word = offset / 64 % WORDS;
        let below = self.words[word] & ((1 << (offset % 64)) - 1);
        usize::from(self.before[word]) + below.count_ones() as usize
    }

    #[inline]
    pub(super) fn position(&self, offset: usize) -> Option<usize> {
        self.contains(offset).then(|| self.rank(offset))
    }

    /// Adds an absent offset, or removes a present one.
    pub(super) fn toggle(&mut self, offset: usize) {
        let change = if self.contains(offset) { -1 } else { 1 };
        self.words[offset / 64] ^= 1 << (offset % 64);
        for count in &mut self.before[offset / 64 + 1..] {
            *count = count.wrapping_add_signed(change);
        }
    }

    pub(super) fn words(&self) -> &[u64] {
        &self.words
    }

    pub(super) fn last(&self) -> Option<usize> {
        let index = self.words.iter().rposition(|&word| word != 0)?;
        Some(index * 64 + self.words[index].ilog2() as usize)
    }

    pub(super) fn offsets(&self) -> impl Iterator<Item = usize> + '_ {
        self.words.iter().enumerate().flat_map(|(index, &word)| {
            super::set_bits(word).map(move |bit| index * 64 + bit as usize)
        })
    }
}
