//! Finding nodes and relationships: all of them, by label, by id or by an index.

use cfpq_store::error::Result;
use cfpq_store::graph::{EntityKind, Graph, ID_LIMIT, IdSet, LabelId, Matrix};
use cfpq_store::value::{EdgeId, NodeId, Value};

use super::adjacency::lanes;
use super::fan_out::{Emitted, Source, Turn, take};
use super::in_order::InOrder;
use super::lookup::{self, Probe};
use super::records::transform;
use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::exec::expr::{evaluate_all, items_of};
use crate::exec::functions::longitudes_near;
use crate::exec::pipeline::BoxedOperator;
use crate::plan::{self, BinaryOp, Follow, Interval, Lookup, Seek, Test};

/// The ids that are still to be tried for a record.
enum Candidates {
    /// From the first, and below the second.
    Range(u32, u32),
    /// Distinct.
    List(std::vec::IntoIter<u32>),
}

pub(super) struct Scan<'q> {
    plan: &'q plan::Scan,
    label: Option<LabelId>,
    /// The value of each of the seek's tests, or its centre and its radius.
    values: Vec<Column>,
    candidates: Candidates,
    pages: Option<InOrder>,
    found: Vec<u32>,
}

impl<'q> Scan<'q> {
    pub(super) fn new(plan: &'q plan::Scan) -> Self {
        Self {
            plan,
            label: None,
            values: Vec::new(),
            candidates: Candidates::Range(0, 0),
            pages: None,
            found: Vec::new(),
        }
    }

    fn tests(&self) -> &'q [Test] {
        match &self.plan.seek {
            Seek::All | Seek::Linked(_) | Seek::Near(..) | Seek::Index(_) => &[],
            Seek::Ids(tests) | Seek::Ordered(Lookup { tests, .. }, _) => tests,
            Seek::Among(test) => std::slice::from_ref(test),
        }
    }

    /// What the candidates must be among, if anything can be.
    fn members<'g>(&self, graph: &'g Graph) -> Option<&'g IdSet> {
        match (self.plan.entity, &self.plan.name) {
            (EntityKind::Relationship, _) => Some(graph.edges()),
            (EntityKind::Node, None) => Some(graph.nodes()),
            (EntityKind::Node, Some(_)) => self.label.map(|label| graph.labelled(label)),
        }
    }

    fn by_id(&self, row: usize, cx: &Context) -> Result<Candidates> {
        let tests = || self.tests().iter().map(|test| test.0).zip(&self.values);
        let mut range = Interval::up_to(i64::from(ID_LIMIT));
        for (op, values) in tests().filter(|(op, _)| *op != BinaryOp::In) {
            range.narrow(op, &values.at(row));
        }
        let mut listed: Option<Vec<u32>> = None;
        let mut pacer = cx.guard.pacer();
        for (_, lists) in tests().filter(|(op, _)| *op == BinaryOp::In) {
            let mut ids = Vec::new();
            for item in items_of(&lists.at(row))?.unwrap_or_default() {
                pacer.step(1)?;
                let mut only = range;
                only.narrow(BinaryOp::Equal, item);
                let id = only.low as u32;
                if !only.is_empty()
                    && listed
                        .as_ref()
                        .is_none_or(|ids| ids.binary_search(&id).is_ok())
                {
                    ids.push(id);
                }
            }
            ids.sort_unstable();
            ids.dedup();
            listed = Some(ids);
        }
        Ok(match listed {
            Some(ids) => Candidates::List(ids.into_iter()),
            None if range.is_empty() => Candidates::Range(0, 0),
            None => Candidates::Range(range.low as u32, range.high as u32 + 1),
        })
    }

    fn among(&self, op: BinaryOp, row: usize, cx: &Context) -> Result<Candidates> {
        let value = self.values[0].at(row);
        let items = match (op, &*value) {
            (BinaryOp::In, Value::List(items)) => &items[..],
            // It is for the filter to refuse what is no list.
            (BinaryOp::In, other) if !other.is_null() => return Ok(Candidates::Range(0, ID_LIMIT)),
            (_, other) => std::slice::from_ref(other),
        };
        cx.guard.pacer().step(items.len())?;
        let ids = items.iter().filter_map(|item| match item {
            Value::Node(node) => Some(node.0),
            _ => None,
        });
        let mut ids: Vec<_> = ids.collect();
        ids.sort_unstable();
        ids.dedup();
        Ok(Candidates::List(ids.into_iter()))
    }

    fn owner(&self) -> (EntityKind, &'q str) {
        (
            self.plan.entity,
            self.plan.name.as_deref().unwrap_or_default(),
        )
    }

    fn by_distance(&self, key: &str, row: usize, cx: &Context) -> Result<Candidates> {
        let ranges = match (&*self.values[0].at(row), self.values[1].at(row).as_f64()) {
            (Value::Point(centre), Some(radius)) => longitudes_near(*centre, radius),
            (Value::Point(_) | Value::Null, _) => Vec::new(),
            (other, _) => return Err(other.mismatch("Point or Null")),
        };
        let ((entity, name), mut ids, mut pacer) = (self.owner(), Vec::new(), cx.guard.pacer());
        let index = lookup::index(cx.graph(), entity, name, key)?;
        for id in ranges.into_iter().flat_map(|range| index.longitudes(range)) {
            pacer.step(1)?;
            ids.push(id);
        }
        ids.sort_unstable();
        Ok(Candidates::List(ids.into_iter()))
    }

    /// Goes on to the next page of an ordered scan, and tells whether there was one.
    fn turn_page(&mut self, members: &IdSet, cx: &Context) -> Result<bool> {
        let (Some(pages), Seek::Ordered(Lookup { key, .. }, _)) =
            (&mut self.pages, &self.plan.seek)
        else {
            return Ok(false);
        };
        let (graph, name) = (cx.graph(), self.plan.name.as_deref().unwrap_or_default());
        let index = lookup::index(graph, self.plan.entity, name, key)?;
        let column = graph.node_column(graph.keys().id(key).expect("an indexed key is known"));
        let page = pages.next_page((index, members, column), &mut cx.guard.pacer())?;
        Ok(page
            .map(|ids| self.candidates = Candidates::List(ids.into_iter()))
            .is_some())
    }
}

