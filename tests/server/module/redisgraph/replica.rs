//! A replica's full sync, from a mock of a primary that runs RedisGraph.

use std::io::{BufReader, Write};
use std::net::{TcpListener, TcpStream};

use redis::FromRedisValue;

use super::file::{file, keys};
use super::{SAMPLE, all_keys, assert_holds};
use crate::support::server::{PATIENCE, wait_until};
use crate::support::{Client, Server};

/// Takes the next replica through its handshake, and announces a file of so many bytes.
fn greet(listener: &TcpListener, length: usize) -> TcpStream {
    let (mut link, _) = listener.accept().unwrap();
    link.set_read_timeout(Some(PATIENCE)).unwrap();
    let (mut commands, mut parser) = (
        BufReader::new(link.try_clone().unwrap()),
        redis::Parser::new(),
    );
    loop {
        let words =
            Vec::<String>::from_owned_redis_value(parser.parse_value(&mut commands).unwrap());
        match &*words.unwrap()[0] {
            "PSYNC" => break,
            "PING" => link.write_all(b"+PONG\r\n").unwrap(),
            _ => link.write_all(b"+OK\r\n").unwrap(),
        }
    }
    write!(link, "+FULLRESYNC {} 0\r\n${length}\r\n", "a".repeat(40)).unwrap();
    link
}

fn replica(diskless: &str) -> (TcpListener, Server, Client) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let setup = Server::setup().config("loading-process-events-interval-bytes 1024");
    let server = setup
        .config(&format!("repl-diskless-load {diskless}"))
        .start();
    let mut client = server.client();
    client.run("g", "CREATE (:Old)");
    let port = listener.local_addr().unwrap().port().to_string();
    client.ok(["REPLICAOF", "127.0.0.1", &port]);
    (listener, server, client)
}

fn assert_takes_over(listener: &TcpListener, client: &mut Client) {
    let mut parts = keys(SAMPLE, 0, 9);
    parts.rotate_left(3);
    let bytes = file(&parts, Some(13));
    let mut link = greet(listener, bytes.len());
    link.write_all(&bytes).unwrap();
    wait_until("the sync ends", || {
        client.info("master_link_status") == "up"
    });
    assert_eq!(all_keys(client), ["g"]);
    assert_holds(client, SAMPLE);
    let write = redis::cmd("GRAPH.QUERY")
        .arg(&["later", "CREATE ()"])
        .get_packed_command();
    link.write_all(&write).unwrap();
    wait_until("the write is run", || client.get(["EXISTS", "later"]));
    client.ok(["REPLICAOF", "NO", "ONE"]);
    client.ok(["DEBUG", "RELOAD"]);
    assert_holds(client, SAMPLE);
}

#[test]
fn a_full_sync_through_the_disk_brings_the_graph() {
    let (listener, _server, mut client) = replica("disabled");
    assert_takes_over(&listener, &mut client);
}

#[test]
fn a_sync_beside_the_old_data_that_fails_leaves_that_and_no_parts() {
    let (listener, server, mut client) = replica("swapdb");
    let bytes = file(&keys(SAMPLE, 0, 9)[..4], Some(13));
    let mut link = greet(&listener, bytes.len());
    link.write_all(&bytes).unwrap();
    wait_until("the sync fails", || {
        server.log().contains("only 4 of its 7 parts")
    });
    assert_eq!(all_keys(&mut client), ["g"]);
    assert_eq!(
        client.read_only("g", "MATCH (n) RETURN n").unwrap().lines(),
        ["(:Old)"]
    );
    assert_takes_over(&listener, &mut client);
}
