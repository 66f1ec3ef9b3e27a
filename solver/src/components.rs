//! Strongly connected components (Tarjan's algorithm), with an explicit stack.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

const NONE: u32 = u32::MAX;
/// A vertex is marked with its position while it is open, and then with its height plus this. So
/// an edge takes one lookup, and no branch on which of the two it finds.
const CLOSED: u32 = 1 << 31;

/// A vertex on the path of the search, with the edges that are left.
struct Visit<I> {
    position: u32,
    low: u32,
    height: u32,
    rest: I,
}

impl<I> Visit<I> {
    #[inline(always)]
    fn meet(&mut self, mark: u32) {
        self.low = self.low.min(mark);
        self.height = self.height.max(mark.saturating_sub(CLOSED - 1));
    }
}

/// The components of a directed graph on `0..n`, numbered so that no edge leads to a higher one.
pub(crate) struct Components {
    /// The component of each vertex.
    pub of: Vec<u32>,
    /// The vertices, in the order of their components.
    pub order: Vec<u32>,
    /// For each vertex, the most other components that a path from it can enter.
    pub heights: Vec<u32>,
}

impl Components {
    pub(crate) fn new(vertices: usize, edges: &[(u32, u32)], pacer: &mut Pacer) -> Result<Self> {
        // Each vertex's edges form a linked list.
        let mut first = vec![NONE; vertices];
        let mut next = Vec::with_capacity(edges.len());
        for (index, &(from, _)) in edges.iter().enumerate() {
            next.push(std::mem::replace(&mut first[from as usize], index as u32));
        }
        let successors = |vertex: usize| {
            let mut at = first[vertex] as usize;
            let next = &next;
            std::iter::from_fn(move || {
                let &(_, to) = edges.get(at)?;
                at = next[at] as usize;
                Some(to)
            })
        };
        Self::of_lists(vertices, successors, pacer)
    }

    pub(crate) fn of_lists<I: Iterator<Item = u32>>(
        vertices: usize,
        successors: impl Fn(usize) -> I,
        pacer: &mut Pacer,
    ) -> Result<Self> {
        let mut of = vec![NONE; vertices];
        let mut order = Vec::with_capacity(vertices);
        let mut marks = vec![NONE; vertices];
        let (mut open, mut path, mut count) = (Vec::new(), Vec::new(), 0);
        let enter = |vertex: usize, marks: &mut [u32], open: &mut Vec<u32>| {
            let position = open.len() as u32;
            marks[vertex] = position;
            open.push(vertex as u32);
            Visit {
                position,
                low: position,
                height: 0,
                rest: successors(vertex),
            }
        };
        for root in 0..vertices {
            if marks[root] != NONE {
                continue;
            }
            let mut visit = enter(root, &mut marks, &mut open);
            loop {
                let mut work = 1;
                while let Some(to) = visit.rest.next() {
                    work += 1;
                    match marks[to as usize] {
                        NONE => {
                            pacer.step(std::mem::take(&mut work))?;
                            let inner = enter(to as usize, &mut marks, &mut open);
                            path.push(std::mem::replace(&mut visit, inner));
                        }
                        mark => visit.meet(mark),
                    }
                }
                pacer.step(work)?;
                let (mut mark, height) = (visit.low, visit.height);
                if visit.low == visit.position {
                    mark = CLOSED + height;
                    for member in open.drain(visit.low as usize..) {
                        (of[member as usize], marks[member as usize]) = (count, mark);
                        order.push(member);
                    }
                    count += 1;
                }
                let Some(outer) = path.pop() else {
                    break;
                };
                visit = outer;
                visit.height = visit.height.max(height);
                visit.meet(mark);
            }
        }
        let heights = marks.into_iter().map(|mark| mark - CLOSED).collect();
        Ok(Self { of, order, heights })
    }

    /// Whether an edge lies on a cycle.
    pub(crate) fn is_cyclic(&self, (from, to): (u32, u32)) -> bool {
        self.of[from as usize] == self.of[to as usize]
    }
}

#[cfg(test)]
mod tests {
    use cfpq_store::guard::Guard;

    use super::*;

    #[test]
    fn components_and_heights_follow_from_reachability() {
        let guard = Guard::unlimited();
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let size = rng.usize(1..24);
            let edges: Vec<_> = (0..rng.usize(..2 * size))
                .map(|_| (rng.u32(..size as u32), rng.u32(..size as u32)))
                .collect();
            let pairs = || edges.iter().map(|&(from, to)| (from as usize, to as usize));
            let mut reach: Vec<u32> = (0..size).map(|vertex| 1 << vertex).collect();
            for _ in 0..size {
                pairs().for_each(|(from, to)| reach[from] |= reach[to]);
            }
            let mut heights = vec![0; size];
            for (from, to) in (0..size).flat_map(|_| pairs()) {
                let enters = u32::from(reach[from] != reach[to]);
                heights[from] = heights[from].max(heights[to] + enters);
            }

            let found = Components::new(size, &edges, &mut guard.pacer()).unwrap();
            assert_eq!(found.heights, heights, "seed {seed}");
            for (a, b) in (0..size).flat_map(|a| (0..size).map(move |b| (a, b))) {
                assert_eq!(found.of[a] == found.of[b], reach[a] == reach[b]);
            }
            assert!(pairs().all(|(from, to)| found.of[from] >= found.of[to]));
            assert_eq!(found.order.len(), size);
            assert!((found.order).is_sorted_by_key(|&vertex| found.of[vertex as usize]));
        }
    }
}
