//! The slowest queries of a graph.

use std::time::{Duration, SystemTime};

use super::reply::{Reply, excerpt, float};

const CAPACITY: usize = 10;

/// A query may carry megabytes of parameters, which are not worth keeping.
pub(crate) const MAX_QUERY_BYTES: usize = 2048;

struct Entry {
    at: SystemTime,
    command: &'static str,
    query: String,
    duration: Duration,
}

/// Fastest first, with each pair of a command and a query at most once.
#[derive(Default)]
pub(crate) struct SlowLog(Vec<Entry>);

impl SlowLog {
    pub(crate) fn record(&mut self, command: &'static str, query: &str, duration: Duration) {
        let entries = &mut self.0;
        if entries.len() == CAPACITY && duration <= entries[0].duration {
            return;
        }
        let query = excerpt(query, MAX_QUERY_BYTES).into_owned();
        let same = |entry: &Entry| entry.command == command && entry.query == query;
        match entries.iter().position(same) {
            Some(index) if entries[index].duration >= duration => return,
            Some(index) => drop(entries.remove(index)),
            None if entries.len() == CAPACITY => drop(entries.remove(0)),
            None => {}
        }
        let place = entries.partition_point(|entry| entry.duration < duration);
        let at = SystemTime::now();
        entries.reserve_exact(1);
        entries.insert(
            place,
            Entry {
                at,
                command,
                query,
                duration,
            },
        );
    }

    pub(crate) fn bytes(&self) -> usize {
        let entry = |entry: &Entry| size_of::<Entry>() + entry.query.capacity();
        self.0.iter().map(entry).sum()
    }

    pub(crate) fn reply(&self) -> Reply {
        let mut reply = Reply::default();
        reply.array(self.0.len());
        for entry in &self.0 {
            let at = entry
                .at
                .duration_since(SystemTime::UNIX_EPOCH)
                .unwrap_or_default();
            reply.array(4).bulk(at.as_secs().to_string());
            reply
                .bulk(entry.command.to_ascii_uppercase())
                .bulk(&entry.query);
            reply.bulk(float::milliseconds(entry.duration));
        }
        reply
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_the_slowest_run_of_the_ten_slowest_queries() {
        let mut log = SlowLog::default();
        let runs = (1..=12)
            .map(|n| (n, n))
            .chain([(5, 1), (6, 20), (1, 2), (7, 5)]);
        for (query, milliseconds) in runs {
            log.record(
                "graph.QUERY",
                &query.to_string(),
                Duration::from_millis(milliseconds),
            );
        }
        let kept = log
            .0
            .iter()
            .map(|entry| format!("{}:{}", entry.query, entry.duration.as_millis()));
        let kept = kept.collect::<Vec<_>>().join(" ");
        assert_eq!(kept, "3:3 4:4 5:5 7:7 8:8 9:9 10:10 11:11 12:12 6:20");
    }
}
