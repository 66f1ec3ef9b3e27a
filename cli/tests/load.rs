//! `cfpq load`, against a private server.

#[allow(
    unused,
    reason = "it is the harness of the server's tests, which use all of it"
)]
#[path = "../../tests/server/support/mod.rs"]
mod support;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output};
use std::{env, fs};

use flate2::Compression;
use flate2::write::GzEncoder;

use support::{Server, markdown};

const CFPQ: &str = env!("CARGO_BIN_EXE_cfpq");
const EDGES: &str = "0 1 a\n1 2 bé 7\n2 0 bé\n0 1 a\n";

fn url(server: &Server) -> String {
    format!("unix://{}", server.path("socket").display())
}

fn outcome(output: Output) -> Result<String, String> {
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    if output.status.success() {
        Ok(text)
    } else {
        Err(text)
    }
}

fn load_to(server: &Server, url: &str, content: &[u8]) -> Result<String, String> {
    fs::write(server.path("edges"), content).unwrap();
    let mut command = Command::new(CFPQ);
    command.args(["load", "g", "edges", "--url", url]);
    outcome(command.current_dir(server.path("")).output().unwrap())
}

fn load(server: &Server, content: impl AsRef<[u8]>) -> Result<String, String> {
    load_to(server, &url(server), content.as_ref())
}

fn gzipped(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_graph() {
    let server = Server::start();
    let mut client = server.client();
    let marked = format!("\u{feff}{EDGES}");
    let files = [
        EDGES.into(),
        gzipped(EDGES),
        [gzipped(&EDGES[..6]), gzipped(&EDGES[6..])].concat(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
        EDGES.replace('\n', "\r\n").into(),
        EDGES.replace('\n', "\r").into(),
        format!("# title\n\n {}", EDGES.replace(' ', " \t").trim_end()).into(),
    ];
    for file in files {
        assert_eq!(
            load(&server, file).unwrap(),
            "3 nodes created, 4 edges created\n"
        );
        assert_eq!(
            client.table(
                "g",
                "MATCH (a:Node)-[r]->(b) RETURN id(a), r, b ORDER BY a.id"
            ),
            [
                "0 | [:a] | (:Node {id: 1})",
                "0 | [:a] | (:Node {id: 1})",
                "1 | [:bé {index: 7}] | (:Node {id: 2})",
                "2 | [:bé] | (:Node {id: 0})",
            ]
        );
        client.ok(["DEL", "g"]);
    }
}

#[test]
fn ids_with_gaps_become_nodes_in_their_order() {
    let server = Server::start();
    load(&server, "9000000000 -5 a\n1 2 a\n").unwrap();
    let query = "MATCH (a)-->(b) RETURN id(a), a.id, id(b), b.id ORDER BY a.id";
    assert_eq!(
        server.client().table("g", query),
        ["1 | 1 | 2 | 2", "3 | 9000000000 | 0 | -5"]
    );
}

#[test]
fn a_bad_file_is_named_with_its_line_and_loads_nothing() {
    let server = Server::start();
    let cut = gzipped(EDGES);
    let files: [(&[u8], _); 10] = [
        (
            b"0 1 a\n\n1 2\n",
            "edges:3: expected 3 or 4 fields, found 2",
        ),
        (b"0 1 a 2 3", "edges:1: expected 3 or 4 fields, found 5"),
        (
            b"0 1 a\r\n0 a 1",
            "edges:2: a node's id must be a plain 64-bit integer, not \"a\"",
        ),
        (
            b"7 007 a",
            "edges:1: a node's id must be a plain 64-bit integer, not \"007\"",
        ),
        (
            b"0 1 a 1.5",
            "edges:1: an index must be a plain 64-bit integer",
        ),
        (b"0 1 \"a\"", "edges:1: the type \"a\" is quoted"),
        (b"0 1 a\n0 1 b\xe9\n", "edges:2: this is not UTF-8 text"),
        (b"0 1 a\0b", "edges:1: this is not UTF-8 text"),
        (b"\n", "edges: it has no edges"),
        (&cut[..cut.len() - 9], "edges: the gzip data is damaged"),
    ];
    for (file, start) in files {
        let error = load(&server, file).unwrap_err();
        assert!(error.starts_with(&format!("cfpq: {start}")), "{error}");
    }
    assert_eq!(server.client().get::<u32>(["DBSIZE"]), 0);
}

#[test]
fn what_the_server_refuses_is_reported() {
    let server = Server::start();
    load(&server, EDGES).unwrap();
    let error = load(&server, "5 6 a").unwrap_err();
    assert!(error.ends_with("as key 'g' already exists.\n"), "{error}");
    assert_eq!(
        server.client().table("g", "MATCH (n) RETURN max(n.id)"),
        ["2"]
    );

    let nowhere = format!("{}-none?pass=secret", url(&server));
    let error = load_to(&server, &nowhere, EDGES.as_bytes()).unwrap_err();
    assert!(
        error.contains("cannot connect to") && !error.contains("secret"),
        "{error}"
    );
}

#[test]
fn every_shell_session_in_the_docs_runs_as_printed() {
    let mut path = Path::new(CFPQ).parent().unwrap().as_os_str().to_owned();
    path.push(":");
    path.push(env::var_os("PATH").unwrap());
    let mut commands_run = 0;
    for page in markdown::pages(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..")) {
        let server = Server::start();
        let blocks = markdown::blocks(&page).into_iter();
        for block in blocks.filter(|block| block.language == "console") {
            for (command, expected) in markdown::session(&block.text, "$ ") {
                // Without it, the example would reach whatever server has the default port.
                assert!(!command.contains("cfpq ") || command.contains("--url \"$URL\""));
                let mut shell = Command::new("bash");
                shell.args(["-c", &command]).current_dir(server.path(""));
                let output = shell.env("PATH", &path).env("URL", url(&server)).output();
                let (Ok(found) | Err(found)) = outcome(output.unwrap());
                assert!(
                    markdown::output_matches(&expected, &found),
                    "{command}\n{found}"
                );
                commands_run += 1;
            }
        }
    }
    assert!(commands_run > 0);
}
