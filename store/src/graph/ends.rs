//! The nodes and the type of each edge, by its id.

use std::ops::Range;

use super::groups::groups;
use super::size::vector_bytes;
use super::table::Parts;
use super::{Edge, TypeId};
use crate::value::{EdgeId, NodeId};

/// How many edges share a chunk.
pub(super) const CHUNK: usize = 1024;

#[derive(Clone, Debug, Default)]
struct Chunk {
    pairs: Vec<[NodeId; 2]>,
    /// The type of all its edges, for as long as they have only one.
    kind: TypeId,
    /// After that, the type of each.
    kinds: Vec<TypeId>,
}

impl Chunk {
    fn store(&mut self, start: usize, edges: &[Edge]) {
        if self.pairs.is_empty() {
            self.kind = edges[0].kind;
        }
        let len = self.pairs.len().max(start + edges.len());
        grow(&mut self.pairs, len, Default::default());
        let mut is_mixed = !self.kinds.is_empty();
        for (pair, edge) in self.pairs[start..].iter_mut().zip(edges) {
            *pair = [edge.source, edge.target];
            is_mixed |= edge.kind != self.kind;
        }
        if is_mixed {
            grow(&mut self.kinds, len, self.kind);
            for (kind, edge) in self.kinds[start..].iter_mut().zip(edges) {
                *kind = edge.kind;
            }
        }
    }
}

/// Doubling from any other size would leave a full chunk with room to spare.
fn grow<T: Clone>(items: &mut Vec<T>, len: usize, filler: T) {
    if len > items.capacity() {
        items.reserve_exact(len.next_power_of_two() - items.len());
    }
    items.resize(len, filler);
}

fn index(id: EdgeId) -> usize {
    id.0 as usize / CHUNK
}

fn offset(id: EdgeId) -> usize {
    id.0 as usize % CHUNK
}

/// A deleted edge keeps its slot until the id is used again.
#[derive(Clone, Debug, Default)]
pub(super) struct Ends {
    chunks: Parts<Chunk>,
}

impl Ends {
    #[inline]
    pub(super) fn get(&self, id: EdgeId) -> Option<Edge> {
        let chunk = self.chunks.part(index(id))?;
        let [source, target] = *chunk.pairs.get(offset(id))?;
        let kind = chunk.kinds.get(offset(id)).copied().unwrap_or(chunk.kind);
        Some(Edge {
            source,
            target,
            kind,
        })
    }

    /// The source and the target of each of some stored edges, which lie within one chunk.
    #[inline]
    pub(super) fn pairs(&self, ids: Range<u32>) -> &[[NodeId; 2]] {
        let first = EdgeId(ids.start);
        let chunk = self.chunks.part(index(first));
        chunk.map_or(&[], |chunk| &chunk.pairs[offset(first)..][..ids.len()])
    }

    pub(super) fn bytes(&self) -> usize {
        self.chunks
            .bytes_of_parts(|chunk| vector_bytes(&chunk.pairs) + vector_bytes(&chunk.kinds))
    }

    /// Takes one of the [`stretches`].
    pub(super) fn store(&mut self, first: EdgeId, edges: &[Edge]) {
        let chunk = self.chunks.part_mut(index(first));
        chunk.store(offset(first), edges);
    }
}

/// Cuts edges into those with consecutive ids in one chunk, and gives each part its first id.
pub(super) fn stretches<'a>(
    ids: &'a [EdgeId],
    mut edges: &'a [Edge],
) -> impl Iterator<Item = (EdgeId, &'a [Edge])> {
    let follows = |a: &EdgeId, b: &EdgeId| (b.0 == a.0.wrapping_add(1)) & (offset(*b) != 0);
    groups(ids, follows).filter_map(move |ids| Some((ids[0], edges.split_off(..ids.len())?)))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn edges_keep_their_types_when_a_chunk_gains_another() {
        let (mut ends, mut expected) = (Ends::default(), BTreeMap::new());
        for (ids, kind) in [(5..1500, 7), (1500..1600, 0), (9..10, 3), (1600..3000, 7)] {
            let ids: Vec<_> = ids.map(EdgeId).collect();
            let edge = |id: &EdgeId| Edge {
                source: NodeId(id.0),
                target: NodeId(kind),
                kind: TypeId(kind),
            };
            let edges: Vec<_> = ids.iter().map(edge).collect();
            stretches(&ids, &edges).for_each(|(first, edges)| ends.store(first, edges));
            expected.extend(ids.into_iter().zip(edges));
            for (&id, &edge) in &expected {
                assert_eq!(ends.get(id), Some(edge));
            }
        }
    }
}
