//! What both peers share: the graph, and how they talk to `process.py`.
//!
//! A peer prints `ready` once it has read its graph. Then it answers the lines of its input with
//! lines of JSON.

use std::collections::HashMap;
use std::time::Duration;
use std::{fs, io};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub type Node = u32;
pub type Index = u32;

/// An edge without an index has 0.
pub type Edge = (Node, Node, Index);

pub struct Graph {
    pub nodes: Node,
    edges: HashMap<String, Vec<Edge>>,
}

impl Graph {
    pub fn read(path: &str) -> Graph {
        let text = fs::read_to_string(path).expect("the edge list should be readable");
        let (mut nodes, mut edges) = (0, HashMap::<_, Vec<_>>::new());
        for (kind, edge) in text.lines().map(parse_edge) {
            nodes = nodes.max(edge.0 + 1).max(edge.1 + 1);
            edges.entry(kind.to_owned()).or_default().push(edge);
        }
        Graph { nodes, edges }
    }

    pub fn edges(&self, kind: &str) -> impl Iterator<Item = Edge> {
        self.edges.get(kind).into_iter().flatten().copied()
    }
}

/// Reads `from to type [index]`, and returns the type with the edge.
pub fn parse_edge(line: &str) -> (&str, Edge) {
    let number = |word: &str| word.parse().expect("an id or an index should be a number");
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        [from, to, kind] => (kind, (number(from), number(to), 0)),
        [from, to, kind, index] => (kind, (number(from), number(to), number(index))),
        _ => panic!("`{line}` is not an edge"),
    }
}

pub fn requests() -> impl Iterator<Item = String> {
    println!("ready");
    io::stdin().lines().map_while(Result::ok)
}

/// The seconds that a run took, and its one row.
pub fn answer(time: Duration, row: &[u64]) -> String {
    format!("[{}, [{row:?}]]", time.as_secs_f64())
}
