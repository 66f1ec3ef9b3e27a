//! `cfpq load --append`: the graph is the first file, and no write to it is lost.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use crate::access::{keys, limited};
use crate::support::Server;
use crate::support::history::{contents, write_sample};
use crate::support::server::wait_until;
use crate::{cfpq, run, url, write_chain};

const COUNT: &str = "MATCH (n) RETURN count(n)";
const OF_LOAD: &str = "+graph.bulk +graph.query +graph.ro_query +graph.copy +graph.delete";

fn append(server: &Server, name: &str, text: &str) -> Result<String, String> {
    fs::write(server.path(name), text).unwrap();
    let url = url(server);
    run(server, &["load", "g", name, "--append", "--url", &url])
}

/// The nodes and edges, whatever their ids and the order of their keys.
fn outline(server: &Server, key: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for query in [
        "MATCH (n) UNWIND labels(n) AS label RETURN n.id, n.iri, label",
        "MATCH (n) UNWIND keys(n) AS key RETURN n.id, n.iri, key, n[key]",
        "MATCH (a)-[r]->(b) RETURN a.id, a.iri, r, b.id, b.iri",
    ] {
        lines.extend(server.client().table(key, query));
    }
    lines.sort();
    lines
}

#[test]
fn appending_files_one_by_one_gives_what_loading_them_together_does() {
    let turtle = |text| {
        format!("@prefix o: <http://purl.obolibrary.org/obo/> . @prefix : <http://x/> .\n{text}")
    };
    let term = |text| format!("format-version: 1.2\n[Term]\nid: X:1\n{text}\n");
    let table = |text: &str| text.to_owned();
    let series = [
        vec![
            ("a.csv", table("from,to,type\n2,1,a\n")),
            ("b.csv", table("from,to,type,w\n2,1,a,\n1,3,b,0.5\n")),
        ],
        vec![
            ("a.csv", table("from,to,type\nx,7,a\n")),
            ("b.csv", table("from,to,type\n7,8,a\n")),
        ],
        vec![
            ("a.csv", table("id,labels,name,age\nx,A,Ada,1\n")),
            ("b.csv", table("id,labels,name,age\nx,B,Ada,2\ny,,Ben,3\n")),
            ("c.csv", table("id,age\nx,4\n")),
        ],
        vec![
            ("a.csv", table(":ID(S),name\n1,a\n")),
            ("b.csv", table(":ID(T),name\n1,b\n")),
            ("c.csv", table(":START_ID(S),:END_ID(T),:TYPE\n1,1,r\n")),
        ],
        vec![
            ("a.ttl", turtle(":a :p :b, [] ; :n 'cat'@en ; :k 1 .")),
            ("b.ttl", turtle(":a :p :b, :c, [] ; :n 'Tom' ; :k 1 .")),
            ("c.ttl", turtle(":a :n 'Katze'@de, 'cat'@en ; :k 2 .")),
        ],
        vec![
            ("a.ttl", turtle("o:X_1 :part_of o:X_2 .")),
            ("b.obo", term("name: one\nrelationship: part_of X:2")),
            ("c.csv", table("from,to,type\nX:2,Y:1,b\n")),
        ],
        vec![
            (
                "a.csv",
                table("from,to\nhttp://purl.obolibrary.org/obo/X_1,b\n"),
            ),
            ("b.obo", term("name: one\nsynonym: \"uno\" EXACT [A:1]")),
            ("c.obo", term("name: eins\nsynonym: \"un\" NARROW []")),
            ("d.ttl", turtle("o:X_1 :p o:X_2 .")),
        ],
    ];
    let server = Server::start();
    let url = url(&server);
    for files in series {
        server.client().ok(["FLUSHALL"]);
        let load = |words: &[&str]| {
            let words = [&["load"], words, &["--parse-obo", "--url", &url]].concat();
            run(&server, &words).unwrap();
        };
        let mut together = vec!["--replace", "whole"];
        for (name, text) in &files {
            fs::write(server.path(name), text).unwrap();
            load(&["--append", "g", name]);
            together.push(name);
            load(&together);
            assert_eq!(outline(&server, "g"), outline(&server, "whole"), "{text}");
        }
    }
}

#[test]
fn new_entities_take_the_ids_of_deleted_ones_and_old_ones_keep_theirs() {
    let server = Server::start();
    let mut client = server.client();
    client.run(
        "g",
        "UNWIND range(0, 5) AS i CREATE (n {id: i})-[:old]->(n)",
    );
    client.run("g", "MATCH (n) WHERE n.id IN [0, 2, 3] DETACH DELETE n");
    // A zero byte is set by a query, which must find its edge.
    let rows =
        "from,to,type,note:json\n1,7,a,\n7,8,a,\"\"\"\\u0000\"\"\"\n8,9,a,\n9,6,a,\n6,5,a,\n";
    assert_eq!(
        append(&server, "a.csv", rows).unwrap(),
        "4 nodes created, 5 edges created\n"
    );
    let walk = "MATCH p = ({id: 1})-[:a*]->({id: 5}) RETURN [n IN nodes(p) | n.id]";
    assert_eq!(client.table("g", walk), ["[1, 7, 8, 9, 6, 5]"]);
    let noted = "MATCH (a)-[r]->() WHERE r.note IS NOT NULL RETURN a.id + size(r.note)";
    assert_eq!(client.table("g", noted), ["8"]);
    let kept = "MATCH (n)-[:old]->(n) WHERE id(n) = n.id RETURN count(*)";
    assert_eq!(client.table("g", kept), ["3"]);
}

