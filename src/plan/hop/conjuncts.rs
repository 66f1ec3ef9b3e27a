//! Where in a definition's chain each conjunct of its `WHERE` can be decided.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;

use cfpq_cypher::ast::{self, BinaryOp, Expr, Link};
use cfpq_store::error::{Error, Result};

/// The most relationships and hops in a definition's chain, and the most conjuncts in its `WHERE`.
const MAX_CHAIN: usize = 1000;

/// An expression over up to three variables: a node, a relationship and a node.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub expr: Expr,
    pub variables: [Option<String>; 3],
}

/// A node, or a single relationship with its two ends, by its number in the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Site {
    Node(usize),
    Relationship(usize),
}

impl Site {
    /// The links that it covers. Link `i` leads from node `i` to the next.
    pub(super) fn links(self) -> Range<usize> {
        match self {
            Self::Node(node) => node..node,
            Self::Relationship(link) => link..link + 1,
        }
    }
}

/// A condition that ties two sites together.
pub(super) struct Span<'a> {
    pub sites: [Site; 2],
    pub tie: Tie,
    /// To quote if it cannot be placed.
    pub conjunct: Cow<'a, Expr>,
}

pub(super) enum Tie {
    /// On two nodes.
    Filter(Condition),
    /// Each pair has a value for either site, and those must be equal.
    Keys(Vec<[Condition; 2]>),
}

#[derive(Default)]
pub(super) struct Placement<'a> {
    pub local: Vec<(Site, Condition)>,
    pub spans: Vec<Span<'a>>,
}

pub(super) fn refusal(definition: &ast::Definition, conjunct: &Expr, cause: &str) -> Error {
    Error::Invalid(format!(
        "Cannot evaluate '{conjunct}' in PATH PATTERN {}: {cause}",
        ast::Name(&definition.name)
    ))
}

struct Chain<'a> {
    /// Nodes first, so that a condition gets the smallest site that will do.
    sites: Vec<(Site, [Option<&'a str>; 3])>,
}

fn variables(expr: &Expr) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    expr.for_each_variable(&mut |name| _ = names.insert(name));
    names
}

fn condition(expr: &Expr, variables: [Option<&str>; 3]) -> Condition {
    Condition {
        expr: expr.clone(),
        variables: variables.map(|name| name.map(String::from)),
    }
}

impl<'a> Chain<'a> {
    fn new(pattern: &'a ast::Pattern) -> Self {
        let nodes: Vec<_> = pattern
            .nodes()
            .map(|node| node.variable.as_deref())
            .collect();
        let at_node = |(index, &name)| (Site::Node(index), [name, None, None]);
        let mut sites: Vec<_> = nodes.iter().enumerate().map(at_node).collect();
        for (index, step) in pattern.steps.iter().enumerate() {
            if let Link::Relationship(link) = &step.link
                && link.length.is_none()
            {
                let names = [nodes[index], link.variable.as_deref(), nodes[index + 1]];
                sites.push((Site::Relationship(index), names));
            }
        }
        Self { sites }
    }

