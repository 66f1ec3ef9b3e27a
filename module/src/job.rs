//! The way of a long command from its handler to its reply.
//!
//! A job has two stages, each under a guard of its own. The first turns the arguments into
//! [`Work`], which tells whether it writes, and so which lane it takes and which timeout applies.
//! The second does that work. Time spent waiting between them counts against no limit.
//!
//! Blocking a client and waking a worker cost several times what a small query does. So a job that
//! is expected to be quick first gets a trial on the main thread, with a very small allowance of
//! time and memory. Work has no effect until it commits, so one that fails its trial, for whatever
//! reason, simply goes to a worker and starts again.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use cfpq_graph::host::{SLOW, on_large_stack};
use cfpq_store::guard::Guard;

use super::activity::{COUNTERS, Description, Ticket};
use super::api::{BlockedClient, Caller, Context, Waiter};
use super::commit::Target;
use super::failure::{Failure, Result, contain};
use super::pool::{self, PARSERS, READERS};
use super::reply::Reply;
use super::settings::Settings;
use super::slot::Slot;
use super::work::{Kind, Work};
use super::{memory, tracking};

/// What a trial may use, which is how long other clients may have to wait for it.
const TRIAL_TIME: Duration = SLOW;
const TRIAL_BYTES: usize = 1 << 20;

/// A longer query may take long to parse.
const SHORT_TEXT: usize = 64 << 10;

/// A handler's reply, or `None` if its client is blocked and a worker will answer.
pub(crate) type Answer = Option<Reply>;

/// Where a stage runs.
#[derive(Clone, Copy)]
enum Place<'a> {
    Worker(&'a Ticket),
    /// On the main thread, for as long as it takes.
    Inline,
    /// On the main thread, within the allowance.
    Trial,
}

pub(crate) struct Job {
    description: Arc<Description>,
    target: Target,
    settings: Settings,
    timeout_option: Option<u64>,
    /// The size of the job's own copy of its arguments.
    argument_bytes: usize,
    /// Whether Redis lets its client cache the reply.
    is_cacheable: bool,
    /// Bytes that it may take beyond the limits for queries.
    allowance: usize,
    /// What the stages so far have used of the job's limits.
    time_used: Duration,
    memory_used: usize,
}

