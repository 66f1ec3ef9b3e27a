//! Pattern predicates, pattern comprehensions, `EXISTS` and `COUNT`.

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::exec::ops::Correlated;
use crate::plan::{SubqueryId, SubqueryResult};

pub(super) fn run(id: SubqueryId, batch: &Batch, cx: &mut Context) -> Result<Column> {
    let subquery = &cx.subqueries[id.0];
    let mut body = cx.running[id.0]
        .take()
        .unwrap_or_else(|| Correlated::new(&subquery.body));
    body.start(batch)?;
    let column = match subquery.result {
        SubqueryResult::Exists => {
            let mut found = vec![false; batch.len()];
            while let Some((rows, _)) = body.next(cx)? {
                rows.iter().for_each(|row| found[*row as usize] = true);
                body.skip_through(rows[rows.len() - 1]);
            }
            found.into()
        }
        SubqueryResult::Count => {
            let mut counts = vec![0_i64; batch.len()];
            while let Some((rows, records)) = body.next(cx)? {
                let weights = match subquery.body.outputs.first() {
                    Some(slot) => records.column(*slot)?.typed::<i64>(),
                    None => None,
                };
                for (position, row) in rows.iter().enumerate() {
                    counts[*row as usize] += weights.map_or(1, |weights| weights.get(position));
                }
            }
            counts.into()
        }
        SubqueryResult::Collect => {
            let mut lists = vec![Vec::new(); batch.len()];
            while let Some((rows, records)) = body.next(cx)? {
                let items = records.column(subquery.body.outputs[0])?;
                for (position, row) in rows.iter().enumerate() {
                    lists[*row as usize].push(items.value(position));
                }
            }
            let lists = lists.into_iter().map(|items| Value::list(items, cx.guard));
            lists.collect::<Result<Vec<_>>>()?.into()
        }
    };
    cx.running[id.0] = Some(body);
    Ok(column)
}
