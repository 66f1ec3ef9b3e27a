//! Values in, and rows out.

use cfpq_graph::{Column, Database, Engine, Options, QueryError, Value};

use crate::{graph, node_count, value, value_with};

fn echo(given: Value) -> Result<Value, QueryError> {
    let options = Options::new().parameter("a b", given);
    value_with(&Database::new(), "RETURN $`a b`", &options)
}

fn columns(database: &Database, text: &str, options: &Options) -> Vec<Vec<Column>> {
    let mut batches = Vec::new();
    let keep = |batch: &cfpq_graph::Batch| batch.columns().map(|columns| batches.push(columns));
    database.stream(text, options, keep).unwrap();
    batches
}

#[test]
fn a_parameter_comes_back_as_it_was_given() {
    let point = Value::Point {
        latitude: 1.5,
        longitude: -180.0,
    };
    let scalars = vec![
        Value::Null,
        true.into(),
        i64::MIN.into(),
        f64::INFINITY.into(),
        "' RETURN 1 // \0 \\".into(),
        point,
    ];
    let given = Value::Map(vec![("z".into(), scalars.into()), ("".into(), 1.into())]);
    assert_eq!(echo(given.clone()).unwrap(), given);
}

#[test]
fn the_last_value_of_a_name_counts_and_the_text_is_last() {
    let options = Options::new().parameter("a", 1).parameter("b", 1);
    let options = options.parameter("a", 2);
    let found = value_with(&Database::new(), "CYPHER b=3 RETURN [$a, $b]", &options);
    assert_eq!(found.unwrap(), vec![2, 3].into());
    let map = |entries: &[(&str, i64)]| {
        Value::Map(entries.iter().map(|&(k, v)| (k.into(), v.into())).collect())
    };
    let repeated = map(&[("a", 1), ("b", 2), ("a", 3)]);
    assert_eq!(echo(repeated).unwrap(), map(&[("a", 3), ("b", 2)]));
}

#[test]
fn a_parameter_that_no_query_could_hold_is_refused_by_name() {
    let nested = |depth| (0..depth).fold(Value::Null, |inner, _| vec![inner].into());
    assert_eq!(echo(nested(256)).unwrap(), nested(256));
    let node = value(&Database::new(), "CREATE (n) RETURN [n]");
    let point = |latitude| Value::Point {
        latitude,
        longitude: 0.0,
    };
    for (given, cause) in [
        (nested(257), "is nested more than 256 deep"),
        (node, "holds a node"),
        (point(90.5), "has a point beyond"),
        (point(f64::NAN), "has a point beyond"),
    ] {
        let error = echo(given).unwrap_err().to_string();
        assert!(error.contains(&format!("$a b {cause}")), "{error}");
    }
}

#[test]
fn a_column_is_unboxed_just_if_all_its_rows_are_of_one_kind() {
    let database = graph("CREATE ({k: 1, m: 1})-[:R]->({k: 2, m: 2.5})-[:R]->()");
    let text = "MATCH (a)-[r]->() RETURN a, r, a.k, 0.5, a.k > 1, a.m, [a, null][a.k - 1] IS NULL,
                [7, null][a.k - 1] ORDER BY a.k";
    let expected = [
        Column::Nodes(vec![0, 1]),
        Column::Relationships(vec![0, 1]),
        Column::Ints(vec![1, 2]),
        Column::Floats(vec![0.5, 0.5]),
        Column::Bools(vec![false, true]),
        Column::Values(vec![1.into(), 2.5.into()]),
        Column::Bools(vec![false, true]),
        Column::Values(vec![7.into(), Value::Null]),
    ];
    assert_eq!(columns(&database, text, &Options::new()), [expected]);
    let first = &columns(&database, text, &Options::new().row_limit(1))[0];
    assert_eq!(first[0], Column::Nodes(vec![0]));
    assert_eq!(first[5], Column::Ints(vec![1]));
    let optional = "MATCH (a) OPTIONAL MATCH (a)-->(b) RETURN b ORDER BY id(a)";
    let [Column::Values(nodes)] = &columns(&database, optional, &Options::new())[0][..] else {
        panic!("a null is among the nodes");
    };
    assert!(matches!(nodes[..], [Value::Node(_), _, Value::Null]));
}

