//! What stops a query.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::Duration;

use cfpq_graph::{Cancel, Config, Database, ErrorKind, Options, QueryError, Runtime};

use crate::{ENDLESS, node_count, value};

#[test]
fn a_query_that_is_stopped_says_why_and_changes_nothing() {
    let (database, cancelled) = (Database::new(), Cancel::new());
    cancelled.cancel();
    let soon = Duration::from_millis(20);
    let large = "UNWIND range(1, 1000000) AS a WITH collect(a) AS c";
    for (middle, options, kind) in [
        (ENDLESS, Options::new().timeout(soon), ErrorKind::Timeout),
        (
            "",
            Options::new().timeout(Duration::ZERO),
            ErrorKind::Timeout,
        ),
        (
            large,
            Options::new().memory_limit(1 << 20),
            ErrorKind::Memory,
        ),
        ("", Options::new().cancel(&cancelled), ErrorKind::Cancelled),
        ("", Options::new().read_only(), ErrorKind::Invalid),
    ] {
        let result = database.run(&format!("CREATE (n) WITH n {middle} RETURN 1"), &options);
        assert_eq!(result.unwrap_err().kind(), kind);
        assert_eq!(node_count(&database), 0.into());
    }
}

#[test]
fn one_cancel_stops_all_that_are_running_under_it() {
    let (database, cancel) = (Database::new(), Cancel::new());
    let options = Options::new().cancel(&cancel);
    let text = format!("RETURN 0 AS c UNION ALL {ENDLESS} RETURN c");
    let (begun, has_begun) = std::sync::mpsc::channel();
    thread::scope(|scope| {
        let report = |_: &cfpq_graph::Batch| Ok::<_, QueryError>(_ = begun.send(()));
        let (database, text, options) = (&database, &text, &options);
        let queries = [(); 2].map(|()| scope.spawn(move || database.stream(text, options, report)));
        assert_eq!(has_begun.iter().take(2).count(), 2);
        cancel.cancel();
        for query in queries {
            let error = query.join().unwrap().unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Cancelled);
        }
    });
}

#[test]
fn the_runtime_sets_the_memory_limit_unless_the_query_does() {
    let mut config = Config::default();
    assert_eq!(config.memory_limit, Some(cfpq_graph::machine_memory() / 4));
    config.memory_limit = Some(1 << 20);
    let mut database = Database::with_runtime(&Runtime::new(config));
    let text = "UNWIND range(1, 200000) AS a RETURN size(collect(a))";
    assert_eq!(database.query(text).unwrap_err().kind(), ErrorKind::Memory);
    for limit in [None, Some(64 << 20)] {
        database
            .run(text, &Options::new().memory_limit(limit))
            .unwrap();
    }
}

#[test]
fn query_while_asks_on_the_calling_thread_and_outlives_a_panic_there() {
    let (mut database, asked) = (Database::new(), Cell::new(0));
    let text = format!("CREATE (n) WITH n {ENDLESS} RETURN c");
    let result = database.query_while(&text, || asked.replace(asked.get() + 1) < 2);
    assert_eq!(result.unwrap_err().to_string(), "Query was cancelled");
    assert!(asked.get() >= 3);
    let panicking = || database.query_while(&text, || panic!("the caller's"));
    assert!(catch_unwind(AssertUnwindSafe(panicking)).is_err());
    database.query_while("CREATE ()", || true).unwrap();
    assert_eq!(node_count(&database), 1.into());
}

#[test]
fn a_deep_query_needs_no_stack_of_its_caller() {
    let database = Database::new();
    let text = format!("RETURN {}1{}", "abs(".repeat(190), ")".repeat(190));
    thread::scope(|scope| {
        let small = thread::Builder::new().stack_size(32 << 10);
        let query = small.spawn_scoped(scope, || value(&database, &text));
        assert_eq!(query.unwrap().join().unwrap(), 1.into());
    });
}
