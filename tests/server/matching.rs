//! `MATCH` against a search that tries every assignment, on random graphs and patterns.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::{Client, Server};

const NODES: usize = 5;
const VARIABLES: usize = 4;

struct Edge {
    ends: [usize; 2],
    kind: &'static str,
    weight: u8,
}

struct Graph {
    labelled: [bool; NODES],
    edges: Vec<Edge>,
}

impl Graph {
    fn create(client: &mut Client, rng: &mut Rng) -> Self {
        let edge = |_| Edge {
            ends: [rng.usize(..NODES), rng.usize(..NODES)],
            kind: ["A", "B"][rng.usize(..2)],
            weight: rng.u8(..2),
        };
        let edges: Vec<Edge> = (0..7).map(edge).collect();
        let labelled = [(); NODES].map(|()| rng.bool());
        let nodes = (0..NODES).map(|n| format!("(n{n}{})", if labelled[n] { ":L" } else { "" }));
        let links = edges.iter().map(|Edge { ends, kind, weight }| {
            format!("(n{})-[:{kind} {{w: {weight}}}]->(n{})", ends[0], ends[1])
        });
        client.ok(["DEL", "g"]);
        client.run("g", &format!("CREATE {}", list(nodes.chain(links))));
        if rng.bool() {
            client.run("g", "CREATE INDEX FOR ()-[r:A]-() ON (r.w)");
        }
        Self { labelled, edges }
    }
}

fn list(items: impl IntoIterator<Item: ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

/// `(v0)-[r]->(v1)`, with whatever else it demands.
struct Link {
    ends: [usize; 2],
    end_labelled: bool,
    directed: bool,
    /// Whether it is written from right to left.
    mirrored: bool,
    kind: Option<&'static str>,
    weight: Option<u8>,
    length: Option<(usize, Option<usize>)>,
}

impl Link {
    fn random(rng: &mut Rng) -> Self {
        Self {
            ends: [rng.usize(..VARIABLES), rng.usize(..VARIABLES)],
            end_labelled: rng.u8(..4) == 0,
            directed: rng.u8(..3) > 0,
            mirrored: rng.bool(),
            kind: rng.bool().then_some("A"),
            weight: (rng.u8(..4) == 0).then_some(1),
            length: (rng.bool()).then(|| (rng.usize(..3), rng.bool().then(|| rng.usize(..4)))),
        }
    }

    fn text(&self, name: &str) -> String {
        let [from, to] = self.ends;
        let label = if self.end_labelled { ":L" } else { "" };
        let kind = self.kind.map_or(String::new(), |kind| format!(":{kind}"));
        let length =
            (self.length).map_or(String::new(), |(min, max)| format!("*{min}..{}", list(max)));
        let map = (self.weight).map_or(String::new(), |weight| format!(" {{w: {weight}}}"));
        let body = format!("-[{name}{kind}{length}{map}]-");
        match (self.mirrored, self.directed) {
            (false, true) => format!("(v{from}){body}>(v{to}{label})"),
            (false, false) => format!("(v{from}){body}(v{to}{label})"),
            (true, true) => format!("(v{to}{label})<{body}(v{from})"),
            (true, false) => format!("(v{to}{label}){body}(v{from})"),
        }
    }

    /// The lists of distinct edges that join the link's ends under `nodes`, in written order.
    fn trails(&self, graph: &Graph, nodes: &[usize]) -> Vec<Vec<usize>> {
        let (min, max) = self.length.unwrap_or((1, Some(1)));
        let [from, to] = self.ends.map(|variable| nodes[variable]);
        let (mut open, mut found) = (vec![(from, Vec::new())], Vec::new());
        while let Some((at, trail)) = open.pop() {
            for (id, edge) in graph.edges.iter().enumerate() {
                let next = match edge.ends {
                    [source, target] if source == at => target,
                    [source, target] if target == at && !self.directed => source,
                    _ => continue,
                };
                if self.kind.is_none_or(|kind| kind == edge.kind)
                    && self.weight.is_none_or(|weight| weight == edge.weight)
                    && !trail.contains(&id)
                {
                    open.push((next, [&trail[..], &[id]].concat()));
                }
            }
            let fits = (min..=max.unwrap_or(usize::MAX)).contains(&trail.len());
            if at == to && fits && (graph.labelled[to] || !self.end_labelled) {
                found.push(trail);
            }
        }
        if self.mirrored {
            found.iter_mut().for_each(|trail| trail.reverse());
        }
        found
    }
}

/// The edges of each link.
type Match = Vec<Vec<usize>>;

/// For each assignment of nodes to the links' variables, its matches. Other variables stay 0.
fn matches(graph: &Graph, links: &[Link]) -> BTreeMap<[usize; VARIABLES], Vec<Match>> {
    let mut all = BTreeMap::new();
    for code in 0..NODES.pow(VARIABLES as u32) {
        let nodes = std::array::from_fn(|v| code / NODES.pow(v as u32) % NODES);
        if (0..VARIABLES).any(|v| nodes[v] > 0 && !links.iter().any(|l| l.ends.contains(&v))) {
            continue;
        }
        let mut found = vec![Match::new()];
        for link in links {
            let trails = link.trails(graph, &nodes);
            let extend = |so_far: &Match| {
                let used = so_far.concat();
                let unused = trails
                    .iter()
                    .filter(|t| !t.iter().any(|id| used.contains(id)));
                Vec::from_iter(unused.map(|t| [so_far, std::slice::from_ref(t)].concat()))
            };
            found = found.iter().flat_map(extend).collect();
        }
        all.insert(nodes, found);
    }
    all
}

/// The ids of the variables, as Cypher that gives a key of [`matches`].
fn assignment(links: &[Link]) -> String {
    let id = |v| match links.iter().any(|link| link.ends.contains(&v)) {
        true => format!("id(v{v})"),
        false => "0".into(),
    };
    format!("[{}]", list((0..VARIABLES).map(id)))
}

/// Returns how many rows there were.
#[track_caller]
fn expect(client: &mut Client, query: &str, rows: impl IntoIterator<Item = String>) -> usize {
    let (mut found, mut rows) = (client.table("g", query), Vec::from_iter(rows));
    found.sort();
    rows.sort();
    assert_eq!(found, rows, "{query}");
    rows.len()
}

#[test]
fn patterns_match_every_assignment_of_distinct_relationships() {
    let server = Server::start();
    let client = &mut server.client();
    let mut rows = 0;
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let graph = Graph::create(client, rng);
        let links: Vec<Link> = (0..rng.usize(1..4)).map(|_| Link::random(rng)).collect();
        let all = matches(&graph, &links);
        let (key, first) = (assignment(&links), links[0].ends[0]);
        let named = list((0..).zip(&links).map(|(i, l)| l.text(&format!("r{i}"))));
        let bare = list(links.iter().map(|link| link.text("")));

        let edges = list((0..links.len()).map(|i| format!("[r IN [] + r{i} | id(r)]")));
        let each = all
            .iter()
            .flat_map(|(k, found)| found.iter().map(move |m| format!("{k:?} | {m:?}")));
        rows += expect(
            client,
            &format!("MATCH {named} RETURN {key}, [{edges}]"),
            each,
        );

        let related = all.iter().filter(|(_, found)| !found.is_empty());
        let query = format!("MATCH {bare} RETURN DISTINCT {key}");
        expect(client, &query, related.map(|(k, _)| format!("{k:?}")));

        let total: usize = all.values().map(Vec::len).sum();
        expect(
            client,
            &format!("MATCH {bare} RETURN count(*)"),
            [total.to_string()],
        );

        let counts = (0..NODES).map(|node| {
            let own = all.iter().filter(|(nodes, _)| nodes[first] == node);
            let count: usize = own.map(|(_, found)| found.len()).sum();
            format!("{node} | {count} | {} | {}", count > 0, count.max(1))
        });
        let query = format!(
            "MATCH (v{first}) WITH v{first}, COUNT {{ {bare} }} AS n, EXISTS {{ {bare} }} AS any
             OPTIONAL MATCH {bare} RETURN id(v{first}), n, any, count(*)"
        );
        expect(client, &query, counts);
    }
    assert!(rows > 5000, "only {rows} rows were compared");
}

