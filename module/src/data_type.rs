//! The Redis type `graphdata`: how its values are saved, loaded, copied and freed.
//!
//! In an RDB a graph is the change sets of `Graph::dump`, each as a string, and then an empty
//! string. In an AOF they are `GRAPH.EFFECT` commands. Saving may run in a forked child, which has
//! one thread and whatever locks the others held, so it waits for nothing.

use std::ffi::{CStr, c_int, c_void};
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{mem, process, ptr};

use cfpq_store::graph::Form;
use redis_module::raw;

use super::aof;
use super::api::{self, Context, call};
use super::failure::{Failure, Result, contain, contain_or, refused};
use super::restore::{LoadedString, restore};
use super::slot::Slot;
use super::takeover::{self, Rdb};

pub(crate) const EFFECT_COMMAND: &CStr = c"GRAPH.EFFECT";

/// RedisGraph and FalkorDB use the same type name, with versions below 100.
const FIRST_ENCODING: c_int = 100;
/// 100 has plain change sets, 101 packed ones, and 102 also those of version 3.
const ENCODING: c_int = 102;

/// The layout of the table of methods that Redis 7.0 knows.
const METHODS_VERSION: u64 = 4;

static ID: AtomicPtr<raw::RedisModuleType> = AtomicPtr::new(ptr::null_mut());
static VIRTUAL_ID: AtomicPtr<raw::RedisModuleType> = AtomicPtr::new(ptr::null_mut());

pub(crate) fn register(context: &Context) -> Result<()> {
    let methods = raw::RedisModuleTypeMethods {
        version: METHODS_VERSION,
        rdb_load: Some(rdb_load),
        rdb_save: Some(rdb_save),
        aof_rewrite: Some(aof_rewrite),
        aux_load: Some(aux_load),
        digest: Some(digest),
        mem_usage: Some(mem_usage),
        copy: Some(copy),
        free_effort: Some(free_effort),
        free: Some(free),
        // SAFETY: the other methods are optional, and zero leaves them out.
        ..unsafe { mem::zeroed() }
    };
    ID.store(context.add_type(c"graphdata", ENCODING, methods)?, Relaxed);
    register_virtual(context)
}

/// The type of RedisGraph's virtual keys. They hold nothing, and last only as long as a load.
fn register_virtual(context: &Context) -> Result<()> {
    extern "C" fn save_nothing(_: *mut raw::RedisModuleIO, _: *mut c_void) {}
    extern "C" fn free_nothing(_: *mut c_void) {}
    let methods = raw::RedisModuleTypeMethods {
        version: METHODS_VERSION,
        rdb_load: Some(load_virtual),
        rdb_save: Some(save_nothing),
        free: Some(free_nothing),
        // SAFETY: the other methods are optional, and zero leaves them out.
        ..unsafe { mem::zeroed() }
    };
    VIRTUAL_ID.store(context.add_type(c"graphmeta", ENCODING, methods)?, Relaxed);
    Ok(())
}

pub(crate) fn virtual_id() -> *mut raw::RedisModuleType {
    VIRTUAL_ID.load(Relaxed)
}

pub(crate) fn id() -> *mut raw::RedisModuleType {
    ID.load(Relaxed)
}

/// Hands a reference to Redis, which gives it back to [`free`].
pub(crate) fn into_value(slot: Arc<Slot>) -> *mut c_void {
    slot.mark_as_stored();
    Arc::into_raw(slot).cast_mut().cast()
}

/// # Safety
///
/// The value must come from [`into_value`], and not be freed yet. Redis passes only such values
/// to the callbacks below, each with a valid stream.
pub(crate) unsafe fn share(value: *const c_void) -> Arc<Slot> {
    // SAFETY: the caller's promise.
    unsafe {
        Arc::increment_strong_count(value.cast::<Slot>());
        Arc::from_raw(value.cast())
    }
}

/// # Safety
///
/// As for [`share`].
unsafe fn dump(value: *const c_void, form: Form, emit: impl FnMut(&[u8])) {
    // SAFETY: the caller's promise.
    let graph = unsafe { share(value) }.snapshot();
    // A module cannot tell Redis that a save has failed. If it went on, half a graph would replace
    // the last good file.
    if contain_or(false, || {
        graph.dump(form, emit);
        true
    }) {
        return;
    }
    process::abort();
}

unsafe extern "C" fn rdb_save(rdb: *mut raw::RedisModuleIO, value: *mut c_void) {
    // SAFETY: see `share`.
    unsafe {
        let save = |bytes: &[u8]| {
            call!(RedisModule_SaveStringBuffer(
                rdb,
                bytes.as_ptr().cast(),
                bytes.len()
            ));
        };
        dump(value, Form::Packed, save);
        save(b"");
    }
}

