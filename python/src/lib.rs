//! `cfpq_graph._native`: the engine, for the Python package in `../cfpq_graph`.
//!
//! This half does what is done for each row, cell or edge. The Python half has the public API, and
//! all that knows another library. `_native.pyi` describes what passes between them.
//!
//! A `graph` is filled from `files` or by the `builder`, and gives `rows` and `pairs`. Whatever may
//! take long runs on a thread of the `process`, with the GIL released.

mod builder;
mod errors;
mod files;
mod graph;
mod lifting;
mod limits;
mod lowering;
mod packing;
mod pairs;
mod process;
mod rows;

use cfpq_graph::CountingAllocator;
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::builder::Builder;
    #[pymodule_export]
    use super::files::{read, read_text};
    #[pymodule_export]
    use super::graph::{Graph, Snapshot};
    #[pymodule_export]
    use super::limits::Limits;
    #[pymodule_export]
    use super::pairs::Pairs;
    #[pymodule_export]
    use super::rows::Rows;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn machine_memory() -> usize {
        cfpq_graph::machine_memory()
    }

    #[pyfunction]
    fn role_of(title: &str) -> Option<&'static str> {
        cfpq_formats::input::role_of(title)
    }
}
