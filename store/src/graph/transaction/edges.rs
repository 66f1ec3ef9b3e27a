//! Creating and deleting edges, in the table of ends and in both matrices of their type.

use std::sync::Arc;

use super::Transaction;
use super::link::{DIRECTIONS, entry};
use crate::error::{Error, Result};
use crate::graph::changes::Change;
use crate::graph::entity::Entity;
use crate::graph::{Edge, Graph, ends};
use crate::guard::Guard;
use crate::value::{EdgeId, NodeId};

impl Edge {
    #[inline]
    pub(in crate::graph) fn has_ends_in(self, graph: &Graph) -> bool {
        graph.has_node(self.source) && graph.has_node(self.target)
    }
}

impl Transaction {
    pub fn create_edge(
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
    pub fn create_edges(&mut self, edges: &[Edge], guard: &Guard) -> Result<Vec<EdgeId>> {
        let (mut ids, mut pacer) = (Vec::with_capacity(edges.len()), guard.pacer());
        for run in edges.chunks(ends::CHUNK) {
            if !run.iter().all(|edge| edge.has_ends_in(&self.graph)) {
                return Err(Error::MissingEndpoint);
            }
            let new = self.take_edge_ids(run.len())?;
            self.place_edges(&new, run);
            ids.extend(new);
            pacer.step(run.len())?;
        }
        self.link(guard)?;
        Ok(ids)
    }

    pub(in crate::graph) fn take_edge_ids(&mut self, count: usize) -> Result<Vec<EdgeId>> {
        (self.edge_ids).take(count, &self.graph.edges, "relationships", EdgeId)
    }

    /// Makes edges live, under ids that must be free and between live nodes. They are in no matrix
    /// until [`Self::link`].
    pub(in crate::graph) fn place_edges(&mut self, ids: &[EdgeId], edges: &[Edge]) {
        let placed = ids.iter().copied().zip(edges.iter().copied());
        let ends = Arc::make_mut(&mut self.graph.ends);
        for (first, edges) in ends::stretches(ids, edges) {
            ends.store(first, edges);
            self.unlinked.add(first, edges);
        }
        Arc::make_mut(&mut self.graph.edges).insert_all(ids);
        self.file_all(ids.iter().copied().map(Entity::Edge), true, |_, _| true);
        self.log
            .extend(placed.map(|(id, edge)| Change::CreateEdge(id, edge)));
    }

    /// Returns false if the edge was deleted already.
    pub fn delete_edge(&mut self, id: EdgeId) -> bool {
        let Some(edge) = self.graph.edge(id).filter(|_| self.graph.has_edge(id)) else {
            return false;
        };
        let pair = self.matrices_of(edge.kind);
        for direction in DIRECTIONS {
            pair[direction as usize].remove(entry(id, [edge.source, edge.target], direction));
        }
        self.file(Entity::Edge(id), false, |_, _| true);
        Arc::make_mut(&mut self.graph.edges).set(id.0, false);
        self.edge_ids.retire(id.0);
        self.log.push(&Change::DeleteEdge(id));
        true
    }

    /// Deletes the edges at `node`, and returns how many they were.
    pub(super) fn detach(&mut self, node: NodeId, guard: &Guard) -> Result<usize> {
        let (mut edges, mut pacer) = (Vec::new(), guard.pacer());
        for direction in DIRECTIONS {
            let matrices = self.graph.matrices(direction);
            for run in matrices.flat_map(|(_, matrix)| matrix.row(node)) {
                edges.extend(run.edges);
                pacer.step(run.edges.len())?;
            }
        }
        let mut deleted = 0;
        for &edge in edges.iter().rev() {
            deleted += usize::from(self.delete_edge(EdgeId(edge)));
            pacer.step(16)?;
        }
        Ok(deleted)
    }
}