#[test]
fn indexes_constraints_and_the_expiry_are_kept() {
    let server = Server::start();
    let mut client = server.client();
    write_sample(&mut client, "g");
    client.ok(["EXPIRE", "g", "100000"]);
    let before = contents(&mut client, "g");
    let twice = "from,to,type,km\na,b,ROAD,77\nb,a,ROAD,77\n";
    let error = append(&server, "a.csv", twice).unwrap_err();
    assert!(error.contains("unique constraint violation"), "{error}");
    assert_eq!(contents(&mut client, "g"), before);

    let schema = [
        "CALL db.indexes() YIELD label, properties",
        "CALL db.constraints()",
    ];
    let before = schema.map(|query| client.table("g", query));
    append(&server, "a.csv", "id,labels,name\nb,City,Bodø\n").unwrap();
    assert_eq!(schema.map(|query| client.table("g", query)), before);
    let query = "MATCH (n:City {name: 'Bodø'}) RETURN count(n)";
    assert!(client.explain("g", query).concat().contains("Index"));
    assert_eq!(client.table("g", query), ["1"]);
    assert!(client.get::<i64>(["TTL", "g"]) > 90_000);
    assert_eq!(keys(&server), ["g"]);
}

#[test]
fn a_value_that_no_file_could_have_given_is_not_altered() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE ({iri: 'urn:a', p: [1, 1], q: [[1]]})");
    append(&server, "a.ttl", "<urn:a> <urn:p> 2 ; <urn:q> 2 .").unwrap();
    let query = "MATCH (n) RETURN [n.p, n.`p@other`, n.q, n.`q@other`]";
    assert_eq!(client.table("g", query), ["[[1, 1], [2], [[1]], [2]]"]);
}

#[test]
fn what_is_ambiguous_is_refused_and_changes_nothing() {
    for (nodes, cause) in [
        ("({id: 1})", "ids are integers, and \"X:1\" is none"),
        ("({id: 'X:1'}), ({id: 'X:1'})", "two nodes"),
        (
            "({id: 'X:1'}), ({iri: 'http://purl.obolibrary.org/obo/X_1'})",
            "two nodes",
        ),
    ] {
        let server = Server::start();
        let mut client = server.client();
        client.run("g", &format!("CREATE {nodes}"));
        let before = contents(&mut client, "g");
        let error = append(&server, "a.csv", "from,to,type\n1,X:1,a\n").unwrap_err();
        assert!(error.contains(cause), "{error}");
        assert_eq!(contents(&mut client, "g"), before);
        assert_eq!(keys(&server), ["g"]);
    }
}

#[test]
fn a_limited_user_appends_and_a_write_meanwhile_fails_it() {
    for rules in [
        "+@all".to_owned(),
        "+@all -type -graph.delete -expire".into(),
        format!("{OF_LOAD} +watch +multi +exec"),
    ] {
        let (server, url) = limited(&format!("~app:* {rules}"));
        let mut client = server.client();
        let words = |file| ["load", "app:g", file, "--append", "--url", &url];
        run(&server, &words("short")).expect(&rules);
        let summary = run(&server, &words("long")).expect(&rules);
        assert_eq!(summary, "1 nodes created, 2 edges created\n");
        assert_eq!(client.get::<i64>(["TTL", "app:g"]), -1, "{rules}");

        // It waits for its file, with the key watched.
        client.ok(["CONFIG", "RESETSTAT"]);
        let mut command = cfpq(&server, &words("-"));
        let command = command.stdin(Stdio::piped()).stderr(Stdio::piped());
        let mut waiting = command.spawn().unwrap();
        wait_until("it watches the key", || {
            (client.get::<String>(["INFO", "commandstats"])).contains("cmdstat_watch")
        });
        client.run("app:g", "MATCH (n {id: 0}) SET n.precious = true");
        let before = contents(&mut client, "app:g");
        let rows = b"2 3 a\n";
        waiting.stdin.take().unwrap().write_all(rows).unwrap();
        let output = waiting.wait_with_output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{rules}");
        assert!(error.contains("was written to meanwhile"), "{error}");
        assert_eq!(contents(&mut client, "app:g"), before, "{rules}");
        assert_eq!(keys(&server), ["app:g"], "{rules}");
    }
}

#[test]
fn no_write_is_lost_however_it_falls_among_appends() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE (:Node {id: 0})");
    write_chain(&server, "chain", 300);
    let (mut appended, mut written) = (0, 0);
    for round in 0..8 {
        let mut command = cfpq(&server, &["load", "g", "chain", "--append"]);
        let command = command.args(["--url", &url(&server)]).stdout(Stdio::null());
        let mut child = command.stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(round * 10));
        written += u32::from(client.query("g", "CREATE (:Written)").is_ok());
        appended += u32::from(child.wait().unwrap().success());
    }
    let count = |pattern| (server.client()).table("g", &format!("MATCH {pattern} RETURN count(*)"));
    assert_eq!(count("(:Written)"), [written.to_string()]);
    assert_eq!(count("()-->()"), [(appended * 300).to_string()]);
    assert_eq!(keys(&server), ["g"]);
}

#[test]
fn a_user_who_cannot_notice_a_write_may_not_append() {
    for rules in [
        format!("~* {OF_LOAD}"),
        "~* +@all -watch".into(),
        "~* +@all -exec".into(),
        "~* +@all -graph.copy".into(),
        "~g +@all".into(),
    ] {
        let (server, url) = limited(&rules);
        let append = |file| run(&server, &["load", "g", file, "--append", "--url", &url]);
        append("short").expect(&rules);
        let error = append("long").unwrap_err();
        assert!(error.contains("WATCH, MULTI, EXEC"), "{rules}: {error}");
        assert_eq!(server.client().table("g", COUNT), ["2"]);
        assert_eq!(keys(&server), ["g"], "{rules}");
    }
}
