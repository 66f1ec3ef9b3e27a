//! The intersection and the difference of two rows.

use cfpq_store::error::Result;

use super::kernels::{self, keep};
use super::{Row, RowId, RowInterner};

/// Scratch for them.
#[derive(Default)]
pub struct Meet {
    list: Vec<u32>,
    words: Vec<u64>,
}

impl Meet {
    /// The nodes of `own` that `other` has, or with `is_negated`, lacks. It takes about as long as
    /// reading the words or the list of `own`.
    pub fn of(
        &mut self,
        (own, other): (RowId, RowId),
        is_negated: bool,
        rows: &mut RowInterner,
    ) -> Result<RowId> {
        if own == other {
            return Ok(if is_negated { RowId::EMPTY } else { own });
        }
        let (len, row) = (
            rows.get(own).len(),
            self.compute(rows.get(own), rows.get(other), is_negated),
        );
        if row.len() == len {
            return Ok(own);
        }
        rows.intern(row, None)
    }

    fn compute(&mut self, own: Row, other: Row, is_negated: bool) -> Row<'_> {
        self.list.clear();
        let Row::Bits { first, words, .. } = own else {
            own.read(0, usize::MAX, &mut self.list);
            keep(&mut self.list, |node| other.contains(node) != is_negated);
            return Row::List(&self.list);
        };
        // First the nodes of `other` that lie within the words of `own`.
        self.words.clear();
        self.words.resize(words.len(), 0);
        let (span, base) = (first..first + words.len(), 64 * first as u32);
        if let Row::Bits { first, words, .. } = other {
            let (low, high) = (span.start.max(first), span.end.min(first + words.len()));
            if low < high {
                self.words[low - span.start..high - span.start]
                    .copy_from_slice(&words[low - first..high - first]);
            }
        } else {
            other.read(0, usize::MAX, &mut self.list);
            keep(&mut self.list, |node| span.contains(&(node as usize / 64)));
            self.list.iter_mut().for_each(|node| *node -= base);
            kernels::mark(&mut self.words, &self.list);
        }
        let flip = if is_negated { u64::MAX } else { 0 };
        (self.words.iter_mut().zip(words)).for_each(|(word, own)| *word = (*word ^ flip) & own);
        let mut row = Row::of_bits(&self.words);
        if let Row::Bits { first, .. } = &mut row {
            *first += span.start;
        }
        row
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_in_either_form_meet_as_sets_do() {
        let mut meet = Meet::default();
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let [own, other] = [(); 2].map(|()| {
                let (start, mut words) = (rng.u32(..400), [0; 10]);
                let span = start..rng.u32(start..640);
                let nodes: Vec<u32> = span.filter(|_| rng.u8(..3) > 0).collect();
                kernels::mark(&mut words, &nodes);
                (nodes, words)
            });
            for is_negated in [false, true] {
                let is_kept = |node: &&u32| other.0.contains(node) != is_negated;
                let expected: Vec<u32> = own.0.iter().filter(is_kept).copied().collect();
                for own in [Row::List(&own.0), Row::of_bits(&own.1)] {
                    for other in [Row::List(&other.0), Row::of_bits(&other.1)] {
                        let (row, mut found) = (meet.compute(own, other, is_negated), Vec::new());
                        row.read(0, usize::MAX, &mut found);
                        assert_eq!((&found, row.len()), (&expected, expected.len()), "{seed}");
                    }
                }
            }
        }
    }
}
