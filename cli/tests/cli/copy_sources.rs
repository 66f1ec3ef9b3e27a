//! `cfpq copy`, from sources that are old, limited or hold many graphs.

use crate::support::Server;
use crate::support::client::Reply;
use crate::{cfpq, proxy, run, url};

fn round_floats(reply: &mut Reply) {
    let Reply::Array(items) = reply else { return };
    if let [.., Reply::Int(5), Reply::BulkString(text)] = &mut items[..] {
        let float: f64 = str::from_utf8(text).unwrap().parse().unwrap();
        *text = format!("{float:.14e}").into();
    }
    items.iter_mut().for_each(round_floats);
}

/// What came with RedisGraph 2.12 is missing, and floats have 15 digits.
fn as_redisgraph_2_10(words: &[String], forward: proxy::Forward) -> Result<Reply, String> {
    let query = words.get(2).map_or(String::new(), |q| q.to_lowercase());
    if query.contains("typeof(") {
        return Err("Unknown function 'typeOf'".into());
    } else if query.contains("db.constraints") {
        return Err("Procedure `db.constraints` is not registered".into());
    } else if query.contains("db.indexes") && query.contains("status") {
        return Err("Procedure `db.indexes` does not yield output `status`".into());
    }
    let mut words = words.to_vec();
    if query == "call db.indexes()" {
        words[2] += " YIELD type, label, properties, language, stopwords, entitytype, info";
    }
    let mut reply = forward(&words)?;
    round_floats(&mut reply);
    Ok(reply)
}

#[test]
fn redisgraph_2_10_gives_its_floats_exactly_and_all_its_indexes() {
    let [from, to] = [Server::start(), Server::start()];
    let mut source = from.client();
    for query in [
        "CREATE (:A {k: 1.0 / 3, `a``b`: 0.1 + 0.2}), (:A {k: 'text'}), (:A {k: [7, [2.0 / 3, 'a']]}),
                (:B {k: [1.7976931348623157e308, -1.0 / 0, 0.0 / 0, 5e-324, 1e-300 / 3]})
                -[:R {w: 1e300 / 7}]->()",
        "CREATE INDEX FOR (n:A) ON (n.k)",
        "CREATE INDEX FOR (n:B) ON (n.j)",
        "CREATE INDEX FOR ()-[r:R]-() ON (r.w)",
    ] {
        source.run("g", query);
    }
    source.set("RESULTSET_SIZE", 1);
    let old = proxy::start(&from, as_redisgraph_2_10);
    assert_eq!(
        run(&to, &["copy", "g", "--from", &old, "--to", &url(&to)]).unwrap(),
        "5 nodes created, 1 edges created, 3 indexes created, 0 constraints created\n"
    );
    let all = "MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN collect([n, r])";
    let dump = |server| {
        run(
            server,
            &["query", all, "--graph", "g", "--url", &url(server)],
        )
    };
    assert_eq!(dump(&to).unwrap(), dump(&from).unwrap());
}

fn size(reply: &Reply) -> usize {
    match reply {
        Reply::Array(items) => items.iter().map(size).sum(),
        _ => 1,
    }
}

#[test]
fn pages_shrink_to_what_the_source_allows() {
    let [from, to] = [Server::start(), Server::start()];
    let mut source = from.client();
    for query in [
        "UNWIND range(0, 39999) AS i CREATE (:N {i: i})",
        "MATCH (n) WHERE n.i >= 1500 AND n.i < 39000 DELETE n",
        "MATCH (hub {i: 700}), (n) CREATE (hub)-[:R {i: n.i}]->(n), (n)-[:S]->(hub)",
    ] {
        source.run("g", query);
    }
    let summary = "MATCH (a)-[r]->(b) RETURN type(r), count(r), sum(a.i), sum(b.i), sum(r.i * b.i)
                   ORDER BY type(r)";
    let copy = |from: &str| {
        run(
            &to,
            &["copy", "g", "--replace", "--from", from, "--to", &url(&to)],
        )
    };
    // The size of a reply stands for the time or the memory that it takes.
    let limited = |most: usize, error: &'static str, may_extend: bool| {
        proxy::start(&from, move |words, forward| {
            let is_extended = words.iter().any(|word| word == "TIMEOUT");
            match forward(words)? {
                _ if is_extended && !may_extend => Err("The query TIMEOUT parameter value cannot \
                    exceed the TIMEOUT_MAX configuration parameter value"
                    .into()),
                reply if size(&reply) > most && !is_extended => Err(error.into()),
                reply => Ok(reply),
            }
        })
    };
    for url in [
        limited(5000, "Query timed out", true),
        limited(5000, "Query timed out", false),
        limited(5000, "Query's mem consumption exceeded capacity", false),
    ] {
        to.client().ok(["FLUSHALL"]);
        let report = copy(&url).unwrap();
        assert!(
            report.starts_with("2500 nodes created, 5000 edges"),
            "{report}"
        );
        assert_eq!(to.client().table("g", summary), source.table("g", summary));
    }
    let error = copy(&limited(9, "Query timed out", false)).unwrap_err();
    assert!(error.contains("cannot give the node 0"), "{error}");
    assert_eq!(to.client().get::<Vec<String>>(["KEYS", "*"]), ["g"]);
}

