//! Rebuilding a graph while Redis reads it from an RDB.
//!
//! Redis takes about as long to decompress a change set as applying it takes, so a graph of more
//! than one is rebuilt on a second thread.

use std::sync::mpsc;
use std::{panic, thread};

use super::failure::Result;
use crate::graph::{Graph, Restore};
use crate::guard::Guard;

/// How many change sets may wait for the second thread.
const READ_AHEAD: usize = 2;

/// `read` gives the next change set, until there is none.
pub(super) fn restore(mut read: impl FnMut() -> Result<Option<Vec<u8>>>) -> Result<Graph> {
    let mut sets = std::iter::from_fn(|| read().transpose()).fuse();
    let first: Vec<_> = sets.by_ref().take(2).collect::<Result<_>>()?;
    let is_large = first.len() > 1;
    let mut sets = first.into_iter().map(Ok).chain(sets);
    let rebuilt = is_large.then(|| rebuild_on_a_thread(&mut sets));
    rebuilt.flatten().unwrap_or_else(|| rebuild(sets))
}

fn rebuild(sets: impl Iterator<Item = Result<Vec<u8>>>) -> Result<Graph> {
    let (mut restore, guard) = (Restore::default(), Guard::unlimited());
    for changes in sets {
        restore.apply(&changes?, &guard)?;
    }
    Ok(restore.finish(&guard)?)
}

/// Gives nothing, and reads nothing, if no thread can be had.
fn rebuild_on_a_thread(sets: impl Iterator<Item = Result<Vec<u8>>>) -> Option<Result<Graph>> {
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
    Some(
        builder
            .join()
            .unwrap_or_else(|cause| panic::resume_unwind(cause)),
    )
}
