//! Path patterns at run time: their grammars and their operators, over the engines of `cfpq_solver`.

mod bind;
mod conditions;
mod labels;
mod membership;
mod operator;
mod reads;
mod scope;
mod sieve;
mod subquery;
mod walks;

pub(super) use bind::Binder;
pub(super) use operator::traverse;
pub(super) use subquery::Solvers;
pub(super) use walks::walks;

use cfpq_solver::grammar::Grammar;
use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::Context;
use crate::plan::hop::Hop;

/// What an operator has derived for its hop. It outlives chunks and restarts, and lasts until the
/// query writes.
struct Derived<'q, T> {
    engine: T,
    version: u64,
    pacer: Pacer<'q>,
}

impl<'q, T> Derived<'q, T> {
    /// What `slot` holds if that is still valid, or else a new engine.
    fn refresh<'a>(
        slot: &'a mut Option<Self>,
        hop: &Hop,
        is_cached: bool,
        cx: &Context<'q>,
        engine: impl FnOnce(Grammar) -> Result<T>,
    ) -> Result<&'a mut Self> {
        let version = cx.store.version();
        if let Some(derived) = slot.take().filter(|derived| derived.version == version) {
            return Ok(slot.insert(derived));
        }
        let binder = bind::Binder::new(
            &hop.definitions,
            cx.graph(),
            cx.parameters,
            is_cached,
            cx.guard,
        )?;
        let grammar = binder.grammar(&hop.syntax)?;
        Ok(slot.insert(Self {
            engine: engine(grammar)?,
            version,
            pacer: cx.guard.pacer(),
        }))
    }
}
