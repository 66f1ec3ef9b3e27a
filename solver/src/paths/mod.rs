//! The walks behind a pair. Nothing here runs unless a query asks for a path.
//!
//! A [`chart`] searches forwards from one source in order of length, only as far as it is asked
//! to. Its back pointers give a shortest walk. The [`forest`] of all derivations is not stored but
//! rediscovered from the chart, a node at a time, and [`walks`] unfolds it lazily.

mod chart;
mod distance;
mod either_end;
mod export;
mod finite;
mod forest;
mod walks;
mod witness;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, NodeId, Path};
use chart::Chart;
pub use either_end::EitherEnd;
pub use export::{ForestKind, ForestRow};
use forest::Forest;
use walks::Walks;

use super::machine::Machine;

/// Which of a pair's walks to give, shortest first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Selection {
    pub min_length: u64,
    pub max_length: Option<u64>,
    /// Only the walks of the least length.
    pub shortest_only: bool,
    /// Whether the caller stops by itself, so that endless walks are no error.
    pub limited: bool,
}

pub struct PathFinder {
    machine: Machine,
    chart: Chart,
    /// Made on first use, since a shortest walk needs none.
    forest: Option<Forest>,
    walks: Option<Walks>,
}

impl PathFinder {
    pub fn new(machine: Machine) -> Self {
        Self {
            chart: Chart::new(&machine),
            forest: None,
            machine,
            walks: None,
        }
    }

    /// A shortest walk. Which one depends on the graph and the grammar alone.
    pub fn shortest(
        &mut self,
        from: NodeId,
        to: NodeId,
        pacer: &mut Pacer,
    ) -> Result<Option<Path>> {
        self.walks = None;
        self.chart.start(&self.machine, from.0, pacer)?;
        let Some(root) = self.chart.find_end(&self.machine, to.0, u64::MAX, pacer)? else {
            return Ok(None);
        };
        let edges = witness::edges_backwards(&self.machine, &self.chart, root, pacer)?;
        Ok(Some(path(&self.machine, to.0, edges)))
    }

    /// Begins on the walks of a pair, which [`Self::next_walk`] then gives. Returns false
    /// instead if the selection would never end.
    pub fn begin_walks(
        &mut self,
        from: NodeId,
        to: NodeId,
        selection: Selection,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let (machine, chart) = (&self.machine, &mut self.chart);
        let forest = self.forest.get_or_insert_with(|| Forest::new(machine));
        self.walks = None;
        chart.start(machine, from.0, pacer)?;
        let mut max = selection.max_length.unwrap_or(u64::MAX);
        let Some(root) = chart.find_end(machine, to.0, max, pacer)? else {
            return Ok(true);
        };
        let least = chart[root].length;
        if selection.shortest_only {
            max = least;
        } else if selection.max_length.is_none() && !selection.limited {
            chart.extend(machine, u64::MAX, pacer)?;
            if !finite::is_finite(&forest.explore(machine, chart, root, pacer)?, pacer)? {
                return Ok(false);
            }
        }
        self.walks = Some(Walks::new(root, least.max(selection.min_length), max));
        Ok(true)
    }

    pub fn next_walk(&mut self, pacer: &mut Pacer) -> Result<Option<Path>> {
        let (Some(walks), Some(forest)) = (&mut self.walks, &mut self.forest) else {
            return Ok(None);
        };
        let edges = walks.next(&self.machine, &mut self.chart, forest, pacer)?;
        let end = self.chart[walks.root()].node;
        Ok(edges.map(|edges| path(&self.machine, end, edges)))
    }

    /// The shared packed parse forest of a pair, root first. It is empty if they are not related.
    pub fn forest(
        &mut self,
        from: NodeId,
        to: NodeId,
        pacer: &mut Pacer,
    ) -> Result<Vec<ForestRow>> {
        let (machine, chart) = (&self.machine, &mut self.chart);
        self.walks = None;
        chart.start(machine, from.0, pacer)?;
        chart.extend(machine, u64::MAX, pacer)?;
        let Some(root) = chart.find_end(machine, to.0, u64::MAX, pacer)? else {
            return Ok(Vec::new());
        };
        let forest = self.forest.get_or_insert_with(|| Forest::new(machine));
        export::rows(
            machine,
            chart,
            &forest.explore(machine, chart, root, pacer)?,
            pacer,
        )
    }
}

/// The walk that ends at `end`, from its edges, last first.
fn path(machine: &Machine, end: u32, mut edges: Vec<EdgeId>) -> Path {
    let mut nodes = Vec::with_capacity(edges.len() + 1);
    let mut at = NodeId(end);
    nodes.push(at);
    for edge in edges.iter().filter_map(|&edge| machine.graph.edge(edge)) {
        at = if edge.target == at {
            edge.source
        } else {
            edge.target
        };
        nodes.push(at);
    }
    nodes.reverse();
    edges.reverse();
    Path { nodes, edges }
}
