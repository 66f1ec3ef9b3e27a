use std::collections::BTreeSet;

use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use fastrand::Rng;

use super::{oracle, random};
use crate::grammar::Grammar;
use crate::rows::tests::EAGER;
use crate::{Demand, Engine, Form, Machine, Settings, Solver, text};

type Pairs = BTreeSet<(u32, u32)>;

const FAST: [Engine; 2] = [Engine::Rows, Engine::Auto];

/// Asks about every node, in a random order and in every way that a solver can be asked.
pub(super) fn check(
    grammar: &Grammar,
    graph: &Graph,
    settings: Settings,
    expected: &Pairs,
    seed: u64,
) {
    let (guard, mut rng) = (Guard::unlimited(), Rng::with_seed(seed));
    let pacer = &mut guard.pacer();
    let machine = Machine::new(grammar, graph, Form::Fast, &guard).unwrap();
    let mut solver = Solver::uncached(machine, settings.clone(), &EAGER);
    let nodes: Vec<u32> = graph.nodes().iter_from(0).collect();
    let mut sources = nodes.repeat(2);
    rng.shuffle(&mut sources);
    for chunk in sources.chunks(settings.chunk_size) {
        solver.begin_chunk(chunk.iter().copied(), &guard).unwrap();
        if rng.u8(..4) == 0 {
            let counts = chunk
                .iter()
                .map(|&source| expected.range((source, 0)..(source + 1, 0)).count());
            assert_eq!(
                solver.count_chunk(pacer).unwrap(),
                counts.sum::<usize>(),
                "seed {seed}"
            );
            continue;
        }
        for &source in chunk {
            let context = format!("seed {seed}, {settings:?}, source {source}");
            let ends: Vec<u32> = expected
                .range((source, 0)..(source + 1, 0))
                .map(|pair| pair.1)
                .collect();
            let mut found = Vec::new();
            match rng.u8(..5) {
                0 => assert_eq!(
                    solver.count(source, pacer).unwrap(),
                    ends.len(),
                    "{context}"
                ),
                1 => {
                    let target = nodes[rng.usize(..nodes.len())];
                    let joins = solver.joins(source, target, pacer).unwrap();
                    assert_eq!(joins, ends.contains(&target), "{context}");
                }
                2 => {
                    solver.start(source, Demand::AtMost(1), pacer).unwrap();
                    solver.read(1, &mut found, pacer).unwrap();
                    assert_eq!(found.is_empty(), ends.is_empty(), "{context}");
                    assert!(found.iter().all(|end| ends.contains(end)), "{context}");
                }
                way => {
                    let demand = if way == 3 {
                        Demand::All
                    } else {
                        Demand::AtMost(2)
                    };
                    solver.start(source, demand, pacer).unwrap();
                    let mut wanted = 0;
                    while found.len() >= wanted {
                        wanted = found.len() + 3;
                        solver.read(3, &mut found, pacer).unwrap();
                    }
                    found.sort_unstable();
                    assert_eq!(found, ends, "{context}");
                }
            }
        }
    }
}

pub(super) fn settings(engine: Engine, chunk_size: usize) -> Settings {
    Settings {
        engine,
        chunk_size,
        threads: crate::Threads::for_tests(3),
        cache: None,
    }
}

#[test]
fn every_engine_agrees_with_the_oracle_at_every_chunk_size() {
    let mut related = 0;
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let nodes = rng.u32(1..12);
        let (edges, spacing) = (rng.u32(..3 * nodes), [1, 1, 1, 40][rng.usize(..4)]);
        let graph = random::graph(&mut rng, nodes, edges, spacing);
        let grammar = match seed % 2 {
            0 => random::grammar(&mut rng),
            _ => random::rich_grammar(&mut rng, &graph),
        };
        let walks = oracle::solve(&grammar, &graph, None);
        let expected: Pairs = walks.into_iter().map(|(from, to, _)| (from, to)).collect();
        related += usize::from(expected.iter().any(|(from, to)| from != to));
        for &engine in Engine::ALL {
            for chunk_size in [1, 3, 1000] {
                check(
                    &grammar,
                    &graph,
                    settings(engine, chunk_size),
                    &expected,
                    seed,
                );
            }
        }
    }
    assert!(related > 300, "too many trivial cases: {related}");
}

