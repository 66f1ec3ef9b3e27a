//! Gephi's tables of edges, where `Type` is the direction and `Label` the type.

use super::header::{Dialect, values};
use super::plan::{Column, Role};
use crate::input::format::Format;

pub const DIALECT: Dialect = Dialect {
    format: Format::Gephi,
    needs: "Source and Target",
    fits: |plan| plan.titled("Source").is_some() && plan.titled("Target").is_some(),
    shows: |plan, rows| {
        let free = plan
            .titled("Type")
            .filter(|&at| plan.columns[at] == Column::Untitled);
        free.is_some_and(|at| {
            let mut kinds = values(rows, at).peekable();
            kinds.peek().is_some() && kinds.all(|kind| is_undirected(kind).is_some())
        })
    },
    claim: |plan| {
        plan.claim("Source", Role::From);
        plan.claim("Target", Role::To);
        plan.claim("Type", Role::Direction);
        plan.claim("Label", Role::Type);
        plan.may_lack_type = true;
    },
};

/// `None` for what is no direction.
pub fn is_undirected(text: &str) -> Option<bool> {
    let is = |word: &str| text.eq_ignore_ascii_case(word);
    (is("Undirected") || is("Directed") || text.is_empty()).then(|| is("Undirected"))
}