/// The nodes from which `follow` leads anywhere, if listing them beats trying `candidates` nodes.
fn linked_nodes(follow: &Follow, candidates: usize, cx: &Context) -> Result<Option<Vec<u32>>> {
    /// How many nodes can be tried in the time that it takes to list an edge.
    const LISTING_COST: usize = 4;
    let lanes = lanes(follow, cx.graph());
    let matrices = || {
        lanes
            .iter()
            .map(|lane| cx.graph().matrix(lane.kind, lane.direction))
    };
    if matrices().map(Matrix::len).sum::<usize>() * LISTING_COST > candidates {
        return Ok(None);
    }
    let (mut ids, mut pacer) = (Vec::new(), cx.guard.pacer());
    for entry in matrices().flat_map(Matrix::entries) {
        pacer.step(1)?;
        ids.push(entry.row);
    }
    ids.sort();
    ids.dedup();
    Ok(Some(ids))
}

/// A scan of all nodes, or of a label, of which only the number of records is wanted.
pub(super) fn count(plan: &plan::Scan) -> BoxedOperator<'_> {
    transform(|batch, cx| {
        let mut scan = Scan::new(plan);
        scan.open(&batch, cx)?;
        Ok(Batch::new(
            batch.len() * scan.members(cx.graph()).map_or(0, IdSet::len),
        ))
    })
}

impl<'q> Source<'q> for Scan<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        self.label = self
            .plan
            .name
            .as_ref()
            .and_then(|name| cx.graph().labels().id(name));
        self.values = match &self.plan.seek {
            Seek::Near(_, circle) => evaluate_all(circle, input, cx)?,
            Seek::Index(covers) => evaluate_all(covers.values(), input, cx)?,
            _ => evaluate_all(self.tests().iter().map(|test| &test.1), input, cx)?,
        };
        Ok(())
    }

    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        let Some(members) = self.members(cx.graph()) else {
            return Ok(Emitted::NOTHING);
        };
        if turn.first {
            self.candidates = match &self.plan.seek {
                Seek::All | Seek::Ids(_) => self.by_id(turn.row, cx)?,
                Seek::Among((op, _)) => self.among(*op, turn.row, cx)?,
                Seek::Linked(follow) => match linked_nodes(follow, members.len(), cx)? {
                    Some(ids) => Candidates::List(ids.into_iter()),
                    None => self.by_id(turn.row, cx)?,
                },
                Seek::Index(covers) => {
                    let ids = lookup::find(
                        covers,
                        self.owner(),
                        (&self.values, turn.row),
                        usize::MAX,
                        cx,
                    )?;
                    Candidates::List(ids.unwrap_or_default().into_iter())
                }
                Seek::Ordered(lookup, descending) => {
                    let (values, row) = (&self.values[..], turn.row);
                    self.pages = Some(InOrder::new(
                        Probe {
                            lookup,
                            values,
                            row,
                        }
                        .bounds(),
                        *descending,
                    ));
                    Candidates::List(Vec::new().into_iter())
                }
                Seek::Near(key, _) => self.by_distance(key, turn.row, cx)?,
            };
        }
        let is_spent = matches!(&self.candidates, Candidates::List(ids) if ids.len() == 0);
        if is_spent && !self.turn_page(members, cx)? {
            return Ok(Emitted::NOTHING);
        }
        let before = self.found.len();
        match &mut self.candidates {
            Candidates::Range(next, end) => {
                members.list(*next..*end, turn.room, &mut self.found);
                *next = self.found[before..].last().map_or(*end, |last| last + 1);
            }
            Candidates::List(ids) => self
                .found
                .extend(ids.filter(|id| members.contains(*id)).take(turn.room)),
        }
        let count = self.found.len() - before;
        Ok(Emitted {
            count,
            done: count < turn.room && self.pages.is_none(),
        })
    }

    fn flush(&mut self, output: &mut Batch) {
        let ids = take(&mut self.found).into_iter();
        match self.plan.entity {
            EntityKind::Node => output.set(self.plan.slot, ids.map(NodeId).collect::<Vec<_>>()),
            EntityKind::Relationship => {
                output.set(self.plan.slot, ids.map(EdgeId).collect::<Vec<_>>())
            }
        }
    }
}
