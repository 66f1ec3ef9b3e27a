//! The operators that change the graph.

mod create;
mod update;

use std::collections::VecDeque;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, NodeId, Value};
use create::{Nulls, create_all};
use update::apply_updates;

use super::Correlated;
use super::records::transform;
use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::exec::expr::{evaluate, evaluate_all, items_of};
use crate::exec::pipeline::{BoxedOperator, Input, Operator};
use crate::plan::{Creation, Expr, Foreach, Merge, Step, Update};

/// Takes all input before an operator writes, and lets no record out before it has finished. So a
/// clause sees all that earlier clauses wrote and nothing of later ones, and no operator is in the
/// middle of a matrix while that changes.
pub(super) struct Eager<'q> {
    inner: BoxedOperator<'q>,
    step: &'q Step,
    inputs: Vec<Batch>,
    outputs: VecDeque<Batch>,
}

impl<'q> Eager<'q> {
    pub(super) fn new(inner: BoxedOperator<'q>, step: &'q Step) -> Self {
        Self {
            inner,
            step,
            inputs: Vec::new(),
            outputs: VecDeque::new(),
        }
    }
}

impl<'q> Operator<'q> for Eager<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        match input {
            Input::Batch(batch) => self.inputs.push(batch),
            Input::Again => {}
            Input::End => {
                for batch in std::mem::take(&mut self.inputs) {
                    let mut input = Input::Batch(batch);
                    while let Some(mut output) = self.inner.next(input, cx)? {
                        cx.guard.check()?;
                        output.discard(&self.step.dead);
                        self.outputs.push_back(output);
                        input = Input::Again;
                    }
                }
            }
        }
        Ok(self.outputs.pop_front())
    }

    fn start(&mut self, argument: &Batch) {
        self.inner.start(argument);
        self.inputs.clear();
        self.outputs.clear();
    }
}

pub(super) fn create(creations: &[Creation]) -> BoxedOperator<'_> {
    transform(|batch, cx| create_all(creations, Nulls::Skip, batch, cx))
}

pub(super) fn update(updates: &[Update]) -> BoxedOperator<'_> {
    transform(|batch, cx| apply_updates(updates, &batch, cx).map(|()| batch))
}

pub(super) fn delete(targets: &[Expr]) -> BoxedOperator<'_> {
    transform(move |batch, cx| {
        // All first, as one deletion could change what the next target means.
        let columns = evaluate_all(targets, &batch, cx)?;
        let mut pacer = cx.guard.pacer();
        for column in &columns {
            for row in 0..batch.len() {
                delete_all(&column.at(row), &mut pacer, cx)?;
            }
        }
        Ok(batch)
    })
}

fn delete_all(target: &Value, pacer: &mut Pacer, cx: &mut Context) -> Result<()> {
    pacer.step(1)?;
    let (nodes, edges): (&[NodeId], &[EdgeId]) = match target {
        Value::Null => return Ok(()),
        Value::List(items) => {
            return items
                .iter()
                .try_for_each(|item| delete_all(item, pacer, cx));
        }
        Value::Node(node) => (std::slice::from_ref(node), &[]),
        Value::Edge(edge) => (&[], std::slice::from_ref(edge)),
        Value::Path(path) => (&path.nodes, &path.edges),
        other => return Err(other.mismatch("Node, Edge, Path, or Null")),
    };
    for edge in edges {
        pacer.step(64)?;
        cx.statistics.relationships_deleted += usize::from(cx.store.write().delete_edge(*edge));
    }
    for node in nodes {
        pacer.step(64)?;
        if let Some(detached) = cx.store.write().delete_node(*node, cx.guard)? {
            cx.statistics.nodes_deleted += 1;
            cx.statistics.relationships_deleted += detached;
        }
    }
    Ok(())
}

/// Record by record, as each must see what the ones before it created.
pub(super) fn merge(plan: &Merge) -> BoxedOperator<'_> {
    let mut matching = Correlated::new(&plan.matching);
    transform(move |batch, cx| {
        let mut outputs = Vec::new();
        for row in 0..batch.len() {
            let record = batch.record(row);
            matching.start(&record)?;
            let mut found = Vec::new();
            while let Some((_, matches)) = matching.next(cx)? {
                let mut output = record.repeat(0, matches.len());
                output.merge(matches.select(&plan.matching.outputs)?);
                found.push(output);
            }
            let updates = if found.is_empty() {
                &plan.on_create
            } else {
                &plan.on_match
            };
            if found.is_empty() {
                found.push(create_all(&plan.creations, Nulls::Refuse, record, cx)?);
            }
            for mut output in found {
                if let Some((slot, path)) = &plan.path {
                    output.set(*slot, evaluate(path, &output, cx)?);
                }
                apply_updates(updates, &output, cx)?;
                outputs.push(output);
            }
        }
        Batch::concat(outputs, cx.guard)
    })
}

pub(super) fn foreach(plan: &Foreach) -> BoxedOperator<'_> {
    let mut body = Correlated::new(&plan.body);
    transform(move |batch, cx| {
        for row in 0..batch.len() {
            let mut record = batch.record(row);
            let list = evaluate(&plan.list, &record, cx)?;
            for item in items_of(&list.at(0))?.unwrap_or_default() {
                record.set(plan.item, Column::Constant(item.clone()));
                body.perform(&record, cx)?;
            }
        }
        Ok(batch)
    })
}
