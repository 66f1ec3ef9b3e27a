//! The benchmark's workloads give their right answers. The benchmark checks those left out here.

use crate::support::{Server, Value, data};

/// The checksum query reads every pair, which takes too long beyond this many.
const MOST_PAIRS_READ: i64 = 20_000_000;

/// Even counting the pairs of these takes a second or more, from all sources.
const SLOW_GRAPHS: [&str; 5] = [
    "vf_x264",
    "aa_x264",
    "aa_povray",
    "aa_omnetpp",
    "aa_perlbench",
];

fn check_classes(classes: &[&str]) {
    let server = Server::start();
    let mut client = server.client();
    let mut checked = 0;
    for line in data::table("expected.tsv") {
        let [class, graph, pattern, first, last, pairs, checksum] = &line[..] else {
            panic!("{line:?} is not a workload");
        };
        if !classes.contains(&&**class) || first == "-" && SLOW_GRAPHS.contains(&&**graph) {
            continue;
        }
        if !data::load_graph(&mut client, graph) {
            return;
        }
        let mut query = format!("{}MATCH (a)-/ ~S /->(b) ", data::pattern(pattern));
        if first != "-" {
            query += &format!("WHERE {first} <= id(a) AND id(a) <= {last} ");
        }
        query += "RETURN count(*)";
        assert_eq!(client.table(graph, &query), [&**pairs], "{line:?}");
        if pairs.parse::<i64>().unwrap() <= MOST_PAIRS_READ {
            query += ", sum((a.id + 2 * b.id) % 1009)";
            assert_eq!(
                client.table(graph, &query),
                [format!("{pairs} | {checksum}")],
                "{line:?}"
            );
        }
        checked += 1;
    }
    assert!(checked > 0, "no workload is of the classes {classes:?}");
}

#[test]
fn tiny_and_dense_path_patterns() {
    check_classes(&["tiny", "dense"]);
}

#[test]
fn sparse_and_few_source_path_patterns() {
    check_classes(&["sparse", "few"]);
}

#[test]
fn keyed_path_patterns() {
    check_classes(&["keyed", "few-keyed"]);
}

#[test]
fn plain_cypher() {
    let server = Server::start();
    let mut client = server.client();
    for line in data::table("cypher.tsv") {
        let [name, graph, query, rows] = &line[..] else {
            panic!("{line:?} is not a workload");
        };
        if graph != "empty" && !data::load_graph(&mut client, graph) {
            return;
        }
        let expected = Value::from(&serde_json::from_str(rows).unwrap());
        let found = client.rows(graph, query).into_iter().map(Value::List);
        assert_eq!(Value::List(found.collect()), expected, "{name}");
    }
}
