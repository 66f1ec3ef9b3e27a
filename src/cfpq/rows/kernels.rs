//! Loops over bitsets. Each is written once, and compiled both for the baseline of the target
//! (which has NEON on AArch64) and, on x86-64, for AVX2, which is chosen at run time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::graph::set_bits;

static IS_ALLOWED: AtomicBool = AtomicBool::new(true);

/// Whether instructions beyond the baseline may be used. The results are the same either way.
pub(crate) fn allow_vectors(is_allowed: bool) {
    IS_ALLOWED.store(is_allowed, Relaxed);
}

/// Runs `work`, which must be inlined to gain anything, with the best instructions at hand.
#[inline(always)]
pub(super) fn accelerated<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,popcnt,bmi1,bmi2")]
        fn wide<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        static IS_WIDE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("popcnt")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
        });
        if *IS_WIDE && IS_ALLOWED.load(Relaxed) {
            // SAFETY: the processor has the features that `wide` is compiled for.
            return unsafe { wide(work) };
        }
    }
    work()
}

/// Starts to load what will be read soon.
#[inline(always)]
pub(super) fn prefetch<T>(_item: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, which reads and changes nothing.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_item.cast());
    }
}

pub(super) fn union(into: &mut [u64], from: &[u64]) {
    accelerated(
        #[inline(always)]
        || {
            into.iter_mut()
                .zip(from)
                .for_each(|(into, from)| *into |= from)
        },
    );
}

pub(super) fn subtract(from: &mut [u64], other: &[u64]) {
    accelerated(
        #[inline(always)]
        || {
            from.iter_mut()
                .zip(other)
                .for_each(|(from, other)| *from &= !other)
        },
    );
}

pub(super) fn count(words: &[u64]) -> usize {
    accelerated(
        #[inline(always)]
        || words.iter().map(|word| word.count_ones() as usize).sum(),
    )
}

/// Appends the positions of the set bits, counted from `base`.
pub(super) fn list(words: &[u64], base: u32, out: &mut Vec<u32>) {
    accelerated(
        #[inline(always)]
        || {
            for (group, base) in words.chunks(64).zip((base..).step_by(64 * 64)) {
                // Finding the words that have a bit takes no branch that could be mispredicted.
                let flags = group.iter().enumerate();
                let occupied = flags.fold(0, |mask, (at, &word)| mask | u64::from(word != 0) << at);
                for at in set_bits(occupied) {
                    let mut word = group[at as usize];
                    out.extend((0..word.count_ones()).map(|_| {
                        let bit = word.trailing_zeros();
                        word &= word - 1;
                        base + at * 64 + bit
                    }));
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
            let mut both = a.clone();
            union(&mut both, &b);
            assert_eq!(members(&both), &in_a | &in_b);
            subtract(&mut b, &a);
            assert_eq!(members(&b), &in_b - &in_a);
        }
    }
}
