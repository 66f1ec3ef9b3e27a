//! Records in batches, a column for each slot.

mod column;
mod key_set;
mod key_table;

use std::ops::Range;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;
pub(crate) use column::{Column, NO_NODE, Typed, Unboxed};
pub(crate) use key_set::KeySet;
pub(crate) use key_table::KeyTable;

use crate::plan::Slot;

/// How many records an operator aims to emit at once: enough to amortise its overhead, and few
/// enough that the columns of an expression stay in the processor's first cache.
pub(crate) const BATCH_SIZE: usize = 1024;

/// A copy is cheap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    len: usize,
    /// Ascending by slot.
    columns: Vec<(Slot, Column)>,
}

impl Batch {
    /// `len` records with no slots.
    pub(crate) fn new(len: usize) -> Batch {
        Batch {
            len,
            columns: Vec::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn columns(&self) -> &[(Slot, Column)] {
        &self.columns
    }

    fn position(&self, slot: Slot) -> Result<usize, usize> {
        self.columns.binary_search_by_key(&slot, |entry| entry.0)
    }

    /// Only a variable that an aggregation has put out of reach can be missing.
    pub(crate) fn column(&self, slot: Slot) -> Result<&Column> {
        let position = self.position(slot).map_err(|_| {
            Error::Invalid("After an aggregation, only its keys and its results can be used".into())
        })?;
        Ok(&self.columns[position].1)
    }

    pub(crate) fn set(&mut self, slot: Slot, column: impl Into<Column>) {
        match self.position(slot) {
            Ok(position) => self.columns[position].1 = column.into(),
            Err(position) => self.columns.insert(position, (slot, column.into())),
        }
    }

    /// Adds many columns at once. A slot that the batch has already keeps its column.
    pub(crate) fn extend(&mut self, columns: impl IntoIterator<Item = (Slot, Column)>) {
        self.columns.extend(columns);
        self.columns.sort_by_key(|entry| entry.0);
        self.columns.dedup_by_key(|entry| entry.0);
    }

    /// Adds the columns of a batch of the same length.
    pub(crate) fn merge(&mut self, other: Batch) {
        self.extend(other.columns);
    }

    /// `slots` must be ascending.
    pub(crate) fn discard(&mut self, slots: &[Slot]) {
        if !slots.is_empty() {
            self.columns
                .retain(|(slot, _)| slots.binary_search(slot).is_err());
        }
    }

    /// The same records with only these slots.
    pub(crate) fn select(&self, slots: &[Slot]) -> Result<Batch> {
        let mut selected = Batch::new(self.len);
        let columns = slots
            .iter()
            .map(|slot| Ok((*slot, self.column(*slot)?.clone())));
        selected.extend(columns.collect::<Result<Vec<_>>>()?);
        Ok(selected)
    }

    /// `len` records, with each column made from this batch's.
    pub(crate) fn map_columns(&self, len: usize, f: impl Fn(&Column) -> Column) -> Batch {
        let columns = self.columns.iter().map(|(slot, column)| (*slot, f(column)));
        Batch {
            len,
            columns: columns.collect(),
        }
    }

    /// Fails if `len` records like these would not fit. A query's text sets their width.
    pub(crate) fn reserve(&self, len: usize, guard: &Guard) -> Result<()> {
        let vectors = self.columns.iter().filter(|entry| !entry.1.is_constant());
        guard.reserve(vectors.count() * len * size_of::<Value>())
    }

    /// One record, `times` times.
    pub(crate) fn repeat(&self, row: usize, times: usize) -> Batch {
        self.map_columns(times, |column| Column::Constant(column.value(row)))
    }

    pub(crate) fn record(&self, row: usize) -> Batch {
        self.repeat(row, 1)
    }

    /// The records at `rows`, which must not descend.
    pub(crate) fn gather(&self, rows: &[u32]) -> Batch {
        match rows {
            [first, .., last] if first != last => self.permute(rows),
            [row, ..] => self.repeat(*row as usize, rows.len()),
            [] => Batch::new(0),
        }
    }

    /// The records at `rows`, in any order.
    pub(crate) fn permute(&self, rows: &[u32]) -> Batch {
        self.map_columns(rows.len(), |column| column.gather(rows))
    }

    /// The records at `rows`, which must ascend strictly.
    pub(crate) fn keep(self, rows: &[u32]) -> Batch {
        if rows.len() == self.len {
            self
        } else {
            self.gather(rows)
        }
    }

    pub(crate) fn slice(&self, rows: Range<usize>) -> Batch {
        if rows.len() == self.len {
            return self.clone();
        }
        self.map_columns(rows.len(), |column| column.slice(rows.clone()))
    }

    /// Joins batches that have the same slots.
    pub(crate) fn concat(mut batches: Vec<Batch>, guard: &Guard) -> Result<Batch> {
        batches.retain(|batch| batch.len > 0);
        if batches.len() < 2 {
            return Ok(batches.pop().unwrap_or_default());
        }
        let mut joined = Batch::new(batches.iter().map(Batch::len).sum());
        if u32::try_from(joined.len).is_err() {
            return Err(too_many_records());
        }
        for (slot, _) in &batches[0].columns {
            let parts = batches
                .iter()
                .map(|batch| Ok((batch.column(*slot)?, batch.len)));
            let column = Column::concat(&parts.collect::<Result<Vec<_>>>()?, guard)?;
            joined.columns.push((*slot, column));
            guard.check()?;
        }
        Ok(joined)
    }
}

fn too_many_records() -> Error {
    Error::Limit(format!("An operator can hold at most {} records", u32::MAX))
}
