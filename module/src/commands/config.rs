//! `GRAPH.CONFIG`.

use super::{Call, is};
use crate::failure::{Failure, Result, refused};
use crate::job::Answer;
use crate::reply::Reply;
use crate::settings;

pub(super) fn config(call: &Call) -> Result<Answer> {
    match call.arguments {
        [action, name] if is(action, "GET") => settings::get(name).map(Some),
        [action, pairs @ ..] if is(action, "SET") && pairs.len() % 2 == 0 => {
            // The command as a whole is read-only, so an ACL that lets a user read allows it.
            if !call.context.may_run("CONFIG SET name value") {
                return Err(Failure::Permission("CONFIG SET", "change settings"));
            }
            settings::set(pairs)?;
            Ok(Some(Reply::ok()))
        }
        [action, ..] if is(action, "GET") || is(action, "SET") => Err(Failure::Arity(call.name)),
        _ => Err(refused("Unknown subcommand for GRAPH.CONFIG")),
    }
}
