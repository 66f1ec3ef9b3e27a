//! Many alternatives that differ only in their types run as one, and match what they did.

use cfpq_store::graph::{Direction, Graph, Transaction, TypeId};
use cfpq_store::guard::Guard;
use cfpq_store::value::NodeId;
use fastrand::Rng;

use super::oracle;
use super::reachability::{check, settings};
use crate::grammar::{Body, Grammar, Move, Rule, RuleId, Term};
use crate::machine::Gate;
use crate::machine::families::joined;
use crate::{Engine, Form, Machine, text};

/// Each edge is its two ends and its type.
fn graph(nodes: u32, types: u32, edges: impl Iterator<Item = [u32; 3]>) -> Graph {
    let mut transaction = Transaction::new(Graph::default());
    (0..types).for_each(|kind| _ = transaction.add_type_name(&kind.to_string()));
    transaction.create_nodes(nodes as usize).unwrap();
    for [from, to, kind] in edges {
        (transaction.create_edge(NodeId(from), NodeId(to), TypeId(kind))).unwrap();
    }
    let commit = transaction.finish(&Guard::unlimited());
    commit.unwrap().unwrap().graph
}

/// A rule of one or two families, with types that repeat or are missing.
fn random_grammar(rng: &mut Rng, types: u32) -> Grammar {
    let (mut grammar, itself) = (Grammar::default(), Term::Call(RuleId(0)));
    let test = grammar.add_test(std::sync::Arc::new(|crossing, _| {
        Ok((crossing.from.0 + 2 * crossing.to.0) % 5 > 0)
    }));
    let mut alternatives = vec![Term::EMPTY_WORD];
    for _ in 0..rng.usize(1..3) {
        let shape: Vec<_> = (0..rng.usize(2..5)).map(|_| rng.u8(..9)).collect();
        for member in 0..types {
            let mut part = |(at, &code): (usize, &u8)| {
                let kind = match rng.u8(..16) {
                    _ if code == 2 => Some(0),
                    0 => None,
                    1 => Some(rng.u32(..types)),
                    _ => Some((member + at as u32) % types),
                };
                let direction = [Direction::Outgoing, Direction::Incoming][usize::from(code == 3)];
                let mut by = Move::along(kind.map(TypeId), direction);
                by.tests.extend((4..6).contains(&code).then_some(test));
                match code {
                    0 => itself.clone(),
                    1 => itself.clone().repeat(0, Some(1)),
                    5 | 6 => Term::Reverse(Box::new(Term::Move(by))),
                    _ => Term::Move(by),
                }
            };
            let parts = shape.iter().enumerate().map(&mut part);
            alternatives.push(Term::Sequence(parts.collect()));
        }
    }
    grammar.rules.push(Rule {
        name: "S".into(),
        body: Body::Term(Term::Choice(alternatives)),
    });
    grammar.start = match rng.bool() {
        true => itself,
        false => Term::Reverse(Box::new(itself)),
    };
    grammar
}

#[test]
fn random_families_keep_their_walks_and_their_pairs() {
    const TYPES: u32 = 11;
    let (guard, mut keyed) = (Guard::unlimited(), 0);
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let edge = |_| [10, 10, TYPES].map(|bound| rng.u32(..bound));
        let graph = graph(10, TYPES, (0..25).map(edge));
        let grammar = random_grammar(&mut rng, TYPES);
        let rewritten = joined(&grammar, &graph, &guard).unwrap();
        let [found, expected] = [&*rewritten, &grammar].map(|g| oracle::solve(g, &graph, Some(3)));
        assert_eq!(found, expected, "seed {seed}");
        let pairs = oracle::solve(&grammar, &graph, None).into_iter();
        let pairs = pairs.map(|(from, to, _)| (from, to)).collect();
        for &engine in Engine::ALL {
            check(&grammar, &graph, settings(engine, 1000), &pairs, seed);
        }
        keyed += usize::from(!rewritten.keys.is_empty() && pairs.len() > 10);
    }
    assert!(keyed > 20, "{keyed}");
}

#[test]
fn a_step_of_many_types_is_copied_to_one_table_once_it_is_much_used() {
    let graph = graph(5000, 10, (1..5000).map(|node| [node - 1, node, node % 10]));
    let grammar = text::parse("S -> 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9", &graph).unwrap();
    let guard = Guard::unlimited();
    let machine = Machine::new(&grammar, &graph, Form::Pairs, &guard).unwrap();
    let [step] = &machine.steps[..] else {
        panic!("{} steps", machine.steps.len());
    };
    for node in 0..4999 {
        let mut ends = Vec::new();
        let add = |run: &[u32]| ends.extend_from_slice(run);
        step.for_each_run(node, &mut guard.pacer(), add).unwrap();
        assert_eq!(ends, [node + 1]);
        assert!(node > 100 || !step.has_whole_rows());
    }
    assert!(step.has_whole_rows());
}

#[test]
fn a_state_has_as_many_moves_for_a_hundred_kinds_as_for_one() {
    let graph = graph(2, 200, (0..200).map(|kind| [0, 1, kind]));
    for (member, keyed) in [("O S C S", 1), ("O_r S? C", 1), ("O C", 1), ("0 O S 1", 0)] {
        let members = (0..100).map(|kind| {
            let (open, close) = (kind.to_string(), (100 + kind).to_string());
            member.replace('O', &open).replace('C', &close)
        });
        let rules = format!("S -> eps | {}", Vec::from_iter(members).join(" | "));
        let grammar = text::parse(&rules, &graph).unwrap();
        let machine = Machine::new(&grammar, &graph, Form::Pairs, &Guard::unlimited()).unwrap();
        assert!(machine.steps.len() + machine.calls.len() <= 4, "{member}");
        let calls = machine.calls.iter();
        let found = calls.filter(|call| matches!(call.gate, Gate::Keys(_)));
        assert_eq!(found.count(), keyed, "{member}");
    }
}