fn check_against_gll(engines: &[Engine], grammar: &Grammar, graph: &Graph, seed: u64) {
    let guard = Guard::unlimited();
    let machine = Machine::new(grammar, graph, Form::Faithful, &guard).unwrap();
    let mut solver = Solver::uncached(machine, settings(Engine::Gll, 1000), &EAGER);
    let (mut expected, pacer) = (Pairs::new(), &mut guard.pacer());
    for source in graph.nodes().iter_from(0) {
        let mut ends = Vec::new();
        solver.start(source, Demand::All, pacer).unwrap();
        solver.read(usize::MAX, &mut ends, pacer).unwrap();
        expected.extend(ends.into_iter().map(|end| (source, end)));
    }
    for &engine in engines {
        check(grammar, graph, settings(engine, 1000), &expected, seed);
    }
}

/// Large enough for bitsets, collapses and changes of engine, and too large for the oracle.
#[test]
fn every_engine_agrees_with_gll_on_larger_graphs() {
    for seed in 0..150 {
        let mut rng = Rng::with_seed(1000 + seed);
        let nodes = rng.u32(40..130);
        let (edges, spacing) = (rng.u32(nodes..4 * nodes), [1, 1, 150][rng.usize(..3)]);
        let graph = random::graph(&mut rng, nodes, edges, spacing);
        // The reference engines are slow, and take every fifth graph.
        let engines = if seed % 5 == 0 { Engine::ALL } else { &FAST };
        check_against_gll(engines, &random::grammar(&mut rng), &graph, seed);
    }
}

/// Large enough for rows that meet as bitsets, in cycles and on several threads.
#[test]
fn rows_and_auto_agree_with_gll_on_conjunctions_and_compound_steps() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(3000 + seed);
        let nodes = rng.u32(15..30);
        let (edges, spacing) = (rng.u32(nodes..3 * nodes), [1, 9][rng.usize(..2)]);
        let graph = random::graph(&mut rng, nodes, edges, spacing);
        let grammar = random::rich_grammar(&mut rng, &graph);
        check_against_gll(&FAST, &grammar, &graph, seed);
    }
}

#[test]
fn pairs_may_be_asked_about_in_any_order() {
    let guard = Guard::unlimited();
    for seed in 0..100 {
        let mut rng = Rng::with_seed(4000 + seed);
        let graph = random::graph(&mut rng, 8, 16, 1);
        let grammar = random::rich_grammar(&mut rng, &graph);
        let expected = oracle::solve(&grammar, &graph, None);
        let settings = settings([Engine::Auto, Engine::Gll][seed as usize % 2], 1);
        let mut solver = Solver::new(&grammar, &graph, settings, &guard).unwrap();
        for _ in 0..60 {
            let (from, to) = (rng.u32(..8), rng.u32(..8));
            let found = solver.relates(from, to, &mut guard.pacer()).unwrap();
            assert_eq!(found, expected.contains(&(from, to, vec![])), "seed {seed}");
        }
    }
}

/// There the ends of a step cover each other, and rows are built on others.
#[test]
fn rows_and_auto_agree_with_gll_on_closures_and_on_what_is_nearly_one() {
    const GENERATIONS: [&str; 4] = [
        "S -> 0_r S? 0",
        "S -> 0_r S 0 | 0",
        "S -> 0_r S? 1 | 1_r S? 2",
        "S -> 0 S? 1_r 2?",
    ];
    for seed in 0..160 {
        let mut rng = Rng::with_seed(2000 + seed);
        let (nodes, flaws) = (rng.u32(8..50), [0, 5, 20][rng.usize(..3)]);
        let graph = random::closures(&mut rng, nodes, flaws);
        let grammar = match GENERATIONS.get(seed as usize % 8) {
            Some(rules) => text::parse(rules, &graph).unwrap(),
            None => random::grammar(&mut rng),
        };
        check_against_gll(&FAST, &grammar, &graph, seed);
    }
}
