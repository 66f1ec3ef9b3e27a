//! What one thread works with: the stacks on which it writes the right sides of equations, and the
//! means to unite what it has gathered there.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::memo::{Memo, Unknown};
use super::unknowns::Unknowns;
use crate::machine::{CallId, Machine, StateId};
use crate::rows::raw::cpu::vectorised;
use crate::rows::sets::{Row, RowId, RowInterner, SetBuilder};
use crate::rows::tuning::Mechanism;

/// Long lists are worked through in pieces of this length, which stay in the nearest cache.
const PIECE: usize = 1024;

/// How a run goes on when a callee ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Resume {
    pub call: CallId,
    pub next: StateId,
    /// All that the way out of the call needs to know of the way in, such as its key. For a
    /// conjunction it becomes the number of the other side's row, so that equal rows meet once.
    pub token: u64,
}

/// A term of a right side whose row is not known yet.
#[derive(Clone, Copy)]
pub enum Task {
    Include(Unknown),
    /// Include the unknown at each node of a row, from a position in the row on.
    EachNode(Unknown, u32),
    /// Solve the callee at a node, then go on from its ends.
    Call(u32, Resume),
    /// Include it in the open unknown at a position, whose callee has had new ends.
    Return(u32, Unknown),
}

/// What has been done so far. It tells when to call for help, and when to give way to `gll`.
#[derive(Default)]
pub struct Effort {
    /// The tasks run, and the nodes that have needed none.
    pub visits: u64,
    /// The nodes of the rows from which steps were taken at once.
    pub stepped: u64,
    /// The nodes and words that unions have read.
    pub united: u64,
}

impl Effort {
    /// In units of about a task.
    #[inline]
    pub fn total(&self) -> u64 {
        self.visits + self.stepped / 4 + self.united / 64
    }

    /// The same, if every union has made a new row, in memory that the system had to supply.
    #[inline]
    pub fn at_worst(&self) -> u64 {
        self.visits + self.stepped / 4 + self.united / 8
    }

    pub fn take_over(&mut self, other: &mut Self) {
        let other = std::mem::take(other);
        self.visits += other.visits;
        self.stepped += other.stepped;
        self.united += other.united;
    }
}

pub struct Workspace {
    pub memo: Arc<Memo>,
    pub unknowns: Unknowns,
    pub rows: RowInterner,
    /// It is empty between two operations.
    pub builder: SetBuilder,
    pub tasks: Vec<Task>,
    /// The terms whose rows are known. None is empty.
    pub parts: Vec<RowId>,
    pub effort: Effort,
    /// By step, the lookups in its matrices that the other threads have not been told of.
    pub lookups: Vec<usize>,
    /// Scratch: the parts of a union that have one node, and the others.
    singles: Vec<u32>,
    stored: Vec<RowId>,
}

impl Workspace {
    pub fn new(machine: &Machine, memo: Arc<Memo>) -> Self {
        Self {
            unknowns: Unknowns::new(memo.clone(), machine.bound),
            rows: RowInterner::new(memo.rows.clone(), &memo.tuning),
            builder: SetBuilder::new(machine.bound, &memo.tuning),
            tasks: Vec::new(),
            parts: Vec::new(),
            effort: Effort::default(),
            lookups: vec![0; machine.steps.len()],
            singles: Vec::new(),
            stored: Vec::new(),
            memo,
        }
    }

    /// Drops all that is unfinished.
    pub fn abandon(&mut self) {
        self.unknowns.abandon();
        self.builder.clear();
        self.tasks.clear();
        self.parts.clear();
    }

    #[inline]
    pub fn gather(&mut self, row: RowId) {
        if row != RowId::EMPTY {
            self.parts.push(row);
        }
    }

    #[inline(always)]
    pub fn gather_nodes(&mut self, nodes: &[u32]) {
        match nodes {
            &[node] => self.parts.push(RowId::single(node)),
            _ => (self.parts).extend(nodes.iter().map(|&node| RowId::single(node))),
        }
    }

    /// Gathers an unknown's row if it is finished, and otherwise pushes a task. Returns whether it
    /// did the latter.
    #[inline(always)]
    pub fn need(&mut self, unknown: Unknown) -> bool {
        let finished = self.unknowns.finished(unknown);
        match finished {
            Some(row) => self.gather(row),
            None => self.tasks.push(Task::Include(unknown)),
        }
        self.effort.visits += u64::from(finished.is_some());
        finished.is_none()
    }

    /// Takes the parts from `base` on off the stack, and returns their union.
    #[inline]
    pub fn unite(&mut self, base: usize, pacer: &mut Pacer) -> Result<RowId> {
        let row = match &self.parts[base..] {
            [] => RowId::EMPTY,
            [first, rest @ ..] if rest.iter().all(|part| part == first) => *first,
            _ => self.unite_several(base, pacer)?,
        };
        self.parts.truncate(base);
        Ok(row)
    }

    fn unite_several(&mut self, base: usize, pacer: &mut Pacer) -> Result<RowId> {
        self.sort_out(base);
        pacer.step(self.parts.len() - base)?;
        self.stored.sort_unstable();
        self.stored.dedup();
        if let Some(len) = self.builder.merging_cost(&self.stored, &self.rows)
            && self.memo.uses(Mechanism::ShortLists)
        {
            self.effort.united += len as u64;
            pacer.step(len)?;
            return self.builder.finish_merged(&self.stored, &mut self.rows);
        }
        vectorised(
            #[inline(always)]
            || -> Result<()> {
                for &id in &self.stored {
                    let size = self.builder.add_row(id, &self.rows);
                    self.effort.united += size as u64;
                    pacer.step(size)?;
                }
                Ok(())
            },
        )?;
        self.builder.finish(&mut self.rows)
    }

    /// Adds the parts of one node to the builder, and lists the others in `self.stored`.
    fn sort_out(&mut self, base: usize) {
        let (parts, prefetches) = (&self.parts[base..], self.memo.is_on(Mechanism::Prefetching));
        self.stored.clear();
        (self.singles).resize(self.singles.len().max(parts.len().min(PIECE)), 0);
        for parts in parts.chunks(PIECE) {
            let (singles, mut count, mut last) = (&mut self.singles[..], 0, RowId::EMPTY);
            for &part in parts {
                // Siblings lead to the same parent, so repeats come in runs.
                let is_new = std::mem::replace(&mut last, part) != part;
                if let Some(node) = part.as_single() {
                    singles[count] = node;
                    count += usize::from(is_new);
                } else if is_new {
                    if prefetches {
                        self.rows.arena().prefetch(part);
                    }
                    self.stored.push(part);
                }
            }
            vectorised(
                #[inline(always)]
                || self.builder.add_nodes(&singles[..count]),
            );
        }
    }

    /// The row of some nodes, which may repeat and come in any order.
    pub fn row_of(&mut self, nodes: &[u32], pacer: &mut Pacer) -> Result<RowId> {
        if nodes.is_sorted_by(|a, b| a < b) {
            pacer.step(nodes.len())?;
            return self.rows.intern(Row::List(nodes), None);
        }
        for nodes in nodes.chunks(PIECE) {
            self.builder.add_nodes(nodes);
            pacer.step(nodes.len())?;
        }
        self.builder.finish(&mut self.rows)
    }
}
