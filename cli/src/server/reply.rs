//! Decodes compact replies.

use std::collections::BTreeMap;
use std::sync::Arc;

use cfpq_graph::{Answer, Node, Relationship, TemporalKind, Value, host};
use redis::Value as Reply;

use crate::error::{Error, Result};

/// For a property's key and a type that is unknown here, how many such values were met.
pub type Foreign = BTreeMap<(Arc<str>, &'static str), usize>;

pub fn unsupported(kind: &str) -> Error {
    Error::Refused(format!("the answer holds a {kind}, which is not supported"))
}

/// `ask` sends a query about the same graph, by which the names behind ids are fetched.
pub fn decode(
    reply: Reply,
    ask: &mut dyn FnMut(&str) -> Result<Reply>,
    foreign: &mut Foreign,
) -> Result<Answer> {
    let mut parts = list(reply)?;
    let mut answer = Answer::default();
    for line in list(parts.pop().ok_or(Error::Reply("statistics"))?)? {
        let line = text(line)?;
        if !line.starts_with("Cached execution") && !line.starts_with("Query internal") {
            answer.statistics.push(line);
        }
    }
    if let Ok([header, rows]) = <[_; 2]>::try_from(parts) {
        answer.columns = each(header, |column| {
            tuple(column).and_then(|[_, name]| text(name))
        })?;
        let mut decoder = Decoder {
            ask,
            foreign,
            tables: BTreeMap::new(),
            unknown: None,
        };
        answer.rows = each(rows, |row| decoder.values(row))?;
        if let Some(kind) = decoder.unknown {
            return Err(unsupported(kind));
        }
    }
    Ok(answer)
}

struct Decoder<'a> {
    ask: &'a mut dyn FnMut(&str) -> Result<Reply>,
    foreign: &'a mut Foreign,
    /// By the procedure that lists them. They are fetched after the reply, so they cover its ids.
    tables: BTreeMap<&'static str, Vec<Arc<str>>>,
    /// The type of a value that was just read as null.
    unknown: Option<&'static str>,
}

