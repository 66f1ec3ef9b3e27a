//! The header and rows of a result, in verbose and in compact form.

use std::fmt::{self, Write};

use cfpq_graph::host::{Dialect, Output};
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Graph, KeyId};
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId, Temporal, TemporalKind, Value};

use super::{Reply, float};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    /// Names in full, and nested values as text: for people.
    Verbose,
    /// Ids for names, and a type code with every value: for client libraries.
    Compact(Coding),
}

/// How a compact reply carries the values that RedisGraph lacks.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Coding {
    Of(Dialect),
    /// So that each keeps its type and all its parts.
    Lossless,
}

impl Format {
    fn is_compact(self) -> bool {
        self != Self::Verbose
    }
}

mod code {
    pub const NULL: u8 = 1;
    pub const STRING: u8 = 2;
    pub const INTEGER: u8 = 3;
    pub const BOOLEAN: u8 = 4;
    pub const FLOAT: u8 = 5;
    pub const LIST: u8 = 6;
    pub const EDGE: u8 = 7;
    pub const NODE: u8 = 8;
    pub const PATH: u8 = 9;
    pub const MAP: u8 = 10;
    pub const POINT: u8 = 11;
    pub const VECTOR: u8 = 12;
    pub const LOCAL_DATE_TIME: u8 = 13;
    pub const DATE: u8 = 14;
    pub const LOCAL_TIME: u8 = 15;
    pub const DURATION: u8 = 16;
    /// Our own, for any temporal value: the function that makes it, and its text.
    pub const TEMPORAL: u8 = 100;
    /// What a compact header says of every column.
    pub const COLUMN: u8 = 1;
}

const BYTES_BETWEEN_CHECKS: usize = 1 << 16;

/// The reply to a query, written as its rows come.
pub(crate) struct Table<'a> {
    reply: Reply,
    format: Format,
    guard: &'a Guard,
    rows: usize,
    /// Where the number of rows goes, once the header is written.
    place: Option<usize>,
}

impl<'a> Table<'a> {
    pub(crate) fn new(format: Format, guard: &'a Guard) -> Self {
        Self {
            reply: Reply::default(),
            format,
            guard,
            rows: 0,
            place: None,
        }
    }

    pub(crate) fn add(&mut self, output: &Output) -> Result<()> {
        self.begin(output.names);
        self.rows += output.len;
        let mut set = ResultSet {
            reply: &mut self.reply,
            format: self.format,
            graph: output.graph,
            guard: self.guard,
            next_check: BYTES_BETWEEN_CHECKS,
        };
        for row in 0..output.len {
            set.reply.array(output.names.len());
            output.row(row).try_for_each(|value| set.cell(&value))?;
        }
        Ok(())
    }

    /// The reply, which lacks only its last element, the statistics. A query that only writes has
    /// no `columns`.
    pub(crate) fn finish(mut self, columns: Option<&[String]>) -> Reply {
        if let Some(columns) = columns {
            let place = self.begin(columns);
            self.reply.set_length(place, self.rows);
        } else {
            self.reply.array(1);
        }
        self.reply
    }

    /// Writes the header, unless it is there.
    fn begin(&mut self, columns: &[String]) -> usize {
        *self.place.get_or_insert_with(|| {
            self.reply.array(3).array(columns.len());
            for name in columns {
                if self.format.is_compact() {
                    self.reply.array(2).integer(code::COLUMN);
                }
                self.reply.bulk(name);
            }
            self.reply.open_array()
        })
    }
}

/// Writes values of one graph into a reply.
struct ResultSet<'a> {
    reply: &'a mut Reply,
    format: Format,
    graph: &'a Graph,
    guard: &'a Guard,
    next_check: usize,
}

impl<'a> ResultSet<'a> {
    fn row(&mut self, values: &[Value]) -> Result<()> {
        self.reply.array(values.len());
        values.iter().try_for_each(|value| self.cell(value))
    }

    /// Fails unless the reply can take `bytes` more, and then be copied to Redis in the longer
    /// form of the wire.
    fn make_room(&mut self, bytes: usize) -> Result<()> {
        let size = self.reply.size() + bytes;
        if size < self.next_check {
            return Ok(());
        }
        self.next_check = size + BYTES_BETWEEN_CHECKS;
        self.guard.reserve(2 * size + bytes)?;
        self.guard.check()
    }

    fn cell(&mut self, value: &Value) -> Result<()> {
        if self.format.is_compact() {
            self.reply.array(2);
        }
        self.value(value)
    }

    /// One element if verbose, and two if compact: the code and the value.
    fn value(&mut self, value: &Value) -> Result<()> {
        self.make_room(0)?;
        let compact = self.format.is_compact();
        match value {
            Value::Null => self.typed(code::NULL).null(),
            Value::Bool(true) => self.typed(code::BOOLEAN).bulk("true"),
            Value::Bool(false) => self.typed(code::BOOLEAN).bulk("false"),
            Value::Int(number) => self.typed(code::INTEGER).integer(*number),
            Value::Float(number) if compact => self.typed(code::FLOAT).bulk(float::exact(*number)),
            Value::Float(number) => self.reply.bulk(float::general(*number, float::DIGITS)),
            Value::String(text) => {
                self.make_room(text.len())?;
                self.typed(code::STRING).bulk(&**text)
            }
            Value::Point(point) if compact => {
                let [latitude, longitude] = [point.latitude, point.longitude]
                    .map(|degrees| float::general(degrees.into(), float::DIGITS));
                self.typed(code::POINT)
                    .array(2)
                    .bulk(latitude)
                    .bulk(longitude)
            }
            Value::Point(point) => self.reply.bulk(format!(
                "point({{latitude:{:.6}, longitude:{:.6}}})",
                point.latitude, point.longitude
            )),
            Value::Node(node) => return self.node(*node),
            Value::Edge(edge) => return self.edge(*edge),
            Value::Temporal(temporal) => self.temporal(temporal),
            _ if !compact => return self.text_form(value),
            Value::Vector(elements) => return self.vector(elements),
            Value::List(items) => {
                self.reply.integer(code::LIST);
                return self.row(items);
            }
            Value::Map(entries) => {
                self.typed(code::MAP).array(2 * entries.len());
                return entries.iter().try_for_each(|(key, value)| {
                    self.reply.bulk(&**key);
                    self.cell(value)
                });
            }
            Value::Path(path) => {
                self.typed(code::PATH).array(2);
                self.list(path.nodes.iter().copied().map(Value::Node))?;
                return self.list(path.edges.iter().copied().map(Value::Edge));
            }
        };
        Ok(())
    }

