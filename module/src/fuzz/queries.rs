//! Whole queries and grammars, on a small graph.

use std::sync::LazyLock;
use std::time::Duration;

use cfpq_cypher::ast::Quoted;
use cfpq_graph::host::{Stages, without_rewrites};
use cfpq_graph::{Config, Database, Engine, Options, Runtime};
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Commit, ConstraintKind, ConstraintSpec, EntityKind, Graph, Transaction};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::{SEPARATOR, soundness};
use crate::reply::{Coding, Format, Table};

const TIMEOUT: Duration = Duration::from_millis(if cfg!(fuzzing) { 100 } else { 5000 });
const CAPACITY: usize = 4 << 20;
const MAX_STATEMENTS: usize = 4;

/// The rows of a query with one of these may depend on chance, or on the order of its work.
const UNSTABLE_WORDS: [&str; 13] = [
    "rand",
    "date",
    "time",
    "limit",
    "skip",
    "collect",
    "reduce",
    "any",
    "shortest",
    "nodes",
    "relationships",
    "forest",
    "algo",
];

/// Between them they change each kind of thing that a cached row may rest on.
const DISTURBANCES: [&str; 6] = [
    "MATCH (a:x) CREATE (a)-[:a {n: 1}]->(:A:y {id: 3})-[:b]->(a)",
    "MATCH (a:y) CREATE (a)-[:unknown]->(a)-[:a_r]->(:Unknown {unknown: 1})",
    "MATCH ()-[r]->(:y) DELETE r",
    "MATCH (a:A) DETACH DELETE a CREATE ()",
    "MATCH (a:A) REMOVE a:A, a:x SET a:y",
    "MATCH (a)-[r:a|b]->() SET r.n = r.n + 1, a.id = a.id + 10, a.k = 1",
];

/// It has cycles, a loop, parallel edges, unused ids, each kind of value, indexes and constraints.
pub(super) static SAMPLE: LazyLock<Graph> = LazyLock::new(|| {
    let guard = &Guard::unlimited();
    let mut graph = Graph::default();
    for text in include_str!("../../../fuzz/seeds/graph.cypher").split(';') {
        let outcome = run(&PLAIN, text, &graph, &options(Engine::Auto), guard).unwrap();
        graph = outcome.commit.unwrap().graph;
    }
    let mut transaction = Transaction::new(graph);
    for (kind, entity, name, keys) in [
        (ConstraintKind::Unique, EntityKind::Node, "B", "id name"),
        (ConstraintKind::Unique, EntityKind::Relationship, "c", "n"),
        (ConstraintKind::Mandatory, EntityKind::Node, "x", "id"),
    ] {
        let spec = ConstraintSpec {
            kind,
            entity,
            name: name.into(),
            properties: keys.split(' ').map(String::from).collect(),
        };
        transaction.create_constraint(&spec, guard).unwrap();
    }
    transaction.finish(guard).unwrap().unwrap().graph
});

/// Runs `work` under a short timeout and a small capacity.
pub(super) fn guarded<T>(work: impl FnOnce(&Guard) -> Result<T>) -> Result<T> {
    let guard = Guard::new(Some(TIMEOUT), Some(CAPACITY));
    guard.attend(|| work(&guard))
}

/// Only its caches are used: each run is given its graph.
fn database(cached_plans: usize, cache_limit: usize) -> Database {
    let mut config = Config::default();
    (config.threads, config.cached_plans, config.cache_limit) = (1, cached_plans, cache_limit);
    Database::with_runtime(&Runtime::new(config))
}

static PLAIN: LazyLock<Database> = LazyLock::new(|| database(0, 0));

fn options(engine: Engine) -> Options {
    Options::new().engine(engine).chunk_size(3)
}

pub(super) struct Outcome {
    rows: Vec<Vec<Value>>,
    pub commit: Option<Commit>,
}

/// It also encodes the rows in both formats, which may fail but not panic.
fn run(
    database: &Database,
    text: &str,
    graph: &Graph,
    options: &Options,
    guard: &Guard,
) -> Result<Outcome> {
    let mut rows = Vec::new();
    let outcome = database
        .prepare(text, options, guard)?
        .run(graph, guard, |output| {
            let compact = cfpq_graph::host::Dialect::ALL.map(|d| Format::Compact(Coding::Of(d)));
            for format in compact.into_iter().chain([Format::Verbose]) {
                _ = guarded(|guard| Table::new(format, guard).add(output));
            }
            let row = |row| output.row(row).map(|cell| cell.into_owned()).collect();
            rows.extend((0..output.len).map(row));
            Ok(())
        })?;
    let commit = outcome.commit;
    Ok(Outcome { rows, commit })
}

pub(super) fn query(text: &str, graph: &Graph) -> Result<Outcome> {
    guarded(|guard| run(&PLAIN, text, graph, &options(Engine::Auto), guard))
}

