//! Strongly connected components (Tarjan's algorithm), with an explicit stack.

use crate::error::Result;
use crate::guard::Pacer;

const NONE: u32 = u32::MAX;

/// The components of a directed graph on `0..n`, numbered so that no edge leads to a higher one.
pub(super) struct Components {
    /// The component of each vertex.
    pub of: Vec<u32>,
    /// The vertices, in the order of their components.
    pub order: Vec<u32>,
    /// For each vertex, the most other components that a path from it can enter.
    pub heights: Vec<u32>,
}

impl Components {
    pub(super) fn new(vertices: usize, edges: &[(u32, u32)], pacer: &mut Pacer) -> Result<Self> {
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

    pub(super) fn of_lists<I: Iterator<Item = u32>>(
        vertices: usize,
        successors: impl Fn(usize) -> I,
        pacer: &mut Pacer,
    ) -> Result<Self> {
        let mut of = vec![NONE; vertices];
        let mut order = Vec::with_capacity(vertices);
        let mut heights = vec![0; vertices];
        let mut position = vec![NONE; vertices];
        let mut open: Vec<u32> = Vec::new();
        let mut path: Vec<(usize, u32, I)> = Vec::new();
        let mut count = 0;
        for root in 0..vertices {
            let mut entering = (position[root] == NONE).then_some(root);
            loop {
                pacer.step(1)?;
                if let Some(vertex) = entering.take() {
                    position[vertex] = open.len() as u32;
                    path.push((vertex, position[vertex], successors(vertex)));
                    open.push(vertex as u32);
                }
                let Some((vertex, low, rest)) = path.last_mut() else {
                    break;
                };
                if let Some(to) = rest.next() {
                    match position[to as usize] {
                        NONE => entering = Some(to as usize),
                        seen if of[to as usize] == NONE => *low = seen.min(*low),
                        _ => heights[*vertex] = heights[*vertex].max(heights[to as usize] + 1),
                    }
                    continue;
                }
                let (vertex, low) = (*vertex, *low);
                path.pop();
                let (is_root, height) = (low == position[vertex], heights[vertex]);
                if is_root {
                    for member in open.drain(low as usize..) {
                        (of[member as usize], heights[member as usize]) = (count, height);
                        order.push(member);
                    }
                    count += 1;
                }
                if let Some((outer, outer_low, _)) = path.last_mut() {
                    *outer_low = low.min(*outer_low);
                    heights[*outer] = heights[*outer].max(height + u32::from(is_root));
                }
            }
        }
        Ok(Self { of, order, heights })
    }

    /// Whether an edge lies on a cycle.
    pub(super) fn is_cyclic(&self, (from, to): (u32, u32)) -> bool {
        self.of[from as usize] == self.of[to as usize]
    }
}
