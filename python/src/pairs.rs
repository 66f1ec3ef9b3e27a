//! The pairs of `reach`, by the internal ids of their nodes.

use std::sync::Arc;

use cfpq_graph::host;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::errors;
use crate::graph::{Graph, Snapshot};
use crate::lifting::Lifter;
use crate::limits::Limits;
use crate::packing::buffer;

#[pyclass(frozen, module = "cfpq_graph._native")]
pub struct Pairs {
    pairs: Arc<host::Pairs>,
    graph: Py<Graph>,
}

type Buffer<'py> = Bound<'py, PyByteArray>;

#[pymethods]
impl Pairs {
    #[new]
    fn new(
        graph: Bound<Graph>,
        snapshot: &Snapshot,
        grammar: String,
        start: Option<String>,
        sources: Option<Vec<u32>>,
        limits: &Limits,
    ) -> PyResult<Self> {
        let snapshot = snapshot.0.clone();
        let work = move |database: &_, options: &_| {
            host::Pairs::find(
                database,
                snapshot,
                &grammar,
                start.as_deref(),
                sources,
                options,
            )
        };
        let pairs = graph.get().run(graph.py(), limits.0.clone(), work)?;
        Ok(Self {
            pairs: Arc::new(pairs.map_err(errors::of_grammar)?),
            graph: graph.unbind(),
        })
    }

    #[getter]
    fn count(&self) -> u64 {
        self.pairs.relation.count()
    }

    #[getter]
    fn notices(&self) -> Vec<String> {
        self.pairs.notices.clone()
    }

    fn contains(&self, source: u32, target: u32) -> bool {
        self.pairs.relation.contains(source, target)
    }

    fn sources(&self) -> Vec<u32> {
        self.pairs.relation.sources().to_vec()
    }

    fn targets(&self, source: u32) -> Vec<u32> {
        let mut targets = Vec::new();
        self.pairs.relation.read(source, &mut targets);
        targets
    }

    fn pack<'py>(&self, py: Python<'py>) -> PyResult<(Buffer<'py>, Buffer<'py>, Buffer<'py>)> {
        let relation = &self.pairs.relation;
        let (mut counts, mut row) = (Vec::new(), Vec::new());
        let targets = PyByteArray::new_with(py, relation.count() as usize * 4, |bytes| {
            let mut places = bytes.as_chunks_mut().0.iter_mut();
            for &source in relation.sources() {
                row.clear();
                relation.read(source, &mut row);
                counts.push(row.len() as u32);
                (row.iter().zip(&mut places)).for_each(|(end, place)| *place = end.to_ne_bytes());
                py.check_signals()?;
            }
            Ok(())
        })?;
        let sources = buffer(py, relation.sources().iter().map(|it| it.to_ne_bytes()))?;
        let counts = buffer(py, counts.into_iter().map(u32::to_ne_bytes))?;
        Ok((sources, counts, targets))
    }

    fn walk<'py>(
        &self,
        source: u32,
        target: u32,
        limits: &Limits,
        make_node: Bound<'py, PyAny>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let pairs = self.pairs.clone();
        let work = move |database: &_, options: &_| pairs.walk(database, [source, target], options);
        let walk = (self.graph.get()).run(make_node.py(), limits.0.clone(), work)?;
        let lifter = Lifter::new(make_node)?;
        (walk
            .map_err(errors::of_query)?
            .map(|walk| lifter.lift(&walk)))
        .transpose()
    }
}
