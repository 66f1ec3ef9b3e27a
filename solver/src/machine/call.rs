//! Calls of boxes, and the conditions that tie the way out of one to the way in.

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Pacer;

use super::StateId;
use super::closers::Closers;
use super::step::{CONDITION_COST, NO_EDGE, Step, crossing};
use crate::grammar::{Crossing, Key, Test};

pub(crate) struct Call {
    /// The start of the box.
    pub callee: StateId,
    pub gate: Gate,
    /// Only for a gate with keys.
    pub closers: Closers,
}

pub(crate) enum Gate {
    Open,
    /// A test on the nodes where the call begins and ends.
    Filter {
        test: Test,
        backwards: bool,
        /// What the test says, if that is that another box relates the nodes, or does not.
        operand: Option<Operand>,
    },
    /// The opening and the closing side.
    Keys(Box<[Side; 2]>),
}

/// The other side of a conjunction. Its box never leads to the call that has it.
#[derive(Clone, Copy)]
pub(crate) struct Operand {
    pub start: StateId,
    pub is_negated: bool,
}

pub(crate) struct Side {
    pub step: Step,
    pub(super) key: Key,
}

impl Side {
    /// The side that leads back from wherever this one leads, with the same keys.
    pub(crate) fn reversed(&self, graph: &Graph) -> Self {
        Self {
            step: self.step.reversed(graph),
            key: self.key.clone(),
        }
    }

    /// Calls `visit` with the end, the edge and the key of each way from `node` that has a key.
    pub(crate) fn for_each(
        &self,
        node: u32,
        pacer: &mut Pacer,
        mut visit: impl FnMut(u32, u32, u64, &mut Pacer) -> Result<()>,
    ) -> Result<usize> {
        if let Some(stretch) = &self.step.stretch {
            return stretch.for_each(node, pacer, &mut |to, ids, pacer| match self
                .key_of_chain(ids, pacer)?
            {
                Some(key) => visit(to, stretch.token(ids)?, key, pacer),
                None => Ok(()),
            });
        }
        self.step.for_each(node, pacer, |to, edge, pacer| {
            match self.key(node, edge, to, pacer)? {
                Some(key) => visit(to, edge, key, pacer),
                None => Ok(()),
            }
        })
    }

    /// The key of one way along a compound side.
    #[inline]
    pub(crate) fn key_of_chain(&self, ids: &[u32], pacer: &mut Pacer) -> Result<Option<u64>> {
        pacer.step(CONDITION_COST)?;
        (self.key)(Crossing::of(ids), pacer.guard())
    }

    /// The key of one edge, for a side that is not compound.
    #[inline]
    pub(crate) fn key(
        &self,
        from: u32,
        edge: u32,
        to: u32,
        pacer: &mut Pacer,
    ) -> Result<Option<u64>> {
        pacer.step(CONDITION_COST)?;
        (self.key)(
            crossing(from, edge, to, self.step.is_backwards()),
            pacer.guard(),
        )
    }
}

impl Call {
    #[inline]
    pub(crate) fn operand(&self) -> Option<Operand> {
        match self.gate {
            Gate::Filter { operand, .. } => operand,
            _ => None,
        }
    }

    /// Calls `visit` for each way into the box from `node`, with the node where the box starts,
    /// the edge taken, and a token: all that the way out needs to know of the way in.
    #[inline]
    pub(crate) fn enter(
        &self,
        node: u32,
        pacer: &mut Pacer,
        mut visit: impl FnMut(u32, u32, u64, &mut Pacer) -> Result<()>,
    ) -> Result<usize> {
        match &self.gate {
            Gate::Open => visit(node, NO_EDGE, 0, pacer).map(|()| 1),
            Gate::Filter { .. } => visit(node, NO_EDGE, node.into(), pacer).map(|()| 1),
            Gate::Keys(sides) => sides[0].for_each(node, pacer, visit),
        }
    }

    /// Calls `visit` with the end and the edge of each way out, when the box has ended at `node`.
    /// Returns how many edges it looked at.
    #[inline]
    pub(crate) fn leave(
        &self,
        token: u64,
        node: u32,
        pacer: &mut Pacer,
        mut visit: impl FnMut(u32, u32, &mut Pacer) -> Result<()>,
    ) -> Result<usize> {
        pacer.step(1)?;
        match &self.gate {
            Gate::Open => visit(node, NO_EDGE, pacer)?,
            Gate::Filter {
                test, backwards, ..
            } => {
                pacer.step(CONDITION_COST)?;
                let ends = crossing(token as u32, NO_EDGE, node, *backwards);
                if test(ends, pacer.guard())? {
                    visit(node, NO_EDGE, pacer)?;
                }
            }
            Gate::Keys(sides) => {
                return sides[1].for_each(node, pacer, |to, edge, key, pacer| {
                    if key == token {
                        visit(to, edge, pacer)
                    } else {
                        Ok(())
                    }
                });
            }
        }
        Ok(0)
    }

    /// The edges that the way in and the way out add to a walk.
    pub(crate) fn lengths(&self) -> [u64; 2] {
        match &self.gate {
            Gate::Keys(sides) => [sides[0].step.length(), sides[1].step.length()],
            _ => [0, 0],
        }
    }
}
