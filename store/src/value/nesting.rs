//! Lists and maps that a query builds, and the bounds that make it safe to recurse over them.

use std::sync::Arc;

use super::Value;
use crate::error::{Error, Result};
use crate::guard::Guard;

/// How deep lists and maps may lie inside each other.
pub const MAX_NESTING: usize = 256;

impl Value {
    pub fn list(items: Vec<Value>, guard: &Guard) -> Result<Value> {
        Measure::new(guard).visit(items.iter(), 1)?;
        Ok(Value::List(items.into()))
    }

    /// The keys must be distinct.
    pub fn map(entries: Vec<(Arc<str>, Value)>, guard: &Guard) -> Result<Value> {
        Measure::new(guard).visit(entries.iter().map(|entry| &entry.1), 1)?;
        Ok(Value::Map(entries.into()))
    }
}

/// Parts of a value are shared, so doubling a list sixty times takes little memory, yet no
/// comparison or reply of it would ever end. A value must therefore fit the query's memory as if
/// nothing in it were shared.
struct Measure<'a> {
    guard: &'a Guard,
    bytes: usize,
    next_check: usize,
}

impl<'a> Measure<'a> {
    const BYTES_BETWEEN_CHECKS: usize = 1 << 20;

    fn new(guard: &'a Guard) -> Self {
        Self {
            guard,
            bytes: 0,
            next_check: Self::BYTES_BETWEEN_CHECKS,
        }
    }

    fn visit<'v>(&mut self, items: impl Iterator<Item = &'v Value>, depth: usize) -> Result<()> {
        if depth > MAX_NESTING {
            return Err(Error::Limit(format!(
                "Lists and maps may be nested at most {MAX_NESTING} deep"
            )));
        }
        for item in items {
            self.bytes += size_of::<Value>();
            match item {
                Value::List(items) => self.visit(items.iter(), depth + 1)?,
                Value::Map(entries) => {
                    self.bytes += entries.iter().map(|entry| entry.0.len()).sum::<usize>();
                    self.visit(entries.iter().map(entry_value), depth + 1)?;
                }
                Value::String(text) => self.bytes += text.len(),
                Value::Path(path) => self.bytes += 2 * size_of_val(&path.nodes[..]),
                Value::Vector(elements) => self.bytes += size_of_val(&**elements),
                Value::Null
                | Value::Bool(_)
                | Value::Int(_)
                | Value::Float(_)
                | Value::Node(_)
                | Value::Edge(_)
                | Value::Point(_)
                | Value::Temporal(_) => {}
            }
            if self.bytes > self.next_check {
                self.next_check = self.bytes + Self::BYTES_BETWEEN_CHECKS;
                self.guard.reserve(self.bytes)?;
                self.guard.check()?;
            }
        }
        Ok(())
    }
}

fn entry_value(entry: &(Arc<str>, Value)) -> &Value {
    &entry.1
}

impl Value {
    /// Roughly the units of work, as a pacer counts them, of reading the value once.
    #[inline]
    pub fn weight(&self) -> usize {
        // What lies deeper is not looked at, so it gets an allowance.
        const NESTED: usize = 64;
        match self {
            Value::String(text) => 1 + text.len() / 16,
            Value::List(items) => NESTED + items.len(),
            Value::Map(entries) => NESTED + entries.len(),
            Value::Path(path) => path.nodes.len(),
            Value::Vector(elements) => 1 + elements.len() / 4,
            Value::Temporal(_) => 8,
            Value::Null
            | Value::Bool(_)
            | Value::Int(_)
            | Value::Float(_)
            | Value::Node(_)
            | Value::Edge(_)
            | Value::Point(_) => 1,
        }
    }
}
