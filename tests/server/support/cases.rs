//! Runs cases from files of JSON lines.
//!
//! A case starts on an empty graph. It has a `name`, `setup` queries, and `steps`: each a `query`
//! with its `rows` (a multiset, unless `ordered`) or with `"error": true`.

use std::fs;

use serde_json::Value as Json;

use super::client::Client;
use super::data;
use super::result::line;
use super::value::Value;

/// Runs every case of a file of the project, such as `tests/cases/paths.jsonl`, and then panics
/// with all failures. Each case uses the key `case`, and deletes it.
#[track_caller]
pub fn run(client: &mut Client, file: &str) {
    let text = fs::read_to_string(data::project(file)).unwrap();
    assert!(!text.is_empty(), "{file} has no cases");
    let mut failures = Vec::new();
    for case in text.lines() {
        let case: Json = serde_json::from_str(case).unwrap();
        if let Err(failure) = run_case(client, &case) {
            failures.push(format!("{}: {failure}", case["name"]));
        }
        client.ok(["DEL", "case"]);
    }
    assert!(failures.is_empty(), "{file}\n{}", failures.join("\n\n"));
}

fn run_case(client: &mut Client, case: &Json) -> Result<(), String> {
    for query in items(&case["setup"]) {
        let query = query.as_str().unwrap();
        let result = client.query("case", query);
        result.map_err(|error| format!("{query}\nfailed: {error}"))?;
    }
    run_steps(client, "case", case)
}

/// Runs the steps of a case on the graph at `key`, up to the first that fails.
pub fn run_steps(client: &mut Client, key: &str, case: &Json) -> Result<(), String> {
    for step in items(&case["steps"]) {
        let query = step["query"].as_str().unwrap();
        run_step(client, key, query, step).map_err(|failure| format!("{query}\n{failure}"))?;
    }
    Ok(())
}

fn run_step(client: &mut Client, key: &str, query: &str, step: &Json) -> Result<(), String> {
    let result = client.query(key, query);
    if step["error"] == true {
        return result.map_or(Ok(()), |result| Err(format!("gave {:?}", result.lines())));
    }
    let mut found = result.map_err(|error| format!("failed: {error}"))?.lines();
    if step["rows"].is_null() {
        return Ok(());
    }
    let row = |row| line(&items(row).iter().map(Value::from).collect::<Vec<_>>());
    let mut expected: Vec<_> = items(&step["rows"]).iter().map(row).collect();
    if step["ordered"] != true {
        found.sort();
        expected.sort();
    }
    if found != expected {
        return Err(format!("gave     {found:?}\nexpected {expected:?}"));
    }
    Ok(())
}

fn items(json: &Json) -> &[Json] {
    json.as_array().unwrap()
}
