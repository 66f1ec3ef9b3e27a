//! Edge lists: a line of `from to type [index]` for each edge.

use std::collections::BTreeMap;

use crate::error::Fault;

const LAYOUT: &str = "a line is `from to type [index]`, split by spaces or tabs";

pub struct Edge {
    pub source: i64,
    pub target: i64,
    pub index: Option<i64>,
}

pub struct EdgeList {
    /// The ids that have an edge, ascending.
    pub nodes: Vec<i64>,
    pub edges_by_type: BTreeMap<String, Vec<Edge>>,
}

impl EdgeList {
    /// Blank lines, and those that start with `#`, are skipped.
    pub fn parse(text: &str) -> Result<Self, Fault> {
        let mut edges_by_type = BTreeMap::<_, Vec<_>>::new();
        for (line, number) in text.lines().map(str::trim).zip(1..) {
            if !line.is_empty() && !line.starts_with('#') {
                let (kind, edge) = parse_line(line).map_err(|cause| Fault::at(number, cause))?;
                edges_by_type.entry(kind).or_default().push(edge);
            }
        }
        let edges = edges_by_type.values().flatten();
        let mut nodes: Vec<_> = edges.flat_map(|edge| [edge.source, edge.target]).collect();
        if nodes.is_empty() {
            return Err(Fault::whole(format!("it has no edges; {LAYOUT}")));
        }
        nodes.sort_unstable();
        nodes.dedup();
        let groups = edges_by_type.into_iter();
        let edges_by_type = groups
            .map(|(kind, edges)| (kind.to_owned(), edges))
            .collect();
        Ok(Self {
            nodes,
            edges_by_type,
        })
    }

    /// The place of an id among the nodes.
    pub fn position(&self, id: i64) -> usize {
        // Most files number their nodes from 0 without gaps.
        match usize::try_from(id) {
            Ok(position) if self.nodes.get(position) == Some(&id) => position,
            _ => self.nodes.partition_point(|&node| node < id),
        }
    }
}

fn parse_line(line: &str) -> Result<(&str, Edge), String> {
    let mut fields = line.split_whitespace();
    let [Some(source), Some(target), Some(kind), index, None] = [(); 5].map(|()| fields.next())
    else {
        let count = line.split_whitespace().count();
        return Err(format!("expected 3 or 4 fields, found {count}; {LAYOUT}"));
    };
    let edge = Edge {
        source: integer(source, "a node's id")?,
        target: integer(target, "a node's id")?,
        index: index.map(|index| integer(index, "an index")).transpose()?,
    };
    if kind.starts_with(['"', '\'']) {
        return Err(format!(
            "the type {kind} is quoted, and an edge list has no quoting"
        ));
    }
    Ok((kind, edge))
}

/// `007` and `+7` are refused, since loading them as `7` could merge different nodes.
fn integer(field: &str, what: &str) -> Result<i64, String> {
    let plain = field == "0" || !field.trim_start_matches('-').starts_with(['0', '+']);
    field
        .parse()
        .ok()
        .filter(|_| plain)
        .ok_or_else(|| format!("{what} must be a plain 64-bit integer, not {field:?}; {LAYOUT}"))
}
