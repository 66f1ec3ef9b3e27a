//! Threads that share a graph, and graphs that share a runtime.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::Duration;

use cfpq_graph::{Database, ErrorKind, Options, QueryError, Runtime, Value};

use crate::{graph, node_count, value};

/// Calls `meanwhile` in the middle of a query, which must have one batch of rows.
fn during(database: &Database, text: &str, meanwhile: impl Fn()) {
    let mut calls = 0;
    let summary = database.stream(text, &Options::new(), |_| {
        meanwhile();
        calls += 1;
        Ok::<_, QueryError>(())
    });
    assert_eq!((summary.map(drop).unwrap(), calls), ((), 1));
}

#[test]
fn no_write_is_lost_and_no_read_sees_half_of_one() {
    let database = graph("CREATE ({k: 0}), ({k: 0})");
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for _ in 0..100 {
                    value(&database, "MATCH (n) SET n.k = n.k + 1 RETURN 1");
                    let spread = value(&database, "MATCH (n) RETURN max(n.k) - min(n.k)");
                    assert_eq!(spread, 0.into());
                }
            });
        }
    });
    assert_eq!(value(&database, "MATCH (n) RETURN sum(n.k)"), 800.into());
}

#[test]
fn a_read_holds_up_nothing() {
    let database = Database::new();
    during(&database, "RETURN 1", || {
        thread::scope(|scope| _ = scope.spawn(|| value(&database, "CREATE () RETURN 1")));
        value(&database, "CREATE () RETURN 1");
        assert_eq!(node_count(&database), 2.into());
    });
}

#[test]
fn a_write_holds_up_only_writes_and_none_for_ever() {
    let database = Database::new();
    during(&database, "CREATE () RETURN 1", || {
        let nested = database.run("CREATE ()", &Options::new()).unwrap_err();
        assert!(nested.to_string().starts_with("A write cannot start"));
        thread::scope(|scope| {
            scope.spawn(|| {
                assert_eq!(node_count(&database), 0.into());
                let options = Options::new().timeout(Duration::from_millis(30));
                let error = database.run("CREATE ()", &options).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Timeout);
            });
        });
    });
    let panicking = || during(&database, "CREATE () RETURN 1", || panic!("the caller's"));
    assert!(catch_unwind(AssertUnwindSafe(panicking)).is_err());
    value(&database, "CREATE () RETURN 1");
    assert_eq!(node_count(&database), 2.into());
}

#[test]
fn a_runtime_has_one_cache_that_keeps_its_graphs_apart() {
    let [runtime, unused] = [(); 2].map(|()| Runtime::default());
    let [short, long] = [(); 2].map(|()| Database::with_runtime(&runtime));
    value(&short, "CREATE ()-[:R]->() RETURN 1");
    value(&long, "CREATE ()-[:R]->()-[:R]->() RETURN 1");
    let pairs = |database| value(database, "MATCH (a)-/ :R+ /->(b) RETURN count(*)");
    let counts = [&short, &long, &short, &long].map(pairs);
    assert_eq!(counts, [1, 3, 1, 3].map(Value::Int));
    let usage = runtime.cache_usage();
    assert_eq!((usage.entries, usage.hits, usage.misses), (2, 2, 2));
    assert_eq!(unused.cache_usage(), Default::default());

    drop(short);
    assert_eq!(runtime.cache_usage().entries, 1);
    let with_cache = long.memory_usage();
    runtime.set_cache_limit(0);
    value(&long, "MATCH (a)-/ :R+ /->(b) RETURN count(*)");
    assert_eq!(runtime.cache_usage().bytes, 0);
    assert!(long.memory_usage() < with_cache);
}
