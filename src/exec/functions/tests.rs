use std::collections::BTreeSet;

use cfpq_store::value::{EdgeId, NodeId, Path, Point, Temporal, TemporalKind};

use super::signature::MANY;
use super::*;

/// The calls in the first column of the manual's tables, as names with their arity.
fn documented() -> BTreeSet<(String, usize, usize)> {
    let manual = include_str!("../../../docs/functions.md");
    let cells = (manual.lines()).filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
    let calls = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2));
    let signature = |call: &str| {
        let (name, parameters) = call.strip_suffix(')')?.split_once('(')?;
        let parameters: Vec<_> = parameters.split_terminator(", ").collect();
        let is_required = |p: &&&str| !p.contains(['=', '?']) && !p.ends_with("...");
        let most = match parameters.last() {
            Some(last) if last.ends_with("...") => MANY,
            _ => parameters.len(),
        };
        let least = parameters.iter().filter(is_required).count();
        Some((name.to_owned(), least, most))
    };
    calls.map(|call| signature(call).expect(call)).collect()
}

#[test]
fn the_manual_lists_each_function_with_its_arity() {
    let table = all().map(|f| (f.name.to_owned(), f.min_arity, f.max_arity));
    assert_eq!(documented(), table.collect());
}

fn awkward_values() -> Vec<Value> {
    let path = Path {
        nodes: vec![NodeId(0), NodeId(9)],
        edges: vec![EdgeId(9)],
    };
    let point = Point {
        latitude: 90.0,
        longitude: -180.0,
    };
    let mut values = vec![Value::Null, true.into(), NodeId(9).into(), EdgeId(9).into()];
    values.extend([0, -1, 2, i64::MIN, i64::MAX].map(Value::Int));
    values.extend([f64::NAN, f64::INFINITY].map(Value::Float));
    values.extend(["", "ż水(", "()|"].map(Value::from));
    values.extend([path.into(), Value::Point(point), Value::Map([].into())]);
    let last = Temporal::parse(TemporalKind::DateTime, "+999999999-12-31T23:59[Asia/Tokyo]");
    values.extend([last.unwrap().into(), Value::Vector([f32::MAX].into())]);
    values.extend([Value::List([].into()), Value::List(values.clone().into())]);
    values
}

#[test]
fn no_arguments_make_a_function_panic_or_leave_its_signature_and_a_null_first_gives_null() {
    let (graph, guard) = (Graph::default(), Guard::unlimited());
    let env = Env {
        graph: &graph,
        guard: &guard,
    };
    let values = awkward_values();
    for function in all() {
        let keeps_null = !["coalesce", "typeOf", "string.matchRegEx"].contains(&function.name);
        let signature = function.signature;
        let (takes, gives) = (Vec::from_iter(signature.arguments()), signature.result());
        for arity in function.min_arity..=function.max_arity.min(4) {
            for choice in 0..values.len().pow(arity as u32) {
                let pick = |place| &values[choice / values.len().pow(place) % values.len()];
                let arguments: Vec<Value> = (0..arity as u32).map(pick).cloned().collect();
                let result = (function.call)(&arguments, &env);
                if let (Ok(value), false) = (&result, arguments.iter().any(Value::is_null)) {
                    let typed = (takes.iter().zip(&arguments)).chain([(&gives, value)]);
                    for (types, value) in typed {
                        let is_it = |name| name == "Any" || name == value.type_name();
                        let is_listed = types.split([',', ' ']).any(is_it);
                        assert!(is_listed, "{}{arguments:?}", function.name);
                    }
                }
                if let (Ok(value), Some(Value::Null), true) =
                    (result, arguments.first(), keeps_null)
                {
                    assert_eq!(value, Value::Null, "{}{arguments:?}", function.name);
                }
            }
        }
    }
}
