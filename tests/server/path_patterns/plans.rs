//! Where a hop starts, how it is chunked, and where it stops.

use super::{BRACKETS, chain, start};
use crate::support::Client;

/// The line of the profile for the hop.
fn hop_line(client: &mut Client, query: &str) -> String {
    let profile = client.profile("g", query);
    let line = profile.iter().find(|line| line.contains("CFPQ Traverse"));
    line.unwrap_or_else(|| panic!("{profile:?}")).trim().into()
}

fn memory(line: &str) -> usize {
    let (_, rest) = line.split_once("memory=").unwrap();
    rest.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn a_hop_starts_from_its_cheaper_end_after_that_ends_filters() {
    let (_server, mut client) = start(&chain(100, 50));
    client.run("g", "MATCH (n {id: 60}) SET n:Rare");
    let mut plan = |clauses| {
        let lines = client.explain("g", &format!("{BRACKETS} {clauses} RETURN a, b"));
        lines[2..]
            .iter()
            .map(|line| line.trim().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        plan("MATCH (a)-/ ~S /->(b) WHERE 3 <= id(a) AND id(a) <= 5"),
        ["CFPQ Traverse | (a)-/ ~S /->(b)", "NodeByIdSeek | (a)"]
    );
    assert_eq!(
        plan("MATCH (a)-/ ~S /->(b) WHERE id(b) = 60"),
        ["CFPQ Traverse | (b)<-/ ~S /-(a)", "NodeByIdSeek | (b)"]
    );
    assert_eq!(
        plan("MATCH (a)-/ ~S /->(b:Rare)"),
        [
            "CFPQ Traverse | (b)<-/ ~S /-(a)",
            "Node By Label Scan | (b:Rare)"
        ]
    );
    assert_eq!(
        plan("MATCH (a)-/ ~S /->(b) WHERE b.id = 60"),
        [
            "CFPQ Traverse | (b)<-/ ~S /-(a)",
            "Filter",
            "All Node Scan | (b)"
        ]
    );
}

#[test]
fn a_profile_names_the_engine_the_chunks_and_the_memory() {
    let (_server, mut client) = start(&chain(99, 50));
    client.set("CFPQ_TRAVERSE_BUF_SIZE", 30);
    for engine in &super::ENGINES[1..] {
        client.set("CFPQ_ENGINE", engine);
        let line = hop_line(
            &mut client,
            &format!("{BRACKETS} MATCH (a)-/ ~S /->(b) RETURN b"),
        );
        assert!(
            line.contains(&format!(" engine={engine} chunks=4 ")),
            "{line}"
        );
        assert!(
            line.contains("Records produced: 49,") && memory(&line) > 0,
            "{line}"
        );
    }
}

#[test]
fn auto_searches_forwards_from_few_sources_and_shares_rows_among_many() {
    let (_server, mut client) = start(&chain(20_000, 20_000));
    for (last, engines) in [(0, "engine=gll "), (20_000, "engine=gll+rows ")] {
        let line = hop_line(
            &mut client,
            &format!("MATCH (a)-/ :a* /->() WHERE id(a) <= {last} RETURN count(*)"),
        );
        assert!(line.contains(engines), "{line}");
    }
}

#[test]
fn the_search_stops_early_for_a_limit_an_existence_test_and_two_bound_ends() {
    let (_server, mut client) = start(&chain(50_000, 50_000));
    // A search that got past node 100 would divide by zero.
    let step = "PATH PATTERN Step = ()-[:a]->(y) WHERE 1 / (y.id - 100) < 9";
    let mut run = |clauses| {
        client
            .query("g", &format!("{step} MATCH (a) WHERE id(a) = 0 {clauses}"))
            .map(|result| result.lines())
    };
    assert_eq!(
        run("MATCH (a)-/ ~Step+ /->(b) RETURN count(*)").unwrap_err(),
        "Division by zero"
    );
    assert_eq!(
        run("MATCH (a)-/ ~Step+ /->(b) RETURN b.id LIMIT 2").unwrap(),
        ["1", "2"]
    );
    assert_eq!(run("AND (a)-/ ~Step+ /->() RETURN a.id").unwrap(), ["0"]);
    assert_eq!(
        run("MATCH (b) WHERE id(b) = 7 MATCH (a)-/ ~Step+ /->(b) RETURN b.id").unwrap(),
        ["7"]
    );
}
