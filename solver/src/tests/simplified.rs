//! Simplifying a grammar keeps its walks, and leaves only the recursion that nests.

use cfpq_store::guard::Guard;
use fastrand::Rng;

use super::{oracle, random};
use crate::grammar::{Body, Grammar};
use crate::simplify::algebra::size;
use crate::{Form, Machine, simplify, text};

fn simplified(grammar: &Grammar) -> Grammar {
    let mut grammar = grammar.clone();
    simplify(&mut grammar, &Guard::unlimited()).unwrap();
    grammar
}

/// Mostly short rules over a few heads, as in a normal form.
fn random_rules(rng: &mut Rng) -> String {
    let heads = &["A", "B", "C", "D"][..rng.usize(1..5)];
    let mut rules = Vec::new();
    for head in heads.iter().cycle().take(heads.len() + rng.usize(2..8)) {
        let length = [0, 1, 1, 2, 2, 2, 3, 3][rng.usize(..8)];
        let symbols = (0..length).map(|_| {
            let symbol = match rng.u8(..5) {
                0 => head,
                1 | 2 => heads[rng.usize(..heads.len())],
                _ => ["0", "1", "2", "0_r"][rng.usize(..4)],
            };
            format!(
                "{symbol}{}",
                ["*", "+", "?"].get(rng.usize(..24)).unwrap_or(&"")
            )
        });
        rules.push(format!("{head} -> {}", Vec::from_iter(symbols).join(" ")));
    }
    rules.join("\n")
}

#[test]
fn random_rules_keep_their_walks() {
    let mut related = 0;
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let (graph, rules) = (random::graph(&mut rng, 5, 8, 1), random_rules(&mut rng));
        let grammar = text::parse(&rules, &graph).unwrap();
        let length = (seed % 2 == 0).then_some(3);
        let expected = oracle::solve(&grammar, &graph, length);
        let found = oracle::solve(&simplified(&grammar), &graph, length);
        assert_eq!(found, expected, "seed {seed}\n{rules}");
        related += usize::from(expected.len() > 5);
    }
    assert!(related > 200, "{related}");
}

#[test]
fn random_terms_keep_their_pairs() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let (graph, grammar) = (random::graph(&mut rng, 5, 9, 1), random::grammar(&mut rng));
        let [found, expected] =
            [simplified(&grammar), grammar].map(|it| oracle::solve(&it, &graph, None));
        assert_eq!(found, expected, "seed {seed}");
    }
}

/// The number of states of the machine, and of its calls that something waits for.
fn extent(rules: &str) -> (usize, usize) {
    let graph = random::graph(&mut Rng::with_seed(1), 5, 30, 1);
    let grammar = simplified(&text::parse(rules, &graph).unwrap());
    let machine = Machine::new(&grammar, &graph, Form::Fast, &Guard::unlimited()).unwrap();
    (machine.states.len(), machine.nested_calls().count())
}

#[test]
fn a_normal_form_gives_the_machine_of_the_rule_that_it_spells() {
    for (normal, direct, calls) in [
        ("A A A; A 0", "A -> 0+", 0),
        ("A 0 B; B 1 A; B", "A -> (0 1)* 0", 0),
        ("S P N; P; P P P; P 0; N; N 1 N", "S -> 0* 1*", 0),
        ("S A X; X S B; S A B; A 0; B 1", "S -> 0 S? 1", 1),
        (
            "A; A A A; A 0; A C_i 2_i; C_i 1_i A",
            "A -> (0 | 1_i A 2_i)*",
            1,
        ),
        (
            "S A S; S 2_i S; S; A; A A A; A 0; A C_i 2_i; C_i 1_i A",
            "S -> (0 | 2 | 1_i A 2_i)*; A -> (0 | 1_i A 2_i)*",
            2,
        ),
        ("V -> B V F | 2; B -> 0*; F -> 1*", "V -> 0* 2 1*", 0),
    ] {
        assert_eq!(extent(normal), (extent(direct).0, calls), "{normal}");
    }
}

#[test]
fn long_chains_and_doubling_rules_stay_small() {
    let chain = (0..1000).map(|n| format!("N{n} -> 0 N{} 1?\n", n + 1));
    let doubling = (0..200).map(|n| format!("N{n} -> N{0} N{0} | 1\n", n + 1));
    for rules in [chain.collect::<String>(), doubling.collect()] {
        let last = rules.lines().count();
        let graph = random::graph(&mut Rng::with_seed(1), 5, 30, 1);
        let grammar = text::parse(&format!("{rules}N{last} -> 2"), &graph).unwrap();
        let total = |grammar: &Grammar| -> usize {
            let bodies = grammar.rules.iter().map(|rule| match &rule.body {
                Body::Term(term) => size(term),
                Body::Automaton(_) => unreachable!("these are rules"),
            });
            bodies.sum()
        };
        assert!(total(&simplified(&grammar)) <= total(&grammar) + 2048);
    }
}
