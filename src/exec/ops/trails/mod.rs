//! Variable-length relationships. A trail is a walk that uses no relationship twice.
//!
//! | wanted | search | cost from one node |
//! | --- | --- | --- |
//! | every trail | [`every`] | the number of trails, which may be exponential |
//! | each end once, or its shortest trails, with a least length of 0 or 1 | [`nearest`] | the edges in reach |
//! | one of those, with both ends bound | [`meeting`] | the edges within half the distance of either end |
//! | each end once, with a greater least length | [`ends`] | the less of [`every`] and [`ranked`] |
//! | the `k` shortest, or a greater least length | [`ranked`] | the edges in reach, for each step of each trail |
//! | the shortest that meet conditions, or those of several relationships, or a quantified path pattern | [`select`] | one of the above, unless the whole of a trail must be tested |

mod breadth;
mod detours;
mod ends;
mod every;
mod ground;
mod meeting;
mod nearest;
mod product;
mod ranked;
mod select;
mod sieve;

use cfpq_cypher::ast::{Direction, Range, Selector};
use cfpq_store::error::Result;
use cfpq_store::graph::{EntityKind, KeyId};
use cfpq_store::value::{EdgeId, NodeId, Value};

use super::adjacency::{Lane, lanes};
use super::expand::BoundNodes;
use super::fan_out::{Emitted, Source, Turn, take};
use crate::exec::batch::{Batch, Column};
use crate::exec::expr::{Verdicts, evaluate_all, evaluate_one};
use crate::exec::{Context, Parameters};
use crate::plan::{self, Interval, Slot, Step};
use ground::{Ground, Lengths, Links, Stride, Terrain, Way};
use ranked::{Quota, Ranked};
pub(super) use select::Select;

/// After this much work a search lets what it has found go on.
const TURN_WORK: usize = 1 << 15;

impl Lengths {
    fn of(range: &Range, parameters: &Parameters) -> Result<Self> {
        let bound = |bound: &Option<_>, absent| {
            (bound.as_ref()).map_or(Ok(absent), |bound| {
                parameters.bound(bound).map(|n| n as usize)
            })
        };
        Ok(Self {
            min: bound(&range.min, 1)?,
            max: bound(&range.max, usize::MAX)?,
        })
    }
}

enum Progress {
    /// A trail to this node.
    Found(NodeId),
    Working,
    Done,
}

trait Search {
    /// With a goal, only trails that end there are found.
    fn begin(&mut self, start: NodeId, goal: Option<NodeId>);

    /// Drops what it remembers of earlier searches, as the ground may have changed.
    fn forget(&mut self) {}

    /// Does a small piece of the work.
    fn advance(&mut self, ground: &mut Ground) -> Result<Progress>;

    /// The relationships of the trail just found, from its start.
    fn trail(&self) -> Vec<EdgeId>;
}

fn choose_search(
    plan: &plan::Trails,
    lengths: Lengths,
    parameters: &Parameters,
) -> Result<Box<dyn Search>> {
    let quota = match &plan.selector {
        Selector::All if plan.distinct_ends && lengths.min <= 1 => Quota::First(1),
        Selector::All if plan.distinct_ends => return Ok(Box::new(ends::Ends::new())),
        Selector::All => return Ok(Box::<every::Every>::default()),
        Selector::AllShortest if plan.distinct_ends => Quota::First(1),
        other => Quota::of(other, parameters)?,
    };
    Ok(match quota {
        Quota::First(1) | Quota::Ties if lengths.min <= 1 => {
            quick_search(quota, plan.follow.direction, plan.between.into)
        }
        _ => Box::new(Ranked::new(quota)),
    })
}

/// A search for the shortest trail to each end, or for all its ties.
fn quick_search(quota: Quota, direction: Direction, has_goal: bool) -> Box<dyn Search> {
    let nearest = |quota| nearest::Nearest::new(quota, direction != Direction::Both);
    match quota {
        Quota::Ties => Box::new(nearest(quota)),
        Quota::First(_) if has_goal => Box::new(meeting::Meeting::new(nearest(Quota::First(1)))),
        Quota::First(_) => Box::new(nearest(Quota::First(1))),
    }
}

