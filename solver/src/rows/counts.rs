//! Counting the ends of many sources at once, on several threads.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::facts::Facts;
use super::leaves::count_leaves;
use super::parallel::{hire_for, share_out};
use crate::machine::Machine;

/// Sources are sorted out so many at a time, which stay in the processor's nearest cache.
const PIECE: usize = if cfg!(test) { 8 } else { 2048 };
/// About the nanoseconds that one takes.
const SOURCE_COST: usize = 6;

/// Takes out of `sources` those that are solved, and most leaves. Returns how many ends they have.
pub(crate) fn count_known(
    machine: &Machine,
    facts: &Facts,
    sources: &mut Vec<u32>,
    threads: usize,
    pacer: &mut Pacer,
) -> Result<usize> {
    let pieces = sources.chunks(PIECE).map(|piece| (piece, Vec::new(), 0));
    let mut pieces: Vec<_> = pieces.collect();
    let helpers = hire_for(SOURCE_COST * sources.len(), pieces.len(), threads);
    let scratch = (&mut (), &mut vec![(); helpers.len()][..]);
    share_out(&mut pieces, helpers, scratch, pacer, |pieces, (), pacer| {
        pieces.iter_mut().try_for_each(|(piece, rest, count)| {
            rest.extend_from_slice(piece);
            *count = count_leaves(machine, rest) + count_solved(machine, facts, rest);
            pacer.step(piece.len())
        })
    })?;
    let count = pieces.iter().map(|(_, _, count)| count).sum();
    let rests: Vec<_> = pieces.into_iter().map(|(_, rest, _)| rest).collect();
    *sources = rests.concat();
    Ok(count)
}

fn count_solved(machine: &Machine, facts: &Facts, sources: &mut Vec<u32>) -> usize {
    let (mut count, mut kept) = (0, 0);
    for index in 0..sources.len() {
        facts.expect(machine, &sources[index..]);
        match facts.answer(machine, sources[index]) {
            Some(answer) => count += facts.count(answer),
            None => {
                sources[kept] = sources[index];
                kept += 1;
            }
        }
    }
    sources.truncate(kept);
    count
}
