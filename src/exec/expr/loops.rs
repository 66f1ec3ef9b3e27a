//! List comprehensions, quantifiers and `reduce`.

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use super::branches::evaluate_rows;
use super::{arithmetic, evaluate, evaluate_one, items_of};
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch, Column};
use crate::plan::{ArithmeticOp, Expr, Loop, LoopKind, Quantifier, Slot};

pub(super) fn evaluate_loop(inner: &Loop, batch: &Batch, cx: &mut Context) -> Result<Column> {
    let lists = evaluate(&inner.list, batch, cx)?;
    let mut results = match &inner.kind {
        LoopKind::Collect { filter } => collect(inner, filter.as_ref(), &lists, batch, cx)?,
        LoopKind::Quantify(quantifier) => quantify(inner, *quantifier, &lists, batch, cx)?,
        LoopKind::Reduce {
            accumulator,
            initial,
        } => reduce(inner, *accumulator, initial, &lists, batch, cx)?,
    };
    for (row, result) in results.iter_mut().enumerate() {
        if lists.at(row).is_null() {
            *result = Value::Null;
        }
    }
    Ok(results.into())
}

/// Shows `visit` batches with a record for each item of each list, and the record that each is of.
fn for_each_item(
    item: Slot,
    lists: &Column,
    batch: &Batch,
    cx: &mut Context,
    mut visit: impl FnMut(&Batch, &[u32], &mut Context) -> Result<()>,
) -> Result<()> {
    let (mut owners, mut items) = (Vec::new(), Vec::new());
    let mut flush = |owners: &mut Vec<u32>, items: &mut Vec<Value>| {
        cx.guard.check()?;
        batch.reserve(owners.len(), cx.guard)?;
        let mut flat = batch.gather(owners);
        flat.set(item, std::mem::take(items));
        visit(&flat, &std::mem::take(owners), cx)
    };
    for row in 0..batch.len() {
        for piece in items_of(&lists.at(row))?
            .unwrap_or_default()
            .chunks(BATCH_SIZE)
        {
            if items.len() + piece.len() > BATCH_SIZE {
                flush(&mut owners, &mut items)?;
            }
            items.extend_from_slice(piece);
            owners.resize(items.len(), row as u32);
        }
    }
    if items.is_empty() {
        Ok(())
    } else {
        flush(&mut owners, &mut items)
    }
}

fn collect(
    inner: &Loop,
    filter: Option<&Expr>,
    lists: &Column,
    batch: &Batch,
    cx: &mut Context,
) -> Result<Vec<Value>> {
    let mut collected = vec![Vec::new(); batch.len()];
    for_each_item(inner.item, lists, batch, cx, |flat, owners, cx| {
        let passing = match filter {
            Some(filter) => evaluate(filter, flat, cx)?.true_rows(flat.len())?,
            None => (0..flat.len() as u32).collect(),
        };
        let mapped = evaluate_rows(&inner.body, flat, &passing, cx)?;
        for (position, row) in passing.iter().enumerate() {
            collected[owners[*row as usize] as usize].push(mapped.value(position));
        }
        Ok(())
    })?;
    collected
        .into_iter()
        .map(|items| Value::list(items, cx.guard))
        .collect()
}

#[derive(Clone, Copy, Default)]
struct Tally {
    held: usize,
    failed: usize,
    unknown: usize,
}

fn quantify(
    inner: &Loop,
    quantifier: Quantifier,
    lists: &Column,
    batch: &Batch,
    cx: &mut Context,
) -> Result<Vec<Value>> {
    let mut tallies = vec![Tally::default(); batch.len()];
    for_each_item(inner.item, lists, batch, cx, |flat, owners, cx| {
        let truths = evaluate(&inner.body, flat, cx)?;
        for (position, owner) in owners.iter().enumerate() {
            let tally = &mut tallies[*owner as usize];
            match truths.truth(position)? {
                Some(true) => tally.held += 1,
                Some(false) => tally.failed += 1,
                None => tally.unknown += 1,
            }
        }
        Ok(())
    })?;
    let verdict = |Tally {
                       held,
                       failed,
                       unknown,
                   }| {
        let (decided, answer) = match quantifier {
            Quantifier::All => (failed > 0, failed == 0),
            Quantifier::Any => (held > 0, held > 0),
            Quantifier::None => (held > 0, held == 0),
            Quantifier::Single => (held > 1, held == 1),
        };
        Value::from((decided || unknown == 0).then_some(answer))
    };
    Ok(tallies.into_iter().map(verdict).collect())
}

fn reduce(
    inner: &Loop,
    accumulator: Slot,
    initial: &Expr,
    lists: &Column,
    batch: &Batch,
    cx: &mut Context,
) -> Result<Vec<Value>> {
    let initial = evaluate(initial, batch, cx)?;
    let addend = match &inner.body {
        Expr::Arithmetic(first, rest) if **first == accumulator.into() => match &rest[..] {
            [(ArithmeticOp::Add, addend)] if !addend.reads().contains(&accumulator) => Some(addend),
            _ => None,
        },
        _ => None,
    };
    let mut pacer = cx.guard.pacer();
    let mut results = Vec::with_capacity(batch.len());
    for row in 0..batch.len() {
        let (mut record, mut total, list) = (batch.record(row), initial.value(row), lists.at(row));
        let mut items = items_of(&list)?.unwrap_or_default();
        if let Some(addend) = addend {
            total = append(total, addend, (inner.item, &mut items), &mut record, cx)?;
        }
        for item in items {
            pacer.step(16 + total.weight())?;
            record.set(inner.item, Column::Constant(item.clone()));
            record.set(accumulator, Column::Constant(total));
            total = evaluate_one(&inner.body, &record, cx)?;
        }
        results.push(total);
    }
    Ok(results)
}

/// Adds `addend` to a list or a string for the first of `items`, with no copy for each, and leaves
/// those from where the total is anything else.
fn append(
    total: Value,
    addend: &Expr,
    (slot, items): (Slot, &mut &[Value]),
    record: &mut Batch,
    cx: &mut Context,
) -> Result<Value> {
    let (mut list, mut text) = match &total {
        Value::List(list) => (Some(list.to_vec()), String::new()),
        Value::String(text) => (None, text.to_string()),
        _ => return Ok(total),
    };
    let (mut pacer, mut other) = (cx.guard.pacer(), None);
    while let Some(item) = items.split_off_first() {
        record.set(slot, Column::Constant(item.clone()));
        let more = evaluate_one(addend, record, cx)?;
        pacer.step(16 + more.weight())?;
        match (&mut list, more) {
            (Some(list), Value::List(more)) => {
                cx.guard
                    .reserve(size_of_val(&list[..]) + size_of_val(&more[..]))?;
                list.extend_from_slice(&more);
            }
            (Some(list), more) if !more.is_null() => list.push(more),
            (None, Value::String(more)) => {
                cx.guard.reserve(text.len() + more.len())?;
                text += &more;
            }
            (_, more) => {
                other = Some(more);
                break;
            }
        }
    }
    let total = list.map_or_else(
        || Ok(text.as_str().into()),
        |list| Value::list(list, cx.guard),
    )?;
    let Some(other) = other else { return Ok(total) };
    let [total, other] = [total, other].map(Column::Constant);
    Ok(arithmetic::columns(ArithmeticOp::Add, &total, &other, 1, cx.guard)?.value(0))
}
