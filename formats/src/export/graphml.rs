//! GraphML, with a node's labels under `labels` and an edge's type under `type`.

use std::fmt::{self, Display, Formatter, Write as _};
use std::io::{self, Write};
use std::sync::Arc;

use foldhash::HashMap;

use super::columns::{Columns, Kind, Limits, Tables};
use super::graph::{Graph, LABEL};
use super::losses::Losses;
use crate::bulk::Properties;

const LIMITS: Limits = Limits {
    // XML 1.0 has no way to write the other characters.
    holds: |text| {
        (text.chars()).all(|c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..))
    },
    is_special_in_nodes: |key| matches!(key, "labels" | "labelV") || key.ends_with(":json"),
    is_special_in_edges: |key| key == "type" || key.ends_with(":json"),
};

pub(super) fn fit(graph: Graph, losses: &mut Losses) -> Tables {
    Tables::fit(graph, &LIMITS, losses)
}

pub(super) fn write(tables: &Tables, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<graphml xmlns="{NAMESPACE}">"#)?;
    declare("labels", "node", "labels", Kind::String, out)?;
    let node_keys = Keys::declare(&tables.node_columns, "node", out)?;
    declare("type", "edge", "type", Kind::String, out)?;
    let edge_keys = Keys::declare(&tables.edge_columns, "edge", out)?;
    let id = if tables.is_numbered() { "_" } else { "G" };
    writeln!(out, r#"  <graph id="{id}" edgedefault="directed">"#)?;
    for node in &tables.nodes {
        write!(out, r#"    <node id="{}">"#, Escaped(&tables.name(node.id)))?;
        if node.labels.iter().any(|label| &**label != LABEL) {
            data("labels", &node.labels.join(":"), out)?;
        }
        node_keys.write(&node.properties, out)?;
        writeln!(out, "</node>")?;
    }
    for edge in &tables.edges {
        let ends = [edge.source, edge.target].map(|end| tables.name(end));
        let (source, target) = (Escaped(&ends[0]), Escaped(&ends[1]));
        write!(out, r#"    <edge source="{source}" target="{target}">"#)?;
        data("type", &edge.kind, out)?;
        edge_keys.write(&edge.properties, out)?;
        writeln!(out, "</edge>")?;
    }
    writeln!(out, "  </graph>\n</graphml>")
}

const NAMESPACE: &str = "http://graphml.graphdrawing.org/xmlns";

/// The id and the kind that the file gives each key of nodes, or of edges.
struct Keys<'a>(HashMap<&'a Arc<str>, (String, Kind)>);

impl<'a> Keys<'a> {
    fn declare(columns: &'a Columns, owner: &str, out: &mut dyn Write) -> io::Result<Self> {
        let mut keys = HashMap::default();
        for (key, &kind) in columns {
            let id = format!("{}{}", &owner[..1], keys.len());
            match kind {
                Kind::Json => declare(&id, owner, &format!("{key}:json"), Kind::String, out)?,
                _ => declare(&id, owner, key, kind, out)?,
            }
            keys.insert(key, (id, kind));
        }
        Ok(Self(keys))
    }

    fn write(&self, properties: Properties, out: &mut dyn Write) -> io::Result<()> {
        properties.iter().try_for_each(|(key, value)| {
            let (id, kind) = &self.0[key];
            data(id, &kind.text(value), out)
        })
    }
}

fn declare(id: &str, owner: &str, name: &str, kind: Kind, out: &mut dyn Write) -> io::Result<()> {
    // Other programs read these as text.
    let own = match kind {
        Kind::Temporal(_) | Kind::Vector => format!(r#"string" cypher.type="{}"#, kind.name()),
        _ => kind.name().into(),
    };
    let (name, kind) = (Escaped(name), own);
    writeln!(
        out,
        r#"  <key id="{id}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>"#
    )
}

fn data(id: &str, text: &str, out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#"<data key="{id}">{}</data>"#, Escaped(text))
}

/// Text for an attribute or an element. Parsers alter tabs and line ends that are not escaped.
struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            '"' => f.write_str("&quot;"),
            _ if c.is_control() => write!(f, "&#{};", u32::from(c)),
            _ => f.write_char(c),
        })
    }
}
