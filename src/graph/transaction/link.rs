//! Sorting new edges into both matrices of their type.

use std::ops::Range;
use std::sync::Arc;
use std::{panic, thread};

use super::Transaction;
use crate::error::Result;
use crate::graph::block::Entry;
use crate::graph::presence::SPAN;
use crate::graph::table::Parts;
use crate::graph::{Direction, EDGE_CHUNK, Edge, IdSet, Matrix, NameId, TypeId};
use crate::guard::Guard;
use crate::value::EdgeId;

pub(super) const DIRECTIONS: [Direction; 2] = [Direction::Outgoing, Direction::Incoming];

/// Fewer entries are sorted by comparing them, and more by counting.
const FEW: usize = 256;

/// For this many edges, each direction is worth a thread.
const MANY: usize = 1 << 17;

#[inline]
pub(super) fn entry(id: EdgeId, edge: Edge, direction: Direction) -> Entry {
    let (row, node) = match direction {
        Direction::Outgoing => (edge.source, edge.target),
        Direction::Incoming => (edge.target, edge.source),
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
    #[inline]
    pub(super) fn add(&mut self, EdgeId(id): EdgeId, kind: TypeId) {
        let opens_chunk = (id as usize).is_multiple_of(EDGE_CHUNK);
        match self.0.last_mut() {
            Some(last) if (last.kind, last.ids.end) == (kind, id) && !opens_chunk => {
                last.ids.end += 1
            }
            _ => self.0.push(Stretch {
                kind,
                ids: id..id + 1,
            }),
        }
    }
}

impl Transaction {
    /// Moves the edges that have been placed into the matrices.
    pub(in crate::graph) fn link(&mut self, guard: &Guard) -> Result<()> {
        let Unlinked(mut stretches) = std::mem::take(&mut self.unlinked);
        stretches.sort_by_key(|stretch| stretch.kind);
        for stretches in stretches.chunk_by(|a, b| a.kind == b.kind) {
            let matrices = Arc::make_mut(&mut self.graph.matrices);
            let [outgoing, incoming] = matrices.part_mut(stretches[0].kind.index());
            let edges = NewEdges {
                stretches,
                len: stretches.iter().map(|stretch| stretch.ids.len()).sum(),
                ends: &self.graph.ends,
                nodes: &self.graph.nodes,
            };
            both(
                edges.len >= MANY,
                || edges.add_to(outgoing, Direction::Outgoing, guard),
                || edges.add_to(incoming, Direction::Incoming, guard),
                guard,
            )?;
        }
        Ok(())
    }
}

/// Does two pieces of work: at once if `in_parallel`, and a thread can be had.
fn both(
    in_parallel: bool,
    mut first: impl FnMut() -> Result<()>,
    mut second: impl FnMut() -> Result<()> + Send,
    guard: &Guard,
) -> Result<()> {
    let together = in_parallel.then(|| {
        thread::scope(|scope| {
            let helper = thread::Builder::new().name("graph-link".into());
            let helper = helper
                .spawn_scoped(scope, || guard.attend(&mut second))
                .ok()?;
            let result = first();
            Some(
                result.and(
                    helper
                        .join()
                        .unwrap_or_else(|cause| panic::resume_unwind(cause)),
                ),
            )
        })
    });
    together
        .flatten()
        .unwrap_or_else(|| first().and_then(|()| second()))
}

/// The unlinked edges of one type.
struct NewEdges<'a> {
    stretches: &'a [Stretch],
    len: usize,
    ends: &'a Parts<Vec<Edge>>,
    nodes: &'a IdSet,
}

impl NewEdges<'_> {
    #[inline(always)]
    fn for_each(
        &self,
        direction: Direction,
        guard: &Guard,
        mut visit: impl FnMut(Entry),
    ) -> Result<()> {
        let mut pacer = guard.pacer();
        for Stretch { ids, .. } in self.stretches {
            let chunk = self.ends.part(ids.start as usize / EDGE_CHUNK);
            let edges = &chunk.expect("the edges are placed")[ids.start as usize % EDGE_CHUNK..];
            for (id, &edge) in ids.clone().zip(edges) {
                visit(entry(EdgeId(id), edge, direction));
            }
            pacer.step(ids.len())?;
        }
        Ok(())
    }

    /// Many entries are dealt out to their bands. Each band is sorted, within the processor's
    /// cache, as soon as it is complete, and leaves its memory to the next.
    fn add_to(&self, matrix: &mut Matrix, direction: Direction, guard: &Guard) -> Result<()> {
        guard.reserve(self.len * size_of::<Entry>())?;
        let bands = (self.len >= FEW).then(|| self.nodes.bound().div_ceil(SPAN));
        let Some(bands) = bands.filter(|&bands| bands <= self.len / 16) else {
            let mut all = Vec::with_capacity(self.len);
            self.for_each(direction, guard, |entry| all.push(entry))?;
            all.sort_unstable();
            let mut pacer = guard.pacer();
            return all
                .chunk_by(|a, b| band(a) == band(b))
                .try_for_each(|group| {
                    matrix.extend(group);
                    pacer.step(SPAN)
                });
        };
        let mut groups = vec![(0, Vec::new()); bands];
        self.for_each(direction, guard, |entry| groups[band(&entry)].0 += 1)?;
        self.for_each(direction, guard, |entry| {
            let (size, group) = &mut groups[band(&entry)];
            if group.is_empty() {
                group.reserve_exact(*size);
            }
            group.push(entry);
            if group.len() == *size {
                matrix.extend(&sorted(std::mem::take(group)));
            }
        })
    }
}

fn band(entry: &Entry) -> usize {
    entry.row as usize / SPAN
}

/// Sorts the entries of one band.
#[inline(never)]
fn sorted(mut entries: Vec<Entry>) -> Vec<Entry> {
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
        start += std::mem::replace(place, start);
    }
    let mut sorted = vec![Entry::default(); entries.len()];
    for entry in entries {
        let place = &mut places[row(entry)];
        sorted[*place as usize] = *entry;
        *place += 1;
    }
    sorted
}
