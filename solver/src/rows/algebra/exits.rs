//! The way out of a call, from a row of its ends.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::{Algebra, NO_SUBSET};
use crate::machine::{CallId, Gate, Machine};
use crate::rows::row::{Row, RowId};

/// Finding a node's closing edges and their keys costs about as much as testing this many.
const WALK_COST: usize = 16;

impl Algebra {
    /// The nodes to which a call leads, entered with `token`, when its box ends at those of `ends`.
    #[inline]
    pub(in crate::rows) fn exits(
        &mut self,
        machine: &Machine,
        call: CallId,
        token: u64,
        ends: RowId,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        if ends == RowId::EMPTY || matches!(machine[call].gate, Gate::Open) {
            return Ok(ends);
        }
        if let Some(&exits) = self.exits.get(&(ends, call, token)) {
            return Ok(exits);
        }
        let row = self.store.get(ends);
        let mut add = |node| self.pile.add_nodes(&[node]);
        let closers = &machine[call].closers;
        let is_less = |closers: &&[_]| closers.len() <= row.len() * WALK_COST;
        match closers.with_key(token).filter(is_less) {
            Some(closers) => test_closers(closers, row, pacer, add)?,
            None => row.try_for_each_slice(0..row.size(), None, |nodes| {
                let mut work = nodes.len();
                for &node in nodes {
                    work += machine[call].leave(token, node, pacer, |to, _, _| {
                        add(to);
                        Ok(())
                    })?;
                }
                match &machine[call].gate {
                    Gate::Keys(sides) => closers.charge(work, &sides[1], &machine.graph, pacer),
                    _ => Ok(()),
                }
            })?,
        }
        let exits = self.pile.take(NO_SUBSET, &mut self.store)?;
        self.exits.insert((ends, call, token), exits);
        Ok(exits)
    }
}

fn test_closers(
    closers: &[(u32, u32)],
    row: Row,
    pacer: &mut Pacer,
    mut add: impl FnMut(u32),
) -> Result<()> {
    for &(from, to) in closers {
        if row.contains(from) {
            add(to);
        }
    }
    pacer.step(closers.len())
}
