//! A graph database that answers context-free path queries in Cypher.
//!
//! This crate is its engine, which the Redis module and the command `cfpq` both run. A program uses
//! it as a [`Database`]. `docs/rust.md` shows parameters, limits, threads and rows by batches.
//!
//! ```
//! let mut database = cfpq_graph::Database::new();
//! database.query("CREATE (:City {name: 'Oslo'})-[:ROAD]->(:City {name: 'Bergen'})")?;
//! let answer = database.query("MATCH (:City {name: 'Oslo'})-->(b) RETURN b.name AS next")?;
//! assert_eq!(answer.columns, ["next"]);
//! assert_eq!(answer.rows, [[cfpq_graph::Value::String("Bergen".into())]]);
//! # Ok::<(), cfpq_graph::QueryError>(())
//! ```
//!
//! # The life of a query
//!
//! 1. A host calls [`Database::stream`], or as the module does, its stages in `host` one by one. The
//!    query gets a `Guard`, which carries its deadline and its memory count, and the current `Graph`.
//!    That is an immutable snapshot, so no lock is held from here on.
//! 2. `exec::prepare` splits off the parameters and looks the rest up in the `PlanCache`. On a
//!    miss, the crate `cfpq_cypher` parses it to an `ast::Statement` and checks its scopes.
//! 3. `plan` turns that into a `Plan`, a pipeline of steps over numbered slots, and improves it by
//!    the passes that `plan::rewrite` lists.
//! 4. `Statement::run` makes an operator of each step. Operators hand each other a `Batch` of
//!    about a thousand records at a time, with a `Column` of values, or of unboxed ids or
//!    numbers, for each slot.
//! 5. The operator `CFPQ Traverse` has its path pattern compiled to a state machine over the
//!    graph's matrices, and asks an engine of `cfpq_solver` for the ends of each chunk of sources. What
//!    that derives stays in the [`Runtime`]'s cache for later queries.
//! 6. Operators that write do so in a `Transaction`, a private copy that shares all it does
//!    not change. An error simply drops it.
//! 7. The host is shown each batch of rows. After a write, the `Outcome` has a `Commit`: the next
//!    snapshot, which the host publishes, and its change set, which the module replicates.
//!
//! Imports run one way: `database`, `exec`, `plan` or `cfpq_solver`, `cfpq_store`.

mod database;
mod exec;
mod plan;

pub use cfpq_solver::Engine;
pub use cfpq_store::guard::CountingAllocator;
#[doc(hidden)]
pub use database::host;
pub use database::{
    Answer, Batch, CacheUsage, Cancel, Column, Config, Database, ErrorKind, Node, Options,
    QueryError, Relationship, Runtime, Summary, TemporalKind, Value, machine_memory,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;
