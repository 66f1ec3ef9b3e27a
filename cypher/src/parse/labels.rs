//! Label expressions.

use nom::Parser as _;
use nom::combinator::{cut, opt};

use super::expr::commit;
use super::token::{past_keyword, past_name, past_symbol};
use super::{Parsed, Parser};
use crate::Error;
use crate::ast::LabelExpr;

impl<'a> Parser<'a> {
    /// `:A:B`, `:A|B&!C`, or nothing.
    pub(super) fn label_expression(&self, mut input: &'a str) -> Parsed<'a, Option<LabelExpr>> {
        let mut parts = Vec::new();
        while let (rest, true) = self.flag(input, ":")? {
            let (rest, part) = self.label_choice(rest, false).map_err(commit)?;
            if parts.is_empty() && !rest.starts_with(':') {
                return Ok((rest, Some(part)));
            }
            if matches!(part, LabelExpr::Or(_)) {
                let message = "Labels cannot be joined by both ':' and '|': write '&' for the \
                               colon, as in (n:A&(B|C))";
                return self.abort(Error::Invalid(message.into()));
            }
            parts.push(part);
            input = rest;
        }
        Ok((input, LabelExpr::all_of(parts)))
    }

    /// `:A|B`, `:A|:B`, `:!A`, or nothing.
    pub(super) fn type_expression(&self, input: &'a str) -> Parsed<'a, Option<LabelExpr>> {
        opt(self.after(":", |input| self.label_choice(input, true))).parse(input)
    }

    fn label_choice(&self, mut input: &'a str, of_types: bool) -> Parsed<'a, LabelExpr> {
        let mut choices = Vec::new();
        loop {
            let mut factors = Vec::new();
            if of_types {
                (input, _) = self.flag(input, ":")?;
            }
            loop {
                let (rest, factor) = self.label_factor(input, of_types).map_err(commit)?;
                let is_last = !rest.starts_with(['&', '|']);
                if is_last && factors.is_empty() && choices.is_empty() {
                    return Ok((rest, factor));
                }
                factors.push(factor);
                input = past_symbol(rest, "&").unwrap_or(rest);
                if !rest.starts_with('&') {
                    break;
                }
            }
            choices.extend(LabelExpr::all_of(factors));
            match past_symbol(input, "|") {
                Some(rest) if !self.parts_comprehension(input, rest) => input = rest,
                _ => return Ok((input, LabelExpr::any_of(choices).unwrap_or(LabelExpr::Any))),
            }
        }
    }

    /// Whether the `|` at `bar` is that of a comprehension, as in `[n IN all WHERE n:A | n.name]`.
    fn parts_comprehension(&self, bar: &'a str, after: &'a str) -> bool {
        self.comprehension.get().is_some_and(|opening| {
            let tests_labels = past_name(after).is_some_and(|rest| rest.starts_with(':'));
            tests_labels || self.last_bar(opening) == Some(self.offset(bar))
        })
    }

    /// Runs `rule` inside the bracket at `opening`, which a `|` may part in two.
    pub(super) fn before_bar<T>(
        &self,
        opening: &'a str,
        rule: impl FnOnce() -> Parsed<'a, T>,
    ) -> Parsed<'a, T> {
        let outer = self.comprehension.replace(Some(opening));
        let result = rule();
        self.comprehension.set(outer);
        result
    }

    /// `A`, `!A`, `%` or `(A|B)`.
    pub(super) fn label_factor(&self, input: &'a str, of_types: bool) -> Parsed<'a, LabelExpr> {
        match input.as_bytes().first() {
            Some(b'!') => self.nested(|| {
                let inner = self.after("!", |input| self.label_factor(input, of_types));
                inner.map(Box::new).map(LabelExpr::Not).parse(input)
            }),
            Some(b'(') => self.nested(|| {
                // Each pair of parentheses may hold an `|` above an `&`.
                self.nested(|| {
                    let inside = |input| self.label_choice(input, of_types);
                    self.between("(", inside, ")").parse(input)
                })
            }),
            Some(b'%') => self.accept(&input[1..], LabelExpr::Any),
            Some(b'$') => {
                let any = past_keyword(&input[1..], "any");
                let all = past_keyword(&input[1..], "all");
                let rest = any.or(all).unwrap_or(&input[1..]);
                if !rest.starts_with('(') {
                    return self.demand(input, "a name, or $(...) around what computes one");
                }
                let (rest, names) = cut(self.between("(", self.expr(), ")")).parse(rest)?;
                let (names, any) = (Box::new(names), any.is_some());
                Ok((rest, LabelExpr::Computed { names, any }))
            }
            _ if of_types => (self.name("a relationship type").map(LabelExpr::Name)).parse(input),
            _ => self.name("a label").map(LabelExpr::Name).parse(input),
        }
    }
}
