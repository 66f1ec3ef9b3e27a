//! Loops over bitsets. Each is written once, and compiled both for the baseline of the target
//! (which has NEON on AArch64) and, on x86-64, for AVX2, which is chosen at run time.

use cfpq_store::graph::set_bits;

use crate::bits;
use crate::rows::raw::cpu::vectorised;

/// Retains items without a branch, which nothing could predict.
#[inline(always)]
pub fn keep<T: Copy>(items: &mut Vec<T>, mut is_kept: impl FnMut(T) -> bool) {
    let (slots, mut count) = (&mut items[..], 0);
    for index in 0..slots.len() {
        let item = slots[index];
        slots[count] = item;
        count += usize::from(is_kept(item));
    }
    items.truncate(count);
}

/// Sorts numbers, none of which is `u32::MAX`, and drops the repeats.
#[inline]
pub fn tidy(list: &mut Vec<u32>) {
    if list.len() > 1 {
        list.sort_unstable();
        let mut last = u32::MAX;
        keep(list, |item| std::mem::replace(&mut last, item) != item);
    }
}

/// Makes `out` the union of two ascending lists. No branch depends on which comes first.
#[inline]
pub fn merge(left: &[u32], right: &[u32], out: &mut Vec<u32>) {
    out.clear();
    out.resize(left.len() + right.len(), 0);
    let (mut at_left, mut at_right, mut count) = (0, 0, 0);
    while let (Some(&one), Some(&other)) = (left.get(at_left), right.get(at_right)) {
        out[count] = one.min(other);
        count += 1;
        at_left += usize::from(one <= other);
        at_right += usize::from(other <= one);
    }
    out.truncate(count);
    out.extend_from_slice(&left[at_left..]);
    out.extend_from_slice(&right[at_right..]);
}

pub fn union(into: &mut [u64], from: &[u64]) {
    vectorised(
        #[inline(always)]
        || {
            into.iter_mut()
                .zip(from)
                .for_each(|(into, from)| *into |= from)
        },
    );
}

pub fn subtract(from: &mut [u64], other: &[u64]) {
    vectorised(
        #[inline(always)]
        || {
            from.iter_mut()
                .zip(other)
                .for_each(|(from, other)| *from &= !other)
        },
    );
}

pub fn count(words: &[u64]) -> usize {
    vectorised(
        #[inline(always)]
        || words.iter().map(|word| word.count_ones() as usize).sum(),
    )
}

#[inline(always)]
pub fn mark(words: &mut [u64], nodes: &[u32]) {
    nodes.iter().for_each(|&node| _ = bits::insert(words, node));
}

/// A bit for each of up to 64 words that is not zero. It takes no branch that could be mispredicted.
#[inline(always)]
fn occupancy(group: &[u64]) -> u64 {
    let flags = group.iter().enumerate();
    flags.fold(0, |mask, (at, &word)| mask | u64::from(word != 0) << at)
}

/// Makes `occupied` the numbers of the words that are not zero, and counts their bits. The words
/// must be a multiple of 64.
pub fn survey(words: &[u64], occupied: &mut Vec<u32>) -> usize {
    occupied.clear();
    vectorised(
        #[inline(always)]
        || {
            for (group, base) in words.as_chunks::<64>().0.iter().zip((0..).step_by(64)) {
                push_bits(occupancy(group), base, occupied);
            }
            let counts = occupied.iter().map(|&at| words[at as usize].count_ones());
            counts.sum::<u32>() as usize
        },
    )
}

/// Clears the `occupied` words, and makes `out` the positions of their `count` bits.
pub fn drain(words: &mut [u64], occupied: &[u32], count: usize, out: &mut Vec<u32>) {
    // So many are written whether or not the word has them, which saves a branch for most.
    const AT_ONCE: usize = 4;
    out.resize(count + AT_ONCE, 0);
    vectorised(
        #[inline(always)]
        || {
            let mut rest = &mut out[..];
            for &at in occupied {
                let mut word = std::mem::take(&mut words[at as usize]);
                let count = word.count_ones() as usize;
                let mut pop = |slot: &mut u32| {
                    *slot = at * 64 + word.trailing_zeros();
                    word &= word.wrapping_sub(1);
                };
                rest[..AT_ONCE].iter_mut().for_each(&mut pop);
                if count > AT_ONCE {
                    rest[AT_ONCE..count].iter_mut().for_each(pop);
                }
                rest = &mut rest[count..];
            }
        },
    );
    out.truncate(count);
}

#[inline(always)]
fn push_bits(mut word: u64, base: u32, out: &mut Vec<u32>) {
    out.extend((0..word.count_ones()).map(
        #[inline(always)]
        |_| {
            let bit = word.trailing_zeros();
            word &= word - 1;
            base + bit
        },
    ));
}

/// Appends the positions of the set bits, counted from `base`.
pub fn list(words: &[u64], base: u32, out: &mut Vec<u32>) {
    vectorised(
        #[inline(always)]
        || {
            for (group, base) in words.chunks(64).zip((base..).step_by(64 * 64)) {
                for at in set_bits(occupancy(group)) {
                    push_bits(group[at as usize], base + at * 64, out);
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn members(words: &[u64]) -> BTreeSet<u32> {
        let bits = 0..words.len() as u32 * 64;
        bits.filter(|bit| words[*bit as usize / 64] >> (bit % 64) & 1 == 1)
            .collect()
    }

    #[test]
    fn kernels_agree_with_sets_at_every_length() {
        let mut rng = fastrand::Rng::with_seed(3);
        for length in 0..70 {
            let mut random = || (0..length).map(|_| rng.u64(..) & rng.u64(..)).collect();
            let (a, mut b): (Vec<u64>, Vec<u64>) = (random(), random());
            let (in_a, in_b) = (members(&a), members(&b));
            assert_eq!(count(&a), in_a.len());
            let mut listed = Vec::new();
            list(&a, 0, &mut listed);
            assert!(listed.iter().eq(&in_a));
            let mut merged = vec![7];
            merge(&listed, &Vec::from_iter(in_b.iter().copied()), &mut merged);
            assert!(merged.iter().eq(&(&in_a | &in_b)));
            let mut both = a.clone();
            union(&mut both, &b);
            assert_eq!(members(&both), &in_a | &in_b);
            subtract(&mut b, &a);
            assert_eq!(members(&b), &in_b - &in_a);
        }
    }

    #[test]
    fn draining_lists_what_was_marked_and_leaves_nothing() {
        let (mut rng, mut words) = (fastrand::Rng::with_seed(4), vec![0; 192]);
        let (mut occupied, mut drained) = (Vec::new(), Vec::new());
        for length in 0..400 {
            let bound = rng.u32(1..=192 * 64);
            let mut nodes: Vec<u32> = (0..length).map(|_| rng.u32(..bound)).collect();
            let expected: BTreeSet<u32> = nodes.iter().copied().collect();
            mark(&mut words, &nodes);
            let len = survey(&words, &mut occupied);
            drain(&mut words, &occupied, len, &mut drained);
            tidy(&mut nodes);
            assert!(drained.iter().eq(&expected) && nodes == drained);
            assert_eq!(count(&words), 0);
        }
    }
}
