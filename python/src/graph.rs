//! A database, and the states that it passes through.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cfpq_graph::host::Stages;
use cfpq_graph::{Cancel, Database, Options};
use cfpq_store::graph as store;
use cfpq_store::value::Value;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::errors::{self, ArgumentError, shown};
use crate::limits::Limits;
use crate::lowering::lower;
use crate::process::{self, Local};
use crate::rows::Rows;

#[pyclass(frozen, module = "cfpq_graph._native")]
pub struct Graph {
    database: Local<Arc<Database>>,
    /// As of the last call that has returned. A forked child starts from it.
    latest: Mutex<Arc<store::Graph>>,
}

impl Graph {
    pub fn of(snapshot: Arc<store::Graph>) -> Self {
        Self {
            database: Local::empty(),
            latest: Mutex::new(snapshot),
        }
    }

    fn latest(&self, _: Python) -> MutexGuard<'_, Arc<store::Graph>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// As [`process::run`], with the database, and with options that Ctrl-C cancels.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        options: Options,
        work: impl FnOnce(&Database, &Options) -> T + Send + 'static,
    ) -> PyResult<T> {
        let restore = || Database::restore(&process::runtime(py), self.latest(py).clone());
        let database = self.database.get_or_make(py, || restore().into());
        let same = database.clone();
        let work = move |cancel: &Cancel| work(&same, &options.cancel(cancel));
        let outcome = process::run(py, work);
        *self.latest(py) = database.snapshot();
        outcome
    }
}

fn with_parameters(limits: &Limits, parameters: &Bound<PyDict>) -> PyResult<Options> {
    let mut options = limits.0.clone();
    for (name, value) in parameters {
        let Ok(name) = name.extract::<String>() else {
            let message = format!("a parameter's name must be a str, not {}", shown(&name));
            return Err(ArgumentError::new_err(message));
        };
        let value = lower(&value).or_else(|error| {
            let cause = errors::cause(value.py(), error)?;
            Err(ArgumentError::new_err(format!(
                "the parameter ${name}: {cause}"
            )))
        })?;
        options = options.parameter(name, value);
    }
    Ok(options)
}

#[pymethods]
impl Graph {
    #[new]
    fn new() -> Self {
        Self::of(Arc::default())
    }

    fn snapshot(&self, py: Python) -> Snapshot {
        Snapshot(self.latest(py).clone())
    }

    fn query(&self, text: String, parameters: &Bound<PyDict>, limits: &Limits) -> PyResult<Rows> {
        let options = with_parameters(limits, parameters)?;
        let work = move |database: &_, options: &_| Rows::collect(database, &text, options);
        (self.run(parameters.py(), options, work)?).map_err(errors::of_query)
    }

    fn plan(
        &self,
        text: String,
        parameters: &Bound<PyDict>,
        limits: &Limits,
        profile: bool,
    ) -> PyResult<Vec<String>> {
        let options = with_parameters(limits, parameters)?;
        let work = move |database: &Database, options: &_| match profile {
            true => database.profile(&text, options),
            false => database.explain(&text, options),
        };
        (self.run(parameters.py(), options, work)?).map_err(errors::of_query)
    }
}

/// A graph as it was at one time.
#[pyclass(frozen, module = "cfpq_graph._native")]
pub struct Snapshot(pub Arc<store::Graph>);

#[pymethods]
impl Snapshot {
    #[getter]
    fn node_count(&self) -> usize {
        self.0.node_count()
    }

    #[getter]
    fn edge_count(&self) -> usize {
        self.0.edge_count()
    }

    fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn ids<'py>(&self, py: Python<'py>, keys: Vec<String>) -> PyResult<Bound<'py, PyList>> {
        let keys = keys.iter().filter_map(|key| self.0.keys().id(key));
        let columns = Vec::from_iter(keys.map(|key| self.0.node_column(key)));
        let ids = PyList::empty(py);
        for node in self.0.nodes().iter_from(0) {
            while ids.len() < node as usize {
                ids.append(py.None())?;
            }
            let mut values = columns.iter().map(|column| column.get(node));
            match values.find(|value| matches!(value, Value::Int(_) | Value::String(_))) {
                Some(Value::Int(id)) => ids.append(id)?,
                Some(Value::String(id)) => ids.append(&*id)?,
                _ => ids.append(node)?,
            }
        }
        Ok(ids)
    }
}
