//! `Shortest Paths`: what a selector picks among the trails that meet conditions. With no selector
//! it is `Quantified Path Traverse`, and gives every trail.

use cfpq_cypher::ast::{Direction, Selector};
use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId, Value};
use foldhash::HashSet;

use super::detours::Detours;
use super::every::Every;
use super::ground::{Course, Ground, Lengths, Stride, Terrain, Way};
use super::product::{self, Product, is_joint};
use super::ranked::Quota;
use super::sieve::Sieve;
use super::{Progress, Search, TURN_WORK, quick_search};
use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::exec::expr::{allowed_lengths, evaluate_all};
use crate::exec::ops::adjacency::{Lane, lanes};
use crate::exec::ops::expand::BoundNodes;
use crate::exec::ops::fan_out::{Emitted, Source, Turn, take};
use crate::plan::{self, Advance, Slot};

/// The graph itself for a pattern of one relationship, and else its product with the pattern.
struct Legs<'a, 'q> {
    sieve: Sieve<'a, 'q>,
    product: Option<&'a Product>,
}

impl Course for Legs<'_, '_> {
    fn strides(&mut self, node: NodeId, way: Way) -> Result<Vec<Stride>> {
        match self.product {
            Some(product) => Ok(product.strides(node, way).to_vec()),
            None => self.sieve.strides(0, node, way),
        }
    }

    fn wants(&mut self, end: NodeId) -> Result<bool> {
        match self.product {
            Some(product) => Ok(product.is_finish(end)),
            None => self.sieve.may_end(0, end),
        }
    }

    fn accepts(&mut self, trail: &[EdgeId]) -> Result<bool> {
        // A shortest walk of the product repeats no place, but two legs may share a relationship.
        let mut used = HashSet::default();
        let is_trail = self.product.is_none() || trail.iter().all(|edge| used.insert(*edge));
        Ok(is_trail && self.sieve.accepts(trail.split(is_joint))?)
    }
}

pub(in crate::exec::ops) struct Select<'q> {
    plan: &'q plan::Select,
    search: Option<Box<dyn Search>>,
    /// Of each leg.
    leg_lengths: Vec<Lengths>,
    lanes: Vec<Vec<Lane>>,
    input: Batch,
    bound: BoundNodes,
    /// The right side of each bound on the length.
    bounds: Vec<Column>,
    /// Whether all records of the batch may walk the same ground, and share its searches.
    is_uniform: bool,
    /// The current record, and how long its trails may be.
    record: Batch,
    lengths: Lengths,
    /// With the node that it starts from.
    product: Option<(NodeId, Product)>,
    /// The places of the product that are still to search for, last first.
    finishes: Vec<NodeId>,
    /// In the order of [`Sieve::bindings`].
    found: Vec<(Slot, Vec<Value>)>,
}

impl<'q> Select<'q> {
    pub(in crate::exec::ops) fn new(plan: &'q plan::Select) -> Self {
        let slots = plan.legs.iter().flat_map(|leg| [leg.edges, leg.end]);
        Self {
            plan,
            search: None,
            leg_lengths: Vec::new(),
            lanes: Vec::new(),
            input: Batch::default(),
            bound: BoundNodes::default(),
            bounds: Vec::new(),
            is_uniform: false,
            record: Batch::default(),
            lengths: Lengths::default(),
            product: None,
            finishes: Vec::new(),
            found: slots.map(|slot| (slot, Vec::new())).collect(),
        }
    }

