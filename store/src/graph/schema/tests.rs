//! Seeks against filters, after random writes, in change sets and dumps too.

use std::cmp::Ordering;
use std::ops::Bound;

use fastrand::Rng;

use super::*;
use crate::graph::{Form, Restore, Transaction};
use crate::guard::Guard;
use crate::value::{Comparison, EdgeId, NodeId, Point, Value};

const OWNERS: [Owner; 3] = [
    Owner::Label(LabelId(0)),
    Owner::Label(LabelId(1)),
    Owner::Type(TypeId(0)),
];
const KEYS: [KeyId; 2] = [KeyId(0), KeyId(1)];

fn storable(rng: &mut Rng) -> Value {
    const TWO_TO_53: i64 = 1 << 53;
    match rng.u8(..12) {
        0 | 1 => Value::Int(rng.i64(-9..9)),
        2 => Value::Float(rng.i64(-9..9) as f64 / 2.0),
        3 => Value::Int(TWO_TO_53 + rng.i64(-1..2)),
        4 => [f64::NAN, f64::NEG_INFINITY, -0.0, TWO_TO_53 as f64][rng.usize(..4)].into(),
        5 => ["", "a", "ab", "abc", "b", "ż"][rng.usize(..6)].into(),
        6 => rng.bool().into(),
        7 => Value::Point(Point {
            latitude: rng.u8(..2).into(),
            longitude: 0.0,
        }),
        8 => {
            let element = |_| [-0.0, 0.0, 1.5, f32::NAN][rng.usize(..4)];
            Value::Vector([0, 1].map(element).into())
        }
        9 | 10 => {
            use crate::value::{Temporal, TemporalKind::*};
            let (kind, text) = [
                (Date, "2020-01-01"),
                (Date, "-999999999-01-01"),
                (DateTime, "2020-01-01T01:00[Europe/Paris]"),
                (DateTime, "2020-01-01T00:00Z"),
                (LocalDateTime, "2020-01-01T00:00:00.5"),
                (Time, "00:00+18:00"),
                (Time, "10:00Z"),
                (LocalTime, "00:00"),
                (Duration, "P1M-2DT-0.5S"),
            ][rng.usize(..9)];
            Temporal::parse(kind, text).unwrap().into()
        }
        _ => Value::List((0..rng.usize(..3)).map(|_| storable(rng)).collect()),
    }
}

fn any_value(rng: &mut Rng) -> Value {
    match rng.u8(..12) {
        0 => Value::Null,
        1 => Value::List([storable(rng), Value::Null].into()),
        _ => storable(rng),
    }
}

fn write_randomly(transaction: &mut Transaction, rng: &mut Rng, guard: &Guard) {
    for _ in 0..40 {
        transaction.create_node().unwrap();
    }
    for _ in 0..600 {
        let mut pick = || NodeId(rng.u32(..transaction.graph().node_count() as u32));
        let (node, other) = (pick(), pick());
        let edge = EdgeId(rng.u32(..=transaction.graph().edge_count() as u32));
        let (key, name) = (KEYS[rng.usize(..2)], rng.u32(..2));
        let value = (rng.u8(..6) > 0).then(|| storable(rng)).into();
        match rng.u8(..100) {
            0 => _ = transaction.drop_index(OWNERS[rng.usize(..3)], key).unwrap(),
            1..4 => _ = transaction.create_index(OWNERS[rng.usize(..3)], key, guard),
            4..6 => _ = transaction.delete_node(node, guard).unwrap(),
            6..9 => _ = transaction.delete_edge(edge),
            9..14 => _ = transaction.remove_label(node, LabelId(name)),
            14..30 => _ = transaction.add_label(node, LabelId(name)),
            30..45 => _ = transaction.create_edge(node, other, TypeId(name)),
            45..70 => _ = transaction.set_edge_property(edge, key, value, guard),
            _ => _ = transaction.set_node_property(node, key, value, guard),
        }
    }
}

fn within(value: &Value, bound: Bound<&Value>, side: Ordering) -> bool {
    match bound {
        Bound::Included(bound) if value.compare(bound) == Comparison::Ordered(Ordering::Equal) => {
            true
        }
        Bound::Included(bound) | Bound::Excluded(bound) => {
            value.compare(bound) == Comparison::Ordered(side)
        }
        Bound::Unbounded => !value.is_null(),
    }
}

/// Returns how many entities the seeks found.
fn compare_seeks_with_filters(graph: &Graph, rng: &mut Rng) -> usize {
    let mut total = 0;
    for (owner, key) in graph.indexes() {
        let index = graph.index(owner, key).unwrap();
        let mut compare = |mut found: Vec<u32>, keep: &dyn Fn(&Value) -> bool| {
            let column = owner.column(graph, key);
            let kept = owner.members(graph).filter(|&id| keep(&column.get(id)));
            found.sort_unstable();
            assert_eq!(found, kept.collect::<Vec<_>>());
            total += found.len();
        };
        for _ in 0..60 {
            let (a, b) = (any_value(rng), any_value(rng));
            compare(index.equal(&a).collect(), &|v| v.equals(&a) == Some(true));
            let [lower, upper] = [&a, &b].map(|v| {
                [Bound::Included(v), Bound::Excluded(v), Bound::Unbounded][rng.usize(..3)]
            });
            compare(index.range(lower, upper).collect(), &|v| {
                within(v, lower, Ordering::Greater) && within(v, upper, Ordering::Less)
            });
        }
        for prefix in ["", "a", "ab", "c", "ż"] {
            let starts = |v: &Value| matches!(v, Value::String(s) if s.starts_with(prefix));
            compare(index.prefix(prefix).collect(), &starts);
        }
    }
    total
}

#[test]
fn seeks_find_what_filters_keep() {
    let guard = Guard::unlimited();
    let mut found = 0;
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let (mut graph, mut replica) = (Graph::default(), Graph::default());
        for _ in 0..8 {
            let mut transaction = Transaction::new(graph.clone());
            for name in ["a", "b"] {
                transaction.add_label_name(name);
                transaction.add_type_name(name);
                transaction.add_key_name(name);
            }
            write_randomly(&mut transaction, rng, &guard);
            compare_seeks_with_filters(transaction.graph(), rng);
            let commit = transaction.finish(&guard).unwrap().unwrap();
            let older = std::mem::replace(&mut graph, commit.graph);
            compare_seeks_with_filters(&older, rng);

            replica = replica.apply(&commit.changes, &guard).unwrap();
            let mut restore = Restore::default();
            graph.dump(Form::Packed, |chunk| restore.apply(chunk, &guard).unwrap());
            for copy in [&graph, &replica, &restore.finish(&guard).unwrap()] {
                assert!(copy.indexes().eq(graph.indexes()));
                found += compare_seeks_with_filters(copy, rng);
            }
        }
    }
    assert!(found > 100_000, "the seeks found only {found} entities");
}
