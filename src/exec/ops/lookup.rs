//! Finding ids in range indexes.

use std::borrow::Cow;
use std::ops::Bound;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{EntityKind, Graph, Index};
use cfpq_store::guard::Pacer;
use cfpq_store::value::{Key, Value};
use foldhash::HashSet;

use crate::exec::Context;
use crate::exec::batch::Column;
use crate::exec::expr::items_of;
use crate::plan::{BinaryOp, Covers, Lookup, find_index};

pub(super) fn index<'g>(
    graph: &'g Graph,
    entity: EntityKind,
    name: &str,
    key: &str,
) -> Result<&'g Index> {
    find_index(graph, entity, name, key)
        .ok_or_else(|| Error::Invalid(format!("The index on :{name}({key}) is gone")))
}

/// A lookup with the values of its tests for one record.
pub(super) struct Probe<'a> {
    pub lookup: &'a Lookup,
    pub values: &'a [Column],
    pub row: usize,
}

impl Probe<'_> {
    fn value(&self, op: BinaryOp) -> Option<Cow<'_, Value>> {
        let position = self.lookup.tests.iter().position(|test| test.0 == op)?;
        Some(self.values[position].at(self.row))
    }

    pub(super) fn bounds(&self) -> [Bound<Value>; 2] {
        let bound = |strict, loose| match (self.value(strict), self.value(loose)) {
            (Some(value), _) => Bound::Excluded(value.into_owned()),
            (_, Some(value)) => Bound::Included(value.into_owned()),
            _ => Bound::Unbounded,
        };
        [
            bound(BinaryOp::Greater, BinaryOp::GreaterOrEqual),
            bound(BinaryOp::Less, BinaryOp::LessOrEqual),
        ]
    }

    /// Seeks by the tests that name values if there are any, and otherwise by the range. It stops
    /// once there are more than `most`.
    fn add(&self, index: &Index, most: usize, ids: &mut Vec<u32>, pacer: &mut Pacer) -> Result<()> {
        let mut add = |found: &mut dyn Iterator<Item = u32>| {
            pacer.step(64)?;
            for id in found.take(most.saturating_add(1).saturating_sub(ids.len())) {
                ids.push(id);
                pacer.step(1)?;
            }
            Ok(())
        };
        if let Some(value) = self.value(BinaryOp::Equal) {
            add(&mut index.equal(&value))
        } else if let Some(list) = self.value(BinaryOp::In) {
            let items = items_of(&list)?.unwrap_or_default().iter().cloned();
            let distinct: HashSet<_> = items.filter_map(Key::for_equality).collect();
            (distinct.iter()).try_for_each(|item| add(&mut index.equal(&item.0)))
        } else if let Some(prefix) = self.value(BinaryOp::StartsWith) {
            match &*prefix {
                Value::String(prefix) => add(&mut index.prefix(prefix)),
                _ => Ok(()),
            }
        } else {
            let [low, high] = self.bounds();
            add(&mut index.range(low.as_ref(), high.as_ref()))
        }
    }
}

/// What the cover that finds least does, ascending, unless that is more than `most`. `values` are
/// those of [`Covers::values`].
///
/// The covers race with growing allowances, which costs a few times what the best does alone.
pub(super) fn find(
    covers: &Covers,
    (entity, name): (EntityKind, &str),
    (values, row): (&[Column], usize),
    most: usize,
    cx: &Context,
) -> Result<Option<Vec<u32>>> {
    let (mut ids, mut pacer) = (Vec::new(), cx.guard.pacer());
    let mut allowance = if covers.0.len() == 1 {
        most
    } else {
        most.min(4)
    };
    loop {
        let mut values = values;
        for cover in &covers.0 {
            ids.clear();
            for lookup in cover {
                let index = index(cx.graph(), entity, name, &lookup.key)?;
                Probe {
                    lookup,
                    values,
                    row,
                }
                .add(index, allowance, &mut ids, &mut pacer)?;
                values = &values[lookup.tests.len()..];
            }
            if ids.len() <= allowance {
                ids.sort_unstable();
                ids.dedup();
                return Ok(Some(ids));
            }
        }
        if allowance == most {
            return Ok(None);
        }
        allowance = most.min(allowance.saturating_mul(8));
    }
}
