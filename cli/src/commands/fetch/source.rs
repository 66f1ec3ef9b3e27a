//! Asks a server for nodes and relationships, a page at a time.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use cfpq_formats::bulk::Counts;
use cfpq_graph::{Answer, Value};

use super::floats;
use super::losses::Losses;
use crate::commands::only_row;
use crate::error::{Error, Result};
use crate::server::{Foreign, RemoteGraph};

/// The timeout asked for a query that the source's own has stopped, and that cannot be divided.
const EXTENSION: Duration = Duration::from_secs(600);

/// How deep the module lets lists nest in a property. FalkorDB has no such limit.
const MAX_DEPTH: usize = 64;
const TOO_DEEP: &str = "list nested over 64 deep";

/// For the keys that have floats, the greatest [depth](floats::depth) of those.
type FloatKeys = BTreeMap<Arc<str>, usize>;

pub struct Source<'a> {
    graph: &'a mut RemoteGraph,
    /// Whether it prints floats with too few digits.
    rounds: bool,
    /// The keys whose tails are asked for. The next page is likely to need those of the last.
    float_keys: FloatKeys,
    pub losses: Losses,
}

/// What one query is to read.
pub struct Page<'a> {
    /// Clauses that bind `x`, with any parameters before them.
    pub matching: &'a str,
    pub most: usize,
    /// Whether it is cheap to ask for less if this takes too long.
    pub is_divisible: bool,
}

fn timed_out(error: &Error) -> bool {
    matches!(error, Error::Refused(line) if line.contains("Query timed out"))
}

/// Whether a smaller query may succeed.
pub fn is_overload(error: &Error) -> bool {
    timed_out(error) || matches!(error, Error::Refused(line) if line.contains("exceeded capacity"))
}

impl<'a> Source<'a> {
    pub fn new(graph: &'a mut RemoteGraph) -> Result<Self> {
        let mut source = Self {
            graph,
            rounds: true,
            float_keys: FloatKeys::new(),
            losses: Losses::default(),
        };
        source.rounds = only_row(source.query("RETURN 0.1 + 0.2")?)? != [Value::Float(0.1 + 0.2)];
        Ok(source)
    }

    /// Servers know these without a scan.
    pub fn counts(&mut self) -> Result<Counts> {
        let mut count = |query| match only_row(self.query(query)?)? {
            [Value::Int(count)] => Ok(count as usize),
            _ => Err(Error::Reply("a count")),
        };
        Ok(Counts {
            nodes: count("MATCH (n) RETURN count(n)")?,
            edges: count("MATCH ()-[r]->() RETURN count(r)")?,
        })
    }

    pub fn query(&mut self, text: &str) -> Result<Answer> {
        Ok(self.ask(text, true)?.0)
    }

    fn ask(&mut self, text: &str, may_extend: bool) -> Result<(Answer, Foreign)> {
        let timeout = self.graph.connection.timeout();
        match self.graph.query_leniently(text, timeout) {
            Err(error) if may_extend && timeout.is_none() && timed_out(&error) => {
                match self.graph.query_leniently(text, Some(EXTENSION)) {
                    Err(Error::Refused(line)) if line.contains("TIMEOUT_MAX") => Err(error),
                    outcome => outcome,
                }
            }
            outcome => outcome,
        }
    }

    /// The nodes or relationships, with the properties that can be carried over. Nothing if there
    /// are too many.
    pub fn read(&mut self, page: &Page) -> Result<Option<Vec<Value>>> {
        // The first answer may show floats whose tails were not asked for.
        for _ in 0..2 {
            let tails = (self.float_keys.iter()).map(|(key, &depth)| floats::tails(key, depth));
            // As one row, which a limit on the size of results cannot cut short.
            let query = format!(
                "{} WITH x LIMIT {} WITH x, [{}] AS tails RETURN collect(x), collect(tails)",
                page.matching,
                page.most + 1,
                Vec::from_iter(tails).join(", ")
            );
            let (answer, mut foreign) = self.ask(&query, !page.is_divisible)?;
            let [Value::List(mut entities), Value::List(tails)] = only_row(answer)? else {
                return Err(Error::Reply("two lists"));
            };
            if entities.len() > page.most {
                return Ok(None);
            }
            let needed = self.survey(&mut entities, &mut foreign)?;
            let is_known = |(key, depth)| self.float_keys.get(key) >= Some(depth);
            let has_tails = needed.iter().all(is_known);
            if has_tails && !needed.is_empty() {
                self.restore(&mut entities, &tails)?;
            }
            self.float_keys = needed;
            if has_tails {
                self.losses.add_properties(foreign);
                return Ok(Some(entities));
            }
        }
        Err(changed())
    }

    /// Takes out the properties that are too deep, and finds the floats that need their tails.
    fn survey(&self, entities: &mut [Value], foreign: &mut Foreign) -> Result<FloatKeys> {
        let mut needed = FloatKeys::new();
        for entity in entities {
            properties(entity)?.retain(|(key, value)| {
                if nesting(value) > MAX_DEPTH {
                    *foreign.entry((key.clone(), TOO_DEEP)).or_default() += 1;
                    return false;
                }
                if let Some(depth) = floats::depth(value).filter(|_| self.rounds) {
                    let deepest = needed.entry(key.clone()).or_default();
                    *deepest = depth.max(*deepest);
                }
                true
            });
        }
        Ok(needed)
    }

    fn restore(&mut self, entities: &mut [Value], tails: &[Value]) -> Result<()> {
        for (entity, tails) in entities.iter_mut().zip(tails) {
            let Value::List(tails) = tails else {
                return Err(Error::Reply("a list"));
            };
            let properties = properties(entity)?;
            for ((key, &depth), tails) in self.float_keys.iter().zip(tails) {
                if let Some((_, value)) = properties.iter_mut().find(|(name, _)| name == key)
                    && floats::depth(value).is_some()
                    && !floats::restore(value, depth, tails)
                {
                    self.losses.add_rounded(key);
                }
            }
        }
        Ok(())
    }
}

fn properties(entity: &mut Value) -> Result<&mut Vec<(Arc<str>, Value)>> {
    match entity {
        Value::Node(node) => Ok(&mut node.properties),
        Value::Relationship(edge) => Ok(&mut edge.properties),
        _ => Err(Error::Reply("a node or a relationship")),
    }
}

fn nesting(value: &Value) -> usize {
    match value {
        Value::List(items) => 1 + items.iter().map(nesting).max().unwrap_or(0),
        _ => 0,
    }
}

pub fn changed() -> Error {
    Error::Refused("the graph changed while it was read, so nothing was written".into())
}
