//! `GRAPH.EFFECT key [part ...]`: a change set from the primary or the AOF.
//!
//! The parts, joined, are one change set. The graph is created if it is missing.

use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;

use super::Call;
use crate::api::{self, ClientId, Context};
use crate::failure::{Result, contain, refused};
use crate::job::Answer;
use crate::keyspace::Content;
use crate::reply::Reply;
use crate::slot::Slot;
use crate::{aof, tracking};

pub(super) fn effect(call: &Call) -> Result<Answer> {
    let (context, key) = (call.context, call.arguments[0]);
    let from_aof = context.client() == ClientId::AOF;
    if !from_aof && !context.is_from_primary() {
        return Err(refused(
            "ERR GRAPH.EFFECT is internal to replication and the AOF",
        ));
    }
    if let Err(failure) = contain(|| apply(context, key, &call.arguments[1..])) {
        let key = String::from_utf8_lossy(key);
        api::warn(&format!(
            "Cannot apply a change to the graph '{key}': {failure}"
        ));
        aof::stop_if_loading();
        return Err(failure);
    }
    tracking::signal_change(context, key);
    context.replicate_verbatim();
    Ok(Some(Reply::ok()))
}

fn apply(context: &Context, key: &[u8], parts: &[&[u8]]) -> Result<()> {
    let changed = |graph: &Graph| match parts {
        [] => Ok(graph.clone()),
        [whole] => graph.apply(whole, &Guard::unlimited()),
        _ => graph.apply(&parts.concat(), &Guard::unlimited()),
    };
    match context.get(key) {
        Content::Nothing => context.store(key, Slot::new(changed(&Graph::default())?)),
        content => {
            let slot = content.graph()?;
            slot.publish(changed(&slot.snapshot())?, context);
        }
    }
    Ok(())
}
