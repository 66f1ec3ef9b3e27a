//! SARIF against its schema, and the worked example in `examples/taint`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::data;
use crate::{CFPQ, outcome};

const VALIDATOR: &str = "
import gzip, json, sys, jsonschema
checker = jsonschema.FormatChecker()
assert 'uri-reference' in checker.checkers
jsonschema.Draft4Validator(json.load(gzip.open(sys.argv[1])), format_checker=checker).validate(json.loads(sys.argv[2]))
";

/// What the schema has against the log, or `None` if that cannot be checked here.
fn objection(log: &Value) -> Option<Result<String, String>> {
    let schema = data::outside("standards/sarif-schema-2.1.0.json.gz")?;
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let python = data::present(target.join("venv/sarif/bin/python"), "run scripts/test")?;
    let mut command = Command::new(python);
    command
        .args(["-c", VALIDATOR])
        .arg(schema)
        .arg(log.to_string());
    Some(outcome(&mut command))
}

/// The results of the one valid log that the command prints, and its exit status.
#[track_caller]
fn results(command: &mut Command) -> (Vec<Value>, i32) {
    let output = command.args(["--format", "sarif"]).output().unwrap();
    let log = serde_json::from_slice::<Value>(&output.stdout);
    let log = log.unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    if let Some(Err(objection)) = objection(&log) {
        panic!("{objection}");
    }
    let results = log["runs"][0]["results"].as_array().unwrap().clone();
    (results, output.status.code().unwrap())
}

fn place(location: &Value) -> String {
    let physical = &location["physicalLocation"];
    let (file, region) = (&physical["artifactLocation"]["uri"], &physical["region"]);
    format!("{}:{}", file.as_str().unwrap(), region["startLine"])
}

fn steps(result: &Value) -> &[Value] {
    (result["codeFlows"][0]["threadFlows"][0]["locations"].as_array()).unwrap()
}

fn on_empty_graph(script: &str) -> (Vec<Value>, i32) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("g.csv"), "from,to,type\n1,2,a\n").unwrap();
    let mut command = Command::new(CFPQ);
    command.args(["query", script, "--fail-on-rows", "--data", "g.csv"]);
    results(command.current_dir(&folder))
}

#[test]
fn a_log_with_no_results_is_valid_and_the_validator_can_fail() {
    assert_eq!(
        on_empty_graph("MATCH (n {id: 3}) RETURN n"),
        (Vec::new(), 0)
    );
    let wrong = objection(&json!({"version": "2.1.0", "runs": [{"results": []}]}));
    assert!(wrong.is_none_or(|it| it.unwrap_err().contains("'tool' is a required property")));
}

#[test]
fn odd_places_and_texts_give_one_valid_log_for_all_queries() {
    let (results, status) = on_empty_graph(
        r"CREATE (:N {name: 'a', file: 'my dir\\é#1:b.py', line: '7', column: 0})
            -[:t]->(:N {file: '/abs/x y.c', line: 2.0, column: 3})
            <-[:u]-(:N {name: 'c', file: 'C:\\src\\c.c', line: -1})-[:t]->(:N {name: 'd'});
          MATCH p = ({name: 'a'})-/ :t <:u :t /->() RETURN p, [p] AS again, 5 AS tags;
          MATCH (n {name: 'a'}) RETURN n, 'Note' AS level, 7 AS rule, '{0} [x](1)' AS message;
          MATCH p = ({id: 1})-->() RETURN p, null AS message;
          RETURN 'f.py' AS file, 3 AS line",
    );
    let [walk, node, nameless, stated] = &results[..] else {
        panic!("{results:?}");
    };
    assert_eq!(status, 4);
    assert_eq!(walk["message"]["text"], "a reaches d");
    assert_eq!(walk["codeFlows"].as_array().unwrap().len(), 2);
    assert_eq!(walk["properties"]["columns"], json!({"tags": 5}));
    assert_eq!(place(&walk["locations"][0]), "file:///C:/src/c.c:null");
    assert_eq!(place(&steps(walk)[1]["location"]), "file:///abs/x%20y.c:2");
    assert_eq!(steps(walk)[2]["location"]["message"]["text"], "c (<u)");
    assert_eq!(place(&node["locations"][0]), "my%20dir/%C3%A9%231%3Ab.py:7");
    assert_eq!([&node["level"], &node["ruleId"]], ["note", "7"]);
    assert_eq!(node["message"]["text"], r"{{0}} \[x\](1)");
    assert_eq!(nameless["message"]["text"], "1 reaches 2");
    assert_eq!(place(&stated["locations"][0]), "f.py:3");
}

