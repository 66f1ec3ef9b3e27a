//! `algo.SPpaths` and `algo.SSpaths`: the lightest paths that repeat no node.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::{EdgeId, NodeId, Path, Value};
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::Rows;
use super::route::{Measure, Request, end_node};

/// The last step of a path.
#[derive(Clone, Copy)]
struct Step {
    node: NodeId,
    measure: Measure,
    /// The position of the step before, and the edge from there.
    from: Option<(usize, EdgeId)>,
}

/// Paths from one node that share their beginnings, to be taken lightest first.
struct Frontier {
    steps: Vec<Step>,
    queue: BinaryHeap<Reverse<(Measure, usize)>>,
}

impl Frontier {
    fn new(node: NodeId, measure: Measure) -> Self {
        let from = None;
        Self {
            steps: vec![Step {
                node,
                measure,
                from,
            }],
            queue: [Reverse((measure, 0))].into(),
        }
    }

    fn pop(&mut self) -> Option<(usize, Step)> {
        let Reverse((_, position)) = self.queue.pop()?;
        Some((position, self.steps[position]))
    }

    /// Queues each path one edge longer than that at `position`, if `keep` agrees.
    fn expand(
        &mut self,
        position: usize,
        request: &Request,
        pacer: &mut Pacer,
        keep: impl Fn(EdgeId, &Step) -> bool,
    ) -> Result<()> {
        let last = self.steps[position];
        for (edge, node) in request.adjacency.of(last.node) {
            let step = request.extend(last.measure, edge).map(|measure| Step {
                node,
                measure,
                from: Some((position, edge)),
            });
            if let Some(step) = step.filter(|step| keep(edge, step)) {
                self.queue.push(Reverse((step.measure, self.steps.len())));
                self.steps.push(step);
            }
            pacer.step(4)?;
        }
        pacer.step(request.adjacency.lookup_cost())
    }

    fn path(&self, mut position: usize) -> Path {
        let (mut nodes, mut edges) = (vec![self.steps[position].node], Vec::new());
        while let Some((before, edge)) = self.steps[position].from {
            nodes.push(self.steps[before].node);
            edges.push(edge);
            position = before;
        }
        nodes.reverse();
        edges.reverse();
        Path { nodes, edges }
    }
}

/// The rows so far.
#[derive(Default)]
struct Found {
    rows: Rows,
    least_weight: f64,
}

impl Found {
    fn push(&mut self, path: Path, measure: Measure) {
        if self.rows.is_empty() {
            self.least_weight = measure.weight;
        }
        let row = vec![path.into(), measure.weight.into(), measure.cost.into()];
        self.rows.push(row);
    }

    fn weight_wanted(&self, request: &Request) -> Option<f64> {
        request.weight_wanted(self.rows.len(), self.least_weight)
    }
}

/// The lightest paths from a node to anywhere. Every path taken from the queue is an answer, so
/// the work is in proportion to the answers and the edges at their ends.
pub(crate) fn ss_paths(arguments: &[Value], graph: &Graph, guard: &Guard) -> Result<Rows> {
    let request = Request::new(&arguments[0], graph)?;
    if arguments[0].entry("targetNode").is_some() {
        let message = "algo.SSpaths takes no targetNode: use algo.SPpaths";
        return Err(Error::Invalid(message.into()));
    }
    let Some(source) = end_node(&arguments[0], "sourceNode")? else {
        return Ok(Rows::new());
    };
    let mut frontier = Frontier::new(source, Measure::default());
    let mut found = Found::default();
    let mut pacer = guard.pacer();
    while let Some((position, step)) = frontier.pop()
        && (found.weight_wanted(&request)).is_some_and(|most| step.measure.weight <= most)
    {
        let path = frontier.path(position);
        let visited: HashSet<NodeId> = path.nodes.iter().copied().collect();
        pacer.step(visited.len())?;
        let is_new = |_, next: &Step| !visited.contains(&next.node);
        frontier.expand(position, &request, &mut pacer, is_new)?;
        if !path.edges.is_empty() {
            found.push(path, step.measure);
        }
    }
    Ok(found.rows)
}

