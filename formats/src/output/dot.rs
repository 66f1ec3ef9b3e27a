//! An answer as a picture, in the language of Graphviz.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use cfpq_graph::{Answer, Node, Relationship, Value};

use super::plain;
use crate::error::FormatError;
use crate::input::local_name;

const STYLE: &str = r##"  bgcolor=white
  node [fontname="Helvetica", fontsize=12, shape=box, style="rounded,filled", fillcolor="#eef2f7", color="#5b6b7f"]
  edge [fontname="Helvetica", fontsize=11, color="#5b6b7f"]"##;
const MARKED: &str = r##"fillcolor="#ffe2a8", color="#b4690e""##;

pub(super) fn write(answer: &Answer, out: &mut impl Write) -> Result<(), FormatError> {
    let column = |name| answer.columns.iter().position(|column| column == name);
    let lines = match ["id", "kind", "children"].map(column) {
        [Some(id), Some(kind), Some(children)] => forest(
            answer,
            [id, kind, children],
            ["symbol", "from", "to"].map(column),
        ),
        _ => subgraph(answer),
    };
    if lines.is_empty() && !answer.rows.is_empty() {
        return Err(FormatError::NothingToDraw);
    }
    writeln!(out, "digraph {{\n{STYLE}")?;
    lines
        .iter()
        .try_for_each(|line| writeln!(out, "  {line}"))?;
    Ok(writeln!(out, "}}")?)
}

/// How many characters a label shows. Graphviz cannot lay out a node that is many metres wide.
const LABEL_CHARS: usize = 1000;
/// Graphviz reads at most 16 kB between two quotes, but joins any number of such pieces.
const PIECE_BYTES: usize = 12_000;

/// A string in which Graphviz finds no escape and no entity.
fn quoted(text: &str) -> String {
    let (mut out, mut piece_start) = (String::from('"'), 0);
    for c in text.chars() {
        if out.len() - piece_start > PIECE_BYTES {
            out += r#"" + ""#;
            piece_start = out.len();
        }
        match c {
            '\n' => out += r"\n",
            '\\' => out += r"\\",
            '"' => out += r#"\""#,
            '&' => out += "&amp;",
            _ if c.is_control() => out += &c.escape_default().to_string().replace('\\', r"\\"),
            _ => out.push(c),
        }
    }
    out + "\""
}

/// The attributes that show `text`. Where the label is cut short, the tooltip has all of it.
fn label(text: &str) -> String {
    match text.char_indices().nth(LABEL_CHARS) {
        None => format!("label={}", quoted(text)),
        Some((end, _)) => {
            let start = format!("{}…", &text[..end]);
            format!("label={} tooltip={}", quoted(&start), quoted(text))
        }
    }
}

pub(super) fn caption(node: &Node) -> String {
    let property = |name| node.properties.iter().find(|(key, _)| &**key == name);
    match ["name", "id", "iri", "value"]
        .into_iter()
        .find_map(property)
    {
        Some((key, Value::String(iri))) if &**key == "iri" => local_name(iri).to_owned(),
        Some((_, value)) => plain(value).into_owned(),
        None => format!("#{}", node.id),
    }
}

#[derive(Default)]
struct Subgraph<'a> {
    nodes: BTreeMap<u64, Option<&'a Node>>,
    edges: BTreeMap<u64, &'a Relationship>,
    paths: Vec<&'a [Value]>,
}

impl<'a> Subgraph<'a> {
    fn add(&mut self, value: &'a Value) {
        match value {
            Value::Node(node) => _ = self.nodes.insert(node.id, Some(node)),
            Value::Relationship(edge) => {
                self.edges.insert(edge.id, edge);
                self.nodes.entry(edge.source).or_default();
                self.nodes.entry(edge.target).or_default();
            }
            Value::Path(parts) => {
                self.paths.push(parts);
                parts.iter().for_each(|part| self.add(part));
            }
            Value::List(items) => items.iter().for_each(|item| self.add(item)),
            Value::Map(entries) => entries.iter().for_each(|(_, value)| self.add(value)),
            _ => {}
        }
    }
}

/// The ends of paths are marked. The steps of a path are numbered if it is the only one.
fn subgraph(answer: &Answer) -> Vec<String> {
    let mut graph = Subgraph::default();
    answer
        .rows
        .iter()
        .flatten()
        .for_each(|value| graph.add(value));
    graph.paths.dedup();
    let mut ends = BTreeSet::new();
    for end in graph.paths.iter().flat_map(|p| [p.first(), p.last()]) {
        if let Some(Value::Node(node)) = end {
            ends.insert(node.id);
        }
    }
    let mut steps = BTreeMap::<u64, Vec<String>>::new();
    if let [path] = graph.paths[..] {
        for (part, number) in path.iter().skip(1).step_by(2).zip(1..) {
            if let Value::Relationship(edge) = part {
                steps.entry(edge.id).or_default().push(format!("{number}"));
            }
        }
    }
    let nodes = graph.nodes.iter().map(|(id, node)| {
        let label = label(&node.map_or_else(|| format!("#{id}"), caption));
        let style = if ends.contains(id) { MARKED } else { "" };
        format!("n{id} [{label} {style}]")
    });
    let edges = graph.edges.values().map(|edge| {
        let mut text = format!(" {}", edge.kind);
        if let Some((_, index)) = edge.properties.iter().find(|(key, _)| &**key == "index") {
            text += &format!(" {}", plain(index));
        }
        let style = steps.get(&edge.id).map_or("", |numbers| {
            text = format!(" {}:{text}", numbers.join(", "));
            r##"color="#b4690e", penwidth=2"##
        });
        let (source, target, label) = (edge.source, edge.target, label(&(text + " ")));
        format!("n{source} -> n{target} [{label} {style}]")
    });
    nodes.chain(edges).collect()
}

/// The rows of `cfpq.forest`, given where its columns are.
fn forest(answer: &Answer, required: [usize; 3], optional: [Option<usize>; 3]) -> Vec<String> {
    let mut lines = vec!["ordering=out; ranksep=0.3".to_owned()];
    let text = |value: &Value| match value {
        Value::Null => String::new(),
        Value::Node(node) => caption(node),
        _ => plain(value).into_owned(),
    };
    for row in &answer.rows {
        let [id, kind, children] = required.map(|column| &row[column]);
        let [symbol, from, to] = optional.map(|column| column.map(|at| text(&row[at])));
        let span = from.zip(to).map(|(from, to)| format!("{from} → {to}"));
        let parts: Vec<_> = symbol
            .into_iter()
            .chain(span)
            .filter(|s| !s.is_empty())
            .collect();
        let style = match text(kind).as_str() {
            "packed" => "shape=point, width=0.08",
            "partial" => r#"style="rounded,dashed""#,
            "symbol" => MARKED,
            _ => "",
        };
        let id = quoted(&text(id));
        lines.push(format!("{id} [{} {style}]", label(&parts.join("\n"))));
        if let Value::List(children) = children {
            let link = |child| format!("{id} -> {} [arrowsize=0.6]", quoted(&text(child)));
            lines.extend(children.iter().map(link));
        }
    }
    lines
}
