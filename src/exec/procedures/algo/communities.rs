//! `algo.labelPropagation`

use std::cmp::Reverse;

use cfpq_store::error::Result;
use cfpq_store::graph::Direction::{Incoming, Outgoing};

use super::links::Links;
use super::selection::{PerNode, Settings};
use crate::exec::procedures::{Call, Yield};

const ROUNDS: &str = "maxIterations";

/// In each round all nodes at once take the commonest label of their neighbours, the least on a tie.
pub(crate) fn label_propagation<'q>(call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
    let settings = Settings::read(
        "algo.labelPropagation",
        &[ROUNDS],
        call.arguments,
        call.graph,
    )?;
    let (rounds, guard) = (settings.count(ROUNDS, 10)?, call.guard);
    let members = settings.members(guard)?;
    let links = Links::among(&members, &settings.adjacency(&[Outgoing, Incoming])?, guard)?;
    let (mut next, mut counts) = (members.table(0, guard)?, members.table(0_u32, guard)?);
    let mut labels = Vec::from_iter(0..links.len() as u32);
    let mut pacer = guard.pacer();
    for _ in 0..rounds {
        for (member, new) in next.iter_mut().enumerate() {
            let heard = links.of(member).iter().map(|&other| labels[other as usize]);
            let mut best = (0, Reverse(labels[member]));
            for label in heard.clone() {
                counts[label as usize] += 1;
                best = best.max((counts[label as usize], Reverse(label)));
            }
            pacer.step(1 + 2 * heard.len())?;
            heard.for_each(|label| counts[label as usize] = 0);
            *new = best.1.0;
        }
        if next == labels {
            break;
        }
        std::mem::swap(&mut labels, &mut next);
    }
    Ok(PerNode::of_leaders(members, &labels, guard)?)
}
