//! Following one relationship.

use std::rc::Rc;

use cfpq_cypher::ast::Direction;
use cfpq_store::error::Result;
use cfpq_store::graph::{EntityKind, Matrix, TypeId};
use cfpq_store::value::{EdgeId, NodeId, Value};
use smallvec::SmallVec;

use super::adjacency::{AHEAD, Directory, Lane, lanes, prefetch_row};
use super::fan_out::{Emitted, Source, Turn, take};
use super::lookup;
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch, Column, NO_NODE};
use crate::exec::expr::evaluate_all;
use crate::plan::{self, Between, Step};

/// The bound nodes of a link, for each record of a batch.
#[derive(Clone, Default)]
pub(crate) struct BoundNodes {
    pub from: Rc<Vec<NodeId>>,
    pub to: Option<Rc<Vec<NodeId>>>,
}

impl BoundNodes {
    pub(crate) fn of(between: &Between, input: &Batch) -> Result<Self> {
        let nodes = |slot| input.column(slot)?.nodes(input.len());
        Ok(Self {
            from: nodes(between.from)?,
            to: between.into.then(|| nodes(between.to)).transpose()?,
        })
    }

    #[inline]
    pub(crate) fn at(&self, row: usize) -> (NodeId, Option<NodeId>) {
        (self.from[row], self.to.as_ref().map(|to| to[row]))
    }
}

/// `Conditional Traverse`: the product of the batch's source nodes, as the rows of a filter matrix,
/// with the relationship's matrix. A filter row has one entry, so its product is a row of that
/// matrix, and is read in place.
pub(super) struct Expand<'q> {
    plan: &'q plan::Expand,
    lanes: Vec<Lane>,
    /// The version of the graph that the lanes are for, and how many records have come since.
    seen: Option<(u64, usize)>,
    directory: Option<Rc<Directory>>,
    bound: BoundNodes,
    /// Where the current record's next edge is: the lane, and how many of its entries are read.
    position: (usize, usize),
    /// Kept for a shortcut.
    input: Batch,
    /// The only far ends to try for the current record, and how many are done in the current lane.
    targets: Option<(Vec<u32>, usize)>,
    /// Each is absent if nothing reads it.
    nodes: Option<Vec<NodeId>>,
    edges: Option<Vec<EdgeId>>,
}

impl<'q> Expand<'q> {
    pub(super) fn new(plan: &'q plan::Expand, step: &Step) -> Self {
        let wants_nodes = !plan.between.into && !step.dead.contains(&plan.between.to);
        Self {
            plan,
            lanes: Vec::new(),
            seen: None,
            directory: None,
            bound: BoundNodes::default(),
            position: (0, 0),
            input: Batch::default(),
            targets: None,
            nodes: wants_nodes.then(Vec::new),
            edges: (!step.dead.contains(&plan.edge)).then(Vec::new),
        }
    }

    #[inline]
    fn keep(&mut self, node: NodeId, edge: EdgeId) {
        if let Some(nodes) = &mut self.nodes {
            nodes.push(node);
        }
        if let Some(edges) = &mut self.edges {
            edges.push(edge);
        }
    }

    #[inline]
    fn keep_all(&mut self, nodes: &[u32], edges: &[u32]) {
        if let Some(kept) = &mut self.nodes {
            kept.extend(nodes.iter().map(|node| NodeId(*node)));
        }
        if let Some(kept) = &mut self.edges {
            kept.extend(edges.iter().map(|edge| EdgeId(*edge)));
        }
    }

    /// The far ends that the plan's shortcut finds, if they are far fewer than the neighbours.
    fn shortcut(&self, row: usize, cx: &mut Context<'q>) -> Result<Option<Vec<u32>>> {
        /// How many neighbours can be tried in the time that it takes to seek one.
        const SEEK_COST: usize = 16;
        let Some((label, covers)) = self.plan.shortcut.as_deref() else {
            return Ok(None);
        };
        let matrices = (self.lanes.iter()).map(|lane| cx.graph().matrix(lane.kind, lane.direction));
        let degree: usize = matrices
            .map(|matrix| matrix.degree(self.bound.from[row]))
            .sum();
        if degree <= BATCH_SIZE {
            return Ok(None);
        }
        let values = evaluate_all(covers.values(), &self.input.record(row), cx)?;
        let most = degree / SEEK_COST / self.lanes.len();
        lookup::find(covers, (EntityKind::Node, label), (&values, 0), most, cx)
    }

