//! A graph database that answers context-free path queries in Cypher.
//!
//! It is a Redis module. The same engine runs without a server as a [`Database`]:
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
//! 1. `redis` takes the command, makes the query's `Guard`, which carries its deadline and its
//!    memory count, and hands a worker the text and the key's current `graph::Graph`. That is an
//!    immutable snapshot, so no lock is held from here on. A query that is known to be quick is first
//!    tried without a worker.
//! 2. `exec::prepare` splits off the parameters and looks the rest up in the `PlanCache`. On a
//!    miss, the crate `cfpq_cypher` parses it to an `ast::Statement` and checks its scopes.
//! 3. `plan` turns that into a `Plan`, a pipeline of steps over numbered slots, and improves it by
//!    the passes that `plan::rewrite` lists.
//! 4. `Statement::run` makes an operator of each step. Operators hand each other a `Batch` of
//!    about a thousand records at a time, with a `Column` of `value::Value`s, or of unboxed ids or
//!    numbers, for each slot.
//! 5. The operator `CFPQ Traverse` has its path pattern compiled to a state machine over the
//!    graph's matrices, and asks an engine of `cfpq` for the ends of each chunk of sources. What
//!    that derives stays in `cfpq_solver::cache` for later queries.
//! 6. Operators that write do so in a `graph::Transaction`, a private copy that shares all it does
//!    not change. An error simply drops it.
//! 7. The `Outcome` has the rows and, after a write, a `Commit`: the next snapshot and its change
//!    set. `redis` swaps the one in, replicates the other, and replies.
//!
//! Imports run one way: `redis` or `database`, `exec`, `plan` or `cfpq`, `graph`, `value`.

mod database;
#[doc(hidden)]
#[allow(clippy::len_without_is_empty)]
pub mod exec;
mod plan;

pub use database::{Answer, Database, Node, QueryError, Relationship, Value};

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: cfpq_store::guard::CountingAllocator = cfpq_store::guard::CountingAllocator;