unsafe extern "C" fn aof_rewrite(
    aof: *mut raw::RedisModuleIO,
    key: *mut raw::RedisModuleString,
    value: *mut c_void,
) {
    let (command, format) = (EFFECT_COMMAND.as_ptr(), c"sb".as_ptr());
    // SAFETY: see `share`. The format takes a string, and a buffer with its length.
    unsafe {
        dump(value, Form::Packed, |bytes| {
            call!(RedisModule_EmitAOF(
                aof,
                command,
                format,
                key,
                bytes.as_ptr(),
                bytes.len()
            ));
        });
    }
}

/// Lets `DEBUG DIGEST` compare graphs between servers, whatever their releases: the plain form
/// never changes.
unsafe extern "C" fn digest(digest: *mut raw::RedisModuleDigest, value: *mut c_void) {
    // SAFETY: see `share`.
    unsafe {
        dump(value, Form::Plain, |bytes| {
            call!(RedisModule_DigestAddStringBuffer(
                digest,
                bytes.as_ptr().cast(),
                bytes.len()
            ));
        });
        call!(RedisModule_DigestEndSequence(digest));
    }
}

/// # Safety
///
/// The stream must be valid.
unsafe fn load_value(
    rdb: *mut raw::RedisModuleIO,
    load: impl FnOnce(Rdb, &Context) -> Result<*mut c_void>,
) -> *mut c_void {
    // SAFETY: the caller's promise. Redis holds its lock, and the stream's context lives as it does.
    let (rdb, context) = unsafe {
        let context = call!(RedisModule_GetContextFromIO(rdb));
        (Rdb::new(rdb), Context::new(context))
    };
    contain(|| load(rdb, &context)).unwrap_or_else(|failure| {
        api::warn(&format!("Cannot load a graph: {failure}"));
        aof::stop_if_loading();
        ptr::null_mut()
    })
}

unsafe extern "C" fn rdb_load(rdb: *mut raw::RedisModuleIO, encoding: c_int) -> *mut c_void {
    let load = |stream, context: &Context| {
        Ok(into_value(match encoding {
            ..FIRST_ENCODING => takeover::load_graph(stream, encoding, context)?,
            FIRST_ENCODING..=ENCODING => {
                // SAFETY: see `share`.
                Slot::new(restore(context, || unsafe { LoadedString::read(rdb) })?)
            }
            _ => return Err(too_new(encoding)),
        }))
    };
    // SAFETY: see `share`.
    unsafe { load_value(rdb, load) }
}

unsafe extern "C" fn load_virtual(rdb: *mut raw::RedisModuleIO, encoding: c_int) -> *mut c_void {
    // SAFETY: see `share`.
    unsafe {
        load_value(rdb, |rdb, context| {
            takeover::load_virtual(rdb, encoding, context)
        })
    }
}

/// Only RedisGraph and FalkorDB write data beside the keys.
unsafe extern "C" fn aux_load(rdb: *mut raw::RedisModuleIO, encoding: c_int, when: c_int) -> c_int {
    let is_after_keys = when == raw::REDISMODULE_AUX_AFTER_RDB as c_int;
    let loaded = contain(|| match encoding {
        ..FIRST_ENCODING => {
            // SAFETY: see `share`.
            takeover::load_auxiliary(unsafe { Rdb::new(rdb) }, encoding, is_after_keys)
        }
        _ => Err(too_new(encoding)),
    });
    let failed = |failure| api::warn(&format!("Cannot load the file: {failure}"));
    loaded.map_err(failed).map_or(api::ERR, |()| api::OK)
}

fn too_new(encoding: c_int) -> Failure {
    refused(format!(
        "it was written by a newer release of this module (encoding version {encoding})"
    ))
}

unsafe extern "C" fn mem_usage(value: *const c_void) -> usize {
    // SAFETY: see `share`.
    contain_or(0, || unsafe { share(value) }.memory_estimate())
}

unsafe extern "C" fn copy(
    _: *mut raw::RedisModuleString,
    _: *mut raw::RedisModuleString,
    value: *const c_void,
) -> *mut c_void {
    // SAFETY: see `share`.
    let copy = || into_value(Slot::new(unsafe { share(value) }.snapshot()));
    contain_or(ptr::null_mut(), copy)
}

/// Above 64, Redis frees the value in the background. So it does for 0, which an empty graph
/// does not need.
unsafe extern "C" fn free_effort(_: *mut raw::RedisModuleString, value: *const c_void) -> usize {
    contain_or(0, || {
        // SAFETY: see `share`.
        let graph = unsafe { share(value) }.snapshot();
        1 + graph.node_count() + graph.edge_count()
    })
}

/// Any thread may call it, without the Redis lock.
unsafe extern "C" fn free(value: *mut c_void) {
    // SAFETY: Redis gives back the reference that `into_value` gave it.
    contain_or((), || drop(unsafe { Arc::from_raw(value.cast::<Slot>()) }));
}