#[test]
fn a_result_larger_than_the_memory_limit_streams() {
    let (database, text) = (Database::new(), "UNWIND range(1, 500000) AS i RETURN i");
    let options = Options::new().memory_limit(1 << 20);
    assert!(database.run(text, &options).is_err());
    let mut sum = 0;
    let summary = database.stream(text, &options, |batch| {
        assert_eq!(batch.names(), ["i"]);
        if let [Column::Ints(ints)] = &batch.columns()?[..] {
            assert_eq!(ints.len(), batch.len());
            sum += ints.iter().sum::<i64>();
        }
        Ok::<_, QueryError>(())
    });
    assert_eq!(summary.unwrap().columns, ["i"]);
    assert_eq!(sum, 250_000 * 500_001);
}

#[test]
fn a_row_limit_loses_no_write_and_an_error_of_the_reader_undoes_all() {
    let (database, text) = (
        Database::new(),
        "UNWIND range(1, 3000) AS i CREATE (n) RETURN n",
    );
    let mut batches = 0;
    let result = database.stream(text, &Options::new(), |_| {
        batches += 1;
        Err(Box::<dyn std::error::Error>::from("full"))
    });
    assert_eq!((&*result.unwrap_err().to_string(), batches), ("full", 1));
    assert_eq!(node_count(&database), 0.into());
    for limit in [0, 1500] {
        let answer = database.run(text, &Options::new().row_limit(limit));
        assert_eq!(answer.unwrap().rows.len(), limit);
    }
    assert_eq!(node_count(&database), 6000.into());
}

#[test]
fn rows_show_their_nodes_as_the_whole_query_leaves_them() {
    for text in [
        "CREATE (n) RETURN n UNION ALL MATCH (n) SET n.k = 1 RETURN n",
        "CREATE (n) WITH n UNWIND range(1, 3000) AS i CALL { WITH n, i SET n.k = i / 3000 } RETURN n",
    ] {
        let Value::Node(first) = value(&Database::new(), text) else {
            panic!("{text}");
        };
        assert_eq!(first.properties, [("k".into(), 1.into())], "{text}");
    }
}

#[test]
fn a_plan_writes_nothing_and_a_profile_does() {
    let (database, options) = (Database::new(), Options::new());
    assert_eq!(database.explain("CREATE ()", &options).unwrap(), ["Create"]);
    assert_eq!(node_count(&database), 0.into());
    let profile = database.profile("CREATE ()", &options).unwrap();
    assert!(profile[0].contains("Records produced: 1"), "{profile:?}");
    assert_eq!(node_count(&database), 1.into());
    let index = "CREATE INDEX FOR (a:A) ON (a.k)";
    assert_eq!(database.explain(index, &options).unwrap(), ["Create Index"]);
    assert!(database.profile(index, &options).is_err());
}

#[test]
fn a_query_runs_on_the_engine_that_it_names() {
    let database = graph("CREATE ()-[:R]->()-[:R]->()");
    let text = "MATCH (a)-/ :R+ /->(b) RETURN count(*)";
    for &engine in Engine::ALL.iter().filter(|&&engine| engine != Engine::Auto) {
        let options = Options::new().engine(engine.to_string().parse().unwrap());
        let profile = database.profile(text, &options).unwrap().join("\n");
        assert!(profile.contains(&format!("engine={engine} ")), "{profile}");
        assert_eq!(value_with(&database, text, &options).unwrap(), 3.into());
    }
    let error = "fast".parse::<Engine>().unwrap_err().to_string();
    assert!(error.starts_with("Unknown engine 'fast'"), "{error}");
}

#[test]
fn vectors_and_temporal_values_go_in_and_come_out() {
    let at = |text: &str| Value::Temporal {
        kind: cfpq_graph::TemporalKind::DateTime,
        text: text.into(),
    };
    let vector = Value::Vector([1.5, -2.0].into());
    let query = "RETURN $v, $at + duration('P1D')";
    let run = |at| {
        let options = Options::new().parameter("v", vector.clone());
        Database::new().run(query, &options.parameter("at", at))
    };
    assert_eq!(
        run(at("2024-03-30T12:00[Europe/Paris]")).unwrap().rows,
        [[vector.clone(), at("2024-03-31T12:00+02:00[Europe/Paris]")]]
    );
    let refusal = run(at("soon")).unwrap_err().to_string();
    assert!(refusal.starts_with("The parameter $at is invalid. Cannot read 'soon'"));
}
