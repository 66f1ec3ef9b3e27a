//! A part of the graph in the form that whole-graph algorithms work on.

use cfpq_store::error::Result;
use cfpq_store::graph::IdSet;
use cfpq_store::guard::Guard;
use cfpq_store::value::NodeId;

use super::Adjacency;

const ABSENT: u32 = u32::MAX;

/// Some nodes, numbered from 0 in the order of their ids.
pub(super) struct Members {
    pub nodes: Vec<NodeId>,
    /// By id.
    numbers: Vec<u32>,
}

impl Members {
    /// The nodes that are in any of `sets`.
    pub fn of(sets: &[&IdSet], guard: &Guard) -> Result<Self> {
        let bound = sets.iter().map(|set| set.bound()).max().unwrap_or(0);
        guard.reserve(2 * bound * size_of::<u32>())?;
        let (mut numbers, mut pacer) = (vec![ABSENT; bound], guard.pacer());
        for id in sets.iter().flat_map(|set| set.iter_from(0)) {
            numbers[id as usize] = 0;
            pacer.step(1)?;
        }
        let mut nodes = Vec::new();
        for (id, number) in (0..).zip(&mut numbers) {
            if *number != ABSENT {
                *number = nodes.len() as u32;
                nodes.push(NodeId(id));
            }
            pacer.step(1)?;
        }
        Ok(Self { nodes, numbers })
    }

    pub fn number(&self, node: NodeId) -> Option<u32> {
        let number = self.numbers.get(node.0 as usize).copied();
        number.filter(|&number| number != ABSENT)
    }

    /// A table with an entry for each.
    pub fn table<T: Clone>(&self, entry: T, guard: &Guard) -> Result<Vec<T>> {
        guard.reserve(self.nodes.len() * size_of::<T>())?;
        Ok(vec![entry; self.nodes.len()])
    }
}

/// The distinct neighbours of each member among the members, by their numbers.
pub(super) struct Links {
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Links {
    pub fn among(members: &Members, adjacency: &Adjacency, guard: &Guard) -> Result<Self> {
        let (mut starts, mut targets) = (vec![0], Vec::new());
        let mut row = Vec::new();
        let mut pacer = guard.pacer();
        for &node in &members.nodes {
            for (_, next) in adjacency.of(node) {
                row.extend(members.number(next));
                pacer.step(1)?;
            }
            pacer.step(adjacency.lookup_cost())?;
            row.sort_unstable();
            row.dedup();
            targets.append(&mut row);
            starts.push(targets.len());
        }
        Ok(Self { starts, targets })
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, member: usize) -> &[u32] {
        &self.targets[self.starts[member]..self.starts[member + 1]]
    }
}
