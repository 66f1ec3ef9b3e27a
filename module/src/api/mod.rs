//! Safe wrappers over Redis's module API.
//!
//! They use the raw bindings of the redis-module crate. Its own wrappers panic on a zero byte,
//! mangle UTF-8 in errors, and give worker threads a context on database 0.

mod access;
mod blocked;
mod context;
mod host;
mod key;
mod parameters;
mod register;
mod syntax;
mod tracked;

use std::ffi::c_int;
use std::{ptr, slice};

pub(super) use access::ClientId;
pub(super) use blocked::{BlockedClient, BlockedId, Caller, Lock, Waiter, on_disconnect};
pub(super) use context::Context;
pub(super) use parameters::Parameters;
use redis_module::raw;
pub(super) use register::KeyUse;
pub(super) use syntax::{Argument, Help};
pub(super) use tracked::{TrackedClient, can_track_again};

pub(super) use crate::ffi::{c_line, call, warn};

pub(super) const OK: c_int = raw::REDISMODULE_OK as c_int;
pub(super) const ERR: c_int = raw::REDISMODULE_ERR as c_int;

/// # Safety
///
/// The string must stay alive and unchanged for `'a`.
pub(super) unsafe fn bytes<'a>(string: *const raw::RedisModuleString) -> &'a [u8] {
    let mut length = 0;
    // SAFETY: Redis returns the start of the string, and sets its length.
    unsafe {
        let start = call!(RedisModule_StringPtrLen(string, &mut length));
        slice::from_raw_parts(start.cast(), length)
    }
}

/// # Safety
///
/// `strings` must point at `count` strings that stay alive for `'a`.
pub(super) unsafe fn arguments<'a>(
    strings: *mut *mut raw::RedisModuleString,
    count: c_int,
) -> Vec<&'a [u8]> {
    // SAFETY: the caller's promise.
    let argument = |index| unsafe { bytes(*strings.add(index)) };
    (0..count as usize).map(argument).collect()
}

/// A string in Redis's own form.
pub(super) struct RedisString(pub *mut raw::RedisModuleString);

impl RedisString {
    pub(super) fn new(bytes: &[u8]) -> Self {
        let (start, length) = (bytes.as_ptr().cast(), bytes.len());
        // SAFETY: Redis copies the bytes.
        Self(unsafe { call!(RedisModule_CreateString(ptr::null_mut(), start, length)) })
    }

    fn bytes(&self) -> &[u8] {
        // SAFETY: the string lives as long as `self`.
        unsafe { bytes(self.0) }
    }
}

impl Drop for RedisString {
    fn drop(&mut self) {
        // SAFETY: this is our only reference to the string.
        unsafe { call!(RedisModule_FreeString(ptr::null_mut(), self.0)) }
    }
}
