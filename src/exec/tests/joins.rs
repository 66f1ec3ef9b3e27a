//! Counting the matches of a pattern and intersecting rows, against making every record.

use cfpq_store::graph::Graph;
use cfpq_store::value::Value;
use fastrand::Rng;

use super::aggregates::{compare_on, pick};
use super::generator::Generator;
use super::{run, write};

fn link(random: &mut Rng, from: usize, to: usize, name: &str) -> String {
    let arrow = pick(random, &["-#->", "-#->", "<-#-", "-#-"]);
    let kind = pick(random, &["", ":R", ":R", ":R|S"]);
    let arrow = arrow.replace('#', &format!("[{name}{kind}]"));
    format!("(n{from}){arrow}(n{to})")
}

/// A test of the nodes below `count`, or of the first relationship.
fn test(random: &mut Rng, count: usize) -> String {
    let (a, b) = (random.usize(..count), random.usize(..count));
    let op = pick(random, &["=", "=", "<>", "<", "<=", ">", ">="]);
    match random.u8(..11) {
        0 => format!("n{a}:A"),
        1 => format!("n{a}.y > 0"),
        2 | 3 => format!("n{a} <> n{b}"),
        4 => format!("n{a}.{} {op} n{b}.y", pick(random, &["x", "y"])),
        5 => format!(
            "id(n{a}) {op} {}",
            pick(random, &["id(#)", "#.y"]).replace('#', &format!("n{b}"))
        ),
        6 => "r.x <> 1".into(),
        7 => "true".into(),
        8 => link(random, a, b, ""),
        _ => format!("NOT {}", link(random, a, b, "")),
    }
}

/// A path, a star or another tree of `count` nodes, perhaps with more relationships among them.
fn query(random: &mut Rng, count: usize) -> String {
    let (form, named) = (random.u8(..4), random.usize(1..count));
    let mut text = "MATCH (n0)".to_owned();
    for node in 1..count {
        let from = [0, node - 1, node - 1, random.usize(..node)][usize::from(form)];
        let joint = pick(
            random,
            &[",", ",", ",", ",", ",", ",", " MATCH", " OPTIONAL MATCH"],
        );
        let name = if node == named { "r" } else { "" };
        text += &format!("{joint} {}", link(random, from, node, name));
    }
    if form == 1 {
        text += &format!(", {}", link(random, count - 1, 0, ""));
    }
    for _ in 1..random.usize(..4) {
        let (from, to) = (random.usize(..count), random.usize(..count));
        text += &format!(", {}", link(random, from, to, ""));
    }
    for keyword in &["WHERE", "AND"][..random.usize(..3)] {
        text += &format!(" {keyword} {}", test(random, count));
    }
    let results = [
        "count(*)",
        "count(*)",
        "n0, count(#)",
        "#.y, count(*), sum(#.y), avg(#.y * 0.5), count(#.x), min(#.x), count(DISTINCT #)",
        "DISTINCT #",
        "n0, n1, count(*)",
        "sum(id(r)), count(#)",
        "sum(n0.y + #.y)",
    ];
    let node = format!("n{}", random.usize(..count));
    format!(
        "{text} RETURN {}",
        pick(random, &results).replace('#', &node)
    )
}

/// `edges` random relationships, of which about `to_hub` in a hundred touch the first node.
fn graph(seed: u64, nodes: usize, edges: usize, to_hub: u8) -> String {
    let random = &mut Rng::with_seed(seed);
    let mut parts = Vec::from_iter((0..nodes).map(|node| {
        let (label, x) = (
            pick(random, &["", ":A"]),
            pick(random, &["0", "1", "-1", "null"]),
        );
        format!("(n{node}{label} {{x: {x}, y: {}}})", random.u8(..3))
    }));
    for _ in 0..edges {
        let mut ends = [random.usize(..nodes), random.usize(..nodes)];
        if random.u8(..100) < to_hub {
            ends[random.usize(..2)] = 0;
        }
        let (kind, x) = (pick(random, &["R", "R", "S"]), random.u8(..3));
        parts.push(format!(
            "(n{})-[:{kind} {{x: {x}}}]->(n{})",
            ends[0], ends[1]
        ));
    }
    format!("CREATE {}", parts.join(", "))
}

