//! The procedures `algo.*`.

use fastrand::Rng;

use crate::support::{Client, Server, Value};

const TREE: &str = "CREATE (a:N {v: 'a'})-[:R]->(b:N {v: 'b'})-[:R]->(c:N {v: 'c'})-[:R]->(a),
                           (b)-[:S]->(d {v: 'd'}), (a)-[:R]->(b)";

#[test]
fn bfs_lists_each_node_once_with_the_edge_that_reached_it() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", TREE);
    let mut from = |start: &str, rest: &str| {
        let query = format!(
            "MATCH (s {{v: '{start}'}}) CALL algo.BFS(s, {rest}) YIELD nodes, edges
             RETURN [n IN nodes | n.v], [e IN edges | startNode(e).v + endNode(e).v]"
        );
        client.table("g", &query)
    };
    assert_eq!(
        from("a", "0, null"),
        ["['b', 'c', 'd'] | ['ab', 'bc', 'bd']"]
    );
    assert_eq!(from("a", "0, 'R'"), ["['b', 'c'] | ['ab', 'bc']"]);
    assert_eq!(from("c", "2, null"), ["['a', 'b'] | ['ca', 'ab']"]);
    assert!(from("d", "0, null").is_empty());
    assert!(from("a", "0, 'UNKNOWN'").is_empty());
}

#[test]
fn page_rank_reaches_the_fixed_point() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", TREE);
    let mut scores = |arguments: &str| {
        let query = format!(
            "CALL algo.pageRank({arguments}) YIELD node, score
             RETURN node.v, toInteger(round(score * 100))"
        );
        client.table("g", &query)
    };
    assert_eq!(scores("'N', null"), ["'a' | 33", "'b' | 33", "'c' | 33"]);
    // With t = (0.15 + 0.85 d) / 4: a = t + 0.85 c, b = t + 0.85 a, and c = d = t + 0.85 b / 2.
    let all = ["'b' | 31", "'a' | 26", "'c' | 21", "'d' | 21"];
    assert_eq!(scores("null, null"), all);
    // Three nodes get t, and d gets 1.85 t.
    assert_eq!(scores("null, 'S'")[..2], ["'d' | 38", "'a' | 21"]);
    assert!(scores("'Unknown', null").is_empty());
}

struct Road {
    ends: [usize; 2],
    weight: i64,
    cost: i64,
}

/// A path's weight, cost and edge ids.
type Route = (i64, i64, Vec<i64>);

/// Adds every path that continues `route` from the last of `nodes` and repeats no node.
fn enumerate(
    roads: &[Road],
    both: bool,
    nodes: &[usize],
    route: &Route,
    all: &mut Vec<(usize, Route)>,
) {
    for (id, road) in (0..).zip(roads) {
        let [a, b] = road.ends;
        for [from, to] in [[a, b], [b, a]].into_iter().take(1 + usize::from(both)) {
            if nodes.last() == Some(&from) && !nodes.contains(&to) {
                let amount = |stored| if stored > 0 { stored } else { 1 };
                let edges = [&route.2[..], &[id]].concat();
                let longer = (
                    route.0 + amount(road.weight),
                    route.1 + amount(road.cost),
                    edges,
                );
                enumerate(roads, both, &[nodes, &[to]].concat(), &longer, all);
                all.push((to, longer));
            }
        }
    }
}

fn random_roads(client: &mut Client, rng: &mut Rng) -> Vec<Road> {
    client.ok(["DEL", "g"]);
    let road = |_| Road {
        ends: [rng.usize(..6), rng.usize(..6)],
        weight: rng.i64(-1..5),
        cost: rng.i64(0..5),
    };
    let roads: Vec<Road> = (0..14).map(road).collect();
    let pattern =
        |Road {
             ends: [a, b],
             weight,
             cost,
         }: &Road| { format!(", (n{a})-[:R {{w: {weight}, c: {cost}}}]->(n{b})") };
    let patterns: String = roads.iter().map(pattern).collect();
    client.run(
        "g",
        &format!("CREATE (n0), (n1), (n2), (n3), (n4), (n5){patterns}"),
    );
    roads
}

