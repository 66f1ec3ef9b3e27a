//! Files that releases have written, in `tests/stored`. They must load for ever, so a new format
//! adds its own files, and these are never made again.

use std::fs;

use crate::support::{Server, data};

fn stored(name: &str) -> Vec<u8> {
    fs::read(data::project("tests/stored").join(name)).unwrap()
}

fn assert_has_the_stored_graphs(server: &Server) {
    let mut client = server.client();
    let answers: [(_, &[_]); 7] = [
        (
            "CALL db.labels()",
            &["'Gone'", "'City'", "'Port'", "'Town'"],
        ),
        ("CALL db.relationshipTypes()", &["'LOST'", "'ROAD'"]),
        (
            "MATCH (n) RETURN id(n), n ORDER BY id(n)",
            &[
                "2 | (:City:Port {name: 'Å', rate: 0.30000000000000004, size: -7})",
                "3 | (:City {at: point({latitude: 1.5, longitude: -2.0}), open: true, \
                 shut: false, tags: ['x', [1, 2.5]]})",
            ],
        ),
        (
            "MATCH (a)-[r]->(b) RETURN id(r), id(a), r, id(b) ORDER BY id(r)",
            &["1 | 2 | [:ROAD {km: 7}] | 3", "2 | 2 | [:ROAD {km: 8}] | 3"],
        ),
        ("MATCH (n:City {name: 'Å'}) RETURN id(n)", &["2"]),
        (
            "CALL db.indexes() YIELD label, properties RETURN * ORDER BY label",
            &["'City' | ['name']", "'ROAD' | ['km']"],
        ),
        (
            "CALL db.constraints() YIELD label, type, status RETURN * ORDER BY label",
            &[
                "'City' | 'FAILED' | 'MANDATORY'",
                "'ROAD' | 'OPERATIONAL' | 'UNIQUE'",
            ],
        ),
    ];
    for (query, expected) in answers {
        assert_eq!(client.table("g", query), expected);
    }
    assert!(
        client
            .error("g", "CREATE ()-[:ROAD {km: 7}]->()")
            .starts_with("unique constraint")
    );
    assert_eq!(client.get::<String>(["TYPE", "empty"]), "graphdata");
    // Servers of different releases are compared by it.
    assert_eq!(
        client.get::<Vec<String>>(["DEBUG", "DIGEST-VALUE", "g"]),
        ["90df834fad091594fef49a10119f0b2d1a42170b"]
    );
}

#[test]
fn an_rdb_of_each_encoding_loads() {
    for name in ["encoding-100.rdb", "encoding-101.rdb"] {
        assert_has_the_stored_graphs(&Server::setup().file("dump.rdb", &stored(name)).start());
    }
}

#[test]
fn an_aof_of_change_sets_of_each_version_loads() {
    for name in ["change-set-1.aof", "change-set-2.aof"] {
        let setup = Server::setup().file("appendonly.aof", &stored(name));
        assert_has_the_stored_graphs(&setup.config("appendonly yes").start());
    }
}

/// What the third version added: vectors, temporal values, search indexes, names and path patterns.
fn assert_has_the_third_graph(server: &Server) {
    let mut client = server.client();
    let answers: [(_, &[_]); 6] = [
        (
            "MATCH (n)-->() RETURN n.at = vecf32([1, 0.5]), [x IN [n.day, n.span] + n.all | toString(x)]",
            &["true | ['-0044-03-15', 'P1M2DT-0.5S', \
               '2024-10-27T02:30:00.000000001+01:00[Europe/Paris]', '2020-03-04T10:11', \
               '23:59-18:00', '01:02:03']"],
        ),
        (
            "CALL db.idx.fulltext.queryNodes('Note', 'box | clay') YIELD node RETURN id(node)",
            &["0"],
        ),
        (
            "CALL db.idx.fulltext.queryRelationships('CITES', 'kiln') YIELD relationship RETURN id(relationship)",
            &["0"],
        ),
        (
            "CALL db.idx.vector.queryNodes('Note', 'at', 1, vecf32([0.3, 0.4])) YIELD node RETURN id(node)",
            &["1"],
        ),
        ("CALL db.pathPatterns() YIELD name", &["'Cites'"]),
        ("MATCH (a)-/ ~Cites /->(b) RETURN id(a), id(b)", &["0 | 1"]),
    ];
    for (query, expected) in answers {
        assert_eq!(client.table("g", query), expected);
    }
    assert!(
        client
            .error("g", "CREATE (:Note)")
            .starts_with("mandatory constraint")
    );
    client.run("g", "DROP CONSTRAINT has_text");
    client.run("g", "DROP INDEX words");
}

#[test]
fn the_files_of_the_third_version_load() {
    let rdb = Server::setup().file("dump.rdb", &stored("encoding-102.rdb"));
    assert_has_the_third_graph(&rdb.start());
    let aof = Server::setup().file("appendonly.aof", &stored("change-set-3.aof"));
    assert_has_the_third_graph(&aof.config("appendonly yes").start());
}
