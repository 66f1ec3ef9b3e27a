//! Random graphs of hundreds to thousands of nodes, in the shapes that real ones have, each with a
//! grammar that suits it.

use std::sync::Arc;

use cfpq_store::graph::{Direction, Graph, TypeId};
use fastrand::Rng;

use crate::grammar::{Body, Bracket, Grammar, Move, Recipe, RuleId, Term};
use crate::tests::random;
use crate::text;

/// Consecutive seeds go through so many kinds of case. The last three have random grammars.
pub const KINDS: u64 = 10;

const GENERATIONS: [&str; 5] = [
    "S -> 0_r S? 0 | 1_r S? 1",
    "S -> 0_r S 0 | 0",
    "S -> 0 S? 0_r",
    "S -> 0_r S? 0 (1 | 0_r)?",
    "S -> (0 | 1)+ 2*",
];

/// The seed chooses the kind of case, and `rng` the rest.
pub fn case(seed: u64, rng: &mut Rng) -> (Graph, Grammar) {
    let generations = GENERATIONS[(seed / KINDS) as usize % GENERATIONS.len()];
    let (few, many) = (rng.u32(200..500), rng.u32(1000..3000));
    let (graph, rules) = match seed % KINDS {
        0 => (taxonomy(rng, many), generations),
        1 => (taxonomy(rng, few), "S -> 0 S? 0_r"),
        2 => (random::closures(rng, few, few % 3 * 20), generations),
        3 => {
            let aliases = "S -> (M? 0_r)* M? (0 M?)*; M -> 1_r S 1 | 2_r S 2";
            (random::graph(rng, few, few * 6 / 5, 1), aliases)
        }
        4 => {
            let graph = random::graph(rng, few, few * 3 / 2, 1);
            let aliases = with_keys(&graph, "S -> (K? 0_r)* K? (0 K?)*", Direction::Incoming, 1);
            return (graph, aliases);
        }
        5 => {
            // With more edges a node, most nodes reach most others.
            let (nodes, edges) = [(many, many * 4 / 3), (few, few * 2)][rng.usize(..2)];
            let graph = random::graph(rng, nodes, edges, 1);
            let flows = with_keys(&graph, "S -> (0 | K)*", Direction::Outgoing, 2);
            return (graph, flows);
        }
        6 => (two_cycles(few / 2, rng.u32(2..few)), "S -> 0 S? 1"),
        _ => {
            let (edges, spacing) = (rng.u32(few..2 * few), [1, 20][rng.usize(..2)]);
            return (
                random::graph(rng, few, edges, spacing),
                random::grammar(rng),
            );
        }
    };
    let grammar = text::parse(rules, &graph).unwrap();
    (graph, grammar)
}

/// Type 0 leads to a parent, and sometimes to a second. Types 1 and 2 lead some nodes to a few hubs.
fn taxonomy(rng: &mut Rng, nodes: u32) -> Graph {
    let mut edges = Vec::new();
    for node in 1..nodes {
        let parents = 1 + usize::from(rng.u8(..16) == 0);
        edges.extend((0..parents).map(|_| [node, rng.u32(..node.div_ceil(3)), 0]));
        edges.extend((rng.u8(..8) == 0).then(|| [node, nodes - rng.u32(1..5), rng.u32(1..3)]));
    }
    random::build(nodes, 1, edges.into_iter())
}

/// One of each type, which share the node 0.
fn two_cycles(first: u32, second: u32) -> Graph {
    let id = |at: u32| {
        if at.is_multiple_of(second) {
            0
        } else {
            first + at - 1
        }
    };
    let edges = (0..first).map(|at| [at, (at + 1) % first, 0]);
    let edges = edges.chain((0..second).map(|at| [id(at), id(at + 1), 1]));
    random::build(first + second - 1, 1, edges)
}

/// In the `rule`, K is an edge of type 1, then S, and then an edge of type `close` with the same key.
fn with_keys(graph: &Graph, rule: &str, direction: Direction, close: u32) -> Grammar {
    let mut grammar = text::parse(&format!("{rule}; K -> eps"), graph).unwrap();
    let key = grammar.add_key(Arc::new(|by, _| Ok(Some(u64::from(by.edge.0 % 3)))));
    let [open, close] = [(1, direction), (close, Direction::Outgoing)].map(|(kind, direction)| {
        let by = Move::along(Some(TypeId(kind)), direction);
        Bracket { by, key }
    });
    let keyed = Term::Keyed(Box::new((open, Term::Call(RuleId(0)), close)));
    grammar.rules[1].body = Body::Term(keyed);
    grammar.conditions = Some(Recipe::new(true));
    grammar
}
