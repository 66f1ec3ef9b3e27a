//! What the planner must know of functions and procedures.

use cfpq_store::error::Result;

pub(crate) trait Catalog {
    /// The function that a call with `arity` arguments means, or why there is none.
    fn function(&self, name: &str, arity: usize) -> Result<FunctionSignature>;
    fn procedure(&self, name: &str) -> Option<ProcedureSignature>;
}

pub(crate) struct FunctionSignature {
    pub name: &'static str,
    /// Whether equal arguments give equal results, as they do not for `rand()`.
    pub deterministic: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ProcedureSignature {
    pub name: &'static str,
    /// The fewest arguments.
    pub arity: usize,
    /// How many more arguments a call may give.
    pub optional: usize,
    /// Whether it creates or drops an index.
    pub writes: bool,
    pub outputs: &'static [&'static str],
}
