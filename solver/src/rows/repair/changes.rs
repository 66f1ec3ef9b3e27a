//! Finding the moves that a write has touched.

use cfpq_store::error::Result;
use cfpq_store::graph::{Drift, Graph, Matrix};
use cfpq_store::value::{EdgeId, NodeId};

use super::links::{Link, Move, Way};
use super::toll::Toll;
use crate::machine::Stretch;

/// What may be different about one of the two snapshots. An edge is its id and its ends.
pub struct Changes<'a> {
    /// The edges that the other lacks, ascending.
    own: Vec<[u32; 3]>,
    /// Those whose properties differ, ascending.
    altered: Vec<[u32; 3]>,
    nodes: &'a [u32],
}

impl<'a> Changes<'a> {
    /// Those of the earlier snapshot, and those of the `later`.
    pub fn of(drift: &'a Drift, later: &Graph) -> [Self; 2] {
        let altered = drift.edges.iter().filter_map(|&id| {
            let edge = later
                .edge(EdgeId(id))
                .filter(|_| later.has_edge(EdgeId(id)))?;
            Some([id, edge.source.0, edge.target.0])
        });
        [&drift.gone, &drift.come].map(|own| {
            let mut own =
                Vec::from_iter(own.iter().map(|entry| [entry.edge, entry.row, entry.node]));
            own.sort_unstable();
            Self {
                own,
                altered: altered.clone().collect(),
                nodes: &drift.nodes,
            }
        })
    }

    /// Whether they touch a walk, given as the id of a node and then those of an edge and a node in turn.
    pub fn touch(&self, ids: &[u32]) -> bool {
        let is_among =
            |edges: &[[u32; 3]], id| edges.binary_search_by_key(id, |edge| edge[0]).is_ok();
        let (mut nodes, mut edges) = (ids.iter().step_by(2), ids.iter().skip(1).step_by(2));
        nodes.any(|id| self.nodes.binary_search(id).is_ok())
            || edges.any(|id| is_among(&self.own, id) || is_among(&self.altered, id))
    }

    /// The changed edges that are in `matrices`, each as its row, its id and its column.
    fn edges_in(
        &self,
        matrices: &[Matrix],
        with_altered: bool,
        toll: &mut Toll,
    ) -> Result<Vec<[u32; 3]>> {
        let (altered, mut found) = (self.altered.iter().filter(|_| with_altered), Vec::new());
        for &[edge, source, target] in self.own.iter().chain(altered) {
            toll.pay(2 * matrices.len())?;
            for (from, to) in [(source, target), (target, source)] {
                let mut edges = matrices
                    .iter()
                    .flat_map(|matrix| matrix.between(NodeId(from), NodeId(to)));
                found.extend(edges.any(|id| id.0 == edge).then_some([from, edge, to]));
            }
        }
        Ok(found)
    }

    /// The nodes from which a way along a compound step may touch them, ascending.
    fn origins(&self, [forwards, backwards]: &[Stretch; 2], toll: &mut Toll) -> Result<Vec<u32>> {
        let mut nodes = self.nodes.to_vec();
        for (ahead, back) in forwards.matrices.iter().rev().zip(&backwards.matrices) {
            let mut earlier = self.nodes.to_vec();
            earlier.extend(self.edges_in(ahead, true, toll)?.iter().map(|edge| edge[0]));
            for matrix in back {
                let before = earlier.len();
                matrix.for_each_row(&nodes, |_, ends| earlier.extend_from_slice(ends));
                toll.pay(nodes.len() + earlier.len() - before)?;
            }
            earlier.sort_unstable();
            earlier.dedup();
            nodes = earlier;
        }
        Ok(nodes)
    }
}

impl Link<'_> {
    /// Its moves that may be missing from the other snapshot, sorted.
    pub fn changed_moves(&self, changes: &Changes, toll: &mut Toll) -> Result<Vec<Move>> {
        let mut moves = Vec::new();
        if let Some(stretches) = &self.stretches {
            for from in changes.origins(stretches, toll)? {
                self.for_each_chain(&stretches[0], from, toll, |to, key, ids| {
                    moves.extend(changes.touch(ids).then_some(Move { key, from, to }));
                })?;
            }
        } else {
            let is_plain = self.is_plain();
            for way in [Way::Forwards, Way::Backwards]
                .into_iter()
                .filter(|_| !is_plain)
            {
                moves.extend(self.moves_at(way, changes.nodes, toll)?);
            }
            for [from, edge, to] in
                changes.edges_in(self.matrices(Way::Forwards), !is_plain, toll)?
            {
                moves.extend((self.cross(from, edge, to, toll)?).map(|key| Move { key, from, to }));
            }
        }
        moves.sort_unstable();
        moves.dedup();
        Ok(moves)
    }
}
