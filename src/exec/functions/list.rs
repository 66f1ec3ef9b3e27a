//! Functions of lists, and those that take a list or a string alike.

use cfpq_store::error::{Error, Result};
use cfpq_store::value::{Key, Value};
use hashbrown::HashSet;

use super::arguments::{amount, boolean, given, integer, list, list_of, or_default};
use super::{Env, Function, function};

#[rustfmt::skip]
pub(super) const TABLE: &[Function] = &[
    function("size", "List|String -> Integer", size),
    function("isEmpty", "Map|List|String -> Boolean", is_empty),
    function("reverse", "List|String -> List|String", reverse),
    function("head", "List -> Any", |a, _| {
        Ok(given!(list(&a[0])).first().cloned().into())
    }),
    function("last", "List -> Any", |a, _| {
        Ok(given!(list(&a[0])).last().cloned().into())
    }),
    function("tail", "List -> List", |a, _| {
        Ok(list_of(given!(list(&a[0])).iter().skip(1).cloned()))
    }),
    function("range", "Integer, Integer, Integer? -> List", range),
    function("list.dedup", "List -> List", |a, env| {
        Ok(list_of(novel(given!(list(&a[0])), &[], env)?))
    }),
    function("list.sort", "List, Boolean? -> List", sort),
    function("list.remove", "List, Integer, Integer? -> List", remove),
    function("list.insert", "List, Integer, Any, Boolean? -> List", |a, env| {
        let addition = (!a[2].is_null()).then_some(&a[2..3]);
        insert(&a[0], &a[1], addition, a.get(3), env)
    }),
    function("list.insertListElements", "List, List, Integer, Boolean? -> List", |a, env| {
        insert(&a[0], &a[2], list(&a[1])?, a.get(3), env)
    }),
];

const SEQUENCE: &str = "List, String, or Null";

fn size(arguments: &[Value], _: &Env) -> Result<Value> {
    match &arguments[0] {
        Value::Null => Ok(Value::Null),
        Value::List(items) => Ok(amount(items.len())),
        Value::String(text) => Ok(amount(text.chars().count())),
        other => Err(other.mismatch(SEQUENCE)),
    }
}

fn is_empty(arguments: &[Value], _: &Env) -> Result<Value> {
    match &arguments[0] {
        Value::Null => Ok(Value::Null),
        Value::List(items) => Ok(items.is_empty().into()),
        Value::Map(entries) => Ok(entries.is_empty().into()),
        Value::String(text) => Ok(text.is_empty().into()),
        other => Err(other.mismatch("Map, List, String, or Null")),
    }
}

fn reverse(arguments: &[Value], _: &Env) -> Result<Value> {
    match &arguments[0] {
        Value::Null => Ok(Value::Null),
        Value::List(items) => Ok(list_of(items.iter().rev().cloned())),
        Value::String(text) => Ok(text.chars().rev().collect::<String>().into()),
        other => Err(other.mismatch(SEQUENCE)),
    }
}

fn range(arguments: &[Value], env: &Env) -> Result<Value> {
    let start = given!(integer(&arguments[0]));
    let end = given!(integer(&arguments[1]));
    let step = given!(or_default(arguments.get(2), integer, 1));
    if step == 0 {
        let message = "ArgumentError: step argument to range() can't be 0";
        return Err(Error::Invalid(message.into()));
    }
    let reaches = if step > 0 { start <= end } else { start >= end };
    let steps = end.abs_diff(start) / step.unsigned_abs();
    let len = usize::try_from(steps).map_or(usize::MAX, |steps| steps.saturating_add(1));
    let len = if reaches { len } else { 0 };
    env.reserve(len, size_of::<Value>())?;
    // Every item lies between `start` and `end`, though the product alone may not fit.
    let item = |index: usize| start.wrapping_add(step.wrapping_mul(index as i64));
    Ok(list_of((0..len).map(item)))
}

/// The first occurrence of each of `items` that is not among `known`.
fn novel(items: &[Value], known: &[Value], env: &Env) -> Result<Vec<Value>> {
    let mut seen = HashSet::new();
    let mut novel = Vec::new();
    let mut pacer = env.guard.pacer();
    for (position, item) in known.iter().chain(items).enumerate() {
        if seen.insert(Key(item.clone())) && position >= known.len() {
            novel.push(item.clone());
        }
        pacer.step(4)?;
    }
    Ok(novel)
}

fn sort(arguments: &[Value], env: &Env) -> Result<Value> {
    /// How many items are sorted between two checks of the guard.
    const RUN: usize = 1 << 16;
    let items = given!(list(&arguments[0]));
    let ascending = given!(or_default(arguments.get(1), boolean, true));
    env.reserve(items.len(), 2 * size_of::<Value>())?;
    let mut items = items.to_vec();
    // The standard sort merges runs that are in order already, so doubling their length costs
    // no more than one call would.
    let mut run = RUN;
    loop {
        for part in items.chunks_mut(run) {
            part.sort_by(|a, b| if ascending { a.order(b) } else { b.order(a) });
            env.guard.check()?;
        }
        if run >= items.len() {
            return Ok(Value::List(items.into()));
        }
        run *= 2;
    }
}

/// One of `len` places, counted from the end if `index` is negative.
fn place(index: i64, len: usize) -> Option<usize> {
    let from_start = if index < 0 { index + len as i64 } else { index };
    usize::try_from(from_start).ok().filter(|&at| at < len)
}

fn remove(arguments: &[Value], _: &Env) -> Result<Value> {
    let items = given!(list(&arguments[0]));
    let index = given!(integer(&arguments[1]));
    let count = given!(or_default(arguments.get(2), integer, 1));
    let (Some(at), Ok(count)) = (place(index, items.len()), usize::try_from(count)) else {
        return Ok(arguments[0].clone());
    };
    let (before, after) = items.split_at(at);
    let kept = before.iter().chain(after.iter().skip(count));
    Ok(list_of(kept.cloned()))
}

fn insert(
    target: &Value,
    index: &Value,
    addition: Option<&[Value]>,
    duplicates: Option<&Value>,
    env: &Env,
) -> Result<Value> {
    let items = given!(list(target));
    let index = given!(integer(index));
    let duplicates = given!(or_default(duplicates, boolean, true));
    let (Some(at), Some(addition)) = (place(index, items.len() + 1), addition) else {
        return Ok(target.clone());
    };
    env.reserve(items.len() + addition.len(), 2 * size_of::<Value>())?;
    let addition = if duplicates {
        addition
    } else {
        &novel(addition, items, env)?
    };
    Value::list([&items[..at], addition, &items[at..]].concat(), env.guard)
}
