//! Every engine stops when its guard says so, and evaluates no condition that it has no need of.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Direction, Graph, TypeId};
use cfpq_store::guard::Guard;

use super::random;
use crate::grammar::{Grammar, Move, Term, Test};
use crate::{Engine, Form, Machine, Settings, Solver, Tuning, text};

pub(super) fn chain(nodes: u32) -> Graph {
    random::build(nodes, 1, (1..nodes).map(|node| [node - 1, node, 0]))
}

/// Any number of edges that pass the test.
pub(super) fn star(test: Test) -> Grammar {
    let mut grammar = Grammar::default();
    let mut by = Move::along(Some(TypeId(0)), Direction::Outgoing);
    by.tests.push(grammar.add_test(test));
    grammar.start = Term::Move(by).repeat(0, None);
    grammar
}

pub(super) fn count(
    engine: Engine,
    grammar: &Grammar,
    graph: &Graph,
    sources: impl Iterator<Item = u32>,
    guard: &Guard,
) -> Result<usize> {
    let machine = Machine::new(grammar, graph, Form::Fast, &Guard::unlimited())?;
    let settings = Settings {
        engine,
        threads: crate::Threads::ONE,
        ..Settings::default()
    };
    guard.attend(|| {
        let mut solver = Solver::uncached(machine, settings, &Tuning::DEFAULT);
        solver.begin_chunk(sources, guard)?;
        solver.count_chunk(&mut guard.pacer())
    })
}

#[test]
fn an_engine_that_is_cancelled_halfway_stops_soon() {
    let graph = chain(5000);
    for &engine in Engine::ALL {
        let tested = Arc::new(AtomicUsize::new(0));
        let counter = tested.clone();
        let grammar = star(Arc::new(move |_, guard| {
            if counter.fetch_add(1, Relaxed) == 100 {
                guard.cancel();
            }
            Ok(true)
        }));
        let outcome = count(engine, &grammar, &graph, 0..1, &Guard::unlimited());
        assert_eq!(outcome, Err(Error::Cancelled), "{engine}");
        assert!(tested.load(Relaxed) < 1000, "{engine}");
    }
}

#[test]
fn a_deadline_and_a_memory_limit_stop_every_engine() {
    // The answer has five billion pairs, and no two of its rows are equal.
    let graph = chain(100_000);
    let grammar = text::parse("S -> 0 | S S 0_r 0", &graph).unwrap();
    for &engine in Engine::ALL {
        let outcome = |guard| count(engine, &grammar, &graph, 0..100_000, &guard);
        let hurried = Guard::new(Some(Duration::from_millis(30)), None);
        assert_eq!(outcome(hurried), Err(Error::Timeout), "{engine}");
        let cramped = Guard::new(None, Some(8 << 20));
        assert_eq!(outcome(cramped), Err(Error::Memory), "{engine}");
    }
}

#[test]
fn a_condition_fails_a_query_only_where_a_walk_gets_to() {
    let graph = chain(10);
    let grammar = star(Arc::new(|crossing, _| match crossing.from.0 {
        3 => Err(Error::DivisionByZero),
        _ => Ok(true),
    }));
    for &engine in Engine::ALL {
        let outcome = |sources| count(engine, &grammar, &graph, sources, &Guard::unlimited());
        assert_eq!(outcome(4..6), Ok(6 + 5), "{engine}");
        assert_eq!(outcome(0..0), Ok(0), "{engine}");
        assert_eq!(outcome(1..2), Err(Error::DivisionByZero), "{engine}");
    }
}
