//! The test harness.
//!
//! ```ignore
//! let server = Server::start();                  // private, with the module that cargo just built
//! let mut client = server.client();
//! client.run("g", "CREATE (:A {n: 1})");         // panics on an error; `query` returns it
//! assert_eq!(client.table("g", "MATCH (a) RETURN a, a.n + 0.5"), ["(:A {n: 1}) | 1.5"]);
//! assert_eq!(client.error("g", "RETURN x"), "ERR 'x' not defined");
//! client.ok(["GRAPH.CONFIG", "SET", "CFPQ_ENGINE", "matrix"]);
//! ```
//!
//! | module | job |
//! | --- | --- |
//! | [`server`] | starts, restarts and stops a server |
//! | [`client`] | sends commands and queries |
//! | [`wire`] | shows the frames of the protocol as they come |
//! | [`result`], [`value`] | decode compact replies, and print values as Cypher literals |
//! | [`data`] | finds outside data, and reads the benchmark's workloads |
//! | [`bulk`] | builds `GRAPH.BULK` payloads |
//! | [`cases`] | runs files of JSON cases |
//! | [`endless`] | holds a query open, to make races repeatable |
//! | [`history`] | writes graphs of every kind, and reads them back whole |
//! | [`markdown`] | finds the examples in the docs |
//!
//! # Examples in the docs
//!
//! The test in `docs.rs` runs the fenced blocks of `README.md` and `docs/*.md`. Each page gets a
//! new server, and its blocks run in order. A block's language says what it is:
//!
//! | language | meaning |
//! | --- | --- |
//! | `cypher` | One query, on the graph `g`. It must succeed, unless an `error` block follows. |
//! | `result` | The answer to the query before it: column names, then a line per row, with ` \| ` between cells and values as Cypher literals. Padding and a rule of dashes are ignored. Order counts only if the query has `ORDER BY`. |
//! | `error` | Text that the error of the query before it must contain. |
//! | `plan` | `GRAPH.EXPLAIN` of the query before it. |
//! | `redis` | A redis-cli session: `> COMMAND`, then its reply as redis-cli prints it. `...` stands for any text in a line. A quoted argument may span lines. |
//! | `console` | A shell session with `cfpq`, which the tests of `cli/` run. |
//! | `sh` | Commands that build, test or measure. Each must be a line of `.ci/run`, which runs it, but for its options. |
//! | `rust`, `toml` | Only in `docs/rust.md`, whose programs are doctests. |
//! | `text` | Not an example: a grammar, a layout, a synopsis. |
//!
//! Any other language fails the test. The line `<!-- new graph -->` deletes `g`.

pub mod bulk;
pub mod cases;
pub mod client;
pub mod data;
pub mod endless;
pub mod history;
pub mod markdown;
pub mod result;
pub mod server;
pub mod value;
pub mod wire;

pub use client::Client;
pub use server::Server;
pub use value::Value;
