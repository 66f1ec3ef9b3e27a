//! Running work on the graph at a key, and making its result the key's graph.
//!
//! Workers write to a graph one at a time, but an inline write holds the Redis lock and can wait
//! for nobody. So a worker commits only if the snapshot that it began with is still the current
//! one, and otherwise runs again.

use std::iter;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use cfpq_store::graph::Commit;
use cfpq_store::guard::Guard;

use super::api::{Caller, Context, Lock};
use super::data_type::EFFECT_COMMAND;
use super::failure::{Failure, Result};
use super::keyspace::Content;
use super::pending::Pending;
use super::reply::Reply;
use super::slot::Slot;
use super::work::Work;
use super::{room, tracking};

/// After this many conflicts a write runs under the Redis lock, so that it cannot starve.
const OPTIMISTIC_ATTEMPTS: usize = 3;

/// A change set goes out in arguments of this size, so that none comes near Redis's limit for one.
const PART_BYTES: usize = 1 << 20;

const PAUSE_POLL: Duration = Duration::from_millis(2);

/// What a command needs its key to hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    GraphToRead,
    Graph,
    GraphOrNothing,
    Nothing,
}

/// The graph that a command works on.
pub(crate) struct Target {
    key: Vec<u8>,
    need: Need,
    slot: Arc<Slot>,
    /// There if the key was missing. It is made only when a command succeeds.
    _pending: Option<Arc<Pending>>,
    began_with_room: bool,
    began_on_primary: bool,
    /// Whether this node of a cluster served the key to any client. Only a write needs to know.
    began_in_own_slot: bool,
    max_reply_depth: Option<usize>,
}

impl Target {
    pub(crate) fn open(context: &Context, key: &[u8], need: Need) -> Result<Self> {
        let (slot, pending) = match find(context, key, need)? {
            Some(slot) => (slot, None),
            None => {
                let pending = Pending::at(context, key);
                (pending.slot.clone(), Some(pending))
            }
        };
        Ok(Self {
            key: key.to_vec(),
            need,
            slot,
            _pending: pending,
            began_with_room: need == Need::GraphToRead || room::admits_growth(context),
            began_on_primary: !context.is_replica(),
            began_in_own_slot: need != Need::GraphToRead && context.serves(key),
            max_reply_depth: context.max_reply_depth(),
        })
    }

    pub(crate) fn key(&self) -> &[u8] {
        &self.key
    }

    pub(crate) fn slot(&self) -> &Arc<Slot> {
        &self.slot
    }

    /// Refuses work that needs room, if the server had none when the command came.
    pub(crate) fn admit(&self, work: &impl Work) -> Result<()> {
        if !self.began_with_room && self.needs_room(work) {
            return Err(Failure::OutOfMemory);
        }
        Ok(())
    }

    fn needs_room(&self, work: &impl Work) -> bool {
        work.may_grow() || !self.slot.was_stored()
    }

    /// `caller` is asked for only when there is something to commit. `carried` is the bytes that the
    /// job holds besides those that its guard counts.
    pub(crate) fn perform<'a>(
        &mut self,
        work: &impl Work,
        caller: &impl Fn() -> Result<Caller<'a>>,
        guard: &Guard,
        carried: usize,
    ) -> Result<Reply> {
        let mut conflicts = 0;
        loop {
            let starving = conflicts == OPTIMISTIC_ATTEMPTS;
            let held = starving.then(|| self.lock(caller()?, guard)).transpose()?;
            if self.need == Need::Nothing && self.slot.was_stored() {
                return Err(key_exists(&self.key));
            }
            let (was_stored, base) = (self.slot.was_stored(), self.slot.snapshot());
            let (reply, commit) = work.run(&base, guard)?;
            if let Some(limit) = self.max_reply_depth.filter(|&limit| reply.depth() > limit) {
                return Err(Failure::ReplyTooDeep(limit));
            }
            if commit.is_none() && was_stored {
                return Ok(reply);
            }
            let lock = held.map_or_else(|| self.lock(caller()?, guard), Ok)?;
            // Other writes may have filled the server while this one waited or ran.
            if lock.is_from_worker()
                && self.needs_room(work)
                && room::is_full(&lock, carried + guard.used())
            {
                return Err(Failure::OutOfMemory);
            }
            if Arc::ptr_eq(&base, &self.slot.snapshot()) && was_stored == self.slot.was_stored() {
                self.publish(&lock, commit);
                return Ok(reply);
            }
            conflicts += 1;
        }
    }

    /// Takes the Redis lock at a time when the target may be written.
    fn lock<'a>(&mut self, caller: Caller<'a>, guard: &Guard) -> Result<Lock<'a>> {
        if let Caller::Inline(_) = caller {
            return Ok(caller.lock());
        }
        tracking::wait_for_reads(&self.key, guard)?;
        let lock = loop {
            let lock = caller.lock();
            guard.check()?;
            if !lock.is_paused() {
                break lock;
            }
            drop(lock);
            thread::sleep(PAUSE_POLL);
        };
        if self.began_on_primary && lock.is_replica() {
            return Err(Failure::BecameReplica);
        }
        // The key may still be here for a while after its slot has gone. Cluster clients act on
        // this error by finding the key's new node.
        if self.began_in_own_slot && !lock.serves(&self.key) {
            return Err(Failure::SlotMoved);
        }
        if self.slot.was_stored() {
            return match lock.get(&self.key) {
                Content::Graph(slot) if Arc::ptr_eq(&slot, &self.slot) => Ok(lock),
                Content::Nothing if !lock.serves(&self.key) => Err(Failure::SlotMoved),
                _ => Err(Failure::KeyReplaced),
            };
        }
        if let Some(slot) = find(&lock, &self.key, self.need)? {
            self.slot = slot;
        }
        Ok(lock)
    }

    /// The swap and the replication share one hold of the lock, so no fork can come between them.
    fn publish(&self, context: &Context, commit: Option<Commit>) {
        let mut changes = Vec::new();
        if let Some(commit) = commit {
            self.slot.publish(commit.graph, context);
            changes = commit.changes;
        }
        if !self.slot.was_stored() {
            context.store(&self.key, self.slot.clone());
        }
        tracking::signal_change(context, &self.key);
        let arguments = iter::once(self.key()).chain(changes.chunks(PART_BYTES));
        context.replicate(EFFECT_COMMAND, arguments);
    }
}

fn find(context: &Context, key: &[u8], need: Need) -> Result<Option<Arc<Slot>>> {
    match (context.get(key), need) {
        (Content::Nothing, Need::Nothing | Need::GraphOrNothing) => Ok(None),
        (_, Need::Nothing) => Err(key_exists(key)),
        (content, _) => content.graph().map(Some),
    }
}

fn key_exists(key: &[u8]) -> Failure {
    Failure::KeyExists(String::from_utf8_lossy(key).into())
}
