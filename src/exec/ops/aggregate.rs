//! Grouping.

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::accumulator::Accumulator;
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch, Column, KeySet, KeyTable, Typed};
use crate::exec::expr::evaluate_all;
use crate::exec::pipeline::{Input, Operator};
use crate::plan::{self, Aggregation, Slot};

/// One aggregating call, for all groups.
#[derive(Default)]
struct Call {
    by_group: Vec<Accumulator>,
    /// For `DISTINCT`: the values met, after their group if there are keys.
    seen: KeySet,
}

/// What one thread has made of some of the records, in a form that another can take over.
pub(super) struct Partial {
    /// Those of each group in turn.
    keys: Vec<Value>,
    groups: usize,
    /// For each call, by group.
    accumulators: Vec<Vec<Accumulator>>,
}

/// Emits the groups in the order of their first records.
pub(super) struct Aggregate<'q> {
    plan: &'q plan::Aggregate,
    /// The outer record, whose slots stay in sight.
    argument: Batch,
    groups: KeyTable,
    calls: Vec<Call>,
    emitted: usize,
}

impl<'q> Aggregate<'q> {
    pub(super) fn new(plan: &'q plan::Aggregate) -> Self {
        Self {
            plan,
            argument: Batch::new(1),
            groups: KeyTable::default(),
            calls: Vec::new(),
            emitted: 0,
        }
    }

    /// With no keys there is one group, even of no records.
    pub(super) fn group_count(&self) -> usize {
        if self.plan.keys.is_empty() {
            1
        } else {
            self.groups.len()
        }
    }

    pub(super) fn add(&mut self, batch: &Batch, cx: &mut Context<'q>) -> Result<()> {
        let keys = evaluate_all(self.plan.keys.iter().map(|key| &key.1), batch, cx)?;
        let groups = if keys.iter().all(Column::is_constant) {
            Groups::One(self.groups.intern(&keys, 1, cx.guard)?[0])
        } else {
            Groups::Each(self.groups.intern(&keys, batch.len(), cx.guard)?)
        };
        let (group_count, mut pacer) = (self.group_count(), cx.guard.pacer());
        let weights = self.plan.is_weighted.then(|| batch.column(Slot::WEIGHT));
        let weights = weights.transpose()?.and_then(Column::typed::<i64>);
        let weights = weights.filter(|weights| !matches!(weights, Typed::Scalar(1)));
        for (call, (_, aggregation)) in self.calls.iter_mut().zip(&self.plan.aggregations) {
            pacer.step(batch.len().min(BATCH_SIZE))?;
            call.grow(group_count, aggregation, cx.guard)?;
            match weights.filter(|_| !aggregation.distinct) {
                Some(weights) => call.add_weighted(aggregation, &groups, weights, batch, cx),
                None => call.add(aggregation, &groups, !keys.is_empty(), batch, cx),
            }?;
        }
        Ok(())
    }

    pub(super) fn take_partial(&mut self) -> Partial {
        let partial = Partial {
            keys: self.groups.values().to_vec(),
            groups: self.group_count(),
            accumulators: self.calls.drain(..).map(|call| call.by_group).collect(),
        };
        self.start(&Batch::new(1));
        partial
    }

    /// Adds records that come after its own. No call may be `DISTINCT`.
    pub(super) fn merge(&mut self, partial: Partial, guard: &Guard) -> Result<()> {
        let width = self.plan.keys.len();
        let key = |index| Vec::from_iter(partial.keys.iter().skip(index).step_by(width).cloned());
        let keys = Vec::from_iter((0..width).map(|index| Column::from(key(index))));
        let groups = self.groups.intern(&keys, partial.groups, guard)?;
        let (group_count, mut pacer) = (self.group_count(), guard.pacer());
        let calls = self.calls.iter_mut().zip(&self.plan.aggregations);
        for ((call, (_, aggregation)), accumulators) in calls.zip(partial.accumulators) {
            call.grow(group_count, aggregation, guard)?;
            for (group, later) in groups.iter().zip(accumulators) {
                pacer.step(4)?;
                call.by_group[*group as usize].merge(later)?;
            }
        }
        Ok(())
    }

