//! Creating and deleting edges, in the table of ends and in both matrices of their type.

use std::sync::Arc;

use super::Transaction;
use crate::error::{Error, Result};
use crate::graph::block::Entry;
use crate::graph::changes::{Change, Entity};
use crate::graph::{Direction, EDGE_CHUNK, Edge, NameId};
use crate::guard::Guard;
use crate::value::{EdgeId, NodeId};

const DIRECTIONS: [Direction; 2] = [Direction::Outgoing, Direction::Incoming];

/// The most edges sorted into the matrices between two checks of the guard.
const LINK_BATCH: usize = 1 << 19;

fn entry(id: EdgeId, edge: Edge, direction: Direction) -> Entry {
    let (row, node) = match direction {
        Direction::Outgoing => (edge.source, edge.target),
        Direction::Incoming => (edge.target, edge.source),
    };
    Entry {
        row: row.0,
        node: node.0,
        edge: id.0,
    }
}

impl Transaction {
    #[cfg(test)]
    pub(crate) fn create_edge(
        &mut self,
        source: NodeId,
        target: NodeId,
        kind: crate::graph::TypeId,
    ) -> Result<EdgeId> {
        Ok(self.create_edges(
            &[Edge {
                source,
                target,
                kind,
            }],
            &Guard::unlimited(),
        )?[0])
    }

    /// Returns their ids, in the same order. One large batch is several times faster than many.
    pub(crate) fn create_edges(&mut self, edges: &[Edge], guard: &Guard) -> Result<Vec<EdgeId>> {
        let mut placed = Vec::with_capacity(edges.len());
        let mut pacer = guard.pacer();
        for &edge in edges {
            let id = self.take_edge_id()?;
            self.place_edge(id, edge)?;
            placed.push((id, edge));
            pacer.step(1)?;
        }
        let ids = placed.iter().map(|&(id, _)| id).collect();
        self.link(&mut placed, guard)?;
        Ok(ids)
    }

    fn take_edge_id(&mut self) -> Result<EdgeId> {
        let id = self.edge_ids.take(&self.graph.edges, "relationships")?;
        Ok(EdgeId(id))
    }

    /// Makes an edge live. It is in no matrix until [`Self::link`].
    pub(in crate::graph) fn place_edge(&mut self, id: EdgeId, edge: Edge) -> Result<()> {
        if !self.graph.has_node(edge.source) || !self.graph.has_node(edge.target) {
            return Err(Error::MissingEndpoint);
        }
        let (index, offset) = (id.0 as usize / EDGE_CHUNK, id.0 as usize % EDGE_CHUNK);
        let chunk = Arc::make_mut(&mut self.graph.ends).part_mut(index);
        if chunk.len() <= offset {
            chunk.resize(offset + 1, Edge::default());
        }
        chunk[offset] = edge;
        Arc::make_mut(&mut self.graph.edges).set(id.0, true);
        self.file(Entity::Edge(id), true, |_, _| true);
        self.log.push(&Change::CreateEdge(id, edge));
        Ok(())
    }

    /// Moves placed edges into the matrices, and leaves `placed` empty.
    pub(in crate::graph) fn link(
        &mut self,
        placed: &mut Vec<(EdgeId, Edge)>,
        guard: &Guard,
    ) -> Result<()> {
        let mut entries = Vec::new();
        for batch in placed.chunks_mut(LINK_BATCH) {
            batch.sort_by_key(|(_, edge)| edge.kind);
            for group in batch.chunk_by(|a, b| a.1.kind == b.1.kind) {
                let matrices = Arc::make_mut(&mut self.graph.matrices);
                let pair = matrices.part_mut(group[0].1.kind.index());
                for direction in DIRECTIONS {
                    entries.clear();
                    entries.extend(group.iter().map(|&(id, edge)| entry(id, edge, direction)));
                    entries.sort_unstable_by_key(|entry| {
                        (
                            u64::from(entry.row) << 32 | u64::from(entry.node),
                            entry.edge,
                        )
                    });
                    pair[direction as usize].extend(&entries);
                    guard.check()?;
                }
            }
        }
        placed.clear();
        Ok(())
    }

    /// Returns false if the edge was deleted already.
    pub(crate) fn delete_edge(&mut self, id: EdgeId) -> bool {
        let Some(edge) = self.graph.edge(id).filter(|_| self.graph.has_edge(id)) else {
            return false;
        };
        let pair = Arc::make_mut(&mut self.graph.matrices).part_mut(edge.kind.index());
        for direction in DIRECTIONS {
            pair[direction as usize].remove(entry(id, edge, direction));
        }
        self.file(Entity::Edge(id), false, |_, _| true);
        Arc::make_mut(&mut self.graph.edges).set(id.0, false);
        self.edge_ids.retire(id.0);
        self.log.push(&Change::DeleteEdge(id));
        true
    }

    /// Deletes the edges at `node`, and returns how many they were.
    pub(super) fn detach(&mut self, node: NodeId, guard: &Guard) -> Result<usize> {
        let mut edges = Vec::new();
        for direction in DIRECTIONS {
            for (_, matrix) in self.graph.matrices(direction) {
                matrix.row(node).for_each(|run| edges.extend(run.edges));
            }
        }
        let mut deleted = 0;
        let mut pacer = guard.pacer();
        for &edge in edges.iter().rev() {
            deleted += usize::from(self.delete_edge(EdgeId(edge)));
            pacer.step(16)?;
        }
        Ok(deleted)
    }
}
