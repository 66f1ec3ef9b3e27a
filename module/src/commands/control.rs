//! Watching and stopping queries: `GRAPH.SLOWLOG`, `GRAPH.INFO` and `GRAPH.KILL`.

use std::time::SystemTime;

use super::{Call, is, number};
use crate::activity::{self, Status};
use crate::api::Context;
use crate::failure::{Result, refused};
use crate::job::Answer;
use crate::reply::{Reply, excerpt, float};
use crate::slowlog::{MAX_QUERY_BYTES, SlowLog};

pub(super) fn slowlog(call: &Call) -> Result<Answer> {
    let slot = call.context.get(call.arguments[0]).graph()?;
    let mut log = slot.slowlog.lock();
    match call.arguments.get(1) {
        None => Ok(Some(log.reply())),
        Some(action) if is(action, "RESET") => {
            *log = SlowLog::default();
            Ok(Some(Reply::ok()))
        }
        Some(_) => Err(refused("Unknown subcommand")),
    }
}

struct Section {
    name: &'static str,
    title: &'static str,
    duration: &'static str,
    running: bool,
}

const SECTIONS: [Section; 2] = [
    Section {
        name: "RunningQueries",
        title: "# Running queries",
        duration: "Execution duration",
        running: true,
    },
    Section {
        name: "WaitingQueries",
        title: "# Waiting queries",
        duration: "Wait duration",
        running: false,
    },
];

/// The jobs of the caller's user, or all if that user may run a command that reaches every client.
fn within_reach(context: &Context, command: &str) -> Vec<Status> {
    let mut jobs = activity::list();
    if !context.may_run(command) {
        jobs.retain(|job| context.shares_user_with(job.description.client));
    }
    jobs
}

pub(super) fn info(call: &Call) -> Result<Answer> {
    let names = call.arguments;
    if !names
        .iter()
        .all(|name| SECTIONS.iter().any(|section| is(name, section.name)))
    {
        return Err(refused(
            "Unknown section: expected RunningQueries or WaitingQueries",
        ));
    }
    let wanted = |section: &&Section| names.is_empty() || names.iter().any(|n| is(n, section.name));
    let jobs = within_reach(call.context, "CLIENT LIST");
    let mut reply = Reply::default();
    reply.array(2 * SECTIONS.iter().filter(wanted).count());
    for section in SECTIONS.iter().filter(wanted) {
        let jobs = jobs.iter().filter(|job| job.running == section.running);
        reply.bulk(section.title).array(jobs.clone().count());
        for Status {
            id,
            description,
            duration,
            ..
        } in jobs
        {
            let received = description.received.duration_since(SystemTime::UNIX_EPOCH);
            reply.array(12);
            reply
                .bulk("Received at")
                .integer(received.unwrap_or_default().as_millis() as i64);
            reply.bulk("Graph name").bulk(&description.key);
            reply
                .bulk("Query")
                .bulk(&*excerpt(&description.query, MAX_QUERY_BYTES));
            reply
                .bulk(section.duration)
                .bulk(float::milliseconds(*duration));
            reply
                .bulk("Command")
                .bulk(description.command.to_ascii_uppercase());
            reply.bulk("Query id").integer(*id as i64);
        }
    }
    Ok(Some(reply))
}

pub(super) fn kill(call: &Call) -> Result<Answer> {
    let id = number(call.arguments[0]).ok_or_else(|| refused("Failed to parse query id"))?;
    let jobs = within_reach(call.context, "CLIENT KILL ID 0");
    if !jobs.iter().any(|job| job.id == id) {
        return Err(refused(format!(
            "No query with the id {id} is running or waiting"
        )));
    }
    activity::kill(id);
    Ok(Some(Reply::ok()))
}
