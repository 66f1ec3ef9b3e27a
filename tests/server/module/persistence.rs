//! Graphs in RDB files, append-only files and `DUMP` payloads.

use std::{fs, thread};

use crate::support::history::{contents, soaked, write_at_random, write_sample};
use crate::support::server::{Setup, wait_until};
use crate::support::{Client, Server};

/// Enough for a dump of several change sets, and for a change set of several arguments.
pub const LARGE: &str = "UNWIND range(1, 40000) AS i \
    CREATE (:Large {text: 'a text of some length, number ' + i})-[:TO {r: rand()}]->()";

fn with_aof() -> Setup {
    Server::setup()
        .config("appendonly yes")
        .config("appendfsync always")
}

fn wait_for_child(client: &mut Client) {
    let fields = [
        "rdb_bgsave_in_progress",
        "aof_rewrite_in_progress",
        "aof_rewrite_scheduled",
    ];
    wait_until("the child ends", || {
        fields.iter().all(|field| client.info(field) == "0")
    });
    assert_eq!(client.info("rdb_last_bgsave_status"), "ok");
    assert_eq!(client.info("aof_last_bgrewrite_status"), "ok");
}

fn fill(client: &mut Client) {
    write_sample(client, "g");
    client.run("empty", "RETURN 0");
    client.run("large", LARGE);
    // The digest tells whether a key has a time to live.
    client.ok(["EXPIRE", "large", "100000"]);
    client.run("large", "CREATE (:AfterExpire)");
    client.ok(["SELECT", "2"]);
    let mut random = fastrand::Rng::with_seed(2);
    (0..60).for_each(|_| write_at_random(client, "g", &mut random));
    client.ok(["SELECT", "0"]);
}

#[track_caller]
fn assert_restart_changes_nothing(server: &mut Server) {
    let state = |mut client: Client| (contents(&mut client, "g"), client.ok(["DEBUG", "DIGEST"]));
    let before = state(server.client());
    server.restart();
    assert_eq!(state(server.client()), before);
}

#[test]
fn graphs_survive_a_restart_from_an_rdb() {
    let mut server = Server::start();
    fill(&mut server.client());
    server.client().ok(["BGSAVE"]);
    wait_for_child(&mut server.client());
    assert_restart_changes_nothing(&mut server);
    assert_eq!(server.client().table("g", "CREATE (n) RETURN id(n)"), ["0"]);
}

#[test]
fn graphs_survive_a_restart_from_an_aof_and_its_rewrite() {
    for preamble in ["yes", "no"] {
        let mut server = with_aof()
            .config(&format!("aof-use-rdb-preamble {preamble}"))
            .start();
        fill(&mut server.client());
        assert_restart_changes_nothing(&mut server);
        let mut client = server.client();
        client.ok(["BGREWRITEAOF"]);
        client.run("g", "CREATE (:During {r: rand()})");
        wait_for_child(&mut client);
        client.ok(["GRAPH.COPY", "g", "copy"]);
        client.ok(["GRAPH.DELETE", "empty"]);
        assert_restart_changes_nothing(&mut server);
    }
}

#[test]
fn a_crash_loses_no_acknowledged_write_and_leaves_no_partial_one() {
    let mut server = with_aof().start();
    let mut random = fastrand::Rng::with_seed(3);
    let (crashes, mut all_stored) = (soaked(5), 0);
    for round in 0..crashes {
        let mut clients = [(); 3].map(|()| server.client());
        let mut observer = server.client();
        let writes_before_crash = random.u32(5..40);
        let acknowledged = thread::scope(|scope| {
            let writers = clients.each_mut().map(|client| {
                let mut write = redis::cmd("GRAPH.QUERY");
                write
                    .arg("g")
                    .arg(format!("CREATE (:A {{round: {round}}})-[:R]->(:B)"));
                let succeeds = |reply| matches!(reply, redis::Value::Array(_));
                let writes = std::iter::repeat_with(move || client.exchange(write.clone()));
                scope.spawn(move || {
                    writes
                        .map_while(Result::ok)
                        .map(succeeds)
                        .filter(|&ok| ok)
                        .count()
                })
            });
            if random.bool() {
                _ = observer.call(["BGREWRITEAOF"]);
            }
            wait_until("some writes are done", || {
                observer.info("graph_queries_total").parse::<u32>().unwrap() > writes_before_crash
            });
            server.kill();
            writers
                .map(|writer| writer.join().unwrap())
                .iter()
                .sum::<usize>() as i64
        });
        server.restart();
        let mut client = server.client();
        let mut count = |pattern: &str| {
            client.rows("g", &format!("MATCH {pattern} RETURN count(*)"))[0][0].int()
        };
        let stored = count(&format!("(:A {{round: {round}}})"));
        assert!(
            (acknowledged..=acknowledged + 3).contains(&stored),
            "{stored} of {acknowledged}"
        );
        all_stored += stored;
        assert_eq!(count("(:A)-[:R]->(:B)"), all_stored);
        assert_eq!(count("()"), 2 * all_stored);
    }
    println!("{all_stored} writes outlived {crashes} crashes");
}

