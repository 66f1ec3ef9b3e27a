//! Expressions that evaluate a part only for the records that are still undecided, so that
//! `x <> 0 AND 1 / x > 0` raises no error.

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use super::evaluate;
use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::plan::{Connective, Expr};

/// Evaluates for some records, which ascend. With none, nothing is evaluated.
pub(super) fn evaluate_rows(
    expr: &Expr,
    batch: &Batch,
    rows: &[u32],
    cx: &mut Context,
) -> Result<Column> {
    match rows.len() {
        0 => Ok(Column::NULL),
        len if len == batch.len() => evaluate(expr, batch, cx),
        _ => evaluate(expr, &batch.select(&expr.reads())?.gather(rows), cx),
    }
}

/// Offers the value of `expr` for each open record to `decide`, and closes those that it accepts.
fn narrow(
    open: &mut Vec<u32>,
    expr: &Expr,
    batch: &Batch,
    cx: &mut Context,
    mut decide: impl FnMut(usize, &Column, usize) -> Result<bool>,
) -> Result<()> {
    let column = evaluate_rows(expr, batch, open, cx)?;
    let mut kept = 0;
    for position in 0..open.len() {
        let row = open[position];
        open[kept] = row;
        kept += usize::from(!decide(row as usize, &column, position)?);
    }
    open.truncate(kept);
    Ok(())
}

/// The records that pass all the tests, each of which sees only those that passed the ones before.
pub(in crate::exec) fn passing(
    tests: &[Expr],
    batch: &Batch,
    cx: &mut Context,
) -> Result<Vec<u32>> {
    let mut open = all_rows(batch);
    for test in tests {
        narrow(&mut open, test, batch, cx, |_, column, position| {
            Ok(column.truth(position)? != Some(true))
        })?;
    }
    Ok(open)
}

fn all_rows(batch: &Batch) -> Vec<u32> {
    (0..batch.len() as u32).collect()
}

pub(super) fn logic(
    connective: Connective,
    operands: &[Expr],
    batch: &Batch,
    cx: &mut Context,
) -> Result<Column> {
    let mut answers = vec![Some(connective == Connective::And); batch.len()];
    let mut open = all_rows(batch);
    let mut pacer = cx.guard.pacer();
    for operand in operands {
        pacer.step(open.len())?;
        narrow(&mut open, operand, batch, cx, |row, column, position| {
            let (answer, truth) = (&mut answers[row], column.truth(position)?);
            let decisive = match connective {
                Connective::And => truth == Some(false),
                Connective::Or => truth == Some(true),
                Connective::Xor => {
                    *answer = answer.zip(truth).map(|(a, b)| a != b);
                    false
                }
            };
            if decisive || truth.is_none() {
                *answer = truth;
            }
            Ok(decisive)
        })?;
    }
    Ok(
        match answers.iter().copied().collect::<Option<Vec<bool>>>() {
            Some(flags) => flags.into(),
            None => answers
                .into_iter()
                .map(Value::from)
                .collect::<Vec<_>>()
                .into(),
        },
    )
}

pub(super) fn coalesce(options: &[Expr], batch: &Batch, cx: &mut Context) -> Result<Column> {
    let mut values = vec![Value::Null; batch.len()];
    let mut open = all_rows(batch);
    let mut pacer = cx.guard.pacer();
    for option in options {
        pacer.step(open.len())?;
        narrow(&mut open, option, batch, cx, |row, column, position| {
            values[row] = column.value(position);
            Ok(!values[row].is_null())
        })?;
    }
    Ok(values.into())
}

pub(super) fn case(
    cases: &[(Expr, Expr)],
    otherwise: &Expr,
    batch: &Batch,
    cx: &mut Context,
) -> Result<Column> {
    let mut values = vec![Value::Null; batch.len()];
    let mut fill = |rows: &[u32], expr: &Expr, cx: &mut Context| {
        let column = evaluate_rows(expr, batch, rows, cx)?;
        for (position, row) in rows.iter().enumerate() {
            values[*row as usize] = column.value(position);
        }
        Ok(())
    };
    let mut open = all_rows(batch);
    let mut pacer = cx.guard.pacer();
    for (when, then) in cases {
        pacer.step(open.len())?;
        let mut chosen = Vec::new();
        narrow(&mut open, when, batch, cx, |row, column, position| {
            let holds = column.truth(position)? == Some(true);
            chosen.extend(holds.then_some(row as u32));
            Ok(holds)
        })?;
        fill(&chosen, then, cx)?;
    }
    fill(&open, otherwise, cx).map(|()| values.into())
}
