//! The path workloads of the benchmark, as the solver sees them.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cfpq_solver::grammar::{Body, Bracket, Grammar, Move, Recipe, Rule, RuleId, Term};
use cfpq_solver::text;
use cfpq_store::graph::{Direction, Edge, EntityKind, Graph, Transaction};
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Value};
use flate2::read::GzDecoder;

pub struct Workload {
    pub class: String,
    pub graph: String,
    pub pattern: String,
    /// `None` is all nodes.
    pub sources: Option<Range<u32>>,
    pub pairs: usize,
}

impl Workload {
    pub fn name(&self) -> String {
        let range = |ids: &Range<u32>| format!(" {}..{}", ids.start, ids.end - 1);
        let sources = self.sources.as_ref().map(range).unwrap_or_default();
        format!("{} {}{sources}", self.graph, self.pattern)
    }
}

fn project() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

/// Those of `bench/expected.tsv`, and aⁿbⁿ on two cycles of 512 and 513 edges.
pub fn all() -> io::Result<Vec<Workload>> {
    let table = fs::read_to_string(project().join("bench/expected.tsv"))?;
    let lines = (table.lines().skip(1)).chain(["cycles\ttwo_cycles\tanbn\t-\t-\t262656"]);
    let workloads = lines.map(|line| {
        let cells: Vec<_> = line.split('\t').collect();
        let ends = cells[3].parse().ok().zip(cells[4].parse::<u32>().ok());
        Ok(Workload {
            class: cells[0].into(),
            graph: cells[1].into(),
            pattern: cells[2].into(),
            sources: ends.map(|(first, last)| first..last + 1),
            pairs: cells[5].parse().map_err(io::Error::other)?,
        })
    });
    workloads.collect()
}

/// A line `from to type [index]` for each edge.
fn edge_lines(name: &str) -> io::Result<Vec<String>> {
    if name == "two_cycles" {
        let b = |at: u32| if at.is_multiple_of(513) { 0 } else { 511 + at };
        let first = (0..512).map(|at| format!("{at} {} a", (at + 1) % 512));
        let second = (0..513).map(|at| format!("{} {} b", b(at), b(at + 1)));
        return Ok(first.chain(second).collect());
    }
    let data = std::env::var_os("CFPQ_DATA").map_or(project().join("../shared"), PathBuf::from);
    let path = data.join(format!("bench/graphs/{name}.txt.gz"));
    let hint = |error| io::Error::other(format!("{}: {error}. Set CFPQ_DATA", path.display()));
    let file = File::open(&path).map_err(hint)?;
    BufReader::new(GzDecoder::new(file)).lines().collect()
}

pub fn graph(name: &str) -> Result<Graph, Box<dyn std::error::Error>> {
    let (guard, mut transaction) = (Guard::unlimited(), Transaction::new(Graph::default()));
    let (mut edges, mut indexes, mut nodes) = (Vec::new(), Vec::new(), 0);
    for (line, id) in edge_lines(name)?.iter().zip(0..) {
        let cells: Vec<_> = line.split(' ').collect();
        let (source, target) = (NodeId(cells[0].parse()?), NodeId(cells[1].parse()?));
        let kind = transaction.add_type_name(cells[2]);
        nodes = nodes.max(1 + source.0.max(target.0));
        edges.push(Edge {
            source,
            target,
            kind,
        });
        if let Some(index) = cells.get(3) {
            indexes.push((id, Value::Int(index.parse()?)));
        }
    }
    transaction.create_nodes(nodes as usize)?;
    transaction.create_edges(&edges, &guard)?;
    let key = transaction.add_key_name("index");
    transaction.set_properties(EntityKind::Relationship, key, &indexes, &guard)?;
    Ok(transaction.finish(&guard)?.ok_or("no edges")?.graph)
}

/// What `bench/patterns` says in Cypher. The count of every run is checked, so the two cannot drift
/// apart unnoticed. Rules as text have no keys, so the body of `Keyed` is filled in afterwards.
pub fn grammar(pattern: &str, graph: &Graph) -> Result<Grammar, Box<dyn std::error::Error>> {
    let rules = match pattern {
        "anbn" => "S -> a S? b",
        "c_alias" => "S -> d_r V d; V -> (S? a_r)* S? (a S?)*",
        "cousins" => "S -> subClassOf S? subClassOf_r",
        "g1" => "S -> subClassOf_r S? subClassOf | type_r S? type",
        "g2" => "S -> subClassOf_r S subClassOf | subClassOf",
        "geo" => "S -> broaderTransitive S? broaderTransitive_r",
        "reg1" => "S -> (subClassOf | part_of)*",
        "reg2" => "S -> subClassOf* part_of*",
        "reg3" => "S -> (subClassOf | part_of | regulates)+",
        "reg4" => "S -> (subClassOf | part_of)+ (regulates | negatively_regulates)+",
        "field_alias" => "S -> (M? a_r)* (M | Keyed)? (a M?)*; M -> d_r S d; Keyed -> eps",
        "points_to" => "S -> (assign | Keyed)* alloc; Keyed -> eps",
        "value_flow" => "S -> (a | Keyed)*; Keyed -> eps",
        _ => return Err(format!("the pattern {pattern} has no rules here").into()),
    };
    let mut grammar = text::parse(rules, graph)?;
    let (start, forwards) = (Term::Call(RuleId(0)), Direction::Outgoing);
    let (open, body, close) = match pattern {
        "field_alias" => (("f", Direction::Incoming), start, "f"),
        "points_to" => {
            let alias = vec![start.clone(), Term::Reverse(Box::new(start))];
            (("load", forwards), Term::Sequence(alias), "store")
        }
        "value_flow" => (("call", forwards), start, "ret"),
        _ => return Ok(grammar),
    };
    let (snapshot, index) = (graph.clone(), graph.keys().id("index").ok_or("no index")?);
    let key = grammar.add_key(Arc::new(move |crossing, _| {
        Ok(match snapshot.edge_column(index).get(crossing.edge.0) {
            Value::Int(index) => Some(index as u64),
            _ => None,
        })
    }));
    let [open, close] = [open, (close, forwards)].map(|(kind, direction)| {
        let by = Move::along(graph.types().id(kind), direction);
        Bracket { by, key }
    });
    if let Some(Rule { body: keyed, .. }) = grammar.rules.last_mut() {
        *keyed = Body::Term(Term::Keyed(Box::new((open, body, close))));
    }
    grammar.conditions = Some(Recipe::new(true));
    Ok(grammar)
}