#[test]
fn all_graphs_of_the_database_are_copied_and_one_that_fails_stops_no_other() {
    let [from, to] = [Server::start(), Server::start()];
    let mut source = from.client();
    for key in ["a", "b", "c"] {
        source.run(key, "CREATE ()");
    }
    source.ok(["SET", "text", "x"]);
    source.ok(["SELECT", "1"]);
    for key in ["a", "d", "text"] {
        source.run(key, "CREATE (), ()");
    }
    to.client().run("b", "CREATE (:Old)");
    let copy = |database: &str, options: &[&str]| {
        let [from, to_url] = [&from, &to].map(|server| url(server) + database);
        let mut command = cfpq(&to, &["copy", "--all", "--from", &from, "--to", &to_url]);
        let output = command.args(options).output().unwrap();
        let [out, notes] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        let starts = out.lines().map(|line| line.split(" nodes").next().unwrap());
        (
            output.status.code(),
            Vec::from_iter(starts).join(", "),
            notes,
        )
    };
    let (status, copied, notes) = copy("", &[]);
    assert_eq!((status, &*copied), (Some(1), "a: 1, c: 1"));
    for note in [
        r#"the graphs ["a", "d", "text"]"#,
        "b: the graph 'b' exists",
        "1 of 3 graphs",
    ] {
        assert!(notes.contains(note), "{notes}");
    }
    assert_eq!(to.client().table("b", "MATCH (n) RETURN n"), ["(:Old)"]);
    let (status, copied, _) = copy("", &["--replace"]);
    assert_eq!((status, &*copied), (Some(0), "a: 1, b: 1, c: 1"));
    let (status, copied, _) = copy("?db=1", &[]);
    assert_eq!((status, &*copied), (Some(0), "a: 2, d: 2, text: 2"));
}

#[test]
fn new_values_indexes_and_path_patterns_move_between_any_dialects() {
    let [from, to] = [Server::start(), Server::start()];
    let mut source = from.client();
    for query in [
        "CREATE (:`A b` {text: 'die Häuser', v: vecf32([0.1, 1e-40]), at: [time('10:11:12.5+01:00'), 1.0 / 3],
                         on: datetime('2020-03-04T10:11[Europe/Paris]'), far: date('+12345-01-02')})
                -[:R {for: duration('P31DT0.5S'), v: vecf32([1, 2, 3]), note: 'John'}]->()",
        "CREATE INDEX FOR (n:`A b`) ON (n.text)",
        "CREATE FULLTEXT INDEX FOR (n:`A b`) ON (n.text)
         OPTIONS {language: 'german', stopwords: ['die', \"it's\"], weight: 2.5}",
        "CREATE FULLTEXT INDEX FOR (n:`A b`) ON (n.code) OPTIONS {nostem: true}",
        "CREATE FULLTEXT INDEX FOR ()-[r:R]-() ON (r.note) OPTIONS {phonetic: 'dm:en'}",
        "CREATE VECTOR INDEX FOR ()-[r:R]-() ON (r.v) OPTIONS {dimension: 3, similarityFunction: 'cosine', M: 20}",
        "CREATE PATH PATTERN Odd = ()-/ :R ~`Even 2` /->() PATH PATTERN `Even 2` = ()-/ [:R ~Odd]? /->()",
    ] {
        source.run("g", query);
    }
    let state = |server: &Server| {
        server.client().set("CFPQ_DIALECT", "redisgraph");
        [
            "MATCH (a)-[r]->(b) RETURN a, r, b, [v IN [a.v, a.at[0], a.on, a.far, r.for] | typeOf(v)]",
            "CALL db.indexes() YIELD label, type, options, language, stopwords RETURN * ORDER BY label, type",
            "CALL db.idx.fulltext.queryNodes('A b', 'haus') YIELD node MATCH (node)-/ ~Odd /->(b) RETURN id(b)",
        ]
        .map(|query| server.client().table("g", query))
    };
    let expected = state(&from);
    assert_eq!(expected.each_ref().map(Vec::len), [1, 4, 1]);
    let mut exports = Vec::new();
    for [its, ours] in [["redisgraph", "falkordb"], ["falkordb", "redisgraph"]] {
        source.set("CFPQ_DIALECT", its);
        to.client().set("CFPQ_DIALECT", ours);
        assert_eq!(
            run(
                &to,
                &[
                    "copy",
                    "g",
                    "--replace",
                    "--from",
                    &url(&from),
                    "--to",
                    &url(&to)
                ]
            )
            .unwrap(),
            "2 nodes created, 1 edges created, 5 indexes created, 0 constraints created\n"
        );
        assert_eq!(state(&to), expected);
        let export = [
            "export",
            "--graph",
            "g",
            "--url",
            &url(&from),
            "--format",
            "graphml",
            "--lenient",
        ];
        exports.push(run(&to, &export).unwrap());
    }
    assert_eq!(exports[0], exports[1]);
    assert!(
        exports[0].contains("2020-03-04T10:11+01:00[Europe/Paris]"),
        "{}",
        exports[0]
    );
}
