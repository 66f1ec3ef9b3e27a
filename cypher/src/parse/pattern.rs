//! Graph patterns.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::terminated;

use super::expr::commit;
use super::group::{Parenthesised, parenthesised_ahead};
use super::literal::starts_number;
use super::lookahead::{assignment_ahead, inner_filter_ahead};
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
        let (rest, (selector, mut pattern)) = match shortest_path_call(input) {
            Some((rest, selector)) => {
                let (rest, chain) = self
                    .between("(", |input| self.chain_of_links(input), ")")
                    .parse(rest)?;
                (rest, (Some(selector), chain))
            }
            None => (
                |input| self.selector(input),
                |input| self.chain_of_links(input),
            )
                .parse(input)?,
        };
        if variable.is_some() && pattern.variable.is_some()
            || selector.is_some() && pattern.selector.is_some()
        {
            return self.demand(input, "a path with one name and one selector at most");
        }
        pattern.variable = variable.or(pattern.variable);
        pattern.selector = selector.or(pattern.selector);
        Ok((rest, pattern))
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

    /// Only a path in parentheses gives it a variable or a selector.
    fn chain_of_links(&self, mut input: &'a str) -> Parsed<'a, Pattern> {
        let (mut start, mut steps) = (None, Vec::new());
        if !parenthesised_ahead(input) {
            (input, start) = self.node(input).map(|(rest, node)| (rest, Some(node)))?;
        }
        loop {
            let (rest, link) = if parenthesised_ahead(input) {
                match self.parenthesised(input)? {
                    (rest, Parenthesised::Repeated(link)) => (rest, link),
                    (rest, Parenthesised::Once(whole)) if start.is_none() && steps.is_empty() => {
                        return Ok((rest, whole));
                    }
                    (rest, _) => return self.demand(rest, "a quantifier, such as + or {1,3}"),
                }
            } else if input.starts_with(['<', '-']) {
                self.link(input).map_err(commit)?
            } else {
                break;
            };
            // No node need be written beside a path in parentheses.
            let is_left_out =
                parenthesised_ahead(rest) || input.starts_with('(') && !rest.starts_with('(');
            let node;
            (input, node) = match is_left_out {
                true => (rest, NodePattern::default()),
                false => self.node(rest).map_err(commit)?,
            };
            steps.push(Step { link, node });
        }
        // A statement may hold very many patterns, most of them of one step.
        steps.shrink_to_fit();
        self.note(input, super::Expected::Words("a relationship"));
        let pattern = Pattern {
            variable: None,
            selector: None,
            start: start.unwrap_or_default(),
            steps,
        };
        Ok((input, pattern))
    }

    fn node(&self, input: &'a str) -> Parsed<'a, NodePattern> {
        let inside = (
            |input| self.element_variable(input),
            |input| self.label_expression(input),
            self.properties(),
            self.filter(),
        );
        self.between("(", inside, ")")
            .map(|(variable, labels, properties, filter)| {
                let (labels, label_test) = LabelExpr::split(labels);
                NodePattern {
                    variable,
                    labels,
                    label_test,
                    properties,
                    filter: filter.map(Box::new),
                }
            })
            .parse(input)
    }

    fn element_variable(&self, input: &'a str) -> Parsed<'a, Option<String>> {
        if inner_filter_ahead(input) {
            return Ok((input, None));
        }
        opt(self.variable()).parse(input)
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
        let (input, hop) = self.dash_and_hop(input)?;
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
        if let Some(expr) = hop {
            let hop = Hop {
                direction,
                arrowless: !left && !right,
                expr: Box::new(expr),
            };
            return Ok((input, Link::Hop(hop)));
        }
        let (variable, types, length, properties, filter) = detail.unwrap_or_default();
        let (types, label_test) = LabelExpr::split_types(types);
        let relationship = RelationshipPattern {
            variable,
            direction,
            types,
            label_test,
            length: length.map(Box::new),
            properties,
            filter: filter.map(Box::new),
        };
        self.quantified_link(input, relationship)
    }

    fn relationship_detail(&self) -> impl Rule<'a, RelationshipDetail> {
        let inside = (
            |input| self.element_variable(input),
            |input| self.type_expression(input),
            opt(self.after("*", |input| self.range(input))),
            self.properties(),
            self.filter(),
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

    pub(super) fn bound(&self, input: &'a str) -> Parsed<'a, Bound> {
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

/// The variable, types, length, properties and `WHERE` between a relationship's brackets.
type RelationshipDetail = (
    Option<String>,
    Option<LabelExpr>,
    Option<Range>,
    Option<Expr>,
    Option<Expr>,
);

fn shortest_path_call(input: &str) -> Option<(&str, Selector)> {
    let one = past_keyword(input, "shortestPath").map(|rest| (rest, Selector::ShortestPath));
    one.or_else(|| {
        past_keyword(input, "allShortestPaths").map(|rest| (rest, Selector::AllShortestPaths))
    })
}
