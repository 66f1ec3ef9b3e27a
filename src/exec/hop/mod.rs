//! Path patterns at run time: their grammars and their operators, over the engines of `cfpq_solver`.

mod bind;
mod conditions;
mod ends;
mod labels;
mod long_rows;
mod membership;
mod operator;
mod reads;
mod scope;
mod sieve;
mod subquery;
mod tally;
mod walks;

pub(super) use bind::Binder;
pub(super) use operator::traverse;
pub(super) use subquery::Solvers;
pub(super) use walks::walks;

use cfpq_solver::grammar::Grammar;
use cfpq_store::error::Result;
use cfpq_store::graph::Imprint;
use cfpq_store::guard::Pacer;
use cfpq_store::value::NodeId;

use super::Context;
use crate::plan::hop::Hop;

/// What an operator has derived for its hop. It outlives chunks and restarts, and lasts until the
/// query writes to what it has read.
struct Derived<'q, T> {
    engine: T,
    version: u64,
    /// Once the query has written: what the engine has read, and the names and the bound on nodes
    /// that it was made for.
    footing: Option<(Imprint, u32, usize)>,
    pacer: Pacer<'q>,
}

impl<'q, T> Derived<'q, T> {
    /// Keeps what `slot` holds valid, if no write has touched it and no node is above `highest`.
    fn outlast_writes(slot: &mut Option<Self>, highest: Option<NodeId>, cx: &Context) {
        if let Some(Self {
            version,
            footing: Some((imprint, names, bound)),
            ..
        }) = slot
        {
            let fits = highest.is_none_or(|node| (node.0 as usize) < *bound);
            if fits && *names == cx.graph().schema_version() && imprint.matches(cx.graph()) {
                *version = cx.store.version();
            } else {
                *slot = None;
            }
        }
    }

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
            is_cached || version > 0,
            cx.guard,
        )?;
        let grammar = binder.grammar(&hop.syntax)?;
        let graph = cx.graph();
        let imprint = (version > 0).then(|| grammar.imprint(graph)).flatten();
        Ok(slot.insert(Self {
            footing: imprint
                .map(|imprint| (imprint, graph.schema_version(), graph.nodes().bound())),
            engine: engine(grammar)?,
            version,
            pacer: cx.guard.pacer(),
        }))
    }
}
