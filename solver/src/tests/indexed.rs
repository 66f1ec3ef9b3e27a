//! Indexed rules against the same rules written out for each index, over a type for each index.

use cfpq_store::graph::{EntityKind, Graph, Transaction};
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Value};
use fastrand::Rng;

use super::oracle;
use crate::grammar::{Body, Term};
use crate::{simplify, text};

const NODES: u32 = 5;
const INDEXES: u32 = 2;

/// Each edge is its ends, its letter and its index. `name` gives its type.
fn build(
    edges: &[(u32, u32, char, u32)],
    has_property: bool,
    name: fn(char, u32) -> String,
) -> Graph {
    let (guard, mut transaction) = (Guard::unlimited(), Transaction::new(Graph::default()));
    transaction.create_nodes(NODES as usize).unwrap();
    let mut indexes = Vec::new();
    for &(from, to, letter, index) in edges {
        let kind = transaction.add_type_name(&name(letter, index));
        let edge = transaction
            .create_edge(NodeId(from), NodeId(to), kind)
            .unwrap();
        indexes.extend(has_property.then(|| (edge.0, Value::Int(index.into()))));
    }
    let key = transaction.add_key_name("index");
    (transaction.set_properties(EntityKind::Relationship, key, &indexes, &guard)).unwrap();
    transaction.finish(&guard).unwrap().unwrap().graph
}

fn random_rules(rng: &mut Rng) -> Vec<String> {
    const HEADS: [&str; 4] = ["S", "T", "P_i", "Q_i"];
    const TERMINALS: [&str; 5] = ["a_i", "b_i", "a_i_r", "b_i?", "(a_i | T)"];
    let heads = HEADS.iter().cycle().take(rng.usize(5..11));
    let rule = |head| {
        let symbols = (0..[0, 1, 1, 2, 2, 2, 3][rng.usize(..7)]).map(|_| match rng.bool() {
            true => HEADS[rng.usize(..4)],
            false => TERMINALS[rng.usize(..5)],
        });
        format!("{head} -> {}\n", Vec::from_iter(symbols).join(" "))
    };
    heads.map(rule).collect()
}

fn has_bracket(term: &Term) -> bool {
    matches!(term, Term::Keyed(_)) || term.children().iter().any(has_bracket)
}

#[test]
fn indexed_rules_mean_what_their_instances_do() {
    let (mut keyed, mut written_out) = (0, 0);
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let edge = |_| {
            (
                rng.u32(..NODES),
                rng.u32(..NODES),
                rng.char('a'..='b'),
                rng.u32(..INDEXES),
            )
        };
        let edges = Vec::from_iter((0..7).map(edge));
        let (rules, length) = (
            random_rules(&mut rng).concat(),
            (seed % 2 == 0).then_some(3),
        );

        let instances = (0..INDEXES).map(|index| rules.replace("_i", &index.to_string()));
        let plain = build(&edges, false, |letter, index| format!("{letter}{index}"));
        let instances = text::parse(&instances.collect::<String>(), &plain).unwrap();
        let expected = oracle::solve(&instances, &plain, length);

        let graph = match seed % 3 {
            0 => build(&edges, true, |letter, _| format!("{letter}_i")),
            1 => build(&edges, true, |letter, _| letter.into()),
            _ => build(&edges, false, |letter, index| format!("{letter}_{index}")),
        };
        let mut grammar = text::parse(&rules, &graph).unwrap();
        assert_eq!(
            oracle::solve(&grammar, &graph, length),
            expected,
            "seed {seed}\n{rules}"
        );
        let mut bodies = grammar.rules.iter().map(|rule| &rule.body);
        keyed +=
            usize::from(bodies.any(|body| matches!(body, Body::Term(term) if has_bracket(term))));
        written_out += usize::from(!grammar.tests.is_empty());
        simplify(&mut grammar, &Guard::unlimited()).unwrap();
        assert_eq!(
            oracle::solve(&grammar, &graph, length),
            expected,
            "seed {seed}\n{rules}"
        );
    }
    assert!(keyed > 30 && written_out > 30, "{keyed} {written_out}");
}
