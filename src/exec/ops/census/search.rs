//! The loops of a census, on one thread. Counts saturate.

use std::cell::RefCell;

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, NodeId};

use super::sweep::Sweep;
use super::tables::{Arm, Leaf, Tables};
use crate::exec::ops::reach::{LOOKUP, Reach};
use crate::exec::ops::strand::{Edge, Strand};
use crate::plan::Need;

/// Those of one thread. Each is refilled only while the loops that read it are not running.
pub(super) struct Reaches {
    /// By the number of a strand. For a tie it is the row of its earlier node, and for the last
    /// link the row that leads back to the node before.
    pub rows: Vec<RefCell<Reach>>,
    /// Along the last arm's tie, and on against its link.
    pub closing: RefCell<Reach>,
}

impl Reaches {
    pub(super) fn new(strands: usize) -> Self {
        Self {
            rows: (0..strands).map(|_| RefCell::default()).collect(),
            closing: RefCell::default(),
        }
    }
}

pub(super) struct Search<'a, 'g> {
    pub tables: &'a Tables,
    pub graph: &'a Graph,
    pub reaches: &'a Reaches,
    pub pacer: &'a mut Pacer<'g>,
    /// What is matched so far, by number.
    pub nodes: Vec<u32>,
    pub edges: Vec<Edge>,
    /// Those nodes and the ends of those edges, each once.
    pub met: Vec<u32>,
}

impl<'a, 'g> Search<'a, 'g> {
    pub(super) fn new(
        tables: &'a Tables,
        graph: &'a Graph,
        reaches: &'a Reaches,
        pacer: &'a mut Pacer<'g>,
    ) -> Self {
        Self {
            tables,
            graph,
            reaches,
            pacer,
            nodes: Vec::new(),
            edges: vec![Edge::default(); tables.strand_count],
            met: Vec::new(),
        }
    }

    /// The matches that extend a record.
    pub(super) fn count(
        &mut self,
        nodes: impl Iterator<Item = NodeId>,
        edges: impl Iterator<Item = EdgeId>,
    ) -> Result<u64> {
        self.nodes.clear();
        self.nodes.extend(nodes.map(|node| node.0));
        self.met.clone_from(&self.nodes);
        for (number, id) in edges.enumerate() {
            let Some(edge) = self.graph.edge(id) else {
                return Ok(0);
            };
            let (id, source, target) = (id.0, edge.source.0, edge.target.0);
            self.edges[number] = Edge { id, source, target };
            self.met.extend([source, target]);
        }
        self.met.sort_unstable();
        self.met.dedup();
        self.follow(&self.tables.arms)
    }

    /// Whether none of the strand's rivals that are numbered below `below` has matched `edge`.
    #[inline(always)]
    pub(super) fn is_free(&self, strand: &Strand, edge: u32, below: usize) -> bool {
        (strand.rivals.iter()).all(|rival| *rival >= below || self.edges[*rival].id != edge)
    }

    /// The matches of `arms`, which are the next ones, and of the leaves.
    #[inline(never)]
    fn follow(&mut self, arms: &'a [Arm]) -> Result<u64> {
        let [arm, rest @ ..] = arms else {
            return self.count_leaves();
        };
        let is_bare = |leaf: &Leaf| {
            (self.nodes.get(leaf.arm.link.from)).is_some_and(|from| leaf.sizes[*from as usize] == 0)
        };
        if self.tables.leaves.iter().any(is_bare) {
            return Ok(0);
        }
        if rest.is_empty() && self.tables.is_closing && self.fill_closing(arm, 1)? {
            let count = self
                .reaches
                .closing
                .borrow()
                .counts()
                .of(self.nodes[arm.link.from]);
            return self.correct(arm, count, arm.link.number);
        }
        // The tie with the shortest row, if there is one that a match needs.
        let mut shortest = (usize::MAX, &arm.link);
        for tie in &arm.ties {
            let mut row = self.reaches.rows[tie.number].borrow_mut();
            if !row.is_filled_for(self.nodes[tie.from]) {
                let [own, other] = [tie, &arm.link].map(|it| (it, self.nodes[it.from]));
                row.mark(own, other, self.graph, self.pacer)?;
            }
            if tie.need != Need::Absent && LOOKUP * row.size() < shortest.0 {
                shortest = (LOOKUP * row.size(), tie);
            }
        }
        let most = shortest.0;
        match self.follow_link(Sweep { arm, rest, most })? {
            Some(count) => Ok(count),
            None => self.follow_tie(shortest.1, arm, rest),
        }
    }

