//! Results that stand on their own, with no reference to the graph that they came from.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, KeyId};
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::{self, EdgeId, NodeId};

use crate::exec::Outcome;

/// What a query gives.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Answer {
    /// None if the query only writes.
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    /// What it changed, as lines such as `Nodes created: 2`.
    pub statistics: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(Arc<str>),
    List(Vec<Value>),
    Map(Vec<(Arc<str>, Value)>),
    Node(Box<Node>),
    Relationship(Box<Relationship>),
    /// Nodes and relationships in turn, from the first node to the last.
    Path(Vec<Value>),
    Point {
        latitude: f64,
        longitude: f64,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub id: u64,
    pub labels: Vec<Arc<str>>,
    pub properties: Vec<(Arc<str>, Value)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Relationship {
    pub id: u64,
    /// Its type.
    pub kind: Arc<str>,
    /// The id of the node that it leaves.
    pub source: u64,
    pub target: u64,
    pub properties: Vec<(Arc<str>, Value)>,
}

impl Answer {
    pub(super) fn of(outcome: &Outcome, guard: &Guard) -> Result<Self> {
        let mut reader = Reader {
            graph: &outcome.view,
            pacer: guard.pacer(),
        };
        let rows = outcome.rows.iter().map(|row| reader.values(row));
        Ok(Self {
            columns: outcome.columns.clone().unwrap_or_default(),
            rows: rows.collect::<Result<_>>()?,
            statistics: (outcome.statistics.counts())
                .map(|(name, count)| format!("{name}: {count}"))
                .collect(),
        })
    }
}

struct Reader<'a> {
    graph: &'a Graph,
    pacer: Pacer<'a>,
}

impl Reader<'_> {
    fn values(&mut self, values: &[value::Value]) -> Result<Vec<Value>> {
        values.iter().map(|value| self.value(value)).collect()
    }

    fn value(&mut self, value: &value::Value) -> Result<Value> {
        use value::Value as Inner;
        self.pacer.step(4)?;
        Ok(match value {
            Inner::Null => Value::Null,
            Inner::Bool(flag) => Value::Bool(*flag),
            Inner::Int(int) => Value::Int(*int),
            Inner::Float(float) => Value::Float(*float),
            Inner::String(text) => Value::String(text.clone()),
            Inner::List(items) => Value::List(self.values(items)?),
            Inner::Map(entries) => Value::Map(self.entries(entries.iter().cloned())?),
            Inner::Node(node) => self.node(*node)?,
            Inner::Edge(edge) => self.relationship(*edge)?,
            Inner::Path(path) => {
                let mut parts = vec![self.node(path.nodes[0])?];
                for (&edge, &node) in path.edges.iter().zip(&path.nodes[1..]) {
                    parts.extend([self.relationship(edge)?, self.node(node)?]);
                }
                Value::Path(parts)
            }
            Inner::Point(point) => Value::Point {
                latitude: point.latitude.into(),
                longitude: point.longitude.into(),
            },
        })
    }

    fn entries(
        &mut self,
        entries: impl Iterator<Item = (Arc<str>, value::Value)>,
    ) -> Result<Vec<(Arc<str>, Value)>> {
        entries.map(|(k, v)| Ok((k, self.value(&v)?))).collect()
    }

    fn properties(
        &mut self,
        properties: impl Iterator<Item = (KeyId, value::Value)>,
    ) -> Result<Vec<(Arc<str>, Value)>> {
        let keys = self.graph.keys();
        self.entries(properties.map(|(key, value)| (keys.name(key).clone(), value)))
    }

    fn node(&mut self, id: NodeId) -> Result<Value> {
        let graph = self.graph;
        let labels = graph.labels_of(id).map(|l| graph.labels().name(l).clone());
        Ok(Value::Node(Box::new(Node {
            id: id.0.into(),
            labels: labels.collect(),
            properties: self.properties(graph.node_properties(id))?,
        })))
    }

    fn relationship(&mut self, id: EdgeId) -> Result<Value> {
        let graph = self.graph;
        let Some(edge) = graph.edge(id) else {
            return Ok(Value::Null);
        };
        Ok(Value::Relationship(Box::new(Relationship {
            id: id.0.into(),
            kind: graph.types().name(edge.kind).clone(),
            source: edge.source.0.into(),
            target: edge.target.0.into(),
            properties: self.properties(graph.edge_properties(id))?,
        })))
    }
}
