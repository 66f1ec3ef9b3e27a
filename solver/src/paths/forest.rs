//! All derivations of a chart's items, as a binary grammar that is worked out on demand.
//!
//! The chart keeps one derivation an item. The others are found again by walking the machine's
//! transitions backwards and looking up the items at their tails, so only the part of the forest
//! that is visited costs memory.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::EdgeId;
use hashbrown::HashMap;

use super::chart::{Chart, Item, ItemId, WaitId};
use super::cost::Cost;
use crate::machine::{Gate, Machine, NO_EDGE, StateId, Step, StepId};

/// A set of walks. Each but an edge or a chain is a prefix of a run of its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Part {
    Item(ItemId),
    /// A caller and its opening edge.
    Opened(WaitId),
    /// That, and a run of the callee to this end.
    Returned(WaitId, ItemId),
    /// An edge, walked to this node.
    Edge(u32, u32),
    /// So many first edges of a compound step, walked to this node.
    Chain(u32, u32, u32),
}

/// One way to derive a part: `left` and then `right`. A missing one is the empty word, and `left`
/// is never an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Alternative {
    /// Of its cheapest walk.
    pub cost: Cost,
    pub left: Option<Part>,
    pub right: Option<Part>,
}

/// The parts that a root leads to, the root first, each with its alternatives as indexes.
pub(super) type Explored = Vec<(Part, Vec<[Option<u32>; 2]>)>;

/// The cost of a part's cheapest walk.
pub(super) fn least(chart: &Chart, part: Option<Part>) -> Cost {
    match part {
        None => 0,
        // The chart has taken it, so it has a cost.
        Some(Part::Edge(edge, _)) => chart.tariff.of(edge).unwrap_or(Cost::MAX),
        Some(Part::Chain(token, count, _)) => chart
            .tariff
            .of_first(token, count as usize)
            .unwrap_or(Cost::MAX),
        Some(Part::Item(item)) => chart[item].cost,
        Some(Part::Opened(wait)) => chart[wait].cost,
        Some(Part::Returned(wait, end)) => chart[wait].cost.saturating_add(chart[end].cost),
    }
}

/// What a step has given as its edge, on its way to a node.
fn moved(machine: &Machine, edge: u32, to: u32) -> Option<Part> {
    match machine.edges(edge)[..] {
        [] => None,
        [edge] => Some(Part::Edge(edge, to)),
        ref chain => Some(Part::Chain(edge, chain.len() as u32, to)),
    }
}

#[derive(Default)]
struct Incoming {
    /// `None` stands for finishing in a final state.
    steps: Vec<(StateId, Option<StepId>)>,
    has_calls: bool,
}

/// The machine, backwards.
struct Reversed {
    incoming: Vec<Incoming>,
    steps: Vec<Step>,
    /// By call, the closing step of a keyed one.
    closers: Vec<Option<Step>>,
}

pub(super) struct Forest {
    reversed: Reversed,
    known: HashMap<Part, Arc<[Alternative]>>,
    /// Of the chart that `known` was read from.
    version: u64,
}

impl Forest {
    pub(super) fn new(machine: &Machine) -> Self {
        Self {
            reversed: Reversed::new(machine),
            known: HashMap::new(),
            version: 0,
        }
    }

    /// The alternatives among the settled items, cheapest first.
    pub(super) fn alternatives(
        &mut self,
        machine: &Machine,
        chart: &Chart,
        part: Part,
        pacer: &mut Pacer,
    ) -> Result<Arc<[Alternative]>> {
        if std::mem::replace(&mut self.version, chart.version()) != chart.version() {
            self.known = HashMap::new();
        }
        if let Some(known) = self.known.get(&part) {
            return Ok(known.clone());
        }
        let found: Arc<[_]> = self
            .reversed
            .alternatives(machine, chart, part, pacer)?
            .into();
        self.known.insert(part, found.clone());
        Ok(found)
    }

    pub(super) fn explore(
        &self,
        machine: &Machine,
        chart: &Chart,
        root: ItemId,
        pacer: &mut Pacer,
    ) -> Result<Explored> {
        let mut parts: Explored = vec![(Part::Item(root), Vec::new())];
        let mut indexes: HashMap<_, _> = [(Part::Item(root), 0)].into();
        let mut done = 0;
        while let Some(&(part, _)) = parts.get(done) {
            for Alternative { left, right, .. } in
                self.reversed.alternatives(machine, chart, part, pacer)?
            {
                let index_of = |part: Option<Part>| {
                    Some(*indexes.entry(part?).or_insert_with_key(|&part| {
                        parts.push((part, Vec::new()));
                        parts.len() as u32 - 1
                    }))
                };
                let children = [left, right].map(index_of);
                parts[done].1.push(children);
                pacer.step(4)?;
            }
            done += 1;
        }
        Ok(parts)
    }
}