impl Job {
    pub(crate) fn new(
        context: &Context,
        command: &'static str,
        target: Target,
        query: String,
    ) -> Self {
        Self {
            argument_bytes: query.len(),
            is_cacheable: false,
            allowance: 0,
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

    pub(crate) fn with_timeout(self, timeout_option: Option<u64>) -> Self {
        Self {
            timeout_option,
            ..self
        }
    }

    pub(crate) fn with_argument_bytes(self, argument_bytes: usize) -> Self {
        Self {
            argument_bytes,
            ..self
        }
    }

    pub(crate) fn cacheable(self, is_cacheable: bool) -> Self {
        Self {
            is_cacheable,
            ..self
        }
    }

    /// Runs the job on a worker if the client can wait, and otherwise here. `prepare` is the first
    /// stage, and is given the query.
    pub(crate) fn start<W: Work>(
        mut self,
        context: &Context,
        prepare: impl FnOnce(&str, &Arc<Slot>, &Guard) -> Result<W> + Send + 'static,
    ) -> Result<Answer> {
        if !context.may_block() {
            return Ok(on_large_stack(|| {
                let work = self.prepare_and_admit(prepare, Place::Inline);
                let caller = || Ok(Caller::Inline(context));
                let result = work.and_then(|work| self.perform(&work, &caller, Place::Inline));
                self.log();
                Some(COUNTERS.conclude(result))
            })?);
        }
        if self.is_queue_full() {
            return Ok(Some(COUNTERS.conclude(Err(Failure::QueueFull))));
        }
        let client = if self.is_cacheable && context.is_tracking() {
            Waiter::Tracked(tracking::block(context, self.target.key()))
        } else {
            Waiter::Plain(BlockedClient::new(context))
        };
        let ticket = Ticket::new(self.description.clone(), client);
        let is_long = self.description.query.len() > SHORT_TEXT;
        let first_stage = move || match self.prepare_and_admit(prepare, Place::Worker(&ticket)) {
            // The second stage must not keep a place among the parsers.
            Ok(work) if is_long => pool::spawn(|| self.queue(work, ticket)),
            Ok(work) => self.queue(work, ticket),
            Err(failure) => self.answer(Err(failure), ticket),
        };
        if is_long {
            pool::spawn(|| PARSERS.enter(first_stage));
        } else {
            pool::spawn(first_stage);
        }
        Ok(None)
    }

    /// As [`Self::start`], but with a trial if `prepare_if_quick` gives quick work. If it gives
    /// anything, that stands for the first stage.
    pub(crate) fn start_with_trial<W: Work>(
        mut self,
        context: &Context,
        prepare_if_quick: impl FnOnce(&str, &Arc<Slot>, &Guard) -> Option<Result<W>>,
        prepare: impl FnOnce(&str, &Arc<Slot>, &Guard) -> Result<W> + Send + 'static,
    ) -> Result<Answer> {
        if !context.may_block() || self.is_queue_full() {
            return self.start(context, prepare);
        }
        let first_stage = |text: &str, slot: &Arc<Slot>, guard: &Guard| {
            prepare_if_quick(text, slot, guard).transpose()
        };
        let prepared = on_large_stack(|| self.prepare(first_stage, Place::Trial))?;
        let Some(work) = prepared.transpose() else {
            return self.start(context, prepare);
        };
        if let Ok(work) = &work
            && work.is_quick()
            && self.target.admit(work).is_ok()
            && let Some(reply) = on_large_stack(|| self.try_out(work, context))?
        {
            self.log();
            return Ok(Some(COUNTERS.conclude(Ok(reply))));
        }
        self.start(context, |_, _, _| work)
    }

    /// The work needs room in its lane like any other, so it overtakes nothing.
    fn try_out(&mut self, work: &impl Work, context: &Context) -> Option<Reply> {
        let slot = self.target.slot().clone();
        let caller = || Ok(Caller::Inline(context));
        let trial = || self.perform(work, &caller, Place::Trial).ok();
        match work.kind() {
            Kind::Read => READERS.pass(trial)?,
            Kind::Write | Kind::Maintenance => slot.writers.pass(trial)?,
        }
    }

    fn is_queue_full(&self) -> bool {
        COUNTERS.waiting() >= self.settings.max_queued_queries
    }

    fn queue(mut self, work: impl Work, ticket: Ticket) {
        let writers = (work.kind() != Kind::Read).then(|| self.target.slot().writers.clone());
        if writers.is_none() {
            ticket.mark_as_read();
        }
        let second_stage = move || {
            let caller = || ticket.claim()?.caller();
            let result = self.perform(&work, &caller, Place::Worker(&ticket));
            self.answer(result, ticket);
        };
        match writers {
            Some(writers) => writers.enter(second_stage),
            None => READERS.enter(second_stage),
        }
    }

    fn prepare_and_admit<W: Work>(
        &mut self,
        prepare: impl FnOnce(&str, &Arc<Slot>, &Guard) -> Result<W>,
        place: Place,
    ) -> Result<W> {
        let work = self.prepare(prepare, place)?;
        self.target.admit(&work)?;
        if work.kind() != Kind::Read && !work.may_grow() && self.settings.has_default_capacity() {
            self.allowance = memory::allowance_to_remove(&self.target.slot().snapshot());
            if let Place::Worker(ticket) = place {
                ticket.allow(self.allowance);
            }
        }
        Ok(work)
    }

    fn prepare<W>(
        &mut self,
        prepare: impl FnOnce(&str, &Arc<Slot>, &Guard) -> Result<W>,
        place: Place,
    ) -> Result<W> {
        let description = self.description.clone();
        // It may yet turn out to be a write, which fewer timeouts apply to.
        self.stage(Kind::Write, place, |target, guard| {
            prepare(&description.query, target.slot(), guard)
        })
    }

    fn perform<'a>(
        &mut self,
        work: &impl Work,
        caller: &impl Fn() -> Result<Caller<'a>>,
        place: Place,
    ) -> Result<Reply> {
        let carried = self.argument_bytes + self.memory_used;
        self.stage(work.kind(), place, |target, guard| {
            target.perform(work, caller, guard, carried)
        })
    }

    fn stage<T>(
        &mut self,
        kind: Kind,
        place: Place,
        work: impl FnOnce(&mut Target, &Guard) -> Result<T>,
    ) -> Result<T> {
        let timeout = self
            .settings
            .timeout(self.timeout_option, kind != Kind::Read);
        let timeout = timeout.filter(|_| kind != Kind::Maintenance);
        let (timeout, capacity) = match (place, self.settings.memory_capacity()) {
            (Place::Trial, capacity) => (
                timeout.into_iter().chain([TRIAL_TIME]).min(),
                capacity.into_iter().chain([TRIAL_BYTES]).min(),
            ),
            (_, capacity) => (timeout, capacity.map(|bytes| bytes + self.allowance)),
        };
        let timeout = timeout.map(|timeout| timeout.saturating_sub(self.time_used));
        let guard = Arc::new(Guard::new(
            timeout,
            capacity.map(|capacity| capacity.saturating_sub(self.memory_used)),
        ));
        let start = Instant::now();
        let work = || guard.attend(|| contain(|| work(&mut self.target, &guard)));
        let result = match place {
            Place::Worker(ticket) => ticket.run(&guard, timeout, work),
            Place::Inline | Place::Trial => work(),
        };
        self.time_used += start.elapsed();
        self.memory_used += guard.attend(|| guard.used());
        result
    }

    /// Keeps the books before the client is answered, so that its next command sees them.
    fn answer(&self, result: Result<Reply>, ticket: Ticket) {
        self.log();
        if let Some(client) = ticket.close() {
            client.answer(COUNTERS.conclude(result));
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
