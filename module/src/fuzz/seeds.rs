//! Where the fuzzer starts: the project's own examples and tests, and the files in `fuzz/seeds`.

use std::fs;
use std::path::Path;

use cfpq_store::graph::{Commit, Form, Graph};

use super::binary::unsealed;
use super::queries::{SAMPLE, query};
use super::{SEPARATOR, soundness};

/// The contents of a folder's files whose names end with `suffix`. A missing folder has none.
pub(super) fn files(folder: &str, suffix: &str) -> Vec<Vec<u8>> {
    let entries = fs::read_dir(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("..")
            .join(folder),
    );
    let paths = entries.into_iter().flatten().map(|e| e.unwrap().path());
    let mut paths: Vec<_> = paths
        .filter(|path| path.to_string_lossy().ends_with(suffix))
        .collect();
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

fn text(folder: &str, suffix: &str) -> String {
    let files = files(folder, suffix);
    assert!(!files.is_empty(), "there is no {folder}/*{suffix}");
    String::from_utf8(files.join(&b'\n')).unwrap()
}

fn before_arrow(line: &str) -> Option<&str> {
    line.split(" => ").next().filter(|text| !text.is_empty())
}

pub(super) fn queries() -> Vec<String> {
    let mut queries = Vec::new();
    let mut add = |query: &str| queries.push(query.trim().to_owned());
    let syntax = text("cypher/tests", "syntax.txt");
    syntax.lines().filter_map(before_arrow).for_each(&mut add);
    let own = text("fuzz/seeds", "queries.cypher");
    own.lines().for_each(&mut add);
    let scripts = text("tests/scripts", ".script").replace("\n>  ", " ");
    let lines = scripts.lines().filter_map(|line| line.strip_prefix("> "));
    lines.for_each(|line| add(line.trim_start_matches("EXPLAIN ")));
    let calls = text("tests/server", "functions.txt");
    for call in calls.lines().filter_map(before_arrow) {
        add(&format!("MATCH p = (a)-[r:R]->(b) RETURN {call}"));
    }
    for block in text("docs", ".md").split("```cypher\n").skip(1) {
        block.split("```").take(1).for_each(&mut add);
    }
    for line in text("tests/cases", ".jsonl").lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap_or_default();
        let [setup, steps] = ["setup", "steps"].map(|key| case[key].as_array());
        let steps = steps.into_iter().flatten().map(|step| &step["query"]);
        let texts = setup.into_iter().flatten().chain(steps);
        texts.filter_map(|text| text.as_str()).for_each(&mut add);
    }
    queries
}

pub(super) fn statements() -> Vec<Vec<u8>> {
    let sequences = text("fuzz/seeds", "sequences.cypher");
    let sequences = sequences.lines().map(|line| line.replace("; ", SEPARATOR));
    let texts = queries().into_iter().chain(sequences);
    texts.map(String::into_bytes).collect()
}

pub(super) fn grammars() -> Vec<Vec<u8>> {
    let grammars = text("fuzz/seeds", "grammars.txt");
    grammars.split("\n\n").map(Vec::from).collect()
}

pub(super) fn batches() -> Vec<Vec<u8>> {
    let values: [&[u8]; 6] = [
        b"\0",
        b"\x01\x01",
        b"\x02\0\0\0\0\0\0\xf8\x3f",
        b"\x03text\0",
        b"\x04\x2a\0\0\0\0\0\0\0",
        b"\x05\x02\0\0\0\0\0\0\0\x03a\0\x05\x01\0\0\0\0\0\0\0\x01\0",
    ];
    let ends = [0_u64, 1].map(u64::to_le_bytes).concat();
    let batch = |value: &[u8]| {
        let nodes = [b"A:B:New\0\x02\0\0\0id\0name\0", value, b"\x03unique\0"].concat();
        let edges = [b"c\0\x01\0\0\0n\0", &ends[..], value].concat();
        let bare_edges = [b"new\0\0\0\0\0", &ends[..], &ends].concat();
        let blobs = [nodes, edges, bare_edges].join(SEPARATOR.as_bytes());
        [vec![1, 3, 1], blobs].concat()
    };
    values.map(batch).into()
}

/// The small commits that the queries make of `graph`.
fn commits(graph: &Graph) -> impl Iterator<Item = Commit> {
    let commits = queries().into_iter();
    let commits = commits.filter_map(|text| query(&text, graph).ok()?.commit);
    commits.filter(|commit| commit.changes.len() < 1000)
}

pub(super) fn change_sets() -> Vec<Vec<u8>> {
    let commits = commits(&SAMPLE);
    commits.map(|commit| unsealed(&commit.changes)).collect()
}

/// The sample graph in both forms, and then each history that starts from it or from nothing.
pub(super) fn dumps() -> Vec<Vec<u8>> {
    let [plain, sample] =
        [Form::Plain, Form::Packed].map(|form| unsealed(&soundness::dump(&SAMPLE, form)[0]));
    let after_sample = |changes: Vec<u8>| [&sample, SEPARATOR.as_bytes(), &changes].concat();
    let mut dumps = vec![plain, sample.clone()];
    dumps.extend(change_sets().into_iter().map(after_sample));
    dumps.extend(commits(&Graph::default()).map(|commit| unsealed(&commit.changes)));
    dumps
}
