//! The package's exceptions, which are defined in Python.

use std::fmt::Display;

use cfpq_graph::ErrorKind;
use pyo3::prelude::*;

pyo3::import_exception!(cfpq_graph._errors, ArgumentError);
pyo3::import_exception!(cfpq_graph._errors, DataError);
pyo3::import_exception!(cfpq_graph._errors, GrammarError);
pyo3::import_exception!(cfpq_graph._errors, MemoryLimitError);
pyo3::import_exception!(cfpq_graph._errors, QueryError);
pyo3::import_exception!(cfpq_graph._errors, TimeLimitError);

pub fn of_query(error: impl Into<cfpq_graph::QueryError>) -> PyErr {
    let error = error.into();
    match error.kind() {
        ErrorKind::Timeout => TimeLimitError::new_err(error.to_string()),
        ErrorKind::Memory => {
            MemoryLimitError::new_err(format!("{error}: memory_limit= allows it more"))
        }
        _ => QueryError::new_err(error.to_string().replace(
            "a server takes IMPORT_FOLDER, and cfpq --import-folder",
            "give import_folder=",
        )),
    }
}

pub fn of_grammar(error: cfpq_graph::QueryError) -> PyErr {
    match error.kind() {
        ErrorKind::Invalid => GrammarError::new_err(error.to_string()),
        _ => of_query(error),
    }
}

pub fn of_data(error: impl Display) -> PyErr {
    DataError::new_err(error.to_string())
}

/// What is wrong with a value, or `Err` with the error itself if it is about something else, as
/// `KeyboardInterrupt` is.
pub fn cause(py: Python, error: PyErr) -> PyResult<String> {
    use pyo3::exceptions::{PyTypeError, PyValueError};
    match error.is_instance_of::<PyTypeError>(py) || error.is_instance_of::<PyValueError>(py) {
        true => Ok(error.value(py).to_string()),
        false => Err(error),
    }
}

/// The `repr` of an object, cut short for a message.
pub fn shown(object: &Bound<PyAny>) -> String {
    const MOST: usize = 80;
    let text = format!("{object:?}");
    match text.char_indices().nth(MOST) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
