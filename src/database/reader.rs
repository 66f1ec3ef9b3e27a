//! The engine's values as a caller's, with their labels and properties read from the graph.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, KeyId};
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::{self, EdgeId, NodeId};

use super::value::{Node, Relationship, Value};

pub(super) fn of_temporal(temporal: &value::Temporal) -> Value {
    Value::Temporal {
        kind: temporal.kind(),
        text: temporal.to_string().into(),
    }
}

pub(super) struct Reader<'a> {
    graph: &'a Graph,
    pacer: Pacer<'a>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(graph: &'a Graph, guard: &'a Guard) -> Self {
        let pacer = guard.pacer();
        Self { graph, pacer }
    }

    fn values(&mut self, values: &[value::Value]) -> Result<Vec<Value>> {
        values.iter().map(|value| self.value(value)).collect()
    }

    pub(super) fn value(&mut self, value: &value::Value) -> Result<Value> {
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
            Inner::Vector(elements) => Value::Vector(elements.clone()),
            Inner::Temporal(temporal) => of_temporal(temporal),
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
