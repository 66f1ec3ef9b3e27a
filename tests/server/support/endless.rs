//! A query that runs until it is stopped.
//!
//! It also makes races repeatable: a write that is sent during an endless write to the same graph
//! has been accepted, and cannot commit until the test lets it.

use super::client::{Client, Reply};
use super::result::{integer, list, tuple};
use super::server::{Server, wait_until};

/// Clauses that never end, and need little memory. A query goes on from `n`.
pub const ENDLESS: &str = "UNWIND range(1, 9999) AS a UNWIND range(a, 9999) AS b \
    UNWIND range(b, 9999) AS c UNWIND range(c, 9999) AS d WITH max(a + b + c + d) AS n";

pub struct Endless {
    pub client: Client,
    pub id: i64,
}

impl Endless {
    pub fn read(server: &Server, key: &str) -> Self {
        Self::start(server, server.client(), ["GRAPH.RO_QUERY", key], "RETURN n")
    }

    pub fn write(server: &Server, key: &str) -> Self {
        Self::start(
            server,
            server.client(),
            ["GRAPH.QUERY", key],
            "CREATE (:Never {n: n})",
        )
    }

    pub fn start(
        server: &Server,
        mut client: Client,
        [command, key]: [&str; 2],
        end: &str,
    ) -> Self {
        let mut observer = server.client();
        let before = jobs(&mut observer, "RunningQueries");
        client.send([command, key, &format!("{ENDLESS} {end}")]);
        let mut id = None;
        // A query also runs while it is parsed, before it has taken its turn.
        wait_until("the endless query runs", || {
            let running =
                list(tuple::<2>(observer.ok(["GRAPH.INFO", "RunningQueries"]))[1].clone());
            let mut running = running.into_iter().map(list);
            let has_run_long = |job: &Vec<Reply>| {
                redis::from_redis_value::<f64>(&job[7]).unwrap() > SETTLED_MILLISECONDS
            };
            let is_new = |job: &Vec<Reply>| !before.contains(&integer(job[11].clone()));
            id = running
                .find(|job| is_new(job) && has_run_long(job))
                .map(|job| job[11].clone());
            id.is_some()
        });
        Self {
            client,
            id: integer(id.unwrap()),
        }
    }

    pub fn stop(mut self, server: &Server) {
        server.client().ok(["GRAPH.KILL", &self.id.to_string()]);
        assert_eq!(self.client.receive().unwrap_err(), "Query was cancelled");
        let mut observer = server.client();
        wait_until("the query has stopped", || {
            !jobs(&mut observer, "RunningQueries").contains(&self.id)
        });
    }
}

/// Far longer than parsing takes.
const SETTLED_MILLISECONDS: f64 = 100.0;

/// The ids in a section of `GRAPH.INFO`.
pub fn jobs(client: &mut Client, section: &str) -> Vec<i64> {
    let [_, jobs] = tuple(client.ok(["GRAPH.INFO", section]));
    let last_field = |job| integer(list(job).pop().unwrap());
    list(jobs).into_iter().map(last_field).collect()
}

/// Sends a command that will have to wait, and returns its client once the server has taken it.
pub fn enqueue(server: &Server, command: [&str; 3]) -> Client {
    let (mut client, mut observer) = (server.client(), server.client());
    let blocked = |observer: &mut Client| observer.info("blocked_clients").parse::<u32>().unwrap();
    let before = blocked(&mut observer);
    client.send(command);
    wait_until("the command waits", || {
        blocked(&mut observer) > before && observer.info("graph_queries_waiting") != "0"
    });
    client
}
