//! Keys, whatever they hold.

use std::ffi::{CStr, c_int};
use std::ptr;

use redis_module::raw;

use super::{Context, OK, RedisString, call};

impl Context {
    pub(crate) fn with_key<T>(
        &self,
        name: &[u8],
        mode: u32,
        action: impl FnOnce(*mut raw::RedisModuleKey) -> T,
    ) -> T {
        let name = RedisString::new(name);
        // SAFETY: the lock is held, and the key is closed once, before its name is freed.
        unsafe {
            let key = call!(RedisModule_OpenKey(self.0, name.0, mode as c_int));
            let result = action(key);
            call!(RedisModule_CloseKey(key));
            result
        }
    }

    /// When the key expires, in Unix milliseconds. Negative if it never does.
    pub(crate) fn expiry(&self, name: &[u8]) -> i64 {
        // SAFETY: the key is open where it is not null.
        self.with_key(name, raw::REDISMODULE_READ, |key| unsafe {
            if key.is_null() {
                -1
            } else {
                call!(RedisModule_GetAbsExpire(key))
            }
        })
    }

    pub(crate) fn database(&self) -> c_int {
        // SAFETY: the context is valid.
        unsafe { call!(RedisModule_GetSelectedDb(self.0)) }
    }

    pub(crate) fn database_count(&self) -> usize {
        // SAFETY: the context is valid.
        let select = |database| unsafe { call!(RedisModule_SelectDb(self.0, database)) } == OK;
        let own = self.database();
        let count = (0..).take_while(|&database| select(database)).count();
        select(own);
        count
    }

    pub(crate) fn delete(&self, name: &[u8], in_background: bool) {
        // SAFETY: the key is open for writing.
        self.with_key(name, raw::REDISMODULE_WRITE, |key| unsafe {
            if in_background {
                call!(RedisModule_UnlinkKey(key))
            } else {
                call!(RedisModule_DeleteKey(key))
            }
        });
    }

    /// Tells `WATCH` and client-side caches that a key has changed.
    pub(crate) fn invalidate(&self, name: &[u8]) {
        let name = RedisString::new(name);
        // SAFETY: the lock is held.
        unsafe { call!(RedisModule_SignalModifiedKey(self.0, name.0)) };
    }

    /// Whether this node of a cluster would serve a key to a client that was not redirected here.
    /// Outside a cluster it always would.
    pub(crate) fn serves(&self, key: &[u8]) -> bool {
        if !self.has_any(raw::REDISMODULE_CTX_FLAGS_CLUSTER) {
            return true;
        }
        // SAFETY: the context that is made here has no client, and so no `ASKING` flag. It is freed
        // once, after its only use.
        unsafe {
            let anyone = call!(RedisModule_GetThreadSafeContext(ptr::null_mut()));
            let serves = Context(anyone).can_read(key);
            call!(RedisModule_FreeThreadSafeContext(anyone));
            serves
        }
    }

    /// Calls a command that reads the key, and tells whether Redis ran it.
    pub(super) fn can_read(&self, key: &[u8]) -> bool {
        let key = RedisString::new(key);
        // SAFETY: the format takes the one string that follows it, and the reply is freed once.
        let runs = |command: &CStr| unsafe {
            let reply = call!(RedisModule_Call(
                self.0,
                command.as_ptr(),
                c"s".as_ptr(),
                key.0
            ));
            if !reply.is_null() {
                call!(RedisModule_FreeCallReply(reply));
            }
            !reply.is_null()
        };
        // The second stands in where the first has been renamed.
        runs(c"EXISTS") || runs(c"PEXPIRETIME")
    }
}
