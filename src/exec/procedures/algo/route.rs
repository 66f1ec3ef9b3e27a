//! What `algo.SPpaths` and `algo.SSpaths` are asked for, and how they measure a path.

use std::cmp::Ordering;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Column, Direction, Graph};
use cfpq_store::value::{EdgeId, NodeId, Value};

use super::Adjacency;

/// Paths rank by weight, then by cost, then by length.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Measure {
    pub weight: f64,
    pub cost: f64,
    pub length: usize,
}

impl Eq for Measure {}

impl Ord for Measure {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.weight.total_cmp(&other.weight))
            .then(self.cost.total_cmp(&other.cost))
            .then(self.length.cmp(&other.length))
    }
}

impl PartialOrd for Measure {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub(super) struct Request<'a> {
    pub adjacency: Adjacency<'a>,
    weights: Option<&'a Column>,
    costs: Option<&'a Column>,
    max_length: Option<usize>,
    max_cost: Option<f64>,
    /// 0 stands for all the paths of the least weight.
    path_count: usize,
}

const SETTINGS: [&str; 9] = [
    "sourceNode",
    "targetNode",
    "relTypes",
    "relDirection",
    "maxLen",
    "weightProp",
    "costProp",
    "maxCost",
    "pathCount",
];

/// Reads the setting `name`, which must be `expected` unless it is absent or null.
fn setting<'a, T>(
    map: &'a Value,
    name: &str,
    expected: &str,
    read: impl Fn(&'a Value) -> Option<T>,
) -> Result<Option<T>> {
    let wrong = || Error::Invalid(format!("{name} must be {expected}"));
    let value = map.entry(name).filter(|value| !value.is_null());
    value.map(|value| read(value).ok_or_else(wrong)).transpose()
}

fn text(value: &Value) -> Option<&str> {
    match value {
        Value::String(text) => Some(text),
        _ => None,
    }
}

/// The node under `name`, which must be given. `None` if it is null.
pub(super) fn end_node(map: &Value, name: &str) -> Result<Option<NodeId>> {
    map.entry(name)
        .ok_or_else(|| Error::Invalid(format!("{name} is required")))?;
    setting(map, name, "of type Node", |value| match value {
        Value::Node(node) => Some(*node),
        _ => None,
    })
}

impl<'a> Request<'a> {
    pub(super) fn new(map: &Value, graph: &'a Graph) -> Result<Self> {
        let Value::Map(entries) = map else {
            return Err(map.mismatch("Map"));
        };
        if let Some((name, _)) = entries.iter().find(|e| !SETTINGS.contains(&&*e.0)) {
            let known = SETTINGS.join(", ");
            return Err(Error::Invalid(format!(
                "Unknown setting '{name}': expected one of {known}"
            )));
        }
        let types = setting(map, "relTypes", "array of strings", |value| match value {
            Value::List(items) => items.iter().map(text).collect::<Option<Vec<_>>>(),
            _ => None,
        })?;
        let expected = "'incoming', 'outgoing' or 'both'";
        let directions = setting(map, "relDirection", expected, |value| {
            match text(value)?.to_ascii_lowercase().as_str() {
                "outgoing" => Some(&[Direction::Outgoing][..]),
                "incoming" => Some(&[Direction::Incoming]),
                "both" => Some(&[Direction::Outgoing, Direction::Incoming]),
                _ => None,
            }
        })?;
        let directions = directions.unwrap_or(&[Direction::Outgoing]);
        let column = |name| -> Result<_> {
            let key = setting(map, name, "string", text)?.and_then(|key| graph.keys().id(key));
            Ok(key.map(|key| graph.edge_column(key)))
        };
        let count = |name| {
            setting(map, name, "a non-negative integer", |value| match value {
                Value::Int(count) => usize::try_from(*count).ok(),
                _ => None,
            })
        };
        Ok(Self {
            adjacency: Adjacency::new(graph, types.as_deref(), directions),
            weights: column("weightProp")?,
            costs: column("costProp")?,
            max_length: count("maxLen")?,
            max_cost: setting(map, "maxCost", "numeric", Value::as_f64)?,
            path_count: count("pathCount")?.unwrap_or(1),
        })
    }

    /// The measure of a path with one more edge, or `None` if that is over a limit.
    pub(super) fn extend(&self, measure: Measure, edge: EdgeId) -> Option<Measure> {
        let amount = |column: Option<&Column>| {
            let stored = column.and_then(|column| column.get(edge.0).as_f64());
            stored.filter(|&amount| amount > 0.0).unwrap_or(1.0)
        };
        let longer = Measure {
            weight: measure.weight + amount(self.weights),
            cost: measure.cost + amount(self.costs),
            length: measure.length + 1,
        };
        let fits = self.max_length.is_none_or(|max| longer.length <= max)
            && self.max_cost.is_none_or(|max| longer.cost <= max);
        fits.then_some(longer)
    }

    /// Whether whatever may follow a path of measure `worse` may follow one of `better` too.
    pub(super) fn leaves_as_much(&self, better: Measure, worse: Measure) -> bool {
        (self.max_length.is_none() || better.length <= worse.length)
            && (self.max_cost.is_none() || better.cost <= worse.cost)
    }

    /// The most that a further path may weigh, or `None` if enough are `found`. `least` is the
    /// weight of the first.
    pub(super) fn weight_wanted(&self, found: usize, least: f64) -> Option<f64> {
        match self.path_count {
            0 if found > 0 => Some(least),
            count if count > 0 && found >= count => None,
            _ => Some(f64::INFINITY),
        }
    }
}