#[test]
fn the_lightest_paths_are_the_first_of_all_paths() {
    let server = Server::start();
    let mut client = server.client();
    let rng = &mut Rng::with_seed(1);
    let mut compared = 0;
    for _ in 0..300 {
        let roads = random_roads(&mut client, rng);
        let (both, to_target, count) = (rng.bool(), rng.u8(..3) > 0, rng.usize(..9));
        let max_length = rng.bool().then(|| rng.usize(1..5));
        let max_cost = rng.bool().then(|| rng.i64(2..9));

        let mut all = Vec::new();
        enumerate(&roads, both, &[0], &Route::default(), &mut all);
        all.retain(|(end, (_, cost, edges))| {
            (!to_target || *end == 1)
                && max_length.is_none_or(|max| edges.len() <= max)
                && max_cost.is_none_or(|max| *cost <= max)
        });
        let rank = |route: &Route| (route.0, route.1, route.2.len());
        let mut all: Vec<Route> = all.into_iter().map(|(_, route)| route).collect();
        all.sort_by_key(rank);
        let wanted = match count {
            0 => all.iter().filter(|route| route.0 == all[0].0).count(),
            _ => count.min(all.len()),
        };

        let query = format!(
            "MATCH (s), (t) WHERE id(s) = 0 AND id(t) = 1
             CALL algo.{} sourceNode: s, weightProp: 'w', costProp: 'c', relDirection: '{}',
                 pathCount: {count}, maxLen: {}, maxCost: {}}}) YIELD path, pathWeight, pathCost
             RETURN toInteger(pathWeight), toInteger(pathCost), [r IN relationships(path) | id(r)]",
            if to_target {
                "SPpaths({targetNode: t,"
            } else {
                "SSpaths({"
            },
            if both { "both" } else { "outgoing" },
            max_length.map_or("null".into(), |max| max.to_string()),
            max_cost.map_or("null".into(), |max| max.to_string()),
        );
        let route = |row: Vec<Value>| match &row[..] {
            [weight, cost, Value::List(ids)] => (
                weight.int(),
                cost.int(),
                ids.iter().map(Value::int).collect(),
            ),
            _ => panic!("{row:?} is no route"),
        };
        let found: Vec<Route> = client.rows("g", &query).into_iter().map(route).collect();
        assert!(
            found.iter().map(rank).eq(all[..wanted].iter().map(rank)),
            "{query}"
        );
        for route in found {
            let position = all.iter().position(|other| *other == route);
            all.swap_remove(position.expect("each path is real, and comes once"));
            compared += 1;
        }
    }
    assert!(compared > 400, "only {compared} paths were compared");
}

#[test]
fn ties_on_a_grid_do_not_multiply_the_work() {
    let server = Server::start();
    let mut client = server.client();
    client.run(
        "g",
        "UNWIND range(0, 1599) AS i CREATE (n {i: i}) WITH collect(n) AS all
         UNWIND all AS n UNWIND [1, 40] AS step
         WITH n, all[n.i + step] AS m WHERE m IS NOT NULL AND (step = 40 OR m.i % 40 > 0)
         CREATE (n)-[:R {w: 0.1}]->(m)",
    );
    let query = "MATCH (s {i: 1599}), (t {i: 0})
                 CALL algo.SPpaths({sourceNode: s, targetNode: t, relDirection: 'incoming',
                                    relTypes: ['R'], weightProp: 'w', pathCount: 3})
                 YIELD path RETURN length(path)";
    assert_eq!(client.table("g", query), ["78"; 3]);
}

#[test]
fn a_wrong_setting_is_named() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    for (settings, message) in [
        ("sourceNode: n", "targetNode is required"),
        (
            "sourceNode: 1, targetNode: n",
            "sourceNode must be of type Node",
        ),
        ("relTypes: [1]", "relTypes must be array of strings"),
        ("relDirection: 'up'", "relDirection must be 'incoming'"),
        ("pathCount: -1", "pathCount must be a non-negative integer"),
        ("maxLength: 3", "Unknown setting 'maxLength'"),
    ] {
        let query = format!("MATCH (n) CALL algo.SPpaths({{{settings}}}) YIELD path RETURN path");
        let error = client.error("g", &query);
        assert!(error.starts_with(message), "{error}");
    }
}
