//! Strongly connected components (Tarjan's algorithm), with an explicit stack.

use crate::error::Result;
use crate::guard::Pacer;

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
        const NONE: u32 = u32::MAX;
        // Each vertex's edges form a linked list, which the search consumes.
        let mut first = vec![NONE; vertices];
        let mut next = Vec::with_capacity(edges.len());
        for (index, &(from, _)) in edges.iter().enumerate() {
            next.push(std::mem::replace(&mut first[from as usize], index as u32));
        }
        let mut of = vec![NONE; vertices];
        let mut order = Vec::with_capacity(vertices);
        let mut heights = vec![0; vertices];
        let mut position = vec![NONE; vertices];
        let mut open: Vec<u32> = Vec::new();
        let mut path: Vec<(usize, u32)> = Vec::new();
        let mut count = 0;
        for root in 0..vertices {
            let mut entering = (position[root] == NONE).then_some(root);
            loop {
                pacer.step(1)?;
                if let Some(vertex) = entering.take() {
                    position[vertex] = open.len() as u32;
                    path.push((vertex, position[vertex]));
                    open.push(vertex as u32);
                }
                let Some((vertex, low)) = path.last_mut() else {
                    break;
                };
                if let Some(&(_, to)) = edges.get(first[*vertex] as usize) {
                    first[*vertex] = next[first[*vertex] as usize];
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
                if let Some((outer, outer_low)) = path.last_mut() {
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
