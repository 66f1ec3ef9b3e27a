//! One question in several spellings gives the same rows, and the rewrites do see through them.

use cfpq_store::graph::Graph;
use fastrand::Rng;

use super::{run, seeds, sorted_rows, write};

const NODES: usize = 60;
const HOPS: [&str; 3] = ["-/ :R+ /->", "<-/ :R <:R /-", "-/ [:R | :S]*..2 /-"];
const RELATIONSHIPS: [&str; 5] = [
    "-[:R]->",
    "-[]-",
    "-[:R*..5]->",
    "<-[*0..3]-",
    "-[:R*2..3]-",
];

/// With an index on `k`, which names a few nodes.
fn graph(rng: &mut Rng) -> Graph {
    let node = |n| {
        let label = [":A", ":A:B"][rng.usize(..2)];
        format!("(n{n}{label} {{k: {}, x: {}}})", rng.u8(..30), rng.u8(..4))
    };
    let mut parts: Vec<_> = (0..NODES).map(node).collect();
    for _ in 0..2 * NODES {
        let (from, to) = (rng.usize(..NODES), rng.usize(..NODES));
        let kind = ["R", "R", "S"][rng.usize(..3)];
        parts.push(format!("(n{from})-[:{kind}]->(n{to})"));
    }
    let graph = write(&format!("CREATE {}", parts.join(", ")), &Graph::default());
    write("CREATE INDEX FOR (n:A) ON (n.k)", &graph)
}

/// Each spelling, with each link for `~` and a number for `#`, must give what the first does with no
/// rewrites. Its plan must have the text that comes with it, and lack one that begins with `!`.
fn check(links: &[&str], spellings: &[(&str, &str)]) {
    let mut answered = 0;
    for seed in seeds(3) {
        let mut rng = Rng::with_seed(seed);
        let graph = graph(&mut rng);
        for link in links {
            let number = rng.u8(..30).to_string();
            let spell = |text: &str| text.replace('~', link).replace('#', &number);
            let expected = sorted_rows(&run(&spell(spellings[0].0), &graph, false));
            answered += usize::from(!expected.is_empty());
            for (text, mark) in spellings {
                let outcome = run(&spell(text), &graph, true);
                let plan = outcome.profile.join("\n");
                let context = format!("seed {seed}: {}\n{plan}", spell(text));
                assert_eq!(sorted_rows(&outcome), expected, "{context}");
                let has_mark = plan.contains(mark.trim_start_matches('!'));
                assert_eq!(has_mark, !mark.starts_with('!'), "{context}");
            }
        }
    }
    assert!(answered > links.len(), "only {answered} had rows");
}

fn all_links() -> Vec<&'static str> {
    [&HOPS[..], &RELATIONSHIPS].concat()
}

#[test]
fn a_pattern_in_a_filter_is_followed_from_its_known_end() {
    let spellings = [
        "MATCH (a:B)~(t:A {k: #}) RETURN DISTINCT a",
        "MATCH (a:B) WHERE (a)~(:A {k: #}) RETURN a",
    ];
    let marked = spellings.map(|text| (text, "!Scan | (a"));
    check(&[&HOPS[..], &RELATIONSHIPS[..2]].concat(), &marked);
    // An index may name many nodes, and a search from each would cost more than the tests.
    check(&RELATIONSHIPS[2..], &[(spellings[1], "Semi Apply")]);
    let spellings = [
        "MATCH (a:B)~(t) WHERE id(t) = # RETURN DISTINCT a",
        "MATCH (a) WHERE a.x >= 0 AND EXISTS { (a:B)~(t) WHERE id(t) = # } RETURN a",
        "MATCH (a:B), (t) WHERE (a)~(t) AND id(t) = # RETURN a",
    ];
    check(&all_links(), &spellings.map(|text| (text, "!Scan | (a")));
    let spellings = [
        "MATCH (t:B) MATCH (a)~(t) RETURN DISTINCT a, t",
        "MATCH (t:B) MATCH (a) WHERE (a)~(t) RETURN a, t",
        "MATCH (a), (t:B) WHERE (a)~(t) RETURN a, t",
    ];
    check(&all_links(), &spellings.map(|text| (text, "!Scan | (a")));
}

