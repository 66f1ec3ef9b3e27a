//! The places of a definition's chain, and where among them the variables of an expression stand.
//!
//! Node `i` has the place `2i`, and the link that leads on from it the place `2i + 1`. A *stretch*
//! is a run of single relationships with their nodes, between hops and repeats.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use cfpq_cypher::ast::{self, Expr, Link};

/// An expression, and the place of each of its variables.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub expr: Expr,
    pub variables: Vec<(String, usize)>,
}

impl Condition {
    /// `None` if it has no such variable.
    pub(crate) fn place(&self, variable: &str) -> Option<usize> {
        let found = self.variables.iter().find(|(name, _)| name == variable);
        found.map(|&(_, place)| place)
    }

    /// The same, with its places counted from the start of `site`.
    pub(super) fn within(mut self, site: Site) -> Self {
        (self.variables.iter_mut()).for_each(|(_, place)| *place -= 2 * site.first);
        self
    }
}

/// A part of the chain, by the numbers of its first and its last node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Site {
    pub first: usize,
    pub last: usize,
}

impl Site {
    pub(super) fn node(node: usize) -> Self {
        let (first, last) = (node, node);
        Self { first, last }
    }

    /// A node, or a link with its two ends.
    pub(super) fn at(place: usize) -> Self {
        let (first, last) = (place / 2, place.div_ceil(2));
        Self { first, last }
    }

    pub(super) fn links(self) -> usize {
        self.last - self.first
    }

    pub(super) fn contains(self, other: Self) -> bool {
        self.first <= other.first && other.last <= self.last
    }

    /// The least site that contains both.
    pub(super) fn with(self, other: Self) -> Self {
        Self {
            first: self.first.min(other.first),
            last: self.last.max(other.last),
        }
    }
}

pub(super) struct Places<'a> {
    /// By place, the variable of a node or of a single relationship.
    names: Vec<Option<&'a str>>,
    /// Those, and the variables of repeats.
    variables: HashSet<&'a str>,
    /// By node, the number of its stretch.
    stretches: Vec<usize>,
}

impl<'a> Places<'a> {
    pub(super) fn new(pattern: &'a ast::Pattern) -> Self {
        let (mut names, mut stretches) = (vec![pattern.start.variable.as_deref()], vec![0]);
        for (index, step) in pattern.steps.iter().enumerate() {
            let single = match &step.link {
                Link::Relationship(link) if link.length.is_none() => Some(link),
                _ => None,
            };
            names.push(single.and_then(|link| link.variable.as_deref()));
            names.push(step.node.variable.as_deref());
            stretches.push(stretches[index] + usize::from(single.is_none()));
        }
        Self {
            names,
            variables: pattern.variables().collect(),
            stretches,
        }
    }

    pub(super) fn whole(&self) -> Site {
        Site::node(0).with(Site::node(self.stretches.len() - 1))
    }

    /// Whether it lies within one stretch.
    pub(super) fn is_fixed(&self, site: Site) -> bool {
        self.stretches[site.first] == self.stretches[site.last]
    }

    /// The chain's variables in `expr`. Its subqueries may have others, which are their own.
    pub(super) fn variables_of(&self, expr: &Expr) -> BTreeSet<&'a str> {
        let mut names = BTreeSet::new();
        expr.for_each_variable(&mut |name| names.extend(self.variables.get(name)));
        names
    }

    /// The first of the shortest sites in `bounds` that lie within a stretch, and have all the
    /// variables of `expr`.
    pub(super) fn locate(&self, expr: &Expr, bounds: Site) -> Option<(Site, Condition)> {
        let wanted = self.variables_of(expr);
        let (mut latest, mut best) = (BTreeMap::new(), None::<(Site, BTreeMap<_, _>)>);
        for place in 2 * bounds.first..=2 * bounds.last {
            if !self.is_fixed(Site::at(place)) {
                latest.clear();
            }
            let name = self.names[place].filter(|name| wanted.contains(name));
            latest.extend(name.map(|name| (name, place)));
            if latest.len() == wanted.len() && (name.is_some() || wanted.is_empty()) {
                let first = latest.values().copied().min().unwrap_or(place);
                let site = Site::at(first).with(Site::at(place));
                if best
                    .as_ref()
                    .is_none_or(|best| site.links() < best.0.links())
                {
                    best = Some((site, latest.clone()));
                }
            }
        }
        let (site, places) = best?;
        let variables = places.into_iter().map(|(name, at)| (name.into(), at));
        let (expr, variables) = (expr.clone(), variables.collect());
        Some((site, Condition { expr, variables }))
    }

    /// The number and the name of each of the two nodes in `bounds` that `expr` is about, in order.
    pub(super) fn two_nodes(&self, expr: &Expr, bounds: Site) -> Option<[(usize, &'a str); 2]> {
        let names: [_; 2] = Vec::from_iter(self.variables_of(expr)).try_into().ok()?;
        let [a, b] = names.map(|name| {
            let node = (bounds.first..=bounds.last).find(|node| self.names[2 * node] == Some(name));
            node.map(|node| (node, name))
        });
        Some([a?.min(b?), a?.max(b?)])
    }

    /// Each place whose variable has stood before, after the last place where it did.
    pub(super) fn repeats(&self) -> impl Iterator<Item = (&'a str, [usize; 2])> {
        let mut latest = BTreeMap::new();
        let names = self.names.iter().enumerate();
        names.filter_map(move |(place, &name)| Some((name?, [latest.insert(name?, place)?, place])))
    }
}
