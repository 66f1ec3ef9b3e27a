//! Keeping some aspects of a snapshot, to tell later what has changed in them.
//!
//! Snapshots share every piece that no write has touched, so a comparison reads only the others.

use std::sync::Arc;

use super::block::Entry;
use super::table::Parts;
use super::{Aspect, Column, Direction, Graph, IdSet, Matrix, NameId};

/// What differs between two snapshots, within some aspects.
#[derive(Debug, Default, PartialEq)]
pub struct Drift {
    /// The edges that only the earlier one has, and those that only the later one has. The row of
    /// an entry is the edge's source.
    pub gone: Vec<Entry>,
    pub come: Vec<Entry>,
    /// Those with another label or property, ascending and without repeats.
    pub nodes: Vec<u32>,
    pub edges: Vec<u32>,
}

impl Drift {
    pub fn len(&self) -> usize {
        self.gone.len() + self.come.len() + self.nodes.len() + self.edges.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// It costs no memory at first, and then keeps alive each piece of its aspects that a write replaces.
pub struct Excerpt {
    aspects: Vec<Aspect>,
    graph: Graph,
    bound: usize,
    /// What the strings and lists of all the snapshot's properties took.
    outside_bytes: usize,
}

/// One part of the excerpt, and the same of another snapshot.
enum Pair<'a> {
    Matrices([&'a Matrix; 2]),
    Labels([&'a IdSet; 2]),
    NodeColumns([&'a Column; 2]),
    EdgeColumns([&'a Column; 2]),
}

impl Excerpt {
    /// `None` if the aspects include everything.
    pub fn new(whole: &Graph, aspects: Vec<Aspect>) -> Option<Self> {
        fn copy<T: Clone + Default>(from: &Parts<T>, to: &mut Parts<T>, id: impl NameId) {
            *to.get_mut(id.index()) = from.shared(id.index()).cloned();
        }
        let mut graph = Graph::default();
        for &aspect in &aspects {
            match aspect {
                Aspect::Everything => return None,
                Aspect::AllTypes => graph.matrices = whole.matrices.clone(),
                Aspect::Type(id) => copy(&whole.matrices, Arc::make_mut(&mut graph.matrices), id),
                Aspect::Label(id) => copy(&whole.labelled, Arc::make_mut(&mut graph.labelled), id),
                Aspect::NodeProperty(id) => {
                    let own = Arc::make_mut(&mut graph.node_properties);
                    copy(&whole.node_properties.columns, &mut own.columns, id);
                }
                Aspect::EdgeProperty(id) => {
                    let own = Arc::make_mut(&mut graph.edge_properties);
                    copy(&whole.edge_properties.columns, &mut own.columns, id);
                }
            }
        }
        Some(Self {
            aspects,
            graph,
            bound: whole.nodes().bound(),
            outside_bytes: whole.outside_bytes(),
        })
    }

    /// It has the matrices, labels and columns of the aspects, and nothing else: not even nodes.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The id of every node that the snapshot had is below this.
    pub fn bound(&self) -> usize {
        self.bound
    }

    fn pairs<'a>(&'a self, later: &'a Graph) -> Vec<Pair<'a>> {
        let (graphs, mut pairs) = ([&self.graph, later], Vec::new());
        let matrices =
            |id| Pair::Matrices(graphs.map(|graph| graph.matrix(id, Direction::Outgoing)));
        let has_all_types = self.aspects.contains(&Aspect::AllTypes);
        for &aspect in &self.aspects {
            match aspect {
                Aspect::Type(_) if has_all_types => {}
                Aspect::Type(id) => pairs.push(matrices(id)),
                Aspect::AllTypes => {
                    let changed = self.graph.matrices.unshared_parts(&later.matrices);
                    pairs.extend(changed.map(|(index, _)| matrices(super::TypeId(index as u32))));
                }
                Aspect::Label(id) => {
                    pairs.push(Pair::Labels(graphs.map(|graph| graph.labelled(id))))
                }
                Aspect::NodeProperty(id) => {
                    pairs.push(Pair::NodeColumns(graphs.map(|graph| graph.node_column(id))));
                }
                Aspect::EdgeProperty(id) => {
                    pairs.push(Pair::EdgeColumns(graphs.map(|graph| graph.edge_column(id))));
                }
                Aspect::Everything => {}
            }
        }
        pairs
    }

    /// About how many bytes only the excerpt keeps alive, once `later` has replaced its snapshot.
    /// `None` if that is over `most`, which bounds the time that this takes too.
    pub fn bytes_beside(&self, later: &Graph, most: usize) -> Option<usize> {
        let (mut sum, mut has_columns) = (0, false);
        let mut add = |bytes: usize| {
            sum += bytes;
            (sum <= most).then_some(())
        };
        for pair in self.pairs(later) {
            match pair {
                // The transpose has changed about as much.
                Pair::Matrices([own, other]) => own
                    .unshared_bytes(other)
                    .try_for_each(|bytes| add(2 * bytes)),
                Pair::Labels([own, other]) => own.unshared_bytes(other).try_for_each(&mut add),
                Pair::NodeColumns([own, other]) | Pair::EdgeColumns([own, other]) => {
                    own.unshared_bytes(other).try_for_each(|bytes| {
                        has_columns = true;
                        add(bytes)
                    })
                }
            }?;
        }
        if has_columns {
            add(self.outside_bytes.saturating_sub(later.outside_bytes()))?;
        }
        Some(sum)
    }

    /// `None` if there are more than `most` differences.
    pub fn drift(&self, later: &Graph, most: usize) -> Option<Drift> {
        let (mut drift, limit) = (Drift::default(), most.saturating_add(1));
        for pair in self.pairs(later) {
            match pair {
                Pair::Matrices([own, other]) => {
                    drift.gone.extend(own.without(other).take(limit));
                    drift.come.extend(other.without(own).take(limit));
                }
                Pair::Labels([own, other]) => {
                    drift.nodes.extend(own.differences(other).take(limit))
                }
                Pair::NodeColumns([own, other]) => {
                    drift.nodes.extend(own.differences(other).take(limit))
                }
                Pair::EdgeColumns([own, other]) => {
                    drift.edges.extend(own.differences(other).take(limit))
                }
            }
            if drift.len() > most {
                return None;
            }
        }
        for ids in [&mut drift.nodes, &mut drift.edges] {
            ids.sort_unstable();
            ids.dedup();
        }
        Some(drift)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::graph::{KeyId, LabelId, Transaction, TypeId};
    use crate::guard::Guard;
    use crate::value::{EdgeId, NodeId, Value};

    const ASPECTS: [Aspect; 4] = [
        Aspect::Type(TypeId(0)),
        Aspect::Label(LabelId(0)),
        Aspect::NodeProperty(KeyId(0)),
        Aspect::EdgeProperty(KeyId(0)),
    ];

    fn written(graph: Graph, nodes: u32, writes: usize, rng: &mut fastrand::Rng) -> Graph {
        let (guard, mut transaction) = (Guard::unlimited(), Transaction::new(graph));
        let missing = nodes as usize - transaction.graph().node_count();
        transaction.create_nodes(missing).unwrap();
        let kinds = ["a", "b"].map(|name| transaction.add_type_name(name));
        let (label, key) = (
            transaction.add_label_name("L"),
            transaction.add_key_name("k"),
        );
        let floats = [1.0, 0.0, -0.0].map(Value::Float);
        let values = [
            &floats[..],
            &[Value::Null, Value::Int(1), Value::String("1".into())],
        ]
        .concat();
        for _ in 0..writes {
            // The first node is a hub, whose row spans blocks.
            let node = NodeId(rng.u32(..nodes) * rng.u32(..2));
            let edge = EdgeId(rng.u32(..=transaction.graph().edges().bound() as u32));
            let value = values[rng.usize(..values.len())].clone();
            match rng.u8(..10) {
                0 => _ = transaction.delete_edge(edge),
                1 => {
                    _ = transaction.add_label(node, label) || transaction.remove_label(node, label)
                }
                2 => _ = transaction.set_node_property(node, key, value, &guard),
                3 => _ = transaction.set_edge_property(edge, key, value, &guard),
                _ => {
                    _ = transaction.create_edge(
                        node,
                        NodeId(rng.u32(..nodes)),
                        kinds[rng.usize(..2)],
                    )
                }
            }
        }
        transaction.into_graph(&guard).unwrap()
    }

    #[test]
    fn the_drift_is_what_a_full_comparison_finds() {
        for (seed, nodes, writes) in [(0, 20, 30), (1, 3000, 2000), (2, 50_000, 40_000)] {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let old = written(Graph::default(), nodes, writes, rng);
            let excerpt = Excerpt::new(&old, ASPECTS.into()).unwrap();
            assert_eq!(excerpt.bytes_beside(&old, 0), Some(0));
            for writes in [1, 5, 300] {
                let new = written(old.clone(), nodes + 40, writes, rng);
                let [before, after] = [&old, &new].map(|graph| {
                    BTreeSet::from_iter(graph.matrix(TypeId(0), Direction::Outgoing).entries())
                });
                let of_node = |graph: &Graph, id| {
                    let has_label = graph.has_label(NodeId(id), LabelId(0));
                    format!("{has_label} {:?}", graph.node_column(KeyId(0)).get(id))
                };
                let of_edge =
                    |graph: &Graph, id| format!("{:?}", graph.edge_column(KeyId(0)).get(id));
                let edges = 0..old.edges().bound().max(new.edges().bound()) as u32;
                let expected = Drift {
                    gone: before.difference(&after).copied().collect(),
                    come: after.difference(&before).copied().collect(),
                    nodes: (0..nodes + 40)
                        .filter(|&id| of_node(&old, id) != of_node(&new, id))
                        .collect(),
                    edges: edges
                        .filter(|&id| of_edge(&old, id) != of_edge(&new, id))
                        .collect(),
                };
                if !expected.is_empty() {
                    assert_eq!(excerpt.drift(&new, expected.len() - 1), None);
                }
                if !expected.gone.is_empty() {
                    assert_eq!(excerpt.bytes_beside(&new, 16), None);
                }
                assert_eq!(
                    excerpt.drift(&new, usize::MAX),
                    Some(expected),
                    "seed {seed}"
                );
            }
        }
    }
}
