//! Other people's data, which stays outside the project, and the benchmark's workloads over it.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

use flate2::read::GzDecoder;

use super::bulk;
use super::client::Client;

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path under `$CFPQ_DATA`, by default `../shared`, if it is [`present`].
pub fn outside(path: &str) -> Option<PathBuf> {
    // The tests of a crate in a folder of the workspace use this too.
    let is_top = project("Cargo.lock").exists();
    let beside = || project(if is_top { "../shared" } else { "../../shared" });
    let root = env::var_os("CFPQ_DATA").map_or_else(beside, PathBuf::from);
    present(root.join(path), "set CFPQ_DATA")
}

/// A path under `target/`, if `scripts/test` has installed it.
pub fn installed(path: &str) -> Option<PathBuf> {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    present(target.join(path), "run scripts/test")
}

#[track_caller]
pub fn assert_succeeds(command: &mut Command) {
    let output = command.output().unwrap();
    let text = [output.stdout, output.stderr].concat();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&text)
    );
}

/// Where the path is absent the test returns early, and this says so past the capture of its
/// output. In CI that is a failure.
pub fn present(path: PathBuf, remedy: &str) -> Option<PathBuf> {
    if path.exists() {
        return Some(path);
    }
    let missing = format!("{} is missing; {remedy}", path.display());
    assert!(env::var_os("CI").is_none(), "{missing}");
    skip(&missing);
    None
}

/// Says why the test returns early, past the capture of its output.
pub fn skip(reason: &str) {
    let test = thread::current().name().unwrap_or("a test").to_owned();
    writeln!(io::stderr().lock(), "SKIPPED {test}: {reason}").unwrap();
}

/// Loads a graph of the benchmark into the key of its name, unless it is there already.
/// Returns false if the test must be skipped.
#[must_use]
pub fn load_graph(client: &mut Client, name: &str) -> bool {
    if client.get::<bool>(["EXISTS", name]) {
        return true;
    }
    let lines = graph_text(name);
    lines
        .map(|lines| bulk::load_edge_list(client, name, &lines))
        .is_some()
}

/// The lines of a graph of the benchmark, or nothing if the test must be skipped.
pub fn graph_text(name: &str) -> Option<String> {
    let path = outside(&format!("bench/graphs/{name}.txt.gz"))?;
    Some(io::read_to_string(GzDecoder::new(fs::File::open(path).unwrap())).unwrap())
}

/// The definitions of a pattern of the benchmark. They define `S`.
pub fn pattern(name: &str) -> String {
    fs::read_to_string(project(&format!("bench/patterns/{name}.cypher"))).unwrap()
}

/// The fields of each line of a table in `bench/`, without its header.
pub fn table(name: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(project("bench").join(name)).unwrap();
    let fields = |line: &str| line.split('\t').map(str::to_owned).collect();
    text.lines().skip(1).map(fields).collect()
}
