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
    /// `entities` names them in an error.
    pub(super) fn take<Id>(
        &mut self,
        count: usize,
        live: &IdSet,
        entities: &str,
        typed: impl Fn(u32) -> Id,
    ) -> Result<Vec<Id>> {
        let mut ids = Vec::with_capacity(count);
        // From here on every id is free.
        let open = (count > 1).then(|| live.bound().max(self.retired.bound()));
        while ids.len() < count {
            let id = live.first_absent(self.next) as usize;
            let is_open = open.is_some_and(|open| id >= open);
            let end = id + if is_open { count - ids.len() } else { 1 };
            if end > ID_LIMIT as usize {
                return Err(Error::Limit(format!(
                    "A graph holds at most {ID_LIMIT} {entities}"
                )));
            }
            self.next = end as u32;
            if !self.retired.contains(id as u32) {
                ids.extend((id as u32..self.next).map(&typed));
            }
        }
        Ok(ids)
    }

    #[inline]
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
