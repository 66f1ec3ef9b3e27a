//! Runs every example in the docs. The module `support` describes how they are written.

use std::fs;

use crate::support::client::{Reply, error_text};
use crate::support::markdown::{self, Block, NEW_GRAPH};
use crate::support::result::ResultSet;
use crate::support::{Client, Server, data};

#[test]
fn every_example_runs_as_printed() {
    let mut failures = Vec::new();
    for page in markdown::pages(&data::project("")) {
        let server = Server::start();
        let mut client = server.client();
        let blocks = markdown::blocks(&page);
        let answers = |block: &Block| ["result", "error", "plan"].contains(&&*block.language);
        for example in blocks.chunk_by(|_, next| answers(next)) {
            // `src/lib.rs` makes doctests of that page.
            if page.ends_with("docs/rust.md") && ["rust", "toml"].contains(&&*example[0].language) {
                continue;
            }
            if let Err(failure) = run(&mut client, &example[0], &example[1..]) {
                failures.push(format!("{}:{}: {failure}", page.display(), example[0].line));
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n\n"));
}

#[test]
fn every_engine_is_documented_and_gives_the_tables_of_the_worked_example() {
    let [engines, settings] =
        ["engines", "commands"].map(|page| data::project(&format!("docs/{page}.md")));
    let blocks = markdown::blocks(&engines);
    let server = Server::start();
    let mut client = server.client();
    for engine in cfpq_solver::Engine::NAMES {
        for page in [&engines, &settings] {
            let text = fs::read_to_string(page).unwrap();
            assert!(
                text.contains(&format!("`{engine}`")),
                "{} lacks {engine}",
                page.display()
            );
        }
        client.set("CFPQ_ENGINE", engine);
        let examples = blocks.chunk_by(|_, next| next.language == "result");
        for example in examples.filter(|example| example[0].language == "cypher") {
            assert_eq!(
                run(&mut client, &example[0], &example[1..]),
                Ok(()),
                "{engine}"
            );
        }
        client.ok(["GRAPH.DELETE", "g"]);
    }
}

fn run(client: &mut Client, block: &Block, answers: &[Block]) -> Result<(), String> {
    match &*block.language {
        "cypher" => run_query(client, &block.text, answers),
        _ if !answers.is_empty() => Err("only a cypher block has an answer".into()),
        "redis" => run_session(client, &block.text),
        "sh" => block.text.lines().try_for_each(check_is_run_by_ci),
        NEW_GRAPH => client.call(["DEL", "g"]).map(drop),
        // The tests of the command and of the Python package run the first two.
        "console" | "python" | "text" => Ok(()),
        other => Err(format!("no test runs a block in the language `{other}`")),
    }
}

fn run_query(client: &mut Client, query: &str, answers: &[Block]) -> Result<(), String> {
    let answer = |language| answers.iter().find(|block| block.language == language);
    if let Some(plan) = answer("plan") {
        client.run("g", "RETURN 0");
        let found = client.call(["GRAPH.EXPLAIN", "g", query])?;
        let found: Vec<String> = redis::from_owned_redis_value(found).unwrap();
        compare(&plan.text, &found.join("\n"))?;
    }
    match (client.query("g", query), answer("error")) {
        (Err(found), Some(error)) if found.contains(&error.text.replace('\n', " ")) => Ok(()),
        (Err(found), _) => Err(format!("failed: {found}")),
        (Ok(_), Some(_)) => Err("did not fail".into()),
        (Ok(found), None) => answer("result").map_or(Ok(()), |result| {
            compare_rows(&result.text, &found, query.contains("ORDER BY"))
        }),
    }
}

fn compare_rows(expected: &str, found: &ResultSet, ordered: bool) -> Result<(), String> {
    let normal = |table: &str| {
        let is_rule = |line: &str| line.chars().all(|c| "-+| ".contains(c));
        let unpadded = |line: &str| line.split('|').map(str::trim).collect::<Vec<_>>().join("|");
        let lines = table.lines().filter(|line| !is_rule(line));
        let mut lines: Vec<_> = lines.map(unpadded).collect();
        if let (false, [_, rows @ ..]) = (ordered, &mut lines[..]) {
            rows.sort();
        }
        lines
    };
    let found = format!(
        "{}\n{}",
        found.columns.join(" | "),
        found.lines().join("\n")
    );
    if normal(expected) != normal(&found) {
        return Err(format!("gave\n{found}"));
    }
    Ok(())
}

fn run_session(client: &mut Client, session: &str) -> Result<(), String> {
    for (command, expected) in markdown::session(session, "> ") {
        let words = shlex::split(&command).ok_or("a quote is not closed")?;
        let found = match client.call(words) {
            Ok(reply) => printed(&reply),
            Err(error) => format!("(error) {error}"),
        };
        compare(&expected, &found).map_err(|failure| format!("{command} {failure}"))?;
    }
    Ok(())
}

fn compare(expected: &str, found: &str) -> Result<(), String> {
    if !markdown::output_matches(expected, found) {
        return Err(format!("gave\n{found}"));
    }
    Ok(())
}

/// A reply as redis-cli prints it.
fn printed(reply: &Reply) -> String {
    match reply {
        Reply::Nil => "(nil)".into(),
        Reply::Okay => "OK".into(),
        Reply::Int(number) => format!("(integer) {number}"),
        Reply::SimpleString(text) => text.clone(),
        Reply::BulkString(bytes) => format!("{:?}", String::from_utf8_lossy(bytes)),
        Reply::Array(items) if items.is_empty() => "(empty array)".into(),
        Reply::Array(items) => {
            let width = items.len().to_string().len();
            let indent = format!("\n{:width$}  ", "");
            let item = |(item, n)| format!("{n:width$}) {}", printed(item).replace('\n', &indent));
            items
                .iter()
                .zip(1..)
                .map(item)
                .collect::<Vec<_>>()
                .join("\n")
        }
        error => format!("(error) {}", error_text(error).unwrap()),
    }
}

fn check_is_run_by_ci(line: &str) -> Result<(), String> {
    let program = |line: &str| -> Vec<String> {
        let words = line.split_whitespace().map(str::to_owned);
        words
            .take_while(|word| !word.starts_with(['-', '#', '|']))
            .collect()
    };
    let ci = fs::read_to_string(data::project(".ci/run")).unwrap();
    let wanted = program(line);
    if wanted == [".ci/run"] || ci.lines().any(|line| program(line) == wanted) {
        return Ok(());
    }
    Err(format!(".ci/run does not run `{line}`"))
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    let link = regex::Regex::new(r"\]\(([\w./-]*)(?:#([\w-]+))?\)").unwrap();
    let anchor = |heading: &str| {
        let words = heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for page in markdown::pages(&data::project("")) {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).collect();
        let prose: String = prose.split('`').step_by(2).collect();
        for found in link.captures_iter(&prose) {
            let target = match &found[1] {
                "" => page.clone(),
                path => page.parent().unwrap().join(path),
            };
            let has_heading = |name: regex::Match| {
                let text = fs::read_to_string(&target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                headings.any(|heading| anchor(heading) == name.as_str())
            };
            let leads = target.exists() && found.get(2).is_none_or(has_heading);
            assert!(leads, "{}: {}", page.display(), &found[0]);
        }
    }
}
