//! Instructions that safe Rust does not reach.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_ALLOWED: AtomicBool = AtomicBool::new(true);

/// Whether instructions beyond the baseline may be used. The results are the same either way.
pub fn allow_vectors(is_allowed: bool) {
    IS_ALLOWED.store(is_allowed, Relaxed);
}

/// Runs `work`, which must be inlined to gain anything, with the best instructions at hand.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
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

/// Starts to load what will be read soon. Any address will do.
#[inline(always)]
pub fn prefetch<T>(_item: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, which reads and changes nothing.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_item.cast());
    }
}