    /// The sites that have all of these variables.
    fn covering(
        &self,
        names: &BTreeSet<&str>,
    ) -> impl Iterator<Item = (Site, [Option<&'a str>; 3])> {
        let sites = self.sites.iter().copied();
        sites.filter(|(_, own)| names.iter().all(|name| own.contains(&Some(name))))
    }

    fn at(&self, site: Site, expr: &Expr) -> Option<Condition> {
        let names = variables(expr);
        let mut sites = self.covering(&names);
        sites
            .find(|own| own.0 == site)
            .map(|(_, own)| condition(expr, own))
    }

    /// An equality whose sides belong to two sites, as these and the sides, in the chain's order.
    fn equality<'e>(&self, conjunct: &'e Expr) -> Option<([Site; 2], [&'e Expr; 2])> {
        let Expr::Binary(BinaryOp::Equal, left, right) = conjunct else {
            return None;
        };
        let site = |side: &Expr| Some(self.covering(&variables(side)).next()?.0);
        let mut sides = [(site(left)?, &**left), (site(right)?, &**right)];
        sides.sort_by_key(|(site, _)| (site.links().start, site.links().end));
        Some((sides.map(|side| side.0), sides.map(|side| side.1)))
    }

    /// A conjunct about two nodes, as the test of the stretch between them.
    fn filter(&self, conjunct: &'a Expr) -> Option<Span<'a>> {
        let nodes = variables(conjunct).into_iter().map(|name| {
            let mut sites = self.sites.iter();
            sites
                .find(|own| own.1 == [Some(name), None, None])
                .map(|own| (own.0, name))
        });
        let mut nodes: [(Site, &str); 2] = nodes.collect::<Option<Vec<_>>>()?.try_into().ok()?;
        nodes.sort();
        Some(Span {
            sites: nodes.map(|node| node.0),
            tie: Tie::Filter(condition(
                conjunct,
                [Some(nodes[0].1), None, Some(nodes[1].1)],
            )),
            conjunct: Cow::Borrowed(conjunct),
        })
    }

    /// A variable that stands twice says that its two nodes, or relationships, are one.
    fn repeats(&self) -> Vec<Span<'a>> {
        let own = |index: usize| match self.sites[index] {
            (Site::Node(_), [name, ..]) | (Site::Relationship(_), [_, name, _]) => name,
        };
        let repeat = |later: usize| {
            let name = own(later)?;
            let earlier = (0..later).rfind(|&earlier| own(earlier) == Some(name))?;
            let sites = [earlier, later].map(|index| self.sites[index].0);
            let variable = Expr::Variable(name.into());
            let side = || Box::new(variable.clone());
            Some(Span {
                sites,
                tie: Tie::Keys(vec![self.keys(sites, [&variable; 2])?]),
                conjunct: Cow::Owned(Expr::Binary(BinaryOp::Equal, side(), side())),
            })
        };
        (0..self.sites.len()).filter_map(repeat).collect()
    }

    fn keys(&self, sites: [Site; 2], sides: [&Expr; 2]) -> Option<[Condition; 2]> {
        Some([self.at(sites[0], sides[0])?, self.at(sites[1], sides[1])?])
    }
}

pub(super) fn place(definition: &ast::Definition) -> Result<Placement<'_>> {
    let conjuncts = definition
        .filter
        .as_ref()
        .map_or(Vec::new(), Expr::conjuncts);
    if definition.pattern.steps.len().max(conjuncts.len()) > MAX_CHAIN {
        return Err(Error::Limit(format!(
            "A PATH PATTERN may have at most {MAX_CHAIN} relationships and hops in its chain, and \
             {MAX_CHAIN} conjuncts in its WHERE"
        )));
    }
    let chain = Chain::new(&definition.pattern);
    let mut placement = Placement::default();
    let mut equalities = Vec::new();
    for conjunct in conjuncts {
        if let Some((site, own)) = chain.covering(&variables(conjunct)).next() {
            placement.local.push((site, condition(conjunct, own)));
        } else if let Some((sites, sides)) = chain.equality(conjunct) {
            equalities.push((sites, sides, Cow::Borrowed(conjunct)));
        } else if let Some(span) = chain.filter(conjunct) {
            placement.spans.push(span);
        } else {
            let cause = "a condition must be about one node, one single relationship and its ends, \
                         or two nodes, or be an equality between two of the former";
            return Err(refusal(definition, conjunct, cause));
        }
    }
    // An equality on nodes can join the brackets of their relationships, so those go first.
    equalities
        .sort_by_key(|(sites, ..)| sites.iter().filter(|site| site.links().is_empty()).count());
    for (sites, sides, conjunct) in equalities {
        let joins = |span: &mut Span| {
            let touches = |(outer, inner): (&Site, Site)| {
                outer.links().start <= inner.links().start && inner.links().end <= outer.links().end
            };
            let keys = span
                .sites
                .iter()
                .zip(sites)
                .all(touches)
                .then(|| chain.keys(span.sites, sides));
            match (&mut span.tie, keys.flatten()) {
                (Tie::Keys(pairs), Some(keys)) => pairs.push(keys),
                _ => return false,
            }
            true
        };
        if !placement.spans.iter_mut().any(joins) {
            let tie = Tie::Keys(chain.keys(sites, sides).into_iter().collect());
            placement.spans.push(Span {
                sites,
                tie,
                conjunct,
            });
        }
    }
    placement.spans.extend(chain.repeats());
    Ok(placement)
}
