//! Repaired rows against those of a cold run, through random writes.

use std::sync::Arc;

use cfpq_store::graph::{Aspect, Graph, KeyId, Transaction, TypeId};
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId, Value};
use fastrand::Rng;

use super::EAGER;
use super::cases::{KINDS, case};
use crate::cache::{Cache, Share};
use crate::grammar::{Crossing, Grammar, Recipe};
use crate::tests::random;
use crate::{Demand, Engine, Mechanism, Settings, Solver, Threads, Tuning, text};

const KEY: KeyId = KeyId(0);
const PATIENT: Tuning = Tuning {
    least_repair: 1 << 40,
    ..EAGER
};

/// The grammar, with conditions and keys that also read a property of each of their edges and nodes.
fn bound(grammar: &Grammar, graph: &Graph) -> Grammar {
    let graph = graph.clone();
    let is_flipped = move |by: Crossing| {
        let columns = [graph.node_column(KEY), graph.edge_column(KEY)];
        let mut places = 0..3 + by.between.len();
        places.any(|place| columns[place % 2].get(by.id(place)) != Value::Null)
    };
    let mut grammar = grammar.clone();
    for test in &mut grammar.tests {
        let (inner, is_flipped) = (test.clone(), is_flipped.clone());
        *test = Arc::new(move |by, guard| Ok(inner(by, guard)? != is_flipped(by)));
    }
    for key in &mut grammar.keys {
        let (inner, is_flipped) = (key.clone(), is_flipped.clone());
        *key = Arc::new(move |by, guard| {
            Ok(inner(by, guard)?.map(|key| key ^ u64::from(is_flipped(by))))
        });
    }
    let mut recipe = Recipe::new(true);
    recipe.read([Aspect::NodeProperty(KEY), Aspect::EdgeProperty(KEY)]);
    grammar.conditions = Some(recipe);
    grammar
}

fn written(graph: &Graph, rng: &mut Rng) -> Graph {
    let (guard, mut transaction) = (Guard::unlimited(), Transaction::new(graph.clone()));
    transaction.add_key_name("key");
    for _ in 0..[1, 1, 2, 6][rng.usize(..4)] {
        let now = transaction.graph();
        let (nodes, edges) = (
            Vec::from_iter(now.nodes().iter_from(0)),
            Vec::from_iter(now.edges().iter_from(0)),
        );
        let [from, to] = [(); 2].map(|()| NodeId(nodes[rng.usize(..nodes.len())]));
        let (edge, kind) = (EdgeId(rng.choice(edges).unwrap_or(0)), TypeId(rng.u32(..3)));
        let value = [Value::Null, Value::Int(1), Value::Int(1)][rng.usize(..3)].clone();
        match rng.u8(..12) {
            0..4 => _ = transaction.delete_edge(edge),
            4..8 => _ = transaction.create_edge(from, to, kind).unwrap(),
            8 => {
                _ = transaction
                    .set_node_property(from, KEY, value, &guard)
                    .unwrap()
            }
            9 => {
                _ = transaction
                    .set_edge_property(edge, KEY, value, &guard)
                    .unwrap()
            }
            10 if nodes.len() > 2 => {
                let last = NodeId(nodes[nodes.len() - 1]);
                transaction
                    .delete_node([from, last][rng.usize(..2)], &guard)
                    .unwrap();
            }
            _ => {
                let new = transaction.create_node().unwrap();
                let [from, to] = [[new, to], [from, new]][rng.usize(..2)];
                transaction.create_edge(from, to, kind).unwrap();
            }
        }
    }
    transaction
        .finish(&guard)
        .unwrap()
        .map_or_else(|| graph.clone(), |commit| commit.graph)
}

/// The ends of each source. Their number is checked against the counts that are kept.
fn answers(solver: &mut Solver, sources: &[u32], guard: &Guard) -> Vec<Vec<u32>> {
    let (pacer, nodes) = (
        &mut guard.pacer(),
        Vec::from_iter(sources.iter().copied().map(NodeId)),
    );
    let recalled = solver.recall_count(&nodes);
    solver.begin_chunk(sources.iter().copied(), guard).unwrap();
    let count = solver.count_chunk(pacer).unwrap();
    solver.begin_chunk(sources.iter().copied(), guard).unwrap();
    let read = sources.iter().map(|&source| {
        let mut ends = Vec::new();
        solver.start(source, Demand::All, pacer).unwrap();
        solver.read(usize::MAX, &mut ends, pacer).unwrap();
        ends.sort_unstable();
        ends
    });
    let all = Vec::from_iter(read);
    let pairs = all.iter().map(Vec::len).sum();
    let counts = [recalled, Some(count), solver.recall_count(&nodes)];
    assert_eq!(counts.map(|count| count.unwrap_or(pairs)), [pairs; 3]);
    all
}

struct Host {
    share: Share,
    engine: Engine,
    threads: usize,
    tuning: Tuning,
}

