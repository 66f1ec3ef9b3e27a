//! The calls that the page makes, each from JSON to JSON. `types.d.ts` of the page has their shapes.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use cfpq_graph::Value;
use serde_json::{Value as Json, json};

use super::encode::Encoder;
use super::graph::{Graph, Question, Stop};
use super::history::History;
use super::results::{Held, Results, Table, is_shown};
use super::walk::Walks;
use super::{layout, rewrite, subgraph};
use crate::commands::parameters::parameter_value;
use crate::commands::place::locate;
use crate::commands::script::queries;
use crate::engine::Parameter;
use crate::error::Error;
use crate::server::may_write;

/// How many rows one call may give.
const MAX_ROWS: usize = 10_000;

pub struct Api {
    graph: Graph,
    pub results: Results,
    history: History,
    max_rows: usize,
}

pub struct Failure {
    pub message: String,
    /// Where in the query, in the units of JavaScript's strings.
    pub place: Option<usize>,
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        let place = None;
        Self { message, place }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        error.to_string().into()
    }
}

type Result<T = Json> = std::result::Result<T, Failure>;

impl Api {
    pub fn new(graph: Graph, max_rows: usize) -> Self {
        Self {
            graph,
            results: Results::default(),
            history: History::new(),
            max_rows,
        }
    }

    pub fn call(&self, name: &str, request: &Json, stop: &Stop) -> Result {
        match name {
            "about" => Ok(json!({
                "name": self.graph.name,
                "writable": self.graph.is_writable,
                "onServer": self.graph.is_on_server(),
                "maxNodes": layout::MAX_NODES,
            })),
            "ask" => self.ask(request, stop),
            "check" => check(text(request, "query")?),
            "run" => self.run(request, stop),
            "plan" => self.plan(request, stop),
            "rows" => rows(&*self.held(request)?, request),
            "cell" => Ok(Encoder::full().value(cell(&*self.held(request)?, request)?)),
            "subgraph" => {
                let nodes = number(request, "nodes")?.min(layout::MAX_NODES);
                Ok(subgraph::of(&*self.held(request)?, nodes))
            }
            "walk" => self.walk(request, stop),
            "layout" => lay_out(request, stop),
            "history" => Ok(self.history.list().into()),
            "clearHistory" => {
                self.history.clear();
                Ok(Json::Null)
            }
            _ => Err(format!("There is no call '{name}'.").into()),
        }
    }

    /// Answers a small query that the page has made for its own needs, which never writes.
    fn ask(&self, request: &Json, stop: &Stop) -> Result {
        let encoder = match request["full"] == true {
            true => Encoder::full,
            false => Encoder::brief,
        };
        let question = Question {
            text: text(request, "query")?,
            parameters: &[],
            stop,
        };
        if may_write(question.text) {
            return Err(faulty("query"));
        }
        let mut all = Vec::new();
        self.graph.stream(&question, |_, rows| {
            let encode = |row: &Vec<Value>| Json::from_iter(row.iter().map(|v| encoder().value(v)));
            all.extend(rows.iter().take(MAX_ROWS - all.len()).map(encode));
            all.len() < MAX_ROWS
        })?;
        Ok(all.into())
    }

    /// Runs the user's queries in turn, and holds the rows of the last.
    fn run(&self, request: &Json, stop: &Stop) -> Result {
        let (script, parameters) = (text(request, "query")?, parameters(request)?);
        (self.history).add(json!({"query": script, "parameters": request["parameters"]}));
        let started = Instant::now();
        let (mut statistics, mut notices, mut last) = (Vec::new(), Vec::new(), None);
        let limit = self.graph.is_on_server().then_some(self.max_rows + 1);
        for range in queries(script) {
            let (query, mut table) = (
                rewrite::trace(&script[range.clone()], limit),
                Table::default(),
            );
            let question = Question {
                text: &query.text,
                parameters: &parameters,
                stop,
            };
            let take = |names: &[String], rows| table.extend(&query, names, rows, self.max_rows);
            let mut ending = self.graph.stream(&question, take).map_err(|error| {
                let mut failure = placed(script, range, error);
                if !statistics.is_empty() {
                    failure.message += "\nThe queries before it have made their changes.";
                }
                failure
            })?;
            statistics.append(&mut ending.statistics);
            notices.append(&mut ending.notices);
            ending.columns.retain(|column| is_shown(&query, column));
            last = Some((query, ending.columns, table));
        }
        let (query, columns, mut table) = last.unwrap_or_default();
        table.fill_nodes(|ids| self.graph.nodes(ids, stop))?;
        let mut reply = json!({
            "columns": columns,
            "rows": table.len,
            "cut": table.cut,
            "hasHops": query.has_hops,
            "hops": query.hops.iter().map(|hop| hop.hop.to_string()).collect::<Json>(),
            "statistics": statistics,
            "notices": notices,
            "milliseconds": started.elapsed().as_secs_f64() * 1000.0,
        });
        if stop.is_stopped() {
            return Err(Error::Interrupted.into());
        }
        if let Some(old) = request["replaces"].as_u64() {
            self.results.forget(old);
        }
        reply["id"] = json!(self.results.add(Held {
            query,
            parameters,
            columns,
            table,
        }));
        Ok(reply)
    }

