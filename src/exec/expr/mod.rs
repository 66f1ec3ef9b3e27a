//! Evaluating an expression for each record of a batch.
//!
//! An operation takes a fast path where its operands are unboxed, is done once where they are
//! constant, and otherwise goes value by value. The last is the definition: a fast path that meets
//! anything unusual, such as an overflow, gives way to it.

mod access;
mod arithmetic;
mod branches;
mod flat;
mod kernels;
mod loops;
mod membership;
mod names;
mod paths;
mod predicates;
mod recurring;
mod row;
mod subquery;
mod verdicts;

pub(super) use access::{entries_of, items_of};
pub(super) use branches::passing;
pub(super) use flat::FlatColumns;
pub(super) use membership::HashedLists;
pub(super) use names::{name_in, one_or_many};
pub(super) use paths::allowed_lengths;
pub(super) use predicates::compare;
pub(super) use recurring::Recurring;
pub(crate) use row::RowExpression;
pub(super) use verdicts::{Setting, Verdicts};

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::batch::{Batch, Column};
use super::{Context, functions};
use crate::plan::{Expr, UnaryOp, Wanted};

/// The batch must not be empty.
pub(super) fn evaluate(expr: &Expr, batch: &Batch, cx: &mut Context) -> Result<Column> {
    let (len, guard) = (batch.len(), cx.guard);
    match expr {
        Expr::Constant(value) => Ok(Column::Constant(value.clone())),
        Expr::Parameter(name) => Ok(Column::Constant(cx.parameters.get(name)?.clone())),
        Expr::Slot(slot) => batch.column(*slot).cloned(),
        Expr::List(items) => {
            let items = evaluate_all(items, batch, cx)?;
            map_records(&items, len, guard, |items| {
                Value::list(items.to_vec(), guard)
            })
        }
        Expr::Map(entries) => {
            let values = evaluate_all(entries.iter().map(|entry| &entry.1), batch, cx)?;
            map_records(&values, len, guard, |values| {
                let keys = entries.iter().map(|entry| entry.0.clone());
                Value::map(keys.zip(values.iter().cloned()).collect(), guard)
            })
        }
        Expr::MapProjection(subject, parts) => {
            let parts = evaluate_all(std::iter::once(&**subject).chain(parts), batch, cx)?;
            map_records(&parts, len, guard, |parts| {
                access::project(&parts[0], &parts[1..], cx.graph(), guard)
            })
        }
        Expr::Property(subject, key) => {
            access::property(&evaluate(subject, batch, cx)?, key, len, cx)
        }
        Expr::Index(subject, index) => {
            let (subject, index) = (evaluate(subject, batch, cx)?, evaluate(index, batch, cx)?);
            map_pairs(&subject, &index, len, guard, |a, b| {
                access::index(a, b, cx.graph())
            })
        }
        Expr::Slice(parts) => {
            let parts = evaluate_all(parts.iter(), batch, cx)?;
            map_records(&parts, len, guard, |parts| {
                access::slice(&parts[0], &parts[1], &parts[2])
            })
        }
        Expr::HasLabels(node, labels) => {
            access::has_labels(&evaluate(node, batch, cx)?, labels, len, cx)
        }
        Expr::Labelled(subject, wanted) => {
            let subjects = evaluate(subject, batch, cx)?;
            let (Wanted::AllOf(names) | Wanted::AnyOf(names)) = wanted else {
                return map_values(&subjects, len, guard, |one| {
                    names::has_some(one, cx.graph())
                });
            };
            let (names, any) = (
                evaluate(names, batch, cx)?,
                matches!(wanted, Wanted::AnyOf(_)),
            );
            map_pairs(&subjects, &names, len, guard, |subject, names| {
                names::has_names(subject, names, any, cx.graph())
            })
        }
        Expr::Id(entity) => access::id(&evaluate(entity, batch, cx)?, len, guard),
        Expr::Logic(connective, operands) => branches::logic(*connective, operands, batch, cx),
        Expr::Unary(op, operand) => unary(*op, &evaluate(operand, batch, cx)?, len, guard),
        Expr::Binary(op, left, right) => {
            let (left, right) = (evaluate(left, batch, cx)?, evaluate(right, batch, cx)?);
            predicates::binary(*op, &left, &right, len, cx)
        }
        Expr::Arithmetic(first, rest) => {
            let (first, mut pacer) = (evaluate(first, batch, cx)?, guard.pacer());
            rest.iter().try_fold(first, |left, (op, right)| {
                pacer.step(len + left.at(0).weight())?;
                arithmetic::columns(*op, &left, &evaluate(right, batch, cx)?, len, guard)
            })
        }
        Expr::Call {
            name, arguments, ..
        } => call(name, &evaluate_all(arguments, batch, cx)?, len, cx),
        Expr::Coalesce(options) => branches::coalesce(options, batch, cx),
        Expr::Case(cases, otherwise) => branches::case(cases, otherwise, batch, cx),
        Expr::Let(bindings, body) => {
            let values = evaluate_all(bindings.iter().map(|binding| &binding.1), batch, cx)?;
            let mut batch = batch.clone();
            batch.extend(bindings.iter().map(|binding| binding.0).zip(values));
            evaluate(body, &batch, cx)
        }
        Expr::Loop(inner) => loops::evaluate_loop(inner, batch, cx),
        Expr::Path(parts) => {
            let parts = evaluate_all(parts, batch, cx)?;
            map_records(&parts, len, guard, |parts| {
                paths::path(&parts[0], &parts[1..], cx.graph())
            })
        }
        Expr::Rounds {
            path,
            round,
            position,
        } => map_values(&evaluate(path, batch, cx)?, len, guard, |path| {
            paths::in_each_round(path, *round, *position)
        }),
        Expr::Disjoint(edges, others) => {
            let edges = evaluate(edges, batch, cx)?;
            paths::disjoint(&edges, &evaluate_all(others, batch, cx)?, len, guard)
        }
        Expr::Subquery { id, .. } => subquery::run(*id, batch, cx),
    }
}