/// Runs each statement on the graph that the one before it has left.
pub(super) fn statements(input: &[u8]) -> bool {
    let mut graph = SAMPLE.clone();
    let text = String::from_utf8_lossy(input);
    text.split(SEPARATOR).take(MAX_STATEMENTS).all(|text| {
        let Ok(outcome) = query(text, &graph) else {
            return false;
        };
        match outcome.commit {
            Some(commit) => {
                soundness::check_commit(&graph, &commit);
                graph = commit.graph;
            }
            None => compare_ways(text, &graph, &outcome),
        }
        true
    })
}

/// Neither the rewrites, the engine nor the cache may change the rows.
fn compare_ways(text: &str, graph: &Graph, expected: &Outcome) {
    let lower = text.to_lowercase();
    let is_stable = !UNSTABLE_WORDS.iter().any(|word| lower.contains(word));
    let has_paths = lower.contains("-/") || lower.contains("cfpq");
    let compare = |database: &Database, graph: &Graph, options: Options, expected: &Outcome| {
        // Another plan may meet an error that this one skips.
        if let Ok(outcome) = guarded(|guard| run(database, text, graph, &options, guard))
            && is_stable
        {
            assert_eq!(rows(&outcome), rows(expected), "{options:?}");
        }
    };
    let plain = without_rewrites(options(Engine::Auto));
    _ = guarded(|guard| PLAIN.prepare(text, &plain, guard)?.profile(graph, guard));
    compare(&PLAIN, graph, plain, expected);
    if !has_paths {
        return;
    }
    for engine in others() {
        compare(&PLAIN, graph, options(engine), expected);
    }
    let cached = database(0, CAPACITY);
    compare(&cached, graph, options(Engine::Rows), expected);
    compare(&cached, graph, options(Engine::Rows), expected);
    let write = DISTURBANCES[text.len() % DISTURBANCES.len()];
    if let Some(commit) = query(write, graph).ok().and_then(|outcome| outcome.commit)
        && let Ok(expected) = query(text, &commit.graph)
    {
        compare(&cached, &commit.graph, options(Engine::Rows), &expected);
    }
}

/// The engines that are compared with `auto` and `rows`.
fn others() -> impl Iterator<Item = Engine> {
    let engines = Engine::ALL.iter().copied();
    engines.filter(|engine| ![Engine::Auto, Engine::Rows].contains(engine))
}

fn rows(outcome: &Outcome) -> Vec<Value> {
    let row = |row: &Vec<Value>| Value::List(row.iter().map(outline).collect());
    sorted(outcome.rows.iter().map(row).collect())
}

fn sorted(mut values: Vec<Value>) -> Vec<Value> {
    values.sort_by(Value::order);
    values
}

/// What no order of work can change: not the rounding of a sum, the choice among shortest walks,
/// which of `1` and `1.0` stands for both, or the order of a pattern comprehension.
fn outline(value: &Value) -> Value {
    match value {
        Value::Float(float) => Value::Int((float + 1e-6).floor() as i64),
        Value::List(items) => Value::Int(items.len() as i64),
        Value::Map(entries) => Value::Int(entries.len() as i64),
        Value::Path(path) => Value::Int(path.edges.len() as i64),
        Value::Point(_) | Value::Vector(_) | Value::Temporal(_) => Value::Null,
        other => other.clone(),
    }
}

/// All engines must relate the same pairs, and just those pairs must have a forest.
pub(super) fn grammar(input: &[u8]) -> bool {
    static PLANNED: LazyLock<Database> = LazyLock::new(|| database(2, 0));
    let grammar = Quoted(&String::from_utf8_lossy(input)).to_string();
    let pairs = |query: &str, engine| {
        let text = format!("CYPHER grammar={grammar} {query}");
        let outcome = guarded(|guard| run(&PLANNED, &text, &SAMPLE, &options(engine), guard));
        outcome.map(|outcome| rows(&outcome))
    };
    let reach = "CALL cfpq.reach(null, $grammar) YIELD source, target RETURN source, target";
    let forests = "MATCH (a:x), (b:y) CALL cfpq.forest(a, b, $grammar) YIELD id \
                   RETURN DISTINCT a, b";
    let Ok(mut expected) = pairs(reach, Engine::Rows) else {
        return false;
    };
    let agrees = |found: Result<Vec<Value>>, expected: &[Value], way: &str| match found {
        Ok(found) => assert_eq!(found, expected, "{way}"),
        Err(Error::Timeout | Error::Memory | Error::Limit(_)) => {}
        Err(error) => panic!("{way}: {error}"),
    };
    for engine in others() {
        agrees(pairs(reach, engine), &expected, engine.name());
    }
    static ASKED: LazyLock<Vec<Value>> = LazyLock::new(|| {
        let (text, guard) = ("MATCH (a:x), (b:y) RETURN a, b", &Guard::unlimited());
        rows(&run(&PLAIN, text, &SAMPLE, &options(Engine::Auto), guard).unwrap())
    });
    expected.retain(|pair| ASKED.contains(pair));
    agrees(pairs(forests, Engine::Auto), &expected, "forests");
    true
}
