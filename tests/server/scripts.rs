//! Runs the scripts under `tests/scripts`: queries, each followed by what it must give.
//!
//! | line | meaning |
//! | --- | --- |
//! | `## title` | starts a case, on an empty graph |
//! | `# text`, or blank | nothing |
//! | `> query` | a query, after `EXPLAIN` its plan, or after `NOTICES` only those of its plan. A line that starts with `>  ` continues it |
//! | any other | a line of the output of the query above |
//!
//! The output is a line per row, with ` | ` between values, or `(no rows)`; then the statistics, if
//! any, as `(Nodes created: 1, ...)`. Order counts only if the query has `ORDER BY`. A failure is
//! `error: ` and a part of its text. A query with no output below it must only succeed.

use std::fs;

use crate::support::{Client, Server, cases, data};

const KEY: &str = "script";
const NOTICE: &str = "    Notice | ";

struct Exchange {
    line: usize,
    starts_case: bool,
    query: String,
    expected: Vec<String>,
}

fn parse(script: &str) -> Vec<Exchange> {
    let mut exchanges: Vec<Exchange> = Vec::new();
    let mut starts_case = true;
    for (text, line) in script.lines().zip(1..) {
        if text.starts_with('#') || text.is_empty() {
            starts_case |= text.starts_with("## ");
        } else if let Some(more) = text.strip_prefix(">  ") {
            exchanges.last_mut().unwrap().query += more;
        } else if let Some(query) = text.strip_prefix("> ") {
            let starts_case = std::mem::take(&mut starts_case);
            exchanges.push(Exchange {
                line,
                starts_case,
                query: query.into(),
                expected: Vec::new(),
            });
        } else {
            exchanges.last_mut().unwrap().expected.push(text.into());
        }
    }
    exchanges
}

fn output(client: &mut Client, query: &str) -> Result<Vec<String>, String> {
    if let Some((mode @ ("EXPLAIN" | "NOTICES"), query)) = query.split_once(' ') {
        let plan = client.call(["GRAPH.EXPLAIN", KEY, query])?;
        let mut plan: Vec<String> = redis::from_owned_redis_value(plan).unwrap();
        let notices: Vec<_> = plan
            .extract_if(.., |line| line.starts_with(NOTICE))
            .collect();
        return Ok(match (mode, notices.is_empty()) {
            ("EXPLAIN", _) => plan,
            (_, true) => vec!["(none)".into()],
            _ => notices
                .iter()
                .map(|line| line[NOTICE.len()..].into())
                .collect(),
        });
    }
    let result = client.query(KEY, query)?;
    let mut lines = result.lines();
    if lines.is_empty() && !result.columns.is_empty() {
        lines.push("(no rows)".into());
    }
    if !result.effects().is_empty() || result.columns.is_empty() {
        lines.push(format!("({})", result.effects().join(", ")));
    }
    Ok(lines)
}

fn check(client: &mut Client, exchange: &Exchange) -> Result<(), String> {
    let Exchange {
        query, expected, ..
    } = exchange;
    let error = expected
        .first()
        .and_then(|line| line.strip_prefix("error: "));
    let normal = |lines: &[String]| {
        let mut lines = lines.to_vec();
        if !query.contains("ORDER BY") && !query.starts_with("EXPLAIN ") {
            lines.sort();
        }
        lines
    };
    match output(client, query) {
        Err(found) if error.is_some_and(|error| found.contains(error)) => Ok(()),
        Err(found) => Err(format!("error: {found}")),
        Ok(found) if expected.is_empty() || normal(&found) == normal(expected) => Ok(()),
        Ok(found) => Err(found.join("\n")),
    }
}

#[test]
fn every_script_gives_its_output() {
    let server = Server::start();
    let mut client = server.client();
    // A script may rely on a query's stopping early, and must then fail and not hang.
    client.set("TIMEOUT_DEFAULT", 60_000);
    let mut failures = Vec::new();
    for file in fs::read_dir(data::project("tests/scripts")).unwrap() {
        let path = file.unwrap().path();
        let exchanges = parse(&fs::read_to_string(&path).unwrap());
        assert!(!exchanges.is_empty(), "{} has no queries", path.display());
        for exchange in exchanges {
            if exchange.starts_case {
                client.ok(["DEL", KEY]);
                client.run(KEY, "RETURN 0");
            }
            if let Err(found) = check(&mut client, &exchange) {
                let Exchange { line, query, .. } = exchange;
                failures.push(format!("{}:{line}: {query}\ngave\n{found}", path.display()));
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n\n"));
}

#[test]
fn faults_of_other_graph_databases_are_absent() {
    cases::run(&mut Server::start().client(), "tests/cases/cypher.jsonl");
}

#[test]
fn vectors_dates_and_rounding_give_the_known_answers() {
    cases::run(&mut Server::start().client(), "tests/cases/values.jsonl");
}

#[test]
fn the_syntax_that_came_with_gql_is_answered() {
    cases::run(&mut Server::start().client(), "tests/cases/gql.jsonl");
}

#[test]
fn queries_in_the_habits_of_redisgraph_are_answered() {
    cases::run(&mut Server::start().client(), "tests/cases/habits.jsonl");
}
