//! Graphviz draws what `--format dot` prints.

use std::fs;
use std::process::Command;

use crate::support::Server;
use crate::{outcome, run};

/// The SVG of a query's answer.
fn draw(server: &Server, query: &str) -> String {
    let source = run(
        server,
        &["query", query, "--format", "dot", "--data", "edges.csv"],
    );
    fs::write(server.path("picture"), source.unwrap()).unwrap();
    let mut dot = Command::new("dot");
    outcome(dot.arg("-Tsvg").arg(server.path("picture"))).unwrap()
}

#[test]
fn names_of_any_length_are_drawn_and_kept_whole() {
    let server = Server::start();
    for unit in ["W", "水", "😀", "\\", "\"\"", "&", "a\n", "\u{1}"] {
        let name = unit.repeat(40_000);
        let table = format!("from,to,type\n\"{name}1\",\"{name}2\",\"{name}3\"\n");
        fs::write(server.path("edges.csv"), table).unwrap();
        let picture = draw(&server, "MATCH p = ()-->() RETURN p");
        assert_eq!(picture.matches(r#"class="node""#).count(), 2, "{unit}");
        assert_eq!(picture.matches('…').count(), 3, "{unit}");
        if unit == "W" {
            assert!((1..=3).all(|end| picture.contains(&format!("{name}{end}"))));
        }
        let forest = "MATCH (a) OPTIONAL MATCH (a)-->(b)
                      RETURN a.id AS id, 'symbol' AS kind, a.id AS symbol, collect(b.id) AS children";
        let picture = draw(&server, forest);
        assert_eq!(picture.matches(r#"class="node""#).count(), 2, "{unit}");
    }
}
