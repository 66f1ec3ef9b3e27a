//! A move of the grammar, bound to the matrices of one snapshot.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, Graph, Matrix};
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, NodeId};
use smallvec::SmallVec;

use super::flat::Flat;
use super::sieve::occupied_rows;
use super::stretch::{Chains, Shape, Stretch};
use crate::grammar::{Crossing, Edges, Grammar, Move, Test, TestId};

/// The edge of a step that stays at its node.
pub(crate) const NO_EDGE: u32 = u32::MAX;

/// What a pacer is charged for evaluating a condition.
pub(super) const CONDITION_COST: usize = 16;

/// After how many lookups a flat copy of `size` numbers is made.
///
/// What it saves on one pays for making a few of its numbers, or dozens where the matrices are too
/// large for the processor's caches and the nodes are scattered. The bet on the latter is a few
/// milliseconds, and more for many `sources`. Otherwise a query that reads one part of a large graph
/// would mostly be copying the others.
fn lookups_for_copy(size: usize, sources: usize) -> usize {
    let bet = sources.saturating_mul(256).max(1 << 22);
    let at_best = size / if size < 1 << 19 { 20 } else { 48 };
    at_best.max(size.saturating_sub(bet) / 8)
}

pub(crate) struct Step {
    edges: Option<Edges>,
    matrices: SmallVec<[Matrix; 1]>,
    /// Every node's id is below this.
    bound: usize,
    /// A copy of each matrix, or one of all if it is wide, once a thread has seen fit to make them.
    flats: OnceLock<Box<[Flat]>>,
    /// Made with them: a bitset of the nodes that have a row in any.
    occupied: OnceLock<Box<[u64]>>,
    lookups: AtomicUsize,
    is_flattened: AtomicBool,
    tests: Vec<Test>,
    /// For a compound step. The fields above then describe its first edge, and have no tests.
    pub(super) stretch: Option<Box<Stretch>>,
    /// Whether the step is walked against the way in which the grammar has it.
    backwards: bool,
}

/// Puts what an engine walked in the grammar's order.
pub(super) fn crossing(from: u32, edge: u32, to: u32, backwards: bool) -> Crossing<'static> {
    let (from, to) = if backwards { (to, from) } else { (from, to) };
    Crossing {
        from: NodeId(from),
        edge: EdgeId(edge),
        between: &[],
        to: NodeId(to),
    }
}

/// The matrices that have `edges`, turned the way in which they are walked.
pub(super) fn matrices_of(edges: &Edges, backwards: bool, graph: &Graph) -> SmallVec<[Matrix; 1]> {
    let mut matrices = SmallVec::<[Matrix; 1]>::new();
    for direction in [Direction::Outgoing, Direction::Incoming] {
        if edges.direction == Some(direction.reversed()) {
            continue;
        }
        let walked = if backwards {
            direction.reversed()
        } else {
            direction
        };
        match &edges.kinds {
            Some(kinds) => {
                matrices.extend(kinds.iter().map(|&kind| graph.matrix(kind, walked).clone()));
            }
            None => matrices.extend(graph.matrices(walked).map(|(_, matrix)| matrix.clone())),
        }
    }
    matrices.retain(|matrix| matrix.len() > 0);
    matrices
}

/// Whether adding the matrices up costs less than a few hundred lookups in each. So it is where
/// every field of a program is a type of its own.
fn are_many_and_thin(matrices: &[Matrix]) -> bool {
    const MANY: usize = 32;
    const THIN: usize = 64;
    let edges = matrices.iter().map(Matrix::len);
    matrices.len() >= MANY && edges.sum::<usize>() <= THIN * matrices.len()
}

impl Step {
    /// A compound step numbers the ways that it gives in `chains`.
    pub(super) fn new(
        by: &Move,
        backwards: bool,
        grammar: &Grammar,
        graph: &Graph,
        chains: Option<&Arc<Chains>>,
    ) -> Self {
        let test = |test: &TestId| grammar.tests[test.0].clone();
        let tests = by.tests.iter().map(test);
        if by.further.is_empty() {
            return Self::bind(by.edges.clone(), tests.collect(), backwards, graph);
        }
        let spanning = (by.spanning.iter()).map(|(links, id)| (links.clone(), test(id)));
        let shape = Shape {
            links: by.links().cloned().collect(),
            tests: tests.map(|test| (0..1, test)).chain(spanning).collect(),
            chains: chains.cloned(),
            is_turned: backwards,
        };
        Self::compound(
            Stretch::new(shape.into(), backwards, graph),
            backwards,
            graph,
        )
    }

    /// The step that leads back from wherever this one leads.
    pub(crate) fn reversed(&self, graph: &Graph) -> Self {
        let backwards = !self.backwards;
        match &self.stretch {
            Some(stretch) => Self::compound(stretch.reversed(graph), backwards, graph),
            None => Self::bind(self.edges.clone(), self.tests.clone(), backwards, graph),
        }
    }

    fn compound(stretch: Stretch, backwards: bool, graph: &Graph) -> Self {
        let first = Self::bind(Some(stretch.first().clone()), Vec::new(), backwards, graph);
        let stretch = Some(Box::new(stretch));
        Self { stretch, ..first }
    }

