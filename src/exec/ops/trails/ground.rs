//! Where a search may walk.

use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, KeyId};
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, NodeId, Value};

use crate::exec::ops::adjacency::{Directory, Lane};

/// A relationship, with the node that it leads to.
pub(super) type Stride = (NodeId, EdgeId);

/// The least and the greatest.
#[derive(Clone, Copy, Default)]
pub(super) struct Lengths {
    pub min: usize,
    pub max: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Way {
    Forwards,
    Backwards,
}

/// The relationships of some types that have some properties.
#[derive(Clone, Copy)]
pub(super) struct Links<'a> {
    pub graph: &'a Graph,
    pub lanes: &'a [Lane],
    /// Of the lanes, forwards.
    pub directory: Option<&'a Directory>,
    /// A key that the graph does not know is `None`.
    pub properties: &'a [(Option<KeyId>, Value)],
}

impl Links<'_> {
    /// The work of following them backwards from `node`.
    pub(super) fn work_back_from(self, node: NodeId) -> usize {
        let matrix = |lane: &Lane| self.graph.matrix(lane.kind, lane.direction.reversed());
        let each = self.lanes.iter().map(|lane| 1 + matrix(lane).degree(node));
        each.sum()
    }

    /// Shows `visit` each that leads on from `node`, and returns the work done.
    #[inline]
    pub(super) fn each(
        self,
        node: NodeId,
        way: Way,
        pacer: &mut Pacer,
        mut visit: impl FnMut(NodeId, EdgeId),
    ) -> Result<usize> {
        let Self {
            graph,
            lanes,
            directory,
            properties,
        } = self;
        let passes = |edge: u32| {
            properties.iter().all(|(key, wanted)| {
                key.is_some_and(|key| graph.edge_column(key).get(edge).equals(wanted) == Some(true))
            })
        };
        let listed = (directory.filter(|_| way == Way::Forwards)).map(|lanes| lanes.of(node));
        let tried = listed.map_or(lanes.len(), <[_]>::len);
        let mut work = tried;
        for at in 0..tried {
            let lane = &lanes[listed.map_or(at, |listed| listed[at] as usize)];
            let direction = if way == Way::Forwards {
                lane.direction
            } else {
                lane.direction.reversed()
            };
            for run in graph.matrix(lane.kind, direction).row(node) {
                for (&other, &edge) in run.nodes.iter().zip(run.edges) {
                    if !(lane.skips_loops && other == node.0)
                        && (properties.is_empty() || passes(edge))
                    {
                        visit(NodeId(other), EdgeId(edge));
                    }
                }
                work += run.nodes.len();
                pacer.step(run.nodes.len())?;
            }
        }
        pacer.step(tried).map(|()| work)
    }
}

/// Ground that takes evaluating expressions to know.
pub(super) trait Course {
    fn strides(&mut self, node: NodeId, way: Way) -> Result<Vec<Stride>>;

    /// Whether trails to this node are of any use.
    fn wants(&mut self, end: NodeId) -> Result<bool>;

    /// Whether a trail from the start meets the conditions on it as a whole.
    fn accepts(&mut self, trail: &[EdgeId]) -> Result<bool>;
}

pub(super) enum Terrain<'a> {
    /// With what tells whether a stride may be taken, unless all may.
    Links(Links<'a>, Option<&'a mut dyn FnMut(Stride) -> Result<bool>>),
    Course(&'a mut dyn Course),
}

pub(super) struct Ground<'a> {
    pub terrain: Terrain<'a>,
    /// Every node is below this.
    pub node_bound: usize,
    pub lengths: Lengths,
    pub pacer: Pacer<'a>,
    pub work: usize,
}

impl Ground<'_> {
    pub(super) fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        self.pacer.step(work)
    }

    /// Shows `visit` each relationship that leads on from `node`, with its other end.
    #[inline]
    pub(super) fn neighbours(
        &mut self,
        node: NodeId,
        way: Way,
        mut visit: impl FnMut(NodeId, EdgeId),
    ) -> Result<()> {
        match &mut self.terrain {
            Terrain::Links(links, None) => {
                self.work += links.each(node, way, &mut self.pacer, visit)?
            }
            Terrain::Links(links, Some(allows)) => {
                let mut strides = Vec::new();
                self.work += links.each(node, way, &mut self.pacer, |other, edge| {
                    strides.push((other, edge))
                })?;
                for (other, edge) in strides {
                    if allows((if way == Way::Forwards { other } else { node }, edge))? {
                        visit(other, edge);
                    }
                }
            }
            Terrain::Course(course) => {
                let strides = course.strides(node, way)?;
                self.spend(1 + strides.len())?;
                strides
                    .into_iter()
                    .for_each(|(node, edge)| visit(node, edge));
            }
        }
        Ok(())
    }

    pub(super) fn wants(&mut self, end: NodeId) -> Result<bool> {
        match &mut self.terrain {
            Terrain::Links(..) => Ok(true),
            Terrain::Course(course) => course.wants(end),
        }
    }

    pub(super) fn accepts(&mut self, trail: impl FnOnce() -> Vec<EdgeId>) -> Result<bool> {
        let Terrain::Course(course) = &mut self.terrain else {
            return Ok(true);
        };
        let trail = trail();
        let is_accepted = course.accepts(&trail)?;
        self.spend(trail.len()).map(|()| is_accepted)
    }
}
