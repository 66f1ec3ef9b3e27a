//! Random transactions against a plain model, through change sets and dumps too.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::*;
use crate::error::Error;
use crate::guard::Guard;

const NAMES: u32 = 3;

#[derive(Clone, Debug, Default, PartialEq)]
struct Model {
    nodes: BTreeSet<u32>,
    labels: BTreeSet<(u32, u32)>,
    edges: BTreeMap<u32, Edge>,
    node_values: BTreeMap<(u32, u32), Value>,
}

/// Reads a graph back, and checks that its matrices say the same as its table of ends.
fn read(graph: &Graph) -> Model {
    let mut model = Model::default();
    for id in graph.nodes().iter_from(0) {
        model.nodes.insert(id);
        let labels = graph.labels_of(NodeId(id)).map(|label| (id, label.0));
        model.labels.extend(labels);
    }
    for key in 0..NAMES {
        let values = graph.node_column(KeyId(key)).iter();
        let values = values.map(|(id, value)| ((id, key), value));
        model.node_values.extend(values);
    }
    for id in graph.edges().iter_from(0) {
        model.edges.insert(id, graph.edge(EdgeId(id)).unwrap());
    }
    for direction in [Direction::Outgoing, Direction::Incoming] {
        let mut expected = Vec::new();
        for (&id, edge) in &model.edges {
            expected.push(match direction {
                Direction::Outgoing => (edge.kind, edge.source.0, edge.target.0, id),
                Direction::Incoming => (edge.kind, edge.target.0, edge.source.0, id),
            });
        }
        expected.sort();
        let mut found = Vec::new();
        for (kind, matrix) in graph.matrices(direction) {
            for &row in &model.nodes {
                assert_eq!(matrix.has_row(NodeId(row)), matrix.degree(NodeId(row)) > 0);
                for run in matrix.row(NodeId(row)) {
                    let entries = run.nodes.iter().zip(run.edges);
                    found.extend(entries.map(|(&node, &edge)| (kind, row, node, edge)));
                }
            }
            let entries: Vec<_> = matrix
                .entries()
                .map(|entry| (entry.row, entry.node))
                .collect();
            assert_eq!(entries.len(), matrix.len());
            let mut together = Vec::new();
            matrix.for_each_row(&Vec::from_iter(model.nodes.clone()), |row, nodes| {
                together.extend(nodes.iter().map(|&node| (row, node)));
            });
            assert_eq!(together, entries);
        }
        assert_eq!(found, expected);
        for group in expected.chunk_by(|a, b| (a.0, a.1, a.2) == (b.0, b.1, b.2)) {
            let (kind, from, to, _) = group[0];
            let between = graph
                .matrix(kind, direction)
                .between(NodeId(from), NodeId(to));
            assert!(between.eq(group.iter().map(|entry| EdgeId(entry.3))));
        }
    }
    model
}

fn random_value(rng: &mut Rng, key: u32) -> Value {
    match (key, rng.u8(..5)) {
        (_, 0) => Value::Null,
        (0, _) | (2, 1) => Value::Int(rng.i64(..)),
        (1, _) => Value::Float(rng.f64()),
        (_, 2) => Value::String("ż\0".repeat(rng.usize(..3)).into()),
        _ => Value::List([Value::Bool(rng.bool()), Value::List([].into())].into()),
    }
}

