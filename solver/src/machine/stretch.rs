//! A compound step: several edges in a row, taken as one because a condition or a key is about them
//! together.

use std::ops::Range;
use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Graph, Matrix};
use cfpq_store::guard::Pacer;
use cfpq_store::value::NodeId;
use hashbrown::HashMap;
use parking_lot::Mutex;
use smallvec::{SmallVec, smallvec};

use super::step::{CONDITION_COST, NO_EDGE, matrices_of};
use crate::grammar::{Crossing, Edges, Test};

/// No edge's id has this bit.
const TOKEN: u32 = 1 << 31;

pub(crate) type Chain = SmallVec<[u32; 4]>;

/// It is given the end of a way, and the ids of its nodes and edges in the grammar's order.
type Visit<'a> = dyn FnMut(u32, &[u32], &mut Pacer) -> Result<()> + 'a;

/// Numbers the chains of edges that a machine's compound steps have taken, so that whoever builds
/// walks can hold a chain where it holds an edge.
#[derive(Default)]
pub(crate) struct Chains {
    tokens: Mutex<HashMap<Chain, u32>>,
    list: boxcar::Vec<Chain>,
}

impl Chains {
    fn token(&self, chain: Chain) -> Result<u32> {
        let mut tokens = self.tokens.lock();
        if tokens.len() >= (NO_EDGE - TOKEN) as usize {
            return Err(Error::Memory);
        }
        let add = |chain: &Chain| TOKEN + self.list.push(chain.clone()) as u32;
        Ok(*tokens.entry(chain).or_insert_with_key(add))
    }

    pub(crate) fn edges(&self, edge: u32) -> Chain {
        match edge {
            NO_EDGE => Chain::new(),
            TOKEN.. => self.list[(edge - TOKEN) as usize].clone(),
            _ => smallvec![edge],
        }
    }
}

/// A compound move, in the grammar's order.
pub(super) struct Shape {
    pub links: Vec<Edges>,
    /// Each with the links that it is about.
    pub tests: Vec<(Range<usize>, Test)>,
    /// Where its ways get their tokens, if any walks are wanted.
    pub chains: Option<Arc<Chains>>,
    /// Whether the machine walks it against the grammar's order.
    pub is_turned: bool,
}

pub(crate) struct Stretch {
    shape: Arc<Shape>,
    backwards: bool,
    /// For each link in the order of the walk, its matrices.
    pub matrices: Vec<SmallVec<[Matrix; 1]>>,
    /// By the number of links that have been walked, the tests that this has made decidable.
    due: Vec<Vec<usize>>,
}

impl Stretch {
    pub(super) fn new(shape: Arc<Shape>, backwards: bool, graph: &Graph) -> Self {
        let bind = |edges| matrices_of(edges, backwards, graph);
        let mut matrices: Vec<_> = shape.links.iter().map(bind).collect();
        if backwards {
            matrices.reverse();
        }
        let length = matrices.len();
        let mut due = vec![Vec::new(); length + 1];
        for (index, (links, _)) in shape.tests.iter().enumerate() {
            let walked = if backwards {
                length - links.start
            } else {
                links.end
            };
            due[walked].push(index);
        }
        Self {
            shape,
            backwards,
            matrices,
            due,
        }
    }

    pub(super) fn reversed(&self, graph: &Graph) -> Self {
        Self::new(self.shape.clone(), !self.backwards, graph)
    }

    /// The same in another snapshot, and the one that leads back from wherever that leads.
    pub(super) fn both_ways(&self, graph: &Graph) -> [Self; 2] {
        [self.backwards, !self.backwards]
            .map(|backwards| Self::new(self.shape.clone(), backwards, graph))
    }

    pub(super) fn length(&self) -> usize {
        self.matrices.len()
    }

    pub(super) fn is_void(&self) -> bool {
        self.matrices.iter().any(SmallVec::is_empty)
    }

    /// The edges of the link that is walked first.
    pub(super) fn first(&self) -> &Edges {
        &self.shape.links[if self.backwards { self.length() - 1 } else { 0 }]
    }

    /// What stands for the edges of a way that [`Self::for_each`] has given.
    pub(super) fn token(&self, ids: &[u32]) -> Result<u32> {
        let Some(chains) = &self.shape.chains else {
            return Ok(NO_EDGE);
        };
        let mut chain: Chain = ids.iter().copied().skip(1).step_by(2).collect();
        if self.shape.is_turned {
            chain.reverse();
        }
        chains.token(chain)
    }

    /// Calls `visit` for each way from `node`. Returns how many edges it looked at.
    pub(super) fn for_each(
        &self,
        node: u32,
        pacer: &mut Pacer,
        visit: &mut Visit,
    ) -> Result<usize> {
        self.for_each_excusing(node, |_| false, pacer, visit)
    }

    /// The same, but a test is taken to pass if the ids that it is about are `excused`.
    pub(crate) fn for_each_excusing(
        &self,
        node: u32,
        excused: impl Fn(&[u32]) -> bool,
        pacer: &mut Pacer,
        visit: &mut Visit,
    ) -> Result<usize> {
        let last = 2 * self.length();
        let place = |index: usize| if self.backwards { last - index } else { index };
        let mut ids: SmallVec<[u32; 9]> = smallvec![0; last + 1];
        // Depth first. Each is a number of links, the last of their edges, and where that leads.
        let mut pending: SmallVec<[(usize, u32, u32); 16]> = smallvec![(0, NO_EDGE, node)];
        let mut seen = 0;
        while let Some((walked, edge, node)) = pending.pop() {
            ids[place(2 * walked)] = node;
            if walked > 0 {
                ids[place(2 * walked - 1)] = edge;
            }
            if !self.passes(walked, &ids, &excused, pacer)? {
                continue;
            }
            let Some(matrices) = self.matrices.get(walked) else {
                visit(node, &ids, pacer)?;
                continue;
            };
            for run in matrices.iter().flat_map(|matrix| matrix.row(NodeId(node))) {
                let ways = run.edges.iter().zip(run.nodes);
                pending.extend(ways.map(|(&edge, &to)| (walked + 1, edge, to)));
                seen += run.nodes.len();
                pacer.step(2 * run.nodes.len())?;
            }
            pacer.step(matrices.len())?;
        }
        Ok(seen)
    }

    fn passes(
        &self,
        walked: usize,
        ids: &[u32],
        excused: impl Fn(&[u32]) -> bool,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        for &index in &self.due[walked] {
            pacer.step(CONDITION_COST)?;
            let (links, test) = &self.shape.tests[index];
            let ids = &ids[2 * links.start..=2 * links.end];
            if !excused(ids) && !test(Crossing::of(ids), pacer.guard())? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
