//! A graph as two tables with typed columns, which is what CSV and GraphML both are.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use cfpq_graph::{Node, Relationship, TemporalKind, Value};
use foldhash::{HashMap, HashSet};

use super::graph::Graph;
use super::losses::Losses;
use crate::bulk::property;
use crate::input::{Prefixes, plain_integer};
use crate::output::to_json;

/// What a format can write, and read back the same.
pub(super) struct Limits {
    /// Whether this text can be a name or a value.
    pub holds: fn(&str) -> bool,
    /// Keys that would be read as something else, unless they are written as JSON.
    pub is_special_in_nodes: fn(&str) -> bool,
    pub is_special_in_edges: fn(&str) -> bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Boolean,
    Long,
    Double,
    String,
    Json,
    Temporal(TemporalKind),
    Vector,
}

impl Kind {
    fn of(value: &Value, limits: &Limits) -> Self {
        match value {
            Value::Bool(_) => Self::Boolean,
            Value::Int(_) => Self::Long,
            Value::Float(_) => Self::Double,
            // An empty field is no property.
            Value::String(text) if !text.is_empty() && (limits.holds)(text) => Self::String,
            Value::Vector(elements) if !elements.is_empty() => Self::Vector,
            Value::Temporal { kind, .. } => Self::Temporal(*kind),
            _ => Self::Json,
        }
    }

    /// Neo4j and GraphML agree on the first four.
    pub fn name(self) -> &'static str {
        match self {
            Self::Boolean => "boolean",
            Self::Long => "long",
            Self::Double => "double",
            Self::String => "string",
            Self::Json => "json",
            Self::Temporal(kind) => kind.function(),
            Self::Vector => "vector",
        }
    }

    pub fn text(self, value: &Value) -> Cow<'_, str> {
        match value {
            _ if self == Self::Json => {
                // XML has no way to write these two.
                let json = to_json(value).to_string();
                let json = json.replace('\u{fffe}', r"\ufffe");
                json.replace('\u{ffff}', r"\uffff").into()
            }
            Value::String(text) | Value::Temporal { text, .. } => Cow::Borrowed(text),
            Value::Vector(elements) => Vec::from_iter(elements.iter().map(|x| format!("{x:?}")))
                .join(";")
                .into(),
            // As Java writes them, which Python and Rust read too.
            Value::Float(f64::INFINITY) => "Infinity".into(),
            Value::Float(f64::NEG_INFINITY) => "-Infinity".into(),
            Value::Float(float) => format!("{float:?}").into(),
            _ => crate::Literal(value).to_string().into(),
        }
    }
}

pub(super) type Columns = BTreeMap<Arc<str>, Kind>;

pub(super) struct Tables {
    pub nodes: Vec<Node>,
    pub edges: Vec<Relationship>,
    pub node_columns: Columns,
    pub edge_columns: Columns,
    /// The `id` of each node, which is then none of its properties. Absent if nodes are numbered.
    ids: Option<HashMap<u64, Arc<str>>>,
}

impl Tables {
    pub fn fit(graph: Graph, limits: &Limits, losses: &mut Losses) -> Self {
        let Graph {
            mut nodes,
            mut edges,
            ..
        } = graph;
        let ids = distinct_ids(&nodes, limits);
        for node in &mut nodes {
            (node.properties).retain(|(key, _)| ids.is_none() || &**key != "id");
            node.labels.retain(|label| {
                let is_whole = !label.contains([':', ';']) && label.trim() == &**label;
                let fits = is_whole && !label.is_empty() && (limits.holds)(label);
                losses.unless((!fits).then(|| format!("the label {label:?}")))
            });
        }
        edges.retain(|Relationship { kind, .. }| {
            let fits = !kind.is_empty() && (limits.holds)(kind);
            losses.unless((!fits).then(|| format!("edges of the type {kind:?}")))
        });
        let of_nodes = nodes.iter_mut().map(|node| &mut node.properties).collect();
        let of_edges = edges.iter_mut().map(|edge| &mut edge.properties).collect();
        Self {
            node_columns: columns(of_nodes, limits, limits.is_special_in_nodes, losses),
            edge_columns: columns(of_edges, limits, limits.is_special_in_edges, losses),
            nodes,
            edges,
            ids,
        }
    }

