//! Patterns as conditions, and conditions within a fixed stretch.

use super::{ENGINES, chain, sorted, start};

/// `s` leads 0, 1, 2, 3 and from 1 to 4. `t` leads from 0 to 2 and to 4, and from 3 to 1.
const GRAPH: &str = "CREATE (a {id: 0}), (b {id: 1}), (c:Sink {id: 2}), (d {id: 3}), (e {id: 4}), \
    (a)-[:s {k: 1}]->(b), (b)-[:s {k: 2}]->(c), (c)-[:s {k: 3}]->(d), (b)-[:s {k: 0}]->(e), \
    (a)-[:t]->(c), (a)-[:t]->(e), (d)-[:t]->(b)";

fn pairs_of(definition: &str) -> String {
    format!("PATH PATTERN S = {definition} MATCH (x)-/ ~S /->(y) RETURN x.id, y.id")
}

#[test]
fn a_pattern_in_a_condition_means_what_it_does_in_a_query() {
    let (_server, mut client) = start(GRAPH);
    for condition in [
        // With no arrow, either way.
        "(u)-/ :t /-(v)",
        // No relationship twice.
        "(u)-[:s]->()<-[:s]-(v)",
        "(u)-[:s*2..]-(v)",
        "NOT (u)-[:s*..2]->(v)",
        "(u)-[:t]->()<-[:s]-(v)",
        "(v)-/ :s+ :t /->(v)",
        "NOT EXISTS { (m)-[r:s]->(v) WHERE r.k > m.id }",
        "EXISTS { ()-[:s]->(v)-[:t]->() }",
        "EXISTS { (u)-[:s]->(v)-[:s]->() }",
        "NOT NOT EXISTS { (v)<-[:t]-(u) }",
        "EXISTS { (u)-[:t]->(v {id: u.id + 2}) }",
        "EXISTS { (u)-[:t]->(v:!Sink) }",
        "EXISTS { (u)-/ :s /->(m)-/ :s /->(v) WHERE NOT (m)<-[:t]-() }",
        "EXISTS { (u)((m)-[:s]->(n) WHERE n.id > 1)+(v) }",
        "EXISTS { MATCH (u)-[:t]->(v) RETURN 1 AS n UNION MATCH (v)-[:t]->(u) RETURN 1 AS n }",
        "size([(u)-/ :s+ /->(m) WHERE m.id < v.id | m]) = 1",
        "EXISTS { MATCH p = (u)-/ :s+ /->(v) WHERE length(p) = 2 }",
    ] {
        let chain = format!("(u)-/ <:s>* /->(v) WHERE {condition}");
        let expected = sorted(&mut client, &format!("MATCH {chain} RETURN u.id, v.id"));
        assert!(expected.len() < 25, "{condition}");
        for engine in ENGINES {
            client.set("CFPQ_ENGINE", engine);
            let found = sorted(&mut client, &pairs_of(&chain));
            assert_eq!(found, expected, "{engine}: {condition}");
        }
    }
}

#[test]
fn every_selector_gives_the_walks_of_the_main_pattern_from_either_end() {
    let (_server, mut client) = start(GRAPH);
    for definition in [
        "(u)-/ :s+ /->(v) WHERE (u)-/ :t /->(v) AND NOT (v)<-[{k: 0}]-()",
        "(u)-/ :s*2 /->(v) WHERE NOT (v)-/ :t /->(u) AND COUNT { (v)-->() } = 1",
        "({id: 0})-[i:s]->()-[j:s]->() WHERE i.k < j.k",
        "({id: 0})-[i:s]->(m)-[j:s]->()-/ () /->(v) WHERE i.k * j.k = v.id",
    ] {
        for selector in [
            "",
            "ALL",
            "ALL SHORTEST",
            "SHORTEST 3",
            "ANY WALK",
            "CHEAPEST BY k",
        ] {
            for (hop, nodes) in [("-/ ~S /->", "[0, 1, 2]"), ("<-/ ~S /-", "[2, 1, 0]")] {
                let query = format!(
                    "PATH PATTERN S = {definition} MATCH p = {selector} (){hop}() \
                     RETURN [n IN nodes(p) | n.id]"
                );
                assert_eq!(client.table("g", &query), [nodes], "{query}");
            }
        }
    }
}

#[test]
fn the_where_of_a_shortest_path_leaves_the_conditions_alone() {
    let (_server, mut client) = start(GRAPH);
    let query = "PATH PATTERN T = ()-/ :t /->() \
        PATH PATTERN S = (u)-/ :s+ /->(v) WHERE (u)-/ ~T /->(v) \
        MATCH p = shortestPath((x)-/ ~S /->(y)) WHERE all(r IN relationships(p) WHERE r.k > 0) \
        RETURN x.id, y.id, length(p)";
    assert_eq!(client.table("g", query), ["0 | 2 | 2"]);
}

#[test]
fn a_relationship_that_stands_twice_is_taken_twice() {
    let (_server, mut client) = start(GRAPH);
    let there_and_back = pairs_of("()-[r]->()-/ :s :s :t /->()<-[r]-()");
    assert_eq!(sorted(&mut client, &there_and_back), ["0 | 0", "3 | 3"]);
    let at_once = pairs_of("()-[r:t]->()<-[r]-()");
    assert_eq!(sorted(&mut client, &at_once), ["0 | 0", "3 | 3"]);
    let error = client.error("g", &pairs_of("()-[r*]->()<-[r*]-()"));
    assert!(error.contains("same relationship variable 'r'"), "{error}");
}

