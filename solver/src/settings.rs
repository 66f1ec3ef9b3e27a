//! What users can choose about the engines.

use super::cache::Access;
use super::engine::Engine;
use super::rows::Threads;

#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: Engine,
    /// How many records `CFPQ Traverse` buffers.
    pub chunk_size: usize,
    pub threads: Threads,
    pub cache: Option<Access>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            chunk_size: 1000,
            threads: Threads::ONE,
            cache: None,
        }
    }
}
