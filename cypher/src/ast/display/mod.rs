//! Prints a tree as Cypher text that parses to the same tree.

mod clause;
mod expr;
mod label_expr;
mod pattern;

use std::fmt::{Display, Formatter, Result, Write};

use super::Expr;
use crate::ast::forms::is_call_form;
use crate::names::{continues_name, is_reserved, starts_name};

/// Prints a label, type, key or variable, in back quotes if it needs them.
pub struct Name<'a>(pub &'a str);

impl Display for Name<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let mut chars = self.0.chars();
        if chars.next().is_some_and(starts_name) && chars.all(continues_name) {
            f.write_str(self.0)
        } else {
            write!(f, "`{}`", self.0.replace('`', "``"))
        }
    }
}

/// Prints a variable, which unlike other names could be mistaken for a keyword.
struct Variable<'a>(&'a str);

impl Display for Variable<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        if is_reserved(self.0) {
            write!(f, "`{}`", self.0)
        } else {
            Name(self.0).fmt(f)
        }
    }
}

/// Prints the name of a function or a procedure, whose start could be mistaken for a keyword.
struct Dotted<'a>(&'a str);

impl Display for Dotted<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let mut parts = self.0.split('.');
        match parts.next().unwrap_or_default() {
            first if is_call_form(first) => write!(f, "`{first}`")?,
            first => Variable(first).fmt(f)?,
        }
        parts.try_for_each(|part| write!(f, ".{}", Name(part)))
    }
}

/// Prints a string literal, on one line.
pub struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_char('\'')?;
        for c in self.0.chars() {
            match c {
                '\'' | '\\' => write!(f, "\\{c}")?,
                '\n' => f.write_str("\\n")?,
                _ if c.is_control() => write!(f, "\\u{:04X}", u32::from(c))?,
                _ => f.write_char(c)?,
            }
        }
        f.write_char('\'')
    }
}

fn join<T: Display>(f: &mut Formatter, items: impl IntoIterator<Item = T>, by: &str) -> Result {
    join_with(f, items, by, |f, item| item.fmt(f))
}

fn join_with<T>(
    f: &mut Formatter,
    items: impl IntoIterator<Item = T>,
    by: &str,
    mut print: impl FnMut(&mut Formatter, T) -> Result,
) -> Result {
    for (position, item) in items.into_iter().enumerate() {
        if position > 0 {
            f.write_str(by)?;
        }
        print(f, item)?;
    }
    Ok(())
}

/// Prints `prefix` and the item, if there is one.
fn optional(f: &mut Formatter, prefix: &str, item: Option<impl Display>) -> Result {
    item.map_or(Ok(()), |item| write!(f, "{prefix}{item}"))
}

fn labels(f: &mut Formatter, labels: &[String]) -> Result {
    labels
        .iter()
        .try_for_each(|label| write!(f, ":{}", Name(label)))
}

fn map(f: &mut Formatter, entries: &[(String, Expr)]) -> Result {
    f.write_char('{')?;
    join_with(f, entries, ", ", |f, (key, value)| {
        write!(f, "{}: {value}", Name(key))
    })?;
    f.write_char('}')
}
