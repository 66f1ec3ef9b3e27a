//! The conditions of a pattern with a selector, as they stand for one incoming record.

use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId, Value};

use super::ground::{Links, Stride, Way};
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch};
use crate::exec::expr::{evaluate_one, one_or_many, passing};
use crate::exec::ops::adjacency::Lane;
use crate::plan::{Expr, Select, Slot};

pub(super) struct Sieve<'a, 'q> {
    pub plan: &'q Select,
    /// Of each leg.
    pub lanes: &'a [Vec<Lane>],
    pub record: &'a Batch,
    pub start: NodeId,
    pub cx: &'a mut Context<'q>,
}

impl Sieve<'_, '_> {
    /// The relationships of a leg that lead on from `node`. One is allowed if it passes its tests,
    /// and leaves the start or a node that may be passed through.
    pub(super) fn strides(&mut self, leg: usize, node: NodeId, way: Way) -> Result<Vec<Stride>> {
        let (plan, start, mut strides) = (self.plan, self.start, Vec::new());
        let through = &plan.conditions.nodes;
        if way == Way::Forwards && node != start && !self.passes(through, node)? {
            return Ok(strides);
        }
        let links = Links {
            directory: None,
            graph: self.cx.graph(),
            lanes: &self.lanes[leg],
            properties: &[],
        };
        let keep = |other, edge| strides.push((other, edge));
        links.each(node, way, &mut self.cx.guard.pacer(), keep)?;
        for tests in [&plan.conditions.edges, &plan.legs[leg].edge_tests] {
            self.retain(&mut strides, tests, |stride| stride.1.into())?;
        }
        if way == Way::Backwards && !through.is_empty() {
            let first: Vec<_> = strides.extract_if(.., |stride| stride.0 == start).collect();
            self.retain(&mut strides, through, |stride| stride.0.into())?;
            strides.extend(first);
        }
        Ok(strides)
    }

    /// The rounds of a group that lead on from `node`, of those that `paths` lists.
    pub(super) fn rounds(
        &mut self,
        leg: usize,
        paths: &Expr,
        node: NodeId,
    ) -> Result<Vec<Vec<Stride>>> {
        let (plan, mut record, mut rounds) = (self.plan, self.record.clone(), Vec::new());
        record.set(plan.conditions.item, vec![node]);
        for path in one_or_many(&evaluate_one(paths, &record, self.cx)?) {
            let Value::Path(path) = path else { continue };
            let (nodes, edges) = (path.nodes.iter().copied(), path.edges.iter().copied());
            let mut round: Vec<_> = match plan.from_right {
                true => nodes.zip(edges).rev().collect(),
                false => nodes.skip(1).zip(edges).collect(),
            };
            let mut left = vec![(node, EdgeId::default())];
            left.extend(&round[..round.len() - 1]);
            left.retain(|stride| stride.0 != self.start);
            let whole = left.len() + round.len();
            self.retain(&mut left, &plan.conditions.nodes, |stride| stride.0.into())?;
            for tests in [&plan.conditions.edges, &plan.legs[leg].edge_tests] {
                self.retain(&mut round, tests, |stride| stride.1.into())?;
            }
            rounds.extend((left.len() + round.len() == whole).then_some(round));
        }
        Ok(rounds)
    }

    pub(super) fn may_end(&mut self, leg: usize, node: NodeId) -> Result<bool> {
        self.passes(&self.plan.legs[leg].end_tests, node)
    }

    /// Whether the match whose legs have these relationships meets the conditions on the whole.
    pub(super) fn accepts<'t>(&mut self, legs: impl Iterator<Item = &'t [EdgeId]>) -> Result<bool> {
        let tests = &self.plan.conditions.whole;
        if tests.is_empty() {
            return Ok(true);
        }
        let mut record = self.record.clone();
        for (slot, value) in self.bindings(legs) {
            record.set(slot, vec![value]);
        }
        Ok(!passing(tests, &record, self.cx)?.is_empty())
    }

    /// The relationships and the end of each leg.
    pub(super) fn bindings<'t>(
        &self,
        legs: impl Iterator<Item = &'t [EdgeId]>,
    ) -> Vec<(Slot, Value)> {
        let (mut bindings, mut node) = (Vec::new(), self.start);
        for (leg, edges) in self.plan.legs.iter().zip(legs) {
            for edge in edges.iter().filter_map(|edge| self.cx.graph().edge(*edge)) {
                node = if edge.source == node {
                    edge.target
                } else {
                    edge.source
                };
            }
            let values = edges.iter().copied().map(Value::Edge);
            let value = match edges {
                [edge] if !leg.is_list => Value::Edge(*edge),
                _ if self.plan.from_right => Value::List(values.rev().collect()),
                _ => Value::List(values.collect()),
            };
            bindings.extend([(leg.edges, value), (leg.end, node.into())]);
        }
        bindings
    }

    fn passes(&mut self, tests: &[Expr], node: NodeId) -> Result<bool> {
        if tests.is_empty() {
            return Ok(true);
        }
        let mut record = self.record.clone();
        record.set(self.plan.conditions.item, vec![node]);
        Ok(!passing(tests, &record, self.cx)?.is_empty())
    }

    fn retain(
        &mut self,
        strides: &mut Vec<Stride>,
        tests: &[Expr],
        item: fn(&Stride) -> Value,
    ) -> Result<()> {
        if tests.is_empty() {
            return Ok(());
        }
        let mut pacer = self.cx.guard.pacer();
        for chunk in std::mem::take(strides).chunks(BATCH_SIZE) {
            pacer.step(16 * chunk.len())?;
            let mut batch = self.record.repeat(0, chunk.len());
            batch.set(
                self.plan.conditions.item,
                Vec::from_iter(chunk.iter().map(item)),
            );
            let rows = passing(tests, &batch, self.cx)?;
            strides.extend(rows.into_iter().map(|row| chunk[row as usize]));
        }
        Ok(())
    }
}
