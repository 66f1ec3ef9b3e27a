//! The edges that steps and brackets take, in the earlier snapshot or the later one.
//!
//! Conditions and keys can be evaluated only in the later one. They give the same in the earlier,
//! unless an edge or a node that they are about has changed. Such a crossing is taken to have passed, with any
//! key, which can only make the damage seem greater.

use std::cell::{Cell, OnceCell};

use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, Matrix};
use cfpq_store::guard::Pacer;
use cfpq_store::value::NodeId;
use smallvec::SmallVec;

use super::changes::Changes;
use super::toll::Toll;
use crate::machine::{CallId, Gate, Machine, NO_EDGE, Side, Step, StepId, Stretch};

/// What evaluating the conditions or the key of one crossing costs.
const CONDITION: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Any,
    Is(u64),
}

impl Key {
    pub fn fits(self, other: Self) -> bool {
        self == other || self == Self::Any || other == Self::Any
    }
}

#[derive(Clone, Copy)]
pub enum Way {
    Forwards,
    Backwards,
}

/// One way to take a link, in the machine's direction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    pub key: Key,
    pub from: u32,
    pub to: u32,
}

/// Those of some sorted moves whose keys fit `key`.
pub fn fitting(all: &[Move], key: Key) -> impl Iterator<Item = &Move> {
    let with = |key| {
        &all[all.partition_point(|one| one.key < key)..all.partition_point(|one| one.key <= key)]
    };
    let parts = if key == Key::Any {
        [all, &[]]
    } else {
        [with(Key::Any), with(key)]
    };
    parts.into_iter().flatten()
}

/// A step, or one side of a keyed call.
pub struct Link<'a> {
    step: &'a Step,
    side: Option<&'a Side>,
    /// By [`Way`]. A stay has none.
    matrices: Option<[SmallVec<[Matrix; 1]>; 2]>,
    /// By [`Way`], for a compound one.
    pub stretches: Option<[Stretch; 2]>,
    /// In the earlier snapshot, what conditions cannot be asked about.
    doubts: Option<&'a Changes<'a>>,
    /// All its moves, sorted, and the work that has been done without them.
    by_key: OnceCell<Vec<Move>>,
    walked: Cell<usize>,
}

