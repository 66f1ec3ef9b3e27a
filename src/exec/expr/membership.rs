//! `IN`.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::{Key, Value};
use foldhash::HashSet;

use super::{items_of, map_pairs, map_values};
use crate::exec::Context;
use crate::exec::batch::Column;

/// From this length on, of both a batch and a constant list, the list is hashed.
const WORTH_HASHING: usize = 16;

/// How many hashed lists a query keeps.
const KEPT: usize = 4;

/// The lists that were hashed last, so that a parameter is hashed once and not for every batch.
/// Holding a list keeps its address from standing for another.
#[derive(Default)]
pub(in crate::exec) struct HashedLists(Vec<(Arc<[Value]>, HashSet<Key>)>);

/// Whether `=` on it gives true or false, unless the other side is null.
fn is_flat(value: &Value) -> bool {
    !matches!(value, Value::Null | Value::List(_) | Value::Map(_))
}

impl HashedLists {
    /// The members of `list`, if hashing them pays for `probes` tests or has been done.
    fn members(
        &mut self,
        list: &Arc<[Value]>,
        probes: usize,
        guard: &Guard,
    ) -> Result<Option<&HashSet<Key>>> {
        if let Some(known) = self.0.iter().position(|known| Arc::ptr_eq(&known.0, list)) {
            return Ok(Some(&self.0[known].1));
        }
        if list.len().min(probes) < WORTH_HASHING || !list.iter().all(is_flat) {
            return Ok(None);
        }
        guard.reserve(3 * size_of_val(&list[..]))?;
        let mut members = HashSet::with_capacity_and_hasher(list.len(), Default::default());
        let mut pacer = guard.pacer();
        for item in list.iter() {
            pacer.step(item.weight())?;
            members.extend(Key::for_equality(item.clone()));
        }
        self.0.truncate(KEPT - 1);
        self.0.insert(0, (list.clone(), members));
        Ok(Some(&self.0[0].1))
    }
}

pub(super) fn test(items: &Column, lists: &Column, len: usize, cx: &mut Context) -> Result<Column> {
    let guard = cx.guard;
    if let Column::Constant(Value::List(list)) = lists
        && let Some(members) = cx.hashed_lists.members(list, len, guard)?
    {
        return map_values(items, len, guard, |item| {
            let found = || is_flat(item) && members.contains(&Key(item.clone()));
            Ok((!item.is_null()).then(found).into())
        });
    }
    map_pairs(items, lists, len, guard, |item, list| {
        let Some(list) = items_of(list)? else {
            return Ok(Value::Null);
        };
        let mut answer = Some(false);
        for member in list {
            match item.equals(member) {
                Some(true) => return Ok(true.into()),
                Some(false) => {}
                None => answer = None,
            }
        }
        Ok(answer.into())
    })
}