    fn bind(edges: Option<Edges>, tests: Vec<Test>, backwards: bool, graph: &Graph) -> Self {
        let mut matrices = (edges.as_ref()).map(|edges| matrices_of(edges, backwards, graph));
        let is_one_way = edges
            .as_ref()
            .is_some_and(|edges| edges.direction.is_some());
        if let Some(parts) = &mut matrices
            && is_one_way
            && tests.is_empty()
            && are_many_and_thin(parts)
        {
            *parts = [Matrix::sum(parts)].into();
        }
        Self {
            edges,
            matrices: matrices.unwrap_or_default(),
            bound: graph.nodes().bound(),
            flats: OnceLock::new(),
            occupied: OnceLock::new(),
            lookups: AtomicUsize::new(0),
            is_flattened: AtomicBool::new(false),
            tests,
            stretch: None,
            backwards,
        }
    }

    pub(super) fn is_backwards(&self) -> bool {
        self.backwards
    }

    /// The edges that the step adds to a walk.
    pub(crate) fn length(&self) -> u64 {
        match &self.stretch {
            Some(stretch) => stretch.length() as u64,
            None => self.edges.is_some().into(),
        }
    }

    /// Whether the graph has no edge for it at all.
    pub(super) fn is_void(&self) -> bool {
        self.edges.is_some() && self.matrices.is_empty()
            || (self.stretch.as_ref()).is_some_and(|stretch| stretch.is_void())
    }