    fn vector(&mut self, elements: &[f32]) -> Result<()> {
        let is_list = self.format == Format::Compact(Coding::Of(Dialect::RedisGraph));
        let code = if is_list { code::LIST } else { code::VECTOR };
        self.typed(code).array(elements.len());
        for &element in elements {
            self.make_room(0)?;
            if is_list {
                self.reply.array(2).integer(code::FLOAT);
            }
            self.reply.bulk(float::exact(element.into()));
        }
        Ok(())
    }

    fn temporal(&mut self, temporal: &Temporal) -> &mut Reply {
        let code = match temporal.kind() {
            TemporalKind::LocalDateTime => Some(code::LOCAL_DATE_TIME),
            TemporalKind::Date => Some(code::DATE),
            TemporalKind::LocalTime => Some(code::LOCAL_TIME),
            TemporalKind::Duration => Some(code::DURATION),
            TemporalKind::DateTime | TemporalKind::Time => None,
        };
        if self.format == Format::Compact(Coding::Of(Dialect::FalkorDb))
            && let Some((code, seconds)) = code.zip(temporal.to_seconds())
        {
            return self.typed(code).integer(seconds);
        }
        match self.format {
            Format::Compact(Coding::Lossless) => {
                (self.typed(code::TEMPORAL).array(2)).bulk(temporal.kind().function())
            }
            _ => self.typed(code::STRING),
        }
        .bulk(temporal.to_string())
    }

    fn list(&mut self, mut items: impl ExactSizeIterator<Item = Value>) -> Result<()> {
        self.reply.array(2).integer(code::LIST).array(items.len());
        items.try_for_each(|item| self.cell(&item))
    }

    fn typed(&mut self, code: u8) -> &mut Reply {
        match self.format {
            Format::Verbose => self.reply,
            Format::Compact(_) => self.reply.integer(code),
        }
    }

    /// Starts a field of a node or a relationship, which only verbose replies name.
    fn field(&mut self, name: &str) -> &mut Reply {
        match self.format {
            Format::Verbose => self.reply.array(2).bulk(name),
            Format::Compact(_) => self.reply,
        }
    }

    fn name(&mut self, id: u32, name: impl FnOnce(&'a Graph) -> &'a str) {
        match self.format {
            Format::Verbose => self.reply.bulk(name(self.graph)),
            Format::Compact(_) => self.reply.integer(id),
        };
    }

    fn node(&mut self, node: NodeId) -> Result<()> {
        let graph = self.graph;
        self.typed(code::NODE).array(3);
        self.field("id").integer(node.0);
        self.field("labels").array(graph.labels_of(node).count());
        for label in graph.labels_of(node) {
            self.name(label.0, |graph| graph.labels().name(label));
        }
        self.properties(graph.node_properties(node))
    }

    fn edge(&mut self, id: EdgeId) -> Result<()> {
        let graph = self.graph;
        let unknown = || Error::Invalid(format!("There is no relationship with the id {}", id.0));
        let edge = graph.edge(id).ok_or_else(unknown)?;
        self.typed(code::EDGE).array(5);
        self.field("id").integer(id.0);
        self.field("type");
        self.name(edge.kind.0, |graph| graph.types().name(edge.kind));
        self.field("src_node").integer(edge.source.0);
        self.field("dest_node").integer(edge.target.0);
        self.properties(graph.edge_properties(id))
    }

    fn properties(&mut self, properties: impl Iterator<Item = (KeyId, Value)>) -> Result<()> {
        let properties: smallvec::SmallVec<[_; 8]> = properties.collect();
        self.field("properties").array(properties.len());
        for (key, value) in properties {
            self.reply
                .array(if self.format.is_compact() { 3 } else { 2 });
            self.name(key.0, |graph| graph.keys().name(key));
            self.value(&value)?;
        }
        Ok(())
    }

    fn text_form(&mut self, value: &Value) -> Result<()> {
        let mut text = GuardedText {
            text: String::new(),
            outcome: Ok(()),
            result_set: self,
        };
        _ = write!(text, "{value}");
        let GuardedText { text, outcome, .. } = text;
        outcome?;
        self.reply.bulk(text);
        Ok(())
    }
}

/// Text that stops growing when the query must stop.
struct GuardedText<'r, 'a> {
    text: String,
    outcome: Result<()>,
    result_set: &'r mut ResultSet<'a>,
}

impl Write for GuardedText<'_, '_> {
    fn write_str(&mut self, part: &str) -> fmt::Result {
        self.outcome = self.result_set.make_room(self.text.len() + part.len());
        self.outcome.as_ref().map_err(|_| fmt::Error)?;
        self.text.write_str(part)
    }
}
