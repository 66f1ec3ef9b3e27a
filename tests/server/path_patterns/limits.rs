//! Long chains, large automata and tight guards.

use super::{BRACKETS, chain, sorted, start};
use crate::support::Server;

const FROM_HEAD: &str = "MATCH (a)-/ ~S /->(b) WHERE id(a) = 0 RETURN count(b), max(b.id)";

#[test]
fn long_chains_overflow_no_stack() {
    let (_server, mut client) = start(&chain(200_000, 100_000));
    for engine in ["auto", "gll"] {
        client.set("CFPQ_ENGINE", engine);
        for body in [":a*", "[~S :a] | ()", "[:a ~S] | ()", "[:a ~T] | ()"] {
            let query = format!(
                "PATH PATTERN S = ()-/ {body} /->() PATH PATTERN T = ()-/ ~S /->() {FROM_HEAD}"
            );
            assert_eq!(
                client.table("g", &query),
                ["100001 | 100000"],
                "{engine}: {body}"
            );
        }
    }
    for engine in ["auto", "gll", "rows"] {
        client.set("CFPQ_ENGINE", engine);
        assert_eq!(
            client.table("g", &format!("{BRACKETS} {FROM_HEAD}")),
            ["1 | 200000"]
        );
    }
    for selector in ["ANY", "ALL", "SHORTEST 2"] {
        let query = format!(
            "{BRACKETS} MATCH p = {selector} (a)-/ ~S /->() WHERE id(a) = 0 RETURN length(p)"
        );
        assert_eq!(client.table("g", &query), ["200000"]);
    }
}

#[test]
fn automata_that_would_blow_up_are_answered_or_refused() {
    let (_server, mut client) = start(&chain(100, 50));
    for hop in [
        ":a*1000000000",
        "[[[:a*1000]*1000]*1000]",
        "[:a?]*60000",
        "[]*9223372036854775807",
    ] {
        let error = client.error("g", &format!("MATCH (a)-/ {hop} /->(b) RETURN count(*)"));
        assert!(error.contains("at most 100000 states"), "{hop}: {error}");
    }
    let query = "MATCH (a {id: 0})-/ [:a | :b]* :a [:a | :b]*30..30 /->(b) RETURN min(b.id), max(b.id), count(*)";
    assert_eq!(client.table("g", query), ["31 | 80 | 50"]);
    assert_eq!(
        client.table("g", "MATCH (a)-/ :a*..20000 /->(b) RETURN count(*)"),
        ["1376"]
    );
}

/// Definitions `D0` to `Dn`, where each is twice the one before.
fn doubling(first: &str, last: usize) -> String {
    let rule = |n| format!("PATH PATTERN D{} = ()-/ ~D{n} ~D{n} /->() ", n + 1);
    format!(
        "PATH PATTERN D0 = ()-/ {first} /->() {}",
        (0..last).map(rule).collect::<String>()
    )
}

#[test]
fn an_exponentially_long_walk_is_refused_and_its_pair_is_not() {
    let (_server, mut client) = start("CREATE (n)-[:a]->(n)");
    for last in [40, 80, 2000] {
        let hop = format!("(a)-/ ~D{last} /->(b)");
        let rules = doubling(":a", last);
        assert_eq!(
            client.table("g", &format!("{rules} MATCH {hop} RETURN count(*)")),
            ["1"]
        );
        for selector in ["", "ALL SHORTEST", "SHORTEST 2"] {
            let error = client.error(
                "g",
                &format!("{rules} MATCH p = {selector} {hop} RETURN length(p)"),
            );
            assert_eq!(error, "Query's mem consumption exceeded capacity");
        }
    }
    for selector in ["", "ALL"] {
        let query = format!(
            "{} MATCH p = {selector} (a)-/ ~D80 /->(b) RETURN length(p)",
            doubling("()", 80)
        );
        assert_eq!(client.table("g", &query), ["0"]);
    }
}

#[test]
fn derived_rows_are_dropped_and_recomputed_to_fit_the_memory_limit() {
    // Many separate chains, whose rows are all different and of no use to each other.
    let (_server, mut client) = start(&chain(100_000, 100_000));
    client.run("g", "MATCH (n) WHERE n.id % 100 = 0 DETACH DELETE n");
    client.set("QUERY_MEM_CAPACITY", 4 << 20);
    let pattern = "PATH PATTERN S = ()-/ :a ~S? <:a? /->() MATCH (a)-/ ~S /->(b) RETURN count(*)";
    for engine in ["rows", "gll", "auto"] {
        client.set("CFPQ_ENGINE", engine);
        assert_eq!(
            client.table("g", pattern),
            [(1000 * (99 * 100 / 2 - 1)).to_string()],
            "{engine}"
        );
        let profile = client.profile("g", pattern).join("\n");
        assert!(profile.contains(" drops="), "{profile}");
    }
}

