//! The rows of a statement, as it yields them.

use std::borrow::Cow;

use cfpq_store::graph::Graph;
use cfpq_store::value::Value;

use super::batch::{Column, Typed, Unboxed};

/// Some rows of a result, and at least one.
pub struct Output<'a> {
    pub names: &'a [String],
    pub len: usize,
    /// Where their nodes and relationships are to be read, deleted ones too.
    pub graph: &'a Graph,
    /// They may go on past `len`.
    pub(super) columns: &'a [&'a Column],
}

impl Output<'_> {
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> Cow<'_, Value> {
        self.columns[column].at(row)
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = Cow<'_, Value>> {
        self.columns.iter().map(move |column| column.at(row))
    }

    /// A column's values, converted, if each is a `T`.
    pub(crate) fn unboxed<T: Unboxed, U>(
        &self,
        column: usize,
        convert: impl Fn(T) -> U,
    ) -> Option<Vec<U>> {
        let column = self.columns[column];
        if let Some(Typed::Vector(items)) = column.typed() {
            return Some(items[..self.len].iter().copied().map(convert).collect());
        }
        let item = |row| T::from_value(&column.at(row)).map(&convert);
        (0..self.len).map(item).collect()
    }
}
