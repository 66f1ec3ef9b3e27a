//! The two CSV files of Neo4j's importer.

use std::borrow::Cow;
use std::io::{self, Write};

use super::columns::{Columns, Limits, Tables};
use super::graph::Graph;
use super::losses::Losses;
use crate::bulk::{Properties, property};
use crate::output::csv_field;

const LIMITS: Limits = Limits {
    // The loader refuses zero bytes, reads CR as LF, and drops a byte order mark that starts a line.
    holds: |text| !text.contains(['\0', '\r']) && !text.contains("\n\u{feff}"),
    is_special_in_nodes: |_| false,
    is_special_in_edges: |_| false,
};

pub(super) fn fit(graph: Graph, losses: &mut Losses) -> Tables {
    Tables::fit(graph, &LIMITS, losses)
}

pub(super) fn write_nodes(tables: &Tables, out: &mut dyn Write) -> io::Result<()> {
    let id = match tables.is_numbered() {
        true => ":ID(_)",
        false => "id:ID",
    };
    header(&[id, ":LABEL"], &tables.node_columns, out)?;
    for node in &tables.nodes {
        let first = [&*tables.name(node.id), &node.labels.join(";")];
        row(&first, &tables.node_columns, &node.properties, out)?;
    }
    Ok(())
}

pub(super) fn write_edges(tables: &Tables, out: &mut dyn Write) -> io::Result<()> {
    let first = match tables.is_numbered() {
        true => [":START_ID(_)", ":END_ID(_)", ":TYPE"],
        false => [":START_ID", ":END_ID", ":TYPE"],
    };
    header(&first, &tables.edge_columns, out)?;
    for edge in &tables.edges {
        let [source, target] = [edge.source, edge.target].map(|end| tables.name(end));
        let first = [&*source, &target, &edge.kind];
        row(&first, &tables.edge_columns, &edge.properties, out)?;
    }
    Ok(())
}

fn header(first: &[&str], columns: &Columns, out: &mut dyn Write) -> io::Result<()> {
    let is_plain = |c| matches!(c, 'a'..='z' | '0'..='9' | '_' | '@');
    let titles = (columns.iter()).map(|(key, kind)| match key.chars().all(is_plain) {
        true => format!("{key}:{}", kind.name()).into(),
        false => format!("`{}`:{}", key.replace('`', "``"), kind.name()).into(),
    });
    line(first, titles, out)
}

fn row(
    first: &[&str],
    columns: &Columns,
    properties: Properties,
    out: &mut dyn Write,
) -> io::Result<()> {
    let texts = (columns.iter())
        .map(|(key, kind)| property(properties, key).map_or("".into(), |value| kind.text(value)));
    line(first, texts, out)
}

fn line<'a>(
    first: &[&'a str],
    rest: impl Iterator<Item = Cow<'a, str>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let texts = first.iter().map(|&text| text.into()).chain(rest);
    for (position, text) in texts.enumerate() {
        if position > 0 {
            out.write_all(b",")?;
        }
        if !text.is_empty() {
            out.write_all(csv_field(text).as_bytes())?;
        }
    }
    out.write_all(b"\n")
}