/// Analyses the sources in `folder` by the example's query, and by these patterns.
fn analyse(folder: &Path, sources: &str, patterns: &Path) -> (Vec<Value>, i32) {
    let (example, facts) = (
        data::project("../examples/taint"),
        tempfile::tempdir().unwrap(),
    );
    let mut extract = Command::new("python3");
    extract
        .arg(example.join("extract.py"))
        .arg(sources)
        .arg(facts.path());
    outcome(extract.current_dir(folder)).unwrap();
    let mut command = Command::new(CFPQ);
    command
        .args(["query", "--strict", "--fail-on-rows", "-f"])
        .arg(patterns);
    command.args([
        "-f",
        "findings.cypher",
        "--param-file",
        "sources=sources.txt",
    ]);
    command.args([
        "--param-file",
        "sinks=sinks.json",
        "--param-file",
        "sanitisers=sanitisers.txt",
    ]);
    results(command.arg("--data").arg(facts.path()).current_dir(example))
}

/// Each finding as the places of its source and of its sink.
fn flows(results: &[Value]) -> Vec<String> {
    let flow = |result: &Value| {
        let source = place(&steps(result)[0]["location"]);
        format!("{source} {}", place(&result["locations"][0]))
    };
    results.iter().map(flow).collect()
}

#[test]
fn the_example_finds_the_true_flow_and_weaker_patterns_the_two_others() {
    let example = data::project("../examples/taint");
    let (results, status) = analyse(&example, "shop", Path::new("patterns.cypher"));
    let true_flow = "shop/orders.py:15 shop/orders.py:10";
    assert_eq!((flows(&results), status), (vec![true_flow.into()], 4));
    assert_eq!(results[0]["ruleId"], "sql-injection");
    for step in steps(&results[0]) {
        let is_in_tidy = place(&step["location"]).starts_with("shop/text.py");
        assert_eq!(step["nestingLevel"], u8::from(is_in_tidy));
    }

    let patterns = fs::read_to_string(example.join("patterns.cypher")).unwrap();
    let weaker = tempfile::NamedTempFile::new().unwrap();
    for (check, without, false_flow) in [
        (
            "c.index = r.index",
            "true",
            "shop/orders.py:15 shop/orders.py:29",
        ),
        (
            "IN $sanitisers",
            "IN []",
            "shop/orders.py:21 shop/orders.py:23",
        ),
    ] {
        fs::write(&weaker, patterns.replace(check, without)).unwrap();
        assert_eq!(
            flows(&analyse(&example, "shop", weaker.path()).0),
            [true_flow, false_flow]
        );
    }
}

/// A line that ends in `# found` has a sink that a source reaches, and no other has.
const PROGRAM: &str = r#"
import os, sys
from os import system as run

def source():
    return sys.argv[1]

def keywords(safe, *, command):
    run(safe)
    run(command)  # found

class Shell:
    def __init__(self, command):
        self.database.execute(command)  # found
    def go(self):
        self.start("x", input())
    def start(self, safe, command):
        eval(safe)
        eval(command)  # found

def main(flag):
    keywords("ls", command=source())
    Shell(os.environ.get("A").replace("a", "b").replace("c", "d"))
    text = "ls"
    while flag:
        run(text)  # found
        text = input()
    if flag:
        text = "ls"
        run(text)
    run(text)  # found
    parts = []
    parts.append(input())
    run(" ".join(part for part in parts))  # found
    run("a" if input() == "y" else "b")
    run(f"sleep {int(input())}")
"#;

#[test]
fn the_extractor_follows_imports_methods_branches_and_loops() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.py"), PROGRAM).unwrap();
    fs::write(folder.path().join("broken.py"), "print 'old'").unwrap();
    let (results, _) = analyse(folder.path(), ".", Path::new("patterns.cypher"));
    let found = results.iter().map(|result| place(&result["locations"][0]));
    let marked = (1..)
        .zip(PROGRAM.lines())
        .filter(|(_, line)| line.ends_with("# found"));
    assert_eq!(
        Vec::from_iter(found),
        Vec::from_iter(marked.map(|(number, _)| format!("a.py:{number}")))
    );
}
