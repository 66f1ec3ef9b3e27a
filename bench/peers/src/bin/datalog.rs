//! The patterns as Datalog, compiled by `ascent`.
//!
//! `datalog EDGES serial|parallel` answers the name of a pattern with the count and the checksum
//! of its pairs.

use std::env;
use std::time::Instant;

use ascent::rayon::prelude::*;
use ascent::{ascent, ascent_par};
use cfpq_bench_peers::{Edge, Graph, Index, Node, answer, requests};

/// A row of an input relation, which has a column for the index only if it needs one.
trait Fact {
    fn of(edge: Edge) -> Self;
}

impl Fact for (Node, Node) {
    fn of((from, to, _): Edge) -> Self {
        (from, to)
    }
}

impl Fact for Edge {
    fn of(edge: Edge) -> Self {
        edge
    }
}

fn term(&(from, to): &(Node, Node)) -> u64 {
    u64::from((from + 2 * to) % 1009)
}

/// Makes a module with the rules in both forms. The answer is the relation `s`.
macro_rules! program {
    ($name:ident, [$($input:ident = $($kind:literal)|+),*], { $($rules:tt)* }) => {
        mod $name {
            use super::*;

            ascent! { struct Serial; $($rules)* }
            ascent_par! { struct Parallel; $($rules)* }

            pub fn run(graph: &Graph, is_parallel: bool) -> String {
                macro_rules! timed {
                    ($form:ident, $checksum:expr) => {{
                        let mut program = $form::default();
                        program.node = (0..graph.nodes).map(|node| (node,)).collect();
                        $(
                            let edges = [$($kind),+].into_iter().flat_map(|kind| graph.edges(kind));
                            program.$input = edges.map(Fact::of).collect();
                        )*
                        let start = Instant::now();
                        program.run();
                        let checksum: fn(&$form) -> u64 = $checksum;
                        let row = [program.s.len() as u64, checksum(&program)];
                        // Indexing the input is part of loading it.
                        answer(start.elapsed() - program.update_indices_duration, &row)
                    }};
                }
                if is_parallel {
                    timed!(Parallel, |program| {
                        let rows = (0..program.s.len()).into_par_iter();
                        rows.map(|row| term(&program.s[row])).sum()
                    })
                } else {
                    timed!(Serial, |program| program.s.iter().map(term).sum())
                }
            }
        }
    };
}

program!(g1, [sub = "subClassOf", typed = "type"], {
    relation node(Node);
    relation sub(Node, Node);
    relation typed(Node, Node);
    relation s(Node, Node);
    s(x, y) <-- sub(u, x), sub(u, y);
    s(x, y) <-- typed(u, x), typed(u, y);
    s(x, y) <-- s(u, v), sub(u, x), sub(v, y);
    s(x, y) <-- s(u, v), typed(u, x), typed(v, y);
});

program!(g2, [sub = "subClassOf"], {
    relation node(Node);
    relation sub(Node, Node);
    relation s(Node, Node);
    s(x, y) <-- sub(x, y);
    s(x, y) <-- s(u, v), sub(u, x), sub(v, y);
});

program!(reg1, [up = "subClassOf" | "part_of"], {
    relation node(Node);
    relation up(Node, Node);
    relation s(Node, Node);
    s(x, x) <-- node(x);
    s(x, z) <-- s(x, y), up(y, z);
});

program!(reg2, [sub = "subClassOf", part = "part_of"], {
    relation node(Node);
    relation sub(Node, Node);
    relation part(Node, Node);
    relation above(Node, Node);
    relation s(Node, Node);
    above(x, x) <-- node(x);
    above(x, z) <-- above(x, y), sub(y, z);
    s(x, y) <-- above(x, y);
    s(x, z) <-- s(x, y), part(y, z);
});

