//! A stack for queries, since that of the caller's thread may be too small.

use std::cell::Cell;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::STACK_BYTES;
use corosensei::stack::DefaultStack;

/// Runs `work` on this thread, with the stack that the most deeply nested query needs.
pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> Result<T> {
    thread_local! {
        /// Mapping a stack takes far longer than a small query, so it is kept.
        static STACK: Cell<Option<DefaultStack>> = const { Cell::new(None) };
    }
    // A query may run in a destructor, as its thread ends.
    let kept = STACK.try_with(Cell::take).ok().flatten();
    let stack = kept.map_or_else(|| DefaultStack::new(STACK_BYTES), Ok);
    let mut stack = stack.map_err(|error| Error::Limit(format!("Cannot map a stack: {error}")))?;
    let result = corosensei::on_stack(&mut stack, work);
    _ = STACK.try_with(|kept| kept.set(Some(stack)));
    Ok(result)
}
