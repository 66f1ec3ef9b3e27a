//! The loops of a census, on one thread.

use std::sync::atomic::Ordering::Relaxed;

use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, Graph, TypeId};
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::NodeId;

use super::tables::{Arm, NO_VALUE, Strand, Tables};
use crate::exec::ops::adjacency::Lane;
use crate::plan::Tie;

/// In place of a relationship's id, where several lead to one node.
const SEVERAL: u32 = u32::MAX;

#[inline(always)]
fn has(bits: &[u64], node: u32) -> bool {
    bits[node as usize / 64] >> (node % 64) & 1 == 1
}

/// The row of the root in one strand. Between two roots no bit is set.
#[derive(Default)]
struct Row {
    bits: Vec<u64>,
    /// Where the bit is set, the relationship and the position of its lane.
    edges: Vec<(u32, u32)>,
}

/// By the number of the strand.
pub(super) struct Marks(Vec<Row>);

impl Marks {
    pub(super) fn new(tables: &Tables, guard: &Guard) -> Result<Self> {
        let mut rows = Vec::new();
        for strand in tables.marked() {
            guard.reserve(9 * tables.node_bound)?;
            rows.resize_with(strand.number, Row::default);
            rows.push(Row {
                bits: vec![0; tables.node_bound.div_ceil(64)],
                edges: vec![(0, 0); tables.node_bound],
            });
        }
        Ok(Self(rows))
    }
}

/// The relationship that a strand has matched.
#[derive(Clone, Copy)]
struct Used {
    id: u32,
    kind: TypeId,
    source: u32,
    target: u32,
}

impl Used {
    #[inline(always)]
    fn new(id: u32, lane: &Lane, from: u32, to: u32) -> Self {
        let (source, target) = match lane.direction {
            Direction::Outgoing => (from, to),
            Direction::Incoming => (to, from),
        };
        let kind = lane.kind;
        Self {
            id,
            kind,
            source,
            target,
        }
    }

    /// Where it leads, if it is in the lane's row of `from`.
    #[inline(always)]
    fn leads(&self, lane: &Lane, from: u32) -> Option<u32> {
        let (near, far) = match lane.direction {
            Direction::Outgoing => (self.source, self.target),
            Direction::Incoming => (self.target, self.source),
        };
        (near == from && self.kind == lane.kind && !(lane.skips_loops && far == from))
            .then_some(far)
    }
}

/// What is matched so far.
struct Trail<'p, 'g> {
    nodes: Vec<u32>,
    used: Vec<Used>,
    pacer: &'p mut Pacer<'g>,
}

impl Trail<'_, '_> {
    #[inline(always)]
    fn is_free(&self, strand: &Strand, edge: u32) -> bool {
        strand
            .rivals
            .iter()
            .all(|rival| self.used[*rival].id != edge)
    }
}

pub(super) struct Search<'a, 'p, 'g> {
    loops: Loops<'a>,
    trail: Trail<'p, 'g>,
}

struct Loops<'a> {
    tables: &'a Tables,
    graph: &'a Graph,
    marks: Marks,
}

impl<'a, 'p, 'g> Search<'a, 'p, 'g> {
    pub(super) fn new(
        tables: &'a Tables,
        graph: &'a Graph,
        marks: Marks,
        pacer: &'p mut Pacer<'g>,
    ) -> Self {
        let strands = tables.arms.iter().map(|arm| 1 + arm.ties.len()).sum();
        let unused = Used {
            id: 0,
            kind: TypeId::default(),
            source: 0,
            target: 0,
        };
        let (nodes, used) = (vec![0; 1 + tables.arms.len()], vec![unused; strands]);
        Self {
            loops: Loops {
                tables,
                graph,
                marks,
            },
            trail: Trail { nodes, used, pacer },
        }
    }

    pub(super) fn into_marks(self) -> Marks {
        self.loops.marks
    }

    pub(super) fn count(&mut self, root: NodeId) -> Result<u64> {
        self.trail.nodes[0] = root.0;
        self.loops.mark(root, true, self.trail.pacer)?;
        let count = self.loops.follow(0, &mut self.trail)?;
        self.loops
            .mark(root, false, self.trail.pacer)
            .map(|()| count)
    }
}

