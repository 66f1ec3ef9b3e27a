//! Path patterns, their walks and their procedures.

mod cache;
mod conditions;
mod differential;
mod grammars;
mod language;
mod limits;
mod plans;
mod spans;
mod walks;
mod witnesses;

use crate::support::{Client, Server};

/// `auto`, and then those that it is compared with.
const ENGINES: &[&str] = cfpq_solver::Engine::NAMES;

/// `a^n b^n`
const BRACKETS: &str = "PATH PATTERN S = ()-/ :a ~S? :b /->()";

/// A server with the graph `g` that `setup` makes.
fn start(setup: &str) -> (Server, Client) {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", setup);
    (server, client)
}

/// The query that makes nodes 0 to `edges`, each with its `id`, and an edge from each to the next:
/// `a` up to node `turn`, and `b` after it.
fn chain(edges: u32, turn: u32) -> String {
    format!(
        "UNWIND range(0, {edges}) AS i CREATE (n {{id: i}}) WITH n WHERE n.id > 0 \
         MATCH (m) WHERE id(m) = n.id - 1 \
         FOREACH (x IN CASE WHEN n.id <= {turn} THEN [1] ELSE [] END | CREATE (m)-[:a]->(n)) \
         FOREACH (x IN CASE WHEN n.id > {turn} THEN [1] ELSE [] END | CREATE (m)-[:b]->(n))"
    )
}

/// The rows of a query, sorted.
#[track_caller]
fn sorted(client: &mut Client, query: &str) -> Vec<String> {
    let mut rows = client.table("g", query);
    rows.sort();
    rows
}
