//! Finding and storing the graphs at keys.

use std::collections::BTreeSet;
use std::ffi::{c_int, c_void};
use std::ptr;
use std::sync::Arc;

use redis_module::raw;

use crate::api::{Context, OK, RedisString, bytes, call};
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
    pub(crate) fn get(&self, name: &[u8]) -> Content {
        // SAFETY: the key is open, or null.
        self.with_key(name, raw::REDISMODULE_READ, |key| unsafe {
            Content::of(key)
        })
    }

    /// Puts a graph under a key that holds nothing.
    pub(crate) fn store(&self, name: &[u8], slot: Arc<Slot>) {
        let value = data_type::into_value(slot);
        // SAFETY: the key is open for writing, and takes over the value.
        self.with_key(name, raw::REDISMODULE_WRITE, |key| unsafe {
            call!(RedisModule_ModuleTypeSetValue(key, data_type::id(), value))
        });
    }

    /// Deletes what a file of RedisGraph has brought under these names, in whichever database. A
    /// scan would miss the slots that a new node of a cluster has yet to claim.
    pub(crate) fn delete_virtual_keys(&self, mut names: Vec<Vec<u8>>) {
        // SAFETY: the key is open, or null.
        let is_virtual =
            |key| unsafe { call!(RedisModule_ModuleTypeGetType(key)) == data_type::virtual_id() };
        // SAFETY: the context is valid, and has no client whose database this would change.
        let select = |database| unsafe { call!(RedisModule_SelectDb(self.raw(), database)) } == OK;
        let mut database = 0;
        while !names.is_empty() && select(database) {
            let is_here =
                |name: &mut Vec<u8>| self.with_key(name, raw::REDISMODULE_READ, is_virtual);
            names
                .extract_if(.., is_here)
                .for_each(|name| self.delete(&name, false));
            database += 1;
        }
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
        let (context, cursor) = (context.raw(), self.cursor);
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
