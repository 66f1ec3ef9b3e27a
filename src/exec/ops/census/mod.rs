//! `Count Matches`: counts the matches of a pattern in nested loops over the rows of the matrices,
//! with no record for any of them, on all idle threads.
//!
//! | part of the pattern | costs |
//! | --- | --- |
//! | a test of one node or relationship | one bit, as it is evaluated once for each |
//! | a comparison of two nodes | one of two numbers, which stand for their values |
//! | a relationship that closes a cycle | one bit, as the row of its earlier node is marked |
//! | the leaves at the end | a product of the sizes of rows, each of which is counted once |
//! | the last node of a cycle of four or more | one lookup among the two steps from its start |
//!
//! Uniqueness stays exact because a relationship can come twice only where a node does. So a
//! table serves as it is for a node that is new to the match, and is corrected for the few others.

mod last;
mod numbers;
mod search;
mod sweep;
mod tables;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, Value};
use parking_lot::Mutex;
use search::{Reaches, Search};
use tables::Tables;

use super::waiting::Waiting;
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch, Column};
use crate::exec::pipeline::{Input, Operator};
use crate::plan::{self, Slot};

/// So many records are counted at once, as it may take a millisecond to wake a thread.
const CHUNK: usize = 32 * BATCH_SIZE;

/// Once a chunk has taken this long, other threads are offered the rest of it.
const WORTH_SHARING: Duration = Duration::from_micros(40);

/// A thread takes at most so many records at a time, since one may have most of the work.
const SHARE: usize = 32;

/// What holds for one version of the graph.
struct Prepared {
    version: u64,
    tables: Tables,
    /// Those that no thread is using.
    spare: Mutex<Vec<Reaches>>,
}

pub(super) struct Census<'q> {
    plan: &'q plan::Census,
    prepared: Option<Prepared>,
    waiting: Waiting,
    counted: Waiting,
}

impl<'q> Census<'q> {
    pub(super) fn new(plan: &'q plan::Census) -> Self {
        Self {
            plan,
            prepared: None,
            waiting: Waiting::default(),
            counted: Waiting::default(),
        }
    }

    fn prepare(&mut self, cx: &Context) -> Result<&Prepared> {
        let version = cx.store.version();
        let known = match (self.prepared.take()).filter(|known| known.version == version) {
            Some(known) => known,
            None => Prepared {
                version,
                tables: Tables::new(self.plan, cx)?,
                spare: Mutex::default(),
            },
        };
        Ok(self.prepared.insert(known))
    }
}

impl<'q> Operator<'q> for Census<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        let is_due = match input {
            Input::Batch(batch) => {
                self.waiting.push(batch, cx.guard);
                self.waiting.len >= CHUNK || self.waiting.is_heavy(cx.guard)
            }
            Input::Again => false,
            Input::End => self.waiting.len > 0,
        };
        if is_due {
            let (plan, chunk) = (self.plan, self.waiting.take(usize::MAX, cx)?);
            let counts = self.prepare(cx)?.count(plan, &chunk, cx)?;
            self.counted.push(weigh(plan, chunk, &counts)?, cx.guard);
        }
        let has_any = self.counted.len > 0;
        has_any
            .then(|| self.counted.take(BATCH_SIZE, cx))
            .transpose()
    }

    fn start(&mut self, _: &Batch) {
        (self.waiting, self.counted) = Default::default();
    }
}

impl Prepared {
    /// The number of matches of each record, or `u64::MAX` for any more.
    fn count(&self, plan: &plan::Census, batch: &Batch, cx: &Context) -> Result<Vec<u64>> {
        let (len, graph, next) = (batch.len(), cx.graph(), AtomicUsize::new(0));
        let nodes = plan
            .nodes
            .iter()
            .map(|slot| batch.column(*slot)?.nodes(len));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;
        let nodes = Vec::from_iter(nodes.iter().map(|column| &column[..]));
        let edges = plan.edges.iter().map(|slot| {
            let column = batch.column(*slot)?;
            let id = |row| match &*column.at(row) {
                Value::Edge(id) => Ok(*id),
                other => Err(other.mismatch("Edge")),
            };
            (0..len).map(id).collect()
        });
        let edges: Vec<Vec<EdgeId>> = edges.collect::<Result<_>>()?;
        let counts: Vec<_> = (0..len).map(|_| AtomicU64::new(0)).collect();
        let share = SHARE.min(1 + len / 256);
        let work = |until: Option<Instant>, pacer: &mut Pacer| -> Result<()> {
            let reaches = self.spare.lock().pop();
            let reaches = reaches.unwrap_or_else(|| Reaches::new(self.tables.strand_count));
            let mut search = Search::new(&self.tables, graph, &reaches, pacer);
            while until.is_none_or(|until| Instant::now() < until) {
                let first = next.fetch_add(share, Relaxed);
                if first >= len {
                    break;
                }
                for row in first..len.min(first + share) {
                    let nodes = nodes.iter().map(|column| column[row]);
                    let edges = edges.iter().map(|column| column[row]);
                    counts[row].store(search.count(nodes, edges)?, Relaxed);
                }
            }
            self.spare.lock().push(reaches);
            Ok(())
        };
        work(Some(Instant::now() + WORTH_SHARING), &mut cx.guard.pacer())?;
        if next.load(Relaxed) < len {
            (cx.settings.threads).on_all_idle(cx.guard, |pacer| work(None, pacer))?;
        }
        Ok(counts.into_iter().map(AtomicU64::into_inner).collect())
    }
}

/// The records that are left, with their weights.
fn weigh(plan: &plan::Census, mut batch: Batch, counts: &[u64]) -> Result<Batch> {
    for slot in plan.optional.iter().flatten() {
        let found = (counts.iter()).map(|count| Value::from((*count > 0).then_some(true)));
        batch.set(*slot, found.collect::<Vec<_>>());
    }
    let before = plan.is_weighted.then(|| batch.column(Slot::WEIGHT));
    let before = before.transpose()?.and_then(Column::typed::<i64>);
    let (mut weights, mut kept) = (Vec::with_capacity(counts.len()), Vec::new());
    for (row, &count) in counts.iter().enumerate() {
        let count = i64::try_from(count.max(plan.optional.is_some().into())).ok();
        let weight = count.and_then(|it| it.checked_mul(before.map_or(1, |all| all.get(row))));
        let weight = weight.ok_or_else(|| Error::Overflow("the number of matches".into()))?;
        weights.push(weight);
        kept.extend((weight > 0).then_some(row as u32));
    }
    batch.set(Slot::WEIGHT, weights);
    Ok(batch.keep(&kept))
}