impl Reversed {
    fn new(machine: &Machine) -> Self {
        let mut incoming: Vec<_> = machine.states.iter().map(|_| Incoming::default()).collect();
        for (id, state) in (0..).map(StateId).zip(&machine.states).skip(1) {
            if state.is_final {
                incoming[StateId::DONE.index()].steps.push((id, None));
            }
            for &(step, next) in &state.steps {
                incoming[next.index()].steps.push((id, Some(step)));
            }
            for &(_, next) in &state.calls {
                incoming[next.index()].has_calls = true;
            }
        }
        let closers = machine.calls.iter().map(|call| match &call.gate {
            Gate::Keys(sides) => Some(sides[1].step.reversed(&machine.graph)),
            _ => None,
        });
        Self {
            incoming,
            steps: machine
                .steps
                .iter()
                .map(|step| step.reversed(&machine.graph))
                .collect(),
            closers: closers.collect(),
        }
    }

    /// An item as the left of an alternative: nothing, if it is only the start of its box.
    fn prefix(&self, chart: &Chart, item: ItemId) -> Option<Part> {
        let incoming = &self.incoming[chart[item].state.index()];
        (incoming.has_calls || !incoming.steps.is_empty()).then_some(Part::Item(item))
    }

    fn opened(&self, chart: &Chart, wait: WaitId) -> Option<Part> {
        match chart[wait].edge {
            NO_EDGE => self.prefix(chart, chart[wait].caller),
            _ => Some(Part::Opened(wait)),
        }
    }

    fn alternatives(
        &self,
        machine: &Machine,
        chart: &Chart,
        part: Part,
        pacer: &mut Pacer,
    ) -> Result<Vec<Alternative>> {
        let mut found = Vec::new();
        let mut add = |left, right| {
            let cost = least(chart, left).saturating_add(least(chart, right));
            found.push(Alternative { cost, left, right });
        };
        match part {
            Part::Edge(..) => {}
            Part::Chain(token, count, to) => {
                let last = machine.edges(token)[count as usize - 1];
                let from = super::path(machine, to, vec![EdgeId(last)]).nodes[0].0;
                let before = (count > 1).then_some(Part::Chain(token, count - 1, from));
                add(before, Some(Part::Edge(last, to)));
            }
            Part::Opened(wait) => {
                let wait = chart[wait];
                add(
                    self.prefix(chart, wait.caller),
                    moved(machine, wait.edge, wait.node),
                );
            }
            Part::Returned(wait, end) => add(self.opened(chart, wait), Some(Part::Item(end))),
            Part::Item(item) => {
                self.by_steps(machine, chart, &chart[item], pacer, &mut add)?;
                if self.incoming[chart[item].state.index()].has_calls {
                    self.by_calls(machine, chart, &chart[item], pacer, &mut add)?;
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }

    fn by_steps(
        &self,
        machine: &Machine,
        chart: &Chart,
        item: &Item,
        pacer: &mut Pacer,
        add: &mut impl FnMut(Option<Part>, Option<Part>),
    ) -> Result<()> {
        if (chart[item.frame].start, chart[item.frame].origin) == (item.state, item.node) {
            add(None, None);
        }
        for &(state, step) in &self.incoming[item.state.index()].steps {
            let mut visit = |from, edge, pacer: &mut Pacer| {
                if let Some(before) = chart.settled(item.frame, state, from) {
                    add(self.prefix(chart, before), moved(machine, edge, item.node));
                }
                pacer.step(2)
            };
            match step {
                Some(step) => _ = self.steps[step.0 as usize].for_each(item.node, pacer, visit)?,
                None => visit(item.node, NO_EDGE, pacer)?,
            }
        }
        Ok(())
    }

    /// It costs a look at every call that the item's frame has made.
    fn by_calls(
        &self,
        machine: &Machine,
        chart: &Chart,
        item: &Item,
        pacer: &mut Pacer,
        add: &mut impl FnMut(Option<Part>, Option<Part>),
    ) -> Result<()> {
        for &(id, callee) in &chart[item.frame].calls {
            let wait = chart[id];
            pacer.step(1)?;
            if wait.next != item.state {
                continue;
            }
            let mut visit = |from, edge, pacer: &mut Pacer| {
                let Some(end) = chart.settled(callee, StateId::DONE, from) else {
                    return Ok(());
                };
                machine[wait.call]
                    .leave(wait.token, from, pacer, |to, closing, _| {
                        match edge {
                            _ if (to, closing) != (item.node, edge) => {}
                            NO_EDGE => add(self.opened(chart, id), Some(Part::Item(end))),
                            _ => add(Some(Part::Returned(id, end)), moved(machine, edge, to)),
                        }
                        Ok(())
                    })
                    .map(drop)
            };
            match &self.closers[wait.call.0 as usize] {
                Some(closer) => _ = closer.for_each(item.node, pacer, visit)?,
                None => visit(item.node, NO_EDGE, pacer)?,
            }
        }
        Ok(())
    }
}
