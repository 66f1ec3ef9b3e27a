//! Unions of rows.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::{Algebra, NO_SUBSET};
use crate::rows::kernels::accelerated;
use crate::rows::parallel::gather;
use crate::rows::pile::Pile;
use crate::rows::row::{Row, RowId};

/// The parts of a union are taken so many at a time.
const BATCH: usize = 1024;

impl Algebra {
    pub(in crate::rows) fn row_of(&mut self, nodes: &[u32], pacer: &mut Pacer) -> Result<RowId> {
        if nodes.is_sorted_by(|a, b| a < b) {
            pacer.step(nodes.len())?;
            return self.store.intern(Row::List(nodes), None);
        }
        for nodes in nodes.chunks(1024) {
            self.pile.add_nodes(nodes);
            pacer.step(nodes.len())?;
        }
        self.pile.take(NO_SUBSET, &mut self.store)
    }

    /// No part may be empty.
    #[inline]
    pub(in crate::rows) fn union(&mut self, parts: &[RowId], pacer: &mut Pacer) -> Result<RowId> {
        match parts {
            [] => Ok(RowId::EMPTY),
            [first, rest @ ..] if rest.iter().all(|part| part == first) => Ok(*first),
            _ => self.unite(parts, pacer),
        }
    }

    /// Puts the parts of one node on the pile, and lists the others in `self.stored`.
    fn sort_out(&mut self, parts: &[RowId]) {
        self.stored.clear();
        let room = self.singles.len().max(parts.len().min(BATCH));
        self.singles.resize(room, 0);
        for parts in parts.chunks(BATCH) {
            let (singles, mut count, mut last) = (&mut self.singles[..], 0, RowId::EMPTY);
            for &part in parts {
                // Siblings lead to the same parent, so repeats come in runs.
                let is_new = std::mem::replace(&mut last, part) != part;
                if let Some(node) = part.as_single() {
                    singles[count] = node;
                    count += usize::from(is_new);
                } else if is_new {
                    self.store.prefetch(part);
                    self.stored.push(part);
                }
            }
            accelerated(
                #[inline(always)]
                || self.pile.add_nodes(&singles[..count]),
            );
        }
    }

    fn unite(&mut self, parts: &[RowId], pacer: &mut Pacer) -> Result<RowId> {
        // So it is with the ends of one step from one node. Single nodes have the highest ids.
        if parts[0].as_single().is_some() && parts.is_sorted_by(|a, b| a < b) {
            self.singles.clear();
            (self.singles).extend(parts.iter().filter_map(|part| part.as_single()));
            pacer.step(parts.len())?;
            return self.store.intern(Row::List(&self.singles), None);
        }
        self.sort_out(parts);
        self.stored.sort_unstable();
        self.stored.dedup();
        let (store, stored) = (&self.store, &self.stored);
        let (mut size, mut largest) = (0, NO_SUBSET);
        for &id in stored {
            let row = store.get(id);
            size += row.size();
            largest = largest.max((row.len(), id));
        }
        self.work += size as u64;
        let add = |range: std::ops::Range<usize>, pile: &mut Pile, pacer: &mut Pacer| {
            accelerated(
                #[inline(always)]
                || {
                    for &id in &stored[range] {
                        let row = store.get(id);
                        pile.add(row);
                        pacer.step(row.size())?;
                    }
                    Ok(())
                },
            )
        };
        gather(
            &mut self.pile,
            stored.len(),
            (size / 2, self.threads),
            pacer,
            add,
        )?;
        pacer.step(parts.len())?;
        self.pile.take(largest, &mut self.store)
    }
}
