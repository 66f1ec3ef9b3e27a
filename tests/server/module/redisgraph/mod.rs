//! What RedisGraph and FalkorDB have stored opens, by every way that Redis has to load it.

mod file;
mod replica;
#[path = "../../../../module/src/fuzz/redisgraph/sample.rs"]
mod sample;

use std::fs;

use file::{GRAPH, VIRTUAL, file, key, keys, payload};
use sample::{Item, KEYS, LABELS, Sample, TYPES};

use crate::support::{Client, Server, cases, data};

const SAMPLE: Sample = Sample {
    name: "g",
    encoding: 13,
    size: 20,
};

fn all_keys(client: &mut Client) -> Vec<String> {
    let mut keys: Vec<String> = client.get(["KEYS", "*"]);
    keys.sort();
    keys
}

/// It only reads, so it suits a replica.
#[track_caller]
fn assert_holds(client: &mut Client, sample: Sample) {
    let Sample { name, encoding, .. } = sample;
    let mut check = |query: &str, expected: &[String]| {
        let found = client.read_only(name, query).unwrap().lines();
        assert_eq!(found, expected, "{query} in encoding {encoding}");
    };
    let from = |least, text: &str| String::from(if encoding >= least { text } else { "" });
    let tables = [
        ("labels", &LABELS[..]),
        ("relationshipTypes", &TYPES),
        ("propertyKeys", &KEYS),
    ];
    for (table, names) in tables {
        let names = Vec::from_iter(names.iter().map(|name| format!("'{name}'")));
        check(&format!("CALL db.{table}()"), &names);
    }
    let node = |id: u64| {
        format!(
            "{id} | (:Person{} {{{}bio: '{}', n: {}, name: 'é{id}', tags: [true, 0.1, ['']]{}}})",
            from(11, if id.is_multiple_of(2) { ":Admin" } else { "" }),
            from(9, "at: point({latitude: 1.5, longitude: -2.0}), "),
            if id == 1 {
                "the foxes run"
            } else {
                "dogs sleep"
            },
            id as i64 - 2,
            from(14, &format!(", v: [{id}.0, 1.0]")),
        )
    };
    let nodes = Vec::from_iter(sample.nodes().into_iter().map(node));
    check("MATCH (n) RETURN id(n), n ORDER BY id(n)", &nodes);
    let edge = |[kind, source, target, id]: [u64; 4]| {
        let n = if id % 3 == 0 {
            id.to_string()
        } else {
            "null".into()
        };
        format!(
            "'{}' | {source} | {target} | {id} | {n}",
            TYPES[kind as usize]
        )
    };
    check(
        "MATCH (a)-[r]->(b) RETURN type(r), id(a), id(b), id(r), r.n
         ORDER BY type(r), id(a), id(b), id(r)",
        &Vec::from_iter(sample.edges().into_iter().map(edge)),
    );
    let schema = [
        (
            "CALL db.indexes() YIELD type, label, properties",
            vec![
                from(11, "'exact-match' | 'KNOWS' | ['n']"),
                from(7, "'exact-match' | 'Person' | ['name']"),
                from(7, "'full-text' | 'Person' | ['bio']"),
                from(14, "'vector' | 'Person' | ['v']"),
            ],
        ),
        (
            "CALL db.constraints() YIELD type, label, properties",
            vec![
                from(13, "'MANDATORY' | 'Admin' | ['name', 'n']"),
                from(13, "'UNIQUE' | 'Person' | ['name']"),
            ],
        ),
    ];
    for (call, mut rows) in schema {
        rows.retain(|row| !row.is_empty());
        check(
            &format!("{call} RETURN type, label, properties ORDER BY type, label"),
            &rows,
        );
    }
    check("MATCH (n:Person {name: 'é4'}) RETURN id(n)", &["4".into()]);
    // `the` is a stop word, so nothing needs to have it there.
    let text = "CALL db.idx.fulltext.queryNodes('Person', 'fox -the') YIELD node RETURN id(node)";
    check(text, &["1".into()]);
    if encoding >= 14 {
        // The nearest by distance in 14, and by angle from then on.
        check(
            "CALL db.idx.vector.queryNodes('Person', 'v', 1, vecf32([6, 3])) YIELD node RETURN id(node)",
            &[if encoding == 14 { "6" } else { "2" }.into()],
        );
    }
}

fn unchecked() -> (Server, Client) {
    let server = Server::start();
    let mut client = server.client();
    client.ok(["DEBUG", "SET-SKIP-CHECKSUM-VALIDATION", "1"]);
    (server, client)
}

fn restore(client: &mut Client, key: &str, payload: &[u8]) -> Result<(), String> {
    let words = [b"RESTORE", key.as_bytes(), b"0", payload, b"REPLACE"];
    client.call(words).map(drop)
}

