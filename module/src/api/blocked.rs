//! Clients that wait for a worker thread.

use std::ops::Deref;
use std::ptr;
use std::sync::OnceLock;

use redis_module::raw;

use super::{Context, TrackedClient, call};
use crate::failure::{Failure, Result, contain_or};
use crate::reply::Reply;

/// Tells blocked clients apart, for as long as they are blocked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BlockedId(pub(super) usize);

/// The client of a job on a worker.
pub(crate) enum Waiter {
    Plain(BlockedClient),
    Tracked(TrackedClient),
}

impl Waiter {
    pub(crate) fn id(&self) -> BlockedId {
        match self {
            Self::Plain(client) => BlockedId(client.handle.addr()),
            Self::Tracked(client) => client.id(),
        }
    }

    pub(crate) fn answer(self, reply: Reply) {
        match self {
            Self::Plain(client) => client.answer(&reply),
            Self::Tracked(client) => client.answer(reply),
        }
    }

    pub(crate) fn caller(&self) -> Result<Caller<'_>> {
        match self {
            Self::Plain(client) => Ok(Caller::Blocked(client)),
            Self::Tracked(_) => Err(Failure::Internal("a read has nothing to commit".into())),
        }
    }
}

/// It gets exactly one reply, and is unblocked exactly once, whatever happens to its job.
pub(crate) struct BlockedClient {
    handle: *mut raw::RedisModuleBlockedClient,
    context: *mut raw::RedisModuleCtx,
    answered: bool,
}

// SAFETY: Redis lets any one thread use the handle and its thread-safe context.
unsafe impl Send for BlockedClient {}

impl BlockedClient {
    /// The caller has checked [`Context::may_block`].
    pub(crate) fn new(context: &Context) -> Self {
        // SAFETY: the lock is held. It must be for the thread-safe context too, since making one
        // reads the client, which Redis frees if it disconnects.
        unsafe {
            let handle = call!(RedisModule_BlockClient(context.0, None, None, None, 0));
            call!(RedisModule_SetDisconnectCallback(
                handle,
                Some(disconnected)
            ));
            call!(RedisModule_BlockedClientMeasureTimeStart(handle));
            Self {
                handle,
                context: call!(RedisModule_GetThreadSafeContext(handle)),
                answered: false,
            }
        }
    }

    pub(crate) fn answer(mut self, reply: &Reply) {
        self.answered = true;
        // SAFETY: replies to a blocked client collect in a private buffer, and need no lock.
        unsafe { reply.send(self.context) }
    }
}

impl Drop for BlockedClient {
    fn drop(&mut self) {
        // SAFETY: both pointers stay valid until the client is unblocked, which comes last.
        unsafe {
            if !self.answered {
                unanswered().send(self.context);
            }
            call!(RedisModule_FreeThreadSafeContext(self.context));
            call!(RedisModule_BlockedClientMeasureTimeEnd(self.handle));
            call!(RedisModule_UnblockClient(self.handle, ptr::null_mut()));
        }
    }
}

pub(super) fn unanswered() -> Reply {
    Failure::Internal("no thread could run the command".into()).into()
}

static ABANDON: OnceLock<fn(BlockedId)> = OnceLock::new();

/// Says what to do when a blocked client goes away.
pub(crate) fn on_disconnect(abandon: fn(BlockedId)) {
    ABANDON.get_or_init(|| abandon);
}

pub(super) extern "C" fn disconnected(
    _: *mut raw::RedisModuleCtx,
    handle: *mut raw::RedisModuleBlockedClient,
) {
    if let Some(abandon) = ABANDON.get() {
        contain_or((), || abandon(BlockedId(handle.addr())));
    }
}

/// The client that a job works for.
#[derive(Clone, Copy)]
pub(crate) enum Caller<'a> {
    /// The job runs in the command's handler, which holds the Redis lock throughout.
    Inline(&'a Context),
    Blocked(&'a BlockedClient),
}

impl<'a> Caller<'a> {
    pub(crate) fn lock(self) -> Lock<'a> {
        let context = match self {
            Self::Inline(context) => context.0,
            Self::Blocked(client) => {
                // SAFETY: a blocked client's job runs on a worker, which takes one lock at a time.
                unsafe { call!(RedisModule_ThreadSafeContextLock(client.context)) };
                client.context
            }
        };
        Lock {
            context: Context(context),
            caller: self,
        }
    }
}

/// A hold of the Redis lock.
pub(crate) struct Lock<'a> {
    context: Context,
    caller: Caller<'a>,
}

impl Lock<'_> {
    pub(crate) fn is_from_worker(&self) -> bool {
        matches!(self.caller, Caller::Blocked(_))
    }
}

impl Deref for Lock<'_> {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl Drop for Lock<'_> {
    fn drop(&mut self) {
        if let Caller::Blocked(client) = self.caller {
            // SAFETY: `Caller::lock` took the lock on this thread.
            unsafe { call!(RedisModule_ThreadSafeContextUnlock(client.context)) }
        }
    }
}