#[test]
fn a_scan_gives_way_to_a_later_clause() {
    let spellings = [
        "MATCH (a:B)~(t:A {k: #}) RETURN a, t",
        "MATCH (a:B) MATCH (a)~(t:A {k: #}) RETURN a, t",
        "MATCH (a) WITH a WHERE a:B MATCH (a)~(t:A) WITH a, t AS u WHERE u.k = # RETURN a, u",
    ];
    check(&all_links(), &spellings.map(|text| (text, "!Scan | (a")));
    // Two clauses may match one relationship.
    let twice = "MATCH (a)-[r:R]->(b) MATCH (b)~(t:A {k: #}) RETURN a, r, t";
    check(&all_links(), &[(twice, "!All Node Scan")]);
}

#[test]
fn a_node_that_must_be_a_given_one_is_not_scanned_for() {
    let spellings = [
        "MATCH (a)~(b:A {k: #}) RETURN a, b",
        "MATCH (t:A {k: #}) MATCH (a)~(b) WHERE t = b RETURN a, b",
        "MATCH (t:A {k: #}) WITH collect(t) AS ts UNWIND [ts + ts + [1, null], null] AS given
         MATCH (a)~(b) WHERE b IN given RETURN a, b",
    ];
    check(
        &all_links(),
        &spellings.map(|text| (text, "!All Node Scan")),
    );
    let closed = "MATCH (a)~(b) WHERE a = b RETURN b";
    check(
        &HOPS,
        &[("MATCH (a)~(a) RETURN a", "CFPQ"), (closed, "NodeByIdSeek")],
    );
}

#[test]
fn a_test_that_can_fail_stays_behind_the_clause_before_it() {
    let graph = write(
        "CREATE (:B {x: 1})-[:R]->({x: 1}), ({x: 0})",
        &Graph::default(),
    );
    for text in [
        "MATCH (a)-->(t) WITH a, t WHERE id(t) < 3 AND 1 / t.x = 1 RETURN a",
        "MATCH (a) MATCH (a)-->(t) WHERE id(t) IN [1, 2] AND 1 / t.x = 1 RETURN a",
        "MATCH (a) WHERE EXISTS { (a)-->(t) WHERE id(t) IN [1, 2] AND 1 / t.x = 1 } RETURN a",
    ] {
        assert_eq!(run(text, &graph, true).rows.len(), 1, "{text}");
    }
}

#[test]
fn the_ends_of_a_hop_are_counted_by_rows_in_any_spelling() {
    let spellings = [
        "MATCH (a) OPTIONAL MATCH (a)~(b:B) WHERE a <> b RETURN a, count(b)",
        "MATCH (a) RETURN a, COUNT { (a)~(b:B) WHERE a <> b }",
        "MATCH (a) RETURN a, size((a)~(:B)) - COUNT { (a)~(a:B) }",
    ];
    check(&HOPS, &spellings.map(|text| (text, "counted by rows")));
    let spellings = [
        "UNWIND [1, 2, 2, null] AS x OPTIONAL MATCH ({x: x})-->(a)~() RETURN x, count(a)",
        "UNWIND [1, 2, 2, null] AS x RETURN x, sum(COUNT { MATCH ({x: x})-->(a)~() RETURN a })",
    ];
    check(&HOPS, &spellings.map(|text| (text, "counted by rows")));
}

#[test]
fn trails_that_keep_near_their_goals_are_all_found() {
    for result in ["a, t", "DISTINCT a, t"] {
        let spellings = [
            "MATCH (a:A) WITH DISTINCT a MATCH (a)~(t:A) WHERE t.k + 0 IN [#, a.x / 3]",
            "MATCH (a:A) WITH DISTINCT a, a.x / 3 AS k MATCH (a)~(t:A) WHERE t.k IN [#, k]",
            "MATCH (t:A), (a:A) WHERE t.k IN [#, a.x / 3] WITH DISTINCT t, a MATCH (a)~(t)",
        ];
        let spellings = spellings.map(|text| format!("{text} RETURN {result}"));
        let spellings = spellings
            .each_ref()
            .map(|text| (&**text, "Variable Length"));
        check(&RELATIONSHIPS[2..], &spellings);
    }
}
