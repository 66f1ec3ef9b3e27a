//! What the cache across queries keeps, drops and reports. `differential` checks its answers.

use super::{BRACKETS, chain, start};
use crate::support::Client;
use crate::support::server::wait_until;

/// The number of pairs of a hop, and whether it took what an earlier query had derived as it was.
#[track_caller]
fn ask(client: &mut Client, header: &str) -> (i64, bool) {
    let kept = |client: &mut Client| counter(client, "hits") - counter(client, "repairs");
    let before = kept(client);
    let query = format!("{header} MATCH (a)-/ ~S /->(b) RETURN count(*)");
    let count = client.rows("g", &query)[0][0].int();
    (count, kept(client) != before)
}

fn counter(client: &mut Client, name: &str) -> usize {
    let value = client.info(&format!("graph_cfpq_cache_{name}"));
    value.parse().unwrap()
}

fn bytes(client: &mut Client) -> usize {
    counter(client, "bytes")
}

#[test]
fn a_write_outdates_only_what_reads_it() {
    let (_server, mut client) =
        start("CREATE (:L {k: 1, m: 1})-[:a {k: 1}]->(:M {k: 1})-[:b {k: 1}]->()");
    let patterns = [
        "()-/ :a :b /->()",
        "()-/ :a (:L)? /->()",
        "()-/ :a ({k: 1})? /->()",
        "()-[x:a]->()-[y:b]->() WHERE x.k = y.k",
        "(x)-[:a]->(y) WHERE x <> y AND id(x) >= 0 AND (x:L OR y.m > 0)",
        "()-[]->()",
        "(x)-[:a]->() WHERE size(keys(x)) > 0",
    ];
    // Each with the numbers of the patterns that it outdates.
    let writes: [(&str, &[usize]); 9] = [
        ("MATCH (n) RETURN n", &[]),
        ("CREATE (:M)", &[6]),
        ("CREATE ()-[:c]->()", &[5, 6]),
        ("CREATE ()-[:b]->()", &[0, 3, 5, 6]),
        ("CREATE (:L)", &[1, 4, 6]),
        ("MATCH (n:M) SET n.k = 2", &[2, 6]),
        ("MATCH (n:M) SET n.m = 2", &[4, 6]),
        ("MATCH ()-[r:b]->() SET r.k = 2", &[3, 6]),
        ("MATCH ()-[r:a]->() DELETE r", &[0, 1, 2, 3, 4, 5, 6]),
    ];
    let ask_all = |client: &mut Client| {
        let mut is_kept =
            |at: &usize| ask(client, &format!("PATH PATTERN S = {}", patterns[*at])).1;
        (0..patterns.len())
            .filter(|at| !is_kept(at))
            .collect::<Vec<_>>()
    };
    assert_eq!(ask_all(&mut client).len(), patterns.len());
    for (write, outdated) in writes {
        client.run("g", write);
        // The last reads everything, and so is of no more use.
        let left = patterns.len() - usize::from(outdated.contains(&6));
        assert!(counter(&mut client, "entries") <= left, "{write}");
        assert_eq!(ask_all(&mut client), outdated, "{write}");
    }
    client.error("g", "CREATE (:L {k: 1})-[:a]->() RETURN 1 / 0");
    assert!(ask_all(&mut client).is_empty());
}

