//! Small files of each format, with the answers that they must give: `tests/cases/loading`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::CFPQ;
use crate::support::data;

fn texts(list: &Value) -> Vec<&str> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item.as_str().unwrap()).collect()
}

/// Fails with all that the command has printed. The order of its lines is free.
fn run(case: &Value, folder: &Path) -> Result<(), String> {
    let mut command = Command::new(CFPQ);
    command.args(texts(&case["args"])).current_dir(folder);
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    let (mut found, mut expected) = (Vec::from_iter(stdout.lines()), texts(&case["stdout"]));
    found.sort_unstable();
    expected.sort_unstable();
    let is_right = found == expected
        && output.status.code() == Some(i32::from(case["fails"] == true))
        && stderr.contains(case["stderr_has"].as_str().unwrap_or_default());
    is_right.then_some(()).ok_or(stderr + &stdout)
}

#[test]
fn every_case_of_loading_gives_its_answer() {
    let folder = data::project("tests/cases/loading");
    let cases = fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    let mut faults = Vec::new();
    for line in cases.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let name = case["name"].as_str().unwrap();
        if let Err(output) = run(&case, &folder) {
            faults.push(format!("{name}: {}\n{output}", case["why"]));
        }
    }
    assert!(cases.lines().count() > 0);
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
