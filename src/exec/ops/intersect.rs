//! Following one relationship to the nodes that a second bound node leads to as well.

use std::rc::Rc;

use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId};

use super::adjacency::AHEAD;
use super::fan_out::{Emitted, Source, Turn, take};
use super::reach::{LOOKUP, Reach};
use super::strand::Strand;
use crate::exec::Context;
use crate::exec::batch::Batch;
use crate::plan::Expand;

/// It may give other nodes too, since the step that binds the second relationship follows.
pub(super) struct Intersect<'q> {
    plan: &'q Expand,
    /// The version of the graph, the relationship to follow, and the one to meet.
    strands: Option<(u64, Strand, Strand)>,
    row: Reach,
    /// The nodes that those two start at, for each record.
    starts: [Rc<Vec<NodeId>>; 2],
    /// For the current record, last first.
    found: Vec<(u32, u32)>,
    nodes: Vec<NodeId>,
    edges: Vec<EdgeId>,
}

impl<'q> Intersect<'q> {
    pub(super) fn new(plan: &'q Expand) -> Self {
        Self {
            plan,
            strands: None,
            row: Reach::default(),
            starts: Default::default(),
            found: Vec::new(),
            nodes: Vec::new(),
            edges: Vec::new(),
        }
    }

    fn find(&mut self, record: usize, cx: &Context) -> Result<()> {
        let Some((_, link, tie)) = &self.strands else {
            return Ok(());
        };
        let (graph, pacer, found) = (cx.graph(), &mut cx.guard.pacer(), &mut self.found);
        let (from, other) = (self.starts[0][record].0, self.starts[1][record].0);
        if let Some(&[last, ahead, ..]) = self.starts[0].get(record + AHEAD..) {
            link.prefetch([last.0, ahead.0], graph);
        }
        found.clear();
        if self.row.mark((tie, other), (link, from), graph, pacer)? {
            for node in tie.neighbours(other, graph, pacer)? {
                pacer.step(LOOKUP)?;
                link.sum_between([from, node], graph, |edge| {
                    found.push((node, edge.id));
                    pacer.step(1).map(|()| 0)
                })?;
            }
        } else {
            let row = self.row.is_filled_for(other).then(|| self.row.counts());
            link.for_each(from, graph, pacer, |node, edge| {
                if row.is_none_or(|row| row.has(node)) {
                    found.push((node, edge));
                }
            })?;
        }
        found.reverse();
        Ok(())
    }
}

impl<'q> Source<'q> for Intersect<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        let Some((other, follow)) = self.plan.meets.as_deref() else {
            return Ok(());
        };
        let version = cx.store.version();
        if self.strands.as_ref().is_none_or(|known| known.0 != version) {
            let [link, tie] = [&self.plan.follow, follow].map(|it| Strand::new(it, cx.graph()));
            (self.strands, self.row) = (Some((version, link, tie)), Reach::default());
        }
        let nodes = |slot| input.column(slot)?.nodes(input.len());
        self.starts = [nodes(self.plan.between.from)?, nodes(*other)?];
        Ok(())
    }

    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        if turn.first {
            self.find(turn.row, cx)?;
        }
        let count = self.found.len().min(turn.room);
        for (node, edge) in self.found.drain(self.found.len() - count..).rev() {
            self.nodes.push(NodeId(node));
            self.edges.push(EdgeId(edge));
        }
        let done = self.found.is_empty();
        Ok(Emitted { count, done })
    }

    fn flush(&mut self, output: &mut Batch) {
        output.set(self.plan.between.to, take(&mut self.nodes));
        output.set(self.plan.edge, take(&mut self.edges));
    }
}