#[test]
fn a_write_drops_only_what_a_pattern_in_a_condition_reads() {
    let (_server, mut client) =
        start("CREATE (:L {k: 1})-[:a]->(:M {m: 1})-[:b {k: 1}]->()-[:c]->()");
    let conditions = [
        "(x)-/ ~T /->(y)",
        "NOT (y)-[:b]->()",
        "EXISTS { (y)-/ ~T /->(z:L) WHERE z.m = 1 }",
        "COUNT { (y)-[:b {k: 1}]->(:!M) } > 0",
        "(y)-/ :!c /->()",
        "COUNT { () } > 0",
        "labels(nodes(head((y)-[:b]->()))[1]) = []",
    ];
    let writes: [(&str, &[usize]); 8] = [
        ("CREATE ()", &[5, 6]),
        ("CREATE ()-[:b]->()", &[1, 3, 4, 5, 6]),
        ("CREATE ()-[:c]->()", &[0, 2, 5, 6]),
        ("CREATE (:L)", &[2, 5, 6]),
        ("CREATE (:M)", &[3, 5, 6]),
        ("MATCH (n:M) SET n.m = 2", &[2, 5, 6]),
        ("MATCH ()-[r:b]->() SET r.k = 2", &[3, 5, 6]),
        ("CREATE ()-[:later]->()", &[4, 5, 6]),
    ];
    let missed = |client: &mut Client| {
        let mut is_kept = |at: &usize| {
            let header = "PATH PATTERN T = ()-/ :c /->() PATH PATTERN S = (x)-/ :a /->(y)";
            ask(client, &format!("{header} WHERE {}", conditions[*at])).1
        };
        Vec::from_iter((0..conditions.len()).filter(|at| !is_kept(at)))
    };
    assert_eq!(missed(&mut client).len(), conditions.len());
    for (write, outdated) in writes {
        client.run("g", write);
        assert_eq!(missed(&mut client), outdated, "{write}");
    }
}

#[test]
fn writes_of_every_kind_are_repaired() {
    let (_server, mut client) = start(
        "UNWIND range(0, 19) AS i CREATE (:N {i: i}) WITH count(*) AS n MATCH (a), (b) WHERE b.i = a.i + 1
         CREATE (a)-[:a {k: a.i % 2}]->(b), (b)-[:b {k: a.i % 2}]->(a)",
    );
    let patterns = [
        "()-/ :a ~S? :b /->()",
        "()-/ :a (:N) ~S? :b /->()",
        "()-/ [:a {k: 1}] ~S? :b /->()",
        "()-[x:a]->()-/ ~S? /->()-[y:b]->() WHERE x.k = y.k",
        "(x)-[:a]->(y) WHERE x.i < y.i",
        "(x)-[:a]->(c)-[:a]->(y)-/ ~S? /->()-[:b]->(c) WHERE x.i < y.i",
    ];
    // Each with the patterns that read it.
    let writes: [(&str, &[usize]); 6] = [
        ("MATCH ({i: 3})-[r:a]->() DELETE r", &[0, 1, 2, 3, 4, 5]),
        (
            "MATCH (a {i: 9}), (b {i: 2}) CREATE (a)-[:b {k: 0}]->(b)",
            &[0, 1, 2, 3, 5],
        ),
        ("MATCH (n {i: 7}) REMOVE n:N", &[1]),
        ("MATCH ({i: 11})-[r:a]->() SET r.k = 'other'", &[2, 3]),
        ("MATCH (n {i: 15}) SET n.i = 0", &[4, 5]),
        ("MATCH (n {i: 19}) DETACH DELETE n", &[0, 1, 2, 3, 4, 5]),
    ];
    let query =
        |pattern| format!("PATH PATTERN S = {pattern} MATCH (a)-/ ~S /->(b) RETURN id(a), id(b)");
    let pairs = |client: &mut Client, engine, pattern| {
        client.set("CFPQ_ENGINE", engine);
        client.table("g", &(query(pattern) + " ORDER BY id(a), id(b)"))
    };
    let mut known = patterns.map(|pattern| pairs(&mut client, "rows", pattern));
    for (write, readers) in writes {
        client.run("g", write);
        let before = known.clone();
        for (at, pattern) in patterns.into_iter().enumerate() {
            let repairs = counter(&mut client, "repairs") + usize::from(readers.contains(&at));
            known[at] = pairs(&mut client, "rows", pattern);
            assert_eq!(
                counter(&mut client, "repairs"),
                repairs,
                "{write}: {pattern}"
            );
            assert_eq!(
                known[at],
                pairs(&mut client, "matrix", pattern),
                "{write}: {pattern}"
            );
        }
        assert_ne!(known, before, "{write}");
    }
    assert_eq!(counter(&mut client, "misses"), patterns.len());
}