#[test]
fn a_circle_through_a_condition_is_named() {
    let (_server, mut client) = start(GRAPH);
    for (definitions, circle) in [
        ("S = (u) WHERE NOT (u)-/ ~S /->()", "S -> S"),
        (
            "S = ()-/ ~A /->() PATH PATTERN A = (u WHERE COUNT { (u)-/ ~`B 1` /->() } > 0) \
             PATH PATTERN `B 1` = ()-/ :s ~S? /->()",
            "A -> `B 1` -> S -> A",
        ),
        (
            "S = (u) WHERE EXISTS { (u)-->(m) WHERE size([(m)-/ ~S /->() | 1]) > 0 }",
            "S -> S",
        ),
    ] {
        let error = client.error("g", &format!("PATH PATTERN {definitions} RETURN 1"));
        assert!(error.contains(&format!("back to it: {circle}.")), "{error}");
    }
}

#[test]
fn conditions_refer_to_others_only_so_deep() {
    let (_server, mut client) = start(GRAPH);
    for (form, pairs) in [
        ("(u)-/ :s* /->(v) WHERE (u)-/ ~LOWER /->(v)", "4"),
        ("(u)-[:s]->(v) WHERE (u)-/ ~LOWER /->(v)", "4"),
        (
            "(u)-[:s]->(v) WHERE DEEP COUNT { (u)-/ ~LOWER /->(v) } > 0",
            "4",
        ),
    ] {
        let form = form.replace("DEEP", &"NOT ".repeat(180));
        let query = |depth: usize| {
            let rule = |n: usize| {
                let body = form.replace("LOWER", &format!("D{n}"));
                format!("PATH PATTERN D{} = {body} ", n + 1)
            };
            let rules: String = (0..depth).map(rule).collect();
            format!(
                "PATH PATTERN D0 = ()-/ :s /->() {rules} MATCH ()-/ ~D{depth} /->() RETURN count(*)"
            )
        };
        for engine in ["rows", "gll"] {
            client.set("CFPQ_ENGINE", engine);
            assert_eq!(client.table("g", &query(16)), [pairs]);
        }
        assert!(client.error("g", &query(17)).contains("more than 16 deep"));
    }
}

#[test]
fn what_a_condition_may_not_hold_is_refused_even_if_it_is_not_used() {
    let (_server, mut client) = start(GRAPH);
    for (condition, cause) in [
        ("EXISTS { (u)-->(m) WHERE rand() < 0.5 }", "such as rand()"),
        (
            "EXISTS { CALL cfpq.reach([u], '~S') YIELD target RETURN target }",
            "procedures",
        ),
        (
            "EXISTS { CALL { CALL db.labels() YIELD label RETURN label } RETURN 1 }",
            "procedures",
        ),
        (
            "EXISTS { (u)-->(m) WHERE nothing(m) }",
            "Unknown function 'nothing'",
        ),
        ("(u)-/ ~Missing /->()", "'Missing' not defined"),
        ("(u)-/ :s*$n /->()", "Missing parameters"),
        ("(u)-/ (:$('A')) /->()", "computed"),
    ] {
        let error = client.error(
            "g",
            &format!("PATH PATTERN S = (u) WHERE {condition} RETURN 1"),
        );
        assert!(error.contains(cause), "{condition}: {error}");
    }
    let failing = pairs_of("(u) WHERE EXISTS { (u)-[r]->() WHERE 1 / r.k < 0 }");
    assert_eq!(client.error("g", &failing), "Division by zero");
}

#[test]
fn a_dense_conjunction_is_left_to_rows() {
    let (_server, mut client) = start(&chain(3000, 3000));
    for (definition, pairs) in [
        ("(u)-/ :a* /->(v) WHERE (u)-/ [:a :a]* /->(v)", "2253001"),
        (
            "(u)-/ :a* /->(v) WHERE NOT (u)-/ [:a :a]* /->(v)",
            "2251500",
        ),
        ("(u)-[:a]->() WHERE (u)-/ :a* ({id: 2000}) /->()", "2001"),
    ] {
        let query = format!("PATH PATTERN S = {definition} MATCH ()-/ ~S /->() RETURN count(*)");
        assert_eq!(client.table("g", &query), [pairs]);
    }
    let query = "PATH PATTERN S = (u)-/ :a* /->(v) WHERE (u)-/ [:a :a]* /->(v) \
                 MATCH ()-/ ~S /->() RETURN count(*)";
    assert!(client.profile("g", query).concat().contains("engine=rows "));
}

#[test]
fn a_condition_may_refer_to_a_stored_definition() {
    let (_server, mut client) = start(GRAPH);
    client.run(
        "g",
        "CREATE PATH PATTERN T = ()-/ :!s /->() \
         CREATE PATH PATTERN Both = (u)-/ :s+ /->(v) WHERE (u)-/ ~T /->(v)",
    );
    let both = pairs_of("()-/ ~Both /->()");
    assert_eq!(sorted(&mut client, &both), ["0 | 2", "0 | 4"]);
    let hiding = format!("PATH PATTERN T = ()-/ :s /->() {both}");
    assert_eq!(sorted(&mut client, &hiding), ["0 | 2", "0 | 4"]);
    let error = client.error("g", "CREATE OR REPLACE PATH PATTERN T = ()-/ ~Both /->()");
    assert!(error.contains("Both -> T -> Both"), "{error}");
    client.run("g", "CREATE OR REPLACE PATH PATTERN T = ()-/ :s*3 /->()");
    assert_eq!(sorted(&mut client, &both), ["0 | 3"]);
}
