//! Random queries with every construct, on every engine, against a naive evaluation of their
//! meaning, while the graph keeps changing.

mod definition;
mod expression;
mod model;

use fastrand::Rng;

use super::ENGINES;
use crate::support::Server;
use definition::Definition;
use expression::{Pairs, World};
use model::Model;

/// A query's definitions and its hop, with the pairs that the hop relates.
fn random_hop(rng: &mut Rng, model: &Model) -> (Vec<Definition>, String, Pairs) {
    let names = rng.usize(1..4);
    let definitions: Vec<_> = (0..names).map(|_| Definition::random(rng, names)).collect();
    let mut solution = vec![Pairs::new(); names];
    let (body, (left, right, turn)) = (expression::random(rng, 2, names), expression::arrow(rng));
    loop {
        let world = World {
            model,
            definitions: &solution,
            keys: &[],
        };
        let next: Vec<Pairs> = definitions
            .iter()
            .map(|definition| definition.meaning(world))
            .collect();
        if next == solution {
            let (text, pairs) = match rng.bool() {
                true => ("~D0", solution[0].clone()),
                false => (body.text.as_str(), (body.meaning)(world)),
            };
            return (
                definitions,
                format!("{left}-/ {text} /-{right}"),
                turn(pairs),
            );
        }
        solution = next;
    }
}

/// One way to use a hop, and the pairs that it must then return.
fn random_use(rng: &mut Rng, model: &Model, hop: &str, pairs: &Pairs) -> (String, Pairs) {
    let node = model.any_node(rng);
    let only = |keep: &dyn Fn(u32, u32) -> bool| {
        pairs.iter().copied().filter(|&(a, b)| keep(a, b)).collect()
    };
    let lonely = model
        .nodes
        .keys()
        .filter(|&&a| pairs.iter().all(|pair| pair.0 != a));
    let lonely: Pairs = lonely.map(|&a| (a, 0)).collect();
    let (clauses, expected) = match rng.u8(..12) {
        0 => (
            format!("MATCH (a {{id: {node}}}){hop}(b)"),
            only(&|a, _| a == node),
        ),
        1 => (
            format!("MATCH (b {{id: {node}}}) MATCH (a){hop}(b)"),
            only(&|_, b| b == node),
        ),
        2 => (
            format!("MATCH (a), (b) WITH a, b MATCH (a){hop}(b)"),
            pairs.clone(),
        ),
        3 => (
            format!("MATCH (a){hop}(a) WITH a, a AS b"),
            only(&|a, b| a == b),
        ),
        4 => (
            format!("MATCH (a) OPTIONAL MATCH (a){hop}(b)"),
            pairs | &lonely,
        ),
        5 => (
            format!("MATCH (a) WHERE NOT (a){hop}() WITH a, null AS b"),
            lonely,
        ),
        6 => (format!("MATCH (a), (b) WHERE (a){hop}(b)"), pairs.clone()),
        7 => (
            format!("MATCH (a) UNWIND [(a){hop}(x) | x] AS b"),
            pairs.clone(),
        ),
        8 => (
            format!("MATCH p = (){hop}() WITH head(nodes(p)) AS a, last(nodes(p)) AS b"),
            pairs.clone(),
        ),
        9 => (
            format!(
                "MATCH (a {{id: {node}}}){hop}(b) RETURN a.id AS a, b.id AS b UNION MATCH (a){hop}(b)"
            ),
            pairs.clone(),
        ),
        10 => (
            format!("MATCH (a){hop}(b) WITH a, b LIMIT 100"),
            pairs.clone(),
        ),
        _ => (format!("MATCH (a){hop}(b)"), pairs.clone()),
    };
    (
        format!("{clauses} RETURN a.id AS a, coalesce(b.id, 0) AS b"),
        expected,
    )
}

#[test]
fn every_engine_gives_the_meaning_of_every_construct_between_writes() {
    let server = Server::start();
    let mut client = server.client();
    let (mut rng, mut model) = (Rng::with_seed(11), Model::default());
    let (mut related, mut refused) = (0, 0);
    for round in 0..900 {
        for _ in 0..if round == 0 { 20 } else { 2 } {
            client.run("g", &model.write(&mut rng));
        }
        client.set("CFPQ_TRAVERSE_BUF_SIZE", [1, 3, 1000][round % 3]);
        let (definitions, hop, pairs) = random_hop(&mut rng, &model);
        let texts = definitions.iter().enumerate();
        let header: String = texts
            .map(|(index, it)| format!("PATH PATTERN D{index} = {} ", it.text))
            .collect();
        related += usize::from(pairs.iter().any(|(a, b)| a != b));
        for engine in ENGINES {
            client.set("CFPQ_ENGINE", engine);
            let (clauses, expected) = random_use(&mut rng, &model, &hop, &pairs);
            let query = format!("CYPHER one=1 two=2 {header}{clauses}");
            match client.query("g", &query) {
                Ok(result) => {
                    let rows = result.rows.iter();
                    let mut found: Vec<_> = rows
                        .map(|row| (row[0].int() as u32, row[1].int() as u32))
                        .collect();
                    found.sort_unstable();
                    assert_eq!(found, Vec::from_iter(expected), "{engine}: {query}");
                }
                Err(error) => {
                    let may_cross = definitions.iter().any(|it| it.may_cross);
                    assert!(
                        may_cross && error.contains("must nest like brackets"),
                        "{query}: {error}"
                    );
                    refused += 1;
                    break;
                }
            }
        }
    }
    assert!(
        related > 400 && refused < 150,
        "{related} related, {refused} refused"
    );
}