impl Host {
    fn new(engine: Engine, threads: usize, tuning: Tuning) -> Self {
        let share = Share::new(Arc::new(Cache::default()));
        Self {
            share,
            engine,
            threads,
            tuning,
        }
    }

    fn solver(&self, grammar: &Grammar, graph: &Graph, capacity: usize) -> Solver {
        let settings = Settings {
            engine: self.engine,
            threads: Threads::for_tests(self.threads),
            cache: self.share.access(capacity),
            ..Settings::default()
        };
        Solver::tuned(
            &bound(grammar, graph),
            graph,
            settings,
            &self.tuning,
            &Guard::unlimited(),
        )
        .unwrap()
    }
}

/// Returns how many of the queries were repairs.
fn follow(mut graph: Graph, grammar: &Grammar, writes: usize, seed: u64, rng: &mut Rng) -> usize {
    let off = Mechanism::ALL
        .iter()
        .copied()
        .filter(|_| seed.is_multiple_of(2) && rng.u8(..3) == 0);
    let tuning = off.fold(PATIENT, Tuning::without);
    let host = Host::new(
        [Engine::Rows, Engine::Auto][rng.usize(..2)],
        [1, 1, 3][rng.usize(..3)],
        tuning,
    );
    let (guard, sparseness, mut repairs) = (&Guard::unlimited(), [1, 1, 4][rng.usize(..3)], 0);
    let mut reader: Option<(Solver, Vec<u32>, Vec<Vec<u32>>)> = None;
    for write in 0..writes {
        let next = written(&graph, rng);
        let all = Vec::from_iter(next.nodes().iter_from(0));
        let expected = answers(&mut host.solver(grammar, &next, 0), &all, guard);
        // The cache is shown some writes that never commit.
        if rng.u8(..8) > 0 {
            graph = next.clone();
            host.share.follow(&graph);
        }
        let asked = all
            .iter()
            .copied()
            .zip(expected.clone())
            .filter(|_| rng.usize(..sparseness) == 0);
        let (sources, ends): (Vec<_>, Vec<_>) = asked.unzip();
        let mut solver = host.solver(grammar, &next, 1 << 30);
        assert_eq!(
            answers(&mut solver, &sources, guard),
            ends,
            "seed {seed}, write {write}"
        );
        repairs += usize::from(solver.usage().repaired.is_some());
        if let Some((mut earlier, sources, ends)) = reader.take() {
            assert_eq!(
                answers(&mut earlier, &sources, guard),
                ends,
                "seed {seed}, before write {write}"
            );
        }
        reader = (rng.u8(..4) == 0).then_some((solver, all, expected));
    }
    repairs
}

#[test]
fn random_grammars_stay_right_through_random_writes() {
    let (seeds, writes) = (600, 12);
    let repairs = (0..seeds).map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let nodes = rng.u32(3..24);
        let edges = rng.u32(nodes..3 * nodes);
        let (graph, grammar) = (
            random::graph(rng, nodes, edges, 1),
            [random::grammar, random::compound_grammar][seed as usize % 3 / 2](rng),
        );
        follow(graph, &grammar, writes, seed, rng)
    });
    let repairs: usize = repairs.sum();
    assert!(5 * repairs > seeds as usize * writes, "{repairs}");
}

#[test]
fn hierarchies_and_analyses_stay_right_through_random_writes() {
    for seed in (0..2 * KINDS).filter(|seed| seed % KINDS < 6) {
        let rng = &mut Rng::with_seed(seed);
        let (graph, grammar) = case(seed, rng);
        assert!(follow(graph, &grammar, 8, seed, rng) > 0, "seed {seed}");
    }
}

#[test]
fn a_repair_at_a_hub_looks_at_few_unknowns_and_a_wide_one_is_given_up() {
    const NODES: u32 = 30_000;
    let edges = (1..NODES).flat_map(|node| [[node, node / 4, 0], [node, 0, 1]]);
    let graph = random::build(NODES, 1, edges);
    let without = |edge: u32| {
        let mut transaction = Transaction::new(graph.clone());
        transaction.delete_edge(EdgeId(edge));
        transaction
            .finish(&Guard::unlimited())
            .unwrap()
            .unwrap()
            .graph
    };
    let (host, all) = (
        Host::new(Engine::Rows, 1, Tuning::DEFAULT),
        Vec::from_iter(0..NODES),
    );
    let repaired = |rules: &str, graph: &Graph| {
        let mut solver = host.solver(&text::parse(rules, graph).unwrap(), graph, 1 << 30);
        answers(&mut solver, &all, &Guard::unlimited());
        solver.usage().repaired
    };
    let generations = "S -> 0_r S? 0 | 1_r S? 1";
    assert_eq!(repaired(generations, &graph), None);
    for edge in [50_000, 50_001] {
        for graph in [&without(edge), &graph] {
            assert!(repaired(generations, graph).is_some_and(|unknowns| unknowns < 100));
        }
    }
    // Every node has its way to the root by this edge.
    assert_eq!(repaired("S -> 0+", &graph), None);
    assert_eq!(repaired("S -> 0+", &without(0)), None);
}