pub(super) fn evaluate_all<'e>(
    exprs: impl IntoIterator<Item = &'e Expr>,
    batch: &Batch,
    cx: &mut Context,
) -> Result<Vec<Column>> {
    let mut pacer = cx.guard.pacer();
    let each = |expr| {
        pacer
            .step(batch.len())
            .and_then(|()| evaluate(expr, batch, cx))
    };
    exprs.into_iter().map(each).collect()
}

/// The value for a batch of one record.
pub(super) fn evaluate_one(expr: &Expr, record: &Batch, cx: &mut Context) -> Result<Value> {
    Ok(match evaluate(expr, record, cx)? {
        Column::Constant(value) => value,
        column => column.value(0),
    })
}

/// Calls `f` for each record, or once if all records are alike. It also gives the work it did.
#[inline]
fn tabulate(
    len: usize,
    alike: bool,
    guard: &Guard,
    mut f: impl FnMut(usize) -> Result<(Value, usize)>,
) -> Result<Column> {
    if alike {
        return Ok(Column::Constant(f(0)?.0));
    }
    let mut pacer = guard.pacer();
    let mut values = Vec::with_capacity(len);
    for row in 0..len {
        let (value, work) = f(row)?;
        pacer.step(work + value.weight())?;
        values.push(value);
    }
    Ok(values.into())
}

fn map_values(
    column: &Column,
    len: usize,
    guard: &Guard,
    f: impl Fn(&Value) -> Result<Value>,
) -> Result<Column> {
    tabulate(len, column.is_constant(), guard, |row| {
        let value = column.at(row);
        Ok((f(&value)?, value.weight()))
    })
}

fn map_pairs(
    left: &Column,
    right: &Column,
    len: usize,
    guard: &Guard,
    mut f: impl FnMut(&Value, &Value) -> Result<Value>,
) -> Result<Column> {
    tabulate(
        len,
        left.is_constant() && right.is_constant(),
        guard,
        |row| {
            let (left, right) = (left.at(row), right.at(row));
            Ok((f(&left, &right)?, left.weight() + right.weight()))
        },
    )
}

fn map_records(
    columns: &[Column],
    len: usize,
    guard: &Guard,
    f: impl Fn(&[Value]) -> Result<Value>,
) -> Result<Column> {
    each_record(
        columns,
        len,
        columns.iter().all(Column::is_constant),
        guard,
        f,
    )
}

fn each_record(
    columns: &[Column],
    len: usize,
    alike: bool,
    guard: &Guard,
    f: impl Fn(&[Value]) -> Result<Value>,
) -> Result<Column> {
    let mut record = smallvec::SmallVec::<[Value; 4]>::new();
    tabulate(len, alike, guard, |row| {
        record.clear();
        record.extend(columns.iter().map(|column| column.value(row)));
        Ok((f(&record)?, record.iter().map(Value::weight).sum()))
    })
}

pub(super) fn call(name: &str, arguments: &[Column], len: usize, cx: &Context) -> Result<Column> {
    let function = functions::resolve(name, arguments.len())?;
    if let ("abs", [number]) = (function.name, arguments)
        && let Some(column) = kernels::map(number, i64::wrapping_abs, f64::abs)
    {
        return Ok(column);
    }
    let env = functions::Env {
        graph: cx.graph(),
        guard: cx.guard,
    };
    let alike = function.deterministic && arguments.iter().all(Column::is_constant);
    each_record(arguments, len, alike, cx.guard, |arguments| {
        (function.call)(arguments, &env)
    })
}

fn unary(op: UnaryOp, operand: &Column, len: usize, guard: &Guard) -> Result<Column> {
    match (op, operand) {
        (UnaryOp::Not, Column::Bools(flags)) => {
            Ok(flags.iter().map(|flag| !flag).collect::<Vec<_>>().into())
        }
        (UnaryOp::Not, _) => tabulate(len, operand.is_constant(), guard, |row| {
            Ok((operand.truth(row)?.map(|flag| !flag).into(), 0))
        }),
        (UnaryOp::IsNull | UnaryOp::IsNotNull, _) => {
            let alike = !matches!(operand, Column::Values(_));
            let holds = |row| operand.at(row).is_null() == (op == UnaryOp::IsNull);
            tabulate(len, alike, guard, |row| Ok((holds(row).into(), 0)))
        }
        (UnaryOp::Minus, _) => kernels::map(operand, i64::wrapping_neg, |float| -float)
            .map_or_else(|| map_values(operand, len, guard, arithmetic::negate), Ok),
        (UnaryOp::Plus, _) => map_values(operand, len, guard, arithmetic::affirm),
    }
}
