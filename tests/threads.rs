//! The threads of a runtime. It is one test in a program of its own, since it counts all threads.

#![cfg(target_os = "linux")]

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::time::{Duration, Instant};
use std::{fs, thread};

use cfpq_graph::{Config, Database, Runtime};

fn threads() -> BTreeSet<OsString> {
    let tasks = fs::read_dir("/proc/self/task").unwrap();
    tasks.map(|task| task.unwrap().file_name()).collect()
}

#[test]
fn threads_start_once_and_end_with_their_runtime() {
    let before = threads();
    let ring = "UNWIND range(1, 40000) AS i CREATE (n) WITH collect(n) AS all
                UNWIND range(0, 39999) AS i WITH all[i] AS a, all[(i + 1) % 40000] AS b
                CREATE (a)-[:a]->(b), (b)-[:b]->(a)";
    let pairs = "PATH PATTERN S = ()-/ :a ~S? :b /->() MATCH ()-/ ~S /->() RETURN count(*)";
    for count in [1, 4, 2] {
        let mut config = Config::default();
        (config.threads, config.cache_limit) = (count, 0);
        let mut database = Database::with_runtime(&Runtime::new(config));
        database.query(ring).unwrap();
        assert_eq!(threads(), before);

        database.query_while(pairs, || true).unwrap();
        let started = threads();
        // The helpers, and the one that works while this one watches.
        assert_eq!(started.len(), before.len() + count);
        database.query(pairs).unwrap();
        database.query_while(pairs, || true).unwrap();
        assert_eq!(threads(), started);

        drop(database);
        let deadline = Instant::now() + Duration::from_secs(60);
        while threads() != before {
            assert!(Instant::now() < deadline, "threads outlive their runtime");
            thread::sleep(Duration::from_millis(5));
        }
    }
}