    /// Begins the search for a record. False if it can have no match.
    fn begin(&mut self, row: usize, cx: &mut Context<'q>) -> Result<bool> {
        let (start, goal) = self.bound.at(row);
        let allowed = allowed_lengths(&self.plan.conditions.lengths, &self.bounds, row);
        let exists = |node| cx.graph().has_node(node);
        if allowed.is_empty() || !exists(start) || !goal.is_none_or(exists) {
            return Ok(false);
        }
        let (min, max) = (allowed.low as usize, allowed.high as usize);
        let search = self.search.as_mut().expect("a batch is open");
        self.record = self.input.record(row);
        if !self.is_uniform {
            search.forget();
            self.product = None;
        }
        if self.plan.only_follow().is_some() {
            let leg = self.leg_lengths[0];
            (self.lengths.min, self.lengths.max) = (min.max(leg.min), max.min(leg.max));
            search.begin(start, goal);
            return Ok(self.lengths.min <= self.lengths.max);
        }
        let joints = self.leg_lengths.len();
        (self.lengths.min, self.lengths.max) = (min + joints, max + joints);
        let product = match self.product.take().filter(|known| known.0 == start) {
            Some(known) => known.1,
            None => {
                search.forget();
                let mut sieve = Sieve {
                    plan: self.plan,
                    lanes: &self.lanes,
                    record: &self.record,
                    start,
                    cx,
                };
                Product::build(&self.leg_lengths, &mut sieve)?
            }
        };
        let product = &self.product.insert((start, product)).1;
        if self.plan.selector == Selector::All && goal.is_none() {
            self.finishes.clear();
            search.begin(product::START, None);
            return Ok(true);
        }
        self.finishes = product.finishes(goal);
        Ok(begin_next(&mut **search, &mut self.finishes))
    }
}

fn begin_next(search: &mut dyn Search, finishes: &mut Vec<NodeId>) -> bool {
    let next = finishes.pop();
    next.inspect(|_| search.begin(product::START, next))
        .is_some()
}

impl<'q> Source<'q> for Select<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        let plan = self.plan;
        if self.search.is_none() {
            let quota = Quota::of(&plan.selector, cx.parameters)?;
            let quick = match plan.only_follow() {
                Some(follow) => quick_search(quota, follow.direction, plan.between.into),
                None => quick_search(quota, Direction::Right, false),
            };
            self.search = Some(match plan.selector {
                Selector::All => Box::<Every>::default(),
                _ => Box::new(Detours::new(quick, quota)),
            });
            let lengths = plan
                .legs
                .iter()
                .map(|leg| Lengths::of(&leg.length, cx.parameters));
            self.leg_lengths = lengths.collect::<Result<_>>()?;
        }
        self.search.iter_mut().for_each(|search| search.forget());
        self.product = None;
        self.lanes = plan
            .legs
            .iter()
            .map(|leg| match &leg.advance {
                Advance::Follow(follow) => lanes(follow, cx.graph()),
                Advance::Rounds(_) => Vec::new(),
            })
            .collect();
        self.bound = BoundNodes::of(&plan.between, input)?;
        let bounds = || plan.conditions.lengths.iter().map(|test| &test.1);
        self.bounds = evaluate_all(bounds(), input, cx)?;
        self.is_uniform = true;
        for slot in plan.conditions.inputs(plan.element_tests().chain(bounds())) {
            self.is_uniform &= input.column(slot)?.is_constant();
        }
        self.input = input.clone();
        Ok(())
    }

    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        if turn.first && !self.begin(turn.row, cx)? {
            return Ok(Emitted::NOTHING);
        }
        let search = self.search.as_mut().expect("a batch is open");
        let (guard, product) = (cx.guard, self.product.as_ref().map(|known| &known.1));
        let node_bound = product.map_or(cx.graph().nodes().bound(), Product::len);
        let sieve = Sieve {
            plan: self.plan,
            lanes: &self.lanes,
            record: &self.record,
            start: self.bound.at(turn.row).0,
            cx,
        };
        let mut legs = Legs { sieve, product };
        let mut ground = Ground {
            terrain: Terrain::Course(&mut legs),
            node_bound,
            lengths: self.lengths,
            pacer: guard.pacer(),
            work: 0,
        };
        let (mut trails, mut done) = (Vec::new(), false);
        while !done && trails.len() < turn.room && ground.work < TURN_WORK {
            ground.spend(1)?;
            match search.advance(&mut ground)? {
                Progress::Working => {}
                Progress::Done => done = !begin_next(&mut **search, &mut self.finishes),
                Progress::Found(_) => trails.push(search.trail()),
            }
        }
        for trail in &trails {
            let values = legs.sieve.bindings(trail.split(is_joint));
            for ((_, column), (_, value)) in self.found.iter_mut().zip(values) {
                column.push(value);
            }
        }
        let count = trails.len();
        Ok(Emitted { count, done })
    }

    fn flush(&mut self, output: &mut Batch) {
        for (slot, values) in &mut self.found {
            output.set(*slot, take(values));
        }
    }
}