#[test]
fn an_entry_does_not_keep_much_deleted_data_alive() {
    let (_server, mut client) = start(
        "UNWIND range(1, 300) AS i CREATE ({text: reduce(s = toString(i), n IN range(1, 12) | s + s)})-[:a]->()",
    );
    let header = "PATH PATTERN S = (x)-[:a]->()-/ :a? /->() WHERE x.text IS NOT NULL";
    assert_eq!(ask(&mut client, header), (300, false));
    let own = bytes(&mut client);
    client.run("g", "MATCH (n) WHERE id(n) = 0 REMOVE n.text");
    assert!(bytes(&mut client) > own + 4096);
    client.run("g", "MATCH (n) REMOVE n.text");
    assert_eq!(counter(&mut client, "entries"), 0);
}

#[test]
fn parameters_count_by_value() {
    let (_server, mut client) = start("CREATE ({k: 1})-[:a]->({k: 2})-[:a]->({k: 3})");
    for (definition, values) in [
        ("(x)-[:a]->() WHERE x.k <= 3 / $n", ["2", "1.5"]),
        ("(x)-[:a]->() WHERE x.k < 3 / $n + 0.75", ["2", "2.0"]),
        ("()-/ :a*0..$n ({k: 3}) /->()", ["0", "1"]),
        ("()-/ :a* ({k: $n}) /->()", ["1", "2"]),
        ("(x) WHERE (x)-[:a*$n..]->()", ["2", "1"]),
        ("(x) WHERE (x)-/ :a*$n /->()", ["2", "1"]),
        ("(x)-/ :a+ /->(y) WHERE (x)-/ :a*$n /->(y)", ["2", "1"]),
    ] {
        for is_hit in [false, true] {
            for (value, pairs) in values.into_iter().zip(1..) {
                let header = format!("CYPHER n={value} PATH PATTERN S = {definition}");
                assert_eq!(ask(&mut client, &header), (pairs, is_hit), "{header}");
            }
        }
    }
}

#[test]
fn names_and_nodes_that_come_later_are_seen() {
    let (_server, mut client) = start(&chain(200, 100));
    let header =
        "PATH PATTERN S = ()-/ [:a | :later | [(:Later) :b] | [({later: 1}) :b :b]]+ /->()";
    let mut pairs = ask(&mut client, header).0;
    for write in [
        "CREATE ()-[:later]->()",
        "MATCH (n {id: 150}) SET n:Later",
        "MATCH (n {id: 160}) SET n.later = 1",
    ] {
        client.run("g", write);
        pairs += 1;
        assert_eq!(ask(&mut client, header), (pairs, false), "{write}");
    }
    let header = "PATH PATTERN S = ()-/ :a* /->()";
    let pairs = ask(&mut client, header).0;
    client.run("g", "UNWIND range(1, 5000) AS i CREATE ()");
    assert_eq!(ask(&mut client, header), (pairs + 5000, true));
}