    pub fn is_numbered(&self) -> bool {
        self.ids.is_none()
    }

    /// What the file calls a node.
    pub fn name(&self, node: u64) -> Cow<'_, str> {
        match self.ids.as_ref().and_then(|ids| ids.get(&node)) {
            Some(id) => Cow::Borrowed(id),
            None => node.to_string().into(),
        }
    }
}

/// The id of each node, if the loader would give them back as they are, and merge no two.
fn distinct_ids(nodes: &[Node], limits: &Limits) -> Option<HashMap<u64, Arc<str>>> {
    let (mut ids, mut seen) = (HashMap::default(), HashSet::<Arc<str>>::default());
    let (mut has_integers, mut has_digits, mut has_words) = (false, false, false);
    let prefixes = Prefixes::default();
    for node in nodes {
        let id: Arc<str> = match property(&node.properties, "id")? {
            Value::Int(id) => {
                has_integers = true;
                id.to_string().into()
            }
            value @ Value::String(id) if Kind::of(value, limits) == Kind::String => {
                match plain_integer(id) {
                    Some(_) => has_digits = true,
                    None => has_words = true,
                }
                id.clone()
            }
            _ => return None,
        };
        if !seen.insert(prefixes.expand(&id).map_or_else(|| id.clone(), Arc::from)) {
            return None;
        }
        ids.insert(node.id, id);
    }
    // Ids load as strings if any is a word, and else as integers.
    let keep_their_type = if has_words {
        !has_integers
    } else {
        !has_digits
    };
    keep_their_type.then_some(ids)
}

/// Finds the kind of each key, and takes out the properties that no column can hold.
fn columns(
    mut rows: Vec<&mut Vec<(Arc<str>, Value)>>,
    limits: &Limits,
    is_special: fn(&str) -> bool,
    losses: &mut Losses,
) -> Columns {
    let mut columns = Columns::new();
    for properties in &mut rows {
        properties.retain(|(key, value)| {
            losses.unless(if key.is_empty() || !(limits.holds)(key) {
                Some(format!("the key {key:?}"))
            } else {
                // Such a value must not make JSON of a column that others could share.
                let needs_json = Kind::of(value, limits) == Kind::Json;
                let lost = unwritable(value).filter(|_| needs_json);
                lost.map(|what| format!("{what} in the property {key:?}"))
            })
        });
        for (key, value) in properties.iter() {
            let kind = Kind::of(value, limits);
            let column = columns.entry(key.clone()).or_insert(kind);
            if *column != kind || is_special(key) {
                *column = Kind::Json;
            }
        }
    }
    let is_endless = |value: &Value| matches!(value, Value::Float(float) if !float.is_finite());
    for properties in rows {
        properties.retain(|(key, value)| {
            let lost = unwritable(value).or(has(value, is_endless).then_some("NaN or an infinity"));
            let lost = lost.filter(|_| columns[key] == Kind::Json);
            losses.unless(
                lost.map(|what| format!("{what} in the property {key:?}, which needs JSON")),
            )
        });
    }
    columns
}

/// What the value is or holds that JSON would give back as something else.
pub(super) fn unwritable(value: &Value) -> Option<&'static str> {
    match value {
        Value::List(items) => items.iter().find_map(unwritable),
        Value::Point { .. } => Some("a point"),
        Value::Vector(_) => Some("a vector"),
        Value::Temporal { .. } => Some("a temporal value"),
        _ => None,
    }
}

/// Whether the value passes the test, or is a list with such a value at any depth.
fn has(value: &Value, test: fn(&Value) -> bool) -> bool {
    match value {
        Value::List(items) => items.iter().any(|item| has(item, test)),
        _ => test(value),
    }
}
