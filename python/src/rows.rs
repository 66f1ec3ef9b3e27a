//! A query's result, kept by columns until Python asks for a part of it.

use std::borrow::Cow;

use cfpq_graph::{Column, Database, Options, QueryError, Summary, Value, host};
use cfpq_store::graph::Graph;
use cfpq_store::value::{self as store, EdgeId, NodeId};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::errors;
use crate::lifting::Lifter;
use crate::packing::{self, Packed};

#[pyclass(frozen, module = "cfpq_graph._native")]
pub struct Rows {
    summary: Summary,
    table: Table,
}

#[derive(Default)]
struct Table {
    len: usize,
    /// None if there is no row.
    columns: Vec<Column>,
    /// Where the columns of ids are read.
    graph: Graph,
}

fn cell<'a>(column: &'a Column, row: usize, graph: &Graph) -> Result<Cow<'a, Value>, QueryError> {
    Ok(Cow::Owned(match column {
        Column::Values(values) => return Ok(Cow::Borrowed(&values[row])),
        Column::Ints(ints) => ints[row].into(),
        Column::Floats(floats) => floats[row].into(),
        Column::Bools(flags) => flags[row].into(),
        Column::Nodes(ids) => host::read(&NodeId(ids[row] as u32).into(), graph)?,
        Column::Relationships(ids) => host::read(&EdgeId(ids[row] as u32).into(), graph)?,
        _ => unreachable!("each kind of column has an arm"),
    }))
}

/// The first `len` cells.
fn values(column: &mut Column, len: usize, graph: &Graph) -> Result<Vec<Value>, QueryError> {
    match column {
        Column::Values(values) => Ok(std::mem::take(values)),
        _ => (0..len)
            .map(|row| cell(column, row, graph).map(Cow::into_owned))
            .collect(),
    }
}

impl Table {
    fn append(&mut self, batch: &cfpq_graph::Batch) -> Result<(), QueryError> {
        let more = batch.columns()?;
        // No row comes before the last write of its query, so all have the same graph.
        if self.len == 0 {
            (self.columns, self.graph) = (more, host::graph_of(batch).clone());
            self.len = batch.len();
            return Ok(());
        }
        for pair in self.columns.iter_mut().zip(more) {
            match pair {
                (Column::Ints(all), Column::Ints(more)) => all.extend(more),
                (Column::Floats(all), Column::Floats(more)) => all.extend(more),
                (Column::Bools(all), Column::Bools(more)) => all.extend(more),
                (Column::Nodes(all), Column::Nodes(more))
                | (Column::Relationships(all), Column::Relationships(more)) => all.extend(more),
                (column, mut more) => {
                    let mut all = values(column, self.len, &self.graph)?;
                    all.extend(values(&mut more, batch.len(), &self.graph)?);
                    *column = Column::Values(all);
                }
            }
        }
        self.len += batch.len();
        Ok(())
    }

    fn lift<'py>(
        &self,
        column: &Column,
        row: usize,
        lifter: &Lifter<'py>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let value = cell(column, row, &self.graph).map_err(errors::of_query)?;
        lifter.lift(&value)
    }
}

impl Rows {
    pub fn collect(database: &Database, text: &str, options: &Options) -> Result<Self, QueryError> {
        let mut table = Table::default();
        let summary = database.stream(text, options, |batch| table.append(batch))?;
        Ok(Self { summary, table })
    }
}

#[pymethods]
impl Rows {
    #[getter]
    fn count(&self) -> usize {
        self.table.len
    }

    #[getter]
    fn columns(&self) -> Vec<String> {
        self.summary.columns.clone()
    }

    #[getter]
    fn statistics(&self) -> Vec<(&'static str, usize)> {
        self.summary.statistics.clone()
    }

    #[getter]
    fn notices(&self) -> Vec<String> {
        self.summary.notices.clone()
    }

    fn rows<'py>(
        &self,
        start: usize,
        stop: usize,
        make_node: Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyList>> {
        let (py, table, lifter) = (make_node.py(), &self.table, Lifter::new(make_node)?);
        let (rows, mut cells) = (PyList::empty(py), Vec::new());
        for row in start..stop.min(table.len) {
            for column in &table.columns {
                cells.push(table.lift(column, row, &lifter)?);
            }
            rows.append(PyTuple::new(py, cells.drain(..))?)?;
        }
        Ok(rows)
    }

    fn column<'py>(&self, at: usize, make_node: Bound<'py, PyAny>) -> PyResult<Bound<'py, PyList>> {
        let (py, table, lifter) = (make_node.py(), &self.table, Lifter::new(make_node)?);
        let cells = PyList::empty(py);
        if let Some(column) = table.columns.get(at) {
            for row in 0..table.len {
                cells.append(table.lift(column, row, &lifter)?)?;
                py.check_signals()?;
            }
        }
        Ok(cells)
    }

    fn pack<'py>(&self, py: Python<'py>, at: usize) -> PyResult<Option<Packed<'py>>> {
        match self.table.columns.get(at) {
            Some(column) => packing::column(py, column),
            None => packing::column(py, &Column::Values(Vec::new())),
        }
    }

    fn node<'py>(&self, id: u32, make_node: Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let node = host::read(&store::Value::Node(NodeId(id)), &self.table.graph);
        Lifter::new(make_node)?.lift(&node.map_err(errors::of_query)?)
    }
}