    /// Reads on among the edges from `from` to `to`, until `room` is used up.
    fn read_between(&mut self, matrix: &Matrix, [from, to]: [NodeId; 2], room: &mut usize) {
        for edge in matrix.between(from, to).skip(self.position.1).take(*room) {
            self.keep(to, edge);
            self.position.1 += 1;
            *room -= 1;
        }
    }

    /// The same for each target of a shortcut in turn.
    fn read_targets(&mut self, matrix: &Matrix, from: NodeId, skipped: NodeId, room: &mut usize) {
        let Some((targets, mut done)) = self.targets.take() else {
            return self.read_row(matrix, from, skipped, room);
        };
        while let Some(&to) = targets.get(done) {
            if to != skipped.0 {
                self.read_between(matrix, [from, NodeId(to)], room);
            }
            if *room == 0 {
                break;
            }
            (done, self.position.1) = (done + 1, 0);
        }
        self.targets = Some((targets, if *room == 0 { done } else { 0 }));
    }

    /// Reads on in the row of `from`, until `room` is used up.
    #[inline]
    fn read_row(&mut self, matrix: &Matrix, from: NodeId, skipped: NodeId, room: &mut usize) {
        let mut passed = self.position.1;
        for run in matrix.row(from) {
            let start = passed.min(run.nodes.len());
            passed -= start;
            let end = run.nodes.len().min(start + *room);
            if skipped == NO_NODE || !run.nodes[start..end].contains(&skipped.0) {
                self.keep_all(&run.nodes[start..end], &run.edges[start..end]);
                self.position.1 += end - start;
                *room -= end - start;
                if *room == 0 {
                    return;
                }
                continue;
            }
            for (node, edge) in run.nodes[start..].iter().zip(&run.edges[start..]) {
                self.position.1 += 1;
                if *node != skipped.0 {
                    self.keep(NodeId(*node), EdgeId(*edge));
                    *room -= 1;
                    if *room == 0 {
                        return;
                    }
                }
            }
        }
    }
}

