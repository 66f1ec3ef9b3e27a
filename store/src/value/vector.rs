//! Distances between vectors of one length.

use crate::error::{Error, Result};

/// Fails unless a vector of `found` elements can be measured against one of `expected`.
pub fn check_dimension(expected: usize, found: usize) -> Result<()> {
    if expected == found {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "Vector dimension mismatch, expected {expected} but got {found}"
    )))
}

pub fn euclidean_distance(a: &[f32], b: &[f32]) -> f32 {
    sum(a, b, |x, y| (x - y) * (x - y)).sqrt() as f32
}

/// One less the cosine, from 0 to 2. NaN if either has no direction.
pub fn cosine_distance(a: &[f32], b: &[f32]) -> f32 {
    let dot = |a, b| sum(a, b, |x, y| x * y);
    (1.0 - dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()).clamp(0.0, 2.0) as f32
}

/// In 64 bits, where no square of an element overflows or vanishes, and in lanes, which vectorise.
#[inline]
fn sum(a: &[f32], b: &[f32], term: impl Fn(f64, f64) -> f64) -> f64 {
    const LANES: usize = 8;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut lanes = [0.0; LANES];
    let mut add = |a: &[f32], b: &[f32]| {
        for ((lane, &x), &y) in lanes.iter_mut().zip(a).zip(b) {
            *lane += term(x.into(), y.into());
        }
    };
    a.iter().zip(b).for_each(|(a, b)| add(a, b));
    add(a_rest, b_rest);
    lanes.iter().sum()
}
