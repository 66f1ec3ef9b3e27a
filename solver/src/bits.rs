//! Single bits of bitsets.

/// Sets the bit of `node` in the word that holds it, and returns whether it was clear.
#[inline(always)]
pub(crate) fn set(word: &mut u64, node: u32) -> bool {
    let bit = 1 << (node % 64);
    std::mem::replace(word, *word | bit) & bit == 0
}

/// Returns whether the node is new.
#[inline(always)]
pub(crate) fn insert(words: &mut [u64], node: u32) -> bool {
    set(&mut words[node as usize / 64], node)
}

#[inline(always)]
pub(crate) fn remove(words: &mut [u64], node: u32) {
    words[node as usize / 64] &= !(1 << (node % 64));
}

#[inline(always)]
pub(crate) fn contains(words: &[u64], node: u32) -> bool {
    words[node as usize / 64] >> (node % 64) & 1 != 0
}
