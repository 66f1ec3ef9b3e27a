//! The table of commands.

mod bulk;
mod config;
mod constraint;
mod control;
mod effect;
mod help;
mod keys;
mod query;

use std::ffi::{CStr, c_int};
use std::ops::RangeInclusive;
use std::str::FromStr;

use redis_module::raw;

use super::aof;
use super::api::{self, Context, Help, KeyUse};
use super::failure::{Failure, Result, contain};
use super::job::Answer;
use super::reply::{Reply, excerpt};

/// One use of a command.
struct Call<'a> {
    context: &'a Context,
    name: &'static str,
    /// Those after the name. Their count is in the command's range.
    arguments: &'a [&'a [u8]],
}

struct Command {
    name: &'static str,
    /// Counts the name too.
    arity: RangeInclusive<usize>,
    flags: &'static CStr,
    keys: &'static [KeyUse],
    help: Help,
    handler: fn(&Call) -> Result<Answer>,
}

#[rustfmt::skip]
const COMMANDS: &[Command] = {
    use KeyUse::{Read, Write};
    const MANY: usize = usize::MAX;
    const READS: &CStr = c"readonly";
    const WRITES: &CStr = c"write";
    // For those that always add data. Of the others, `room` refuses the calls that may.
    const GROWS: &CStr = c"write deny-oom";
    const fn command(
        name: &'static str,
        arity: RangeInclusive<usize>,
        flags: &'static CStr,
        keys: &'static [KeyUse],
        help: Help,
        handler: fn(&Call) -> Result<Answer>,
    ) -> Command {
        Command { name, arity, flags, keys, help, handler }
    }
    &[
        command("graph.QUERY",      3..=8,    WRITES, &[Write(1)],          help::QUERY,      query::query),
        command("graph.RO_QUERY",   3..=8,    READS,  &[Read(1)],           help::RO_QUERY,   query::read_only),
        command("graph.EXPLAIN",    3..=8,    WRITES, &[Write(1)],          help::EXPLAIN,    query::explain),
        command("graph.PROFILE",    3..=8,    WRITES, &[Write(1)],          help::PROFILE,    query::profile),
        command("graph.BULK",       6..=MANY, GROWS,  &[Write(1)],          help::BULK,       bulk::bulk),
        command("graph.CONSTRAINT", 9..=MANY, WRITES, &[Write(2)],          help::CONSTRAINT, constraint::constraint),
        command("graph.DELETE",     2..=2,    WRITES, &[Write(1)],          help::DELETE,     keys::delete),
        command("graph.COPY",       3..=3,    GROWS,  &[Read(1), Write(2)], help::COPY,       keys::copy),
        command("graph.LIST",       1..=1,    READS,  &[],                  help::LIST,       keys::list),
        command("graph.MEMORY",     3..=5,    READS,  &[Read(2)],           help::MEMORY,     keys::memory),
        command("graph.CONFIG",     3..=MANY, READS,  &[],                  help::CONFIG,     config::config),
        command("graph.SLOWLOG",    2..=3,    READS,  &[Read(1)],           help::SLOWLOG,    control::slowlog),
        command("graph.INFO",       1..=MANY, READS,  &[],                  help::INFO,       control::info),
        command("graph.KILL",       2..=2,    READS,  &[],                  help::KILL,       control::kill),
        command("graph.EFFECT",     2..=MANY, WRITES, &[Write(1)],          help::EFFECT,     effect::effect),
    ]
};

pub(super) fn register(context: &Context) -> Result<()> {
    COMMANDS.iter().try_for_each(|command| {
        let Command {
            name,
            flags,
            keys,
            help,
            ..
        } = command;
        context.add_command(name, Some(dispatch), flags, keys, help)
    })
}

unsafe extern "C" fn dispatch(
    context: *mut raw::RedisModuleCtx,
    words: *mut *mut raw::RedisModuleString,
    count: c_int,
) -> c_int {
    // SAFETY: Redis holds its lock, and keeps the context and the words alive for the call. It
    // gives the name under which the command was registered, even if that has been renamed.
    let (name, context, words) = unsafe {
        let name = CStr::from_ptr(api::call!(RedisModule_GetCurrentCommandName(context)));
        (
            name.to_bytes(),
            Context::new(context),
            api::arguments(words, count),
        )
    };
    let answer = contain(|| {
        let command = COMMANDS.iter().find(|command| is(name, command.name));
        let command = command.ok_or_else(|| Failure::Internal("no such handler".into()))?;
        if !command.arity.contains(&words.len()) {
            return Err(Failure::Arity(command.name));
        }
        (command.handler)(&Call {
            context: &context,
            name: command.name,
            arguments: &words[1..],
        })
    });
    if let Some(reply) = answer.unwrap_or_else(|failure| Some(failure.into())) {
        if aof::is_loading() {
            check_replay(&words, &reply);
        }
        context.reply(&reply);
    }
    api::OK
}

/// For a command of the AOF.
fn check_replay(words: &[&[u8]], reply: &Reply) {
    let foreign = [
        "graph.QUERY",
        "graph.PROFILE",
        "graph.BULK",
        "graph.CONSTRAINT",
    ];
    if !foreign.iter().any(|name| is(words[0], name)) {
        return;
    }
    aof::note_replayed_write();
    if let Some(error) = reply.error_text() {
        let start = words
            .iter()
            .take(3)
            .map(|word| String::from_utf8_lossy(word));
        let command = Vec::from_iter(start).join(" ");
        api::warn(&format!(
            "Cannot replay {}: {error}",
            excerpt(&command, 300)
        ));
        aof::stop_if_loading();
    }
}

/// Whether an argument is a keyword, in any letter case.
fn is(argument: &[u8], keyword: &str) -> bool {
    argument.eq_ignore_ascii_case(keyword.as_bytes())
}

fn number<T: FromStr>(argument: &[u8]) -> Option<T> {
    str::from_utf8(argument).ok()?.parse().ok()
}
