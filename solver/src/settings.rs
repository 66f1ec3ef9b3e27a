//! What users can choose about the engines.

use super::cache::Access;
use super::engine::Engine;

#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: Engine,
    /// How many records `CFPQ Traverse` buffers.
    pub chunk_size: usize,
    /// How many threads one query may use.
    pub threads: usize,
    pub cache: Option<Access>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            chunk_size: 1000,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            cache: None,
        }
    }
}