#[test]
fn any_pattern_is_counted_exactly_among_loops_and_parallel_relationships() {
    let mechanisms = ["Count Matches", "| optional", "intersected"];
    let any = |random: &mut Rng| {
        let count = random.usize(2..=5);
        query(random, count)
    };
    compare_on(60, |seed| Generator::new(seed).graph(), &mechanisms, any);
    compare_on(60, |seed| graph(seed, 4, 9, 0), &mechanisms, any);
}

#[test]
fn a_pattern_is_counted_exactly_around_a_hub() {
    let small = |random: &mut Rng| query(random, 3);
    compare_on(
        4,
        |seed| graph(seed, 60, 130, 60),
        &["Count Matches"],
        small,
    );
}

#[test]
fn a_single_relationship_is_counted_where_there_are_many() {
    let single = |random: &mut Rng| query(random, 2);
    compare_on(
        2,
        |seed| graph(seed, 100, 1700, 0),
        &["Count Matches"],
        single,
    );
}

#[test]
fn the_ends_of_one_relationship_are_compared_as_records_where_rows_are_short() {
    let query = "MATCH (a)-->(b) WHERE a.y < b.y RETURN count(*)";
    for (nodes, is_counted) in [(100, true), (1000, false)] {
        let graph = write(&graph(1, nodes, 1500, 0), &Graph::default());
        let profile = run(query, &graph, true).profile.concat();
        assert_eq!(profile.contains("Count Matches"), is_counted, "{profile}");
    }
}

#[test]
fn an_aggregation_in_portions_gives_the_same_groups_in_the_same_order() {
    let graph = write(&graph(1, 400, 6000, 5), &Graph::default());
    for result in [
        "count(a.x + c.x), sum(a.y * c.y), avg(a.y * 0.5 + c.y), min([a.x, c.y]), max(id(a) - id(c))",
        "a.x, c.y, count(*), sum(duration({days: c.x})), max(b.x)",
        "a, c, count(*)",
        "a.y, sum(c.x) WHERE id(c) > 1000 + id(a)",
    ] {
        let (result, filter) = result.split_once(" WHERE ").unwrap_or((result, "true"));
        let query = format!("MATCH (a) MATCH (a)-->(b)-->(c) WHERE {filter} RETURN {result}");
        let [expected, found] = [false, true].map(|rewrites| run(&query, &graph, rewrites));
        assert_eq!(found.rows, expected.rows, "{query}");
        assert!(found.profile.concat().contains("in portions"), "{query}");
    }
}

/// Visiting the matches, or even the pairs of relationships at the hub, would take minutes.
#[test]
fn the_work_at_a_hub_is_in_proportion_to_its_relationships() {
    const N: i64 = 50_000;
    let creation =
        format!("CREATE (h) WITH h UNWIND range(1, {N}) AS i CREATE ({{x: 2}})-[:R]->(h)");
    let graph = write(&creation, &Graph::default());
    for (query, expected) in [
        ("(a)-->(h)<--(b) WHERE a <> b RETURN count(*)", N * (N - 1)),
        ("(a)-->(h)<--(b) RETURN sum(b.x)", 2 * N * (N - 1)),
        (
            "(h)<--(), (h)<--(), (h)<--() RETURN count(*)",
            N * (N - 1) * (N - 2),
        ),
        ("(a)-->(h) OPTIONAL MATCH (h)<--(b) RETURN count(b)", N * N),
        ("(a)--(b)--(c)--(a) RETURN count(*)", 0),
        ("(a)--(b)--(c)--(a) RETURN sum(a.x + b.x + c.x)", 0),
    ] {
        let outcome = run(&format!("MATCH {query}"), &graph, true);
        assert_eq!(outcome.rows, [[Value::Int(expected)]], "{query}");
    }
}
