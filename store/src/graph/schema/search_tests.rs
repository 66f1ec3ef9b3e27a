//! Full-text and vector indexes, when their work is left for later.

use std::time::Duration;

use super::*;
use crate::error::Error;
use crate::graph::{Form, Restore, Transaction};
use crate::guard::Guard;
use crate::value::{NodeId, Value};

const COUNT: u32 = 4000;
const OWNER: Owner = Owner::Label(LabelId(0));
const KEYS: [KeyId; 2] = [KeyId(0), KeyId(1)];

fn describe(transaction: &mut Transaction, id: u32, number: u32) {
    let text = format!("word{} common", number % 100).into();
    let values = [text, Value::Vector([number as f32].into())];
    for (key, value) in KEYS.into_iter().zip(values) {
        (transaction.set_node_property(NodeId(id), key, value, &Guard::unlimited())).unwrap();
    }
}

fn indexed() -> Transaction {
    let mut transaction = Transaction::new(Graph::default());
    let nodes = transaction.create_nodes(COUNT as usize).unwrap();
    let label = transaction.add_label_name("A");
    assert_eq!(["t", "v"].map(|name| transaction.add_key_name(name)), KEYS);
    transaction.label_nodes(&nodes, label);
    (0..COUNT).for_each(|id| describe(&mut transaction, id, id));
    let fields = [(KEYS[0], TextField::default())];
    (transaction.add_text_fields(OWNER, &TextOptions::default(), &fields)).unwrap();
    let options = VectorOptions::new(1, Metric::Euclidean);
    (transaction.create_vector_index(OWNER, KEYS[1], options)).unwrap();
    transaction
}

type Hits = Option<Vec<(u32, f64)>>;

fn answers(graph: &Graph, guard: &Guard) -> Result<[Hits; 2], Error> {
    Ok([
        graph.search_text(OWNER, "word7 common", guard)?,
        graph.search_vectors((OWNER, KEYS[1]), &[7.0], 30, guard)?,
    ])
}

#[test]
fn a_copy_answers_as_its_original_at_every_stage_of_building() {
    let (guard, mut rng) = (&Guard::unlimited(), fastrand::Rng::with_seed(1));
    let mut graph = indexed().finish(guard).unwrap().unwrap().graph;
    assert!(!graph.is_indexing());
    let mut restore = Restore::default();
    graph.dump(Form::Packed, |changes| {
        restore.apply(changes, guard).unwrap()
    });
    let mut copy = restore.finish(guard).unwrap();
    assert!(copy.is_indexing());
    let late = Guard::new(Some(Duration::ZERO), None);
    assert_eq!(answers(&copy, &late), Err(Error::Timeout));
    let mut history = Vec::new();
    for _ in 0..40 {
        history.push((graph.clone(), copy.clone()));
        let mut transaction = Transaction::new(graph);
        for _ in 0..[1, 5, 200][rng.usize(..3)] {
            describe(&mut transaction, rng.u32(..COUNT), rng.u32(..200));
        }
        let commit = transaction.finish(guard).unwrap().unwrap();
        (graph, copy) = (commit.graph, copy.apply(&commit.changes, guard).unwrap());
        (0..rng.u8(..4)).for_each(|_| copy.advance_indexing().unwrap());
    }
    while copy.is_indexing() {
        copy.advance_indexing().unwrap();
    }
    for (graph, copy) in history.into_iter().step_by(5).chain([(graph, copy)]) {
        assert_eq!(
            answers(&copy, guard).unwrap(),
            answers(&graph, guard).unwrap()
        );
    }
}

#[test]
fn a_commit_builds_within_the_limits_of_its_query() {
    let late = Guard::new(Some(Duration::ZERO), None);
    assert_eq!(indexed().finish(&late).err(), Some(Error::Timeout));
    let (transaction, small) = (indexed(), Guard::new(None, Some(100_000)));
    let outcome = small.attend(|| transaction.finish(&small));
    assert_eq!(outcome.err(), Some(Error::Memory));
}

#[test]
fn a_small_write_is_not_charged_for_rearranging_the_index() {
    let mut graph = indexed()
        .finish(&Guard::unlimited())
        .unwrap()
        .unwrap()
        .graph;
    for id in 0..3 * COUNT / 4 {
        let (mut transaction, small) = (
            Transaction::new(graph.clone()),
            Guard::new(None, Some(100_000)),
        );
        describe(&mut transaction, id, COUNT + id);
        graph = small
            .attend(|| transaction.finish(&small))
            .unwrap()
            .unwrap()
            .graph;
    }
    let found = graph.search_text(OWNER, "common", &Guard::unlimited());
    assert_eq!(found.unwrap().unwrap().len(), COUNT as usize);
}
