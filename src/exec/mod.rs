//! Running plans.
//!
//! Records travel in [batches](batch) of about a thousand, a column for each slot. Each step of a
//! plan becomes an [operator](pipeline::Operator), and one loop hands batches from each operator
//! to the next. An [expression](expr) is evaluated for a whole batch at once.

mod batch;
mod cache;
mod context;
mod definitions;
mod dialect;
mod expr;
mod functions;
mod growth;
mod hop;
mod indexes;
mod notices;
mod ops;
mod outcome;
mod output;
mod pace;
mod parameters;
mod pipeline;
mod prefix;
mod procedures;
mod regex;
mod statement;
#[cfg(test)]
mod tests;

pub(crate) use cache::PlanCache;
use context::Context;
pub use dialect::Dialect;
pub(crate) use expr::RowExpression;
pub(crate) use notices::Notices;
pub use outcome::{Outcome, Statistics};
pub use output::Output;
pub use pace::SLOW;
pub(crate) use parameters::Parameters;
pub use statement::Statement;
pub(crate) use statement::{Options, prepare, prepare_if_quick};

use cfpq_store::error::Result;

use crate::plan::{Catalog, FunctionSignature, ProcedureSignature};

/// The functions and procedures that the executor has.
struct Builtins;

impl Catalog for Builtins {
    fn function(&self, name: &str, arity: usize) -> Result<FunctionSignature> {
        let function = functions::resolve(name, arity)?;
        Ok(FunctionSignature {
            name: function.name,
            deterministic: function.deterministic,
        })
    }

    fn procedure(&self, name: &str) -> Option<ProcedureSignature> {
        procedures::lookup(name).map(|procedure| procedure.signature)
    }
}
