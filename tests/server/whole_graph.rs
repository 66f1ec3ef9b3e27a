//! The algorithms over a whole graph, against their definitions on small random graphs.

use fastrand::Rng;

use crate::support::{Client, Server, Value, cases};

const KEPT: &str = "nodeLabels: ['A', 'B'], relationshipTypes: ['R', 'S', 'R']";

/// The part of a graph that [`KEPT`] selects.
struct Model {
    nodes: Vec<usize>,
    /// The ends and the weight.
    edges: Vec<(usize, usize, i64)>,
}

const SIZE: usize = 9;

fn generate(client: &mut Client, rng: &mut Rng) -> Model {
    let labels: Vec<_> = (0..SIZE)
        .map(|n| ["A", "B", "A:B", "C"][n.min(rng.usize(..4))])
        .collect();
    let mut parts = Vec::from_iter((0..SIZE).map(|n| format!("(n{n}:{})", labels[n])));
    parts.push("(x:B:C)-[:R {w: 0}]->(x)-[:S]->(x)".into());
    let nodes = Vec::from_iter((0..SIZE).filter(|&n| labels[n] != "C"));
    let mut edges = Vec::new();
    for _ in 0..rng.usize(..30) {
        let (a, b, weight) = (rng.usize(..SIZE), rng.usize(..SIZE), rng.i64(-3..9));
        let kind = rng.choice(["R", "R", "S", "T"]).unwrap();
        parts.push(format!("(n{a})-[:{kind} {{w: {weight}}}]->(n{b})"));
        if kind != "T" && nodes.contains(&a) && nodes.contains(&b) {
            edges.push((a, b, weight));
        }
    }
    client.ok(["DEL", "g"]);
    client.run("g", &format!("CREATE {} DELETE x", parts.join(", ")));
    Model { nodes, edges }
}

impl Model {
    fn has(&self, a: usize, b: usize) -> bool {
        self.edges.iter().any(|edge| (edge.0, edge.1) == (a, b))
    }

    /// For each node the least that it is connected with, by the edges that pass `keep`.
    fn components(&self, keep: impl Fn(i64) -> bool) -> Vec<usize> {
        let mut least = Vec::from_iter(0..SIZE);
        for _ in 0..SIZE {
            for &(a, b, _) in self.edges.iter().filter(|edge| keep(edge.2)) {
                [least[a], least[b]] = [least[a].min(least[b]); 2];
            }
        }
        least
    }

    /// A lightest forest has as many edges up to each weight as those edges merge components.
    fn forest_weight(&self) -> i64 {
        let merged = |most| {
            let least = self.components(|weight| weight <= most);
            (0..SIZE).filter(|&node| least[node] != node).count() as i64
        };
        (-3..9)
            .map(|weight| weight * (merged(weight) - merged(weight - 1)))
            .sum()
    }

    fn communities(&self, rounds: usize) -> Vec<usize> {
        (0..rounds).fold(Vec::from_iter(0..SIZE), |labels, _| {
            let choose = |a: usize| {
                let near = (0..SIZE).filter(|&b| self.has(a, b) || self.has(b, a));
                let heard = Vec::from_iter(near.map(|b| labels[b]));
                let others = |label| heard.iter().filter(|&&other| other != label).count();
                let best = heard.iter().min_by_key(|&&label| (others(label), label));
                *best.unwrap_or(&labels[a])
            };
            (0..SIZE).map(choose).collect()
        })
    }

    /// By listing every shortest path.
    fn betweenness(&self) -> Vec<f64> {
        let mut scores = vec![0.0; SIZE];
        for source in 0..SIZE {
            let (mut paths, mut seen) = (vec![vec![source]], vec![source]);
            while !paths.is_empty() {
                let longer = |path: &Vec<usize>| {
                    let next = (0..SIZE).filter(|b| self.has(path[0], *b) && !seen.contains(b));
                    Vec::from_iter(next.map(|b| [&[b], &path[..]].concat()))
                };
                paths = paths.iter().flat_map(longer).collect();
                for path in &paths {
                    let rivals = paths.iter().filter(|other| other[0] == path[0]).count();
                    (path[1..path.len() - 1].iter())
                        .for_each(|&n| scores[n] += 1.0 / rivals as f64);
                    seen.push(path[0]);
                }
            }
        }
        scores
    }
}

