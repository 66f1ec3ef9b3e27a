//! Unknowns in a tail, where only a few steps can follow. They need no search.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::equations::Equations;
use super::row::RowId;
use super::unknowns::Unknown;
use crate::machine::{Machine, StateId};

impl Equations {
    /// Follows a tail from a whole row at once: it needs no other unknown.
    pub(super) fn tail(
        &mut self,
        machine: &Machine,
        unknown: Unknown,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        if unknown.state == StateId::DONE || unknown.from == RowId::EMPTY {
            return Ok(unknown.from);
        }
        if let Some(row) = self.unknowns.finished(unknown) {
            return Ok(row);
        }
        let (state, base) = (&machine[unknown.state], self.parts.len());
        if state.is_final {
            self.parts.push(unknown.from);
        }
        for steps in state.steps.chunk_by(|a, b| a.1 == b.1) {
            let from = match self
                .known_part(unknown)
                .filter(|_| steps[0].1 == StateId::DONE)
            {
                Some(rows) => self.algebra.extend_image(machine, rows, steps, pacer)?,
                None => self.algebra.image(machine, unknown.from, steps, pacer)?,
            };
            let row = self.tail(
                machine,
                Unknown {
                    from,
                    state: steps[0].1,
                },
                pacer,
            )?;
            self.gather(row);
        }
        self.finish(unknown, base, pacer)
    }

    /// The unknown's row, its base, and the unknown's value from that base, if that is finished.
    #[inline]
    fn known_part(&self, Unknown { from, state }: Unknown) -> Option<(RowId, RowId, RowId)> {
        let base = self.algebra.store.base(from)?;
        let known = self.unknowns.finished(Unknown { from: base, state })?;
        Some((from, base, known))
    }
}
