//! `GRAPH.BULK`.

use crate::support::bulk::{Blob, command};
use crate::support::client::brief;
use crate::support::{Server, Value, history};

fn people() -> Blob {
    let mut nodes = Blob::new("Person:Author", &["name", "facts"]);
    let facts = vec![
        Value::Bool(true),
        Value::Float(0.5),
        Value::List(vec![Value::Int(-7)]),
    ];
    nodes.node(&[Value::String("Zoë".into()), Value::List(facts)]);
    nodes.node(&[Value::String("".into()), Value::Null]);
    nodes
}

fn knows(source: u64, target: u64) -> Blob {
    let mut edges = Blob::new("KNOWS", &["since"]);
    edges.edge(source, target, &[Value::Int(1999)]);
    edges.edge(source, target, &[Value::Null]);
    edges
}

#[test]
fn batches_add_up_to_one_graph() {
    let server = Server::start();
    let mut client = server.client();
    let reply = client.ok(command("g", true, &[people()], &[]));
    assert_eq!(brief(&reply), "'2 nodes created, 0 edges created'");
    let reply = client.ok(command("g", false, &[people()], &[knows(0, 3)]));
    assert_eq!(brief(&reply), "'2 nodes created, 2 edges created'");
    assert_eq!(
        client.table(
            "g",
            "MATCH (a)-[r]->(b) RETURN a.facts, r, id(b), b ORDER BY id(r)"
        ),
        [
            "[true, 0.5, [-7]] | [:KNOWS {since: 1999}] | 3 | (:Person:Author {name: ''})",
            "[true, 0.5, [-7]] | [:KNOWS] | 3 | (:Person:Author {name: ''})",
        ]
    );
    let error = client.refused(command("g", true, &[], &[]));
    assert_eq!(
        error,
        "Graph with name 'g' cannot be created, as key 'g' already exists."
    );
}

#[test]
fn a_payload_cut_anywhere_is_refused_and_changes_nothing() {
    let server = Server::start();
    let mut client = server.client();
    history::write_sample(&mut client, "g");
    let before = history::contents(&mut client, "g");
    for (key, begin) in [("g", false), ("new", true)] {
        let whole = command(key, begin, &[people()], &[knows(0, 1)]);
        for blob in whole.len() - 2..whole.len() {
            for length in 0..whole[blob].len() {
                let mut cut = whole.clone();
                cut[blob].truncate(length);
                let error = client.refused(cut);
                assert!(error.starts_with("Bulk insert format error, "), "{error}");
            }
        }
    }
    assert_eq!(history::contents(&mut client, "g"), before);
    assert!(!client.get::<bool>(["EXISTS", "new"]));
}

#[test]
fn a_fault_in_a_blob_is_named() {
    let server = Server::start();
    let mut client = server.client();
    let node = |record: &[u8]| {
        let mut blob = Blob::new("A", &["p"]);
        blob.bytes.extend(record);
        blob
    };
    let list_of_one = [5, 1, 0, 0, 0, 0, 0, 0, 0];
    let mut endless_header = Blob::new("A", &[]);
    endless_header.bytes[2..].fill(0xff);
    let mut keyless = Blob::new("A", &[]);
    keyless.bytes.push(0);
    let faults = [
        (node(&[9]), "blob 1, byte 9: no value has the tag 9."),
        (node(b"\x03\xff\0"), "a string is not UTF-8."),
        (
            node(&[5, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f]),
            "the blob ends too early.",
        ),
        (node(&list_of_one.repeat(100_000)), " deep."),
        (endless_header, "the blob ends inside a string."),
        (keyless, "cannot hold records."),
        (Blob::new("A", &["p", "p"]), "names the property 'p' twice."),
    ];
    for (blob, ending) in faults {
        let error = client.refused(command("g", true, &[blob], &[]));
        assert!(error.ends_with(ending), "{error}");
    }
    for id in [2, 1 << 32] {
        let error = client.refused(command("g", true, &[people()], &[knows(0, id)]));
        assert!(
            error.ends_with(&format!("there is no node with the id {id}.")),
            "{error}"
        );
    }
    assert_eq!(client.get::<u32>(["DBSIZE"]), 0);
}

#[test]
fn the_counts_are_checked() {
    let server = Server::start();
    let mut client = server.client();
    let faults = [
        ("x 0 0 0", "Error parsing node count."),
        ("0 -1 0 0", "Error parsing relation count."),
        ("0 0 x 0", "Error parsing number of node"),
        ("0 0 0 x", "Error parsing number of relation"),
        ("0 0 18446744073709551615 1", "Bulk insert format error,"),
        ("0 0 0 0 blob", "Bulk insert format error,"),
        ("99999999999999 0 0 0", "Bulk insert format error,"),
        ("0 0 0", "ERR wrong number of arguments"),
    ];
    for (counts, start) in faults {
        let error = client.refused(format!("GRAPH.BULK g BEGIN {counts}").split(' '));
        assert!(error.starts_with(start), "{error}");
    }
}

#[test]
fn a_payload_with_altered_bytes_loads_or_is_refused_as_malformed() {
    let server = Server::start();
    let mut client = server.client();
    let mut random = fastrand::Rng::with_seed(7);
    let mut loaded = 0;
    for _ in 0..1000 {
        let mut blobs = [people(), knows(0, 1)];
        for _ in 0..random.usize(1..4) {
            let bytes = &mut blobs[random.usize(..2)].bytes;
            let place = random.usize(..bytes.len());
            bytes[place] = random.u8(..) >> random.u32(..8);
        }
        match client.call(command("g", true, &blobs[..1], &blobs[1..])) {
            Ok(_) => loaded += client.get::<u32>(["DEL", "g"]),
            Err(error) => {
                // A list may have gained a null, which no property can hold.
                let causes = ["Bulk insert format error, ", "Property values can only be"];
                assert!(
                    causes.iter().any(|cause| error.starts_with(cause)),
                    "{error}"
                );
            }
        }
    }
    assert!((100..900).contains(&loaded), "{loaded}");
}
