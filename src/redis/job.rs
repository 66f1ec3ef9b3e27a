//! The way of a long command from its handler to its reply.
//!
//! A job has two stages, each under a guard of its own. The first turns the arguments into
//! [`Work`], which tells whether it writes, and so which lane it takes and which timeout applies.
//! The second does that work. Time spent waiting between them counts against no limit.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use super::activity::{self, COUNTERS, Description, Ticket};
use super::api::{BlockedClient, Caller, Context};
use super::commit::Target;
use super::failure::{Failure, Result, contain};
use super::pool::{self, READERS};
use super::reply::Reply;
use super::settings::Settings;
use super::slot::Slot;
use crate::graph::{Commit, Graph};
use crate::guard::Guard;

/// A handler's reply, or `None` if its client is blocked and a worker will answer.
pub(super) type Answer = Option<Reply>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Read,
    Write,
    /// A write that no timeout applies to: loading, or changing an index or a constraint.
    Maintenance,
}

pub(super) trait Work: Send + 'static {
    fn kind(&self) -> Kind;

    /// Has no effect but its result, and may be called again on a newer snapshot.
    fn run(&self, graph: &Graph, guard: &Guard) -> Result<(Reply, Option<Commit>)>;
}

pub(super) struct Job {
    description: Arc<Description>,
    target: Target,
    settings: Settings,
    timeout_option: Option<u64>,
    ticket: Option<Ticket>,
    /// What the stages so far have used of the job's limits.
    time_used: Duration,
    memory_used: usize,
}

impl Job {
    pub(super) fn new(
        context: &Context,
        command: &'static str,
        target: Target,
        query: String,
    ) -> Self {
        Self {
            description: Arc::new(Description {
                client: context.client(),
                command,
                key: target.key().to_vec(),
                query,
                received: SystemTime::now(),
            }),
            target,
            settings: super::settings::current(),
            timeout_option: None,
            ticket: None,
            time_used: Duration::ZERO,
            memory_used: 0,
        }
    }

    pub(super) fn with_timeout(self, timeout_option: Option<u64>) -> Self {
        Self {
            timeout_option,
            ..self
        }
    }

    /// Runs the job on a worker if the client can wait, and otherwise here. `prepare` is the first
    /// stage, and is given the query.
    pub(super) fn start<W: Work>(
        mut self,
        context: &Context,
        prepare: impl FnOnce(&str, &Slot, &Guard) -> Result<W> + Send + 'static,
    ) -> Result<Answer> {
        if !context.may_block() {
            return pool::on_large_stack(|| {
                let work = self.prepare(prepare);
                let result = work.and_then(|work| self.perform(&work, Caller::Inline(context)));
                Some(self.finish(result))
            });
        }
        if COUNTERS.waiting() >= self.settings.max_queued_queries {
            return Ok(Some(self.finish(Err(Failure::QueueFull))));
        }
        let client = BlockedClient::new(context);
        let ticket = Ticket::new(self.description.clone(), client.id());
        let id = self.ticket.insert(ticket).id();
        pool::spawn(move || match self.prepare(prepare) {
            Ok(work) => self.queue(id, work, client),
            Err(failure) => client.answer(&self.finish(Err(failure))),
        });
        Ok(None)
    }

    fn queue(mut self, id: u64, work: impl Work, client: BlockedClient) {
        let slot = self.target.slot().clone();
        let only_reads = work.kind() == Kind::Read;
        let lane = if only_reads { &*READERS } else { &slot.writers };
        let rest = move || {
            let result = self.perform(&work, Caller::Blocked(&client));
            client.answer(&self.finish(result));
        };
        activity::queue(id, lane, only_reads, Box::new(rest));
    }

    fn prepare<W>(&mut self, prepare: impl FnOnce(&str, &Slot, &Guard) -> Result<W>) -> Result<W> {
        let description = self.description.clone();
        // It may yet turn out to be a write, which fewer timeouts apply to.
        self.stage(Kind::Write, |target, guard| {
            prepare(&description.query, target.slot(), guard)
        })
    }

    fn perform(&mut self, work: &impl Work, caller: Caller) -> Result<Reply> {
        self.stage(work.kind(), |target, guard| {
            target.perform(work, caller, guard)
        })
    }

    fn stage<T>(
        &mut self,
        kind: Kind,
        work: impl FnOnce(&mut Target, &Guard) -> Result<T>,
    ) -> Result<T> {
        let timeout = self
            .settings
            .timeout(self.timeout_option, kind != Kind::Read);
        let timeout = timeout.filter(|_| kind != Kind::Maintenance);
        let capacity = self.settings.memory_capacity();
        let guard = Arc::new(Guard::new(
            timeout.map(|timeout| timeout.saturating_sub(self.time_used)),
            capacity.map(|capacity| capacity.saturating_sub(self.memory_used)),
        ));
        let start = Instant::now();
        let work = || guard.attend(|| contain(|| work(&mut self.target, &guard)));
        let result = match &self.ticket {
            Some(ticket) => ticket.run(&guard, work),
            None => work(),
        };
        self.time_used += start.elapsed();
        self.memory_used += guard.attend(|| guard.used());
        result
    }

    /// Keeps the books before the client is answered, so that its next command sees them.
    fn finish(&mut self, result: Result<Reply>) -> Reply {
        self.ticket = None;
        COUNTERS.count_end(result.as_ref().err());
        let Description { command, query, .. } = &*self.description;
        if !query.is_empty() {
            let mut slowlog = self.target.slot().slowlog.lock();
            slowlog.record(command, query, self.time_used);
        }
        result.unwrap_or_else(Reply::from)
    }
}
