//! Operations on interned rows. Many unknowns have the same row, so each result is remembered.

use cfpq_store::error::Result;
use cfpq_store::graph::Matrix;
use hashbrown::HashMap;

use super::toll::Toll;
use crate::rows::sets::{Meet, RowId, RowInterner, SetBuilder};
use crate::rows::state::Memo;

/// A row of up to so many nodes is *narrow*: its nodes are looked up one by one.
pub const NARROW: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    Union,
    Intersection,
    Difference,
}

pub struct Algebra {
    pub rows: RowInterner,
    builder: SetBuilder,
    meet: Meet,
    known: HashMap<(Operation, RowId, RowId), RowId>,
}

impl Algebra {
    pub fn new(memo: &Memo, bound: usize) -> Self {
        Self {
            rows: RowInterner::new(memo.rows.clone(), &memo.tuning),
            builder: SetBuilder::new(bound, &memo.tuning),
            meet: Meet::default(),
            known: HashMap::new(),
        }
    }

    pub fn len(&self, row: RowId) -> usize {
        self.rows.arena().len(row)
    }

    pub fn nodes(&self, row: RowId) -> Vec<u32> {
        let mut nodes = Vec::new();
        self.rows.get(row).read(0, usize::MAX, &mut nodes);
        nodes
    }

    /// If the result has the nodes of `own`, it is `own`.
    #[inline]
    pub fn apply(
        &mut self,
        operation: Operation,
        own: RowId,
        other: RowId,
        toll: &mut Toll,
    ) -> Result<RowId> {
        match operation {
            Operation::Union if own == RowId::EMPTY => return Ok(other),
            Operation::Union if own == other => return Ok(own),
            Operation::Difference if own == other => return Ok(RowId::EMPTY),
            _ => {}
        }
        if let Some(&known) = self.known.get(&(operation, own, other)) {
            return Ok(known);
        }
        let result = self.compute(operation, own, other, toll)?;
        self.known.insert((operation, own, other), result);
        Ok(result)
    }

    fn compute(
        &mut self,
        operation: Operation,
        own: RowId,
        other: RowId,
        toll: &mut Toll,
    ) -> Result<RowId> {
        let (row, part) = (self.rows.get(own), self.rows.get(other));
        toll.pay(NARROW)?;
        if operation == Operation::Union
            && part.len() <= NARROW
            && part.all(|node| row.contains(node))
        {
            return Ok(own);
        }
        toll.pay_for_scan(4 * (row.size() + part.size()))?;
        let result = match operation {
            Operation::Union => self.unite(&mut vec![own, other], toll)?,
            _ => (self.meet).of(
                (own, other),
                operation == Operation::Difference,
                &mut self.rows,
            )?,
        };
        Ok(if self.len(result) == self.len(own) {
            own
        } else {
            result
        })
    }

    pub fn unite(&mut self, parts: &mut Vec<RowId>, toll: &mut Toll) -> Result<RowId> {
        parts.sort_unstable();
        parts.dedup();
        if let [] | [_] = parts[..] {
            return Ok(parts.pop().unwrap_or(RowId::EMPTY));
        }
        for &part in &*parts {
            toll.pay_for_scan(self.builder.add_row(part, &self.rows))?;
        }
        self.builder.finish(&mut self.rows)
    }

    /// Where the edges of some matrices lead from a row.
    pub fn image(&mut self, from: RowId, matrices: &[Matrix], toll: &mut Toll) -> Result<RowId> {
        self.rows.get(from).try_for_each_slice(None, |nodes| {
            let mut read = nodes.len() * matrices.len();
            for matrix in matrices {
                matrix.for_each_row(nodes, |_, ends| {
                    self.builder.add_nodes(ends);
                    read += ends.len();
                });
            }
            toll.pay_for_scan(4 * read)
        })?;
        self.builder.finish(&mut self.rows)
    }

    pub fn row_of(&mut self, nodes: &[u32]) -> Result<RowId> {
        self.builder.add_nodes(nodes);
        self.builder.finish(&mut self.rows)
    }
}