    /// Whether the step is just the sum of its matrices.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        self.edges.is_some() && self.tests.is_empty() && self.stretch.is_none()
    }

    /// Whether it has so many matrices that a node has no edge in most.
    #[inline]
    fn is_wide(&self) -> bool {
        self.matrices.len() >= 8
    }

    fn size_of_flat(&self) -> Option<usize> {
        let bound = self.bound;
        match self.is_wide() {
            _ if !self.is_plain() => None,
            true => Flat::size_of_sum(&self.matrices, bound),
            false => (self.matrices.iter().map(|matrix| Flat::size(matrix, bound))).sum(),
        }
    }

    /// Notes lookups of rows, by any thread, and makes flat copies once they would have paid.
    #[cold]
    pub(crate) fn charge(&self, lookups: usize, sources: usize, pacer: &mut Pacer) -> Result<()> {
        // One copy of many matrices takes several times as long to make, and saves a probe of each.
        let lookups = lookups * self.matrices.len().div_ceil(32);
        let lookups = lookups + self.lookups.fetch_add(lookups, Relaxed);
        match self.size_of_flat() {
            Some(size) if lookups >= lookups_for_copy(size, sources) => self.flatten(size, pacer),
            _ => Ok(()),
        }
    }

    /// Makes lookups quicker, if the query has memory to spare and no other thread has begun on it.
    fn flatten(&self, size: usize, pacer: &mut Pacer) -> Result<()> {
        const MARGIN: usize = 8;
        let fits = pacer
            .guard()
            .reserve(MARGIN * size * size_of::<u32>())
            .is_ok();
        if fits && !self.is_flattened.swap(true, Relaxed) {
            // Others count on it now, so a helper finishes it even if its own work is over.
            let (pacer, bound) = (&mut pacer.guard().pacer(), self.bound);
            let flats = match self.is_wide() {
                true => [Flat::of_sum(&self.matrices, bound, pacer)?].into(),
                false => (self
                    .matrices
                    .iter()
                    .map(|matrix| Flat::new(matrix, bound, pacer)))
                .collect::<Result<_>>()?,
            };
            _ = self.flats.set(flats);
            _ = self.occupied.set(occupied_rows(&self.matrices, bound));
        }
        Ok(())
    }

    #[inline(always)]
    fn flats(&self) -> impl Iterator<Item = &Flat> {
        self.flats.get().map_or(&[][..], |flats| flats).iter()
    }

    #[inline]
    pub(crate) fn occupied_rows(&self) -> Option<&[u64]> {
        self.occupied.get().map(|words| &**words)
    }

    /// Whether [`Self::for_each_row`] gives all the ends of a node in one run.
    pub(crate) fn has_whole_rows(&self) -> bool {
        self.flats().count() == 1
    }

    /// What looking up the row of `node` reads first, if there are flat copies.
    #[inline(always)]
    pub(crate) fn heads(&self, node: u32) -> impl Iterator<Item = &u32> {
        self.flats().map(move |flat| flat.head(node))
    }

    /// What it reads next.
    #[inline(always)]
    pub(crate) fn lists(&self, node: u32) -> impl Iterator<Item = &u32> {
        self.flats().map(move |flat| flat.list(node))
    }

    /// For a plain step: calls `visit` with each of the nodes and each run of its ends, which may
    /// be empty. It is quickest for ascending nodes.
    #[inline(always)]
    pub(crate) fn for_each_row(&self, nodes: &[u32], mut visit: impl FnMut(u32, &[u32])) {
        let Some(flats) = self.flats.get() else {
            return (self.matrices.iter())
                .for_each(|matrix| matrix.for_each_row(nodes, &mut visit));
        };
        for flat in flats {
            for &node in nodes {
                visit(node, flat.row(node));
            }
        }
    }

    /// How many edges a plain step has at `node`.
    #[inline(always)]
    pub(crate) fn degree(&self, node: u32) -> usize {
        let mut degree = 0;
        self.for_each_row(
            &[node],
            #[inline(always)]
            |_, ends| degree += ends.len(),
        );
        degree
    }

    /// The matrices whose edges the step takes or tests first. A stay has none.
    pub(super) fn matrices(&self) -> Option<&[Matrix]> {
        self.edges.as_ref().map(|_| &self.matrices[..])
    }

    /// Its matrices in another snapshot, and their transposes. A stay has none.
    pub(crate) fn matrices_both_ways(&self, graph: &Graph) -> Option<[SmallVec<[Matrix; 1]>; 2]> {
        let edges = self.edges.as_ref()?;
        Some(
            [self.backwards, !self.backwards].map(|backwards| matrices_of(edges, backwards, graph)),
        )
    }

    /// The same for all the edges of a compound step.
    pub(crate) fn stretches_both_ways(&self, graph: &Graph) -> Option<[Stretch; 2]> {
        Some(self.stretch.as_ref()?.both_ways(graph))
    }

    /// How many ways there are to begin the step, before its tests.
    pub(crate) fn size(&self, graph: &Graph) -> usize {
        match self.edges {
            Some(_) => self.matrices.iter().map(Matrix::len).sum(),
            None => graph.node_count(),
        }
    }

    /// Calls `visit` with the end and the edge of each way to take the step from `node`. Returns
    /// how many it looked at. For a compound step the edge is a token for [`Machine::edges`].
    ///
    /// [`Machine::edges`]: super::Machine::edges
    #[inline]
    pub(crate) fn for_each(
        &self,
        node: u32,
        pacer: &mut Pacer,
        mut visit: impl FnMut(u32, u32, &mut Pacer) -> Result<()>,
    ) -> Result<usize> {
        if let Some(stretch) = &self.stretch {
            return stretch.for_each(node, pacer, &mut |to, ids, pacer| {
                visit(to, stretch.token(ids)?, pacer)
            });
        }
        if self.edges.is_none() {
            if self.passes(node, NO_EDGE, node, pacer)? {
                visit(node, NO_EDGE, pacer)?;
            }
            return Ok(1);
        }
        let mut seen = 0;
        for matrix in &self.matrices {
            for run in matrix.row(NodeId(node)) {
                for (&to, &edge) in run.nodes.iter().zip(run.edges) {
                    if self.tests.is_empty() || self.passes(node, edge, to, pacer)? {
                        visit(to, edge, pacer)?;
                    }
                }
                seen += run.nodes.len();
                pacer.step(run.nodes.len())?;
            }
        }
        pacer.step(self.matrices.len())?;
        Ok(seen)
    }

    /// Calls `visit` with the ends of the step from `node`, a slice at a time, and with repeats.
    /// Returns how many ways it looked at.
    #[inline]
    pub(crate) fn for_each_run(
        &self,
        node: u32,
        pacer: &mut Pacer,
        mut visit: impl FnMut(&[u32]),
    ) -> Result<usize> {
        if !self.is_plain() {
            return self.for_each(node, pacer, |to, _, _| {
                visit(&[to]);
                Ok(())
            });
        }
        // `rows` tells of its lookups by itself, but no engine should go on probing many matrices.
        if self.is_wide() && !self.is_flattened.load(Relaxed) {
            self.charge(1, 1, pacer)?;
        }
        let mut seen = 0;
        self.for_each_row(
            &[node],
            #[inline(always)]
            |_, ends| {
                visit(ends);
                seen += ends.len();
            },
        );
        pacer.step(seen + self.matrices.len())?;
        Ok(seen)
    }

    /// The nodes from which the step may lead somewhere, ascending.
    pub(crate) fn origins(&self, graph: &Graph) -> Vec<u32> {
        if self.edges.is_none() {
            return graph.nodes().iter_from(0).collect();
        }
        let entries = self.matrices.iter().flat_map(Matrix::entries);
        let mut nodes: Vec<u32> = entries.map(|entry| entry.row).collect();
        nodes.sort();
        nodes.dedup();
        nodes
    }

    /// Whether one edge, or the node of a stay, passes its tests.
    pub(crate) fn passes(&self, from: u32, edge: u32, to: u32, pacer: &mut Pacer) -> Result<bool> {
        for test in &self.tests {
            pacer.step(CONDITION_COST)?;
            if !test(crossing(from, edge, to, self.backwards), pacer.guard())? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::lookups_for_copy;

    #[test]
    fn reading_one_tenth_of_a_large_graph_copies_it_only_for_many_sources() {
        let (nodes, size) = (10_000_000, 25_000_000);
        assert!(lookups_for_copy(size, 1) > 2 * nodes / 10);
        assert!(lookups_for_copy(size, 100_000) < nodes / 10);
    }
}
