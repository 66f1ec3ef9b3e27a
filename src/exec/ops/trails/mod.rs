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
//!
//! A pattern with no selector whose far end is bound, or is found by an index, also has an [`approach`].

mod approach;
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

use super::adjacency::{Directory, Lane, lanes};
use super::expand::BoundNodes;
use super::fan_out::{Emitted, Source, Turn, take};
use super::lookup;
use crate::exec::batch::{Batch, Column};
use crate::exec::expr::{Verdicts, evaluate_all, evaluate_one};
use crate::exec::{Context, Parameters};
use crate::plan::{self, Interval, Slot, Step};
use approach::{Approach, MAX_GOALS};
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
    directory: Option<Directory>,
    /// The version of the graph that those are for, and the work that has been done on it.
    spent: (u64, usize),
    node_bound: usize,
    bound: BoundNodes,
    /// The value of each of the plan's properties.
    values: Vec<Column>,
    /// Those of the current record.
    properties: Vec<(Option<KeyId>, Value)>,
    /// Of relationships and of nodes, with the version of the graph that they are for.
    verdicts: Option<(u64, [Verdicts<'q>; 2])>,
    approach: Option<Approach>,
    /// The values of the plan's goals.
    goals: Vec<Column>,
    /// Whether the approach has the goals of the whole batch.
    is_aimed: bool,
    ends: Vec<NodeId>,
    /// Absent if nothing reads them.
    lists: Option<Vec<Value>>,
}

impl<'q> Trails<'q> {
    pub(super) fn new(plan: &'q plan::Trails, step: &Step) -> Self {
        let has_goals = plan.between.into || plan.goals.is_some();
        Self {
            plan,
            search: None,
            lengths: Lengths::default(),
            lanes: Vec::new(),
            directory: None,
            spent: (0, 0),
            node_bound: 0,
            bound: BoundNodes::default(),
            values: Vec::new(),
            properties: Vec::new(),
            verdicts: None,
            approach: (has_goals && plan.selector == Selector::All).then(Approach::default),
            goals: Vec::new(),
            is_aimed: false,
            ends: Vec::new(),
            lists: (!step.dead.contains(&plan.edges)).then(Vec::new),
        }
    }

    /// Gives the approach its share of the `work` that has been done for a record.
    fn approach(&mut self, work: usize, row: usize, cx: &Context) -> Result<()> {
        let Some(approach) = &mut self.approach else {
            return Ok(());
        };
        if approach.earn(work) {
            approach.begin(match &self.plan.goals {
                Some((label, covers)) => {
                    let owner = (EntityKind::Node, label.as_str());
                    lookup::find(covers, owner, (&self.goals, row), MAX_GOALS, cx)?
                }
                None => self.bound.at(row).1.map(|goal| vec![goal.0]),
            });
        }
        let links = Links {
            graph: cx.graph(),
            lanes: &self.lanes,
            directory: None,
            properties: &[],
        };
        approach.spread(links, self.lengths.max, &mut cx.guard.pacer())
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
        if self.spent.0 != version {
            (self.directory, self.spent) = (None, (version, 0));
        }
        self.node_bound = cx.graph().nodes().bound();
        self.lanes = lanes(&self.plan.follow, cx.graph());
        self.bound = BoundNodes::of(&self.plan.between, input)?;
        self.values = evaluate_all(self.plan.properties.iter().map(|entry| &entry.1), input, cx)?;
        let goals = self.plan.goals.iter().flat_map(|by| by.1.values());
        (self.goals, self.is_aimed) = (evaluate_all(goals, input, cx)?, false);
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
            if let Some(approach) = &mut self.approach {
                let values = self.goals.iter().map(|column| column.value(turn.row));
                if !self.is_aimed {
                    approach.aim(values.chain(goal.map(Value::Node)), cx.store.version());
                    self.is_aimed = goal.is_none() && self.goals.iter().all(Column::is_constant);
                }
                if approach
                    .nodes()
                    .is_some_and(|nodes| !nodes.contains(&start))
                {
                    return Ok(Emitted::NOTHING);
                }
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
        // The other searches rely on the ground staying as it is.
        let approach = self.approach.as_ref().filter(|_| !self.plan.distinct_ends);
        let near = approach.and_then(Approach::nodes);
        let is_choosy = near.is_some() || self.verdicts.is_some();
        let mut allows = |(node, edge): Stride| match &mut self.verdicts {
            _ if near.is_some_and(|near| !near.contains(&node)) => Ok(false),
            Some((_, [edges, nodes])) => {
                Ok(edges.passes(edge.0, setting)? && nodes.passes(node.0, setting)?)
            }
            None => Ok(true),
        };
        let links = Links {
            graph,
            lanes: &self.lanes,
            directory: self.directory.as_ref(),
            properties: &self.properties,
        };
        let mut ground = Ground {
            terrain: Terrain::Links(links, is_choosy.then_some(&mut allows as _)),
            node_bound: self.node_bound,
            lengths: self.lengths,
            pacer: cx.guard.pacer(),
            work: 0,
        };
        let (mut count, mut done) = (0, false);
        while count < turn.room && ground.work < TURN_WORK {
            ground.spend(1)?;
            match search.advance(&mut ground)? {
                Progress::Working => continue,
                Progress::Done => {
                    done = true;
                    break;
                }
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
        let work = ground.work;
        self.approach(work, turn.row, cx)?;
        self.spent.1 += work;
        let nodes = self.spent.1 / self.lanes.len().max(1);
        if self.directory.is_none() && Directory::pays(&self.lanes, nodes, cx.graph()) {
            self.directory = Some(Directory::new(&self.lanes, cx.graph(), cx.guard)?);
        }
        Ok(Emitted { count, done })
    }

    fn flush(&mut self, output: &mut Batch) {
        output.set(self.plan.between.to, take(&mut self.ends));
        if let Some(lists) = &mut self.lists {
            output.set(self.plan.edges, take(lists));
        }
    }
}
