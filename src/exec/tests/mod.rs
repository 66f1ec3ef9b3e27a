//! Seeded tests of the planner and the executor against what they must agree with. Single
//! behaviours are in the scripts under `tests/scripts`.

mod generator;
mod rewrites;
mod selections;
mod trails;

use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::{Options, Outcome, PlanCache, prepare};

/// The seeds of a test that takes `count` of them, or `CFPQ_SOAK` times as many.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("CFPQ_SOAK").map_or(1, |factor| factor.parse().unwrap())
}

fn options(rewrites: bool) -> Options {
    let cfpq = cfpq_solver::Settings {
        engine: cfpq_solver::Engine::Auto,
        chunk_size: 1000,
        threads: 1,
        cache: None,
    };
    Options {
        cfpq,
        result_limit: None,
        profile: true,
        rewrites,
    }
}

fn run(text: &str, graph: &Graph, rewrites: bool) -> Outcome {
    let guard = &Guard::unlimited();
    let statement = prepare(text, graph, &PlanCache::new(0), guard);
    let outcome = statement.and_then(|statement| statement.run(graph, &options(rewrites), guard));
    outcome.unwrap_or_else(|error| panic!("{text}\nfailed: {error}"))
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
        .map(|row| Value::List(row.into()))
        .collect();
    rows.sort_by(Value::order);
    rows
}
