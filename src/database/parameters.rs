//! A caller's values as the engine's own.

use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::{self, MAX_NESTING, Point, Temporal};
use foldhash::HashMap;

use super::value::Value;

/// The value of the parameter `name`.
pub(super) fn lower(name: &str, value: &Value, guard: &Guard) -> Result<value::Value> {
    let pacer = guard.pacer();
    Lowering { name, pacer }.value(value, 0)
}

struct Lowering<'a> {
    name: &'a str,
    pacer: Pacer<'a>,
}

impl Lowering<'_> {
    fn refusal(&self, reason: &str) -> Error {
        Error::Invalid(format!("The parameter ${} {reason}", self.name))
    }

    /// It lies inside `depth` lists and maps.
    fn value(&mut self, value: &Value, depth: usize) -> Result<value::Value> {
        use value::Value as Inner;
        self.pacer.step(4)?;
        Ok(match value {
            Value::Null => Inner::Null,
            Value::Bool(flag) => Inner::Bool(*flag),
            Value::Int(int) => Inner::Int(*int),
            Value::Float(float) => Inner::Float(*float),
            Value::String(text) => Inner::String(text.clone()),
            Value::List(_) | Value::Map(_) if depth == MAX_NESTING => {
                return Err(self.refusal(&format!("is nested more than {MAX_NESTING} deep")));
            }
            Value::List(items) => {
                let items = items.iter().map(|item| self.value(item, depth + 1));
                Inner::List(items.collect::<Result<_>>()?)
            }
            Value::Map(entries) => Inner::Map(self.entries(entries, depth + 1)?.into()),
            &Value::Point {
                latitude,
                longitude,
            } => {
                if !(latitude.abs() <= 90.0 && longitude.abs() <= 180.0) {
                    let reason = "has a point beyond latitude ±90 or longitude ±180";
                    return Err(self.refusal(reason));
                }
                Inner::Point(Point {
                    latitude: latitude as f32,
                    longitude: longitude as f32,
                })
            }
            Value::Vector(elements) => Inner::Vector(elements.clone()),
            Value::Temporal { kind, text } => Temporal::parse(*kind, text)
                .map_err(|error| self.refusal(&format!("is invalid. {error}")))?
                .into(),
            // Its id may be another's by now, or come from another graph.
            Value::Node(_) | Value::Relationship(_) | Value::Path(_) => {
                return Err(self.refusal("holds a node, a relationship or a path: pass ids"));
            }
        })
    }

    /// A repeated key keeps its first place and its last value, as in a query's text.
    fn entries(
        &mut self,
        entries: &[(Arc<str>, Value)],
        depth: usize,
    ) -> Result<Vec<(Arc<str>, value::Value)>> {
        let (mut places, mut distinct) = (HashMap::default(), Vec::new());
        for (key, value) in entries {
            let entry = (key.clone(), self.value(value, depth)?);
            match *places.entry(key).or_insert(distinct.len()) {
                place if place < distinct.len() => distinct[place] = entry,
                _ => distinct.push(entry),
            }
        }
        Ok(distinct)
    }
}
