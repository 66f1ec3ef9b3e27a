//! The Redis module: commands, replies, settings and persistence.
//!
//! A key holds a [`slot::Slot`], which points at the current snapshot of its graph. A command that
//! may take long becomes a [`job`]: its client is blocked, a thread of the [`pool`] does the work
//! without the Redis lock, and [`commit`] takes that lock only to swap the pointer and replicate
//! the change set. Where Redis forbids blocking, the same job runs inline, and so does a query
//! that takes less time than handing it over would.
//!
//! [`api`] holds the calls into Redis. Every entry from Redis goes through [`failure::contain`],
//! since a panic that reached it would abort the server.

// `scripts/fuzz` builds this crate as a program, whose `main` is libFuzzer's.
#![cfg_attr(fuzzing, no_main)]

mod activity;
mod allocator;
mod aof;
mod api;
mod commands;
mod commit;
mod data_type;
mod events;
mod failure;
mod ffi;
#[cfg(any(test, fuzzing))]
mod fuzz;
mod job;
mod keyspace;
mod memory;
mod pending;
mod pool;
mod redisgraph;
mod reply;
mod restore;
mod room;
mod settings;
mod slot;
mod slowlog;
mod takeover;
mod tracking;
mod work;

use std::ffi::c_int;

use api::Context;
use failure::Result;
use redis_module::raw;

/// The version of RedisGraph whose protocol the module speaks, as `MODULE LIST` shows it.
const VERSION: c_int = 21210;

/// # Safety
///
/// Only Redis calls it, once, with the arguments of `loadmodule`.
#[unsafe(export_name = "RedisModule_OnLoad")]
unsafe extern "C" fn on_load(
    context: *mut raw::RedisModuleCtx,
    arguments: *mut *mut raw::RedisModuleString,
    count: c_int,
) -> c_int {
    let api_version = raw::REDISMODULE_APIVER_1 as c_int;
    // SAFETY: this is the first call into Redis, and nothing has allocated yet, so no block can
    // come from one allocator and go back to the other.
    if unsafe { raw::Export_RedisModule_Init(context, c"graph".as_ptr(), VERSION, api_version) }
        != api::OK
    {
        return api::ERR;
    }
    // SAFETY: Redis holds its lock, and keeps the context and the arguments alive for the call.
    let (context, arguments) = unsafe { (Context::new(context), api::arguments(arguments, count)) };
    match failure::contain(|| load(&context, &arguments)) {
        Ok(()) => api::OK,
        Err(failure) => {
            api::warn(&format!("Cannot load the module: {failure}"));
            api::ERR
        }
    }
}

fn load(context: &Context, arguments: &[&[u8]]) -> Result<()> {
    context.set_up_module()?;
    settings::load(context, arguments)?;
    memory::measure(context);
    settings::runtime();
    room::follow_policy(context);
    data_type::register(context)?;
    commands::register(context)?;
    events::register(context)?;
    api::on_disconnect(activity::abandon);
    allocator::keep_spares();
    Ok(())
}
