//! Rebuilding a graph while Redis reads it from an RDB.
//!
//! Redis takes about as long to decompress a change set as applying it takes, so a graph of more
//! than one is rebuilt on a second thread.

use std::ffi::c_char;
use std::sync::mpsc;
use std::time::Duration;
use std::{panic, slice, thread};

use cfpq_store::error::Error;
use cfpq_store::graph::{Graph, Restore};
use cfpq_store::guard::Guard;
use redis_module::raw;

use super::api::{Context, call};
use super::failure::Result;

/// How many change sets may wait for the second thread.
const READ_AHEAD: usize = 2;

const FINISH_POLL: Duration = Duration::from_millis(1);

/// A string of an RDB, in the buffer that Redis has read it into.
pub(crate) struct LoadedString {
    start: *mut c_char,
    length: usize,
}

// SAFETY: the buffer is ours alone, and any thread may free it.
unsafe impl Send for LoadedString {}

impl LoadedString {
    /// Gives nothing for the empty string that ends a graph.
    ///
    /// # Safety
    ///
    /// The stream must be valid.
    pub(crate) unsafe fn read(rdb: *mut raw::RedisModuleIO) -> Result<Option<Self>> {
        let mut length = 0;
        // SAFETY: unless it fails, Redis returns a buffer of that length, which is ours to free.
        unsafe {
            let start = call!(RedisModule_LoadStringBuffer(rdb, &mut length));
            if call!(RedisModule_IsIOError(rdb)) != 0 {
                return Err(Error::Corrupt("it ends too early".into()).into());
            }
            Ok(Some(Self { start, length }).filter(|_| length > 0))
        }
    }
}

impl AsRef<[u8]> for LoadedString {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the buffer is not empty, and lives as long as `self`.
        unsafe { slice::from_raw_parts(self.start.cast(), self.length) }
    }
}

impl Drop for LoadedString {
    fn drop(&mut self) {
        // SAFETY: the buffer came from Redis's allocator, and is freed once.
        unsafe { call!(RedisModule_Free(self.start.cast())) }
    }
}

/// `read` gives the next change set, until there is none.
pub(crate) fn restore(
    context: &Context,
    mut read: impl FnMut() -> Result<Option<LoadedString>>,
) -> Result<Graph> {
    // Redis turns to its clients after every so many bytes, and few bytes can hold a large graph.
    let serving = context.serves_while_loading().then_some(context);
    let sets = std::iter::from_fn(|| {
        serving.map(Context::serve_clients);
        read().transpose()
    });
    let mut sets = sets.fuse();
    let first: Vec<_> = sets.by_ref().take(2).collect::<Result<_>>()?;
    let is_large = first.len() > 1;
    let mut sets = first.into_iter().map(Ok).chain(sets);
    let rebuilt = is_large.then(|| rebuild_on_a_thread(&mut sets, serving));
    rebuilt.flatten().unwrap_or_else(|| rebuild(sets))
}

fn rebuild(sets: impl Iterator<Item = Result<LoadedString>>) -> Result<Graph> {
    let (mut restore, guard) = (Restore::default(), Guard::unlimited());
    for changes in sets {
        restore.apply(changes?.as_ref(), &guard)?;
    }
    Ok(restore.finish(&guard)?)
}

/// Gives nothing, and reads nothing, if no thread can be had.
fn rebuild_on_a_thread(
    sets: impl Iterator<Item = Result<LoadedString>>,
    serving: Option<&Context>,
) -> Option<Result<Graph>> {
    let (sender, receiver) = mpsc::sync_channel(READ_AHEAD);
    let builder = thread::Builder::new().name("graph-restore".into());
    let builder = builder.spawn(|| rebuild(receiver.into_iter())).ok()?;
    for changes in sets {
        let has_failed = changes.is_err();
        // The builder stops listening at its first error.
        if sender.send(changes).is_err() || has_failed {
            break;
        }
    }
    drop(sender);
    while let Some(context) = serving.filter(|_| !builder.is_finished()) {
        context.serve_clients();
        thread::sleep(FINISH_POLL);
    }
    Some(
        builder
            .join()
            .unwrap_or_else(|cause| panic::resume_unwind(cause)),
    )
}