#[test]
fn real_files_of_every_encoding_give_the_expected_answers() {
    let Some(folder) = data::outside("rdb") else {
        return;
    };
    let lines = fs::read_to_string(folder.join("expected.jsonl")).unwrap();
    assert!(lines.lines().count() >= 10);
    let shared = Server::start();
    for line in lines.lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let [name, key] = ["file", "key"].map(|field| case[field].as_str().unwrap());
        let bytes = fs::read(folder.join(name)).unwrap();
        let own =
            (name.ends_with(".rdb")).then(|| Server::setup().file("dump.rdb", &bytes).start());
        let server = own.as_ref().unwrap_or(&shared);
        let mut client = server.client();
        if own.is_none() {
            restore(&mut client, key, &bytes).unwrap();
        }
        for key in all_keys(&mut client) {
            assert_ne!(client.get::<String>(["TYPE", &key]), VIRTUAL, "{name}");
        }
        // The second time, it has been through this module's own format.
        for _ in 0..2 {
            cases::run_steps(&mut client, key, &case).unwrap_or_else(|why| panic!("{name}: {why}"));
            client.ok(["DEBUG", "RELOAD"]);
        }
        assert!(!server.log().contains("left out"), "{name}");
    }
}

#[test]
fn graphs_in_parts_open_whatever_the_order_of_the_keys() {
    let names = Vec::from_iter((7..=16).map(|encoding| (format!("g{encoding:02}"), encoding)));
    let samples = names.iter().map(|(name, encoding)| Sample {
        name,
        encoding: *encoding,
        size: if *encoding == 16 { 2500 } else { 20 },
    });
    let split = |sample: Sample| keys(sample, 3, sample.size as usize / 2 + 1);
    let mut all = Vec::from_iter(samples.clone().flat_map(split));
    let mut gone = keys(SAMPLE, 0, 25);
    gone[0] = file::expired(&gone[0]);
    all.extend(gone);
    // It has the same name inside as that one, and must not join it.
    all.push(key(0, "renamed", GRAPH, 13, &SAMPLE.parts(999)[0]));
    fastrand::Rng::with_seed(1).shuffle(&mut all);
    let server = Server::setup()
        .file("dump.rdb", &file(&all, Some(13)))
        .start();
    let mut client = server.client();
    assert_eq!(all_keys(&mut client), ["renamed"]);
    assert_holds(
        &mut client,
        Sample {
            name: "renamed",
            ..SAMPLE
        },
    );
    client.ok(["SELECT", "3"]);
    samples.for_each(|sample| assert_holds(&mut client, sample));
    let twin = client.error("g13", "CREATE (:Person {name: 'é0'})");
    assert!(twin.starts_with("unique constraint"), "{twin}");
    assert_eq!(client.table("g13", "CREATE (n) RETURN id(n)"), ["3"]);
}

#[test]
fn a_node_of_a_cluster_keeps_no_virtual_key() {
    let setup = Server::setup().tcp().config("cluster-enabled yes");
    let server = setup
        .file("dump.rdb", &file(&keys(SAMPLE, 0, 9), Some(13)))
        .start();
    let mut client = server.client();
    let slot = client.get::<u32>(["CLUSTER", "KEYSLOT", "g"]).to_string();
    assert_eq!(
        client.get::<Vec<String>>(["CLUSTER", "GETKEYSINSLOT", &slot, "9"]),
        ["g"]
    );
}

#[test]
fn a_file_that_is_damaged_or_unknown_stops_the_server_with_the_reason() {
    let parts = keys(SAMPLE, 0, 25);
    let items = SAMPLE.parts(25);
    let with_second = |second| file(&[parts[0].clone(), second, parts[2].clone()], Some(13));
    let whole = file(&parts, Some(13));
    for (bytes, reason) in [
        (
            file(&parts[..2], Some(13)),
            "the graph 'g' has only 2 of its 3 parts",
        ),
        (
            file(&parts[1..], None),
            "the graph 'g' has only 2 of its 3 parts",
        ),
        (
            with_second(key(0, "h", GRAPH, 13, &items[1])),
            "two keys claim the same parts",
        ),
        (
            with_second(key(0, "h", VIRTUAL, 13, &items[0])),
            "but declares other counts",
        ),
        (
            whole[..whole.len() - 60].to_vec(),
            "in the graph 'g', it ends too early",
        ),
        (file(&[], Some(18)), "move its graphs with `cfpq copy`"),
        (
            file(&[key(0, "g", GRAPH, 6, &[])], None),
            "RedisGraph 2.2.0 or older",
        ),
    ] {
        let log = Server::setup()
            .file("dump.rdb", &bytes)
            .try_start()
            .err()
            .expect(reason);
        assert!(log.contains(reason), "{log}");
    }
}