#[test]
fn selectors_keep_the_shortest_trails_of_each_pair() {
    let server = Server::start();
    let client = &mut server.client();
    let mut rows = 0;
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let graph = Graph::create(client, rng);
        let links = [Link::random(rng)];
        let (key, pattern, [from, to]) = (assignment(&links), links[0].text(""), links[0].ends);
        let bound = [String::new(), format!("MATCH (v{from}), (v{to})")];
        let start = &bound[rng.usize(..2)];
        let (mut least, mut first_few) = (Vec::new(), Vec::new());
        let few = rng.usize(1..5);
        for (nodes, found) in matches(&graph, &links) {
            let mut trails = found.concat();
            trails.sort_by_key(Vec::len);
            let shortest = trails.iter().filter(|t| t.len() == trails[0].len());
            least.extend(shortest.map(|trail| format!("{nodes:?} | {trail:?}")));
            first_few.extend(
                trails
                    .iter()
                    .take(few)
                    .map(|t| format!("{nodes:?} | {}", t.len())),
            );
        }
        let query = format!(
            "{start} MATCH p = ALL SHORTEST {pattern} RETURN {key}, [r IN relationships(p) | id(r)]"
        );
        rows += expect(client, &query, least);
        let selector = match few {
            1 => "ANY SHORTEST".into(),
            _ => format!("SHORTEST {few}"),
        };
        let query = format!("{start} MATCH p = {selector} {pattern} RETURN {key}, length(p)");
        expect(client, &query, first_few);
    }
    assert!(rows > 1000, "only {rows} rows were compared");
}
