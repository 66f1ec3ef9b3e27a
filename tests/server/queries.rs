//! What the executor does with queries that are long, endless or greedy, and what it tells of them.

use crate::support::{Client, Server};

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// Twelve nodes with an edge for each ordered pair: far more trails than can be listed.
fn create_clique(client: &mut Client) {
    client.run("g", "UNWIND range(0, 11) AS i CREATE (:K {i: i})");
    client.run("g", "MATCH (a), (b) WHERE a <> b CREATE (a)-[:R]->(b)");
}

#[test]
fn long_queries_are_answered() {
    let server = Server::start();
    let mut client = server.client();
    let patterns = joined(100_000, ", ", |i| {
        format!("(n{})-[:R]->(n{} {{i: {i}}})", i, i + 1)
    });
    let created = client.run("g", &format!("CREATE {patterns}"));
    assert_eq!(created.statistic("Relationships created"), 100_000);
    let clauses = joined(30_000, " ", |i| format!("CREATE (n{i}:A)"));
    assert_eq!(client.run("h", &clauses).statistic("Nodes created"), 30_000);

    let chain = "-->()".repeat(400);
    let answers = [
        (
            format!("WITH 0 AS x {} RETURN x", "WITH x + 1 AS x ".repeat(19_000)),
            "19000",
        ),
        (
            format!("MATCH (a) WHERE id(a) = 0 MATCH (a){chain}-->(z) RETURN z.i"),
            "400",
        ),
        (
            format!(
                "WITH 1 AS x RETURN {}",
                joined(50_000, " + ", |_| "x".into())
            ),
            "50000",
        ),
        (
            format!(
                "UNWIND [1, 49999] AS x WITH x WHERE {} RETURN x",
                joined(50_000, " OR ", |i| format!("x = {}", i + 2))
            ),
            "49999",
        ),
        (joined(3000, " UNION ", |_| "RETURN 1 AS x".into()), "1"),
    ];
    for (query, answer) in &answers {
        assert_eq!(client.table("g", query), [*answer]);
        assert!(client.explain("g", query).len() > 1);
    }
}

#[test]
fn subqueries_nest_as_deep_as_the_parser_allows() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE (a)-[:R]->(a)");
    for (open, close) in [
        ("CALL { ", " } RETURN n"),
        ("MATCH (a) WHERE id(a) < COUNT { ", " } RETURN 1 AS n"),
        ("RETURN size([(a)-->() | COUNT { ", " }]) AS n"),
        ("RETURN 1 AS n UNION CALL { ", " } RETURN n"),
    ] {
        let nested = |depth| format!("{}RETURN 1 AS n{}", open.repeat(depth), close.repeat(depth));
        let depths: Vec<usize> = (1..1000).collect();
        let deepest = depths.partition_point(|depth| client.query("g", &nested(*depth)).is_ok());
        assert!(
            client
                .error("g", &nested(deepest + 1))
                .contains("nested more than")
        );
        assert!(deepest >= 30, "{open} nests only {deepest} deep");
        assert_eq!(client.table("g", &nested(deepest)), ["1"], "{open}");
        assert!(client.explain("g", &nested(deepest)).len() < 10 * deepest);
    }
}

#[test]
fn longer_queries_are_refused_with_the_limit_named() {
    let server = Server::start();
    let mut client = server.client();
    let clauses = format!("WITH 0 AS x {} RETURN x", "WITH x ".repeat(20_000));
    assert!(
        client
            .error("g", &clauses)
            .contains("at most 20000 operators")
    );
    let pattern = format!("MATCH (){} RETURN 1", "-->()".repeat(500));
    assert!(
        client
            .error("g", &pattern)
            .contains("at most 1000 nodes and relationships")
    );
}

