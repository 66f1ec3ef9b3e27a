//! Asks how deep in its pattern's brackets each node of a walk is.

use cfpq_cypher::ast::Statement;
use cfpq_formats::output::Findings;
use cfpq_graph::{Answer, Value};

use crate::engine::{Engine, Parameter};
use crate::error::{Error, Result};
use crate::terminal;

/// How many walks one query asks about.
const BATCH: usize = 1000;

/// For each of the answer's paths, a depth for each node. `query` is what gave the answer.
pub fn depths(
    engine: &mut dyn Engine,
    query: &str,
    parameters: &[Parameter],
    answer: &Answer,
) -> Result<Vec<Vec<usize>>> {
    let (paths, mut depths) = (Findings::paths(answer), Vec::new());
    let Some(header) = header(query) else {
        return Ok(depths);
    };
    // One row, which a limit on the size of results cannot cut short.
    let query = format!(
        "{header} UNWIND $`the walks` AS walk CALL cfpq.spans(walk, null) YIELD spans
         RETURN collect([span IN coalesce(spans, []) WHERE span.kind = 'bracket'
                         | [span.from + span.open, span.to - span.close]])"
    );
    for batch in paths.chunks(BATCH) {
        let walks = (
            "the walks".into(),
            Value::List(batch.iter().map(|path| ids(path)).collect()),
        );
        let answer = match engine.query_with(&query, &[parameters, &[walks]].concat()) {
            Err(cause @ (Error::Refused(_) | Error::Memory(..))) => {
                terminal::note(format!("the steps are not indented: {cause}"));
                break;
            }
            answer => answer?,
        };
        let [Value::List(lists)] = super::only_row(answer)? else {
            return Err(Error::Reply("a list"));
        };
        depths.extend(
            batch
                .iter()
                .zip(&lists)
                .map(|(path, ranges)| nesting(path.len().div_ceil(2), ranges)),
        );
    }
    Ok(depths)
}

/// The query's own parameters and its definitions. `None` if it uses no definition.
fn header(query: &str) -> Option<String> {
    let (_, rest) = cfpq_cypher::split_parameters(query).ok()?;
    let Statement::Query { definitions, .. } = cfpq_cypher::parse(rest).ok()? else {
        return None;
    };
    let definitions = String::from_iter(definitions.iter().map(|it| format!("{it}\n")));
    let own = &query[..query.len() - rest.len()];
    rest.contains(['~', '∼'])
        .then(|| format!("{own} {definitions}"))
}

/// The id of the first node, and those of the relationships.
fn ids(path: &[Value]) -> Value {
    let id = |(at, part): (usize, &Value)| match part {
        Value::Node(node) if at == 0 => Some(Value::Int(node.id as i64)),
        Value::Relationship(edge) => Some(Value::Int(edge.id as i64)),
        _ => None,
    };
    Value::List(path.iter().enumerate().filter_map(id).collect())
}

/// How many of the ranges, each a first and a last node, hold each of so many nodes.
fn nesting(nodes: usize, ranges: &Value) -> Vec<usize> {
    let mut changes = vec![0_isize; nodes + 1];
    if let Value::List(ranges) = ranges {
        for range in ranges {
            if let Value::List(ends) = range
                && let [Value::Int(first), Value::Int(last)] = ends[..]
                && (0..=last).contains(&first)
                && last < nodes as i64
            {
                changes[first as usize] += 1;
                changes[last as usize + 1] -= 1;
            }
        }
    }
    let sums = changes[..nodes].iter().scan(0, |depth, change| {
        *depth += change;
        Some(*depth as usize)
    });
    sums.collect()
}
