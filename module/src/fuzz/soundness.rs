//! What must be true of every snapshot and every commit, however it came about.

use std::ops::Bound::Unbounded;

use cfpq_store::graph::{Commit, Direction, Form, Graph, Owner, Restore};
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId};

/// Equal just for equal graphs, down to their ids and the bits of their floats.
pub(super) fn dump(graph: &Graph, form: Form) -> Vec<Vec<u8>> {
    let mut change_sets = Vec::new();
    graph.dump(form, |changes| change_sets.push(changes.to_vec()));
    change_sets
}

/// A replica that applies the change set must get the graph that the primary has.
pub(super) fn check_commit(before: &Graph, commit: &Commit) {
    let replica = before.apply(&commit.changes, &Guard::unlimited());
    let replica = replica.expect("a replica accepts the change set");
    assert!(
        dump(&replica, Form::Plain) == check(&commit.graph),
        "a replica differs"
    );
    check_matrices(&replica);
    check_indexes(&replica);
}

/// Gives the graph's plain dump, which saving and loading the graph have not changed.
pub(super) fn check(graph: &Graph) -> Vec<Vec<u8>> {
    check_matrices(graph);
    check_indexes(graph);
    // Loading refuses labels, properties and edges of what does not exist.
    let (plain, guard) = (dump(graph, Form::Plain), &Guard::unlimited());
    let mut restore = Restore::default();
    for changes in &dump(graph, Form::Packed) {
        restore.apply(changes, guard).expect("a saved graph loads");
    }
    let loaded = restore.finish(guard).expect("a saved graph loads");
    assert!(
        dump(&loaded, Form::Plain) == plain,
        "a loaded graph differs"
    );
    plain
}

fn check_matrices(graph: &Graph) {
    for direction in [Direction::Outgoing, Direction::Incoming] {
        let entry = |id| {
            let edge = graph.edge(EdgeId(id)).expect("an edge has ends");
            match direction {
                Direction::Outgoing => (edge.kind, edge.source.0, edge.target.0, id),
                Direction::Incoming => (edge.kind, edge.target.0, edge.source.0, id),
            }
        };
        let mut expected: Vec<_> = graph.edges().iter_from(0).map(entry).collect();
        expected.sort_unstable();
        let entries = graph.matrices(direction).flat_map(|(kind, matrix)| {
            (matrix.entries()).map(move |entry| (kind, entry.row, entry.node, entry.edge))
        });
        assert_eq!(entries.collect::<Vec<_>>(), expected, "{direction:?}");
    }
}

fn check_indexes(graph: &Graph) {
    for (owner, key) in graph.indexes() {
        let column = match owner {
            Owner::Label(_) => graph.node_column(key),
            Owner::Type(_) => graph.edge_column(key),
        };
        let is_covered = |&(id, _): &(u32, _)| match owner {
            Owner::Label(label) => graph.has_label(NodeId(id), label),
            Owner::Type(kind) => graph.edge(EdgeId(id)).is_some_and(|edge| edge.kind == kind),
        };
        let mut expected: Vec<_> = column.iter().filter(is_covered).collect();
        expected.sort_by(|a, b| a.1.order(&b.1));
        let index = graph.index(owner, key).expect("a listed index exists");
        let filed = index.range(Unbounded, Unbounded);
        assert!(filed.eq(expected.iter().map(|entry| entry.0)), "{owner:?}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fuzz::queries::{SAMPLE, query};

    #[test]
    #[should_panic(expected = "a replica differs")]
    fn a_change_set_that_differs_by_the_sign_of_a_zero_is_noticed() {
        let commit = |text| query(text, &SAMPLE).unwrap().commit.unwrap();
        let mut mixed = commit("CREATE ({k: 0.0})");
        mixed.changes = commit("CREATE ({k: -0.0})").changes;
        check_commit(&SAMPLE, &mixed);
    }
}