#[test]
fn restore_takes_only_a_whole_graph() {
    let (server, mut client) = unchecked();
    let items = &SAMPLE.parts(999)[0];
    restore(&mut client, "g", &payload(GRAPH, 13, items)).unwrap();
    let changed = |from_end: usize, number| {
        let mut items = items.clone();
        *items.iter_mut().nth_back(from_end).unwrap() = Item::Number(number);
        payload(GRAPH, 13, &items)
    };
    // Six deleted ids come last, and before them a relationship with no properties.
    for (bytes, reason) in [
        (
            payload(GRAPH, 13, &SAMPLE.parts(25)[0]),
            "only 1 of its 3 parts",
        ),
        (
            payload(VIRTUAL, 13, &SAMPLE.parts(30)[0]),
            "only 1 of its 2 parts",
        ),
        (
            payload(VIRTUAL, 13, items),
            "all parts lie under virtual keys",
        ),
        (payload(GRAPH, 17, items), "a FalkorDB later than 4.8"),
        (changed(0, 0), "the relationship id 0 is repeated"),
        (
            changed(0, 2_000_000_000),
            "id 2000000000 is repeated, or past the last",
        ),
        (changed(0, 1 << 40), "is too great"),
        (changed(8, 3), "its type or an end is unknown"),
    ] {
        assert_eq!(
            restore(&mut client, "g", &bytes).unwrap_err(),
            "ERR Bad data format"
        );
        assert!(server.log().contains(reason), "{reason}");
    }
    for length in (0..items.len()).step_by(11) {
        restore(&mut client, "g", &payload(GRAPH, 13, &items[..length])).unwrap_err();
    }
    assert_holds(&mut client, SAMPLE);
}

#[test]
fn what_cannot_be_held_as_it_is_gets_a_line_in_the_log() {
    let (server, mut client) = unchecked();
    let mut items = SAMPLE.parts(999).remove(0);
    let text = |bytes: &[u8]| Item::Bytes([bytes, &[0]].concat());
    let mut replace = |old: &str, with_tag: &[Item]| {
        let place = items
            .iter()
            .position(|item| *item == text(old.as_bytes()))
            .unwrap();
        items.splice(place - 1..=place, with_tag.iter().cloned());
    };
    let numbers = |numbers: &[u64]| Vec::from_iter(numbers.iter().copied().map(Item::Number));
    replace("é1", &[Item::Number(2048), text(b"a\xffb")]);
    replace("é5", &numbers(&[8, 3, 32768, 8192, 7, 32768]));
    replace(
        "é7",
        &numbers(&[[8, 1].repeat(100_000), vec![32768]].concat()),
    );
    replace("é9", &[Item::Number(2048), text("é0".as_bytes())]);
    replace("english", &[Item::Number(2), text(b"elvish")]);
    restore(&mut client, "g", &payload(GRAPH, 13, &items)).unwrap();
    assert_eq!(
        client.table(
            "g",
            "MATCH (n) WHERE id(n) IN [1, 5, 7] RETURN n.name ORDER BY id(n)"
        ),
        ["'a\u{fffd}b'", "[7]", "null"]
    );
    for line in [
        "'name', bytes that are not UTF-8 became U+FFFD (1 in all, first on the node 1)",
        "'name', the nulls in a list were left out (1 in all, first on the node 5)",
        "'name', a list nested over 64 deep was left out (1 in all, first on the node 7)",
        "a constraint on [\"name\"] of 'Person' is not enforced, since the data breaks it",
        "in the graph 'g', a full-text index of 'Person' was left out",
    ] {
        assert!(server.log().contains(line), "{line}");
    }
}

#[test]
fn an_aof_starts_from_its_preamble_and_loses_no_later_write_in_silence() {
    let start = |words: &[&str]| {
        let command = redis::Cmd::new().arg(words).get_packed_command();
        let aof = [file(&keys(SAMPLE, 0, 25), Some(13)), command].concat();
        Server::setup()
            .file("appendonly.aof", &aof)
            .config("appendonly yes")
            .try_start()
    };
    let write = "MATCH (n:Person {name: 'é4'}) CREATE (:Copy {n: n.n})";
    let mut server = start(&["GRAPH.QUERY", "g", write, "--compact"]).unwrap();
    assert!(server.log().contains("may give other ids"));
    server
        .client()
        .run("g", "MATCH (n:Copy) SET n.n = n.n * 10");
    server.restart();
    let mut client = server.client();
    assert_eq!(all_keys(&mut client), ["g"]);
    assert_eq!(client.table("g", "MATCH (n:Copy) RETURN n.n"), ["20"]);

    for (words, reason) in [
        (
            ["GRAPH.QUERY", "g", "CREATE ({n: 1 + true})"],
            "Cannot replay GRAPH.QUERY g CREATE",
        ),
        (
            ["GRAPH.EFFECT", "g", "\x01\x03\0\0\0\0\0\0\0"],
            "Cannot apply a change to the graph 'g'",
        ),
    ] {
        let log = start(&words).err().expect(reason);
        assert!(log.contains(reason) && log.contains("SAVE there"), "{log}");
    }
}