impl Link<'_> {
    /// Those of the first edge that is walked.
    #[inline]
    pub fn matrices(&self, way: Way) -> &[Matrix] {
        match (&self.stretches, &self.matrices) {
            (Some(both), _) => &both[way as usize].matrices[0],
            (_, Some(both)) => &both[way as usize],
            _ => &[],
        }
    }

    fn is_doubtful(&self, ids: &[u32]) -> bool {
        self.doubts.is_some_and(|doubts| doubts.touch(ids))
    }

    pub fn is_stay(&self) -> bool {
        self.matrices.is_none()
    }

    pub fn is_plain(&self) -> bool {
        self.side.is_none() && self.step.is_plain()
    }

    /// How many edges it has at `node`, before its conditions.
    pub fn degree(&self, way: Way, node: u32) -> usize {
        self.matrices(way)
            .iter()
            .map(|matrix| matrix.degree(NodeId(node)))
            .sum()
    }

    /// The key of one edge or a stay. `None` if that does not pass.
    pub fn cross(&self, from: u32, edge: u32, to: u32, toll: &mut Toll) -> Result<Option<Key>> {
        toll.pay(CONDITION)?;
        if self.is_doubtful(&[from, edge, to]) {
            return Ok(Some(Key::Any));
        }
        Ok(match self.side {
            _ if !self.step.passes(from, edge, to, &mut toll.pacer)? => None,
            Some(side) => side.key(from, edge, to, &mut toll.pacer)?.map(Key::Is),
            None => Some(Key::Any),
        })
    }

    /// Visits the other end, the key and the ids of each way along one of its stretches.
    pub fn for_each_chain(
        &self,
        stretch: &Stretch,
        node: u32,
        toll: &mut Toll,
        mut visit: impl FnMut(u32, Key, &[u32]),
    ) -> Result<()> {
        let mut with_key = |to, ids: &[u32], pacer: &mut Pacer| {
            let key = match self.side.filter(|_| !self.is_doubtful(ids)) {
                Some(side) => side.key_of_chain(ids, pacer)?.map(Key::Is),
                None => Some(Key::Any),
            };
            key.inspect(|&key| visit(to, key, ids));
            Ok(())
        };
        let seen = stretch.for_each_excusing(
            node,
            |ids| self.is_doubtful(ids),
            &mut toll.pacer,
            &mut with_key,
        )?;
        toll.pay(1 + CONDITION * seen)
    }

    /// Visits the other end and the key of each move at `node`, but may stop after `most` edges.
    /// Returns whether it has.
    #[inline]
    pub fn for_some(
        &self,
        way: Way,
        node: u32,
        mut most: usize,
        toll: &mut Toll,
        mut visit: impl FnMut(u32, Key),
    ) -> Result<bool> {
        if let Some(both) = &self.stretches {
            let visit = |other, key, _: &[u32]| visit(other, key);
            return (self.for_each_chain(&both[way as usize], node, toll, visit)).map(|()| false);
        }
        if self.is_stay()
            && let Some(key) = self.cross(node, NO_EDGE, node, toll)?
        {
            visit(node, key);
        }
        let (matrices, is_plain) = (self.matrices(way), self.is_plain());
        toll.pay(matrices.len())?;
        for run in matrices.iter().flat_map(|matrix| matrix.row(NodeId(node))) {
            let len = run.nodes.len().min(most);
            toll.pay(len)?;
            for (&other, &edge) in run.nodes[..len].iter().zip(run.edges) {
                let key = match way {
                    _ if is_plain => Some(Key::Any),
                    Way::Forwards => self.cross(node, edge, other, toll)?,
                    Way::Backwards => self.cross(other, edge, node, toll)?,
                };
                key.inspect(|&key| visit(other, key));
            }
            if len < run.nodes.len() {
                return Ok(true);
            }
            most -= len;
        }
        Ok(false)
    }

    #[inline]
    pub fn for_each(
        &self,
        way: Way,
        node: u32,
        toll: &mut Toll,
        visit: impl FnMut(u32, Key),
    ) -> Result<()> {
        self.for_some(way, node, usize::MAX, toll, visit).map(drop)
    }

    /// The moves that begin at any of `nodes`, or going backwards end there, sorted.
    pub fn moves_at(&self, way: Way, nodes: &[u32], toll: &mut Toll) -> Result<Vec<Move>> {
        let mut moves = Vec::new();
        for &node in nodes {
            self.for_each(way, node, toll, |other, key| {
                moves.push(match way {
                    Way::Forwards => Move {
                        key,
                        from: node,
                        to: other,
                    },
                    Way::Backwards => Move {
                        key,
                        from: other,
                        to: node,
                    },
                });
            })?;
        }
        moves.sort_unstable();
        moves.dedup();
        Ok(moves)
    }

    /// Notes that so many nodes are about to be looked at one by one, and tells whether
    /// [`Self::by_key`] has become the cheaper way.
    pub fn prefers_keys(&self, nodes: usize) -> bool {
        let walked = self.walked.get() + nodes;
        self.walked.set(walked);
        !self.is_stay() && walked > self.matrices(Way::Forwards).iter().map(Matrix::len).sum()
    }

    /// All its moves, sorted. It must be no stay. The first call reads every edge.
    pub fn by_key(&self, toll: &mut Toll) -> Result<&[Move]> {
        if self.by_key.get().is_none() {
            _ = self.by_key.set(self.all_moves(toll)?);
        }
        Ok(self.by_key.get().map_or(&[], Vec::as_slice))
    }

    fn all_moves(&self, toll: &mut Toll) -> Result<Vec<Move>> {
        let mut origins = Vec::new();
        for matrix in self.matrices(Way::Forwards) {
            matrix.for_each_run(|edges| toll.pay_for_scan(edges), |row, _| origins.push(row))?;
        }
        origins.sort_unstable();
        origins.dedup();
        self.moves_at(Way::Forwards, &origins, toll)
    }
}

pub struct Links<'a> {
    steps: Vec<Link<'a>>,
    /// By call: the opening and the closing side, if it has keys.
    sides: Vec<Option<[Link<'a>; 2]>>,
}

impl<'a> Links<'a> {
    /// With the matrices of `graph`.
    pub fn new(machine: &'a Machine, graph: &Graph, doubts: Option<&'a Changes>) -> Self {
        let link = |step: &'a Step, side| Link {
            step,
            side,
            matrices: step.matrices_both_ways(graph),
            stretches: step.stretches_both_ways(graph),
            doubts,
            by_key: OnceCell::new(),
            walked: Cell::new(0),
        };
        let sides = machine.calls.iter().map(|call| match &call.gate {
            Gate::Keys(sides) => Some(sides.each_ref().map(|side| link(&side.step, Some(side)))),
            _ => None,
        });
        Self {
            steps: machine.steps.iter().map(|step| link(step, None)).collect(),
            sides: sides.collect(),
        }
    }

    #[inline]
    pub fn step(&self, step: StepId) -> &Link<'a> {
        &self.steps[step.0 as usize]
    }

    pub fn sides(&self, call: CallId) -> Option<&[Link<'a>; 2]> {
        self.sides[call.0 as usize].as_ref()
    }
}
