//! A definition's chain as a tree, in which each condition on two places encloses what is between.

use std::cmp::Reverse;
use std::iter::Peekable;
use std::ops::Range;

use cfpq_cypher::ast::{self, Direction, Link};
use cfpq_store::error::{Error, Result};

use super::conjuncts::{self, Condition, Site, Span, Tie, refusal};

/// How deep the conditions of one definition may enclose each other.
const MAX_NESTING: usize = 64;

/// A node or a relationship, with the conditions that are about it alone.
#[derive(Debug)]
pub(crate) enum Element {
    Node(ast::NodePattern, Vec<Condition>),
    Relationship(ast::RelationshipPattern, Vec<Condition>),
}

#[derive(Debug)]
pub(crate) enum Part {
    Element(Element),
    Hop(ast::Hop),
    /// The condition is about the nodes where the parts begin and end.
    Filtered(Vec<Part>, Condition),
    /// An opening element, the parts, and a closing element, with the keys that must be equal.
    Keyed(Box<[Element; 2]>, Vec<Part>, Vec<[Condition; 2]>),
}

struct Nester<'a> {
    definition: &'a ast::Definition,
    local: Vec<(Site, Condition)>,
    /// From left to right, and outer ones first.
    spans: Peekable<std::vec::IntoIter<Span<'a>>>,
    /// The nodes before this one have had their tests placed.
    tested: usize,
}

pub(super) fn parts(definition: &ast::Definition) -> Result<Vec<Part>> {
    let conjuncts::Placement { local, mut spans } = conjuncts::place(definition)?;
    spans.sort_by_key(|span| {
        let [open, close] = span.sites.map(Site::links);
        (open.start, Reverse(close.end), open.len() + close.len())
    });
    let spans = spans.into_iter().peekable();
    let mut nester = Nester {
        definition,
        local,
        spans,
        tested: 0,
    };
    nester.stretch(0..definition.pattern.steps.len(), 0)
}

impl Nester<'_> {
    fn conditions(&mut self, site: Site) -> Vec<Condition> {
        let own = self.local.extract_if(.., |(at, _)| *at == site);
        own.map(|(_, condition)| condition).collect()
    }

    fn stretch(&mut self, links: Range<usize>, depth: usize) -> Result<Vec<Part>> {
        if depth > MAX_NESTING {
            return Err(Error::Limit(format!(
                "The conditions of a PATH PATTERN may enclose each other at most {MAX_NESTING} deep"
            )));
        }
        let (mut parts, mut at) = (Vec::new(), links.start);
        loop {
            parts.extend(self.node_test(at));
            if at == links.end {
                return Ok(parts);
            }
            let Some(span) = self.spans.next_if(|span| span.sites[0].links().start <= at) else {
                parts.push(self.link(at));
                at += 1;
                continue;
            };
            let [open, close] = span.sites.map(Site::links);
            if open.start < at || close.end > links.end {
                return Err(self.crossing(&span));
            }
            let inside = self.stretch(open.end..close.start, depth + 1)?;
            at = close.end;
            if let Some(next) = self.spans.next_if(|next| next.sites[0].links().start < at) {
                return Err(self.crossing(&next));
            }
            parts.push(match span.tie {
                Tie::Filter(condition) => Part::Filtered(inside, condition),
                Tie::Keys(keys) => Part::Keyed(
                    Box::new(span.sites.map(|site| self.bracket(site))),
                    inside,
                    keys,
                ),
            });
        }
    }

    fn crossing(&self, span: &Span) -> Error {
        let cause = "it crosses another condition on two places, or shares a relationship with one. \
                     Such conditions must nest like brackets";
        refusal(self.definition, &span.conjunct, cause)
    }

    fn node_test(&mut self, index: usize) -> Option<Part> {
        if index < self.tested {
            return None;
        }
        self.tested = index + 1;
        let node = self.definition.pattern.nodes().nth(index)?;
        let conditions = self.conditions(Site::Node(index));
        let is_free = node.labels.is_empty() && node.properties.is_none() && conditions.is_empty();
        (!is_free).then(|| Part::Element(Element::Node(node.clone(), conditions)))
    }

    fn link(&mut self, index: usize) -> Part {
        let steps = &self.definition.pattern.steps;
        match &steps[index].link {
            Link::Relationship(link) => {
                let conditions = self.conditions(Site::Relationship(index));
                Part::Element(Element::Relationship(link.clone(), conditions))
            }
            // Published queries write `()-/ e /-()` and mean it from left to right.
            Link::Hop(hop) if hop.arrowless && steps.len() == 1 => Part::Hop(ast::Hop {
                direction: Direction::Right,
                ..hop.clone()
            }),
            Link::Hop(hop) => Part::Hop(hop.clone()),
        }
    }

    /// A node's own tests stand beside its bracket.
    fn bracket(&mut self, site: Site) -> Element {
        match site.links().next().map(|index| self.link(index)) {
            Some(Part::Element(relationship)) => relationship,
            _ => Element::Node(ast::NodePattern::default(), Vec::new()),
        }
    }
}
