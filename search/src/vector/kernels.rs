//! The loops over a vector's elements, each compiled for the baseline and for wider instructions.
//!
//! What the compiler does not inline gets only the baseline, so the hottest loops call little.

use multiversion::multiversion;

/// Sums are kept apart in so many lanes, which lets the compiler use vectors for them.
const LANES: usize = 32;

/// The square of the distance between `scale` times `a`, and `b`.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn squared_distance(a: &[f32], scale: f32, b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let square = |x: f32, y: f32| (x * scale - y) * (x * scale - y);
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += square(a[lane], b[lane]);
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&x, &y)| square(x, y));
    total(sums) + rest.sum::<f32>()
}

#[inline(always)]
fn total(sums: [f32; LANES]) -> f32 {
    let eight: [f32; 8] =
        std::array::from_fn(|at| (sums[at] + sums[at + 8]) + (sums[at + 16] + sums[at + 24]));
    let four: [f32; 4] = std::array::from_fn(|at| eight[at] + eight[at + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}

/// A vector times `scale`, padded to a multiple of 64 elements and turned by a fixed rotation that
/// looks random. That keeps distances, and spreads any difference evenly over the elements.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn rotated(vector: &[f32], scale: f32) -> Vec<f32> {
    let len = vector.len().next_multiple_of(64);
    let mut turned = Vec::with_capacity(len);
    turned.extend(vector.iter().map(|x| x * scale));
    turned.resize(len, 0.0);
    // The transform takes a power of two, so it goes over the head and the tail by turns.
    let span = 1 << len.ilog2();
    let shrink = (span as f32).sqrt().recip();
    for (round, start) in [0, len - span, (len - span) / 2].into_iter().enumerate() {
        let part = &mut turned[start..start + span];
        for (x, at) in part.iter_mut().zip((round as u32) << 20..) {
            let mixed = at.wrapping_mul(0x9e37_79b1);
            let sign = (mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) & 1 << 31;
            *x = f32::from_bits((*x * shrink).to_bits() ^ sign);
        }
        hadamard(part);
    }
    turned
}

#[inline(always)]
fn hadamard(part: &mut [f32]) {
    let (eights, _) = part.as_chunks_mut::<8>();
    for eight in eights.iter_mut() {
        for half in [1, 2, 4] {
            let sign = |at: usize| if at & half == 0 { 1.0 } else { -1.0 };
            *eight = std::array::from_fn(|at| eight[at ^ half] + sign(at) * eight[at]);
        }
    }
    let mut half = 1;
    while half < eights.len() {
        for block in eights.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for (a, b) in low.iter_mut().zip(high) {
                let sum = std::array::from_fn(|at| a[at] + b[at]);
                *b = std::array::from_fn(|at| a[at] - b[at]);
                *a = sum;
            }
        }
        half *= 2;
    }
}

/// Adds to each sum, for its code, the numbers at its set bits. `planes` holds numbers of four
/// bits, as a word for each bit of 64 numbers.
#[multiversion(targets("x86_64+popcnt"))]
pub(super) fn masked_sums(codes: &[u64], planes: &[[u64; 4]], sums: &mut [u32]) {
    for (at, sum) in sums.iter_mut().enumerate() {
        let code = &codes[at * planes.len()..][..planes.len()];
        for (at, &[ones, twos, fours, eights]) in planes.iter().enumerate() {
            *sum += (code[at] & ones).count_ones()
                + 2 * (code[at] & twos).count_ones()
                + 4 * (code[at] & fours).count_ones()
                + 8 * (code[at] & eights).count_ones();
        }
    }
}

/// Bit `plane` of each of 64 bytes.
#[inline]
pub(super) fn bit_plane(bytes: &[u8; 64], plane: usize) -> u64 {
    let gather = |(at, eight): (usize, &[u8; 8])| {
        let bits = u64::from_le_bytes(*eight) >> plane & 0x0101_0101_0101_0101;
        (bits.wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * at)
    };
    bytes.as_chunks().0.iter().enumerate().map(gather).sum()
}
