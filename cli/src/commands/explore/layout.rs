//! Where the nodes of a picture go.
//!
//! Forces alone leave chains and trees tangled, so they start from a radial drawing of a spanning
//! tree of each component.

use std::f64::consts::{PI, TAU};

use fjadra::{Collide, Link, ManyBody, Node, PositionX, PositionY, SimulationBuilder};

use super::graph::Stop;

pub const MAX_NODES: usize = 2000;
/// The length that a line tends to, in the page's pixels.
const LINE: f64 = 90.0;
/// The room that a node and its caption take, as a radius.
const ROOM: f64 = 32.0;
const GRAVITY: f64 = 0.05;
/// Spreads points evenly over a disc.
const GOLDEN_ANGLE: f64 = 2.399_963;

type Point = [f64; 2];

/// A place for each node. Those that have one keep it.
pub fn place(given: &[Option<Point>], lines: &[(usize, usize)], stop: &Stop) -> Vec<Point> {
    let lines = lines.iter().filter(|(a, b)| a != b);
    let mut lines: Vec<_> = lines.map(|&(a, b)| (a.min(b), a.max(b))).collect();
    lines.sort_unstable();
    lines.dedup();
    let mut neighbours = vec![Vec::new(); given.len()];
    for &(a, b) in &lines {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let seeds = seed(given, &neighbours);
    if given.len() < 2 || given.iter().all(Option::is_some) {
        return seeds;
    }
    let nodes = seeds.iter().zip(given).map(|(&[x, y], given)| match given {
        Some(_) => Node::default().fixed_position(x, y),
        None => Node::default().position(x, y),
    });
    let ticks = (30_000 / given.len()).clamp(30, 200);
    let builder = SimulationBuilder::new().with_alpha(0.6);
    let mut simulation = (builder.with_alpha_decay(1.0 - 0.01_f64.powf(1.0 / ticks as f64)))
        .build(nodes)
        .add_force("lines", Link::new(lines).distance(LINE))
        .add_force("charge", ManyBody::new().strength(-220.0))
        .add_force("room", Collide::new().radius(|_| ROOM));
    if given.iter().all(Option::is_none) {
        // Otherwise small components drift far off.
        simulation = (simulation.add_force("x", PositionX::new().strength(GRAVITY)))
            .add_force("y", PositionY::new().strength(GRAVITY));
    }
    (0..ticks)
        .take_while(|_| !stop.is_stopped())
        .for_each(|_| simulation.tick(1));
    simulation.positions().collect()
}

fn polar([x, y]: Point, radius: f64, angle: f64) -> Point {
    [x + radius * angle.cos(), y + radius * angle.sin()]
}

fn seed(given: &[Option<Point>], neighbours: &[Vec<usize>]) -> Vec<Point> {
    let mut places = given.to_vec();
    // New nodes start around the ones that they are joined to.
    let placed = (0..given.len()).filter(|&node| given[node].is_some());
    let mut children = vec![0.0; given.len()];
    for (node, parent) in search(placed.collect(), neighbours) {
        if let (None, Some(centre)) = (places[node], places[parent]) {
            children[parent] += 1.0;
            let radius = LINE * 0.8 + ROOM * f64::sqrt(children[parent]);
            let angle = centre[1].atan2(centre[0]) + GOLDEN_ANGLE * (children[parent] - 1.0);
            places[node] = Some(polar(centre, radius, angle + 0.1));
        }
    }
    let (mut trees, mut is_taken) = (
        Vec::new(),
        Vec::from_iter(places.iter().map(Option::is_some)),
    );
    for node in 0..given.len() {
        if !is_taken[node] {
            let tree = search(vec![middle(node, neighbours)], neighbours);
            tree.iter().for_each(|&(node, _)| is_taken[node] = true);
            trees.push(tree);
        }
    }
    // The largest component is in the middle, and the others follow on a spiral.
    trees.sort_by_key(|tree| std::cmp::Reverse(tree.len()));
    let mut before = places.iter().flatten().count();
    for (index, tree) in trees.iter().enumerate() {
        let radius = LINE * 0.8 * (before as f64).sqrt();
        let centre = polar([0.0; 2], radius, index as f64 * GOLDEN_ANGLE);
        draw_radially(tree, centre, &mut places);
        before += tree.len();
    }
    places.into_iter().flatten().collect()
}

/// Each node that the roots lead to, nearest first, with the one before it. A root has itself.
fn search(roots: Vec<usize>, neighbours: &[Vec<usize>]) -> Vec<(usize, usize)> {
    let mut is_seen = vec![false; neighbours.len()];
    roots.iter().for_each(|&root| is_seen[root] = true);
    let mut found: Vec<_> = roots.into_iter().map(|root| (root, root)).collect();
    let mut next = 0;
    while let Some(&(node, _)) = found.get(next) {
        for &other in &neighbours[node] {
            if !std::mem::replace(&mut is_seen[other], true) {
                found.push((other, node));
            }
        }
        next += 1;
    }
    found
}

/// The node halfway along a long shortest path of the component.
fn middle(node: usize, neighbours: &[Vec<usize>]) -> usize {
    let farthest = search(vec![node], neighbours)
        .last()
        .map_or(node, |last| last.0);
    let mut path: Vec<(usize, usize)> = Vec::new();
    for step in search(vec![farthest], neighbours).into_iter().rev() {
        if path.last().is_none_or(|&(_, parent)| parent == step.0) {
            path.push(step);
        }
    }
    path[path.len() / 2].0
}

/// Each subtree has a wedge as wide as its share of the nodes.
fn draw_radially(tree: &[(usize, usize)], centre: Point, places: &mut [Option<Point>]) {
    let mut sizes = vec![1.0; places.len()];
    for &(node, parent) in tree[1..].iter().rev() {
        sizes[parent] += sizes[node];
    }
    // For each node: its depth, the start of what is left of its wedge, and the wedge's width.
    // The first child is to the left, so that a chain lies across the window.
    let first = tree
        .get(1)
        .map_or(0.0, |&(child, root)| sizes[child] / (sizes[root] - 1.0));
    let mut wedges = vec![(0.0, PI - PI * first, TAU); places.len()];
    places[tree[0].0] = Some(centre);
    for &(node, parent) in &tree[1..] {
        let (depth, start, whole) = wedges[parent];
        let width = whole * sizes[node] / (sizes[parent] - 1.0);
        wedges[parent].1 += width;
        wedges[node] = (depth + 1.0, start, width);
        places[node] = Some(polar(centre, LINE * (depth + 1.0), start + width / 2.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_keep_apart_and_those_with_a_place_keep_it() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [1, 2, 3, 12, 30] {
            let mut any = || random.usize(..count);
            let lines: Vec<_> = (0..count).map(|_| (any(), any())).collect();
            let first = place(&vec![None; count], &lines, &Stop::default());
            let half = |(at, point): (usize, &Point)| (at % 2 == 0).then_some(*point);
            let given: Vec<_> = first.iter().enumerate().map(half).collect();
            let second = place(&given, &lines, &Stop::default());
            assert!(first.iter().zip(&second).step_by(2).all(|(a, b)| a == b));
            for points in [first, second] {
                assert_eq!(points.len(), count);
                for (at, [x, y]) in points.iter().enumerate() {
                    assert!(
                        points[..at]
                            .iter()
                            .all(|[u, v]| (x - u).hypot(y - v) > ROOM)
                    );
                }
            }
        }
    }
}
