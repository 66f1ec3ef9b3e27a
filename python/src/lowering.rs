//! Python's values as the engine's.

use std::sync::Arc;

use cfpq_graph::{TemporalKind, Value};
use cfpq_store::value::{MAX_NESTING, Temporal};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};

use crate::errors::shown;
use crate::lifting::classes;

/// It fails with a `TypeError` or a `ValueError`, to which the caller adds where the value is.
pub fn lower(object: &Bound<PyAny>) -> PyResult<Value> {
    nested(object, 0)
}

fn nested(object: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    if depth > MAX_NESTING {
        let cause = format!("it is nested more than {MAX_NESTING} deep");
        return Err(PyValueError::new_err(cause));
    }
    Ok(if object.is_none() {
        Value::Null
    } else if let Ok(flag) = object.cast::<PyBool>() {
        flag.is_true().into()
    } else if object.is_instance_of::<PyInt>() {
        let too_large = |_| PyValueError::new_err("an integer does not fit in 64 bits");
        Value::Int(object.extract().map_err(too_large)?)
    } else if let Ok(text) = object.cast::<PyString>() {
        (*text.to_cow()?).into()
    } else if let Ok(float) = object.cast::<PyFloat>() {
        float.value().into()
    } else if let Ok(items) = object.cast::<PyList>() {
        let items = items.iter().map(|item| nested(&item, depth + 1));
        Value::List(items.collect::<PyResult<_>>()?)
    } else if let Ok(map) = object.cast::<PyDict>() {
        let entry = |(key, value): (Bound<PyAny>, _)| match key.cast::<PyString>() {
            Ok(key) => Ok((key.to_cow()?.into(), nested(&value, depth + 1)?)),
            Err(_) => Err(PyTypeError::new_err(format!(
                "the keys of a dict must be str, not {}",
                shown(&key)
            ))),
        };
        Value::Map(map.iter().map(entry).collect::<PyResult<_>>()?)
    } else {
        return other(object, depth);
    })
}

/// A value of one of the package's classes, or one that `simplify` turns into something known.
fn other(object: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    let (py, classes) = (object.py(), classes(object.py())?);
    if object.is_instance(&classes.getattr(intern!(py, "Point"))?)? {
        return Ok(Value::Point {
            latitude: object.getattr(intern!(py, "latitude"))?.extract()?,
            longitude: object.getattr(intern!(py, "longitude"))?.extract()?,
        });
    }
    if object.is_instance(&classes.getattr(intern!(py, "Temporal"))?)? {
        let name: String = object.getattr(intern!(py, "kind"))?.extract()?;
        let text: String = object.getattr(intern!(py, "text"))?.extract()?;
        let kind = (TemporalKind::ALL.into_iter()).find(|kind| kind.function() == name);
        let unknown = || PyValueError::new_err(format!("'{name}' is no temporal kind"));
        let (kind, text) = (kind.ok_or_else(unknown)?, Arc::<str>::from(text));
        Temporal::parse(kind, &text).map_err(|error| PyValueError::new_err(error.to_string()))?;
        return Ok(Value::Temporal { kind, text });
    }
    let simpler = classes.call_method1(intern!(py, "simplify"), (object,))?;
    // An array of numpy may hold itself, with no list in between.
    let is_container = simpler.is_instance_of::<PyList>() || simpler.is_instance_of::<PyDict>();
    nested(&simpler, depth + usize::from(!is_container))
}