program!(reg3, [up = "subClassOf" | "part_of" | "regulates"], {
    relation node(Node);
    relation up(Node, Node);
    relation s(Node, Node);
    s(x, y) <-- up(x, y);
    s(x, z) <-- s(x, y), up(y, z);
});

// Few edges regulate, so the walk starts from those and grows backwards.
program!(reg4, [up = "subClassOf" | "part_of", acts = "regulates" | "negatively_regulates"], {
    relation node(Node);
    relation up(Node, Node);
    relation acts(Node, Node);
    relation affects(Node, Node);
    relation s(Node, Node);
    affects(x, y) <-- acts(x, y);
    affects(x, z) <-- acts(x, y), affects(y, z);
    s(x, z) <-- up(x, y), affects(y, z);
    s(x, z) <-- up(x, y), s(y, z);
});

// In both alias analyses, aliases are symmetric, so one rule extends either side.
program!(c_alias, [a = "a", d = "d"], {
    relation node(Node);
    relation a(Node, Node);
    relation d(Node, Node);
    relation copy(Node, Node);
    relation value(Node, Node);
    relation s(Node, Node);
    copy(x, y) <-- a(x, y);
    copy(x, z) <-- a(x, y), s(y, z);
    value(x, x) <-- node(x);
    value(x, y) <-- s(x, y);
    value(x, z), value(z, x) <-- value(x, y), copy(y, z);
    s(x, y) <-- value(u, v), d(u, x), d(v, y);
});

program!(field_alias, [a = "a", d = "d", f = "f"], {
    relation node(Node);
    relation a(Node, Node);
    relation d(Node, Node);
    relation f(Node, Node, Index);
    relation copy(Node, Node);
    relation memory(Node, Node);
    relation s(Node, Node);
    copy(x, y) <-- a(x, y);
    copy(x, z) <-- a(x, y), memory(y, z);
    memory(x, y), s(x, y) <-- s(u, v), d(u, x), d(v, y);
    s(x, x) <-- node(x);
    s(x, y) <-- s(u, v), f(u, x, i), f(v, y, i);
    s(x, z), s(z, x) <-- s(x, y), copy(y, z);
});

program!(value_flow, [step = "a", call = "call", ret = "ret"], {
    relation node(Node);
    relation step(Node, Node);
    relation call(Node, Node, Index);
    relation ret(Node, Node, Index);
    relation s(Node, Node);
    s(x, x) <-- node(x);
    s(x, z) <-- s(x, y), step(y, z);
    step(x, y) <-- s(u, v), ret(v, y, i), call(x, u, i);
});

// Andersen's analysis: a load meets a store at the field of an object.
program!(points_to, [s = "alloc", copy = "assign", load = "load", store = "store"], {
    relation node(Node);
    relation copy(Node, Node);
    relation load(Node, Node, Index);
    relation store(Node, Node, Index);
    relation loaded(Node, Index, Node);
    relation stored(Node, Index, Node);
    relation s(Node, Node);
    s(x, object) <-- copy(x, y), s(y, object);
    loaded(object, i, x) <-- load(x, base, i), s(base, object);
    stored(object, i, y) <-- store(base, y, i), s(base, object);
    copy(x, y) <-- loaded(object, i, x), stored(object, i, y);
});

fn main() {
    let [_, edges, form] = &env::args().collect::<Vec<_>>()[..] else {
        panic!("usage: datalog EDGES serial|parallel");
    };
    let graph = Graph::read(edges);
    for pattern in requests() {
        let run = match &*pattern {
            "g1" => g1::run,
            "g2" => g2::run,
            "reg1" => reg1::run,
            "reg2" => reg2::run,
            "reg3" => reg3::run,
            "reg4" => reg4::run,
            "c_alias" => c_alias::run,
            "field_alias" => field_alias::run,
            "value_flow" => value_flow::run,
            "points_to" => points_to::run,
            other => panic!("there are no rules for `{other}`"),
        };
        println!("{}", run(&graph, form == "parallel"));
    }
}