/// The paths that start with `root` and then take none of the edges `banned`.
struct Family {
    root: Path,
    measure: Measure,
    banned: Vec<EdgeId>,
}

/// The lightest paths between two nodes, by Yen's algorithm: after the best path of a family is
/// taken, the rest of the family splits by where they leave that path.
pub(crate) fn sp_paths(arguments: &[Value], graph: &Graph, guard: &Guard) -> Result<Rows> {
    let request = Request::new(&arguments[0], graph)?;
    let source = end_node(&arguments[0], "sourceNode")?;
    let target = end_node(&arguments[0], "targetNode")?;
    let Some((source, target)) = source.zip(target).filter(|(a, b)| a != b) else {
        return Ok(Rows::new());
    };
    let mut families = vec![Family {
        root: Path {
            nodes: vec![source],
            edges: Vec::new(),
        },
        measure: Measure::default(),
        banned: Vec::new(),
    }];
    let mut candidates = BTreeMap::new();
    let mut found = Found::default();
    let mut pacer = guard.pacer();
    while let Some(most) = found.weight_wanted(&request) {
        for family in families {
            if let Some((path, measure)) = family.best(target, most, &request, &mut pacer)? {
                candidates.insert((measure, path.edges.clone()), (path, family));
            }
        }
        let Some(((measure, _), (path, family))) = candidates.pop_first() else {
            break;
        };
        found.push(path.clone(), measure);
        families = match found.weight_wanted(&request) {
            Some(_) => family.split(&path, &request, &mut pacer)?,
            None => Vec::new(),
        };
    }
    Ok(found.rows)
}

impl Family {
    /// Dijkstra's search. Under a limit on length or cost, a heavier path to a node is followed
    /// too if it has used less of the limit. One that returns to a node never has.
    fn best(
        &self,
        target: NodeId,
        most_weight: f64,
        request: &Request,
        pacer: &mut Pacer,
    ) -> Result<Option<(Path, Measure)>> {
        type Settled = HashMap<NodeId, SmallVec<[Measure; 1]>>;
        let is_beaten = |settled: &Settled, step: &Step| {
            let mut earlier = settled.get(&step.node).into_iter().flatten();
            earlier.any(|&better| request.leaves_as_much(better, step.measure))
        };
        let (behind, start) = self.root.nodes.split_at(self.root.edges.len());
        let closed = |&node| (node, [Measure::default()].into());
        let mut settled: Settled = behind.iter().map(closed).collect();
        pacer.step(behind.len())?;
        let mut frontier = Frontier::new(start[0], self.measure);
        while let Some((position, step)) = frontier.pop() {
            if step.node == target {
                let rest = frontier.path(position);
                let path = Path {
                    nodes: [behind, &rest.nodes].concat(),
                    edges: [&self.root.edges[..], &rest.edges].concat(),
                };
                return Ok(Some((path, step.measure)));
            }
            pacer.step(4)?;
            if !is_beaten(&settled, &step) {
                settled.entry(step.node).or_default().push(step.measure);
                frontier.expand(position, request, pacer, |edge, next| {
                    next.measure.weight <= most_weight
                        && !(position == 0 && self.banned.contains(&edge))
                        && !is_beaten(&settled, next)
                })?;
            }
        }
        Ok(None)
    }

    /// The family without its member `path`, as disjoint families.
    fn split(self, path: &Path, request: &Request, pacer: &mut Pacer) -> Result<Vec<Family>> {
        let Self {
            root,
            mut measure,
            mut banned,
        } = self;
        let mut parts = Vec::new();
        for (length, &edge) in path.edges.iter().enumerate().skip(root.edges.len()) {
            banned.push(edge);
            parts.push(Self {
                root: Path {
                    nodes: path.nodes[..=length].to_vec(),
                    edges: path.edges[..length].to_vec(),
                },
                measure,
                banned: std::mem::take(&mut banned),
            });
            measure = request.extend(measure, edge).unwrap_or(measure);
            pacer.step(length)?;
        }
        Ok(parts)
    }
}
