//! Running work on the graph at a key, and making its result the key's graph.
//!
//! Workers write to a graph one at a time, but an inline write holds the Redis lock and can wait
//! for nobody. So a worker commits only if the snapshot that it began with is still the current
//! one, and otherwise runs again.

use std::iter;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use cfpq_store::graph::{Commit, Graph};
use cfpq_store::guard::Guard;

use super::api::{Caller, Content, Context, Lock};
use super::data_type::EFFECT_COMMAND;
use super::failure::{Failure, Result};
use super::job::Work;
use super::reply::Reply;
use super::slot::Slot;

/// After this many conflicts a write runs under the Redis lock, so that it cannot starve.
const OPTIMISTIC_ATTEMPTS: usize = 3;

/// A change set goes out in arguments of this size, so that none comes near Redis's limit for one.
const PART_BYTES: usize = 1 << 20;

const PAUSE_POLL: Duration = Duration::from_millis(2);

/// What a command needs its key to hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    Graph,
    GraphOrNothing,
    Nothing,
}

/// The graph that a command works on.
pub(crate) struct Target {
    key: Vec<u8>,
    need: Need,
    slot: Arc<Slot>,
    /// If not, the slot is private, and the key is made only when the command succeeds.
    stored: bool,
    began_on_primary: bool,
    /// Whether the key was missing from a cluster slot that this node owned.
    began_in_own_slot: bool,
}

impl Target {
    pub(crate) fn open(context: &Context, key: &[u8], need: Need) -> Result<Self> {
        let slot = find(context, key, need)?;
        Ok(Self {
            key: key.to_vec(),
            need,
            stored: slot.is_some(),
            began_on_primary: !context.is_replica(),
            began_in_own_slot: slot.is_none() && context.serves(key),
            slot: slot.unwrap_or_else(|| Slot::new(Graph::default())),
        })
    }

    pub(crate) fn key(&self) -> &[u8] {
        &self.key
    }

    pub(crate) fn slot(&self) -> &Arc<Slot> {
        &self.slot
    }

    /// `caller` is asked for only when there is something to commit.
    pub(crate) fn perform<'a>(
        &mut self,
        work: &impl Work,
        caller: &impl Fn() -> Result<Caller<'a>>,
        guard: &Guard,
    ) -> Result<Reply> {
        let mut conflicts = 0;
        loop {
            let starving = conflicts == OPTIMISTIC_ATTEMPTS;
            let held = starving.then(|| self.lock(caller()?, guard)).transpose()?;
            let base = self.slot.snapshot();
            let (reply, commit) = work.run(&base, guard)?;
            if commit.is_none() && self.stored {
                return Ok(reply);
            }
            let lock = held.map_or_else(|| self.lock(caller()?, guard), Ok)?;
            if Arc::ptr_eq(&base, &self.slot.snapshot()) {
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
        if self.stored {
            return match lock.get(&self.key) {
                Content::Graph(slot) if Arc::ptr_eq(&slot, &self.slot) => Ok(lock),
                // Cluster clients act on this error by finding the key's new node.
                Content::Nothing if !lock.serves(&self.key) => Err(Failure::SlotMoved),
                _ => Err(Failure::KeyReplaced),
            };
        }
        match find(&lock, &self.key, self.need)? {
            Some(slot) => (self.slot, self.stored) = (slot, true),
            None if self.began_in_own_slot && !lock.serves(&self.key) => {
                return Err(Failure::SlotMoved);
            }
            None => {}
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
        if !self.stored {
            context.store(&self.key, self.slot.clone());
        }
        context.signal_modified(&self.key);
        let arguments = iter::once(self.key()).chain(changes.chunks(PART_BYTES));
        context.replicate(EFFECT_COMMAND, arguments);
    }
}

fn find(context: &Context, key: &[u8], need: Need) -> Result<Option<Arc<Slot>>> {
    match (context.get(key), need) {
        (Content::Nothing, Need::Nothing | Need::GraphOrNothing) => Ok(None),
        (_, Need::Nothing) => Err(Failure::KeyExists(String::from_utf8_lossy(key).into())),
        (content, _) => content.graph().map(Some),
    }
}
