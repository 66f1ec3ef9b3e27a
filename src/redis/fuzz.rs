//! Lets the fuzz targets build replies, which takes no server.

use super::reply::{Format, Reply, ResultSet};
use crate::error::Result;
use crate::exec::Outcome;
use crate::guard::Guard;

/// Encodes the rows in both formats.
pub(crate) fn encode(outcome: &Outcome, guard: &Guard) -> Result<()> {
    for format in [Format::Verbose, Format::Compact] {
        let mut reply = Reply::default();
        let mut set = ResultSet::new(&mut reply, format, &outcome.view, guard);
        outcome.rows.iter().try_for_each(|row| set.row(row))?;
    }
    Ok(())
}
