//! Commands on graphs as a whole: `GRAPH.DELETE`, `COPY`, `LIST` and `MEMORY`.

use super::{Call, is, number};
use crate::api::{BlockedClient, Caller};
use crate::failure::{Failure, Result, refused};
use crate::job::Answer;
use crate::keyspace::{Content, Scan};
use crate::reply::Reply;
use crate::slot::Slot;
use crate::{pool, settings, tracking};

pub(super) fn delete(call: &Call) -> Result<Answer> {
    let (context, key) = (call.context, call.arguments[0]);
    if context.get(key).graph().is_err() {
        return Err(Failure::MissingKey);
    }
    context.delete(key, settings::current().async_delete);
    tracking::signal_change(context, key);
    context.replicate_verbatim();
    Ok(Some(Reply::ok()))
}

pub(super) fn copy(call: &Call) -> Result<Answer> {
    let (context, source, destination) = (call.context, call.arguments[0], call.arguments[1]);
    let graph = context.get(source).graph()?.snapshot();
    if !matches!(context.get(destination), Content::Nothing) {
        return Err(refused("destination key already exists"));
    }
    context.store(destination, Slot::new(graph));
    tracking::signal_change(context, destination);
    context.replicate_verbatim();
    Ok(Some(Reply::ok()))
}

/// It looks at every key, so it lets go of the Redis lock now and then if it can.
pub(super) fn list(call: &Call) -> Result<Answer> {
    fn names(caller: Caller) -> Reply {
        let mut scan = Scan::new();
        while scan.step(&caller.lock()) {
            std::thread::yield_now();
        }
        Reply::strings(scan.names())
    }
    if !call.context.may_block() {
        return Ok(Some(names(Caller::Inline(call.context))));
    }
    let client = BlockedClient::new(call.context);
    pool::spawn(|| {
        pool::SCANNERS.enter(|| {
            let reply = names(Caller::Blocked(&client));
            client.answer(&reply);
        });
    });
    Ok(None)
}

pub(super) fn memory(call: &Call) -> Result<Answer> {
    if !is(call.arguments[0], "USAGE") {
        return Err(refused("Unknown subcommand for GRAPH.MEMORY"));
    }
    // The size is known without sampling, but FalkorDB's clients may ask for it.
    match call.arguments[2..] {
        [] => {}
        [option, count] if is(option, "SAMPLES") && number::<u64>(count).is_some() => {}
        _ => return Err(refused("Expected GRAPH.MEMORY USAGE key [SAMPLES count]")),
    }
    let slot = call.context.get(call.arguments[1]).graph()?;
    let mut reply = Reply::default();
    reply.array(2).bulk("total_graph_sz_mb");
    reply.integer((slot.memory_estimate() >> 20) as i64);
    Ok(Some(reply))
}
