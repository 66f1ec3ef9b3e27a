//! Functions that take a regular expression.

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use super::arguments::{given, list_of, or_default, string};
use super::{Env, Function, function};
use crate::exec::regex::{Purpose, Regex};

#[rustfmt::skip]
pub(super) const TABLE: &[Function] = &[
    function("string.matchRegEx", "String, String -> List", matches),
    function("string.replaceRegEx", "String, String, String? -> String", replace),
];

pub(crate) fn takes_regex(name: &str) -> bool {
    TABLE.iter().any(|function| function.name == name)
}

fn matches(arguments: &[Value], env: &Env) -> Result<Value> {
    let mut found = Vec::new();
    if let (Some(text), Some(pattern)) = (string(&arguments[0])?, string(&arguments[1])?) {
        let mut pacer = env.guard.pacer();
        let mut bytes = 0;
        for groups in Regex::of(pattern, Purpose::Search)?
            .automaton
            .captures_iter(text)
        {
            let texts = || {
                groups
                    .iter()
                    .map(|group| group.map_or("", |span| &text[span]))
            };
            bytes += texts().map(str::len).sum::<usize>();
            bytes += groups.group_len() * size_of::<Value>();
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
    let regex = Regex::of(given!(string(&arguments[1])), Purpose::Search)?;
    let replacement = given!(or_default(arguments.get(2), string, ""));
    let mut pacer = env.guard.pacer();
    let mut result = String::new();
    for (position, kept) in regex
        .automaton
        .split(text)
        .map(|span| &text[span])
        .enumerate()
    {
        env.reserve(result.len() + replacement.len() + kept.len(), 1)?;
        result.push_str(if position == 0 { "" } else { replacement });
        result.push_str(kept);
        pacer.step(text.len())?;
    }
    Ok(result.into())
}
