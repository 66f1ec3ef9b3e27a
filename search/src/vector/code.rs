//! Bounding a distance from one bit for each element, by the method of RaBitQ (Gao and Long, 2024).
//!
//! A vector's code is the signs of its rotated offset from the centre of its cell. The product of
//! those signs with a query's offset estimates the product of the two offsets, with an error whose
//! spread is known. So few vectors need to be read at all.

use super::kernels::{bit_plane, masked_sums, squared_distance};

/// By how many standard deviations an estimate is taken to err at most.
const CONFIDENCE: f32 = 2.5;

/// What goes with a code.
#[derive(Clone, Copy, Debug)]
pub(super) struct Factors {
    /// The squared length of the offset.
    square: f32,
    /// Turns the product with the signs into twice the product with the offset.
    gain: f32,
    /// The greatest error of that, for a query at distance 1 from the centre.
    error: f32,
    ones: f32,
}

/// Appends the code of a rotated vector to `codes`.
pub(super) fn encode(turned: &[f32], centre: &[f32], codes: &mut Vec<u64>) -> Factors {
    let (mut sizes, mut ones) = ([0.0; 64], 0);
    for (turned, centre) in (turned.as_chunks::<64>().0.iter()).zip(centre.as_chunks::<64>().0) {
        let mut signs = [0; 64];
        for at in 0..64 {
            signs[at] = u8::from(turned[at] > centre[at]);
            sizes[at] += (turned[at] - centre[at]).abs();
        }
        let word = bit_plane(&signs, 0);
        ones += word.count_ones();
        codes.push(word);
    }
    let (square, len) = (squared_distance(turned, 1.0, centre), turned.len() as f32);
    let gain = square / sizes.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    let variance = (gain * gain * len - square).max(0.0) / (len - 1.0);
    Factors {
        square,
        gain: 2.0 * gain,
        error: 2.0 * CONFIDENCE * variance.sqrt(),
        ones: ones as f32,
    }
}

/// A query's offset from the centre of one cell, rounded to four bits for each element.
pub(super) struct Probe {
    planes: Vec<[u64; 4]>,
    /// An element is `step` times its number less 7.5.
    step: f32,
    /// Of all the numbers, each less 7.5.
    total: f32,
    square: f32,
}

impl Probe {
    /// `square` is the squared distance between the two.
    pub(super) fn new(turned: &[f32], centre: &[f32], square: f32) -> Self {
        // The rotation makes the elements about normal, and this step suits 16 levels of that.
        let step = (0.335 * (square / turned.len() as f32).sqrt()).max(f32::MIN_POSITIVE);
        let (per_unit, mut total) = (step.recip(), 0);
        let round = |(turned, centre): (&[f32; 64], &[f32; 64])| {
            let numbers: [u8; 64] = std::array::from_fn(|at| {
                let level = ((turned[at] - centre[at]) * per_unit + 7.5).clamp(0.0, 15.0);
                // Adding 2^23 leaves the nearest whole number in the low bits.
                (level + 8_388_608.0).to_bits() as u8 & 15
            });
            total += numbers.iter().map(|&number| u32::from(number)).sum::<u32>();
            std::array::from_fn(|plane| bit_plane(&numbers, plane))
        };
        let pairs = (turned.as_chunks().0.iter()).zip(centre.as_chunks().0);
        let planes = pairs.map(round).collect();
        Self {
            planes,
            step,
            total: total as f32 - 7.5 * turned.len() as f32,
            square,
        }
    }

    /// For each code, a number that its vector's squared distance is very likely above.
    pub(super) fn bounds(&self, codes: &[u64], factors: &[Factors]) -> Vec<f32> {
        let mut sums = vec![0; factors.len()];
        masked_sums(codes, &self.planes, &mut sums);
        let distance = self.square.sqrt();
        let bound = |(sum, factors): (u32, &Factors)| {
            let product = self.step * (2.0 * (sum as i32 as f32 - 7.5 * factors.ones) - self.total);
            let estimate = factors.square + self.square - factors.gain * product;
            // An overflow gives NaN, which this makes 0.
            (estimate - factors.error * distance).max(0.0)
        };
        sums.into_iter().zip(factors).map(bound).collect()
    }
}