    /// Tries only the nodes in the row of `tie`, which is far shorter than that of the link.
    #[inline(never)]
    fn follow_tie(&mut self, tie: &Strand, arm: &'a Arm, rest: &'a [Arm]) -> Result<u64> {
        let from = self.nodes[arm.link.from];
        let mut nodes = tie.neighbours(self.nodes[tie.from], self.graph, self.pacer)?;
        nodes.retain(|node| arm.passing.has(*node));
        nodes.into_iter().try_fold(0_u64, |sum, node| {
            self.pacer.step(LOOKUP)?;
            let graph = self.graph;
            let take = |edge| self.take(arm, rest, node, edge);
            Ok(sum.saturating_add(arm.link.sum_between([from, node], graph, take)?))
        })
    }

    /// The matches in which the arm's link is `edge`, to `node`. Both have passed their tests.
    #[inline(never)]
    pub(super) fn take(
        &mut self,
        arm: &'a Arm,
        rest: &'a [Arm],
        node: u32,
        edge: Edge,
    ) -> Result<u64> {
        let is_ruled_out = |tie: &Strand| {
            let row = self.reaches.rows[tie.number].borrow();
            row.is_filled_for(self.nodes[tie.from])
                && row.counts().has(node) == (tie.need == Need::Absent)
        };
        if !self.is_free(&arm.link, edge.id, usize::MAX)
            || arm.unlike.iter().any(|other| self.nodes[*other] == node)
            || arm.ties.iter().any(is_ruled_out)
        {
            return Ok(0);
        }
        for comparison in &arm.comparisons {
            let (holds, work) = comparison.holds(node, self.nodes[comparison.node], self.graph);
            self.pacer.step(work)?;
            if !holds {
                return Ok(0);
            }
        }
        self.edges[arm.link.number] = edge;
        self.nodes.push(node);
        let met = self.met.len();
        if self.met.iter().all(|each| *each != node) {
            self.met.push(node);
        }
        let count = match &arm.ties[..] {
            [] => self.follow(rest),
            ties => self.tie(ties, node, rest),
        };
        self.met.truncate(met);
        self.nodes.pop();
        count
    }

    /// The matches of `ties`, which lead to the newest node, and of the arms after them.
    #[inline(never)]
    fn tie(&mut self, ties: &'a [Strand], node: u32, rest: &'a [Arm]) -> Result<u64> {
        let [tie, others @ ..] = ties else {
            return self.follow(rest);
        };
        let (ends, graph) = ([self.nodes[tie.from], node], self.graph);
        self.pacer.step(8 * tie.lanes.len())?;
        if tie.need == Need::Each {
            return tie.sum_between(ends, graph, |edge| {
                self.pacer.step(4)?;
                if !self.is_free(tie, edge.id, usize::MAX) {
                    return Ok(0);
                }
                self.edges[tie.number] = edge;
                self.tie(others, node, rest)
            });
        }
        let is_marked = (self.reaches.rows[tie.number].borrow()).is_filled_for(ends[0]);
        let one = |_| self.pacer.step(1).map(|()| 1);
        if is_marked || (tie.sum_between(ends, graph, one)? > 0) == (tie.need == Need::Present) {
            return self.tie(others, node, rest);
        }
        Ok(0)
    }
}
