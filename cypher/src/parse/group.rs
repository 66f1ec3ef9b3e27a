//! Paths in parentheses, and the quantifiers that repeat them or a relationship.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::opt;

use super::lookahead::assignment_ahead;
use super::token::past_symbol;
use super::{Parsed, Parser};
use crate::Error;
use crate::ast::*;

/// Whether a path in parentheses comes next, and not a node.
pub(super) fn parenthesised_ahead(input: &str) -> bool {
    past_symbol(input, "(").is_some_and(|rest| rest.starts_with('(') || assignment_ahead(rest))
}

/// What a path in parentheses turns out to be.
pub(super) enum Parenthesised {
    /// Its `WHERE` has become that of its last node.
    Once(Pattern),
    Repeated(Link),
}

impl<'a> Parser<'a> {
    pub(super) fn parenthesised(&self, input: &'a str) -> Parsed<'a, Parenthesised> {
        let inside = (|input| self.pattern(input), self.filter());
        let mut enclosed = self.between("(", inside, ")");
        let (input, (mut pattern, filter)) = self.nested(|| enclosed.parse(input))?;
        let (input, range) = self.quantifier(input)?;
        if let Some(range) = range {
            let group = Group {
                pattern,
                filter,
                range,
            };
            return Ok((input, Parenthesised::Repeated(Link::Group(Box::new(group)))));
        }
        let last = (pattern.steps.last_mut()).map_or(&mut pattern.start, |step| &mut step.node);
        last.filter = match (last.filter.take(), filter) {
            (Some(own), Some(outer)) => Some(Box::new(Expr::And(vec![*own, outer]))),
            (own, outer) => own.or(outer.map(Box::new)),
        };
        Ok((input, Parenthesised::Once(pattern)))
    }

    /// `link`, with the quantifier that may follow it.
    pub(super) fn quantified_link(
        &self,
        input: &'a str,
        mut link: RelationshipPattern,
    ) -> Parsed<'a, Link> {
        let (input, quantifier) = self.quantifier(input)?;
        let range = match (quantifier, link.length.take()) {
            (None, None) => return Ok((input, Link::Relationship(link))),
            (Some(range), None) => range,
            (None, Some(length)) => *length,
            (Some(_), Some(_)) => {
                let message = "A relationship cannot have both a length and a quantifier";
                return self.abort(Error::Invalid(message.into()));
            }
        };
        if link.label_test.is_none() && link.filter.is_none() {
            link.length = Some(Box::new(range));
            return Ok((input, Link::Relationship(link)));
        }
        let step = Step {
            link: Link::Relationship(link),
            node: NodePattern::default(),
        };
        let group = Group {
            pattern: Pattern {
                variable: None,
                selector: None,
                start: NodePattern::default(),
                steps: vec![step],
            },
            filter: None,
            range: Range {
                min: range.min.or(Some(Bound::Literal(1))),
                max: range.max,
            },
        };
        Ok((input, Link::Group(Box::new(group))))
    }

    /// `+`, `*`, `{2}`, `{1,3}`, `{1,}`, `{,3}`, or nothing.
    fn quantifier(&self, input: &'a str) -> Parsed<'a, Option<Range>> {
        if !input.starts_with(['+', '*', '{']) {
            return Ok((input, None));
        }
        let from = |min| (Some(Bound::Literal(min)), None);
        let bound = || |input| self.bound(input);
        let upper = || self.after(",", opt(bound()));
        let bounds = alt((
            upper().map(|max| (Some(Bound::Literal(0)), max)),
            (bound(), opt(upper())).map(|(min, max)| (Some(min.clone()), max.unwrap_or(Some(min)))),
        ));
        let (rest, (min, max)) = alt((
            self.tag("+").map(|()| from(1)),
            self.tag("*").map(|()| from(0)),
            self.between("{", bounds, "}"),
        ))
        .parse(input)?;
        if let (Some(Bound::Literal(min)), Some(Bound::Literal(max))) = (&min, &max)
            && min > max
        {
            let message = format!("The lower bound is above the upper one in {{{min},{max}}}");
            return self.abort(Error::Invalid(message));
        }
        Ok((rest, Some(Range { min, max })))
    }
}
