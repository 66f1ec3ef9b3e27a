//! `algo.pageRank(label, type)`

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::links::{Links, Members};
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
    let members = Members::of(&[members], guard)?;
    let scores = scores(&Links::among(&members, &adjacency, guard)?, guard)?;
    guard.reserve(scores.len() * (size_of::<Vec<Value>>() + 2 * size_of::<Value>()))?;
    let mut ranking = Vec::from_iter(members.nodes.into_iter().zip(scores));
    ranking.sort_by(|a, b| b.1.total_cmp(&a.1));
    let row = |(node, score)| vec![Value::Node(node), Value::Float(score)];
    Ok(ranking.into_iter().map(row).collect())
}

/// The power iteration. A node with no successor shares its score among all nodes.
fn scores(links: &Links, guard: &Guard) -> Result<Vec<f64>> {
    let count = links.len();
    let mut scores = vec![1.0 / count as f64; count];
    let mut pacer = guard.pacer();
    for _ in 0..MAX_ROUNDS {
        let mut next = vec![0.0; count];
        let mut shared = 1.0 - DAMPING;
        for (member, score) in scores.iter().enumerate() {
            let targets = links.of(member);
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
