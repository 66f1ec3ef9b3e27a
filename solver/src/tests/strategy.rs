//! What `auto` wastes is bounded. Work is counted as the edges that a condition is asked about.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cfpq_store::guard::Guard;
use fastrand::Rng;

use super::limits::{chain, count, star};
use super::random;
use crate::gll::{Gll, Goal};
use crate::grammar::Grammar;
use crate::{Engine, Form, Machine, Settings, Solver, text};

fn counted_star() -> (Grammar, Arc<AtomicUsize>) {
    let tested = Arc::new(AtomicUsize::new(0));
    let counter = tested.clone();
    let grammar = star(Arc::new(move |_, _| {
        counter.fetch_add(1, Relaxed);
        Ok(true)
    }));
    (grammar, tested)
}

/// The work of joining each of the first 500 nodes of a chain to the one at `distance` from it.
fn work_of_pairs(nodes: u32, distance: u32) -> usize {
    let (graph, (grammar, tested), guard) = (chain(nodes), counted_star(), Guard::unlimited());
    let mut solver = Solver::new(&grammar, &graph, Settings::default(), &guard).unwrap();
    solver.begin_chunk(0..500, &guard).unwrap();
    for source in 0..500 {
        let joins = solver.joins(source, source + distance, &mut guard.pacer());
        assert_eq!(joins, Ok(true));
    }
    assert_eq!(solver.usage().engines, [Engine::Gll, Engine::Rows]);
    tested.load(Relaxed)
}

#[test]
fn near_pairs_do_not_pay_for_whole_rows_and_far_pairs_share_them() {
    assert!(work_of_pairs(40_000, 10) < 2 * 500 * 10);
    assert!(work_of_pairs(3000, 2500) < 5 * 3000);
}

#[test]
fn sources_whose_rows_overrun_the_budget_are_swept_if_that_fits() {
    const NODES: usize = 20_000;
    let graph = chain(NODES as u32);
    for (capacity, sources, is_swept) in [(16 << 20, 200, true), (4 << 20, 30, false)] {
        let ((grammar, tested), guard) = (counted_star(), Guard::new(None, Some(capacity)));
        let pairs = count(Engine::Auto, &grammar, &graph, 0..sources as u32, &guard);
        assert_eq!(pairs, Ok((0..sources).map(|source| NODES - source).sum()));
        assert_eq!(tested.load(Relaxed) < 10 * NODES, is_swept);
    }
}

#[test]
fn a_sweep_finds_what_a_search_from_each_source_does() {
    const RULES: [&str; 3] = [
        "S -> (0 | 1_r)* 2?",
        "S -> 0+ (1 2)*",
        "S -> 0 T | 1; T -> 2 S | 1_r T?",
    ];
    let (guard, mut swept) = (Guard::unlimited(), 0);
    let pacer = &mut guard.pacer();
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let nodes = rng.u32(4..200);
        let edges = rng.u32(nodes..4 * nodes);
        let graph = random::graph(&mut rng, nodes, edges, 1);
        let grammar = match RULES.get(seed as usize % 12) {
            Some(rules) => text::parse(rules, &graph).unwrap(),
            None => random::grammar(&mut rng),
        };
        let machine = Machine::new(&grammar, &graph, Form::Pairs, &guard).unwrap();
        if !machine.is_regular {
            continue;
        }
        swept += 1;
        let sources: Vec<_> = (0..nodes).map(|_| rng.u32(..nodes)).collect();
        let [mut alone, mut together] = [(); 2].map(|()| Gll::new(&machine, true));
        for (at, &source) in sources.iter().enumerate() {
            together.start(&machine, source);
            together.sweep(&machine, &sources[at..], pacer).unwrap();
            alone.start(&machine, source);
            for gll in [&mut alone, &mut together] {
                let all = Goal::Ends(usize::MAX);
                assert_eq!(gll.search(&machine, all, None, pacer), Ok(true));
            }
            let (mut expected, node) = (alone.ends().to_vec(), rng.u32(..nodes));
            expected.sort_unstable();
            assert_eq!(together.ends(), expected, "seed {seed}");
            assert_eq!(together.has_reached(node), alone.has_reached(node));
        }
        assert_eq!(together.work(), 0, "seed {seed}");
    }
    assert!(swept > 60, "{swept}");
}
