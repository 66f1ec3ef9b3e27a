//! Carries out the steps of a scenario.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use super::feature::{Scenario, Step};
use super::notation::{canonical, read};
use crate::support::result::ResultSet;
use crate::support::{Client, Value};

const KEY: &str = "tck";

/// For each kind of error in the TCK, texts of which ours must contain one.
const ERRORS: &str = include_str!("errors.txt");

/// What the TCK counts in a graph, by the name of its side effect.
type Contents = BTreeMap<&'static str, BTreeSet<String>>;

struct Run<'a> {
    client: &'a mut Client,
    graphs: &'a Path,
    parameters: String,
    query: String,
    outcome: Result<ResultSet, String>,
    /// Such as `+nodes`, with how many.
    effects: BTreeMap<String, usize>,
}

/// Says what went wrong, if anything did.
pub fn run(scenario: &Scenario, client: &mut Client, graphs: &Path) -> Result<(), String> {
    client.ok(["DEL", KEY]);
    let mut run = Run {
        client,
        graphs,
        parameters: String::new(),
        query: String::new(),
        outcome: Err("no query has run".into()),
        effects: BTreeMap::new(),
    };
    let outcome = scenario.steps.iter().try_for_each(|step| run.step(step));
    outcome.map_err(|failure| format!("{}\n  {failure}", run.query.replace('\n', " ")))
}

fn same<T: PartialEq + std::fmt::Debug>(found: T, expected: T) -> Result<(), String> {
    if found != expected {
        return Err(format!("gave {found:?}, not {expected:?}"));
    }
    Ok(())
}

impl Run<'_> {
    fn step(&mut self, Step { text, block, table }: &Step) -> Result<(), String> {
        match text.as_str() {
            "an empty graph" | "any graph" => Ok(()),
            "having executed:" => self.client.query(KEY, block).map(drop),
            "parameters are:" => {
                let pairs = table.iter().map(|row| format!("{}={} ", row[0], row[1]));
                self.parameters = format!("CYPHER {}", pairs.collect::<String>());
                Ok(())
            }
            "executing query:" | "executing control query:" => self.execute(block),
            "the result should be empty" => same(self.outcome.clone()?.lines(), Vec::new()),
            "no side effects" | "the side effects should be:" => {
                let count = |row: &Vec<String>| (row[0].clone(), row[1].parse().unwrap());
                let expected = table.iter().map(count).filter(|(_, count)| *count > 0);
                same(&self.effects, &expected.collect())
            }
            _ if text.starts_with("the result should be") => self.compare_rows(text, table),
            _ if text.contains("should be raised") => self.compare_error(text),
            _ if text.starts_with("there exists a procedure") => Err(format!("needs: {text}")),
            _ => {
                let name = text
                    .strip_prefix("the ")
                    .and_then(|t| t.strip_suffix(" graph"));
                let name = name.unwrap_or_else(|| panic!("unknown step: {text}"));
                let script = fs::read_to_string(self.graphs.join(format!("{name}/{name}.cypher")));
                self.client.query(KEY, &script.unwrap()).map(drop)
            }
        }
    }

    fn execute(&mut self, query: &str) -> Result<(), String> {
        self.query = format!("{}{query}", self.parameters);
        let before = self.contents()?;
        self.outcome = self.client.query(KEY, &self.query);
        self.effects.clear();
        for (name, after) in self.contents()? {
            for (sign, more, less) in [('+', &after, &before[name]), ('-', &before[name], &after)] {
                let count = more.difference(less).count();
                (self.effects).extend((count > 0).then(|| (format!("{sign}{name}"), count)));
            }
        }
        Ok(())
    }

    fn contents(&mut self) -> Result<Contents, String> {
        let query = "MATCH (x) RETURN x UNION ALL MATCH ()-[x]->() RETURN x";
        let [mut nodes, mut edges, mut labels, mut properties] = [(); 4].map(|()| BTreeSet::new());
        for entity in self.client.query(KEY, query)?.rows.concat() {
            let (set, id, map) = match entity {
                Value::Node(node) => {
                    labels.extend(node.labels);
                    (&mut nodes, format!("({})", node.id), node.properties)
                }
                Value::Edge(edge) => (&mut edges, format!("[{}]", edge.id), edge.properties),
                other => panic!("{other} is no entity"),
            };
            properties.extend(map.iter().map(|(key, value)| format!("{id}.{key}={value}")));
            set.insert(id);
        }
        Ok(Contents::from([
            ("nodes", nodes),
            ("relationships", edges),
            ("labels", labels),
            ("properties", properties),
        ]))
    }

    fn compare_rows(&self, step: &str, table: &[Vec<String>]) -> Result<(), String> {
        let result = self.outcome.clone()?;
        same(&result.columns, &table[0])?;
        let lines = |rows: Vec<Vec<Value>>| {
            let cell = |value| canonical(value, step.contains("ignoring element order"));
            let line = |row| Vec::from_iter(<&Vec<Value>>::into_iter(row).map(cell)).join(" | ");
            let mut lines: Vec<String> = rows.iter().map(line).collect();
            if !step.contains("in order") {
                lines.sort();
            }
            lines
        };
        let values = |row: &Vec<String>| row.iter().map(|cell| read(cell)).collect();
        same(
            lines(result.rows),
            lines(table[1..].iter().map(values).collect()),
        )
    }

    fn compare_error(&mut self, step: &str) -> Result<(), String> {
        let message = match &self.outcome {
            Ok(result) => return Err(format!("gave {:?}, but {step}", result.lines())),
            Err(message) => message,
        };
        let kind = step.rsplit(' ').next().unwrap();
        let texts = ERRORS.lines().filter_map(|line| line.split_once(' '));
        let mut texts = texts.filter(|(listed, _)| *listed == kind);
        if !texts.any(|(_, text)| message.contains(text.trim())) {
            return Err(format!("failed with `{message}`, but {step}"));
        }
        let explain = ["GRAPH.EXPLAIN", KEY, &self.query];
        if step.contains("compile time") && self.client.call(explain).is_ok() {
            return Err(format!("failed only when it ran, but {step}"));
        }
        same(&self.effects, &BTreeMap::new())
    }
}
