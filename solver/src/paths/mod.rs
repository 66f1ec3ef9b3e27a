//! The walks behind a pair. Nothing here runs unless a query asks for a path.
//!
//! [`either_end`] chooses among the searches. One walk comes from [`shortest`], or from [`any`].
//!
//! For all else, a [`chart`] searches forwards from one source in order of cost, only as far as it
//! is asked to. Its back pointers give a cheapest walk. The [`forest`] of all derivations is not
//! stored but rediscovered from the chart, a node at a time, and [`walks`] and [`cheapest`] unfold
//! it lazily.

pub(crate) mod any;
mod chart;
mod cheapest;
mod cost;
mod distance;
mod either_end;
mod export;
mod finite;
mod forest;
mod shortest;
mod spans;
mod suffixes;
mod walks;
mod witness;
mod word_set;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, NodeId, Path};
use chart::Chart;
use cheapest::Cheapest;
use cost::{Cost, Tariff};
pub use either_end::EitherEnd;
pub use export::{ForestKind, ForestRow};
use forest::Forest;
pub use spans::{Span, Spans};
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

enum Listing {
    ByLength(Walks),
    ByCost(Cheapest),
}

pub struct PathFinder {
    machine: Machine,
    chart: Chart,
    /// Made on first use, since a shortest walk needs none.
    forest: Option<Forest>,
    /// With the node where the walks end.
    walks: Option<(u32, Listing)>,
}

impl PathFinder {
    pub fn new(machine: Machine) -> Self {
        Self {
            chart: Chart::new(&machine, Tariff::by_length(&machine)),
            forest: None,
            machine,
            walks: None,
        }
    }

    /// Makes the sum of a property of the edges count before the length. Then only
    /// [`Self::shortest`] and [`Self::begin_cheapest`] may be used.
    pub fn weigh_by(&mut self, key: &str, pacer: &mut Pacer) -> Result<()> {
        self.chart = Chart::new(&self.machine, Tariff::by(key, &self.machine, pacer)?);
        (self.forest, self.walks) = (None, None);
        Ok(())
    }

    /// A shortest walk, by the chart. Which one depends on the graph and the grammar alone.
    pub fn shortest(
        &mut self,
        from: NodeId,
        to: NodeId,
        pacer: &mut Pacer,
    ) -> Result<Option<Path>> {
        self.walks = None;
        self.chart.start(&self.machine, from.0, pacer)?;
        let Some(root) = self.chart.find_end(&self.machine, to.0, Cost::MAX, pacer)? else {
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
        let mut max = selection.max_length.map_or(Cost::MAX, Cost::from);
        let Some(root) = chart.find_end(machine, to.0, max, pacer)? else {
            return Ok(true);
        };
        let least = chart[root].cost;
        if selection.shortest_only {
            max = least;
        } else if selection.max_length.is_none() && !selection.limited {
            chart.extend(machine, Cost::MAX, pacer)?;
            if !finite::is_finite(&forest.explore(machine, chart, root, pacer)?, pacer)? {
                return Ok(false);
            }
        }
        let walks = Walks::new(root, least.max(selection.min_length.into()), max);
        self.walks = Some((to.0, Listing::ByLength(walks)));
        Ok(true)
    }

    /// Begins on all the walks of a pair, cheapest first. They may be endless.
    pub fn begin_cheapest(&mut self, from: NodeId, to: NodeId, pacer: &mut Pacer) -> Result<()> {
        let (machine, chart) = (&self.machine, &mut self.chart);
        self.forest.get_or_insert_with(|| Forest::new(machine));
        self.walks = None;
        chart.start(machine, from.0, pacer)?;
        let root = chart.find_end(machine, to.0, Cost::MAX, pacer)?;
        self.walks = root.map(|root| (to.0, Listing::ByCost(Cheapest::new(chart, root))));
        Ok(())
    }

    pub fn next_walk(&mut self, pacer: &mut Pacer) -> Result<Option<Path>> {
        let (Some((end, walks)), Some(forest)) = (&mut self.walks, &mut self.forest) else {
            return Ok(None);
        };
        let (machine, chart) = (&self.machine, &mut self.chart);
        let edges = match walks {
            Listing::ByLength(walks) => walks.next(machine, chart, forest, pacer)?,
            Listing::ByCost(walks) => walks.next(machine, chart, forest, pacer)?,
        };
        Ok(edges.map(|edges| path(machine, *end, edges)))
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
        chart.extend(machine, Cost::MAX, pacer)?;
        let Some(root) = chart.find_end(machine, to.0, Cost::MAX, pacer)? else {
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
