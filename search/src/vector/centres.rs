//! Choosing centres for the members of a cell.

use super::cell::Cell;
use super::kernels::squared_distance;
use crate::error::Result;
use crate::pace::Pace;

/// The most members that are looked at.
const SAMPLE: usize = 1024;

const ROUNDS: usize = 4;

/// Members from all over a cell, rotated.
pub(super) fn sample(cell: &Cell, pace: &mut Pace) -> Result<Vec<Vec<f32>>> {
    let members = cell.members().step_by(cell.len().div_ceil(SAMPLE).max(1));
    let rotate = |member: &super::cell::Member| {
        pace.reserve::<f32>(member.vector.len())?;
        Ok(member.rotated())
    };
    members.map(rotate).collect()
}

pub(super) fn mean<'a>(mut points: impl Iterator<Item = &'a Vec<f32>>) -> Option<Vec<f32>> {
    let (mut sum, mut count) = (points.next()?.clone(), 1.0);
    for point in points {
        sum.iter_mut().zip(point).for_each(|(sum, x)| *sum += x);
        count += 1.0;
    }
    sum.iter_mut().for_each(|sum| *sum /= count);
    Some(sum)
}

/// Two centres by Lloyd's rounds, unless the points are all alike.
///
/// Each round cuts at the median. With many dimensions, a cut at the midpoint tends to part a few
/// points from all the others.
pub(super) fn halves(points: &[Vec<f32>], pace: &mut Pace) -> Result<Option<[Vec<f32>; 2]>> {
    let (left, right) = points.split_at(points.len() / 2);
    let mut centres = mean(left.iter()).zip(mean(right.iter()));
    for _ in 0..ROUNDS {
        let Some((left, right)) = &centres else { break };
        let mut leanings = Vec::with_capacity(points.len());
        for point in points {
            pace.step(point.len() / 16)?;
            let leaning = squared_distance(point, 1.0, left) - squared_distance(point, 1.0, right);
            leanings.push((leaning, point));
        }
        leanings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (left, right) = leanings.split_at(points.len() / 2);
        let centre = |half: &[(f32, &Vec<f32>)]| mean(half.iter().map(|entry| entry.1));
        centres = centre(left).zip(centre(right));
    }
    Ok(centres.filter(|(a, b)| a != b).map(Into::into))
}
