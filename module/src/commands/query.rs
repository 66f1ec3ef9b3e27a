//! `GRAPH.QUERY`, `RO_QUERY`, `EXPLAIN` and `PROFILE`, each as `key query [option ...]`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use cfpq_graph::host::{self, Stages, Statement};
use cfpq_store::graph::{Commit, Graph};
use cfpq_store::guard::Guard;

use super::{Call, is, number};
use crate::activity::COUNTERS;
use crate::commit::{Need, Target};
use crate::failure::{Result, refused};
use crate::job::{Answer, Job};
use crate::reply::{Coding, Format, Reply, Table};
use crate::settings::{self, Settings};
use crate::slot::Slot;
use crate::work::{Kind, Work};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Query,
    ReadOnly,
    Explain,
    Profile,
}

pub(super) fn query(call: &Call) -> Result<Answer> {
    start(call, Mode::Query, Need::GraphOrNothing)
}

pub(super) fn read_only(call: &Call) -> Result<Answer> {
    start(call, Mode::ReadOnly, Need::GraphToRead)
}

pub(super) fn explain(call: &Call) -> Result<Answer> {
    start(call, Mode::Explain, Need::GraphToRead)
}

pub(super) fn profile(call: &Call) -> Result<Answer> {
    start(call, Mode::Profile, Need::GraphOrNothing)
}

struct Flags {
    format: Format,
    timeout: Option<u64>,
    schema_version: Option<u32>,
    wants_notices: bool,
}

impl Flags {
    /// Words that it does not know are ignored, as RedisGraph's clients expect.
    fn parse(words: &[&[u8]], settings: &Settings) -> Result<Self> {
        let mut flags = Self {
            format: Format::Verbose,
            timeout: None,
            schema_version: None,
            wants_notices: false,
        };
        let (mut is_compact, mut coding) = (false, Coding::Of(settings.dialect));
        let mut words = words.iter().copied();
        while let Some(word) = words.next() {
            if is(word, "--compact") {
                is_compact = true;
            } else if is(word, "--lossless") {
                coding = Coding::Lossless;
            } else if is(word, "--notices") {
                flags.wants_notices = true;
            } else if is(word, "TIMEOUT") {
                let timeout = words.next().and_then(number);
                flags.timeout =
                    Some(timeout.ok_or_else(|| refused("Failed to parse query timeout value"))?);
            } else if is(word, "version") {
                let version = words.next().and_then(number);
                flags.schema_version =
                    Some(version.ok_or_else(|| refused("Failed to parse graph version value"))?);
            }
        }
        if is_compact {
            flags.format = Format::Compact(coding);
        }
        if settings.timeout_max > 0 && flags.timeout > Some(settings.timeout_max) {
            return Err(refused(
                "The query TIMEOUT parameter value cannot exceed \
                 the TIMEOUT_MAX configuration parameter value",
            ));
        }
        Ok(flags)
    }
}

fn start(call: &Call, mode: Mode, need: Need) -> Result<Answer> {
    let settings = settings::current();
    let flags = Flags::parse(&call.arguments[2..], &settings)?;
    let target = Target::open(call.context, call.arguments[0], need)?;
    if let Some(expected) = flags.schema_version {
        let version = target.slot().snapshot().schema_version();
        if version != expected {
            let mut reply = Reply::default();
            reply.array(2).error("version mismatch").integer(version);
            return Ok(Some(reply));
        }
    }
    let text = str::from_utf8(call.arguments[1]).map_err(|error| {
        refused(format!(
            "The query is not UTF-8, from byte {} on",
            error.valid_up_to()
        ))
    })?;
    let request = Request {
        mode,
        format: flags.format,
    };
    let options = || host::with_notices(settings.options(), flags.wants_notices);
    let (options, for_trial) = (options(), options());
    let job = Job::new(call.context, call.name, target, text.to_owned());
    let job = job.cacheable(mode == Mode::ReadOnly);
    job.with_timeout(flags.timeout).start_with_trial(
        call.context,
        |text, slot, guard| {
            let start = Instant::now();
            let statement = slot.database.prepare_if_quick(text, &for_trial, guard)?;
            Some(request.admit(statement, slot, start))
        },
        move |text, slot, guard| {
            let start = Instant::now();
            let statement = slot.database.prepare(text, &options, guard)?;
            request.admit(statement, slot, start)
        },
    )
}

/// What a command asks of its query.
#[derive(Clone, Copy)]
struct Request {
    mode: Mode,
    format: Format,
}

impl Request {
    /// `start` is when preparing the statement began.
    fn admit(self, statement: Statement, slot: &Arc<Slot>, start: Instant) -> Result<Query> {
        COUNTERS.count_plan(statement.cached());
        if !statement.cached() {
            slot.note_new_plan();
        }
        if self.mode == Mode::ReadOnly && statement.writes() {
            return Err(refused(
                "graph.RO_QUERY is to be executed only on read-only queries",
            ));
        }
        if self.mode == Mode::Profile {
            statement.check_profile()?;
        }
        Ok(Query {
            statement,
            request: self,
            preparation: start.elapsed(),
        })
    }
}

struct Query {
    statement: Statement,
    request: Request,
    preparation: Duration,
}

impl Work for Query {
    fn kind(&self) -> Kind {
        if self.request.mode == Mode::Explain || !self.statement.writes() {
            Kind::Read
        } else if self.statement.index_operation().is_some() {
            Kind::Maintenance
        } else {
            Kind::Write
        }
    }

    fn may_grow(&self) -> bool {
        self.kind() != Kind::Read && self.statement.may_grow()
    }

    fn is_quick(&self) -> bool {
        self.statement.is_quick()
    }

    fn run(&self, graph: &Graph, guard: &Guard) -> Result<(Reply, Option<Commit>)> {
        if self.request.mode == Mode::Explain {
            return Ok((self.explain(graph, guard)?, None));
        }
        let start = Instant::now();
        let result = self.execute(graph, start, guard);
        self.statement
            .record_time(self.preparation + start.elapsed());
        result
    }
}

impl Query {
    fn explain(&self, graph: &Graph, guard: &Guard) -> Result<Reply> {
        if let Some(operation) = self.statement.index_operation() {
            return Ok(Reply::status(operation));
        }
        let lines = self.statement.explain(graph, guard)?;
        Ok(Reply::strings(lines.iter()))
    }

    fn execute(
        &self,
        graph: &Graph,
        start: Instant,
        guard: &Guard,
    ) -> Result<(Reply, Option<Commit>)> {
        if self.request.mode == Mode::Profile {
            let outcome = self.statement.profile(graph, guard)?;
            return Ok((Reply::strings(outcome.profile.iter()), outcome.commit));
        }
        let mut table = Table::new(self.request.format, guard);
        let outcome = self.statement.run(graph, guard, |rows| table.add(rows))?;
        let mut reply = table.finish(outcome.columns.as_deref());
        let cached = ("Cached execution", usize::from(self.statement.cached()));
        let counts = outcome.statistics.counts().chain([cached]);
        reply.array(outcome.notices.len() + counts.clone().count() + 1);
        for notice in &outcome.notices {
            reply.formatted(format_args!("Notice: {notice}"));
        }
        for (name, count) in counts {
            reply.formatted(format_args!("{name}: {count}"));
        }
        let time = self.preparation + start.elapsed();
        let (whole, fraction) = (time.as_millis(), time.subsec_nanos() % 1_000_000);
        reply.formatted(format_args!(
            "Query internal execution time: {whole}.{fraction:06} milliseconds"
        ));
        Ok((reply, outcome.commit))
    }
}
