//! Sorting new edges into both matrices of their type.

use std::ops::Range;
use std::sync::Arc;
use std::{mem, panic, thread};

use parking_lot::Mutex;

use super::Transaction;
use crate::error::Result;
use crate::graph::block::Entry;
use crate::graph::groups::groups;
use crate::graph::presence::SPAN;
use crate::graph::{Direction, Edge, Graph, Matrix, NameId, TypeId};
use crate::guard::Guard;
use crate::value::{EdgeId, NodeId};

pub(super) const DIRECTIONS: [Direction; 2] = [Direction::Outgoing, Direction::Incoming];

/// Fewer entries are sorted by comparing them, and more by counting.
const FEW: usize = 256;

/// This many edges are worth a second thread.
const MANY: usize = 1 << 17;

#[inline]
pub(super) fn entry(id: EdgeId, [source, target]: [NodeId; 2], direction: Direction) -> Entry {
    let (row, node) = match direction {
        Direction::Outgoing => (source, target),
        Direction::Incoming => (target, source),
    };
    Entry {
        row: row.0,
        node: node.0,
        edge: id.0,
    }
}

/// Edges that wait to be sorted into the matrices together.
#[derive(Debug, Default)]
pub(super) struct Unlinked(Vec<Stretch>);

/// Consecutive ids of one type, within one chunk of the table of ends.
#[derive(Debug)]
struct Stretch {
    kind: TypeId,
    ids: Range<u32>,
}

impl Unlinked {
    /// Takes edges that the table of ends holds side by side.
    pub(super) fn add(&mut self, EdgeId(mut first): EdgeId, edges: &[Edge]) {
        for alike in groups(edges, |a, b| a.kind == b.kind) {
            let (kind, ids) = (alike[0].kind, first..first + alike.len() as u32);
            first = ids.end;
            self.0.push(Stretch { kind, ids });
        }
    }
}

impl Transaction {
    /// Moves the edges that have been placed into the matrices.
    pub(in crate::graph) fn link(&mut self, guard: &Guard) -> Result<()> {
        let Unlinked(mut stretches) = mem::take(&mut self.unlinked);
        stretches.sort_by_key(|stretch| stretch.kind);
        let mut tasks = Vec::new();
        for stretches in stretches.chunk_by(|a, b| a.kind == b.kind) {
            let pair = self.matrices_of(stretches[0].kind);
            // Edges mostly come in the order of their sources, so the longer task goes first.
            for direction in [Direction::Incoming, Direction::Outgoing] {
                let edges = NewEdges {
                    stretches,
                    direction,
                };
                tasks.push((edges, mem::take(&mut pair[direction as usize])));
            }
        }
        let queue = Mutex::new(tasks.iter_mut());
        let work = || {
            let mut tasks = std::iter::from_fn(|| queue.lock().next());
            tasks.try_for_each(|(edges, matrix)| edges.add_to(matrix, &self.graph, guard))
        };
        if count(&stretches) < MANY {
            work()?;
        } else {
            on_two_threads(work, guard)?;
        }
        for (edges, matrix) in tasks {
            self.matrices_of(edges.stretches[0].kind)[edges.direction as usize] = matrix;
        }
        Ok(())
    }

    pub(super) fn matrices_of(&mut self, kind: TypeId) -> &mut [Matrix; 2] {
        Arc::make_mut(&mut self.graph.matrices).part_mut(kind.index())
    }
}

fn count(stretches: &[Stretch]) -> usize {
    stretches.iter().map(|stretch| stretch.ids.len()).sum()
}

/// Runs `work` here, and meanwhile on another thread if one can be had.
fn on_two_threads(work: impl Fn() -> Result<()> + Sync, guard: &Guard) -> Result<()> {
    thread::scope(|scope| {
        let helper = thread::Builder::new().name("graph-link".into());
        let helper = helper.spawn_scoped(scope, || guard.attend(&work));
        let result = work();
        let helped = helper.map_or(Ok(Ok(())), |helper| helper.join());
        result.and(helped.unwrap_or_else(|cause| panic::resume_unwind(cause)))
    })
}

