//! Functions of strings. Positions and lengths count characters.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use super::arguments::{count, given, list, list_of, or_default, string};
use super::{Env, Function, function};

#[rustfmt::skip]
pub(super) const TABLE: &[Function] = &[
    function("toLower", "String -> String", |a, _| map(a, str::to_lowercase)),
    function("toUpper", "String -> String", |a, _| map(a, str::to_uppercase)),
    function("trim", "String -> String", |a, _| map(a, str::trim)),
    function("lTrim", "String -> String", |a, _| map(a, str::trim_start)),
    function("rTrim", "String -> String", |a, _| map(a, str::trim_end)),
    function("left", "String, Integer -> String", left),
    function("right", "String, Integer -> String", right),
    function("substring", "String, Integer, Integer? -> String", substring),
    function("replace", "String, String, String -> String", replace),
    function("split", "String, String -> List", split),
    function("string.join", "List, String? -> String", join),
    function("intern", "String -> String", intern),
];

fn map<'a, T: Into<Value>>(arguments: &'a [Value], apply: fn(&'a str) -> T) -> Result<Value> {
    Ok(apply(given!(string(&arguments[0]))).into())
}

/// Gives the thread's last copy of an equal string, if it still has one. So a few thousand short
/// strings that recur are stored about once each, and the table that finds them stays small.
fn intern(arguments: &[Value], _: &Env) -> Result<Value> {
    const SLOTS: usize = 4096;
    const LONGEST: usize = 128;
    thread_local! {
        static RECENT: RefCell<Vec<Option<Arc<str>>>> = RefCell::new(vec![None; SLOTS]);
    }
    let text = given!(string(&arguments[0]));
    if text.len() > LONGEST {
        return Ok(arguments[0].clone());
    }
    let slot = foldhash::fast::FixedState::default().hash_one(text) as usize % SLOTS;
    RECENT.with_borrow_mut(|recent| {
        recent[slot].take_if(|known| **known != *text);
        Ok(recent[slot]
            .get_or_insert_with(|| text.into())
            .clone()
            .into())
    })
}

/// Splits after `characters`, or at the end if there are fewer.
fn split_after(text: &str, characters: usize) -> (&str, &str) {
    let at = text.char_indices().nth(characters);
    text.split_at(at.map_or(text.len(), |(at, _)| at))
}

fn left(arguments: &[Value], _: &Env) -> Result<Value> {
    let text = given!(string(&arguments[0]));
    Ok(split_after(text, count(&arguments[1], "length")?).0.into())
}

fn right(arguments: &[Value], _: &Env) -> Result<Value> {
    let text = given!(string(&arguments[0]));
    let length = count(&arguments[1], "length")?;
    let skipped = text.chars().count().saturating_sub(length);
    Ok(split_after(text, skipped).1.into())
}

fn substring(arguments: &[Value], _: &Env) -> Result<Value> {
    let text = given!(string(&arguments[0]));
    let (_, rest) = split_after(text, count(&arguments[1], "start")?);
    Ok(match arguments.get(2) {
        Some(length) => split_after(rest, count(length, "length")?).0.into(),
        None => rest.into(),
    })
}

fn replace(arguments: &[Value], env: &Env) -> Result<Value> {
    let text = given!(string(&arguments[0]));
    let old = given!(string(&arguments[1]));
    let new = given!(string(&arguments[2]));
    if new.len() > old.len() {
        let growth = (text.matches(old).count()).saturating_mul(new.len() - old.len());
        env.reserve(text.len().saturating_add(growth), 1)?;
    }
    Ok(text.replace(old, new).into())
}

fn split(arguments: &[Value], env: &Env) -> Result<Value> {
    /// A value in the list, its copy while the list is built, and the header of its string.
    const PART_BYTES: usize = 3 * size_of::<Value>();
    let text = given!(string(&arguments[0]));
    let separator = given!(string(&arguments[1]));
    env.reserve(text.matches(separator).count(), PART_BYTES)?;
    Ok(match (text, separator) {
        ("", _) => list_of([""]),
        (_, "") => list_of(text.split_inclusive(|_| true)),
        _ => list_of(text.split(separator)),
    })
}

fn join(arguments: &[Value], env: &Env) -> Result<Value> {
    let items = given!(list(&arguments[0]));
    let separator = given!(or_default(arguments.get(1), string, ""));
    let texts = items.iter().map(|item| match item {
        Value::String(text) => Ok(&**text),
        other => Err(other.mismatch("String")),
    });
    let texts = texts.collect::<Result<Vec<&str>>>()?;
    env.reserve(texts.iter().map(|t| t.len() + separator.len()).sum(), 1)?;
    Ok(texts.join(separator).into())
}
