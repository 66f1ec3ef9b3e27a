//! Selectors, and what bounds an enumeration.

use super::{ENGINES, sorted, start};

/// A loop and a two-cycle at node 0, and parallel edges on to node 2.
const CYCLES: &str = "CREATE (a {id: 0}), (b {id: 1}), (c {id: 2}), (a)-[:a {n: 0}]->(a), \
    (a)-[:a {n: 1}]->(b), (b)-[:a {n: 2}]->(a), (b)-[:b {n: 3}]->(c), (b)-[:b {n: 4}]->(c)";

fn lengths(selector: &str, rest: &str) -> String {
    format!("CYPHER k=3 MATCH p = {selector} ({{id: 0}})-/ :a* :b /->({{id: 2}}) {rest}")
}

#[test]
fn each_selector_takes_its_share_of_the_walks() {
    let (_server, mut client) = start(CYCLES);
    let mut run = |selector, filter| {
        let query = lengths(selector, &format!("{filter} RETURN collect(length(p))"));
        client.table("g", &query).remove(0)
    };
    for selector in ["", "ANY", "ANY SHORTEST", "SHORTEST 1"] {
        assert_eq!(run(selector, ""), "[2]");
    }
    assert_eq!(run("ALL SHORTEST", ""), "[2, 2]");
    assert_eq!(run("SHORTEST $k", ""), "[2, 2, 3]");
    assert_eq!(run("SHORTEST 0", ""), "[]");
    assert_eq!(run("ALL", "WHERE length(p) < 4"), "[2, 2, 3, 3]");
    assert_eq!(run("ALL", "WHERE $k >= length(p)"), "[2, 2, 3, 3]");
    assert_eq!(run("ALL", "WHERE length(p) = 4"), "[4, 4, 4, 4]");
    assert_eq!(run("ALL", "WHERE length(p) <= null"), "[]");
    // A filter sees what the selector has chosen.
    assert_eq!(run("SHORTEST 3", "WHERE length(p) = 3"), "[3]");
    assert_eq!(run("ANY SHORTEST", "WHERE length(p) = 3"), "[]");
    assert_eq!(run("ALL SHORTEST", "WHERE length(p) = 3"), "[]");
}

#[test]
fn a_limit_bounds_endless_walks_only_if_nothing_holds_them_back() {
    let (_server, mut client) = start(CYCLES);
    assert_eq!(
        client.table("g", &lengths("ALL", "RETURN length(p) SKIP 3 LIMIT 2")),
        ["3", "4"]
    );
    for rest in [
        "RETURN length(p)",
        "RETURN length(p) AS n ORDER BY n LIMIT 1",
        "RETURN DISTINCT length(p) < 0 LIMIT 2",
        "WHERE length(p) < 0 OR false RETURN p LIMIT 1",
    ] {
        let error = client.error("g", &lengths("ALL", rest));
        assert!(
            error.contains("infinitely many walks") && error.contains("length(p) <= n"),
            "{rest}: {error}"
        );
    }
}

#[test]
fn a_path_starts_at_the_leftmost_node_and_its_edges_keep_their_ends() {
    let (_server, mut client) = start(CYCLES);
    let query = "MATCH p = ({id: 2})<-/ :a :b /-({id: 0}) RETURN p";
    assert_eq!(
        sorted(&mut client, query),
        ["<({id: 2})<-[:b {n: 3}]-({id: 1})<-[:a {n: 1}]-({id: 0})>"]
    );
}

#[test]
fn a_loop_is_one_step_in_either_direction() {
    let (_server, mut client) = start(CYCLES);
    let query = "MATCH p = ALL (a {id: 0})-/ <:a> /-(a) RETURN [r IN relationships(p) | r.n]";
    assert_eq!(sorted(&mut client, query), ["[0]"]);
}

#[test]
fn walks_from_a_hub_are_the_same_from_either_end() {
    let (_server, mut client) = start(
        "CREATE (hub:Hub {id: 0}) WITH hub UNWIND range(1, 300) AS i \
         CREATE (hub)-[:a]->(n {id: i})-[:b]->(m {id: -i}), (n)-[:b]->(m), (m)-[:c]->(m)",
    );
    // The first pairs of a hub are searched from their targets, and the others from the hub.
    let query = "MATCH p = ALL (:Hub)-/ :a :b /->(b) \
        RETURN [n IN nodes(p) | n.id] = [0, -b.id, b.id], [r IN relationships(p) | type(r)], count(DISTINCT p)";
    assert_eq!(client.table("g", query), ["true | ['a', 'b'] | 600"]);
    let endless = "MATCH p = ALL (:Hub)-/ :a :b :c* /->({id: -1}) RETURN p";
    assert!(client.error("g", endless).contains("from node 0 to"));
}

