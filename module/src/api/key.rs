//! The keyspace.

use std::collections::BTreeSet;
use std::ffi::{CStr, c_int, c_void};
use std::ptr;
use std::sync::Arc;

use redis_module::raw;

use super::{Context, OK, RedisString, bytes, call};
use crate::data_type;
use crate::failure::{Failure, Result, contain_or};
use crate::slot::Slot;

/// What a key holds.
pub(crate) enum Content {
    Nothing,
    Graph(Arc<Slot>),
    Other,
}

impl Content {
    /// The graph, for a command that needs one.
    pub(crate) fn graph(self) -> Result<Arc<Slot>> {
        match self {
            Self::Nothing => Err(Failure::MissingKey),
            Self::Graph(slot) => Ok(slot),
            Self::Other => Err(Failure::WrongType),
        }
    }

    /// # Safety
    ///
    /// The key must be open, or null.
    unsafe fn of(key: *mut raw::RedisModuleKey) -> Self {
        // SAFETY: these calls accept null, and a value of our type is a slot.
        unsafe {
            if call!(RedisModule_KeyType(key)) == raw::REDISMODULE_KEYTYPE_EMPTY as c_int {
                Self::Nothing
            } else if call!(RedisModule_ModuleTypeGetType(key)) == data_type::id() {
                let value = call!(RedisModule_ModuleTypeGetValue(key));
                Self::Graph(data_type::share(value))
            } else {
                Self::Other
            }
        }
    }
}

impl Context {
    fn with_key<T>(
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

    pub(crate) fn get(&self, name: &[u8]) -> Content {
        // SAFETY: the key is open, or null.
        self.with_key(name, raw::REDISMODULE_READ, |key| unsafe {
            Content::of(key)
        })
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

    /// Puts a graph under a key that holds nothing.
    pub(crate) fn store(&self, name: &[u8], slot: Arc<Slot>) {
        let value = data_type::into_value(slot);
        // SAFETY: the key is open for writing, and takes over the value.
        self.with_key(name, raw::REDISMODULE_WRITE, |key| unsafe {
            call!(RedisModule_ModuleTypeSetValue(key, data_type::id(), value))
        });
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

/// A search of every database for graphs. The lock may be released between its steps.
pub(crate) struct Scan {
    cursor: *mut raw::RedisModuleScanCursor,
    database: c_int,
    /// By database, so that a key which the scan meets twice is listed once.
    found: BTreeSet<(c_int, Vec<u8>)>,
    /// Graphs with no time left to live. Whether they have expired is for Redis to say, by a clock
    /// of its own, and asking may remove them, so that waits until the scan has let go of them.
    expiring: Vec<Vec<u8>>,
}

impl Scan {
    const BUCKETS_PER_STEP: usize = 1000;

    pub(crate) fn new() -> Self {
        Self {
            // SAFETY: it only allocates.
            cursor: unsafe { call!(RedisModule_ScanCursorCreate()) },
            database: 0,
            found: BTreeSet::new(),
            expiring: Vec::new(),
        }
    }

    /// Returns whether there is more to search.
    pub(crate) fn step(&mut self, context: &Context) -> bool {
        let (context, cursor) = (context.0, self.cursor);
        // SAFETY: the lock is held, and `visit` uses `self` only during the call that takes it.
        unsafe {
            let own_database = call!(RedisModule_GetSelectedDb(context));
            let unfinished = (0..Self::BUCKETS_PER_STEP).all(|_| {
                if call!(RedisModule_SelectDb(context, self.database)) != OK {
                    return false;
                }
                let scan = ptr::from_mut(self).cast();
                let has_more = call!(RedisModule_Scan(context, cursor, Some(visit), scan)) != 0;
                for name in self.expiring.drain(..) {
                    let key = RedisString::new(&name);
                    if call!(RedisModule_KeyExists(context, key.0)) != 0 {
                        self.found.insert((self.database, name));
                    }
                }
                if !has_more {
                    self.database += 1;
                    call!(RedisModule_ScanCursorRestart(cursor));
                }
                true
            });
            call!(RedisModule_SelectDb(context, own_database));
            unfinished
        }
    }

    pub(crate) fn names(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.found.iter().map(|(_, name)| &name[..])
    }
}

impl Drop for Scan {
    fn drop(&mut self) {
        // SAFETY: the cursor is ours alone.
        unsafe { call!(RedisModule_ScanCursorDestroy(self.cursor)) }
    }
}

unsafe extern "C" fn visit(
    _: *mut raw::RedisModuleCtx,
    name: *mut raw::RedisModuleString,
    key: *mut raw::RedisModuleKey,
    scan: *mut c_void,
) {
    // SAFETY: Redis passes an open key with its name, and the pointer that `Scan::step` gave it.
    contain_or((), || unsafe {
        if matches!(Content::of(key), Content::Graph(_)) {
            let (scan, name) = (&mut *scan.cast::<Scan>(), bytes(name).to_vec());
            match call!(RedisModule_GetExpire(key)) {
                0 => scan.expiring.push(name),
                _ => _ = scan.found.insert((scan.database, name)),
            }
        }
    });
}
