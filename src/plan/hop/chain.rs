//! A definition's chain as a tree, in which each condition on two places encloses what is between.

use std::cmp::Reverse;
use std::iter::Peekable;
use std::ops::Range;
use std::sync::Arc;

use cfpq_cypher::ast::{self, Direction, Link};
use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;

use super::conjuncts::{self, Span, Test, Tie};
use super::places::{Condition, Site};
use super::relation::{Relation, existence};

/// How deep the conditions of one definition may enclose each other.
const MAX_NESTING: usize = 64;

/// What is taken in one step, with the conditions that are about it alone.
#[derive(Debug)]
pub(crate) enum Element {
    Node(ast::NodePattern, Vec<Condition>),
    Relationship(ast::RelationshipPattern, Vec<Condition>),
    /// Single relationships and the nodes between them, and conditions on ranges of the former.
    Compound(Vec<Element>, Vec<(Range<usize>, Condition)>),
}

/// The places of each condition count from the start of what it is about.
#[derive(Debug)]
pub(crate) enum Part {
    Element(Element),
    Hop(ast::Hop),
    /// The condition is about the nodes where the parts begin and end.
    Filtered(Vec<Part>, Condition),
    /// The same, for a condition that is a relation between those nodes.
    Meet(Vec<Part>, Arc<Relation>),
    /// An opening element, the parts, and a closing element, with the keys that must be equal.
    Keyed(Box<[Element; 2]>, Vec<Part>, Vec<[Condition; 2]>),
}

struct Nester<'a> {
    pattern: &'a ast::Pattern,
    guard: &'a Guard,
    tests: Vec<Test>,
    /// From left to right, and outer ones first.
    spans: Peekable<std::vec::IntoIter<Span<'a>>>,
    /// The nodes before this one have had their tests placed.
    tested: usize,
}

pub(super) fn parts(definition: &ast::Definition, guard: &Guard) -> Result<Vec<Part>> {
    let conjuncts::Placement {
        tests, mut spans, ..
    } = conjuncts::place(definition, guard)?;
    spans.sort_by_key(|span| {
        let (whole, inside) = (span.whole(), span.inside());
        // A relation takes whole rows, and leaves fewer pairs for a test of each.
        let is_relation = matches!(&span.tie, Tie::Filter(test) if existence(&test.expr).is_some());
        (
            whole.first,
            Reverse(whole.last),
            Reverse(inside.links()),
            is_relation,
        )
    });
    let pattern = &definition.pattern;
    let mut nester = Nester {
        pattern,
        guard,
        tests,
        spans: spans.into_iter().peekable(),
        tested: 0,
    };
    nester.parts(Site::node(0).with(Site::node(pattern.steps.len())), 0)
}

impl Nester<'_> {
    fn conditions(&mut self, site: Site) -> Vec<Condition> {
        let own = self.tests.extract_if(.., |(at, _)| *at == site);
        own.map(|(_, condition)| condition.within(site)).collect()
    }

    fn parts(&mut self, site: Site, depth: usize) -> Result<Vec<Part>> {
        if depth > MAX_NESTING {
            return Err(Error::Limit(format!(
                "The conditions of a PATH PATTERN may enclose each other at most {MAX_NESTING} deep"
            )));
        }
        let (mut parts, mut at) = (Vec::new(), site.first);
        loop {
            parts.extend(self.node_test(at).map(Part::Element));
            if at == site.last {
                return Ok(parts);
            }
            let Some(span) = self.spans.next_if(|span| span.whole().first == at) else {
                parts.push(self.link(at));
                at += 1;
                continue;
            };
            let ([open, close], inside) = (span.sites, span.inside());
            at = close.last;
            parts.push(match span.tie {
                Tie::Compound => Part::Element(self.element(open)),
                Tie::Filter(condition) => {
                    let inside = self.parts(inside, depth + 1)?;
                    match Relation::of(&condition, self.guard) {
                        Some(relation) => Part::Meet(inside, relation.into()),
                        None => Part::Filtered(inside, condition),
                    }
                }
                Tie::Keys(keys) => {
                    let opening = self.element(open);
                    let inside = self.parts(inside, depth + 1)?;
                    let keys = keys.into_iter();
                    let keys = keys.map(|[left, right]| [left.within(open), right.within(close)]);
                    let brackets = Box::new([opening, self.element(close)]);
                    Part::Keyed(brackets, inside, keys.collect())
                }
            });
        }
    }

    fn node_test(&mut self, index: usize) -> Option<Element> {
        if index < self.tested {
            return None;
        }
        self.tested = index + 1;
        let node = self.pattern.nodes().nth(index)?;
        let conditions = self.conditions(Site::node(index));
        let is_free = node.labels.is_empty() && node.properties.is_none() && conditions.is_empty();
        (!is_free).then(|| Element::Node(node.clone(), conditions))
    }

    fn link(&mut self, index: usize) -> Part {
        let steps = &self.pattern.steps;
        match &steps[index].link {
            Link::Relationship(link) => {
                let conditions = self.conditions(Site::at(2 * index + 1));
                Part::Element(Element::Relationship(link.clone(), conditions))
            }
            // Published queries write `()-/ e /-()` and mean it from left to right.
            Link::Hop(hop) if hop.arrowless && steps.len() == 1 => Part::Hop(ast::Hop {
                direction: Direction::Right,
                ..hop.clone()
            }),
            Link::Hop(hop) => Part::Hop(hop.clone()),
            Link::Group(_) => unreachable!("a checked definition has no group"),
        }
    }

    /// A site within a stretch, as one step. The tests of the nodes at its ends stand beside it.
    fn element(&mut self, site: Site) -> Element {
        let mut elements = Vec::new();
        for index in site.first..site.last {
            if index > site.first {
                elements.extend(self.node_test(index));
            }
            if let Part::Element(relationship) = self.link(index) {
                elements.push(relationship);
            }
        }
        if site.links() <= 1 {
            let stay = || Element::Node(ast::NodePattern::default(), Vec::new());
            return elements.pop().unwrap_or_else(stay);
        }
        let spanning = (self.tests).extract_if(.., |(at, _)| at.links() > 1 && site.contains(*at));
        let spanning = spanning.map(|(at, condition)| {
            let links = at.first - site.first..at.last - site.first;
            (links, condition.within(at))
        });
        Element::Compound(elements, spanning.collect())
    }
}
