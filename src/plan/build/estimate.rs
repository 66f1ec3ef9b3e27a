//! Rough sizes, from the graph's counts, by which the parts of a pattern are ordered.

use std::rc::Rc;

use cfpq_store::graph::{Direction, Graph};
use foldhash::{HashMap, HashMapExt};

use super::pattern::Link;
use super::*;
use crate::plan::condition::{Condition, Subject, required_labels};

/// The shares of records that are taken to pass a test on a property.
const EQUALITY: f64 = 0.01;
const RANGE: f64 = 0.3;
const OTHER: f64 = 0.7;

/// How many nodes a list of them is taken to have.
const LISTED: f64 = 10.0;

/// The share of all nodes up to which the candidates for one are rare.
const RARE: f64 = 2.0 * EQUALITY;

/// What reading and testing a node costs, where following its links costs 1.
const SCAN_COST: f64 = 0.02;

/// How many times more ends a search is taken to have than one relationship.
const SEARCH_FACTOR: f64 = 100.0;

pub(super) struct Estimator<'a> {
    graph: &'a Graph,
    /// For a slot, the predicates that read it.
    predicates: HashMap<Slot, Vec<Predicate<'a>>>,
}

/// With all the slots that it reads.
type Predicate<'a> = (&'a Expr, Rc<[Slot]>);

/// About the candidates for a node.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    /// How many must be read.
    read: f64,
    /// How many of them pass.
    passing: f64,
    /// Whether an id or an index names them outright.
    pub pinpointed: bool,
    /// Whether an id or another variable names the only one.
    pub is_one: bool,
    /// Whether they are a small share of the graph.
    pub rare: bool,
}

impl Estimate {
    pub(super) fn cost(&self) -> f64 {
        self.passing + self.read * SCAN_COST
    }
}

impl<'a> Estimator<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        all: impl Iterator<Item = &'a Expr>,
        is_bound: &dyn Fn(Slot) -> bool,
    ) -> Self {
        let mut predicates = HashMap::<_, Vec<_>>::new();
        for predicate in all {
            let reads: Rc<[Slot]> = predicate.reads().into();
            for slot in reads.iter().filter(|slot| !is_bound(**slot)) {
                predicates
                    .entry(*slot)
                    .or_default()
                    .push((predicate, reads.clone()));
            }
        }
        Self { graph, predicates }
    }

    /// The predicates that can be tested as soon as `slot` is bound.
    fn applicable(&self, slot: Slot, is_bound: &dyn Fn(Slot) -> bool) -> Vec<&'a Expr> {
        let reading = self.predicates.get(&slot).into_iter().flatten();
        let ready = reading.filter(|(_, reads)| reads.iter().all(|s| *s == slot || is_bound(*s)));
        ready.map(|(predicate, _)| *predicate).collect()
    }

    pub(super) fn node(&self, slot: Slot, is_bound: &dyn Fn(Slot) -> bool) -> Estimate {
        let graph = self.graph;
        let predicates = self.applicable(slot, is_bound);
        let labels = || {
            predicates
                .iter()
                .flat_map(|predicate| required_labels(predicate, slot))
        };
        let size = |label: &String| label_size(graph, label);
        // One more, so that on an empty graph the predicates still decide.
        let all = (labels().map(size).min().unwrap_or(graph.node_count()) + 1) as f64;
        let mut estimate = Estimate {
            read: all,
            passing: all,
            pinpointed: false,
            is_one: false,
            rare: false,
        };
        let mut ids = Interval::up_to(graph.node_count() as i64);
        for predicate in predicates
            .iter()
            .filter(|p| required_labels(p, slot).is_empty())
        {
            let Some(condition) = Condition::of(predicate, slot) else {
                estimate.passing *= OTHER;
                continue;
            };
            if let (Subject::Id, Expr::Constant(bound)) = (condition.subject, condition.value)
                && !condition.is_exact()
            {
                ids.narrow(condition.op, bound);
                continue;
            }
            let seekable = match condition.subject {
                Subject::Property(key) | Subject::Distance(key, _) => {
                    labels().any(|l| find_index(graph, EntityKind::Node, l, key).is_some())
                }
                subject => subject == Subject::Id || condition.names_given_nodes(),
            };
            let share = if condition.is_exact() {
                EQUALITY
            } else {
                RANGE
            };
            estimate.passing *= share;
            if seekable && condition.is_exact() {
                let few = match (condition.subject, condition.op) {
                    (Subject::Itself, BinaryOp::In) => LISTED,
                    (Subject::Itself | Subject::Id, _) => EQUALITY,
                    _ => 1.0,
                };
                estimate.read = estimate.read.min(few);
                estimate.passing = estimate.passing.min(few);
                estimate.pinpointed |= condition.op == BinaryOp::Equal;
                estimate.is_one |= condition.op == BinaryOp::Equal
                    && matches!(condition.subject, Subject::Itself | Subject::Id);
            } else if seekable {
                estimate.read *= share;
            }
        }
        let share = ids.len() as f64 / (graph.node_count() + 1) as f64;
        estimate.read *= share;
        estimate.passing *= share;
        estimate.rare = estimate.passing <= RARE * (graph.node_count() + 1) as f64;
        estimate.pinpointed |= ids.len() == 1 && share < 1.0;
        estimate
    }

    /// How many records following `link` to the node `far` makes of one.
    pub(super) fn fan_out(&self, link: &Link, far: Slot, is_bound: &dyn Fn(Slot) -> bool) -> f64 {
        let graph = self.graph;
        let edges = match link
            .relationship()
            .map(|relationship| &relationship.types[..])
        {
            None | Some([]) => graph.edge_count(),
            Some(types) => (types.iter().filter_map(|name| graph.types().id(name)))
                .map(|kind| graph.matrix(kind, Direction::Outgoing).len())
                .sum(),
        };
        let nodes = (graph.node_count() + 1) as f64;
        let passing = if is_bound(far) {
            0.0
        } else {
            self.node(far, is_bound).passing
        };
        let degree = (edges + 1) as f64 / nodes;
        // A search costs its size even where few of its ends pass.
        if link.is_search() {
            degree * (SEARCH_FACTOR + passing / nodes)
        } else {
            degree * passing / nodes
        }
    }
}
