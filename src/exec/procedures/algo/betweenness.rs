//! `algo.betweenness`, by Brandes's algorithm.

use cfpq_store::error::Result;
use cfpq_store::graph::Direction;
use cfpq_store::guard::Pacer;
use cfpq_store::value::Value;

use super::links::Links;
use super::selection::{PerNode, Settings};
use crate::exec::procedures::{Call, Yield};

const SIZE: &str = "samplingSize";
const SEED: &str = "samplingSeed";

pub(crate) fn betweenness<'q>(call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
    let settings = Settings::read(
        "algo.betweenness",
        &[SIZE, SEED],
        call.arguments,
        call.graph,
    )?;
    let (size, guard) = (settings.count(SIZE, 32)?, call.guard);
    let mut random = match settings.get(SEED) {
        None | Some(Value::Int(0)) => fastrand::Rng::new(),
        Some(&Value::Int(seed)) => fastrand::Rng::with_seed(seed as u64),
        Some(_) => return Err(settings.refusal(SEED, "must be an integer")),
    };
    let members = settings.members(guard)?;
    let links = Links::among(
        &members,
        &settings.adjacency(&[Direction::Outgoing])?,
        guard,
    )?;
    let mut scores = members.table(0.0, guard)?;
    let mut states = members.table(State::UNSEEN, guard)?;
    let (mut wanted, pacer) = (size, &mut guard.pacer());
    for source in 0..links.len() {
        // Every set of sources is as likely, and they come in one order, so the sums round alike.
        if random.usize(..links.len() - source) < wanted {
            wanted -= 1;
            add_paths_from(source, &links, &mut states, &mut scores, pacer)?;
        }
        pacer.step(1)?;
    }
    Ok(PerNode::new(members, scores))
}

/// What the search from one source knows of a node.
#[derive(Clone, Copy)]
struct State {
    distance: u32,
    paths: Count,
    /// Over all targets, the sum of the shares of their shortest paths that pass through it.
    dependency: f64,
}

impl State {
    const UNSEEN: Self = Self {
        distance: u32::MAX,
        paths: Count(0.0, 0),
        dependency: 0.0,
    };
}

/// Takes and leaves all `states` unseen.
fn add_paths_from(
    source: usize,
    links: &Links,
    states: &mut [State],
    scores: &mut [f64],
    pacer: &mut Pacer,
) -> Result<()> {
    (states[source].distance, states[source].paths) = (0, Count(1.0, 0));
    let (mut order, mut done) = (vec![source], 0);
    while let Some(&node) = order.get(done) {
        let here = states[node];
        for &next in links.of(node) {
            let there = &mut states[next as usize];
            if there.distance == State::UNSEEN.distance {
                there.distance = here.distance + 1;
                order.push(next as usize);
            }
            if there.distance == here.distance + 1 {
                there.paths = there.paths.plus(here.paths);
            }
        }
        pacer.step(1 + links.of(node).len())?;
        done += 1;
    }
    for &node in order[1..].iter().rev() {
        let here = states[node];
        let onward = links.of(node).iter().map(|&next| &states[next as usize]);
        let shares = (onward.filter(|there| there.distance == here.distance + 1))
            .map(|there| here.paths.over(there.paths) * (1.0 + there.dependency));
        states[node].dependency = shares.sum();
        scores[node] += states[node].dependency;
        pacer.step(1 + links.of(node).len())?;
    }
    order.iter().for_each(|&node| states[node] = State::UNSEEN);
    Ok(())
}

/// A number of paths: the float times [`Self::STEP`] to the power of the integer. A grid of 600 by
/// 600 has more than a float can hold.
#[derive(Clone, Copy)]
struct Count(f64, i32);

impl Count {
    const STEP: f64 = 1e100;

    /// Its float at a power that is no less than its own.
    fn at(self, power: i32) -> f64 {
        match self.1 - power {
            0 => self.0,
            steps => self.0 * Self::STEP.powi(steps),
        }
    }

    fn plus(self, other: Self) -> Self {
        let power = self.1.max(other.1);
        match self.at(power) + other.at(power) {
            sum if sum < Self::STEP => Self(sum, power),
            sum => Self(sum / Self::STEP, power + 1),
        }
    }

    /// Its share of a sum that it is a part of.
    fn over(self, sum: Self) -> f64 {
        self.at(sum.1) / sum.0
    }
}
