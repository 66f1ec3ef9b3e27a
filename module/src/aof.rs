//! Stopping the server when a part of its append-only file cannot be applied.
//!
//! Redis ignores the errors of the commands that it replays. Starting without a write would lose it
//! for good at the next rewrite, so the load ends as that of any other bad AOF does.

use std::process;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::api;

static IS_LOADING: AtomicBool = AtomicBool::new(false);
static HAS_WARNED: AtomicBool = AtomicBool::new(false);

const REMEDY: &str = "To move from RedisGraph or FalkorDB, SAVE there, and start here from that \
                      file with `appendonly no`";

pub(crate) fn set_loading(is_loading: bool) {
    IS_LOADING.store(is_loading, Relaxed);
}

pub(crate) fn is_loading() -> bool {
    IS_LOADING.load(Relaxed)
}

/// For a caller that has logged what failed.
pub(crate) fn stop_if_loading() {
    if is_loading() {
        api::warn(&format!(
            "The append-only file is damaged, or from a newer release or another module. {REMEDY}"
        ));
        process::exit(1);
    }
}

/// This module logs changes. Only RedisGraph and FalkorDB log the commands that made them.
pub(crate) fn note_replayed_write() {
    if !HAS_WARNED.swap(true, Relaxed) {
        api::warn(&format!(
            "The append-only file has writes as they were asked for. They are run again, which may \
             give other ids, times and random values than they first did. {REMEDY}"
        ));
    }
}
