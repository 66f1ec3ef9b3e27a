//! The state of the server, and what goes out to clients and replicas.

use std::ffi::CStr;
use std::ptr;

use redis_module::raw;

use super::call;
use crate::reply::Reply;

/// Proof that this thread holds the Redis lock, on behalf of one client and in its database.
pub(crate) struct Context(pub(super) *mut raw::RedisModuleCtx);

impl Context {
    /// # Safety
    ///
    /// The context must be valid, and the Redis lock held, while the result lives.
    pub(crate) unsafe fn new(context: *mut raw::RedisModuleCtx) -> Self {
        Self(context)
    }

    pub(super) fn has_any(&self, flags: u32) -> bool {
        // SAFETY: the context is valid.
        unsafe { call!(RedisModule_GetContextFlags(self.0)) as u32 & flags != 0 }
    }

    /// `DENY_BLOCKING` alone would not do: the replication link does not set it.
    pub(crate) fn may_block(&self) -> bool {
        !self.has_any(
            raw::REDISMODULE_CTX_FLAGS_MULTI
                | raw::REDISMODULE_CTX_FLAGS_LUA
                | raw::REDISMODULE_CTX_FLAGS_DENY_BLOCKING
                | raw::REDISMODULE_CTX_FLAGS_LOADING
                | raw::REDISMODULE_CTX_FLAGS_REPLICATED,
        )
    }

    pub(crate) fn is_replica(&self) -> bool {
        self.has_any(raw::REDISMODULE_CTX_FLAGS_SLAVE)
    }

    /// Whether the command came over the replication link.
    pub(crate) fn is_from_primary(&self) -> bool {
        self.has_any(raw::REDISMODULE_CTX_FLAGS_REPLICATED)
    }

    /// Whether writes are paused. Replicating then fails an assertion in Redis.
    pub(crate) fn is_paused(&self) -> bool {
        // SAFETY: the lock is held.
        unsafe { call!(RedisModule_AvoidReplicaTraffic()) != 0 }
    }

    /// A number from `INFO`, or 0 if there is none of that name.
    pub(crate) fn info(&self, section: &CStr, field: &CStr) -> u64 {
        let field = field.as_ptr();
        // SAFETY: the data is freed once, after its only use.
        unsafe {
            let data = call!(RedisModule_GetServerInfo(self.0, section.as_ptr()));
            let value = call!(RedisModule_ServerInfoGetFieldUnsigned(
                data,
                field,
                ptr::null_mut()
            ));
            call!(RedisModule_FreeServerInfo(self.0, data));
            value
        }
    }

    pub(crate) fn reply(&self, reply: &Reply) {
        // SAFETY: the context is valid, and belongs to this thread.
        unsafe { reply.send(self.0) }
    }

    /// Sends the running command, as it came, to the replicas and the AOF.
    pub(crate) fn replicate_verbatim(&self) {
        // SAFETY: the context is valid.
        unsafe { call!(RedisModule_ReplicateVerbatim(self.0)) };
    }

    /// Sends a command to the replicas and the AOF.
    pub(crate) fn replicate<'a>(&self, command: &CStr, arguments: impl Iterator<Item = &'a [u8]>) {
        let strings: Vec<_> = arguments.map(super::RedisString::new).collect();
        let pointers: Vec<_> = strings.iter().map(|string| string.0).collect();
        let (command, format) = (command.as_ptr(), c"v".as_ptr());
        let (start, count) = (pointers.as_ptr(), pointers.len());
        // SAFETY: the format takes an array of strings and its length. Redis keeps references of
        // its own, and ours are dropped while the lock is still held.
        unsafe { call!(RedisModule_Replicate(self.0, command, format, start, count)) };
    }
}
