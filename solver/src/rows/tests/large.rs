//! The engine against a plain worklist solver, on graphs large enough to reach every mechanism.

use std::sync::{Arc, LazyLock};

use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::NodeId;
use fastrand::Rng;

use super::cases::{KINDS, case};
use super::{EAGER, worklist};
use crate::cache::{Cache, Share};
use crate::grammar::Grammar;
use crate::{Demand, Engine, Form, Machine, Mechanism, Settings, Solver, Tuning};

/// A case is drawn again if it has fewer pairs, or if the worklist solver, which is cubic, takes more
/// steps on it.
const MIN_PAIRS: usize = 500;
const MAX_STEPS: usize = 2_000_000;

struct Case {
    seed: u64,
    graph: Graph,
    grammar: Grammar,
    sources: Vec<u32>,
    ends: Vec<Vec<u32>>,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut drawn = (0..100).filter_map(|_| Self::draw(seed, &mut rng));
        (drawn.find(|case| case.ends.iter().map(Vec::len).sum::<usize>() >= MIN_PAIRS)).unwrap()
    }

    fn draw(seed: u64, rng: &mut Rng) -> Option<Self> {
        let (graph, grammar) = case(seed, rng);
        let machine = Machine::new(&grammar, &graph, Form::Faithful, &Guard::unlimited()).unwrap();
        let sources: Vec<u32> = graph.nodes().iter_from(0).collect();
        let ends = worklist::solve(&machine, &sources, MAX_STEPS)?;
        Some(Self {
            seed,
            graph,
            grammar,
            sources,
            ends,
        })
    }

    /// Counts and then reads all pairs: with no cache, with an empty one, and with a full one.
    /// Returns the mechanisms that have run.
    fn check(&self, tuning: &Tuning, threads: usize) -> Vec<Mechanism> {
        let (guard, share) = (Guard::unlimited(), Share::new(Arc::new(Cache::default())));
        let (pacer, mut ran) = (&mut guard.pacer(), Vec::new());
        let context = format!("seed {}, {threads} threads, {tuning:?}", self.seed);
        for capacity in [0, 1 << 30, 1 << 30] {
            let settings = Settings {
                engine: Engine::Rows,
                threads: crate::Threads::for_tests(threads),
                cache: share.access(capacity),
                ..Settings::default()
            };
            let solver = Solver::tuned(&self.grammar, &self.graph, settings, tuning, &guard);
            let mut solver = solver.unwrap();
            let size = self.sources.len().div_ceil(1 + self.seed as usize % 3);
            for (sources, ends) in self.sources.chunks(size).zip(self.ends.chunks(size)) {
                let pairs = ends.iter().map(Vec::len).sum();
                let nodes: Vec<_> = sources.iter().copied().map(NodeId).collect();
                assert_eq!(
                    solver.recall_count(&nodes).unwrap_or(pairs),
                    pairs,
                    "{context}"
                );
                solver.begin_chunk(sources.iter().copied(), &guard).unwrap();
                assert_eq!(solver.count_chunk(pacer).unwrap(), pairs, "{context}");
                solver.begin_chunk(sources.iter().copied(), &guard).unwrap();
                for (&source, ends) in sources.iter().zip(ends) {
                    let mut found = Vec::new();
                    solver.start(source, Demand::All, pacer).unwrap();
                    solver.read(usize::MAX, &mut found, pacer).unwrap();
                    assert_eq!(&found, ends, "source {source}, {context}");
                }
            }
            ran.extend(all().filter(|&mechanism| solver.runs(mechanism) > 0));
        }
        ran
    }
}

fn all() -> impl Iterator<Item = Mechanism> {
    Mechanism::ALL.iter().copied()
}

fn cases() -> &'static [Case] {
    static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| (0..5 * KINDS).map(Case::new).collect());
    &CASES
}

/// Checks every case, and returns the mechanisms that have run in none.
fn unused(tuning: &Tuning, threads: usize) -> Vec<Mechanism> {
    let ran: Vec<_> = (cases().iter().flat_map(|case| case.check(tuning, threads))).collect();
    all().filter(|mechanism| !ran.contains(mechanism)).collect()
}

#[test]
fn the_core_is_right_alone() {
    for tuning in [Tuning::DEFAULT, EAGER] {
        assert_eq!(
            unused(&all().fold(tuning, Tuning::without), 3),
            Mechanism::ALL
        );
    }
}

#[test]
fn every_accelerator_runs_with_the_thresholds_that_users_have() {
    let mut unused = unused(&Tuning::DEFAULT, 1);
    unused.retain(|mechanism| !mechanism.is_for_threads());
    assert_eq!(unused, []);
}

#[test]
fn threads_are_right_with_the_thresholds_that_users_have() {
    cases()
        .iter()
        .for_each(|case| _ = case.check(&Tuning::DEFAULT, 3));
}

/// Whether a helper is idle and wakes in time depends on the machine and on the other tests. So the
/// cases are repeated until each way of sharing has had its turn.
#[test]
fn every_mechanism_runs_with_low_thresholds() {
    let mut left = unused(&EAGER, 3);
    for case in cases().iter().cycle().take(200 * cases().len()) {
        if left.is_empty() {
            break;
        }
        let ran = case.check(&EAGER, 3);
        left.retain(|mechanism| !ran.contains(mechanism));
    }
    assert_eq!(left, []);
}

#[test]
fn any_mechanisms_can_be_switched_off() {
    for case in cases() {
        let mut rng = Rng::with_seed(case.seed);
        for threads in [1, 3] {
            let off: Vec<_> = all().filter(|_| rng.u8(..3) == 0).collect();
            let ran = case.check(&off.iter().copied().fold(EAGER, Tuning::without), threads);
            assert!(
                !off.iter().any(|off| ran.contains(off)),
                "seed {}",
                case.seed
            );
        }
    }
}

/// It is small enough to run under valgrind.
#[test]
fn one_case_of_each_kind_is_right_on_three_threads() {
    for case in (0..KINDS).map(Case::new) {
        case.check(&EAGER, 3);
    }
}
