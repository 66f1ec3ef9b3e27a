//! Random queries with every construct, on every engine, against a naive evaluation of their
//! meaning, while the graph keeps changing.

mod condition;
mod definition;
mod expression;
mod hop;
mod model;

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use fastrand::Rng;

use super::ENGINES;
use crate::support::{Client, Server};
use hop::{Hop, random_use};
use model::Model;

fn start(rng: &mut Rng) -> (Server, Client, Model) {
    let (server, mut model) = (Server::start(), Model::default());
    let mut client = server.client();
    for _ in 0..20 {
        client.run("g", &model.write(rng));
    }
    (server, client, model)
}

#[test]
fn every_engine_gives_the_meaning_of_every_construct_between_writes() {
    let rng = &mut Rng::with_seed(11);
    let (_server, mut client, mut model) = start(rng);
    let (mut related, mut refused) = (0, 0);
    for round in 0..900 {
        client.set("CFPQ_TRAVERSE_BUF_SIZE", [1, 3, 1000][round % 3]);
        client.set("CFPQ_CACHE_BYTES", [0, 1 << 20][round % 2]);
        let hop = Hop::random(rng);
        let pairs = hop.meaning(&model);
        related += usize::from(pairs.iter().any(|(a, b)| a != b));
        for engine in ENGINES {
            client.set("CFPQ_ENGINE", engine);
            let (clauses, expected) = random_use(rng, &model, &hop.text, &pairs);
            let Some(found) = hop.ask(&mut client, &clauses) else {
                refused += 1;
                break;
            };
            assert_eq!(
                found,
                Vec::from_iter(expected),
                "{engine}: {}",
                hop.query(&clauses)
            );
        }
        for _ in 0..2 {
            client.run("g", &model.write(rng));
        }
    }
    assert!(
        related > 400 && refused < 150,
        "{related} related, {refused} refused"
    );
}

/// Each hop is asked again after each write, and inside writes that then fail. Meanwhile two
/// readers ask it too, and must see the graph of some moment during their query.
#[test]
fn cached_answers_stay_right_through_writes_failures_and_other_readers() {
    const WRITES: usize = 8;
    let rng = &mut Rng::with_seed(12);
    let (server, mut client, mut model) = start(rng);
    let mut readers = [server.client(), server.client()];
    let mut kept = 0;
    for round in 0..120 {
        client.set("CFPQ_ENGINE", ENGINES[round % 3]);
        client.set(
            "CFPQ_CACHE_BYTES",
            [1 << 20, 1 << 20, 1 << 20, 6000][round % 4],
        );
        let hop = Hop::random(rng);
        let all = &format!("MATCH (a){}(b)", hop.text);
        if hop.ask(&mut client, all).is_none() {
            continue;
        }
        let mut states = vec![Vec::from_iter(hop.meaning(&model))];
        let mut steps = Vec::new();
        for _ in 0..WRITES {
            let (doomed, write) = (model.clone().write(rng), model.write(rng));
            let pairs = hop.meaning(&model);
            steps.push((doomed, write, random_use(rng, &model, &hop.text, &pairs)));
            states.push(Vec::from_iter(pairs));
        }
        let (query, written) = (hop.query(all), AtomicUsize::new(0));
        let read = |reader: &mut Client| {
            while let before @ ..WRITES = written.load(SeqCst) {
                let found = hop::pairs(reader, &query).unwrap();
                let last = WRITES.min(written.load(SeqCst) + 1);
                assert!(states[before..=last].contains(&found), "{query}");
            }
        };
        std::thread::scope(|scope| {
            readers
                .iter_mut()
                .for_each(|reader| _ = scope.spawn(|| read(reader)));
            let _even_in_a_panic = Finish(&written, WRITES);
            for (doomed, write, (clauses, expected)) in steps {
                let doomed =
                    format!("{doomed} WITH count(*) AS n OPTIONAL {all} RETURN 1 / (count(*) * 0)");
                assert_eq!(client.error("g", &hop.query(&doomed)), "Division by zero");
                client.run("g", &write);
                written.fetch_add(1, SeqCst);
                let found = hop.ask(&mut client, &clauses);
                assert_eq!(
                    found,
                    Some(Vec::from_iter(expected)),
                    "{}",
                    hop.query(&clauses)
                );
            }
        });
        // With no reader about, a hit after a write is an entry that has outlived it.
        hop.ask(&mut client, all);
        for _ in 0..5 {
            client.run("g", &model.write(rng));
            let hits = client.info("graph_cfpq_cache_hits");
            assert_eq!(
                hop.ask(&mut client, all),
                Some(Vec::from_iter(hop.meaning(&model)))
            );
            kept += usize::from(client.info("graph_cfpq_cache_hits") != hits);
        }
    }
    assert!(kept > 15, "only {kept} entries outlived a write");
    let repairs: usize = client.info("graph_cfpq_cache_repairs").parse().unwrap();
    assert!(repairs > 15, "only {repairs} entries were repaired");
}

/// Lets the readers stop.
struct Finish<'a>(&'a AtomicUsize, usize);

impl Drop for Finish<'_> {
    fn drop(&mut self) {
        self.0.store(self.1, SeqCst);
    }
}
