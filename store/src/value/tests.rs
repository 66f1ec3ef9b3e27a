use std::cmp::Ordering;
use std::hash::{BuildHasher, RandomState};

use super::*;
use crate::error::Error;
use crate::guard::Guard;

fn list<const N: usize>(items: [Value; N]) -> Value {
    Value::List(items.into())
}

fn map<const N: usize>(entries: [(&str, Value); N]) -> Value {
    Value::Map(entries.map(|(key, value)| (key.into(), value)).into())
}

/// Ascending. The values of one group are equivalent.
fn ladder() -> Vec<Vec<Value>> {
    use TemporalKind::*;
    let two_to_53 = 1_i64 << 53;
    let at = |kind, text| vec![Temporal::parse(kind, text).unwrap().into()];
    vec![
        vec![
            map([("a", 1.into()), ("b", Value::Null)]),
            map([("b", Value::Null), ("a", 1.0.into())]),
        ],
        vec![NodeId(0).into()],
        vec![EdgeId(0).into()],
        vec![list([])],
        vec![list([1.into()]), list([1.0.into()])],
        vec![list([Value::Null])],
        vec![
            Path {
                nodes: vec![NodeId(0)],
                edges: vec![],
            }
            .into(),
        ],
        vec![Value::Vector([].into())],
        vec![Value::Vector([0.0].into()), Value::Vector([-0.0].into())],
        vec![Value::Vector([0.0, -1.0].into())],
        vec![Value::Vector([f32::NAN].into())],
        at(DateTime, "2020-01-01T12:00+05:00"),
        at(DateTime, "2020-01-01T10:00Z"),
        at(DateTime, "2020-01-01T10:00Z[Europe/London]"),
        at(DateTime, "2020-01-01T11:00+01:00"),
        at(LocalDateTime, "1999-01-01T00:00"),
        at(Date, "-999999999-01-01"),
        at(Date, "1999-01-01"),
        at(Time, "00:30+01:00"),
        at(Time, "00:00Z"),
        at(LocalTime, "00:00"),
        at(Duration, "PT24H"),
        at(Duration, "P1D"),
        at(Duration, "P1M"),
        at(Duration, "P31D"),
        vec!["".into()],
        vec![false.into()],
        vec![f64::NEG_INFINITY.into()],
        vec![i64::MIN.into(), (i64::MIN as f64).into()],
        vec![0.into(), 0.0.into(), (-0.0).into()],
        vec![0.5.into()],
        vec![two_to_53.into(), (two_to_53 as f64).into()],
        vec![(two_to_53 + 1).into()],
        vec![i64::MAX.into()],
        vec![(i64::MAX as f64).into()],
        vec![f64::NAN.into(), (-f64::NAN).into()],
        vec![Value::Null],
    ]
}

#[test]
fn the_order_is_total_and_equivalent_values_hash_alike() {
    let hasher = RandomState::new();
    let hash = |value: &Value| hasher.hash_one(Key(value.clone()));
    let ranked: Vec<_> = (ladder().into_iter().enumerate())
        .flat_map(|(rank, group)| group.into_iter().map(move |value| (rank, value)))
        .collect();
    for (rank_a, a) in &ranked {
        for (rank_b, b) in &ranked {
            assert_eq!(a.order(b), rank_a.cmp(rank_b), "{a:?} and {b:?}");
            assert!(rank_a != rank_b || hash(a) == hash(b), "{a:?} and {b:?}");
            let keys = Key::for_equality(a.clone()).zip(Key::for_equality(b.clone()));
            assert_eq!(keys.is_some_and(|(a, b)| a == b), a.equals(b) == Some(true));
        }
    }
}

#[test]
fn a_null_makes_equality_unknown_unless_something_else_differs() {
    let with_null = |first: i64| list([Value::Null, first.into()]);
    assert_eq!(with_null(1).equals(&with_null(1)), None);
    assert_eq!(with_null(1).equals(&with_null(2)), Some(false));
    assert_eq!(
        map([("a", Value::Null)]).equals(&map([("b", Value::Null)])),
        Some(false)
    );
}

#[test]
fn comparison_tells_nan_from_incomparable_types() {
    let one = Value::Int(1);
    assert_eq!(
        one.compare(&1.5.into()),
        Comparison::Ordered(Ordering::Less)
    );
    assert_eq!(one.compare(&f64::NAN.into()), Comparison::Unordered);
    assert_eq!(one.compare(&"1".into()), Comparison::Unknown);
}

#[test]
fn nesting_is_bounded_in_depth_and_in_unshared_size() {
    let guard = Guard::new(None, Some(1 << 24));
    let nest = |times, copies| {
        (0..times).try_fold(Value::Null, |inner, _| {
            Value::list(vec![inner; copies], &guard)
        })
    };
    assert!(nest(nesting::MAX_NESTING, 1).is_ok());
    assert!(matches!(
        nest(nesting::MAX_NESTING + 1, 1),
        Err(Error::Limit(_))
    ));
    assert_eq!(nest(60, 2), Err(Error::Memory));

    let long_key = Value::Map([("k".repeat(1 << 20).into(), Value::Null)].into());
    let copies = |count| Value::list(vec![long_key.clone(); count], &guard).map(drop);
    assert_eq!((copies(8), copies(32)), (Ok(()), Err(Error::Memory)));
}

#[test]
fn text_forms() {
    let path = Path {
        nodes: vec![NodeId(0), NodeId(1)],
        edges: vec![EdgeId(7)],
    };
    let value = list([
        2.0.into(),
        map([("k", "x".into())]),
        path.into(),
        Value::Null,
    ]);
    assert_eq!(
        value.to_string(),
        "[2.000000, {k: x}, [(0), [7], (1)], NULL]"
    );
    assert_eq!(Value::Float(2.0).to_text().as_deref(), Some("2.0"));
}
