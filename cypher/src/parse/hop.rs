//! Path patterns: definitions, and what stands between `-/` and `/-`.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many1;

use super::expr::commit;
use super::{Parsed, Parser};
use crate::ast::{Bound, Definition, LabelExpr, PathExpr, Range};

/// The tilde operator, which is what a `~` copied from a typeset paper turns out to be.
const TYPESET_TILDE: &str = "\u{223C}";

/// The only one of `parts`, or else all of them joined by `build`.
fn joined(parts: Vec<PathExpr>, build: fn(Vec<PathExpr>) -> PathExpr) -> PathExpr {
    <[_; 1]>::try_from(parts).map_or_else(build, |[only]| only)
}

impl<'a> Parser<'a> {
    /// What follows `PATH PATTERN`.
    pub(super) fn definition(&self, input: &'a str) -> Parsed<'a, Definition> {
        let pattern = self.after("=", |input| self.pattern(input));
        (self.name("a name"), pattern, self.filter())
            .map(|(name, pattern, filter)| Definition {
                name,
                pattern,
                filter,
            })
            .parse(input)
    }

    /// The first dash of a link, and what stands between the slashes if it is a hop.
    pub(super) fn dash_and_hop(&self, input: &'a str) -> Parsed<'a, Option<PathExpr>> {
        if crate::starts_empty_hop(input) {
            return self.accept(&input["-//".len()..], Some(PathExpr::AnyEdge));
        }
        let (input, ()) = self.token(input, "-")?;
        let inside = opt(|input| self.path_sequence(input));
        let inside = inside.map(|expr| expr.unwrap_or(PathExpr::AnyEdge));
        opt(self.between("/", inside, "/")).parse(input)
    }

    fn path_sequence(&self, input: &'a str) -> Parsed<'a, PathExpr> {
        let choice = self
            .separated("|", |input| self.path_repeat(input))
            .map(|parts| joined(parts, PathExpr::Choice));
        let mut sequence = many1(choice).map(|parts| joined(parts, PathExpr::Sequence));
        self.nested(|| sequence.parse(input))
    }

    fn path_repeat(&self, input: &'a str) -> Parsed<'a, PathExpr> {
        let literal = |min, max: Option<u64>| Range {
            min: Some(Bound::Literal(min)),
            max: max.map(Bound::Literal),
        };
        let range = alt((
            self.after("*", |input| self.range(input)),
            self.tag("+").map(|()| literal(1, None)),
            self.tag("?").map(|()| literal(0, Some(1))),
        ));
        (|input| self.path_directed(input), opt(range))
            .map(|(inner, range)| match range {
                Some(range) => PathExpr::Repeat(Box::new(inner), range),
                None => inner,
            })
            .parse(input)
    }

    fn path_directed(&self, input: &'a str) -> Parsed<'a, PathExpr> {
        let (input, left) = self.flag(input, "<")?;
        let atom = self.path_atom(input);
        let (input, atom) = if left { atom.map_err(commit)? } else { atom? };
        let (input, right) = self.flag(input, ">")?;
        let expr = match (left, right) {
            (false, _) => atom,
            (true, false) => PathExpr::Reverse(Box::new(atom)),
            (true, true) => PathExpr::EitherWay(Box::new(atom)),
        };
        Ok((input, expr))
    }

    fn path_atom(&self, input: &'a str) -> Parsed<'a, PathExpr> {
        let tilde = if input.starts_with(TYPESET_TILDE) {
            TYPESET_TILDE
        } else {
            "~"
        };
        let node = (|input| self.label_expression(input), opt(self.map())).map(|(labels, map)| {
            let (labels, label_test) = LabelExpr::split(labels);
            PathExpr::Node {
                labels,
                label_test,
                properties: map.unwrap_or_default(),
            }
        });
        let edge = |test| match test {
            LabelExpr::Name(name) => PathExpr::Type(name),
            other => PathExpr::Types(other),
        };
        let group =
            (opt(|input| self.path_sequence(input)), opt(self.map())).map(|(inner, map)| {
                let inner = inner.unwrap_or(PathExpr::Sequence(Vec::new()));
                match map {
                    Some(properties) => PathExpr::WithProperties(Box::new(inner), properties),
                    None => inner,
                }
            });
        alt((
            self.after(":", |input| self.label_factor(input, true))
                .map(edge),
            self.tag("-").map(|()| PathExpr::AnyEdge),
            self.after(tilde, self.name("the name of a path pattern"))
                .map(PathExpr::Reference),
            self.between("(", node, ")"),
            self.between("[", group, "]"),
        ))
        .parse(input)
    }
}
