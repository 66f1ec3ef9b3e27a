//! All that the solver needs of an engine that answers a whole chunk of sources at once.
//!
//! The solver does the rest: it reads, counts and tests the ends, names the engine in a profile,
//! and drops the engine to start another when it has outgrown its budget.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::machine::Machine;

/// Every call has the same machine. After an error the engine is not used again.
pub(crate) trait Chunkwise: Send {
    /// Finds all the ends of the sources, which may repeat and may have been solved before.
    fn solve(&mut self, machine: &Machine, sources: &[u32], pacer: &mut Pacer) -> Result<()>;

    /// The ends of a source of the last chunk, ascending and without repeats.
    fn ends(&self, machine: &Machine, source: u32) -> &[u32];
}

/// Makes an engine for a machine.
pub(crate) type Start = fn(&Machine, &mut Pacer) -> Result<Box<dyn Chunkwise>>;