fn write_randomly(transaction: &mut Transaction, model: &mut Model, rng: &mut Rng) {
    let guard = Guard::unlimited();
    for _ in 0..rng.usize(1..900) {
        assert!(model.nodes.insert(transaction.create_node().unwrap().0));
    }
    let nodes: Vec<u32> = model.nodes.iter().copied().collect();
    // Half of all ends are one of two hubs, whose rows soon span several blocks.
    let pick = |rng: &mut Rng| {
        let among = if rng.bool() { 2 } else { usize::MAX };
        NodeId(nodes[rng.usize(..among.min(nodes.len()))])
    };
    let edge = |rng: &mut Rng| Edge {
        source: pick(rng),
        target: pick(rng),
        kind: TypeId(rng.u32(..8).saturating_sub(5)),
    };
    let batch: Vec<Edge> = (0..rng.usize(..9000)).map(|_| edge(rng)).collect();
    let ids = transaction.create_edges(&batch, &guard).unwrap();
    model.edges.extend(ids.iter().map(|id| id.0).zip(batch));
    for _ in 0..1500 {
        let new = edge(rng);
        let id = transaction.create_edge(new.source, new.target, new.kind);
        assert!(model.edges.insert(id.unwrap().0, new).is_none());

        let (node, name) = (pick(rng), rng.u32(..NAMES));
        let value = random_value(rng, name);
        let old = match value.clone() {
            Value::Null => model.node_values.remove(&(node.0, name)),
            value => model.node_values.insert((node.0, name), value),
        };
        let replaced = transaction.set_node_property(node, KeyId(name), value, &guard);
        assert_eq!(replaced.unwrap(), old.unwrap_or_default());
        if rng.bool() {
            let gained = transaction.add_label(node, LabelId(name));
            assert_eq!(gained, model.labels.insert((node.0, name)));
        } else {
            let lost = transaction.remove_label(node, LabelId(name));
            assert_eq!(lost, model.labels.remove(&(node.0, name)));
        }
        let id = rng.u32(..model.edges.len() as u32 + 9);
        let deleted = transaction.delete_edge(EdgeId(id));
        assert_eq!(deleted, model.edges.remove(&id).is_some());
    }
    for _ in 0..rng.usize(..20) {
        let node = NodeId(nodes[rng.usize(..nodes.len())] * u32::from(rng.u8(..40) > 0));
        let before = model.edges.len();
        model
            .edges
            .retain(|_, edge| edge.source != node && edge.target != node);
        model.labels.retain(|&(id, _)| id != node.0);
        model.node_values.retain(|&(id, _), _| id != node.0);
        let detached = model
            .nodes
            .remove(&node.0)
            .then_some(before - model.edges.len());
        assert_eq!(transaction.delete_node(node, &guard).unwrap(), detached);
    }
}

fn named(graph: Graph) -> Transaction {
    let mut transaction = Transaction::new(graph);
    for name in ["a", "b", "ç"] {
        transaction.add_label_name(name);
        transaction.add_type_name(name);
        transaction.add_key_name(name);
    }
    transaction
}

fn restored(graph: &Graph, form: Form) -> Graph {
    let (mut restore, guard) = (Restore::default(), Guard::unlimited());
    graph.dump(form, |chunk| restore.apply(chunk, &guard).unwrap());
    restore.finish(&guard).unwrap()
}

#[test]
fn snapshots_change_sets_and_dumps_match_the_model() {
    let guard = Guard::unlimited();
    let mut rng = Rng::with_seed(1);
    let (mut graph, mut replica, mut model) =
        (Graph::default(), Graph::default(), Model::default());
    for _ in 0..10 {
        let before = model.clone();
        let mut transaction = named(graph.clone());
        write_randomly(&mut transaction, &mut model, &mut rng);
        let commit = transaction.finish(&guard).unwrap().unwrap();
        assert!(read(&graph) == before, "the old snapshot changed");
        graph = commit.graph;
        assert!(read(&graph) == model);
        replica = replica.apply(&commit.changes, &guard).unwrap();
        assert!(read(&replica) == model);
    }
    for form in [Form::Plain, Form::Packed] {
        let restored = restored(&graph, form);
        assert!(read(&restored) == model);
        assert_eq!(restored.schema_version(), graph.schema_version());
    }
}

