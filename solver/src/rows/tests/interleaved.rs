//! Searches that share their memo, taking turns at random where threads would race.

use std::sync::Arc;

use cfpq_store::guard::Guard;
use fastrand::Rng;

use super::EAGER;
use crate::rows::core::{Halt, Search};
use crate::rows::state::Memo;
use crate::tests::random;
use crate::{Form, Machine};

/// The ends of each source, once `searches` have been through all of them in turns.
fn solve(machine: &Machine, sources: &[u32], searches: u32, rng: &mut Rng) -> Vec<Vec<u32>> {
    let (memo, guard) = (Arc::new(Memo::new(machine, &EAGER)), Guard::unlimited());
    let start = |rank| {
        let mut left = sources.to_vec();
        rng.shuffle(&mut left);
        (
            Search::new(machine, memo.clone(), rank, crate::Threads::ONE),
            left,
        )
    };
    let mut team: Vec<_> = (0..searches).map(start).collect();
    while team.iter().any(|(_, left)| !left.is_empty()) {
        let rank = rng.usize(..team.len());
        let (search, left) = &mut team[rank];
        let Some(&source) = left.last() else {
            continue;
        };
        let pause = search.work().effort.total() + (1 << rng.u8(..9));
        let halt = search.solve(machine, source, None, pause, &mut guard.pacer());
        match halt.unwrap() {
            Halt::Known | Halt::Solved => _ = left.pop(),
            Halt::Paused if rank == 0 || rng.u8(..16) > 0 => {}
            _ => {
                search.abandon(machine);
                left.pop();
            }
        }
    }
    let ends = |&source| {
        let mut ends = Vec::new();
        if let Some(row) = team[0].0.at_once(machine, source) {
            memo.rows.arena.get(row).read(0, usize::MAX, &mut ends);
        }
        ends
    };
    sources.iter().map(ends).collect()
}

#[test]
fn interleaved_searches_find_what_one_does_alone() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let nodes = rng.u32(2..25);
        let edges = rng.u32(nodes..4 * nodes);
        let (graph, grammar) = (random::graph(rng, nodes, edges, 1), random::grammar(rng));
        let machine = Machine::new(&grammar, &graph, Form::Fast, &Guard::unlimited()).unwrap();
        let sources: Vec<u32> = (0..nodes)
            .filter(|&node| !machine.is_dead(machine.start, node))
            .collect();
        let alone = solve(&machine, &sources, 1, rng);
        for searches in [2, 2, 2, 3, 3, 4] {
            assert_eq!(
                solve(&machine, &sources, searches, rng),
                alone,
                "seed {seed}"
            );
        }
    }
}
