//! Keeping client-side caches right when a write overtakes a read.
//!
//! Redis notes that a client tracks a key when the handler returns, and forgets it with the first
//! invalidation. If that goes out while a worker is still reading, the reply comes after it, and
//! the client would keep that reply for good.
//!
//! From Redis 7.2 on, the client can be made to track the key again as it is answered, and another
//! invalidation then follows the reply. In Redis 7.0 it cannot. There a write lets such reads end
//! before it commits, and a read that is overtaken all the same fails.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use parking_lot::Mutex;

use super::api::{self, Context, TrackedClient};
use super::failure::Failure;
use super::reply::Reply;
use super::slot::Slot;

/// How long a write waits for reads.
const PATIENCE: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_micros(200);

/// The reads that writes wait for, by their key's name and their order of arrival.
static AWAITED: Mutex<BTreeSet<(Vec<u8>, u64)>> = Mutex::new(BTreeSet::new());
static ARRIVALS: AtomicU64 = AtomicU64::new(0);

/// Counts the module's changes by the hash of the key's name: Redis tracks names, in whatever
/// database. A collision makes a read count as overtaken, which is safe.
static CHANGES: [AtomicU64; 4096] = [const { AtomicU64::new(0) }; 4096];

fn changes(key: &[u8]) -> &'static AtomicU64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(key);
    &CHANGES[hasher.finish() as usize % CHANGES.len()]
}

/// Tells `WATCH`, client-side caches and the reads under way that the module has changed a key.
pub(crate) fn signal_change(context: &Context, key: &[u8]) {
    changes(key).fetch_add(1, Relaxed);
    context.invalidate(key);
}

/// Waits for the reads that a commit would make fail. Those that arrive meanwhile do not count, so
/// that no stream of them can hold up a write.
pub(crate) fn wait_for_reads(key: &[u8], guard: &Guard) -> Result<()> {
    if AWAITED.lock().is_empty() {
        return Ok(());
    }
    let earlier = (key.to_vec(), 0)..(key.to_vec(), ARRIVALS.load(Relaxed));
    let start = Instant::now();
    while start.elapsed() < PATIENCE && AWAITED.lock().range(earlier.clone()).next().is_some() {
        guard.check()?;
        thread::sleep(POLL);
    }
    Ok(())
}

/// What tells that Redis has invalidated a key, whichever command made it do so.
struct State {
    changes: u64,
    slot: Weak<Slot>,
    expiry: i64,
}

impl State {
    fn of(context: &Context, key: &[u8]) -> Self {
        let slot = context.get(key).graph();
        Self {
            changes: changes(key).load(Relaxed),
            slot: slot.as_ref().map(Arc::downgrade).unwrap_or_default(),
            expiry: context.expiry(key),
        }
    }

    fn is(&self, other: &Self) -> bool {
        self.slot.ptr_eq(&other.slot)
            && (self.changes, self.expiry) == (other.changes, other.expiry)
    }
}

/// Blocks a client that tracks keys, for a read of one.
pub(crate) fn block(context: &Context, key: &[u8]) -> TrackedClient {
    let read = TrackedRead::new(context, key);
    TrackedClient::new(
        context,
        key,
        Box::new(move |context, reply| read.deliver(context, reply)),
    )
}

/// A read for a client that tracks keys, from its arrival to its reply.
struct TrackedRead {
    key: Vec<u8>,
    number: u64,
    at_arrival: State,
}

impl TrackedRead {
    fn new(context: &Context, key: &[u8]) -> Self {
        let number = ARRIVALS.fetch_add(1, Relaxed);
        if !api::can_track_again() {
            AWAITED.lock().insert((key.to_vec(), number));
        }
        Self {
            key: key.to_vec(),
            number,
            at_arrival: State::of(context, key),
        }
    }

    /// Runs on the main thread, so that no write comes between its look at the key and the reply.
    fn deliver(&self, context: &Context, reply: &Reply) {
        let is_overtaken = !State::of(context, &self.key).is(&self.at_arrival);
        let is_tracked = context.track_again(&self.key);
        // In RESP2 invalidations come on another connection, in no order with the replies. Such a
        // client must in any case drop a reply whose key was invalidated while it waited.
        if is_overtaken && !is_tracked && context.is_resp3() && !reply.is_error() {
            return context.reply(&Failure::Overtaken.into());
        }
        context.reply(reply);
        if is_overtaken && is_tracked {
            context.invalidate(&self.key);
        }
    }
}

impl Drop for TrackedRead {
    fn drop(&mut self) {
        AWAITED
            .lock()
            .remove(&(std::mem::take(&mut self.key), self.number));
    }
}