#[test]
fn runs_of_writes_match_single_ones_and_a_large_dump_is_restored() {
    let (guard, mut rng) = (Guard::unlimited(), Rng::with_seed(3));
    let (mut transaction, mut model) = (named(Graph::default()), Model::default());
    write_randomly(&mut transaction, &mut model, &mut rng);
    let base = transaction.finish(&guard).unwrap().unwrap().graph;
    let mut transaction = Transaction::new(base.clone());
    let free = (0..).filter(|id| !model.nodes.contains(id));
    let expected: Vec<_> = free.take(5000).map(NodeId).collect();
    let nodes = transaction.create_nodes(5000).unwrap();
    assert_eq!(nodes, expected);
    model.nodes.extend(nodes.iter().map(|node| node.0));
    for (name, step) in [(0, 1), (1, 3), (2, 1), (2, 7)] {
        let mut some: Vec<_> = nodes.iter().copied().step_by(step).collect();
        if step == 7 {
            some.extend_from_within(..9);
            rng.shuffle(&mut some);
        }
        transaction.label_nodes(&some, LabelId(name));
        model.labels.extend(some.iter().map(|node| (node.0, name)));
        let values = some
            .iter()
            .map(|node| (node.0, random_value(&mut rng, name)));
        let values: Vec<_> = values.filter(|entry| !entry.1.is_null()).collect();
        (transaction.set_properties(EntityKind::Node, KeyId(name), &values, &guard)).unwrap();
        let values = values.into_iter().map(|(id, value)| ((id, name), value));
        model.node_values.extend(values);
    }
    // Enough of one type to be linked on two threads.
    let edge = |index| Edge {
        source: nodes[rng.usize(..5000)],
        target: nodes[rng.usize(..5000) >> (index % 13)],
        kind: TypeId(u32::from(index % 50 == 0)),
    };
    let edges: Vec<_> = (0..140_000).map(edge).collect();
    let ids = transaction.create_edges(&edges, &guard).unwrap();
    model.edges.extend(ids.iter().map(|id| id.0).zip(edges));
    let Commit { graph, changes } = transaction.finish(&guard).unwrap().unwrap();
    assert!(read(&graph) == model);
    let replica = base.apply(&changes, &guard).unwrap();
    for copy in [
        replica,
        restored(&graph, Form::Plain),
        restored(&graph, Form::Packed),
    ] {
        assert!(read(&copy) == model);
        let ratio = copy.memory_estimate() as f64 / graph.memory_estimate() as f64;
        assert!((0.8..1.25).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_change_set_that_creates_an_id_twice_is_refused() {
    use changes::{Change, Log};
    let node = || Change::CreateNode(NodeId(0));
    let other = || Change::CreateNode(NodeId(1));
    let edge = |id| Change::CreateEdge(EdgeId(id), Edge::default());
    let guard = Guard::unlimited();
    let graph = named(Graph::default()).into_graph(&guard).unwrap();
    for (changes, fits) in [
        (vec![node(), edge(1), edge(0)], true),
        (vec![node(), node()], false),
        (vec![node(), edge(5), other(), edge(5), edge(6)], false),
        (vec![node(), edge(5), other(), edge(4), edge(6)], true),
        (vec![node(), edge(0), edge(ID_LIMIT)], false),
        (vec![node(), edge(1), edge(0), edge(1)], false),
    ] {
        let mut log = Log::new();
        log.extend(changes.into_iter());
        assert_eq!(graph.apply(&log.seal(), &guard).is_ok(), fits);
    }
}

#[test]
fn a_deleted_id_is_reused_only_by_a_later_transaction() {
    let guard = Guard::unlimited();
    let mut transaction = named(Graph::default());
    let node = transaction.create_node().unwrap();
    transaction
        .set_node_property(node, KeyId(0), Value::Int(7), &guard)
        .unwrap();
    let mut transaction = named(transaction.finish(&guard).unwrap().unwrap().graph);
    transaction.delete_node(node, &guard).unwrap();
    assert_eq!(transaction.create_node().unwrap(), NodeId(1));
    assert_eq!(
        transaction.graph().node_column(KeyId(0)).get(0),
        Value::Int(7)
    );
    let mut transaction = named(transaction.finish(&guard).unwrap().unwrap().graph);
    assert_eq!(transaction.create_node().unwrap(), node);
    assert_eq!(transaction.graph().node_properties(node).count(), 0);
}

#[test]
fn altered_change_sets_are_refused_or_give_a_sound_graph() {
    let guard = Guard::new(None, Some(1 << 20));
    let mut rng = Rng::with_seed(2);
    let mut transaction = named(Graph::default());
    for id in 0..6 {
        let node = transaction.create_node().unwrap();
        transaction.add_label(node, LabelId(id % NAMES));
        let value = random_value(&mut rng, 2);
        transaction
            .set_node_property(node, KeyId(2), value, &guard)
            .unwrap();
        transaction
            .create_edge(node, NodeId(id / 2), TypeId(0))
            .unwrap();
    }
    transaction.delete_node(NodeId(1), &guard).unwrap();
    let Commit { graph, changes } = transaction.finish(&guard).unwrap().unwrap();
    alter(&changes, &mut rng, &guard);
    graph.dump(Form::Packed, |changes| alter(changes, &mut rng, &guard));
}

fn alter(changes: &[u8], rng: &mut Rng, guard: &Guard) {
    for length in 0..changes.len() {
        let cut = Graph::default().apply(&changes[..length], guard);
        assert!(matches!(cut, Err(Error::Corrupt(_))));
    }
    let mut refused = 0;
    for _ in 0..3000 {
        let mut altered = changes[..changes.len() - 4].to_vec();
        let at = rng.usize(..altered.len());
        altered[at] = if rng.bool() { rng.u8(..12) } else { rng.u8(..) };
        altered.extend(crc32fast::hash(&altered).to_le_bytes());
        match Graph::default().apply(&altered, guard) {
            Ok(graph) => _ = read(&graph),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 1500);
}
