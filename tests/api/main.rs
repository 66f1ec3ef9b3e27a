//! The Rust API, as a program with the counting allocator uses it.

mod limits;
mod rows;
mod sharing;

use cfpq_graph::{CountingAllocator, Database, Options, QueryError, Value};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

/// It takes hours, and no memory.
const ENDLESS: &str =
    "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b WITH max(a * b) AS c";

fn graph(creation: &str) -> Database {
    let mut database = Database::new();
    database.query(creation).unwrap();
    database
}

fn value_with(database: &Database, text: &str, options: &Options) -> Result<Value, QueryError> {
    Ok(database.run(text, options)?.rows.remove(0).remove(0))
}

fn value(database: &Database, text: &str) -> Value {
    value_with(database, text, &Options::new()).unwrap()
}

fn node_count(database: &Database) -> Value {
    value(database, "MATCH (n) RETURN count(n)")
}
