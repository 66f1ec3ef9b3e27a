//! Functions that take a regular expression.

use std::cell::RefCell;
use std::rc::Rc;

use cfpq_store::error::{Error, Result};
use cfpq_store::value::Value;
use regex::{Regex, RegexBuilder};

use super::arguments::{given, list_of, or_default, string};
use super::{Env, Function, function};

pub(super) const TABLE: &[Function] = &[
    function("string.matchRegEx", 2..=2, matches),
    function("string.replaceRegEx", 2..=3, replace),
];

/// Compiling cannot be interrupted, so both the text and what it compiles to are bounded.
const MAX_PATTERN_BYTES: usize = 16 << 10;
const MAX_COMPILED_BYTES: usize = 4 << 20;

/// How many compiled expressions each thread keeps.
const CACHED: usize = 4;

thread_local! {
    /// The most recently compiled comes last.
    static CACHE: RefCell<Vec<Rc<Regex>>> = const { RefCell::new(Vec::new()) };
}

pub(crate) fn takes_regex(name: &str) -> bool {
    TABLE.iter().any(|function| function.name == name)
}

/// Compiles `pattern`, unless this thread has just done so.
pub(crate) fn regex(pattern: &str) -> Result<Rc<Regex>> {
    CACHE.with_borrow_mut(|cache| {
        if let Some(known) = cache.iter().find(|known| known.as_str() == pattern) {
            return Ok(known.clone());
        }
        let compiled = Rc::new(compile(pattern)?);
        if cache.len() == CACHED {
            cache.remove(0);
        }
        cache.push(compiled.clone());
        Ok(compiled)
    })
}

fn compile(pattern: &str) -> Result<Regex> {
    if pattern.len() > MAX_PATTERN_BYTES {
        return Err(Error::Limit(format!(
            "A regular expression may be at most {MAX_PATTERN_BYTES} bytes long"
        )));
    }
    let mut builder = RegexBuilder::new(pattern);
    builder.size_limit(MAX_COMPILED_BYTES).build().map_err(|e| {
        // The lines before the last draw the pattern with a caret under it.
        let report = e.to_string();
        let cause = report.lines().last().unwrap_or_default();
        let cause = cause.trim_start_matches("error: ");
        Error::Invalid(format!("Invalid regular expression: {cause}"))
    })
}

fn matches(arguments: &[Value], env: &Env) -> Result<Value> {
    let mut found = Vec::new();
    if let (Some(text), Some(pattern)) = (string(&arguments[0])?, string(&arguments[1])?) {
        let mut pacer = env.guard.pacer();
        let mut bytes = 0;
        for groups in regex(pattern)?.captures_iter(text) {
            let texts = || groups.iter().map(|group| group.map_or("", |g| g.as_str()));
            bytes += texts().map(str::len).sum::<usize>();
            bytes += groups.len() * size_of::<Value>();
            env.reserve(bytes, 1)?;
            found.push(list_of(texts()));
            // One search may read all that is left of the text.
            pacer.step(text.len())?;
        }
    }
    Ok(list_of(found))
}

fn replace(arguments: &[Value], env: &Env) -> Result<Value> {
    let text = given!(string(&arguments[0]));
    let regex = regex(given!(string(&arguments[1])))?;
    let replacement = given!(or_default(arguments.get(2), string, ""));
    let mut pacer = env.guard.pacer();
    let mut result = String::new();
    for (position, kept) in regex.split(text).enumerate() {
        env.reserve(result.len() + replacement.len() + kept.len(), 1)?;
        result.push_str(if position == 0 { "" } else { replacement });
        result.push_str(kept);
        pacer.step(text.len())?;
    }
    Ok(result.into())
}
