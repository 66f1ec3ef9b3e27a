//! A stack for queries that run on Redis's main thread, whose own may be too small.

use std::cell::Cell;

use cfpq_graph::exec::STACK_BYTES;
use corosensei::stack::DefaultStack;

use super::failure::{Failure, Result};

/// Runs `work` on this thread, with as much stack as a worker has.
pub(crate) fn on_large_stack<T>(work: impl FnOnce() -> T) -> Result<T> {
    thread_local! {
        /// Mapping a stack takes far longer than a small query, so it is kept.
        static STACK: Cell<Option<DefaultStack>> = const { Cell::new(None) };
    }
    let stack = STACK
        .take()
        .map_or_else(|| DefaultStack::new(STACK_BYTES), Ok);
    let mut stack = stack.map_err(|error| Failure::Internal(format!("no stack: {error}")))?;
    let result = corosensei::on_stack(&mut stack, work);
    STACK.set(Some(stack));
    Ok(result)
}
