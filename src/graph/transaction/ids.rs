//! Handing out ids within one transaction.

use crate::error::{Error, Result};
use crate::graph::{ID_LIMIT, IdSet};

/// Gives the lowest free id, but never one that this transaction has deleted: the query may still
/// hold the deleted entity, and read it.
#[derive(Debug, Default)]
pub(super) struct Ids {
    next: u32,
    retired: IdSet,
}

impl Ids {
    pub(super) fn take(&mut self, live: &IdSet, entities: &str) -> Result<u32> {
        let mut id = live.first_absent(self.next);
        while self.retired.contains(id) {
            id = live.first_absent(id + 1);
        }
        if id >= ID_LIMIT {
            return Err(Error::Limit(format!(
                "A graph holds at most {ID_LIMIT} {entities}"
            )));
        }
        self.next = id + 1;
        Ok(id)
    }

    pub(super) fn is_free(&self, live: &IdSet, id: u32) -> bool {
        id < ID_LIMIT && !live.contains(id) && !self.retired.contains(id)
    }

    pub(super) fn retire(&mut self, id: u32) {
        self.retired.set(id, true);
    }

    pub(super) fn retired(&self) -> impl Iterator<Item = u32> {
        self.retired.iter_from(0)
    }
}
