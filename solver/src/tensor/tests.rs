//! The worked example of docs/engines.md, and the engine's one limit. The shared suite has the rest.

use std::collections::BTreeSet;

use cfpq_store::graph::Graph;

use super::*;
use crate::machine::Form;
use crate::tests::random;
use crate::text;

const NAMES: [&str; 5] = ["Ada", "Ben", "Cleo", "Dan", "Eva"];
const DAN: u32 = 3;

fn compile(grammar: &str, graph: &Graph) -> Machine {
    let grammar = text::parse(grammar, graph).unwrap();
    Machine::new(&grammar, graph, Form::Fast, &Guard::unlimited()).unwrap()
}

/// The type 0 is `parent`.
fn same_generation() -> Machine {
    let edges = [[1, 0, 0], [2, 0, 0], [3, 1, 0], [4, 2, 0]];
    compile("S -> 0 S? 0_r", &random::build(5, 1, edges.into_iter()))
}

fn doc(path: &str) -> String {
    std::fs::read_to_string(format!("{}/../docs/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_example_has_the_machine_of_its_picture() {
    let machine = same_generation();
    let q1 = machine[machine.start].steps[0].1;
    let states = [machine.start, q1, machine[q1].calls[0].1, StateId::DONE];
    let number = |state| states.iter().position(|&other| other == state).unwrap();
    let mut arrows = Vec::new();
    for (from, &state) in states.iter().enumerate() {
        assert_eq!(machine[state].is_final, from == 3);
        for &(call, to) in &machine[state].calls {
            assert_eq!(machine[call].callee, machine.start);
            arrows.push(format!("q{from} -> q{} [label=\" ~S \"", number(to)));
        }
        for &(step, to) in &machine[state].steps {
            let label = [":parent", "<:parent"][usize::from(machine[step].degree(DAN) == 0)];
            arrows.push(format!("q{from} -> q{} [label=\" {label} \"", number(to)));
        }
    }
    let picture = doc("images/machine.dot");
    assert_eq!(picture.matches(" -> q").count(), 1 + arrows.len());
    assert!(
        arrows.iter().all(|arrow| picture.contains(arrow)),
        "{arrows:?}"
    );
}

#[test]
fn the_example_takes_the_rounds_of_its_table() {
    let (machine, guard) = (&same_generation(), &Guard::unlimited());
    let pacer = &mut guard.pacer();
    let mut tensor = Tensor::new(machine, pacer).unwrap();
    tensor
        .root(vertex(machine, machine.start, DAN), pacer)
        .unwrap();
    let mut closure = Boolean::from_pairs((0, tensor.vertices), &[], guard).unwrap();
    let (mut table, mut roots, mut known) = (String::new(), Vec::new(), BTreeSet::new());
    for round in 1..=3 {
        roots.extend(tensor.seeds.iter().map(|seed| NAMES[seed.1 as usize % 5]));
        closure = tensor.round(machine, closure, pacer).unwrap();
        let mut found = Vec::new();
        for (from, root) in roots.iter().zip(&tensor.roots) {
            let pairs = root
                .ends
                .iter()
                .map(|&to| format!("{from} → {}", NAMES[to as usize]));
            found.extend(pairs.filter(|pair| known.insert(pair.clone())));
        }
        table += &format!(
            "| {round} | {} | {} |\n",
            roots.join(", "),
            found.join(", ")
        );
    }
    assert!(doc("engines.md").contains(&table), "{table}");
    assert!(tensor.seeds.is_empty() && !tensor.labels.have_new_edges());
}

#[test]
fn a_product_with_too_many_rows_is_refused() {
    let graph = random::build(250_000, 1, [[0, 1, 0]].into_iter());
    let machine = compile(&format!("S -> {}", "0 ".repeat(20_000)), &graph);
    let refusal = Tensor::new(&machine, &mut Guard::unlimited().pacer()).err();
    assert!(matches!(refusal, Some(Error::Limit(text)) if text.contains("Choose another engine")));
}