pub(super) struct Trails<'q> {
    plan: &'q plan::Trails,
    search: Option<Box<dyn Search>>,
    lengths: Lengths,
    lanes: Vec<Lane>,
    node_bound: usize,
    bound: BoundNodes,
    /// The value of each of the plan's properties.
    values: Vec<Column>,
    /// Those of the current record.
    properties: Vec<(Option<KeyId>, Value)>,
    /// Of relationships and of nodes, with the version of the graph that they are for.
    verdicts: Option<(u64, [Verdicts<'q>; 2])>,
    ends: Vec<NodeId>,
    /// Absent if nothing reads them.
    lists: Option<Vec<Value>>,
}

impl<'q> Trails<'q> {
    pub(super) fn new(plan: &'q plan::Trails, step: &Step) -> Self {
        Self {
            plan,
            search: None,
            lengths: Lengths::default(),
            lanes: Vec::new(),
            node_bound: 0,
            bound: BoundNodes::default(),
            values: Vec::new(),
            properties: Vec::new(),
            verdicts: None,
            ends: Vec::new(),
            lists: (!step.dead.contains(&plan.edges)).then(Vec::new),
        }
    }
}

impl<'q> Source<'q> for Trails<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        if self.search.is_none() {
            self.lengths = Lengths::of(&self.plan.length, cx.parameters)?;
            if let Some((op, value)) = &self.plan.ceiling {
                // Even for `=`, the pattern's other links may make up the rest.
                let mut allowed = Interval::up_to(i64::MAX);
                allowed.narrow(*op, &evaluate_one(value, &Batch::new(1), cx)?);
                self.lengths.max = self.lengths.max.min(allowed.high.max(0) as usize);
            }
            self.search = Some(choose_search(self.plan, self.lengths, cx.parameters)?);
        }
        self.search.iter_mut().for_each(|search| search.forget());
        let (edge_tests, node_tests, version) = (
            &self.plan.edge_tests,
            &self.plan.node_tests,
            cx.store.version(),
        );
        if self
            .verdicts
            .as_ref()
            .is_none_or(|known| known.0 != version)
            && edge_tests.len() + node_tests.len() > 0
        {
            let edges = Verdicts::new(edge_tests, Slot::ITEM, EntityKind::Relationship);
            self.verdicts = Some((
                version,
                [
                    edges,
                    Verdicts::new(node_tests, Slot::ITEM, EntityKind::Node),
                ],
            ));
        }
        self.node_bound = cx.graph().nodes().bound();
        self.lanes = lanes(&self.plan.follow, cx.graph());
        self.bound = BoundNodes::of(&self.plan.between, input)?;
        self.values = evaluate_all(self.plan.properties.iter().map(|entry| &entry.1), input, cx)?;
        Ok(())
    }

    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        let (graph, search) = (cx.graph(), self.search.as_mut().expect("a batch is open"));
        if turn.first {
            let (start, goal) = self.bound.at(turn.row);
            let exists = graph.has_node(start) && goal.is_none_or(|goal| graph.has_node(goal));
            if !exists || self.lengths.min > self.lengths.max {
                return Ok(Emitted::NOTHING);
            }
            let keys = self
                .plan
                .properties
                .iter()
                .map(|entry| graph.keys().id(&entry.0));
            self.properties = keys
                .zip(self.values.iter().map(|column| column.value(turn.row)))
                .collect();
            if !self.values.iter().all(Column::is_constant) {
                search.forget();
            }
            search.begin(start, goal);
        }
        let setting = cx.setting();
        let mut allows = self.verdicts.as_mut().map(|(_, [edges, nodes])| {
            move |(node, edge): Stride| {
                Ok(edges.passes(edge.0, setting)? && nodes.passes(node.0, setting)?)
            }
        });
        let links = Links {
            graph,
            lanes: &self.lanes,
            properties: &self.properties,
        };
        let mut ground = Ground {
            terrain: Terrain::Links(links, allows.as_mut().map(|allows| allows as _)),
            node_bound: self.node_bound,
            lengths: self.lengths,
            pacer: cx.guard.pacer(),
            work: 0,
        };
        let mut count = 0;
        while count < turn.room && ground.work < TURN_WORK {
            ground.spend(1)?;
            match search.advance(&mut ground)? {
                Progress::Working => continue,
                Progress::Done => return Ok(Emitted { count, done: true }),
                Progress::Found(end) => self.ends.push(end),
            }
            count += 1;
            if let Some(lists) = &mut self.lists {
                let mut trail = search.trail();
                if self.plan.from_right {
                    trail.reverse();
                }
                ground.spend(trail.len())?;
                lists.push(Value::List(trail.into_iter().map(Value::Edge).collect()));
            }
        }
        Ok(Emitted { count, done: false })
    }

    fn flush(&mut self, output: &mut Batch) {
        output.set(self.plan.between.to, take(&mut self.ends));
        if let Some(lists) = &mut self.lists {
            output.set(self.plan.edges, take(lists));
        }
    }
}