    fn plan(&self, request: &Json, stop: &Stop) -> Result {
        let script = text(request, "query")?;
        let [range] = &queries(script)[..] else {
            return Err("A plan is that of one query, and this text has several."
                .to_owned()
                .into());
        };
        let question = Question {
            text: &script[range.clone()],
            parameters: &parameters(request)?,
            stop,
        };
        let runs = request["profile"] == true;
        let lines = self.graph.plan(&question, runs);
        let lines = lines.map_err(|error| placed(script, range.clone(), error))?;
        Ok(json!({"lines": lines, "wrote": runs && may_write(question.text)}))
    }

    /// The path in a cell, or else a walk for the pair of one of a row's hops.
    fn walk(&self, request: &Json, stop: &Stop) -> Result {
        let (graph, held) = (&self.graph, &*self.held(request)?);
        let walks = Walks { graph, held, stop };
        if request.get("column").is_some() {
            let Value::Path(parts) = cell(held, request)? else {
                return Err(faulty("column"));
            };
            return Ok(walks.of_cell(parts)?);
        }
        let (row, hop) = (row(held, request)?, number(request, "hop")?);
        let ends = held.pairs(row).nth(hop).flatten().ok_or(faulty("hop"))?;
        let rank = number(request, "rank").ok();
        Ok(walks.of_pair(&held.query.hops[hop], ends, rank)?)
    }

    fn held(&self, request: &Json) -> Result<Arc<Held>> {
        let gone = "This result has made room for newer ones. Run its query again.";
        let held = self.results.get(number(request, "result")? as u64);
        held.ok_or(gone.to_owned().into())
    }
}

/// Fails at the first error of syntax.
fn check(script: &str) -> Result {
    for range in queries(script) {
        let parts = cfpq_cypher::split_parameters(&script[range.clone()]);
        if let Err(error) = parts.and_then(|(_, query)| cfpq_cypher::parse(query)) {
            return Err(placed(script, range, Error::Refused(error.to_string())));
        }
    }
    Ok(Json::Null)
}

fn rows(held: &Held, request: &Json) -> Result {
    let rows = (number(request, "from")?..held.table.len).map(|row| {
        let cells = held.table.row(row).map(|cell| Encoder::brief().value(cell));
        let hops = held.pairs(row).enumerate();
        let hops = hops.filter_map(|(hop, pair)| pair.map(|_| hop));
        json!({"cells": cells.collect::<Json>(), "hops": hops.collect::<Json>()})
    });
    Ok(rows.take(number(request, "count")?.min(MAX_ROWS)).collect())
}

fn lay_out(request: &Json, stop: &Stop) -> Result {
    let given = serde_json::from_value::<Vec<Option<[f64; 2]>>>(request["places"].clone());
    let is_near = |point: &[f64; 2]| point.iter().all(|x| x.abs() < 1e7);
    let given = (given.ok())
        .filter(|given| given.len() <= layout::MAX_NODES && given.iter().flatten().all(is_near))
        .ok_or(faulty("places"))?;
    let lines = serde_json::from_value::<Vec<(usize, usize)>>(request["lines"].clone());
    let lines = (lines.ok())
        .filter(|lines| lines.iter().all(|&(a, b)| a.max(b) < given.len()))
        .ok_or(faulty("lines"))?;
    Ok(json!(layout::place(&given, &lines, stop)))
}

fn placed(script: &str, query: Range<usize>, error: Error) -> Failure {
    let Error::Refused(message) = error else {
        return error.into();
    };
    let (place, message) = locate(&script[query.clone()], message);
    let place = place.map(|place| script[..query.start + place].encode_utf16().count());
    let message = message.strip_prefix("ERR ").unwrap_or(&message).to_owned();
    Failure { message, place }
}

fn faulty(field: &str) -> Failure {
    format!("The request has no valid '{field}'.").into()
}

fn text<'a>(request: &'a Json, field: &str) -> Result<&'a str> {
    request[field].as_str().ok_or_else(|| faulty(field))
}

fn number(request: &Json, field: &str) -> Result<usize> {
    let number = request[field].as_u64().and_then(|n| n.try_into().ok());
    number.ok_or_else(|| faulty(field))
}

fn row(held: &Held, request: &Json) -> Result<usize> {
    let row = Some(number(request, "row")?).filter(|row| *row < held.table.len);
    row.ok_or_else(|| faulty("row"))
}

fn cell<'a>(held: &'a Held, request: &Json) -> Result<&'a Value> {
    let cell = (held.table.row(row(held, request)?)).nth(number(request, "column")?);
    cell.ok_or_else(|| faulty("column"))
}

/// Each is a name and a text, which is read as that of `--param` is.
fn parameters(request: &Json) -> Result<Vec<Parameter>> {
    let pairs = serde_json::from_value::<Vec<(String, String)>>(request["parameters"].clone());
    let read = |(name, text): (String, String)| match parameter_value(&text) {
        Ok(value) => Ok((name, value)),
        Err(cause) => Err(format!("${name}: {cause}").into()),
    };
    let pairs = pairs.map_err(|_| faulty("parameters"))?;
    pairs.into_iter().map(read).collect()
}