impl<'q> Source<'q> for Expand<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        let version = cx.store.version();
        if self.seen.is_none_or(|seen| seen.0 != version) {
            (self.lanes, self.directory) = (lanes(&self.plan.follow, cx.graph()), None);
            self.seen = None;
        }
        let (_, records) = self.seen.get_or_insert((version, 0));
        *records += input.len();
        if self.directory.is_none() && Directory::pays(&self.lanes, *records, cx.graph()) {
            self.directory = Some(Rc::new(Directory::new(&self.lanes, cx.graph(), cx.guard)?));
        }
        self.bound = BoundNodes::of(&self.plan.between, input)?;
        if self.plan.shortcut.is_some() {
            self.input = input.clone();
        }
        Ok(())
    }

    #[inline]
    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        if turn.first {
            self.position = (0, 0);
            self.targets = self.shortcut(turn.row, cx)?.map(|targets| (targets, 0));
        }
        let (from, to) = self.bound.at(turn.row);
        let mut room = turn.room;
        while let Some(&lane) = self.lanes.get(self.position.0) {
            let matrix = cx.graph().matrix(lane.kind, lane.direction);
            match to {
                None => self.read_targets(
                    matrix,
                    from,
                    if lane.skips_loops { from } else { NO_NODE },
                    &mut room,
                ),
                Some(to) if lane.skips_loops && to == from => {}
                Some(to) => self.read_between(matrix, [from, to], &mut room),
            }
            if room == 0 {
                break;
            }
            self.position = (self.position.0 + 1, 0);
        }
        Ok(Emitted {
            count: turn.room - room,
            done: room > 0,
        })
    }

    /// Takes the records whose nodes have no more than a batch of edges, and no loop to skip.
    fn emit_many(
        &mut self,
        first: usize,
        most: usize,
        parents: &mut Vec<u32>,
        cx: &Context<'q>,
    ) -> usize {
        let lanes = self.lanes.iter().map(|lane| {
            (
                cx.graph().matrix(lane.kind, lane.direction),
                lane.skips_loops,
            )
        });
        let lanes: SmallVec<[_; 4]> = lanes.collect();
        let (BoundNodes { from, to }, directory) = (self.bound.clone(), self.directory.clone());
        // Those of the last node, which the next record often repeats.
        let (mut runs, mut last) = (Vec::new(), None);
        for (row, &node) in from.iter().enumerate().skip(first) {
            if parents.len() >= BATCH_SIZE {
                return row;
            }
            if let (Some(&[before, ahead, ..]), None) = (from.get(row + AHEAD..), &directory) {
                (lanes.iter()).for_each(|lane| {
                    prefetch_row(lane.0, [before.0, ahead.0], self.edges.is_some())
                });
            }
            if last.replace(node) != Some(node) {
                runs.clear();
                let mut degree = 0;
                let listed = directory.as_ref().map(|directory| directory.of(node));
                for at in 0..listed.map_or(lanes.len(), <[_]>::len) {
                    let (matrix, skips_loops) =
                        lanes[listed.map_or(at, |listed| listed[at] as usize)];
                    for run in matrix.row(node) {
                        degree += run.nodes.len();
                        if degree > BATCH_SIZE || skips_loops && run.nodes.contains(&node.0) {
                            return row;
                        }
                        runs.push(run);
                    }
                }
            }
            let target = to.as_ref().map(|to| to[row].0);
            for run in &runs {
                let found = target.map_or(0..run.nodes.len(), |target| {
                    let start = run.nodes.partition_point(|node| *node < target);
                    let equal = run.nodes[start..].iter().take_while(|it| **it == target);
                    start..start + equal.count()
                });
                let found = found.start..found.end.min(found.start + most);
                parents.resize(parents.len() + found.len(), row as u32);
                self.keep_all(&run.nodes[found.clone()], &run.edges[found]);
            }
        }
        from.len()
    }

    fn flush(&mut self, output: &mut Batch) {
        if let Some(nodes) = &mut self.nodes {
            output.set(self.plan.between.to, take(nodes));
        }
        if let Some(edges) = &mut self.edges {
            output.set(self.plan.edge, take(edges));
        }
    }
}

/// The nodes of a relationship that is bound already. An undirected pattern gives both orders.
pub(super) struct Ends<'q> {
    plan: &'q plan::Ends,
    kinds: Vec<TypeId>,
    edges: Column,
    from: Vec<NodeId>,
    to: Vec<NodeId>,
}

impl<'q> Ends<'q> {
    pub(super) fn new(plan: &'q plan::Ends) -> Self {
        Self {
            plan,
            kinds: Vec::new(),
            edges: Column::NULL,
            from: Vec::new(),
            to: Vec::new(),
        }
    }
}

impl<'q> Source<'q> for Ends<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        let names = self.plan.follow.types.iter();
        self.kinds = names
            .filter_map(|name| cx.graph().types().id(name))
            .collect();
        self.edges = input.column(self.plan.edge)?.clone();
        Ok(())
    }

    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        let edge = match &*self.edges.at(turn.row) {
            Value::Edge(id) => cx.graph().edge(*id).filter(|_| cx.graph().has_edge(*id)),
            Value::Null => None,
            other => return Err(other.mismatch("Edge or Null")),
        };
        let any_type = self.plan.follow.types.is_empty();
        let Some(edge) = edge.filter(|edge| any_type || self.kinds.contains(&edge.kind)) else {
            return Ok(Emitted::NOTHING);
        };
        let orders = [(edge.source, edge.target), (edge.target, edge.source)];
        let orders = match self.plan.follow.direction {
            Direction::Both if !turn.first => &orders[1..],
            Direction::Both if edge.source != edge.target => &orders[..],
            Direction::Both | Direction::Right => &orders[..1],
            Direction::Left => &orders[1..],
        };
        let count = orders.len().min(turn.room);
        self.from
            .extend(orders[..count].iter().map(|order| order.0));
        self.to.extend(orders[..count].iter().map(|order| order.1));
        Ok(Emitted {
            count,
            done: count == orders.len(),
        })
    }

    fn flush(&mut self, output: &mut Batch) {
        output.set(self.plan.from, take(&mut self.from));
        output.set(self.plan.to, take(&mut self.to));
    }
}
