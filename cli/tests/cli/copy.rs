//! `cfpq copy`, from a real FalkorDB, which `scripts/test` installs under `target/`.

use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::support::server::wait_until;
use crate::support::{Client, Server, Value, data};
use crate::{cfpq, outcome, url};

struct FalkorDb(Child);

impl Drop for FalkorDb {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn start_falkordb(socket: &Path) -> Option<(FalkorDb, Client)> {
    let environment = data::installed("venv/falkordb-server/")?;
    let module = outcome(
        Command::new("find")
            .arg(environment)
            .args(["-name", "falkordb.so"]),
    );
    let module = Path::new(module.as_ref().unwrap().trim_end());
    let mut command = Command::new(module.with_file_name("redis-server"));
    command
        .args(["--port", "0", "--save", "", "--unixsocket"])
        .arg(socket);
    command
        .arg("--loadmodule")
        .arg(module)
        .current_dir(socket.parent().unwrap());
    let server = FalkorDb(command.stdout(Stdio::null()).spawn().unwrap());
    wait_until("FalkorDB answers", || Client::connect(socket).is_some());
    Some((server, Client::connect(socket)?))
}

#[test]
fn a_graph_moves_with_its_schema_and_what_cannot_is_listed() {
    let ours = Server::start();
    let socket = ours.path("falkordb");
    let Some((_server, mut theirs)) = start_falkordb(&socket) else {
        return;
    };
    let mut rng = fastrand::Rng::with_seed(1);
    let float = |_| (rng.f64() - 0.5) * 10_f64.powi(rng.i32(-200..200));
    let floats: Vec<f64> = (0..500)
        .map(float)
        .chain([
            0.1 + 0.2,
            1e22,
            0.0,
            f64::MAX,
            f64::MIN.next_up(),
            1e-300 / 3.0,
        ])
        .collect();
    for query in [
        &format!(
            "CYPHER fs={floats:?} CREATE (:F {{fs: $fs, f: 1.0 / 3, mixed: [1, 0.7 * 3, 'a'],
                                      new: [date('1960-01-02'), 0.1 + 0.2, localtime('10:11:12'), vecf32([0.1]),
                                            localdatetime('2020-03-04T10:11:12'), duration('P1Y2M3DT4H')]}})"
        ),
        "CREATE (:Gone), (), (:`a:b`:`it's` {text: 'x\"\\n', deep: [[1.0 / 3]], v: vecf32([1, 2])})",
        "MATCH (n:F) SET n.v = 1e-300 / 3e15, n.most = reduce(v = 1.0 / 3, i IN range(1, 64) | [v]),
                         n.more = reduce(v = 1, i IN range(1, 65) | [v])",
        "CREATE (:P {at: point({latitude: 32.07, longitude: 34.8}), born: date('2000-01-02')})
                -[:`R 1` {w: 2.0 / 3, at: point({latitude: 1.5, longitude: 2})}]->(:P {on: true})",
        "UNWIND range(1, 6000) AS i CREATE (a:N {i: i})-[:R {i: i}]->(b), (a)-[:R {i: -i}]->(b)",
        "MATCH (n:Gone) DELETE n",
        "CREATE INDEX FOR (n:N) ON (n.i)",
        "CREATE INDEX FOR ()-[r:R]-() ON (r.i)",
        "CREATE INDEX FOR (n:P) ON (n.text)",
        "CALL db.idx.fulltext.createNodeIndex({label: 'P', language: 'German', stopwords: ['der']},
              {field: 'text', weight: 2.5, nostem: true}, {field: 'name', phonetic: 'dm:en'})",
        "CREATE VECTOR INDEX FOR (n:P) ON (n.v) OPTIONS {dimension: 2, similarityFunction: 'cosine', M: 20}",
        "CREATE VECTOR INDEX FOR (n:F) ON (n.v) OPTIONS {dimension: 70000, similarityFunction: 'cosine'}",
    ] {
        theirs.ok(["GRAPH.QUERY", "g", query]);
    }
    for constraint in [
        "UNIQUE NODE N",
        "MANDATORY RELATIONSHIP R",
        "MANDATORY NODE P",
    ] {
        theirs.ok(format!("GRAPH.CONSTRAINT CREATE g {constraint} PROPERTIES 1 i").split(' '));
    }
    wait_until("the constraints are checked", || {
        let statuses = theirs.table("g", "CALL db.constraints() YIELD status");
        statuses
            .iter()
            .all(|status| status != "'UNDER CONSTRUCTION'")
    });
    theirs.set("RESULTSET_SIZE", 1);

    let from = format!("unix://{}", socket.display());
    let mut copy = cfpq(&ours, &["copy", "g", "--from", &from, "--to", &url(&ours)]);
    let output = copy.output().unwrap();
    assert_eq!(output.status.code(), Some(3), "{output:?}");
    let report = String::from_utf8(output.stdout).unwrap();
    assert_eq!(
        report
            .replace("Not carried over: ", "")
            .lines()
            .collect::<Vec<_>>(),
        [
            "12005 nodes created, 12001 edges created, 6 indexes created, 2 constraints created",
            "the ids of nodes, which had gaps; their order is kept",
            "the ids of relationships",
            r#"the property "more" where it is a list nested over 64 deep (1 in all)"#,
            "the vector index FOR (x:F) ON (x.v): Invalid vector index configuration: \
             dimension must be from 1 to 65536",
            r#"the mandatory constraint on ["i"] of "P", which the data breaks"#,
        ]
    );
    theirs.set("RESULTSET_SIZE", -1);
    let mut client = ours.client();
    assert_eq!(
        client.table("g", "CALL db.indexes() YIELD label, type, language, stopwords, options
                           WHERE type <> 'exact-match' RETURN options, language, stopwords ORDER BY type"),
        [
            "{name: {phonetic: 'dm:en'}, text: {nostem: true, weight: 2.5}} | 'german' | ['der']",
            "{v: {M: 20, dimension: 2, efConstruction: 200, efRuntime: 10, similarityFunction: 'cosine'}} | 'english' | []",
        ]
    );
    let new = "MATCH (n:F) RETURN n.new = [date('1960-01-02'), 0.1 + 0.2, localtime('10:11:12'),
               vecf32([0.1]), localdatetime('2020-03-04T10:11:12'), duration('P1Y2M3DT4H')]";
    assert_eq!(client.table("g", new), ["true"]);
    let short = regex::Regex::new(r"(\.\d{9})\d+").unwrap();
    for query in [
        "MATCH (n) WHERE id(n) < 7 AND NOT n:N RETURN count(n.text), count(n.on)",
        "MATCH (n:`a:b`:`it's`) RETURN n.text, n.v = vecf32([1, 2])",
        "MATCH (n:P) RETURN count(n.born), max(n.born) = date('2000-01-02')",
        "MATCH (a:P)-[r]->(b) RETURN a.at, type(r), r.at, b",
        "MATCH (a:N)-[r:R]->(b) WHERE a.i = abs(r.i) RETURN count(r), count(DISTINCT b), min(r.i)",
    ] {
        let digits = |client: &mut Client| {
            short
                .replace_all(&client.table("g", query).concat(), "$1")
                .into_owned()
        };
        assert_eq!(digits(&mut client), digits(&mut theirs), "{query}");
    }
    let exact = "MATCH (n:F), ()-[r:`R 1`]->(), (m:`a:b`)
                 RETURN n.fs, [n.f = 1.0 / 3, n.mixed = [1, 0.7 * 3, 'a'], r.w = 2.0 / 3,
                               m.deep = [[1.0 / 3]], n.v = 1e-300 / 3e15,
                               n.most = reduce(v = 1.0 / 3, i IN range(1, 64) | [v])]";
    let floats = Value::List(floats.into_iter().map(Value::Float).collect());
    assert_eq!(
        client.rows("g", exact),
        [[floats, Value::List(vec![Value::Bool(true); 6])]]
    );
    assert!(
        client
            .error("g", "CREATE (:N {i: 1})")
            .starts_with("unique constraint")
    );
    assert!(
        client
            .error("g", "CREATE ()-[:R]->()")
            .starts_with("mandatory constraint")
    );
}