#[test]
fn the_guard_stops_every_engine_and_every_enumeration() {
    let (_server, mut client) = start(&chain(60_000, 60_000));
    client.run(
        "g",
        "MATCH (a {id: 0}), (b {id: 60000}) CREATE (b)-[:a]->(a), (a)-[:a]->(a)",
    );
    let heavy = "PATH PATTERN S = (x)-/ :a | [~S ~S] /->(y) WHERE x.id + y.id >= 0 MATCH (a)-/ ~S /->(b) RETURN count(*)";
    let walks =
        "MATCH p = ALL ({id: 0})-/ [:a | <:a]* /->({id: 0}) WHERE length(p) < 90 RETURN count(*)";
    client.set("TIMEOUT_DEFAULT", 150);
    for engine in super::ENGINES {
        client.set("CFPQ_ENGINE", engine);
        assert_eq!(client.error("g", heavy), "Query timed out", "{engine}");
    }
    client.set("CFPQ_ENGINE", "auto");
    assert_eq!(client.error("g", walks), "Query timed out");
    client.set("TIMEOUT_DEFAULT", 0);
    client.set("QUERY_MEM_CAPACITY", 2 << 20);
    for engine in super::ENGINES {
        client.set("CFPQ_ENGINE", engine);
        assert_eq!(
            client.error("g", heavy),
            "Query's mem consumption exceeded capacity",
            "{engine}"
        );
    }
    assert_eq!(sorted(&mut client, "RETURN 1"), ["1"]);
}

#[test]
fn wide_rows_are_united_and_mapped_on_several_threads() {
    let (_server, mut client) = start(
        "CREATE (hub:Hub) WITH hub UNWIND range(1, 60000) AS i CREATE (hub)-[:a]->({id: i})-[:b]->({id: -i})",
    );
    client.set("CFPQ_ENGINE", "rows");
    let query = "MATCH (:Hub)-/ :a :b /->(b) RETURN count(*), sum(b.id)";
    assert_eq!(client.table("g", query), ["60000 | -1800030000"]);
    client.run(
        "g",
        "MATCH (hub:Hub) UNWIND range(1, 300) AS i CREATE (hub)<-[:c]-(:Spoke {id: i})",
    );
    let query = "PATH PATTERN S = ()-/ () | [:c :a] | [:d ~S :d] /->() MATCH (:Hub)-/ <:c ~S () /->(b) RETURN count(*)";
    assert_eq!(client.table("g", query), ["60300"]);
}

#[test]
fn threads_and_vector_instructions_change_no_answer() {
    // A binary tree of 14 levels, where each node's cousins are its whole level.
    let tree = "UNWIND range(1, 16383) AS i CREATE (n {id: i}) WITH n WHERE n.id > 1 \
                MATCH (m) WHERE id(m) = n.id / 2 - 1 CREATE (n)-[:up]->(m)";
    let query = "PATH PATTERN S = ()-/ :up ~S? <:up /->() MATCH (a)-/ ~S /->(b) RETURN count(*)";
    let pairs: u64 = (1..14).map(|level| 1 << (2 * level)).sum();
    for (threads, vectors) in [("1", "yes"), ("1", "no"), ("4", "yes"), ("4", "no")] {
        let setup = Server::setup().setting("OMP_THREAD_COUNT", threads);
        let server = setup.setting("CFPQ_VECTORS", vectors).start();
        let mut client = server.client();
        client.run("g", tree);
        let profile = client.profile("g", query).join("\n");
        assert_eq!(profile.contains(" threads=4 "), threads == "4", "{profile}");
        assert!(
            profile.contains(&format!("produced: {pairs},")),
            "{profile}"
        );
        assert_eq!(client.table("g", query), [pairs.to_string()]);
    }
}

#[test]
fn what_threads_and_the_cache_would_like_gives_way_to_the_memory_limit() {
    let (_server, mut client) = start(&chain(10, 5));
    client.set("CFPQ_ENGINE", "rows");
    client.run("g", "UNWIND range(1, 600000) AS i CREATE ()");
    client.set("QUERY_MEM_CAPACITY", 2 << 20);
    let bare = format!("{BRACKETS} MATCH (a)-/ ~S /->(b) RETURN count(*)");
    assert_eq!(client.table("g", &bare), ["5"]);
    client.set("QUERY_MEM_CAPACITY", 20 << 20);
    let laden = format!(
        "{BRACKETS} MATCH (a) WHERE id(a) < 200000 WITH a, range(id(a), id(a) + 40) AS load \
         MATCH (a)-/ ~S /->(b) RETURN sum(size(load))"
    );
    assert_eq!(client.table("g", &laden), ["205"]);
}
