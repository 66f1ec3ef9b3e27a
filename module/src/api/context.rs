//! The state of the server, and what goes out to clients and replicas.

use std::ffi::CStr;

use redis_module::raw;

use super::call;
use crate::reply::Reply;

/// Proof that this thread holds the Redis lock, on behalf of one client and in its database.
pub(crate) struct Context(pub(super) *mut raw::RedisModuleCtx);

impl Context {
    pub(crate) fn raw(&self) -> *mut raw::RedisModuleCtx {
        self.0
    }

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

    /// `DENY_BLOCKING` alone would not do: the replication link does not set it. A replica that
    /// loads beside its old data takes commands, but wakes no blocked client until it has ended.
    pub(crate) fn may_block(&self) -> bool {
        !self.has_any(
            raw::REDISMODULE_CTX_FLAGS_MULTI
                | raw::REDISMODULE_CTX_FLAGS_LUA
                | raw::REDISMODULE_CTX_FLAGS_DENY_BLOCKING
                | raw::REDISMODULE_CTX_FLAGS_LOADING
                | raw::REDISMODULE_CTX_FLAGS_ASYNC_LOADING
                | raw::REDISMODULE_CTX_FLAGS_REPLICATED,
        )
    }

    pub(crate) fn is_replica(&self) -> bool {
        self.has_any(raw::REDISMODULE_CTX_FLAGS_SLAVE)
    }

    /// Whether a replica is loading, and meanwhile lets clients read its old data and write none.
    pub(crate) fn serves_while_loading(&self) -> bool {
        self.has_any(raw::REDISMODULE_CTX_FLAGS_ASYNC_LOADING)
            && self.has_any(raw::REDISMODULE_CTX_FLAGS_READONLY)
    }

    /// Lets a server that is loading answer its clients, if it has not done so lately.
    pub(crate) fn serve_clients(&self) {
        let flags = raw::REDISMODULE_YIELD_FLAG_CLIENTS as i32;
        // SAFETY: the context is valid, and the text is optional.
        unsafe { call!(RedisModule_Yield(self.0, flags, std::ptr::null())) }
    }

    /// Whether the command came over the replication link, or from the node that a slot is leaving.
    pub(crate) fn is_from_primary(&self) -> bool {
        self.has_any(raw::REDISMODULE_CTX_FLAGS_REPLICATED)
    }

    /// Whether a script or a transaction is running.
    pub(crate) fn is_in_unit(&self) -> bool {
        self.has_any(raw::REDISMODULE_CTX_FLAGS_LUA | raw::REDISMODULE_CTX_FLAGS_MULTI)
    }

    pub(crate) fn is_over_maxmemory(&self) -> bool {
        self.has_any(raw::REDISMODULE_CTX_FLAGS_OOM)
    }

    /// The memory that counts against `maxmemory`, divided by it.
    pub(crate) fn share_of_maxmemory(&self) -> f64 {
        // SAFETY: the lock is held.
        unsafe { call!(RedisModule_GetUsedMemoryRatio()) }.into()
    }

    /// Whether the server has a limit, and a policy other than `noeviction`.
    pub(crate) fn evicts(&self) -> bool {
        self.has_any(raw::REDISMODULE_CTX_FLAGS_EVICT)
    }

    /// Whether writes are paused. Replicating then fails an assertion in Redis.
    pub(crate) fn is_paused(&self) -> bool {
        // SAFETY: the lock is held.
        unsafe { call!(RedisModule_AvoidReplicaTraffic()) != 0 }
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