impl Loops<'_> {
    fn mark(&mut self, root: NodeId, is_set: bool, pacer: &mut Pacer) -> Result<()> {
        for strand in self.tables.marked() {
            let Row { bits, edges } = &mut self.marks.0[strand.number];
            for (lane, position) in strand.lanes.iter().zip(0..) {
                pacer.step(4)?;
                for run in self.graph.matrix(lane.kind, lane.direction).row(root) {
                    pacer.step(run.nodes.len())?;
                    for (&node, &edge) in run.nodes.iter().zip(run.edges) {
                        if !is_set {
                            bits[node as usize / 64] = 0;
                        } else if !(lane.skips_loops && node == root.0) {
                            edges[node as usize] =
                                (if has(bits, node) { SEVERAL } else { edge }, position);
                            bits[node as usize / 64] |= 1 << (node % 64);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The matches of the arms from `level` on.
    #[inline(always)]
    fn follow(&self, level: usize, trail: &mut Trail) -> Result<u64> {
        match &self.tables.arms[level..] {
            [] => Ok(1),
            [last] if !self.tables.last_counts.is_empty() => self.count_last(last, trail),
            [arm, ..] => self.run_through(arm, level, trail),
        }
    }

    fn run_through(&self, arm: &Arm, level: usize, trail: &mut Trail) -> Result<u64> {
        // Nearly all nodes fail one of these, so it is tested first, in a loop of its own.
        let closing = arm
            .ties
            .iter()
            .find(|(strand, tie)| strand.from == 0 && *tie != Tie::Absent);
        match (closing, arm.alike.first()) {
            (Some((strand, _)), _) => {
                let bits = &self.marks.0[strand.number].bits[..];
                self.run_through_if(arm, level, trail, |node| has(bits, node))
            }
            (None, Some((own, other, of_other))) => {
                let (own, wanted) = (&own[..], of_other[trail.nodes[*other] as usize]);
                self.run_through_if(arm, level, trail, |node| own[node as usize] == wanted)
            }
            (None, None) => self.run_through_if(arm, level, trail, |_| true),
        }
    }

    #[inline(always)]
    fn run_through_if(
        &self,
        arm: &Arm,
        level: usize,
        trail: &mut Trail,
        may_pass: impl Fn(u32) -> bool,
    ) -> Result<u64> {
        let (from, mut count) = (trail.nodes[arm.link.from], 0);
        for lane in &arm.link.lanes {
            trail.pacer.step(4)?;
            for run in self
                .graph
                .matrix(lane.kind, lane.direction)
                .row(NodeId(from))
            {
                trail.pacer.step(run.nodes.len())?;
                for (&node, &edge) in run.nodes.iter().zip(run.edges) {
                    if !may_pass(node)
                        || lane.skips_loops && node == from
                        || !admits(arm, node, trail)
                        || !trail.is_free(&arm.link, edge)
                    {
                        continue;
                    }
                    trail.nodes[level + 1] = node;
                    trail.used[arm.link.number] = Used::new(edge, lane, from, node);
                    count += self.tie_and_follow(&arm.ties, level + 1, trail)?;
                }
            }
        }
        Ok(count)
    }

    /// The matches of `ties`, which lead to the node `level`, and of the arms from there on.
    #[inline(always)]
    fn tie_and_follow(
        &self,
        mut ties: &[(Strand, Tie)],
        level: usize,
        trail: &mut Trail,
    ) -> Result<u64> {
        let node = trail.nodes[level];
        while let [(strand, tie), rest @ ..] = ties {
            if strand.from != 0 {
                return self.tie_by_search(ties, level, trail);
            }
            let row = &self.marks.0[strand.number];
            if has(&row.bits, node) == (*tie == Tie::Absent) {
                return Ok(0);
            }
            if *tie == Tie::Each {
                let (edge, lane) = row.edges[node as usize];
                if edge == SEVERAL {
                    return self.tie_by_search(ties, level, trail);
                } else if !trail.is_free(strand, edge) {
                    return Ok(0);
                }
                trail.used[strand.number] =
                    Used::new(edge, &strand.lanes[lane as usize], trail.nodes[0], node);
            }
            ties = rest;
        }
        self.follow(level, trail)
    }

    /// The same, with the first of the ties looked up in the matrices.
    #[inline(never)]
    fn tie_by_search(
        &self,
        ties: &[(Strand, Tie)],
        level: usize,
        trail: &mut Trail,
    ) -> Result<u64> {
        let ((strand, tie), rest) = (&ties[0], &ties[1..]);
        let (from, to) = (trail.nodes[strand.from], trail.nodes[level]);
        trail.pacer.step(8 * strand.lanes.len())?;
        let lanes = strand
            .lanes
            .iter()
            .filter(|lane| !(lane.skips_loops && from == to));
        let mut edges = lanes.flat_map(|lane| {
            let matrix = self.graph.matrix(lane.kind, lane.direction);
            (matrix.between(NodeId(from), NodeId(to)))
                .map(move |edge| Used::new(edge.0, lane, from, to))
        });
        if *tie != Tie::Each {
            let holds = edges.next().is_some() == (*tie == Tie::Present);
            return if holds {
                self.tie_and_follow(rest, level, trail)
            } else {
                Ok(0)
            };
        }
        edges.try_fold(0, |count, edge| {
            trail.pacer.step(4)?;
            if !trail.is_free(strand, edge.id) {
                return Ok(count);
            }
            trail.used[strand.number] = edge;
            Ok(count + self.tie_and_follow(rest, level, trail)?)
        })
    }

    /// The size of the row, less the relationships in it that are in use.
    #[inline(always)]
    fn count_last(&self, arm: &Arm, trail: &mut Trail) -> Result<u64> {
        let from = trail.nodes[arm.link.from];
        let mut count = match self.tables.last_counts[from as usize].load(Relaxed) {
            0 => self.count_row(arm, from, trail.pacer)?,
            known => known - 1,
        };
        // They differ from each other, unless they are of different clauses or types.
        for (position, rival) in arm.link.rivals.iter().enumerate() {
            let used = &trail.used[*rival];
            if used.source != from && used.target != from
                || arm.link.rivals[..position]
                    .iter()
                    .any(|other| trail.used[*other].id == used.id)
            {
                continue;
            }
            trail.pacer.step(arm.link.lanes.len())?;
            let ends = arm
                .link
                .lanes
                .iter()
                .filter_map(|lane| used.leads(lane, from));
            count -= ends.filter(|end| admits(arm, *end, trail)).count() as u32;
        }
        Ok(count.into())
    }

    #[inline(never)]
    fn count_row(&self, arm: &Arm, from: u32, pacer: &mut Pacer) -> Result<u32> {
        let mut count = 0;
        for lane in &arm.link.lanes {
            pacer.step(4)?;
            for run in self
                .graph
                .matrix(lane.kind, lane.direction)
                .row(NodeId(from))
            {
                pacer.step(run.nodes.len())?;
                count += match (&arm.passing, lane.skips_loops) {
                    (None, false) => run.nodes.len(),
                    (bits, skips_loops) => {
                        let passes = |node: u32| bits.as_ref().is_none_or(|bits| has(bits, node));
                        let is_counted =
                            |node: &&u32| passes(**node) && !(skips_loops && **node == from);
                        run.nodes.iter().filter(is_counted).count()
                    }
                } as u32;
            }
        }
        self.tables.last_counts[from as usize].store(count + 1, Relaxed);
        Ok(count)
    }
}

/// Whether `node` may be that of the arm.
#[inline(always)]
fn admits(arm: &Arm, node: u32, trail: &Trail) -> bool {
    (arm.passing.as_ref()).is_none_or(|bits| has(bits, node))
        && arm.unlike.iter().all(|other| trail.nodes[*other] != node)
        && arm.alike.iter().all(|(own, other, of_other)| {
            let value = own[node as usize];
            value != NO_VALUE && value == of_other[trail.nodes[*other] as usize]
        })
}
