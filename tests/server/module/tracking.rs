//! Client-side caches, when a write comes during a read.

use crate::support::client::brief;
use crate::support::endless::{ENDLESS, Endless};
use crate::support::server::wait_until;
use crate::support::wire::Wire;
use crate::support::{Client, Server};

const WRITE: [&str; 3] = ["GRAPH.QUERY", "g", "CREATE ()"];
const INVALIDATION: &str = ">[invalidate, [g]]";

/// A tracking client's read of `g`, which the server has taken and cannot answer yet.
struct Held {
    server: Server,
    client: Client,
    wire: Wire,
    blocker: Option<Endless>,
    tracks_again: bool,
}

impl Held {
    /// The commands come before the read, on its connection.
    fn new(protocol: u8, commands: impl FnOnce(&Server) -> Vec<String>) -> Self {
        let server = Server::setup().setting("THREAD_COUNT", "1").start();
        let mut client = server.client();
        client.run("g", "CREATE ()");
        client.run("other", "CREATE ()");
        let mut wire = Wire::connect(&server, protocol);
        for command in commands(&server) {
            assert_eq!(wire.call(&command.split(' ').collect::<Vec<_>>()), "OK");
        }
        let blocker = Some(Endless::read(&server, "other"));
        wire.send(&["GRAPH.RO_QUERY", "g", "RETURN 'answer'"]);
        wait_until("the read waits", || client.info("blocked_clients") == "2");
        let tracks_again = client.is_at_least("redis", [7, 2]);
        Self {
            server,
            client,
            wire,
            blocker,
            tracks_again,
        }
    }

    fn tracking(mode: &str) -> Self {
        Self::new(3, |_| {
            mode.split(", ")
                .map(|words| format!("CLIENT {words}"))
                .collect()
        })
    }

    /// Sends a write, and returns when it has committed or is about to.
    fn write(&mut self) -> Client {
        let mut writer = self.server.client();
        writer.send([
            "GRAPH.QUERY",
            "g",
            "CALL db.labels() YIELD label WITH count(label) AS n CREATE ()",
        ]);
        wait_until("the write has run", || {
            self.client.info("graph_queries_total") == "3"
                || !self.tracks_again && self.client.info("graph_queries_running") == "2"
        });
        writer
    }

    fn release(&mut self) {
        self.blocker.take().unwrap().stop(&self.server);
    }

    /// All that the reader has been sent.
    fn frames(&mut self) -> Vec<String> {
        let mut frames = Vec::new();
        // A broadcast goes out at the end of the server's turn, and so may follow the first `PONG`.
        for _ in 0..2 {
            self.wire.send(&["PING"]);
            let received = std::iter::repeat_with(|| self.wire.receive());
            frames.extend(received.take_while(|frame| frame != "PONG"));
        }
        let short = |frame: String| match frame.split_once(' ') {
            _ if frame.contains("[[answer]]") => "answer".into(),
            Some(("-TRYAGAIN", _)) => "TRYAGAIN".into(),
            _ => frame,
        };
        frames.into_iter().map(short).collect()
    }
}

#[test]
fn an_invalidation_follows_the_answer_to_a_read_that_a_write_came_upon() {
    for mode in [
        "TRACKING ON",
        "TRACKING ON BCAST",
        "TRACKING ON OPTIN, CACHING YES",
    ] {
        let mut held = Held::tracking(mode);
        let mut writer = held.write();
        held.release();
        writer.receive().unwrap();
        let frames = held.frames();
        assert_eq!(
            frames[usize::from(held.tracks_again)..],
            ["answer", INVALIDATION],
            "{mode}"
        );
    }
}

#[test]
fn no_other_change_leaves_an_answer_without_one() {
    let changes: [&[&[&str]]; 6] = [
        &[&["MULTI"], &WRITE, &["EXEC"]],
        &[&["DEL", "g"]],
        &[&["RENAME", "g", "h"], &["SET", "g", "text"]],
        &[&["COPY", "other", "g", "REPLACE"]],
        &[&["EXPIRE", "g", "9999"]],
        &[&["SELECT", "1"], &["MULTI"], &WRITE, &["EXEC"]],
    ];
    for commands in changes {
        let mut held = Held::tracking("TRACKING ON");
        for command in commands {
            held.client.ok(*command);
        }
        held.release();
        let expected: &[&str] = match held.tracks_again {
            true => &[INVALIDATION, "answer", INVALIDATION],
            false => &[INVALIDATION, "TRYAGAIN"],
        };
        assert_eq!(held.frames(), expected, "{commands:?}");
    }
}

#[test]
fn it_also_follows_on_the_connection_that_invalidations_are_redirected_to() {
    let mut listener = None;
    let mut held = Held::new(2, |server| {
        let listener = listener.insert(server.client());
        let id: u64 = listener.get(["CLIENT", "ID"]);
        listener.ok(["SUBSCRIBE", "__redis__:invalidate"]);
        vec![format!("CLIENT TRACKING ON REDIRECT {id}")]
    });
    let (mut listener, mut writer) = (listener.unwrap(), held.write());
    let mut expect = |ending| assert!(brief(&listener.receive().unwrap()).ends_with(ending));
    if held.tracks_again {
        expect("['g']]");
    }
    held.client
        .ok(["PUBLISH", "__redis__:invalidate", "no answer yet"]);
    expect("'no answer yet']");
    held.release();
    assert_eq!(held.frames(), ["answer"]);
    writer.receive().unwrap();
    expect("['g']]");
}

#[test]
fn an_undisturbed_answer_stays_cached_until_the_next_write() {
    let mut held = Held::tracking("TRACKING ON");
    held.client.run("other", "CREATE ()");
    held.release();
    assert_eq!(held.frames(), ["answer"]);
    held.client.ok(WRITE);
    assert_eq!(held.frames(), [INVALIDATION]);
}

#[test]
fn a_tracked_read_stops_as_any_other() {
    let server = Server::start();
    let mut client = server.client();
    let tracking = |client: &mut Client| {
        client.run("g", "CREATE ()");
        let mut wire = Wire::connect(&server, 3);
        wire.call(&["CLIENT", "TRACKING", "ON"]);
        wire
    };
    let (mut wire, endless) = (tracking(&mut client), format!("{ENDLESS} RETURN n"));
    assert_eq!(
        wire.call(&["GRAPH.RO_QUERY", "g", &endless, "TIMEOUT", "20"]),
        "-Query timed out"
    );
    wire.send(&["GRAPH.RO_QUERY", "g", &endless]);
    wait_until("the read waits", || client.info("blocked_clients") == "1");
    drop(wire);
    wait_until("it is cancelled", || {
        client.info("graph_queries_cancelled") == "1"
    });
    let mut wire = tracking(&mut client);
    assert!(
        wire.call(&["GRAPH.RO_QUERY", "g", "MATCH (n) RETURN count(n)"])
            .contains("[[2]]")
    );
}
