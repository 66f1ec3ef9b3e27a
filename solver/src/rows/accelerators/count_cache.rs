//! How many ends sources have, kept for later queries. Reading that from a row is a cache miss.

use cfpq_store::value::NodeId;

use crate::rows::state::NodeTable;
use crate::rows::tuning::Tuning;

/// Every entry is one more than what it counts.
#[derive(Clone)]
pub struct CountCache {
    by_source: NodeTable,
    /// The sums over groups of consecutive ids, and how many ids a group has.
    by_group: NodeTable,
    group: usize,
}

impl CountCache {
    pub fn new(tuning: &Tuning) -> Self {
        Self {
            by_source: NodeTable::new(tuning),
            by_group: NodeTable::new(tuning),
            group: tuning.count_group,
        }
    }

    /// Every node's id is below `bound`.
    pub fn keep(&self, source: u32, count: usize, bound: usize) {
        self.by_source.set(source, count as u32 + 1, bound);
    }

    /// Notes that a source has another count, or an unknown one. Nobody else may be using the cache.
    pub fn revise(&self, source: u32, count: Option<usize>) {
        self.by_group.remove(source / self.group as u32);
        if self.by_source.remove(source) {
            count.inspect(|&count| self.keep(source, count, usize::MAX));
        }
    }

    /// Takes out of `sources` those whose counts are kept, and returns the sum of those.
    pub fn take(&self, sources: &mut Vec<u32>) -> usize {
        let mut sum = 0;
        sources.retain(|&source| {
            let count = self.by_source.get(source).checked_sub(1);
            count.map(|count| sum += count as usize).is_none()
        });
        sum
    }

    /// The sum of the counts of the sources, if all are kept and quick to find. It keeps the sums
    /// of the groups among them.
    pub fn total(&self, mut sources: &[NodeId], bound: usize) -> Option<usize> {
        let mut sum = 0;
        while let Some(first) = sources.first() {
            let len = sources
                .len()
                .min(self.group - first.0 as usize % self.group);
            let (part, rest) = sources.split_at(len);
            sum += match len == self.group && is_run(part) {
                true => self.of_group(part, bound)?,
                false => self.one_by_one(part)?,
            };
            sources = rest;
        }
        Some(sum)
    }

    fn of_group(&self, members: &[NodeId], bound: usize) -> Option<usize> {
        let group = members[0].0 / self.group as u32;
        if let Some(sum) = self.by_group.peek(group).checked_sub(1) {
            return Some(sum as usize);
        }
        let sum = self.one_by_one(members)?;
        if let Ok(entry) = u32::try_from(sum + 1) {
            self.by_group.set(group, entry, bound / self.group);
        }
        Some(sum)
    }

    fn one_by_one(&self, sources: &[NodeId]) -> Option<usize> {
        let count = |source: &NodeId| Some(self.by_source.peek(source.0).checked_sub(1)? as usize);
        sources.iter().map(count).sum()
    }

    pub fn bytes(&self) -> usize {
        self.by_source.bytes() + self.by_group.bytes()
    }
}

/// Whether each id follows the one before. It has no branch, and so runs on vectors.
fn is_run(ids: &[NodeId]) -> bool {
    let pairs = ids.iter().zip(&ids[1..]);
    pairs.fold(0, |gaps, (a, b)| gaps | (b.0.wrapping_sub(a.0) ^ 1)) == 0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rows::tests::EAGER;

    const BOUND: usize = 60;

    /// Runs of ids, of which some are repeated or left out.
    fn sources(rng: &mut fastrand::Rng) -> Vec<u32> {
        let mut id = rng.u32(..BOUND as u32);
        let steps = (0..rng.usize(..30)).map(|_| match rng.u8(..12) {
            step @ 0..4 => u32::from(step),
            _ => 1,
        });
        let ids = steps.map(|step| {
            id = (id + step) % BOUND as u32;
            id
        });
        ids.collect()
    }

    #[test]
    fn sums_are_those_of_the_counts_that_were_kept() {
        for seed in 0..400 {
            let (mut rng, cache) = (fastrand::Rng::with_seed(seed), CountCache::new(&EAGER));
            // The sum of a group may not fit its entry.
            let (most, gaps) = ([1, 100, 1 << 31][rng.usize(..3)], rng.u8(..10));
            // Some nodes are beyond the array, and with the large bound there is none.
            let bound = [BOUND, BOUND, 40, 1 << 20][rng.usize(..4)];
            let in_array = |source: &u32| bound <= BOUND && (*source as usize) < bound;
            let count = |_| (rng.u8(..100) >= gaps).then(|| rng.usize(..most));
            let counts: Vec<_> = (0..BOUND).map(count).collect();
            for (source, count) in (0..).zip(&counts) {
                count.inspect(|&count| cache.keep(source, count, bound));
            }
            for _ in 0..40 {
                let mut sources = sources(&mut rng);
                let kept = sources.iter().map(|&source| counts[source as usize]);
                let nodes: Vec<_> = sources.iter().copied().map(NodeId).collect();
                let (total, sum): (Option<usize>, usize) =
                    (kept.clone().sum(), kept.flatten().sum());
                let total = total.filter(|_| sources.iter().all(in_array));
                assert_eq!(cache.total(&nodes, bound), total, "seed {seed}");
                let mut rest = sources.clone();
                rest.retain(|&source| counts[source as usize].is_none());
                assert_eq!(cache.take(&mut sources), sum, "seed {seed}");
                assert_eq!(sources, rest, "seed {seed}");
            }
        }
    }
}
