//! The walks that relate a pair, and how the query's definitions match them.

use cfpq_graph::Value;
use serde_json::{Value as Json, json};

use super::encode::Encoder;
use super::graph::{Graph, Question, Stop};
use super::results::Held;
use super::why::{HIDDEN, TracedHop};
use crate::error::{Error, Result};

/// How many steps of a walk the page is sent.
const MAX_STEPS: usize = 100_000;

pub struct Walks<'a> {
    pub graph: &'a Graph,
    pub held: &'a Held,
    pub stop: &'a Stop,
}

impl Walks<'_> {
    /// The shortest walk for `rank` 1, the next for 2, and for none whichever is quickest to find.
    /// Null if the pair has no such walk.
    pub fn of_pair(&self, hop: &TracedHop, ends: [u64; 2], rank: Option<usize>) -> Result<Json> {
        let ([from, to], hop) = (ends, &hop.hop);
        let by = |name, selector: &str| format!("MATCH {name} = {selector} (a){hop}(b)");
        let walk = match rank {
            None => by("p", "ANY WALK") + " RETURN p",
            Some(..2) => by("p", "ANY SHORTEST") + " RETURN p",
            // `SHORTEST k` is slower than `ANY SHORTEST`, and may begin with another walk.
            Some(rank) => format!(
                "{} {} WHERE p <> first RETURN p SKIP {} LIMIT 1",
                by("first", "ANY SHORTEST"),
                by("p", &format!("SHORTEST {rank}")),
                rank - 2
            ),
        };
        let pair = format!("MATCH (a), (b) WHERE id(a) = {from} AND id(b) = {to}");
        let found = self.only_value(&format!("{pair} {walk}"))?;
        let Some(Value::Path(parts)) = found else {
            return Ok(Json::Null);
        };
        let definition = format!("PATH PATTERN `{HIDDEN}` = (){hop}()");
        self.describe(&parts, &definition, &format!("'~`{HIDDEN}`'"))
    }

    /// A path that a cell holds. Which hop made it, if any, is not known.
    pub fn of_cell(&self, parts: &[Value]) -> Result<Json> {
        self.describe(parts, "", "null")
    }

    fn describe(&self, parts: &[Value], definition: &str, grammar: &str) -> Result<Json> {
        let (mut nodes, mut edges, mut ids) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts {
            let shown = match part {
                Value::Node(node) => {
                    ids.extend(ids.is_empty().then_some(node.id));
                    &mut nodes
                }
                Value::Relationship(edge) => {
                    ids.push(edge.id);
                    &mut edges
                }
                _ => continue,
            };
            if ids.len() <= MAX_STEPS + 1 {
                shown.push(Encoder::brief().value(part));
            }
        }
        let spans = match self.held.query.has_hops {
            false => Ok(None),
            true => self.only_value(&format!(
                "{definition} CALL cfpq.spans({ids:?}, {grammar}) YIELD spans RETURN spans"
            )),
        };
        // The steps are worth showing alone, as from a server that lacks the procedure.
        let (spans, failure) = match spans {
            Ok(Some(Value::List(spans))) => (spans.iter().filter_map(span).collect(), None),
            Ok(_) => (Vec::new(), None),
            Err(error @ (Error::Refused(_) | Error::Memory(..))) => {
                (Vec::new(), Some(error.to_string()))
            }
            Err(error) => return Err(error),
        };
        Ok(json!({
            "nodes": nodes,
            "edges": edges,
            "steps": parts.len() / 2,
            "last": parts.last().map(|last| Encoder::brief().value(last)),
            "spans": spans,
            "failure": failure,
        }))
    }

    fn only_value(&self, query: &str) -> Result<Option<Value>> {
        let rows = self.graph.rows(&Question {
            text: &format!("{}{query}", self.held.query.preamble),
            parameters: &self.held.parameters,
            stop: self.stop,
        })?;
        Ok(rows.into_iter().flatten().next())
    }
}

/// Nothing for a span past the steps that are sent, and for the one use of the hop itself.
fn span(value: &Value) -> Option<Json> {
    let Value::Map(entries) = value else {
        return None;
    };
    let entry = |(key, value): &(std::sync::Arc<str>, Value)| match value {
        Value::Int(number) => Some((key.to_string(), json!(number))),
        Value::String(text) if &**text != HIDDEN => Some((key.to_string(), json!(**text))),
        _ => None,
    };
    let span: Json = entries.iter().filter_map(entry).collect();
    let is_hop = span["kind"] == "definition" && span["name"].is_null();
    (!is_hop && span["from"].as_u64()? < MAX_STEPS as u64).then_some(span)
}