#[test]
fn background_saves_finish_under_load() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    let mut others =
        ["CREATE ()", "MATCH (n) RETURN count(n)"].map(|query| (server.client(), query));
    thread::scope(|scope| {
        let saver = scope.spawn(move || {
            for _ in 0..soaked(5) {
                client.ok(["BGSAVE"]);
                wait_for_child(&mut client);
            }
        });
        while !saver.is_finished() {
            others
                .iter_mut()
                .for_each(|(other, query)| other.send(["GRAPH.QUERY", "g", query]));
            others
                .iter_mut()
                .for_each(|(other, _)| drop(other.receive().unwrap()));
        }
    });
}

fn restore(client: &mut Client, payload: &[u8]) -> Result<redis::Value, String> {
    client.call([&b"RESTORE"[..], b"restored", b"0", payload, b"REPLACE"])
}

#[test]
fn a_dump_is_restored_whole_or_refused() {
    let server = Server::setup().config("rdbcompression no").start();
    let mut client = server.client();
    write_sample(&mut client, "g");
    let payload: Vec<u8> = client.get(["DUMP", "g"]);
    restore(&mut client, &payload).unwrap();
    let original = contents(&mut client, "g");
    assert_eq!(contents(&mut client, "restored"), original);

    // Redis's own checksum would stop these before they reach the module.
    client.ok(["DEBUG", "SET-SKIP-CHECKSUM-VALIDATION", "1"]);
    let (body, footer) = payload.split_at(payload.len() - 10);
    for place in MODULE_ID.end..body.len() {
        let mut altered = payload.clone();
        altered[place] ^= 0x10;
        for damaged in [altered, [&body[..place], footer].concat()] {
            assert_eq!(
                restore(&mut client, &damaged).unwrap_err(),
                "ERR Bad data format"
            );
        }
    }
    assert_eq!(contents(&mut client, "restored"), original);
    assert!(server.log().contains("does not match its checksum"));
}

/// Where a payload names its type. The last ten bits of that are the encoding version.
const MODULE_ID: std::ops::Range<usize> = 1..10;

#[test]
fn data_of_a_newer_release_is_refused_with_the_reason() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    client.ok(["DEBUG", "SET-SKIP-CHECKSUM-VALIDATION", "1"]);
    let mut payload: Vec<u8> = client.get(["DUMP", "g"]);
    payload[MODULE_ID.end - 1] = 255;
    assert_eq!(
        restore(&mut client, &payload).unwrap_err(),
        "ERR Bad data format"
    );
    assert!(server.log().contains("it was written by a newer release"));
}

#[test]
fn a_damaged_change_set_in_the_aof_stops_the_server() {
    let mut server = with_aof().start();
    server.client().run("g", "CREATE (:Precious)");
    server.kill();
    let mut aof = fs::read(server.path("appendonlydir/appendonly.aof.1.incr.aof")).unwrap();
    let place = aof
        .windows(8)
        .position(|bytes| bytes == b"Precious")
        .unwrap();
    aof[place] = b'p';
    let log = with_aof()
        .file("appendonly.aof", &aof)
        .try_start()
        .err()
        .unwrap();
    assert!(
        log.contains("graph 'g': Invalid graph data: the change set does not match"),
        "{log}"
    );
}
