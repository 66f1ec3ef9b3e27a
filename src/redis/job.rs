//! The way of a long command from its handler to its reply.
//!
//! A job has two stages, each under a guard of its own. The first turns the arguments into
//! [`Work`], which tells whether it writes, and so which lane it takes and which timeout applies.
//! The second does that work. Time spent waiting between them counts against no limit.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use super::activity::{COUNTERS, Description, Ticket};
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
                let work = self.prepare(prepare, None);
                let caller = || Ok(Caller::Inline(context));
                let result = work.and_then(|work| self.perform(&work, &caller, None));
                self.log();
                Some(COUNTERS.conclude(result))
            });
        }
        if COUNTERS.waiting() >= self.settings.max_queued_queries {
            return Ok(Some(COUNTERS.conclude(Err(Failure::QueueFull))));
        }
        let ticket = Ticket::new(self.description.clone(), BlockedClient::new(context));
        pool::spawn(move || match self.prepare(prepare, Some(&ticket)) {
            Ok(work) => self.queue(work, ticket),
            Err(failure) => self.answer(Err(failure), ticket),
        });
        Ok(None)
    }

    fn queue(mut self, work: impl Work, ticket: Ticket) {
        let slot = self.target.slot().clone();
        let lane = if work.kind() == Kind::Read {
            ticket.mark_as_read();
            &*READERS
        } else {
            &slot.writers
        };
        lane.enter(move || {
            let caller = || ticket.claim().map(Caller::Blocked);
            let result = self.perform(&work, &caller, Some(&ticket));
            self.answer(result, ticket);
        });
    }

    fn prepare<W>(
        &mut self,
        prepare: impl FnOnce(&str, &Slot, &Guard) -> Result<W>,
        ticket: Option<&Ticket>,
    ) -> Result<W> {
        let description = self.description.clone();
        // It may yet turn out to be a write, which fewer timeouts apply to.
        self.stage(Kind::Write, ticket, |target, guard| {
            prepare(&description.query, target.slot(), guard)
        })
    }

    fn perform<'a>(
        &mut self,
        work: &impl Work,
        caller: &impl Fn() -> Result<Caller<'a>>,
        ticket: Option<&Ticket>,
    ) -> Result<Reply> {
        self.stage(work.kind(), ticket, |target, guard| {
            target.perform(work, caller, guard)
        })
    }

    fn stage<T>(
        &mut self,
        kind: Kind,
        ticket: Option<&Ticket>,
        work: impl FnOnce(&mut Target, &Guard) -> Result<T>,
    ) -> Result<T> {
        let timeout = self
            .settings
            .timeout(self.timeout_option, kind != Kind::Read);
        let timeout = timeout.filter(|_| kind != Kind::Maintenance);
        let timeout = timeout.map(|timeout| timeout.saturating_sub(self.time_used));
        let capacity = self.settings.memory_capacity();
        let guard = Arc::new(Guard::new(
            timeout,
            capacity.map(|capacity| capacity.saturating_sub(self.memory_used)),
        ));
        let start = Instant::now();
        let work = || guard.attend(|| contain(|| work(&mut self.target, &guard)));
        let result = match ticket {
            Some(ticket) => ticket.run(&guard, timeout, work),
            None => work(),
        };
        self.time_used += start.elapsed();
        self.memory_used += guard.attend(|| guard.used());
        result
    }

    /// Keeps the books before the client is answered, so that its next command sees them.
    fn answer(&self, result: Result<Reply>, ticket: Ticket) {
        self.log();
        if let Some(client) = ticket.close() {
            client.answer(&COUNTERS.conclude(result));
        }
    }

    fn log(&self) {
        let Description { command, query, .. } = &*self.description;
        if !query.is_empty() {
            let mut slowlog = self.target.slot().slowlog.lock();
            slowlog.record(command, query, self.time_used);
        }
    }
}
