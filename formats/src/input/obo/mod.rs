//! OBO ontologies: a node for each term and instance, with its other tags as properties.

use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::HashSet;

use super::draft::{Draft, Fact, Shape};
use super::file::File;
use crate::error::Fault;

/// A line of a stanza.
struct Clause<'a> {
    line: usize,
    tag: &'a str,
    /// Without its comment, and with its escapes.
    value: &'a str,
}

pub(super) fn read(file: &File, draft: &mut Draft) -> Result<(), Fault> {
    // The line where the current term starts. Other stanzas, and the header, have none.
    let mut term = None;
    let (mut clauses, mut keys) = (Vec::new(), HashSet::default());
    let (mut terms, mut others) = (0, 0);
    for (text, line) in file.text()?.lines().chain(["[]"]).zip(1..) {
        let text = without_comment(text).trim();
        if let Some(kind) = text
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
        {
            if let Some(start) = term {
                add_term(start, &clauses, &mut keys, draft)?;
                terms += 1;
            }
            clauses.clear();
            let is_term = ["term", "instance"].contains(&&*kind.to_lowercase());
            others += usize::from(!is_term && !kind.is_empty());
            term = is_term.then_some(line);
        } else if let Some((tag, value)) = text.split_once(':') {
            let (tag, value) = (tag.trim(), value.trim());
            clauses.push(Clause { line, tag, value });
        } else if !text.is_empty() {
            return Err(Fault::at(
                line,
                "expected `tag: value`, or a stanza such as [Term]",
            ));
        }
    }
    if others > 0 {
        file.note(format!(
            "stanzas that are no terms, such as [Typedef], are not loaded ({others} in all)"
        ));
    }
    if terms == 0 {
        return Err(Fault::whole("it has no [Term]"));
    }
    Ok(())
}

fn add_term(
    start: usize,
    clauses: &[Clause],
    keys: &mut HashSet<Arc<str>>,
    draft: &mut Draft,
) -> Result<(), Fault> {
    let ids: Vec<_> = clauses.iter().filter(|clause| clause.tag == "id").collect();
    let node = match ids[..] {
        [id] if !id.value.is_empty() => draft.node(&unescaped(id.value)),
        _ => return Err(Fault::at(start, "a term must have one id")),
    };
    for &Clause { line, tag, value } in clauses {
        let (targets, qualifiers) = value.split_at(value.find('{').unwrap_or(value.len()));
        let (kind, target) = match (tag, &targets.split_whitespace().collect::<Vec<_>>()[..]) {
            ("id", _) => continue,
            ("is_a", &[target]) => ("subClassOf", target),
            ("instance_of", &[target]) => ("type", target),
            ("relationship", &[kind, target]) => (kind, target),
            ("is_a" | "instance_of", _) => {
                return Err(Fault::at(line, format!("{tag} takes one id")));
            }
            ("relationship", _) => {
                return Err(Fault::at(line, "relationship takes a type and an id"));
            }
            _ => {
                let key = keys.get(tag).cloned().unwrap_or_else(|| tag.into());
                draft.state(node, Fact::new(&key, property(tag, value), Shape::Any));
                keys.insert(key);
                continue;
            }
        };
        let ends = [node, draft.node(&unescaped(target))];
        let qualifiers = (!qualifiers.is_empty()).then(|| ("qualifiers".into(), qualifiers.into()));
        draft.state_edge(kind, ends, Vec::from_iter(qualifiers));
    }
    Ok(())
}

fn property(tag: &str, value: &str) -> Value {
    match value.parse() {
        Ok(flag) if tag.starts_with("is_") => Value::Bool(flag),
        _ => Value::String(unescaped(value).into()),
    }
}

/// A comment starts at a `!` that begins a word, and is neither escaped nor quoted.
fn without_comment(line: &str) -> &str {
    let (mut quoted, mut chars) = (false, line.char_indices());
    while let Some((at, c)) = chars.next() {
        match c {
            '\\' => _ = chars.next(),
            '"' => quoted = !quoted,
            '!' if !quoted && (at == 0 || line[..at].ends_with(char::is_whitespace)) => {
                return &line[..at];
            }
            _ => {}
        }
    }
    line
}

fn unescaped(value: &str) -> String {
    let (mut text, mut chars) = (String::with_capacity(value.len()), value.chars());
    while let Some(c) = chars.next() {
        text.push(match (c == '\\').then(|| chars.next()).flatten() {
            Some('n') => '\n',
            Some('t') => '\t',
            Some('W') => ' ',
            escaped => escaped.unwrap_or(c),
        });
    }
    text
}
