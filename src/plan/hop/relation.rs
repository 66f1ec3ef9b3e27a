//! Conjuncts that only say that a pattern leads from a node to another, or anywhere, or that it does
//! not. An engine answers those far sooner than a subquery would.

use std::collections::HashSet;

use cfpq_cypher::ast::{self, Bound, Clause, Direction, Expr, Link, UnaryOp};
use cfpq_store::guard::Guard;

use super::chain::{self, Part};
use super::places::Condition;

#[derive(Debug)]
pub(crate) struct Relation {
    pub parts: Vec<Part>,
    /// The places of the nodes where they begin and end. One may be free.
    pub ends: [Option<usize>; 2],
    pub is_negated: bool,
}

impl Relation {
    /// `None` unless the variables of `condition` are at the ends of its pattern, and that could be
    /// the pattern of a definition with the same meaning.
    pub(crate) fn of(condition: &Condition, guard: &Guard) -> Option<Self> {
        let (pattern, filter, is_negated) = existence(&condition.expr)?;
        let ends = [&pattern.start, &pattern.steps.last()?.node];
        let ends = ends.map(|node| condition.place(node.variable.as_ref()?));
        let mut places = condition.variables.iter().map(|(_, place)| Some(*place));
        if ends == [None; 2] || !places.all(|place| ends.contains(&place)) {
            return None;
        }
        if !is_plain(pattern) || !has_a_trail_for_each_walk(pattern) {
            return None;
        }
        let mut definition = ast::Definition {
            name: String::new(),
            pattern: pattern.clone(),
            filter: filter.cloned(),
        };
        if let Link::Hop(hop) = &mut definition.pattern.steps[0].link {
            hop.arrowless = false;
        }
        Some(Self {
            parts: chain::parts(&definition.with_tests_in_filter(), guard).ok()?,
            ends,
            is_negated,
        })
    }
}

/// If `expr` tests whether one pattern matches: that, its `WHERE`, and whether the test is negated.
pub(in crate::plan) fn existence(expr: &Expr) -> Option<(&ast::Pattern, Option<&Expr>, bool)> {
    match expr {
        Expr::Unary(UnaryOp::Not, inner) => {
            existence(inner).map(|(pattern, filter, is_negated)| (pattern, filter, !is_negated))
        }
        Expr::Pattern(pattern) => Some((pattern, None, false)),
        Expr::Exists(query) => match &query.branches[..] {
            [branch] => match &branch[..] {
                [Clause::Match(only)] if !only.optional && only.patterns.len() == 1 => {
                    Some((&only.patterns[0], only.filter.as_ref(), false))
                }
                _ => None,
            },
            _ => None,
        },
        _ => None,
    }
}

/// Whether it is a bare chain, whose maps are constants.
fn is_plain(pattern: &ast::Pattern) -> bool {
    let nodes = pattern.nodes().map(|node| &node.properties);
    let links = pattern.relationships().map(|link| &link.properties);
    let mut varies = false;
    for map in nodes.chain(links).flatten() {
        map.for_each_variable(&mut |_| varies = true);
        varies |= map.has_subquery();
    }
    let is_chain = pattern.groups().next().is_none();
    !varies && is_chain && pattern.variable.is_none() && pattern.selector.is_none()
}

/// A match uses no relationship twice, and a definition may. That makes no difference if no two links
/// can take the same one, and a repeat can do with a shortest walk.
fn has_a_trail_for_each_walk(pattern: &ast::Pattern) -> bool {
    let (mut types, is_alone) = (HashSet::new(), pattern.relationships().count() == 1);
    pattern.relationships().all(|link| {
        let is_apart = !link.types.is_empty() && link.types.iter().all(|name| types.insert(name));
        let may_be_shortest = |range: &ast::Range| {
            let may_be_empty = matches!(range.max, Some(Bound::Parameter(_) | Bound::Literal(0)));
            matches!(range.min, None | Some(Bound::Literal(0 | 1)))
                && link.direction != Direction::Both
                && !may_be_empty
        };
        (is_alone || is_apart) && link.length.as_deref().is_none_or(may_be_shortest)
    })
}