#[test]
fn a_timeout_stops_every_kind_of_operator() {
    let server = Server::start();
    let mut client = server.client();
    create_clique(&mut client);
    client.set("TIMEOUT_DEFAULT", 50);
    let many = "UNWIND range(1, 1000000000000) AS i";
    let lists = "WITH range(1, 100000) AS l";
    let queries = [
        format!("{many} RETURN max(i)"),
        format!("{many} WITH i WHERE i < 0 RETURN i"),
        format!("{many} RETURN i ORDER BY -i LIMIT 1"),
        format!("{many} RETURN i SKIP 1000000000000"),
        format!("{many} MATCH (n {{i: -i}}) RETURN n"),
        format!("{many} CALL {{ WITH i RETURN count(i) AS n }} RETURN DISTINCT n"),
        format!(
            "MATCH {} RETURN count(*)",
            joined(12, ", ", |_| "()".into())
        ),
        format!("MATCH (){} RETURN count(*)", "-->()".repeat(12)),
        "MATCH ()-[*]->() RETURN count(*)".into(),
        "MATCH (a) WHERE (a)-[*200..]->() RETURN a".into(),
        "MATCH (a) RETURN COUNT { (a)-[*]->() }".into(),
        "MATCH SHORTEST 1000000000 ()-[*]->() RETURN count(*)".into(),
        format!("{lists} RETURN any(x IN l WHERE any(y IN l WHERE any(z IN l WHERE z < 0)))"),
        format!("{lists} RETURN reduce(s = 0, x IN l | reduce(t = s, y IN l | t + 1))"),
        format!("{lists} UNWIND l AS x RETURN count(-x IN l + [null])"),
        format!("{lists} UNWIND l AS x UNWIND [l + 1, l + 2] AS m RETURN x ORDER BY m LIMIT 9000"),
        format!("{lists} MATCH (n) FOREACH (x IN l | FOREACH (y IN l | SET n.i = n.i))"),
        format!("{lists} UNWIND l AS x MERGE ({{fresh: x}})"),
    ];
    for query in &queries {
        assert_eq!(client.error("g", query), "Query timed out", "{query}");
    }
}

#[test]
fn the_memory_limit_stops_every_kind_of_growth() {
    let server = Server::setup()
        .setting("QUERY_MEM_CAPACITY", "20000000")
        .start();
    let mut client = server.client();
    create_clique(&mut client);
    let many = "UNWIND range(1, 1000000000000) AS i";
    let columns = joined(20_000, ", ", |i| format!("x + {i} AS c{i}"));
    let queries = [
        format!("{many} RETURN collect(i)"),
        format!("{many} RETURN i ORDER BY i"),
        format!("{many} WITH DISTINCT i RETURN count(*)"),
        format!("{many} WITH i, count(*) AS n RETURN max(n)"),
        format!("{many} MATCH (n) SET n.i = 0"),
        format!("UNWIND [1, 2] AS x WITH {columns} UNWIND range(1, 500) AS i RETURN *"),
        "MATCH (a) RETURN [p = (a)-[*]->() | p]".into(),
        "RETURN size(reduce(s = 'x', i IN range(1, 60) | s + s))".into(),
        "RETURN size(reduce(l = [1], i IN range(1, 60) | l + l))".into(),
        "RETURN size(reduce(l = [1], i IN range(1, 60) | [l, l]))".into(),
        "RETURN size(keys(reduce(m = {}, i IN range(1, 60) | {a: m, b: m})))".into(),
    ];
    for query in &queries {
        let error = client.error("g", query);
        assert_eq!(
            error, "Query's mem consumption exceeded capacity",
            "{query:.80}"
        );
    }
    assert!(client.info("used_memory_peak").parse::<u64>().unwrap() < 80_000_000);
}

#[test]
fn a_profile_counts_the_records_of_each_operator() {
    let server = Server::start();
    let mut client = server.client();
    create_clique(&mut client);
    let query = "MATCH (a:K) WHERE a.i < 3 OPTIONAL MATCH (a)-->(b) RETURN b LIMIT 5";
    let lines = client.profile("g", query);
    let counted: Vec<_> = lines
        .iter()
        .map(|line| line.split(", Execution time: ").next().unwrap())
        .collect();
    let expected = [
        "Results | Records produced: 5",
        "    Limit | Records produced: 5",
        "        Project | Records produced: 33",
        "            Optional | Records produced: 33",
        "                Filter | Records produced: 3",
        "                    Node By Label Scan | (a:K) | Records produced: 12",
        "                Conditional Traverse | (a)-[]->(b) | Records produced: 33",
        "                    Argument | Records produced: 3",
    ];
    assert_eq!(counted, expected);
}

#[test]
fn the_plan_cache_keeps_the_texts_used_last_whatever_their_parameters() {
    let server = Server::setup().setting("CACHE_SIZE", "2").start();
    let mut client = server.client();
    let mut run = |query: &str| {
        let result = client.run("g", query);
        (
            result.lines().concat(),
            result.statistic("Cached execution"),
        )
    };
    assert_eq!(run("CYPHER x=1 RETURN $x"), ("1".into(), 0));
    assert_eq!(run("RETURN 2"), ("2".into(), 0));
    assert_eq!(run("CYPHER x=3 RETURN $x"), ("3".into(), 1));
    assert_eq!(run("RETURN 4"), ("4".into(), 0));
    assert_eq!(run("CYPHER x=5 RETURN $x"), ("5".into(), 1));
    assert_eq!(run("RETURN 2"), ("2".into(), 0));
}
