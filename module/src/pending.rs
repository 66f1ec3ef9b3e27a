//! Graphs that running commands are about to create.
//!
//! A missing key is made only when a command on it succeeds. Until then the commands share one
//! slot, so that their writes take turns as they would on any graph.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use cfpq_store::graph::Graph;
use parking_lot::Mutex;

use super::api::Context;
use super::slot::Slot;

/// A database, and a key in it.
type Place = (i32, Vec<u8>);

static PENDING: Mutex<BTreeMap<Place, Weak<Pending>>> = Mutex::new(BTreeMap::new());

/// It is listed for as long as a command holds it.
pub(crate) struct Pending {
    place: Place,
    pub slot: Arc<Slot>,
}

impl Pending {
    /// The key must be missing.
    pub(crate) fn at(context: &Context, key: &[u8]) -> Arc<Self> {
        let place = (context.database(), key.to_vec());
        let known = PENDING.lock().get(&place).and_then(Weak::upgrade);
        // One that has been stored has since left the key, and its data with it.
        known
            .filter(|known| !known.slot.was_stored())
            .unwrap_or_else(|| {
                let slot = Slot::new(Graph::default());
                let pending = Arc::new(Self { place, slot });
                PENDING
                    .lock()
                    .insert(pending.place.clone(), Arc::downgrade(&pending));
                pending
            })
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        let mut pending = PENDING.lock();
        if pending
            .get(&self.place)
            .is_some_and(|listed| listed.strong_count() == 0)
        {
            pending.remove(&self.place);
        }
    }
}
