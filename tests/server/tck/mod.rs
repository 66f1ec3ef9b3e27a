//! Runs the openCypher TCK, with strict comparison of values, column names, side effects, and the
//! kind and time of errors. `TCK_FILTER=Match1/` runs only the scenarios whose id starts so.

mod feature;
mod notation;
mod steps;

use std::path::Path;
use std::{env, fs};

use crate::support::{Server, data};
use feature::Scenario;

const KNOWN_FAILURES: &str = include_str!("known_failures.txt");

#[test]
fn every_scenario_passes_but_the_known_failures() {
    let Some(tck) = data::outside("tck") else {
        return;
    };
    let scenarios = read_features(&tck.join("features"));
    assert!(scenarios.len() > 3000, "the TCK is incomplete");
    let known: Vec<&str> = (KNOWN_FAILURES.lines())
        .filter(|line| !line.starts_with('#'))
        .flat_map(str::split_whitespace)
        .collect();
    let mut faults: Vec<String> = (known.iter())
        .filter(|entry| !scenarios.iter().any(|scenario| covers(entry, scenario)))
        .map(|entry| format!("{entry} is a known failure, but no scenario"))
        .collect();

    let filter = env::var("TCK_FILTER").unwrap_or_default();
    let server = Server::start();
    let mut client = server.client();
    let (mut passed, mut failed) = (0, 0);
    for scenario in scenarios.iter().filter(|s| s.id.starts_with(&filter)) {
        let outcome = steps::run(scenario, &mut client, &tck.join("graphs"));
        *(if outcome.is_ok() {
            &mut passed
        } else {
            &mut failed
        }) += 1;
        let id = &scenario.id;
        match (outcome, known.iter().any(|entry| covers(entry, scenario))) {
            (Ok(()), true) => faults.push(format!("{id} passes: it is no known failure")),
            (Err(failure), false) => faults.push(format!("{id}: {failure}")),
            _ => {}
        }
    }
    println!("{passed} scenarios pass, and {failed} fail");
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// Whether `entry` names the scenario, its outline or its feature.
fn covers(entry: &str, scenario: &Scenario) -> bool {
    let rest = scenario.id.strip_prefix(entry);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

fn read_features(path: &Path) -> Vec<Scenario> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        return paths.iter().flat_map(|path| read_features(path)).collect();
    }
    let name = path.file_name().unwrap().to_string_lossy();
    name.strip_suffix(".feature").map_or(Vec::new(), |name| {
        feature::scenarios(name, &fs::read_to_string(path).unwrap())
    })
}
