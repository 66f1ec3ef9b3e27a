//! A scan of a label in the order of an indexed property, a page at a time.

use std::ops::Bound;

use cfpq_store::error::Result;
use cfpq_store::graph::{Column, IdSet, Index};
use cfpq_store::guard::Pacer;
use cfpq_store::value::Value;

use crate::exec::batch::BATCH_SIZE;

/// Equal values come by ascending id in either direction, as they would from a stable sort.
pub(super) struct InOrder {
    /// What is left of the index, if anything is.
    left: Option<[Bound<Value>; 2]>,
    descending: bool,
    /// Whether the nodes that lack the property are still to come. Null is the last of all values.
    owes_nulls: bool,
    page: usize,
}

impl InOrder {
    pub(super) fn new(bounds: [Bound<Value>; 2], descending: bool) -> Self {
        Self {
            owes_nulls: bounds.iter().all(|bound| *bound == Bound::Unbounded),
            left: Some(bounds),
            descending,
            page: 4,
        }
    }

    /// `None` after the last page. `column` holds the property.
    pub(super) fn next_page(
        &mut self,
        (index, members, column): (&Index, &IdSet, &Column),
        pacer: &mut Pacer,
    ) -> Result<Option<Vec<u32>>> {
        let mut ids = Vec::new();
        if self.owes_nulls && (self.descending || self.left.is_none()) {
            self.owes_nulls = false;
            for id in members
                .iter_from(0)
                .take_while(|_| index.len() != members.len())
            {
                pacer.step(4)?;
                ids.extend(column.get(id).is_null().then_some(id));
            }
            return Ok(Some(ids));
        }
        let Some(mut bounds) = self.left.take() else {
            return Ok(None);
        };
        let (mut last, mut first_tie, mut has_more) = (None::<&Value>, 0, false);
        for (value, id) in index.stretch(bounds[0].as_ref(), bounds[1].as_ref(), self.descending) {
            pacer.step(4)?;
            if last.is_none_or(|last| last.order(value).is_ne()) {
                has_more = ids.len() >= self.page;
                if has_more {
                    break;
                }
                ids[first_tie..].sort_unstable();
                (last, first_tie) = (Some(value), ids.len());
            }
            ids.push(id);
        }
        ids[first_tie..].sort_unstable();
        if let Some(last) = last.filter(|_| has_more) {
            bounds[usize::from(self.descending)] = Bound::Excluded(last.clone());
            self.left = Some(bounds);
        }
        self.page = BATCH_SIZE.min(4 * self.page);
        Ok(Some(ids))
    }
}
