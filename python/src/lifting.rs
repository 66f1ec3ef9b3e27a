//! The engine's values as Python's.

use std::sync::Arc;

use cfpq_graph::Value;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};
use pyo3::{IntoPyObjectExt, intern};

use crate::errors::DataError;

pub struct Lifter<'py> {
    /// It is the graph's own, since only that knows the ids that are no plain values.
    make_node: Bound<'py, PyAny>,
    classes: Bound<'py, PyModule>,
}

impl<'py> Lifter<'py> {
    pub fn new(make_node: Bound<'py, PyAny>) -> PyResult<Self> {
        let classes = classes(make_node.py())?.clone();
        Ok(Self { make_node, classes })
    }

    pub fn lift(&self, value: &Value) -> PyResult<Bound<'py, PyAny>> {
        let py = self.classes.py();
        match value {
            Value::Null => Ok(py.None().into_bound(py)),
            Value::Bool(flag) => flag.into_bound_py_any(py),
            Value::Int(int) => int.into_bound_py_any(py),
            Value::Float(float) => float.into_bound_py_any(py),
            Value::String(text) => (&**text).into_bound_py_any(py),
            Value::List(items) => Ok(PyList::new(py, self.each(items.iter())?)?.into_any()),
            Value::Map(entries) => self.map(entries),
            Value::Node(node) => {
                let labels = PyTuple::new(py, node.labels.iter().map(|label| &**label))?;
                (self.make_node).call1((node.id, labels, self.map(&node.properties)?))
            }
            Value::Relationship(edge) => {
                let properties = self.map(&edge.properties)?;
                let fields = (edge.id, &*edge.kind, edge.source, edge.target, properties);
                (self.classes).call_method1(intern!(py, "Relationship"), fields)
            }
            Value::Path(parts) => {
                let from =
                    |first| PyTuple::new(py, self.each(parts.iter().skip(first).step_by(2))?);
                (self.classes).call_method1(intern!(py, "Path"), (from(0)?, from(1)?))
            }
            Value::Point {
                latitude,
                longitude,
            } => (self.classes).call_method1(intern!(py, "Point"), (latitude, longitude)),
            Value::Vector(items) => Ok(PyList::new(py, &**items)?.into_any()),
            Value::Temporal { kind, text } => {
                (self.classes).call_method1(intern!(py, "temporal"), (kind.function(), &**text))
            }
            other => Err(DataError::new_err(format!("{other:?} has no Python type"))),
        }
    }

    fn each<'v>(&self, items: impl Iterator<Item = &'v Value>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        items.map(|item| self.lift(item)).collect()
    }

    fn map(&self, entries: &[(Arc<str>, Value)]) -> PyResult<Bound<'py, PyAny>> {
        let map = PyDict::new(self.classes.py());
        for (key, value) in entries {
            map.set_item(&**key, self.lift(value)?)?;
        }
        Ok(map.into_any())
    }
}

/// The module of the values that Python has no class for.
pub fn classes(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static MODULE: pyo3::sync::PyOnceLock<Py<PyModule>> = pyo3::sync::PyOnceLock::new();
    let import = || py.import("cfpq_graph._values").map(Bound::unbind);
    Ok(MODULE.get_or_try_init(py, import)?.bind(py))
}
