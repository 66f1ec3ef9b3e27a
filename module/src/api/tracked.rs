//! Clients that wait for a read whose reply they may cache.
//!
//! Such a client is answered on the main thread. Where it can be tracked again, it is blocked on its
//! key: only while Redis serves a client of that kind does a command that the module calls count as
//! the client's own. Redis then frees the handle by itself, so no worker may use it.

use std::ffi::{c_int, c_void};
use std::sync::Arc;
use std::{mem, ptr};

use parking_lot::Mutex;
use redis_module::raw;

use super::blocked::{BlockedId, disconnected, unanswered};
use super::{Context, ERR, OK, RedisString, call};
use crate::failure::contain_or;
use crate::reply::Reply;

/// That came with Redis 7.2, as did the call that blocks a client in this way.
pub(crate) fn can_track_again() -> bool {
    // SAFETY: the API has been initialised, and is not written again.
    let new_in_redis_7_2 = unsafe { raw::RedisModule_BlockClientOnKeysWithFlags };
    new_in_redis_7_2.is_some()
}

impl Context {
    pub(crate) fn is_tracking(&self) -> bool {
        // SAFETY: zero suits every field, and Redis fills those of the version that it is given.
        unsafe {
            let mut info = raw::RedisModuleClientInfo {
                version: 1,
                ..mem::zeroed()
            };
            call!(RedisModule_GetClientInfoById(
                (&raw mut info).cast(),
                self.client().0
            ));
            info.flags & u64::from(raw::REDISMODULE_CLIENTINFO_FLAG_TRACKING) != 0
        }
    }

    pub(crate) fn is_resp3(&self) -> bool {
        self.has_any(raw::REDISMODULE_CTX_FLAGS_RESP3)
    }

    /// Has the client that is being answered track a key. Returns whether that could be done.
    pub(crate) fn track_again(&self, key: &[u8]) -> bool {
        can_track_again() && self.can_read(key)
    }
}

/// Gives the client its reply, on the main thread.
type Delivery = Box<dyn Fn(&Context, &Reply) + Send + Sync>;

/// Where a worker leaves the reply.
struct Mailbox {
    delivery: Delivery,
    key: Vec<u8>,
    database: c_int,
    reply: Mutex<Option<Reply>>,
}

impl Mailbox {
    /// A reference for Redis to hold. [`wake`] or [`discard`] takes it back.
    fn lend(self: &Arc<Self>) -> *mut c_void {
        Arc::into_raw(self.clone()).cast_mut().cast()
    }
}

/// It gets exactly one reply, whatever happens to its job.
pub(crate) struct TrackedClient {
    handle: *mut raw::RedisModuleBlockedClient,
    mailbox: Arc<Mailbox>,
    reply: Option<Reply>,
}

// SAFETY: the handle is used only to unblock a client that is not blocked on a key, which any
// thread may do.
unsafe impl Send for TrackedClient {}

impl TrackedClient {
    /// The caller has checked [`Context::may_block`].
    pub(crate) fn new(context: &Context, key: &[u8], delivery: Delivery) -> Self {
        let mailbox = Arc::new(Mailbox {
            delivery,
            key: key.to_vec(),
            database: context.database(),
            reply: Mutex::default(),
        });
        // SAFETY: the lock is held. Redis keeps its own reference to the key's name.
        unsafe {
            let handle = if can_track_again() {
                let mut key = RedisString::new(key);
                call!(RedisModule_BlockClientOnKeysWithFlags(
                    context.0,
                    Some(deliver),
                    None,
                    Some(discard),
                    0,
                    &mut key.0,
                    1,
                    mailbox.lend(),
                    // It must be served even if the key has gone.
                    raw::REDISMODULE_BLOCK_UNBLOCK_DELETED as c_int
                ))
            } else {
                call!(RedisModule_BlockClient(
                    context.0,
                    Some(deliver),
                    None,
                    Some(discard),
                    0
                ))
            };
            call!(RedisModule_SetDisconnectCallback(
                handle,
                Some(disconnected)
            ));
            call!(RedisModule_BlockedClientMeasureTimeStart(handle));
            Self {
                handle,
                mailbox,
                reply: None,
            }
        }
    }

    pub(super) fn id(&self) -> BlockedId {
        BlockedId(self.handle.addr())
    }

    pub(super) fn answer(mut self, reply: Reply) {
        self.reply = Some(reply);
    }
}

impl Drop for TrackedClient {
    fn drop(&mut self) {
        *self.mailbox.reply.lock() = Some(self.reply.take().unwrap_or_else(unanswered));
        // SAFETY: any thread may make these calls, and the handle lives until it is unblocked.
        unsafe {
            if can_track_again() {
                call!(RedisModule_EventLoopAddOneShot(
                    Some(wake),
                    self.mailbox.lend()
                ));
            } else {
                call!(RedisModule_UnblockClient(self.handle, self.mailbox.lend()));
            }
        }
    }
}

/// Has Redis call [`deliver`] for the clients that are blocked on the key.
unsafe extern "C" fn wake(mailbox: *mut c_void) {
    // SAFETY: the main thread calls it once, with the lock and what was lent to it. The context
    // that is made here is freed once.
    contain_or((), || unsafe {
        let mailbox = Arc::from_raw(mailbox.cast::<Mailbox>());
        let key = RedisString::new(&mailbox.key);
        let context = call!(RedisModule_GetThreadSafeContext(ptr::null_mut()));
        call!(RedisModule_SelectDb(context, mailbox.database));
        call!(RedisModule_SignalKeyAsReady(context, key.0));
        call!(RedisModule_FreeThreadSafeContext(context));
    });
}

/// Fails, and so leaves the client blocked, if its key became ready for another reason.
unsafe extern "C" fn deliver(
    context: *mut raw::RedisModuleCtx,
    _: *mut *mut raw::RedisModuleString,
    _: c_int,
) -> c_int {
    // SAFETY: Redis holds its lock, and the mailbox that was lent to it.
    contain_or(OK, || unsafe {
        let mailbox = &*call!(RedisModule_GetBlockedClientPrivateData(context)).cast::<Mailbox>();
        let Some(reply) = mailbox.reply.lock().take() else {
            return ERR;
        };
        let handle = call!(RedisModule_GetBlockedClientHandle(context));
        call!(RedisModule_BlockedClientMeasureTimeEnd(handle));
        (mailbox.delivery)(&Context::new(context), &reply);
        OK
    })
}

unsafe extern "C" fn discard(_: *mut raw::RedisModuleCtx, mailbox: *mut c_void) {
    contain_or((), || {
        // SAFETY: Redis gives back, once, what was lent to it.
        drop(unsafe { Arc::from_raw(mailbox.cast::<Mailbox>()) })
    });
}