/// The unlinked edges of one type, seen from one end.
struct NewEdges<'a> {
    stretches: &'a [Stretch],
    direction: Direction,
}

impl NewEdges<'_> {
    /// Shows `visit` the edges in runs whose rows lie in one band: that band, the first id and the
    /// ends of each.
    #[inline(always)]
    fn for_each_run(
        &self,
        graph: &Graph,
        guard: &Guard,
        mut visit: impl FnMut(usize, u32, &[[NodeId; 2]]),
    ) -> Result<()> {
        let end = self.direction as usize;
        let band = |pair: &[NodeId; 2]| pair[end].0 / SPAN as u32;
        let mut pacer = guard.pacer();
        for Stretch { ids, .. } in self.stretches {
            let mut first = ids.start;
            for run in groups(graph.ends.pairs(ids.clone()), |a, b| band(a) == band(b)) {
                visit(band(&run[0]) as usize, first, run);
                first += run.len() as u32;
            }
            pacer.step(ids.len())?;
        }
        Ok(())
    }

    #[inline(always)]
    fn append(&self, first: u32, run: &[[NodeId; 2]], entries: &mut Vec<Entry>) {
        let entry = |(at, &pair)| entry(EdgeId(first + at as u32), pair, self.direction);
        entries.extend(run.iter().enumerate().map(entry));
    }

    /// Many entries are dealt out to their bands. Each band is sorted, within the processor's
    /// cache, as soon as it is complete, and leaves its memory to the next.
    fn add_to(&self, matrix: &mut Matrix, graph: &Graph, guard: &Guard) -> Result<()> {
        let len = count(self.stretches);
        guard.reserve(len * size_of::<Entry>())?;
        let bands = (len >= FEW).then(|| graph.nodes.bound().div_ceil(SPAN));
        let Some(bands) = bands.filter(|&bands| bands <= len / 16) else {
            let (mut all, mut pacer) = (Vec::with_capacity(len), guard.pacer());
            self.for_each_run(graph, guard, |_, first, run| {
                self.append(first, run, &mut all)
            })?;
            all.sort_unstable();
            for group in all.chunk_by(|a, b| a.row as usize / SPAN == b.row as usize / SPAN) {
                matrix.extend(group);
                pacer.step(SPAN)?;
            }
            return Ok(());
        };
        let mut dealt = vec![(0, Vec::new()); bands];
        self.for_each_run(graph, guard, |band, _, run| dealt[band].0 += run.len())?;
        self.for_each_run(graph, guard, |band, first, run| {
            let (size, group) = &mut dealt[band];
            if group.is_empty() {
                group.reserve_exact(*size);
            }
            self.append(first, run, group);
            if group.len() == *size {
                matrix.extend(&sorted(mem::take(group)));
            }
        })
    }
}

/// Sorts the entries of one band.
#[inline(never)]
fn sorted(mut entries: Vec<Entry>) -> Vec<Entry> {
    if entries.is_sorted_by(|a, b| a.row < b.row) {
        return entries;
    }
    if entries.len() < FEW {
        entries.sort_unstable();
        return entries;
    }
    if !entries.is_sorted_by_key(|entry| entry.row) {
        entries = sorted_by_row(&entries);
    }
    let rows = entries.chunk_by_mut(|a, b| a.row == b.row);
    rows.filter(|row| row.len() > 1)
        .for_each(<[Entry]>::sort_unstable);
    entries
}

/// A counting sort. It is stable, so a row that came in order stays so.
fn sorted_by_row(entries: &[Entry]) -> Vec<Entry> {
    let row = |entry: &Entry| entry.row as usize % SPAN;
    let mut places = [0_u32; SPAN];
    entries.iter().for_each(|entry| places[row(entry)] += 1);
    let mut start = 0;
    for place in &mut places {
        start += mem::replace(place, start);
    }
    let mut sorted = vec![Entry::default(); entries.len()];
    for entry in entries {
        let place = &mut places[row(entry)];
        sorted[*place as usize] = *entry;
        *place += 1;
    }
    sorted
}
