//! Statistics of floats that overflow only if their result does.

/// 2 to the -64th. No sum of finite floats overflows in this unit, and scaling by it is exact.
const SMALL: f64 = 1.0 / (1_u128 << 64) as f64;

#[derive(Clone, Copy, Default)]
pub(super) struct FloatSum {
    plain: f64,
    /// Times [`SMALL`]. It loses tiny terms, so it counts only if the plain sum has overflowed.
    scaled: f64,
}

impl FloatSum {
    #[inline]
    pub(super) fn add(&mut self, term: f64) {
        self.plain += term;
        self.scaled += term * SMALL;
    }

    pub(super) fn add_times(&mut self, term: f64, times: f64) {
        self.plain += term * times;
        self.scaled += term * SMALL * times;
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.plain += other.plain;
        self.scaled += other.scaled;
    }

    /// This sum and `ints`, divided by `count`.
    pub(super) fn share(self, ints: i128, count: usize) -> f64 {
        if self.plain.is_finite() {
            (ints as f64 + self.plain) / count as f64
        } else {
            (ints as f64 * SMALL + self.scaled) / count as f64 / SMALL
        }
    }
}

/// By Welford's method, which loses no precision to a large mean.
#[derive(Clone, Default)]
pub(super) struct Moments {
    count: f64,
    /// The power of two at or below the greatest magnitude so far. In this unit, squares neither
    /// overflow nor vanish.
    unit: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub(super) fn add(&mut self, value: f64) {
        const EXPONENT: u64 = 0x7ff << 52;
        let unit = f64::from_bits(value.to_bits() & EXPONENT).max(f64::MIN_POSITIVE);
        if unit > self.unit {
            let ratio = self.unit / unit;
            (self.unit, self.mean, self.squares) =
                (unit, self.mean * ratio, self.squares * ratio * ratio);
        }
        let value = value / self.unit;
        let distance = value - self.mean;
        self.count += 1.0;
        self.mean += distance / self.count;
        self.squares += distance * (value - self.mean);
    }

    pub(super) fn deviation(&self, of_sample: bool) -> f64 {
        let freedom = self.count - f64::from(of_sample);
        if freedom > 0.0 {
            (self.squares / freedom).sqrt() * self.unit
        } else {
            0.0
        }
    }
}

/// The number that lies a `share` of the way from `low` to `high`.
pub(super) fn interpolate(low: f64, high: f64, share: f64) -> f64 {
    match high - low {
        _ if low == high => low,
        gap if gap.is_finite() => low + gap * share,
        _ => low * (1.0 - share) + high * share,
    }
}
