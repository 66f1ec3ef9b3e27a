//! One timed run of a workload, which drives the solver as the query engine does.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use cfpq_solver::cache::{Cache, Share};
use cfpq_solver::grammar::Grammar;
use cfpq_solver::{Demand, Mechanism, Settings, Solver, Threads, Tuning};
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::NodeId;

use crate::workloads::Workload;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Task {
    /// The pairs are counted, with no cache.
    Count,
    /// They are all read, with no cache.
    Read,
    /// They are counted for a second time, with a cache.
    Recount,
}

pub type Ran = Vec<Mechanism>;

pub struct Query<'a> {
    pub workload: &'a Workload,
    pub graph: Graph,
    pub grammar: Grammar,
    pub task: Task,
    pub threads: usize,
}

/// The processor time of this thread, which other programs disturb far less than the time of day.
fn thread_time() -> Duration {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the call only writes to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

impl Query<'_> {
    /// Returns the seconds that it took and, unless it was stopped at `limit`, the mechanisms that ran.
    pub fn time(&self, tuning: &Tuning, limit: Option<Duration>) -> Result<(f64, Option<Ran>)> {
        let capacity = if self.task == Task::Recount {
            1 << 30
        } else {
            0
        };
        // Started once, as in a server. All queries of one run of the program have the same number.
        static THREADS: OnceLock<Threads> = OnceLock::new();
        let share = Share::new(Arc::new(Cache::default()));
        let settings = || Settings {
            threads: THREADS.get_or_init(|| Threads::new(self.threads)).clone(),
            cache: share.access(capacity),
            ..Settings::default()
        };
        let (first, second) = (settings(), settings());
        if self.task == Task::Recount {
            self.run(first, tuning, &Guard::unlimited())?;
        } else if self.threads > 1 {
            // The helpers of the run before must have gone to sleep.
            std::thread::sleep(Duration::from_micros(1500));
        }
        let start = (thread_time(), Instant::now());
        let ran = match self.run(second, tuning, &Guard::new(limit, None)) {
            Err(Error::Timeout) => None,
            outcome => Some(outcome?),
        };
        let time = match self.threads {
            1 => thread_time() - start.0,
            _ => start.1.elapsed(),
        };
        Ok((time.as_secs_f64(), ran))
    }

    fn run(&self, settings: Settings, tuning: &Tuning, guard: &Guard) -> Result<Ran> {
        let mut solver = Solver::tuned(&self.grammar, &self.graph, settings, tuning, guard)?;
        let all = 0..self.graph.node_count() as u32;
        let (mut sources, mut pairs) = (self.workload.sources.clone().unwrap_or(all), 0);
        while !sources.is_empty() {
            let chunk = sources.by_ref().take(solver.appetite()).map(NodeId);
            pairs += self.run_chunk(&mut solver, &chunk.collect::<Vec<_>>(), guard)?;
        }
        assert_eq!(pairs, self.workload.pairs, "{}", self.workload.name());
        let all = Mechanism::ALL.iter().copied();
        Ok(all
            .filter(|&mechanism| solver.runs(mechanism) > 0)
            .collect())
    }

    fn run_chunk(&self, solver: &mut Solver, chunk: &[NodeId], guard: &Guard) -> Result<usize> {
        if let Some(pairs) = solver.recall_count(chunk) {
            return Ok(pairs);
        }
        solver.begin_chunk(chunk.iter().map(|source| source.0), guard)?;
        let (pacer, mut ends, mut pairs) = (&mut guard.pacer(), Vec::new(), 0);
        if self.task != Task::Read {
            pairs = solver.count_chunk(pacer)?;
            solver.recall_count(chunk);
            return Ok(pairs);
        }
        for source in chunk {
            ends.clear();
            solver.start(source.0, Demand::All, pacer)?;
            solver.read(usize::MAX, &mut ends, pacer)?;
            pairs += ends.len();
        }
        Ok(pairs)
    }
}
