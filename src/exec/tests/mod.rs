//! Seeded tests of the planner and the executor against what they must agree with. Single
//! behaviours are in the scripts under `tests/scripts`.

mod aggregates;
mod generator;
mod groups;
mod joins;
mod rewrites;
mod selections;
mod spellings;
mod trails;

use std::sync::LazyLock;

use cfpq_solver::Threads;
use cfpq_store::graph::{Commit, Graph};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::{Options, PlanCache, prepare};

/// The seeds of a test that takes `count` of them, or `CFPQ_SOAK` times as many.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("CFPQ_SOAK").map_or(1, |factor| factor.parse().unwrap())
}

fn options(rewrites: bool) -> Options {
    static THREADS: LazyLock<Threads> = LazyLock::new(|| Threads::new(3));
    let cfpq = cfpq_solver::Settings {
        engine: cfpq_solver::Engine::Auto,
        chunk_size: 1000,
        threads: THREADS.clone(),
        cache: None,
    };
    Options {
        dialect: Default::default(),
        cfpq,
        import_folder: None,
        result_limit: None,
        profile: true,
        notices: false,
        rewrites,
    }
}

struct Outcome {
    rows: Vec<Vec<Value>>,
    profile: Vec<String>,
    commit: Option<Commit>,
}

fn run(text: &str, graph: &Graph, rewrites: bool) -> Outcome {
    let (guard, mut rows) = (&Guard::unlimited(), Vec::new());
    let outcome = prepare(text, graph, &PlanCache::new(0), guard).and_then(|statement| {
        statement.run(graph, &options(rewrites), guard, &mut |output| {
            let row = |row| output.row(row).map(|cell| cell.into_owned()).collect();
            rows.extend((0..output.len).map(row));
            Ok(())
        })
    });
    let outcome = outcome.unwrap_or_else(|error| panic!("{text}\nfailed: {error}"));
    Outcome {
        rows,
        profile: outcome.profile,
        commit: outcome.commit,
    }
}

fn write(text: &str, graph: &Graph) -> Graph {
    run(text, graph, true)
        .commit
        .expect("the query writes")
        .graph
}

/// Each row as a list, in the order of `ORDER BY`.
fn sorted_rows(outcome: &Outcome) -> Vec<Value> {
    let mut rows: Vec<_> = outcome
        .rows
        .iter()
        .map(|row| Value::List(row[..].into()))
        .collect();
    rows.sort_by(Value::order);
    rows
}
