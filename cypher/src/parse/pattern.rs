//! Graph patterns.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::{cut, opt};
use nom::sequence::{preceded, terminated};

use super::expr::commit;
use super::literal::starts_number;
use super::lookahead::assignment_ahead;
use super::token::{Rule, past_keyword};
use super::{Parsed, Parser};
use crate::ast::*;

impl<'a> Parser<'a> {
    pub(super) fn patterns(&self) -> impl Rule<'a, Vec<Pattern>> {
        self.separated(",", |input| self.pattern(input))
    }

    pub(super) fn pattern(&self, input: &'a str) -> Parsed<'a, Pattern> {
        let (input, variable) = if assignment_ahead(input) {
            terminated(self.variable().map(Some), self.tag("=")).parse(input)?
        } else {
            (input, None)
        };
        let nodes = |input| self.nodes_and_links(input);
        let (input, (selector, (start, steps))) = match shortest_path_call(input) {
            Some((rest, selector)) => {
                let (input, chain) = self.between("(", nodes, ")").parse(rest)?;
                (input, (Some(selector), chain))
            }
            None => (|input| self.selector(input), nodes).parse(input)?,
        };
        let pattern = Pattern {
            variable,
            selector,
            start,
            steps,
        };
        Ok((input, pattern))
    }

    fn selector(&self, input: &'a str) -> Parsed<'a, Option<Selector>> {
        let keywords = ["ANY", "ALL", "SHORTEST", "CHEAPEST"];
        if !keywords.iter().any(|k| past_keyword(input, k).is_some()) {
            return Ok((input, None));
        }
        let shortest_or = |keyword, shortest: Selector, plain: Selector| {
            self.after(keyword, opt(self.tag("SHORTEST")))
                .map(move |found| found.map_or(plain.clone(), |()| shortest.clone()))
        };
        let by = (opt(|input| self.bound(input)), self.after("BY", self.key()));
        let selector = alt((
            (self.tag("ANY"), self.tag("WALK")).map(|_| Selector::AnyWalk),
            self.after("CHEAPEST", by).map(|(count, key)| {
                Selector::Cheapest(Box::new((count.unwrap_or(Bound::Literal(1)), key)))
            }),
            shortest_or("ANY", Selector::AnyShortest, Selector::Any),
            shortest_or("ALL", Selector::AllShortest, Selector::All),
            self.after("SHORTEST", |input| self.bound(input))
                .map(Selector::Shortest),
        ));
        let noise = opt(alt((self.tag("PATHS"), self.tag("PATH"))));
        terminated(selector.map(Some), noise).parse(input)
    }

    fn nodes_and_links(&self, input: &'a str) -> Parsed<'a, (NodePattern, Vec<Step>)> {
        let (mut input, start) = self.node(input)?;
        let mut steps = Vec::new();
        while input.starts_with(['<', '-']) {
            let (rest, link) = self.link(input).map_err(commit)?;
            let (rest, node) = self.node(rest).map_err(commit)?;
            steps.push(Step { link, node });
            input = rest;
        }
        // A statement may hold very many patterns, most of them of one step.
        steps.shrink_to_fit();
        self.note(input, super::Expected::Words("a relationship"));
        Ok((input, (start, steps)))
    }

    fn node(&self, input: &'a str) -> Parsed<'a, NodePattern> {
        let labels = |input| self.labels(input);
        self.between("(", (opt(self.variable()), labels, self.properties()), ")")
            .map(|(variable, labels, properties)| NodePattern {
                variable,
                labels,
                properties,
            })
            .parse(input)
    }

    fn properties(&self) -> impl Rule<'a, Option<Expr>> {
        let parameter = |input| self.parameter(input);
        opt(alt((
            self.map().map(Expr::Map),
            parameter.map(Expr::Parameter),
        )))
    }

    fn link(&self, input: &'a str) -> Parsed<'a, Link> {
        let (input, left) = self.flag(input, "<")?;
        let (input, ()) = self.token(input, "-")?;
        let hop = self.between("/", |input| self.path_sequence(input), "/");
        let (input, hop) = opt(hop).parse(input)?;
        let (input, detail) = match hop {
            Some(_) => (input, None),
            None => opt(self.relationship_detail()).parse(input)?,
        };
        let (input, ()) = self.token(input, "-")?;
        let (input, right) = self.flag(input, ">")?;
        let direction = match (left, right) {
            (false, true) => Direction::Right,
            (true, false) => Direction::Left,
            _ => Direction::Both,
        };
        let (variable, types, length, properties) = detail.unwrap_or_default();
        let link = match hop {
            Some(expr) => Link::Hop(Hop {
                direction,
                arrowless: !left && !right,
                expr: Box::new(expr),
            }),
            None => Link::Relationship(RelationshipPattern {
                variable,
                direction,
                types: types.unwrap_or_default(),
                length: length.map(Box::new),
                properties,
            }),
        };
        Ok((input, link))
    }

    fn relationship_detail(&self) -> impl Rule<'a, RelationshipDetail> {
        let name = preceded(opt(self.tag(":")), cut(self.name("a relationship type")));
        let types = self.after(":", self.separated("|", name));
        let length = self.after("*", |input| self.range(input));
        let inside = (
            opt(self.variable()),
            opt(types),
            opt(length),
            self.properties(),
        );
        self.between("[", inside, "]")
    }

    /// What follows a `*`.
    pub(super) fn range(&self, input: &'a str) -> Parsed<'a, Range> {
        let bound = || opt(|input| self.bound(input));
        (bound(), opt(self.after("..", bound())))
            .map(|(min, max)| Range {
                max: max.unwrap_or_else(|| min.clone()),
                min,
            })
            .parse(input)
    }

    fn bound(&self, input: &'a str) -> Parsed<'a, Bound> {
        const EXPECTED: &str = "a non-negative integer";
        if input.starts_with('$') {
            return self.parameter(input).map(|(i, n)| (i, Bound::Parameter(n)));
        }
        if input.strip_prefix('-').is_some_and(starts_number) {
            return self.demand(input, EXPECTED);
        }
        if !starts_number(input) {
            return self.refuse(input, EXPECTED);
        }
        match self.number(input, false)? {
            (rest, Expr::Int(count)) => Ok((rest, Bound::Literal(count.unsigned_abs()))),
            _ => self.demand(input, EXPECTED),
        }
    }
}

/// The variable, types, length and properties between a relationship's brackets.
type RelationshipDetail = (
    Option<String>,
    Option<Vec<String>>,
    Option<Range>,
    Option<Expr>,
);

fn shortest_path_call(input: &str) -> Option<(&str, Selector)> {
    let one = past_keyword(input, "shortestPath").map(|rest| (rest, Selector::ShortestPath));
    one.or_else(|| {
        past_keyword(input, "allShortestPaths").map(|rest| (rest, Selector::AllShortestPaths))
    })
}
