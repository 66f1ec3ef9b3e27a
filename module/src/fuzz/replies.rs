//! Lets the fuzz targets build replies, which takes no server.

use cfpq_graph::exec::Outcome;
use cfpq_store::error::Result;
use cfpq_store::guard::Guard;

use crate::reply::{Format, Reply, ResultSet};

/// Encodes the rows in both formats.
pub(super) fn encode(outcome: &Outcome, guard: &Guard) -> Result<()> {
    for format in [Format::Verbose, Format::Compact] {
        let mut reply = Reply::default();
        let mut set = ResultSet::new(&mut reply, format, &outcome.view, guard);
        outcome.rows.iter().try_for_each(|row| set.row(row))?;
    }
    Ok(())
}
