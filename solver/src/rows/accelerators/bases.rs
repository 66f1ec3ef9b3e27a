//! Taking a last step only from the nodes that a row adds to its base.
//!
//! A union remembers its largest part, its *base*. In a hierarchy a node's row is often its parent's
//! and a few nodes more, and where the step leads from the parent's is known already.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use crate::rows::raw::cpu::vectorised;
use crate::rows::state::{Unknown, Workspace};
use crate::rows::tuning::Mechanism;

/// If the unknown is finished from the base of its row, this adds that result to the builder, makes
/// `rest` the nodes that the base lacks, and returns true.
#[inline]
pub fn start_from_base(
    work: &mut Workspace,
    Unknown { from, state }: Unknown,
    rest: &mut Vec<u32>,
    pacer: &mut Pacer,
) -> Result<bool> {
    let Some(base) = work.rows.arena().base(from) else {
        return Ok(false);
    };
    let known = work.unknowns.finished(Unknown { from: base, state });
    let Some(known) = known.filter(|_| work.memo.uses(Mechanism::Bases)) else {
        return Ok(false);
    };
    let row = work.rows.get(from);
    row.without(work.rows.get(base), rest);
    let size = vectorised(
        #[inline(always)]
        || work.builder.add_row(known, &work.rows),
    );
    pacer.step(row.size() + size)?;
    Ok(true)
}