impl Decoder<'_> {
    fn values(&mut self, reply: Reply) -> Result<Vec<Value>> {
        each(reply, |item| self.tagged(item))
    }

    fn tagged(&mut self, reply: Reply) -> Result<Value> {
        let [code, value] = tuple(reply)?;
        self.value(code, value)
    }

    fn value(&mut self, code: Reply, value: Reply) -> Result<Value> {
        Ok(match integer(code)? {
            1 => Value::Null,
            2 => Value::String(text(value)?.into()),
            3 => Value::Int(integer(value)?),
            4 => Value::Bool(text(value)? == "true"),
            5 => Value::Float(float(value)?),
            6 => Value::List(self.values(value)?),
            7 => self.relationship(value)?,
            8 => self.node(value)?,
            9 => self.path(value)?,
            10 => {
                let (mut items, mut entries) = (list(value)?.into_iter(), Vec::new());
                while let (Some(key), Some(value)) = (items.next(), items.next()) {
                    entries.push((text(key)?.into(), self.tagged(value)?));
                }
                Value::Map(entries)
            }
            // Both are stored in 32 bits, which the digits of the reply only approach.
            11 => {
                let [latitude, longitude] = tuple(value)?.map(|x| float(x).map(|x| x as f32));
                Value::Point {
                    latitude: latitude?.into(),
                    longitude: longitude?.into(),
                }
            }
            12 => Value::Vector(each(value, |x| Ok(float(x)? as f32))?.into()),
            13 => of_seconds(TemporalKind::LocalDateTime, value)?,
            14 => of_seconds(TemporalKind::Date, value)?,
            15 => of_seconds(TemporalKind::LocalTime, value)?,
            16 => of_seconds(TemporalKind::Duration, value)?,
            100 => {
                let [function, value] = tuple(value)?;
                let (function, mut kinds) = (text(function)?, TemporalKind::ALL.into_iter());
                let kind = kinds.find(|kind| kind.function() == function);
                Value::Temporal {
                    kind: kind.ok_or(Error::Reply("a temporal type"))?,
                    text: text(value)?.into(),
                }
            }
            _ => {
                self.unknown = Some("value of an unknown type");
                Value::Null
            }
        })
    }

    fn path(&mut self, reply: Reply) -> Result<Value> {
        let [nodes, edges] = tuple(reply)?.map(|part| self.tagged(part));
        let (Value::List(nodes), Value::List(edges)) = (nodes?, edges?) else {
            return Err(Error::Reply("a path"));
        };
        let (mut parts, mut edges) = (Vec::new(), edges.into_iter());
        for node in nodes {
            parts.push(node);
            parts.extend(edges.next());
        }
        Ok(Value::Path(parts))
    }

    fn node(&mut self, reply: Reply) -> Result<Value> {
        let [id, labels, properties] = tuple(reply)?;
        Ok(Value::Node(Box::new(Node {
            id: integer(id)?,
            labels: each(labels, |label| self.name("labels", label))?,
            properties: self.properties(properties)?,
        })))
    }

    fn relationship(&mut self, reply: Reply) -> Result<Value> {
        let [id, kind, source, target, properties] = tuple(reply)?;
        Ok(Value::Relationship(Box::new(Relationship {
            id: integer(id)?,
            kind: self.name("relationshipTypes", kind)?,
            source: integer(source)?,
            target: integer(target)?,
            properties: self.properties(properties)?,
        })))
    }

    fn properties(&mut self, reply: Reply) -> Result<Vec<(Arc<str>, Value)>> {
        let outer = self.unknown.take();
        let mut properties = Vec::new();
        for triple in list(reply)? {
            let [key, code, value] = tuple(triple)?;
            let (key, value) = (self.name("propertyKeys", key)?, self.value(code, value)?);
            match self.unknown.take() {
                Some(kind) => *self.foreign.entry((key, kind)).or_default() += 1,
                None => properties.push((key, value)),
            }
        }
        self.unknown = outer;
        Ok(properties)
    }

    fn name(&mut self, table: &'static str, id: Reply) -> Result<Arc<str>> {
        if !self.tables.contains_key(table) {
            // As one row, which a limit on the size of results cannot cut short.
            let column = table.trim_end_matches('s');
            let query = format!("CALL db.{table}() YIELD {column} RETURN collect({column})");
            let [_, rows, _] = tuple((self.ask)(&query)?)?;
            let [row] = tuple(rows)?;
            let [_, names] = tuple(row).and_then(|[cell]| tuple(cell))?;
            let names = each(names, |name| tuple(name).and_then(|[_, name]| text(name)))?;
            (self.tables).insert(table, names.into_iter().map(Arc::from).collect());
        }
        let name = self.tables[table].get(integer::<usize>(id)?);
        name.cloned().ok_or(Error::Reply("the id of a known name"))
    }
}

fn of_seconds(kind: TemporalKind, reply: Reply) -> Result<Value> {
    host::temporal_of_seconds(kind, integer(reply)?).ok_or(Error::Reply("a temporal value"))
}

fn list(reply: Reply) -> Result<Vec<Reply>> {
    match reply {
        Reply::Array(items) => Ok(items),
        _ => Err(Error::Reply("an array")),
    }
}

fn each<T>(reply: Reply, decode: impl FnMut(Reply) -> Result<T>) -> Result<Vec<T>> {
    list(reply)?.into_iter().map(decode).collect()
}

fn tuple<const N: usize>(reply: Reply) -> Result<[Reply; N]> {
    (list(reply)?.try_into()).map_err(|_| Error::Reply("an array of another length"))
}

fn text(reply: Reply) -> Result<String> {
    match reply {
        Reply::SimpleString(text) => Ok(text),
        Reply::BulkString(bytes) => String::from_utf8(bytes).map_err(|_| Error::Reply("UTF-8")),
        _ => Err(Error::Reply("a string")),
    }
}

fn integer<T: TryFrom<i64>>(reply: Reply) -> Result<T> {
    match reply {
        Reply::Int(number) => T::try_from(number).map_err(|_| Error::Reply("an id")),
        _ => Err(Error::Reply("an integer")),
    }
}

fn float(reply: Reply) -> Result<f64> {
    let text = text(reply)?;
    let float: f64 = text.parse().map_err(|_| Error::Reply("a float"))?;
    // Rounded to 15 digits, the greatest floats are greater than any.
    Ok(match text.ends_with(|c: char| c.is_ascii_digit()) {
        true => float.clamp(f64::MIN, f64::MAX),
        false => float,
    })
}
