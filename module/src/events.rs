//! What the module does when the server ticks, is configured, loads its data, or is asked for `INFO`.

use std::ffi::{c_int, c_void};

use redis_module::raw;

use super::api::{Context, call};
use super::failure::{Result, contain_or};
use super::{activity, aof, memory, pool, room, settings, takeover};

pub(crate) fn register(context: &Context) -> Result<()> {
    context.subscribe(raw::REDISMODULE_EVENT_CRON_LOOP, Some(on_event))?;
    context.subscribe(raw::REDISMODULE_EVENT_CONFIG, Some(on_event))?;
    context.subscribe(raw::REDISMODULE_EVENT_LOADING, Some(on_loading))?;
    context.add_info_section(Some(write_info))
}

unsafe extern "C" fn on_event(
    context: *mut raw::RedisModuleCtx,
    event: raw::RedisModuleEvent,
    _: u64,
    _: *mut c_void,
) {
    contain_or((), || {
        // SAFETY: Redis holds its lock while it fires an event.
        let context = unsafe { Context::new(context) };
        if event.id == raw::REDISMODULE_EVENT_CONFIG {
            memory::measure(&context);
            settings::current().limit_cache();
            room::follow_policy(&context);
            return;
        }
        if !room::is_full(&context, 0) {
            pool::relieve_writers();
        }
        let settings = settings::current();
        settings.limit_cache();
        if let Some(capacity) = settings.memory_capacity() {
            activity::limit_memory(memory::capacity_of_all_queries(capacity));
        }
    });
}

unsafe extern "C" fn on_loading(
    context: *mut raw::RedisModuleCtx,
    _: raw::RedisModuleEvent,
    stage: u64,
    _: *mut c_void,
) {
    contain_or((), || {
        aof::set_loading(stage == raw::REDISMODULE_SUBEVENT_LOADING_AOF_START);
        match stage {
            raw::REDISMODULE_SUBEVENT_LOADING_RDB_START
            | raw::REDISMODULE_SUBEVENT_LOADING_AOF_START
            | raw::REDISMODULE_SUBEVENT_LOADING_REPL_START => takeover::begin(),
            // A replica that has loaded beside its old data has swapped the two by now.
            raw::REDISMODULE_SUBEVENT_LOADING_ENDED | raw::REDISMODULE_SUBEVENT_LOADING_FAILED => {
                let names = takeover::end(stage == raw::REDISMODULE_SUBEVENT_LOADING_ENDED);
                // SAFETY: Redis holds its lock while it fires an event.
                unsafe { Context::new(context) }.delete_virtual_keys(names);
            }
            _ => {}
        }
    });
}

/// Redis also calls it for a crash report, so it takes no lock.
unsafe extern "C" fn write_info(info: *mut raw::RedisModuleInfoCtx, _: c_int) {
    // SAFETY: the context is valid for the call, and Redis copies the names.
    contain_or((), || unsafe {
        call!(RedisModule_InfoAddSection(info, c"queries".as_ptr()));
        for (name, value) in activity::COUNTERS.read() {
            call!(RedisModule_InfoAddFieldULongLong(
                info,
                name.as_ptr(),
                value
            ));
        }
    });
}
