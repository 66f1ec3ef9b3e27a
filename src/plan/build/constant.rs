//! Literals as values.

use cfpq_cypher::ast;
use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::Value;
use foldhash::{HashMap, HashMapExt};

/// The value of a literal, or of a list or a map of literals.
pub(crate) fn lower_constant(expr: &ast::Expr, pacer: &mut Pacer) -> Result<Option<Value>> {
    pacer.step(4)?;
    Ok(Some(match expr {
        ast::Expr::Null => Value::Null,
        ast::Expr::Bool(flag) => Value::Bool(*flag),
        ast::Expr::Int(int) => Value::Int(*int),
        ast::Expr::Float(float) => Value::Float(*float),
        ast::Expr::String(text) => text.as_str().into(),
        ast::Expr::List(items) => {
            let items = items.iter().map(|item| lower_constant(item, pacer));
            return Ok(items.collect::<Result<Option<_>>>()?.map(Value::List));
        }
        ast::Expr::Map(entries) => {
            let entries = distinct_entries(entries).into_iter();
            let entries = entries
                .map(|(key, value)| Ok(lower_constant(value, pacer)?.map(|v| (key.into(), v))));
            return Ok(entries.collect::<Result<Option<_>>>()?.map(Value::Map));
        }
        _ => return Ok(None),
    }))
}

/// A repeated key keeps its first place and its last value.
pub(super) fn distinct_entries(entries: &[(String, ast::Expr)]) -> Vec<(&str, &ast::Expr)> {
    let mut places = HashMap::with_capacity(entries.len());
    let mut distinct: Vec<(&str, _)> = Vec::with_capacity(entries.len());
    for (key, value) in entries {
        match *places.entry(key).or_insert(distinct.len()) {
            place if place < distinct.len() => distinct[place].1 = value,
            _ => distinct.push((key, value)),
        }
    }
    distinct
}