    fn emit(&mut self, cx: &Context<'q>) -> Result<Option<Batch>> {
        let groups = self.emitted..self.group_count().min(self.emitted + BATCH_SIZE);
        if groups.is_empty() {
            return Ok(None);
        }
        self.emitted = groups.end;
        let mut columns = Vec::new();
        for (index, (slot, _)) in self.plan.keys.iter().enumerate() {
            let key =
                |group: usize| self.groups.values()[group * self.plan.keys.len() + index].clone();
            columns.push((*slot, groups.clone().map(key).collect::<Vec<_>>().into()));
        }
        for (call, (slot, Aggregation { function, .. })) in
            self.calls.iter_mut().zip(&self.plan.aggregations)
        {
            let results = call.by_group[groups.clone()].iter_mut().map(|accumulator| {
                std::mem::replace(accumulator, Accumulator::Count(0)).finish(*function, cx.guard)
            });
            columns.push((*slot, results.collect::<Result<Vec<_>>>()?.into()));
        }
        let mut output = self.argument.repeat(0, groups.len());
        output.extend(columns);
        Ok(Some(output))
    }
}

/// The group of each record of a batch.
enum Groups {
    One(u32),
    Each(Vec<u32>),
}

impl Groups {
    #[inline]
    fn of(&self, row: usize) -> usize {
        match self {
            Groups::One(group) => *group as usize,
            Groups::Each(groups) => groups[row] as usize,
        }
    }
}

impl Call {
    fn grow(&mut self, groups: usize, plan: &Aggregation, guard: &Guard) -> Result<()> {
        if groups > self.by_group.capacity() {
            guard.reserve(2 * groups * size_of::<Accumulator>())?;
        }
        self.by_group
            .resize(groups, Accumulator::new(plan.function));
        Ok(())
    }

    fn add_weighted(
        &mut self,
        plan: &Aggregation,
        groups: &Groups,
        weights: Typed<i64>,
        batch: &Batch,
        cx: &mut Context,
    ) -> Result<()> {
        let (arguments, mut pacer) = (evaluate_all(&plan.arguments, batch, cx)?, cx.guard.pacer());
        let cost = arguments.first().map_or(1, Column::weight);
        (0..batch.len()).try_for_each(|row| {
            pacer.step(cost)?;
            self.by_group[groups.of(row)].add_times(&arguments, row, weights.get(row), &mut pacer)
        })
    }

    fn add(
        &mut self,
        plan: &Aggregation,
        groups: &Groups,
        keyed: bool,
        batch: &Batch,
        cx: &mut Context,
    ) -> Result<()> {
        let (arguments, len) = (evaluate_all(&plan.arguments, batch, cx)?, batch.len());
        if let (false, Groups::One(group)) = (plan.distinct, groups)
            && self.by_group[*group as usize].add_all(&arguments, len)?
        {
            return Ok(());
        }
        if let (false, Groups::Each(groups), []) = (plan.distinct, groups, &arguments[..]) {
            groups
                .iter()
                .for_each(|group| self.by_group[*group as usize].count_record());
            return Ok(());
        }
        if let (false, Groups::Each(groups), [Column::Ints(ints)]) =
            (plan.distinct, groups, &arguments[..])
        {
            for (row, (group, int)) in groups.iter().zip(ints.iter()).enumerate() {
                let accumulator = &mut self.by_group[*group as usize];
                if !accumulator.add_int(*int) {
                    accumulator.add(&arguments, row)?;
                }
            }
            return Ok(());
        }
        let (cost, mut pacer) = (
            arguments.first().map_or(1, Column::weight),
            cx.guard.pacer(),
        );
        let mut add = |row: usize| {
            pacer.step(cost)?;
            self.by_group[groups.of(row)].add(&arguments, row)
        };
        if !plan.distinct {
            return (0..len).try_for_each(add);
        }
        let mut key = Vec::new();
        if keyed {
            key.push(
                (0..len)
                    .map(|row| groups.of(row) as i64)
                    .collect::<Vec<_>>()
                    .into(),
            );
        }
        key.push(arguments[0].clone());
        let novel = self.seen.novel_rows(&key, len, cx.guard)?;
        novel.into_iter().try_for_each(|row| add(row as usize))
    }
}

impl<'q> Operator<'q> for Aggregate<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        match input {
            Input::Batch(batch) => self.add(&batch, cx).map(|()| None),
            Input::Again => Ok(None),
            Input::End => self.emit(cx),
        }
    }

    fn start(&mut self, argument: &Batch) {
        *self = Self {
            argument: argument.clone(),
            ..Self::new(self.plan)
        };
        let group_count = self.group_count();
        let calls = self.plan.aggregations.iter().map(|(_, aggregation)| Call {
            by_group: vec![Accumulator::new(aggregation.function); group_count],
            seen: KeySet::default(),
        });
        self.calls = calls.collect();
    }
}