#[test]
fn cheapest_walks_come_by_weight_and_then_by_length() {
    let (_server, mut client) = start(CYCLES);
    let mut run = |selector, filter| {
        let rest = format!("{filter} RETURN [r IN relationships(p) | r.n]");
        client.table("g", &lengths(selector, &rest)).join(" ")
    };
    assert_eq!(run("CHEAPEST BY n", ""), "[1, 3]");
    // The loop costs nothing.
    assert_eq!(run("CHEAPEST $k BY n", ""), "[1, 3] [0, 1, 3] [0, 0, 1, 3]");
    assert_eq!(run("CHEAPEST 0 BY n", ""), "");
    client.run(
        "g",
        "MATCH ()-[r]->() SET r.w = [0.1, 0.2, 9, 0, 0.25][r.n]",
    );
    let rest = "WHERE length(p) <= 3 RETURN [r IN relationships(p) | r.n]";
    assert_eq!(
        client.table("g", &lengths("CHEAPEST 4 BY w", rest)),
        ["[1, 3]", "[0, 1, 3]", "[1, 4]"]
    );
}

#[test]
fn a_bad_weight_is_an_error_wherever_the_pattern_gets_to_it() {
    let (_server, mut client) = start(
        "CREATE (a {id: 0})-[:t {w: 1}]->(c {id: 2}), (a)-[:t {w: 5}]->()-[:t {odd: true}]->(c), \
         ({id: 3})-[:t {w: 2}]->(c)",
    );
    let query = |id| {
        format!("MATCH p = CHEAPEST BY w ({{id: {id}}})-/ :t+ /->({{id: 2}}) RETURN length(p)")
    };
    for (weight, found) in [
        ("null", "no such property"),
        ("-10", "-10"),
        ("0.0 / 0.0", "NaN"),
        ("1.0 / 0.0", "inf"),
        ("'1'", "a value of type String"),
    ] {
        client.run(
            "g",
            &format!("MATCH ()-[r {{odd: true}}]->() SET r.w = {weight}"),
        );
        let error = client.error("g", &query(0));
        let named = error.contains("relationship 2 (:t, from node 2 to node 1) has");
        assert!(named && error.ends_with(found), "{error}");
        assert_eq!(client.table("g", &query(3)), ["1"]);
    }
}

#[test]
fn one_walk_is_right_on_every_engine_and_from_either_end() {
    let (_server, mut client) = start(
        "CREATE (a {id: 0})-[:open {k: 1, w: 1}]->(b)-[:open {k: 2, w: 1}]->(c), \
         (c)-[:shut {k: 2, w: 1}]->()-[:shut {k: 1, w: 1}]->(z {id: 1}), (b)-[:shut {k: 2, w: 0}]->(z)",
    );
    let flow = "PATH PATTERN S = ()-[x:open]->()-/ ~S? /->()-[y:shut]->() WHERE x.k = y.k";
    for engine in ENGINES {
        client.set("CFPQ_ENGINE", engine);
        for selector in [
            "ANY WALK",
            "ANY SHORTEST",
            "CHEAPEST BY w",
            "CHEAPEST 2 BY w",
        ] {
            for (hop, types) in [
                (
                    "({id: 0})-/ ~S /->()",
                    "['open1', 'open2', 'shut2', 'shut1']",
                ),
                (
                    "()<-/ ~S /-({id: 0})",
                    "['shut1', 'shut2', 'open2', 'open1']",
                ),
                (
                    "({id: 1})<-/ ~S /-()",
                    "['shut1', 'shut2', 'open2', 'open1']",
                ),
                (
                    "()-/ ~S /->({id: 1})",
                    "['open1', 'open2', 'shut2', 'shut1']",
                ),
            ] {
                let query = format!(
                    "{flow} MATCH p = {selector} {hop} RETURN [r IN relationships(p) | type(r) + r.k]"
                );
                assert_eq!(client.table("g", &query), [types], "{engine} {query}");
            }
        }
    }
}
