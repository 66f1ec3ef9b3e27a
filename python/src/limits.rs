//! The keywords that every call of the engine takes.

use std::path::PathBuf;
use std::time::Duration;

use cfpq_graph::{Engine, Options};
use pyo3::prelude::*;

use crate::errors::{ArgumentError, shown};

#[pyclass(frozen, module = "cfpq_graph._native")]
pub struct Limits(pub Options);

#[pymethods]
impl Limits {
    #[new]
    #[pyo3(signature = (timeout, memory_limit, engine, import_folder=None))]
    fn new(
        timeout: Option<&Bound<PyAny>>,
        memory_limit: Option<&Bound<PyAny>>,
        engine: &Bound<PyAny>,
        import_folder: Option<&Bound<PyAny>>,
    ) -> PyResult<Self> {
        let wrong = |name: &str, wanted: &str, found: &Bound<PyAny>| {
            ArgumentError::new_err(format!("{name} must be {wanted}, not {}", shown(found)))
        };
        let mut options = Options::new();
        if let Some(timeout) = timeout {
            let seconds = timeout.extract::<f64>().ok().filter(|&it| it > 0.0);
            let seconds = seconds.ok_or_else(|| wrong("timeout", "seconds above 0", timeout))?;
            options = options.timeout(Duration::try_from_secs_f64(seconds).ok());
        }
        if let Some(limit) = memory_limit {
            let bytes = limit.extract::<f64>().ok().filter(|&it| it >= 0.0);
            let bytes = bytes.ok_or_else(|| wrong("memory_limit", "a number of bytes", limit))?;
            options = options.memory_limit((bytes > 0.0).then_some(bytes as usize));
        }
        if let Some(folder) = import_folder {
            let path = folder.extract::<PathBuf>();
            options =
                options.import_folder(path.map_err(|_| wrong("import_folder", "a path", folder))?);
        }
        let name = engine.extract::<String>().ok();
        let known = name.and_then(|name| name.parse::<Engine>().ok());
        let wanted = || format!("one of {}", Engine::NAMES.join(", "));
        let engine = known.ok_or_else(|| wrong("engine", &wanted(), engine))?;
        Ok(Self(options.engine(engine)))
    }
}
