//! `toJSON`, in RedisGraph's layout.

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, Map, NodeId, Value, float_text};

use super::Env;
use super::entity::properties;

pub(super) fn to_json(arguments: &[Value], env: &Env) -> Result<Value> {
    if arguments[0].is_null() {
        return Ok(Value::Null);
    }
    let mut writer = Writer {
        env,
        pacer: env.guard.pacer(),
        text: String::new(),
    };
    writer.value(&arguments[0])?;
    Ok(writer.text.into())
}

struct Writer<'a> {
    env: &'a Env<'a>,
    pacer: Pacer<'a>,
    text: String,
}

impl Writer<'_> {
    /// A short list may name one large node many times, so the text is charged as it grows.
    fn push(&mut self, part: &str) -> Result<()> {
        let needed = self.text.len() + part.len();
        if needed > self.text.capacity() {
            self.env.reserve(needed, 2)?;
        }
        self.text.push_str(part);
        self.pacer.step(part.len())
    }

    fn string(&mut self, text: &str) -> Result<()> {
        /// `\u0000` for one byte.
        const LONGEST_ESCAPE: usize = 6;
        self.env.reserve(text.len(), LONGEST_ESCAPE)?;
        let quoted = serde_json::to_string(text).map_err(|e| Error::Invalid(e.to_string()))?;
        self.push(&quoted)
    }

    fn sequence<T>(
        &mut self,
        [open, close]: [&str; 2],
        items: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.push(open)?;
        for (position, item) in items.into_iter().enumerate() {
            self.push(if position == 0 { "" } else { ", " })?;
            write(self, item)?;
        }
        self.push(close)
    }

    fn value(&mut self, value: &Value) -> Result<()> {
        match value {
            Value::Bool(_) | Value::Int(_) => self.push(&value.to_string()),
            Value::Float(float) if float.is_finite() => self.push(&float_text(*float)),
            Value::Null | Value::Float(_) => self.push("null"),
            Value::String(text) => self.string(text),
            Value::List(items) => self.sequence(["[", "]"], items.iter(), Self::value),
            Value::Map(map) => self.map(map),
            Value::Node(node) => self.node(r#"{"type": "node", "#, *node),
            Value::Edge(edge) => self.edge(*edge),
            Value::Path(path) => {
                let steps = path.edges.iter().zip(&path.nodes[1..]);
                let steps = steps.flat_map(|(&edge, &node)| [edge.into(), node.into()]);
                let items = std::iter::once(Value::Node(path.nodes[0])).chain(steps);
                self.sequence(["[", "]"], items, |writer, item| writer.value(&item))
            }
            Value::Temporal(temporal) => self.string(&temporal.to_string()),
            Value::Vector(elements) => self.sequence(["[", "]"], elements.iter(), |writer, &x| {
                writer.value(&f64::from(x).into())
            }),
            Value::Point(point) => self.push(&format!(
                r#"{{"crs":"wgs-84","latitude":{:.6},"longitude":{:.6},"height":null}}"#,
                point.latitude, point.longitude
            )),
        }
    }

    fn map(&mut self, map: &Map) -> Result<()> {
        self.sequence(["{", "}"], map, |writer, (key, value)| {
            writer.string(key)?;
            writer.push(": ")?;
            writer.value(value)
        })
    }

    fn properties(&mut self, entity: Value) -> Result<()> {
        self.push(r#", "properties": "#)?;
        self.map(&properties(&entity, self.env.graph)?.unwrap_or_default())
    }

    fn node(&mut self, opening: &str, node: NodeId) -> Result<()> {
        let graph = self.env.graph;
        self.push(&format!(r#"{opening}"id": {}, "labels": "#, node.0))?;
        self.sequence(["[", "]"], graph.labels_of(node), |writer, label| {
            writer.string(graph.labels().name(label))
        })?;
        self.properties(node.into())?;
        self.push("}")
    }

    fn edge(&mut self, id: EdgeId) -> Result<()> {
        let Some(edge) = self.env.graph.edge(id) else {
            return self.push("null");
        };
        self.push(r#"{"type": "relationship", "#)?;
        self.push(&format!(r#""id": {}, "relationship": "#, id.0))?;
        self.string(self.env.graph.types().name(edge.kind))?;
        self.properties(id.into())?;
        self.node(r#", "start": {"#, edge.source)?;
        self.node(r#", "end": {"#, edge.target)?;
        self.push("}")
    }
}