#[test]
fn each_agrees_with_its_definition() {
    let server = Server::start();
    let (mut client, mut rng) = (server.client(), Rng::with_seed(1));
    for _ in 0..60 {
        let model = generate(&mut client, &mut rng);
        let by_node = |values: Vec<usize>| {
            Vec::from_iter(model.nodes.iter().map(|&n| format!("{n} | {}", values[n])))
        };
        let mut ask = |call: &str, more: &str, rest: &str| {
            client.run(
                "g",
                &format!("CALL algo.{call}({{{KEPT}{more}}}) YIELD {rest}"),
            )
        };
        let found = ask("WCC", "", "node, componentId RETURN id(node), componentId");
        assert_eq!(found.lines(), by_node(model.components(|_| true)));

        let rounds = rng.usize(1..5);
        let columns = "node, communityId RETURN id(node), communityId";
        let found = ask(
            "labelPropagation",
            &format!(", maxIterations: {rounds}"),
            columns,
        );
        assert_eq!(found.lines(), by_node(model.communities(rounds)));

        let (found, scores) = (ask("betweenness", "", "score").rows, model.betweenness());
        assert_eq!(found.len(), model.nodes.len());
        for (row, &node) in found.iter().zip(&model.nodes) {
            let is_near = matches!(row[0], Value::Float(it) if (it - scores[node]).abs() < 1e-9);
            assert!(is_near, "{found:?} {scores:?}");
        }

        let totals = "edges, nodes RETURN sum(size(nodes)), sum(reduce(s = 0, e IN edges | s + e.w)),
                      max(size(nodes) - size(edges)), min(all(e IN edges WHERE endNode(e) IN nodes))";
        let expected = format!(
            "{} | {} | 1 | true",
            model.nodes.len(),
            model.forest_weight()
        );
        assert_eq!(
            ask("MSF", ", weightAttribute: 'w'", totals).lines(),
            [expected]
        );
    }
}

#[test]
fn betweenness_counts_more_paths_than_a_float_holds_and_obeys_its_seed_and_the_limits() {
    let server = Server::start();
    let mut client = server.client();
    // A chain of 1,100 diamonds.
    client.run("g", "UNWIND range(0, 1100) AS i CREATE (:Joint)");
    client.run(
        "g",
        "UNWIND range(0, 1099) AS i MATCH (a) WHERE id(a) = i MATCH (b) WHERE id(b) = i + 1
         CREATE (a)-[:R]->()-[:R]->(b), (a)-[:R]->()-[:R]->(b)",
    );
    let scores = |settings: &str| {
        format!(
            "CALL algo.betweenness({settings}) YIELD node, score WHERE id(node) IN [1, 1099]
             RETURN round(score)"
        )
    };
    let exact = scores("{samplingSize: 4000}");
    assert_eq!(client.table("g", &exact), ["9891.0", "9891.0"]);
    let mut sampled = |seed| client.table("g", &scores(&format!("{{samplingSeed: {seed}}}")));
    assert_eq!(sampled(5), sampled(5));
    assert!(["96.0", "93.0"].contains(&&*sampled(5)[1]));

    let endless = "CALL algo.labelPropagation({maxIterations: 9223372036854775807})";
    let stopped = client.refused(["GRAPH.QUERY", "g", endless, "TIMEOUT", "50"]);
    assert_eq!(stopped, "Query timed out");
    client.run("g", "UNWIND range(1, 30000) AS i CREATE ()");
    client.set("QUERY_MEM_CAPACITY", 200_000);
    for name in ["WCC", "MSF", "betweenness", "labelPropagation"] {
        let refusal = client.error("g", &format!("CALL algo.{name}()"));
        assert!(refusal.contains("exceeded capacity"), "{refusal}");
    }
}

#[test]
fn a_bad_setting_is_named() {
    let server = Server::start();
    let mut client = server.client();
    client.run(
        "g",
        "CREATE (a:A)-[:R {w: 'x'}]->(b), (a)-[:R]->(b), (a)-[:R {w: -1}]->(b)",
    );
    let heaviest = "CALL algo.MSF({weightAttribute: 'w', objective: 'maximize'}) YIELD edges";
    assert_eq!(client.table("g", heaviest), ["[[:R {w: -1}]]"]);
    for (call, fault) in [
        (
            "WCC({nodeLabels: ['Z']})",
            "The nodeLabels of algo.WCC names 'Z'",
        ),
        ("WCC({relationshipTypes: 'R'})", "must be a list of strings"),
        ("WCC('A')", "Type mismatch"),
        ("WCC({}, {})", "got 2"),
        ("MSF({weightAttribute: 'km'})", "names 'km'"),
        (
            "MSF({objective: 'least'})",
            "must be 'minimize' or 'maximize'",
        ),
        (
            "betweenness({samplingSize: 0})",
            "must be a positive integer",
        ),
        ("labelPropagation({rounds: 1})", "unknown key 'rounds'"),
    ] {
        let refusal = client.error("g", &format!("CALL algo.{call}"));
        assert!(refusal.contains(fault), "{refusal}");
    }
}

#[test]
fn the_procedures_of_falkordb_give_the_known_answers() {
    cases::run(
        &mut Server::start().client(),
        "tests/cases/procedures.jsonl",
    );
}
