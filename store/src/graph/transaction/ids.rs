//! Handing out ids within one transaction.

use std::borrow::Cow;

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
        let open = self.open_from(live, count);
        while ids.len() < count {
            let id = live.first_absent(self.next) as usize;
            let end = id + if id >= open { count - ids.len() } else { 1 };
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

    /// Whether new entities may have these ids, all at once.
    pub(super) fn are_free(&self, live: &IdSet, ids: &[impl Copy + Ord + Into<u32>]) -> bool {
        let ascend = |ids: &[_]| ids.is_sorted_by(|a, b| a < b);
        let mut ids = Cow::Borrowed(ids);
        if !ascend(&ids) {
            ids.to_mut().sort_unstable();
            if !ascend(&ids) {
                return false;
            }
        }
        let open = self.open_from(live, ids.len());
        let mut doubtful = ids
            .iter()
            .map(|&id| id.into())
            .take_while(|&id| (id as usize) < open);
        ids.last().is_none_or(|&last| last.into() < ID_LIMIT)
            && doubtful.all(|id| !live.contains(id) && !self.retired.contains(id))
    }

    /// Every id from this one on is free. It is worth finding only for a `count` of several.
    fn open_from(&self, live: &IdSet, count: usize) -> usize {
        match count {
            0 | 1 => usize::MAX,
            _ => live.bound().max(self.retired.bound()),
        }
    }

    pub(super) fn retire(&mut self, id: u32) {
        self.retired.set(id, true);
    }

    pub(super) fn retired(&self) -> impl Iterator<Item = u32> {
        self.retired.iter_from(0)
    }
}
