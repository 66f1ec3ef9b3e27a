//! `algo.pageRank(label, type)`

use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, IdSet};
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Value};

use super::{Adjacency, Rows, optional_name};

const DAMPING: f64 = 0.85;
/// The iteration ends once the scores move by less than this in all.
const TOLERANCE: f64 = 1e-4;
const MAX_ROUNDS: usize = 100;

/// A row for each node, the highest score first. The scores add up to 1.
pub(crate) fn page_rank(arguments: &[Value], graph: &Graph, guard: &Guard) -> Result<Rows> {
    let kind = optional_name(&arguments[1])?;
    let members = match optional_name(&arguments[0])?.map(|name| graph.labels().id(name)) {
        None => graph.nodes(),
        Some(Some(label)) => graph.labelled(label),
        Some(None) => return Ok(Rows::new()),
    };
    let adjacency = Adjacency::outgoing(graph, kind);
    let scores = Links::among(members, &adjacency, guard)?.scores(guard)?;
    guard.reserve(scores.len() * (size_of::<Vec<Value>>() + 2 * size_of::<Value>()))?;
    let mut ranking: Vec<(u32, f64)> = members.iter_from(0).zip(scores).collect();
    ranking.sort_by(|a, b| b.1.total_cmp(&a.1));
    let row = |(node, score)| vec![NodeId(node).into(), Value::Float(score)];
    Ok(ranking.into_iter().map(row).collect())
}

/// The distinct successors of each node, with nodes numbered from 0 in the order of their ids.
struct Links {
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Links {
    fn among(members: &IdSet, adjacency: &Adjacency, guard: &Guard) -> Result<Self> {
        guard.reserve(members.bound() * size_of::<u32>())?;
        let mut numbers = vec![0; members.bound()];
        for (number, id) in (0..).zip(members.iter_from(0)) {
            numbers[id as usize] = number;
        }
        let (mut starts, mut targets) = (vec![0], Vec::new());
        let mut row = Vec::new();
        let mut pacer = guard.pacer();
        for id in members.iter_from(0) {
            row.extend(adjacency.of(NodeId(id)).map(|(_, next)| next.0));
            pacer.step(row.len() + adjacency.lookup_cost())?;
            row.retain(|&next| members.contains(next));
            row.sort_unstable();
            row.dedup();
            targets.extend(row.drain(..).map(|next| numbers[next as usize]));
            starts.push(targets.len());
        }
        Ok(Self { starts, targets })
    }

    /// The power iteration. A node with no successor shares its score among all nodes.
    fn scores(&self, guard: &Guard) -> Result<Vec<f64>> {
        let count = self.starts.len() - 1;
        let mut scores = vec![1.0 / count as f64; count];
        let mut pacer = guard.pacer();
        for _ in 0..MAX_ROUNDS {
            let mut next = vec![0.0; count];
            let mut shared = 1.0 - DAMPING;
            for (bounds, score) in self.starts.windows(2).zip(&scores) {
                let targets = &self.targets[bounds[0]..bounds[1]];
                if targets.is_empty() {
                    shared += DAMPING * score;
                }
                for &target in targets {
                    next[target as usize] += DAMPING * score / targets.len() as f64;
                }
                pacer.step(targets.len() + 1)?;
            }
            next.iter_mut().for_each(|s| *s += shared / count as f64);
            let movement: f64 = next.iter().zip(&scores).map(|(a, b)| (a - b).abs()).sum();
            scores = next;
            if movement < TOLERANCE {
                break;
            }
        }
        Ok(scores)
    }
}
