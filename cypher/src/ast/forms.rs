//! The words that begin an expression of their own, which the parser and the printer must agree on.

use super::Quantifier;

/// The words that are not functions, though `(` follows them.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    Quantified(Quantifier),
    Reduce,
    ShortestPath,
}

pub(crate) const FORMS: [(&str, Form); 7] = [
    ("all", Form::Quantified(Quantifier::All)),
    ("any", Form::Quantified(Quantifier::Any)),
    ("none", Form::Quantified(Quantifier::None)),
    ("single", Form::Quantified(Quantifier::Single)),
    ("reduce", Form::Reduce),
    ("shortestPath", Form::ShortestPath),
    ("allShortestPaths", Form::ShortestPath),
];

pub(crate) fn is_call_form(word: &str) -> bool {
    FORMS.iter().any(|form| form.0.eq_ignore_ascii_case(word))
}

/// Whether a `{` after the word opens a subquery, and not a map projection.
pub(crate) fn opens_subquery(word: &str) -> bool {
    word.eq_ignore_ascii_case("exists") || word.eq_ignore_ascii_case("count")
}
