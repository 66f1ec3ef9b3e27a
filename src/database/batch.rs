//! Rows as they come, by row or by column.

use std::fmt;

use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId};

use super::error::QueryError;
use super::reader::Reader;
use super::value::Value;
use crate::exec::Output;

/// Some rows of a result: at least one, and mostly about a thousand.
pub struct Batch<'a> {
    pub(super) rows: &'a Output<'a>,
    pub(super) guard: &'a Guard,
}

/// One column of a [`Batch`]. It is `Values` unless all its rows hold one of the other kinds, so
/// a null makes it `Values`, and the variant may differ from one batch to the next.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// The ids of nodes.
    Nodes(Vec<u64>),
    /// The ids of relationships.
    Relationships(Vec<u64>),
    Ints(Vec<i64>),
    Floats(Vec<f64>),
    Bools(Vec<bool>),
    Values(Vec<Value>),
}

#[allow(clippy::len_without_is_empty, reason = "it is never empty")]
impl Batch<'_> {
    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.len
    }

    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        self.rows.names
    }

    /// Each row, with the labels and properties of its nodes and relationships. It fails if the
    /// query meets a limit meanwhile.
    pub fn rows(&self) -> Result<Vec<Vec<Value>>, QueryError> {
        let mut reader = Reader::new(self.rows.graph, self.guard);
        let row = |row| self.rows.row(row).map(|cell| reader.value(&cell)).collect();
        let rows: Result<_, _> = (0..self.len()).map(row).collect();
        rows.map_err(QueryError)
    }

    /// Each column. For ids and numbers this is far quicker than [`Self::rows`].
    pub fn columns(&self) -> Result<Vec<Column>, QueryError> {
        let columns = (0..self.names().len()).map(|index| self.column(index));
        columns.collect()
    }

    fn column(&self, index: usize) -> Result<Column, QueryError> {
        let rows = self.rows;
        let unboxed = (rows.unboxed(index, |id: NodeId| id.0.into()))
            .map(Column::Nodes)
            .or_else(|| (rows.unboxed(index, |id: EdgeId| id.0.into())).map(Column::Relationships))
            .or_else(|| rows.unboxed(index, |int: i64| int).map(Column::Ints))
            .or_else(|| rows.unboxed(index, |float: f64| float).map(Column::Floats))
            .or_else(|| rows.unboxed(index, |flag: bool| flag).map(Column::Bools));
        if let Some(column) = unboxed {
            return Ok(column);
        }
        let mut reader = Reader::new(rows.graph, self.guard);
        let values = (0..rows.len).map(|row| reader.value(&rows.cell(row, index)));
        let values: Result<_, _> = values.collect();
        values.map(Column::Values).map_err(QueryError)
    }
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut batch = f.debug_struct("Batch");
        batch
            .field("names", &self.names())
            .field("len", &self.len());
        batch.finish_non_exhaustive()
    }
}
