//! The Rust API in a program that has an allocator of its own, which counts nothing.

use std::alloc::System;

use cfpq_graph::{Config, Database, Options, Runtime};

#[global_allocator]
static ALLOCATOR: System = System;

#[test]
fn there_is_no_memory_limit_and_asking_for_one_is_an_error() {
    let mut config = Config::default();
    config.memory_limit = Some(1000);
    let mut database = Database::with_runtime(&Runtime::new(config));
    database.query("RETURN range(1, 100000)").unwrap();
    let error = database.run("RETURN 1", &Options::new().memory_limit(1 << 30));
    assert!(error.unwrap_err().to_string().contains("CountingAllocator"));
}
