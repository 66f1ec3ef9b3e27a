//! A view of a finished set of nodes, in whichever form it is held.

use cfpq_store::graph::set_bits;

use super::kernels::{self, keep};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Row<'a> {
    One(u32),
    /// Ascending.
    List(&'a [u32]),
    /// The words of a bitset from number `first` on. The first and the last are not zero.
    Bits {
        first: usize,
        words: &'a [u64],
        len: usize,
    },
}

impl<'a> Row<'a> {
    /// Trims and counts a whole bitset.
    pub fn of_bits(words: &'a [u64]) -> Self {
        let Some(first) = words.iter().position(|&word| word != 0) else {
            return Self::List(&[]);
        };
        let last = words.iter().rposition(|&word| word != 0).unwrap_or(first);
        let words = &words[first..=last];
        let len = kernels::count(words);
        Self::Bits { first, words, len }
    }

    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::List(nodes) => nodes.len(),
            Self::Bits { len, .. } => len,
        }
    }

    /// The nodes or words that hold it. Positions in the row run up to this.
    #[inline]
    pub fn size(self) -> usize {
        match self {
            Self::Bits { words, .. } => words.len(),
            _ => self.len(),
        }
    }

    #[inline]
    pub fn contains(self, node: u32) -> bool {
        match self {
            Self::One(only) => only == node,
            Self::List(nodes) => nodes.binary_search(&node).is_ok(),
            Self::Bits { first, words, .. } => {
                let word = words.get((node as usize / 64).wrapping_sub(first));
                word.is_some_and(|word| word >> (node % 64) & 1 != 0)
            }
        }
    }

    pub fn all(self, mut test: impl FnMut(u32) -> bool) -> bool {
        match self {
            Self::One(node) => test(node),
            Self::List(nodes) => nodes.iter().copied().all(test),
            Self::Bits { first, words, .. } => (words.iter().zip(first as u32..))
                .all(|(&word, at)| set_bits(word).all(|bit| test(64 * at + bit))),
        }
    }

    /// Whether the two have a node in common.
    pub fn meets(self, other: Self) -> bool {
        match (self, other) {
            (
                Self::Bits { first, words, .. },
                Self::Bits {
                    first: start,
                    words: others,
                    ..
                },
            ) => {
                let words = words.iter().skip(start.saturating_sub(first));
                let others = others.iter().skip(first.saturating_sub(start));
                words.zip(others).any(|(word, other)| word & other != 0)
            }
            _ if self.len() <= other.len() => !self.all(|node| !other.contains(node)),
            _ => other.meets(self),
        }
    }

    /// Makes `out` its nodes that are not in `subset`, ascending.
    pub fn without(self, subset: Self, out: &mut Vec<u32>) {
        out.clear();
        match (self, subset) {
            (
                Self::Bits { first, words, .. },
                Self::Bits {
                    first: start,
                    words: known,
                    ..
                },
            ) => {
                let mut words = words.to_vec();
                kernels::subtract(&mut words[start - first..], known);
                kernels::list(&words, first as u32 * 64, out);
            }
            (_, Self::List(known)) => {
                self.read(0, usize::MAX, out);
                let mut seen = 0;
                keep(out, |node| {
                    let is_known = known.get(seen) == Some(&node);
                    seen += usize::from(is_known);
                    !is_known
                });
            }
            _ => {
                self.read(0, usize::MAX, out);
                keep(out, |node| !subset.contains(node));
            }
        }
    }

    /// Visits the nodes, ascending, a few hundred at a time. It may leave out those that a bitset
    /// of the `wanted` lacks.
    #[inline]
    pub fn try_for_each_slice<E>(
        self,
        wanted: Option<&[u64]>,
        mut visit: impl FnMut(&[u32]) -> Result<(), E>,
    ) -> Result<(), E> {
        match self {
            Self::One(node) => visit(&[node]),
            Self::List(nodes) => nodes.chunks(256).try_for_each(visit),
            Self::Bits { first, words, .. } => {
                let mut nodes = Vec::with_capacity(256);
                let starts = (first..).step_by(16);
                let mut groups = words.chunks(16).zip(starts);
                groups.try_for_each(|(words, start)| {
                    let group = &mut [0; 16][..words.len()];
                    group.copy_from_slice(words);
                    let masks = wanted.map_or(&[][..], |wanted| &wanted[start..]);
                    (group.iter_mut().zip(masks)).for_each(|(word, mask)| *word &= mask);
                    nodes.clear();
                    kernels::list(group, start as u32 * 64, &mut nodes);
                    visit(&nodes)
                })
            }
        }
    }

    /// Appends the nodes from `position` on, until about `want` are added: a word is not split.
    /// Returns the position to go on from.
    #[inline]
    pub fn read(self, position: usize, want: usize, out: &mut Vec<u32>) -> usize {
        let mut end = position;
        match self {
            Self::One(_) if position > 0 => {}
            Self::One(node) => {
                out.push(node);
                end = 1;
            }
            Self::List(nodes) => {
                end = nodes.len().min(position.saturating_add(want));
                out.extend_from_slice(&nodes[position..end]);
            }
            Self::Bits { first, words, .. } => {
                let goal = out.len().saturating_add(want);
                while end < words.len() && out.len() < goal {
                    let next = words.len().min(end + (goal - out.len()).div_ceil(64));
                    kernels::list(&words[end..next], ((first + end) * 64) as u32, out);
                    end = next;
                }
            }
        }
        end
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_subset_in_either_form_is_taken_from_a_row_in_either_form() {
        let bits = |nodes: &[u32]| {
            let mut words = [0; 10];
            kernels::mark(&mut words, nodes);
            words
        };
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let all: Vec<u32> = (rng.u32(..300)..640).filter(|_| rng.u8(..4) == 0).collect();
            let span = all[rng.usize(..10)]..rng.u32(500..700);
            let (some, others): (Vec<u32>, Vec<u32>) =
                (all.iter()).partition(|node| span.contains(node) && rng.u8(..4) > 0);
            let (all_bits, some_bits, mut rest) = (bits(&all), bits(&some), vec![7]);
            for row in [Row::List(&all), Row::of_bits(&all_bits)] {
                for subset in [Row::List(&some), Row::of_bits(&some_bits)] {
                    row.without(subset, &mut rest);
                    assert_eq!(rest, others, "seed {seed}");
                }
            }
        }
    }
}