#[test]
fn a_repeated_count_is_of_the_sources_that_it_is_given() {
    let (_server, mut client) = start(
        "UNWIND range(0, 9999) AS i CREATE (n {i: i}) WITH n WHERE n.i % 3 = 0 CREATE (n)-[:a]->(:End)",
    );
    // Each source is an end of its own, and those with an edge have another.
    let pairs = |ids: &mut dyn Iterator<Item = i64>| ids.map(|i| 1 + i64::from(i % 3 == 0)).sum();
    let check = |client: &mut Client, sources: &str, expected: i64| {
        let query = format!("{sources} MATCH (a)-/ :a? /->(b) RETURN count(*)");
        for _ in 0..3 {
            assert_eq!(client.rows("g", &query)[0][0].int(), expected, "{query}");
        }
    };
    let all = "MATCH (a) WHERE a.i >= 0";
    check(&mut client, all, pairs(&mut (0..10_000)));
    let range = "MATCH (a) WHERE 301 <= a.i < 7000";
    check(&mut client, range, pairs(&mut (301..7000)));
    let twice = "MATCH (a) WHERE a.i < 5000 UNWIND [a, null, a] AS n WITH n AS a";
    check(&mut client, twice, 2 * pairs(&mut (0..5000)));

    client.run("g", "MATCH (a) WHERE a.i IN [4000, 4001] DELETE a");
    check(&mut client, all, pairs(&mut (0..10_000)) - 2);
    assert_eq!(client.info("graph_cfpq_cache_misses"), "1");
    let merging = "MATCH (x {i: 5000}), (y {i: 1}) MERGE (x)-[:a]->(y) WITH x";
    let after_a_write = format!("{merging} {all}");
    check(&mut client, &after_a_write, pairs(&mut (0..10_000)) - 1);
}

#[test]
fn it_is_counted_and_bounded_and_goes_with_its_graph() {
    let (_server, mut client) = start(&chain(4000, 2000));
    let memory = |client: &mut Client| client.get::<usize>(["MEMORY", "USAGE", "g"]);
    let (bare, star) = (memory(&mut client), "PATH PATTERN S = ()-/ :a* /->()");
    assert_eq!(ask(&mut client, BRACKETS), (2000, false));
    let small = bytes(&mut client);
    ask(&mut client, star);
    let both = bytes(&mut client);
    assert!(small > 4000 && both > 3 * small, "{small} and {both}");
    // The rest is the two plans and the slow log.
    assert!((both..both + 20_000).contains(&(memory(&mut client) - bare)));
    let profile = client.profile(
        "g",
        &format!("{BRACKETS} MATCH (a)-/ ~S /->(b) RETURN count(*)"),
    );
    assert!(profile.concat().contains("engine=rows") && profile.concat().contains(" cache=hit "));

    // The one that was used longest ago goes first, and one that is too large is not kept.
    client.set("CFPQ_CACHE_BYTES", 2 * small);
    assert_eq!(bytes(&mut client), small);
    for _ in 0..2 {
        assert!(!ask(&mut client, star).1);
        assert_eq!(ask(&mut client, BRACKETS), (2000, true));
    }
    client.set("CFPQ_CACHE_BYTES", 0);
    for _ in 0..2 {
        assert_eq!(ask(&mut client, BRACKETS), (2000, false));
        assert_eq!(bytes(&mut client), 0);
    }

    client.set("CFPQ_CACHE_BYTES", 1 << 30);
    for length in 1..100 {
        ask(
            &mut client,
            &format!("PATH PATTERN S = ()-/ :b ({{id: {length}}}) /->()"),
        );
    }
    assert_eq!(client.info("graph_cfpq_cache_entries"), "32");
    client.ok(["GRAPH.DELETE", "g"]);
    wait_until("the cache is empty", || bytes(&mut client) == 0);
}

#[test]
fn the_default_size_follows_maxmemory() {
    let (_server, mut client) = start("CREATE ()");
    client.ok(["CONFIG", "SET", "maxmemory", "160000000"]);
    let (_, size): (String, usize) = client.get(["GRAPH.CONFIG", "GET", "CFPQ_CACHE_BYTES"]);
    assert_eq!(size, 10_000_000);
}

#[test]
fn calls_of_reach_share_their_work() {
    let (_server, mut client) = start(&chain(20, 10));
    let query = "MATCH (n) CALL cfpq.reach([n], 'S -> a S b | a b') YIELD target RETURN count(*)";
    assert_eq!(client.table("g", query), ["10"]);
    assert_eq!(client.info("graph_cfpq_cache_misses"), "1");
}
