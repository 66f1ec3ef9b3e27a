//! Graph patterns.

use super::{Expr, Hop, LabelExpr};

/// A chain of nodes, joined by relationships and hops.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    /// The `p` of `p = ...`.
    pub variable: Option<String>,
    /// A checked pattern with a selector has one hop, or else one or more relationships.
    pub selector: Option<Selector>,
    pub start: NodePattern,
    pub steps: Vec<Step>,
}

impl Pattern {
    /// The nodes, from left to right.
    pub fn nodes(&self) -> impl Iterator<Item = &NodePattern> {
        std::iter::once(&self.start).chain(self.steps.iter().map(|step| &step.node))
    }

    /// The relationships, from left to right. Those of hops and groups are not among them.
    pub fn relationships(&self) -> impl Iterator<Item = &RelationshipPattern> {
        self.steps.iter().filter_map(|step| match &step.link {
            Link::Relationship(relationship) => Some(relationship),
            Link::Hop(_) | Link::Group(_) => None,
        })
    }

    /// The hops, from left to right.
    pub fn hops(&self) -> impl Iterator<Item = &Hop> {
        self.steps.iter().filter_map(|step| match &step.link {
            Link::Hop(hop) => Some(hop),
            Link::Relationship(_) | Link::Group(_) => None,
        })
    }

    /// The quantified path patterns, from left to right.
    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.steps.iter().filter_map(|step| match &step.link {
            Link::Group(group) => Some(&**group),
            Link::Relationship(_) | Link::Hop(_) => None,
        })
    }

    /// The variables of the path, its nodes, its relationships and its groups, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        let inner = self.groups().map(|group| &group.pattern);
        std::iter::once(self)
            .chain(inner)
            .flat_map(Self::own_variables)
    }

    fn own_variables(&self) -> impl Iterator<Item = &str> {
        let nodes = self.nodes().map(|node| &node.variable);
        let relationships = self.relationships().map(|link| &link.variable);
        std::iter::once(&self.variable)
            .chain(nodes)
            .chain(relationships)
            .filter_map(Option::as_deref)
    }
}

/// Which of the paths between two nodes a pattern gives.
#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    Any,
    /// `ANY WALK`: of a hop, and not necessarily a shortest one.
    AnyWalk,
    AnyShortest,
    AllShortest,
    /// `SHORTEST k`
    Shortest(Bound),
    /// `CHEAPEST k BY key`, of a hop. It is boxed to keep patterns small.
    Cheapest(Box<(Bound, String)>),
    All,
    /// `shortestPath(...)` in a `MATCH`: as `ANY SHORTEST`, among the paths that pass the `WHERE`.
    ShortestPath,
    /// `allShortestPaths(...)` in a `MATCH`: as `ALL SHORTEST`, among those that pass the `WHERE`.
    AllShortestPaths,
}

impl Selector {
    /// The selector that picks the same of the paths that compete.
    pub fn without_filter(&self) -> Self {
        match self {
            Self::ShortestPath => Self::AnyShortest,
            Self::AllShortestPaths => Self::AllShortest,
            other => other.clone(),
        }
    }

    /// The `k` of those that have one.
    pub fn count(&self) -> Option<&Bound> {
        match self {
            Self::Shortest(count) => Some(count),
            Self::Cheapest(cheapest) => Some(&cheapest.0),
            _ => None,
        }
    }

    /// Whether the `WHERE` of its clause decides which paths compete.
    pub fn heeds_filter(&self) -> bool {
        matches!(self, Self::ShortestPath | Self::AllShortestPaths)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub link: Link,
    /// The node to the right of the link.
    pub node: NodePattern,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Link {
    Relationship(RelationshipPattern),
    Hop(Hop),
    Group(Box<Group>),
}

/// A quantified path pattern: `((a)-->(b) WHERE filter){1,3}`. Its first round starts at the node
/// on its left, each other where the last one ended, and the node on its right is where they end.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    /// Once checked, a chain of one or more single relationships.
    pub pattern: Pattern,
    pub filter: Option<Expr>,
    /// How many rounds. The lower bound is always there.
    pub range: Range,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodePattern {
    pub variable: Option<String>,
    pub labels: Vec<String>,
    /// What its label expression asks besides those labels.
    pub label_test: Option<Box<LabelExpr>>,
    /// An [`Expr::Map`] or an [`Expr::Parameter`].
    pub properties: Option<Expr>,
    /// The `WHERE` inside it.
    pub filter: Option<Box<Expr>>,
}

impl NodePattern {
    /// Whether it says nothing of the node.
    pub(crate) fn is_bare(&self) -> bool {
        let is_tested = self.label_test.is_some() || self.filter.is_some();
        self.labels.is_empty() && self.properties.is_none() && !is_tested
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct RelationshipPattern {
    pub variable: Option<String>,
    pub direction: Direction,
    /// The alternatives. None at all stands for any type.
    pub types: Vec<String>,
    /// Stands in place of those if its label expression is more than a list of alternatives.
    pub label_test: Option<Box<LabelExpr>>,
    /// Present when the relationship has a `*` or a quantifier. A missing lower bound is 1. One
    /// that also has a `label_test` or a `filter` is read as a [`Group`].
    pub length: Option<Box<Range>>,
    /// An [`Expr::Map`] or an [`Expr::Parameter`].
    pub properties: Option<Expr>,
    /// The `WHERE` inside it.
    pub filter: Option<Box<Expr>>,
}

/// Where the arrow points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Right,
    Left,
    /// No arrow, or both.
    Both,
}

impl Direction {
    pub fn reversed(self) -> Self {
        match self {
            Self::Right => Self::Left,
            Self::Left => Self::Right,
            Self::Both => Self::Both,
        }
    }
}

/// Inclusive bounds on a number of repeats. `*2` has both, and `*` has neither.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Range {
    pub min: Option<Bound>,
    pub max: Option<Bound>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Bound {
    Literal(u64),
    Parameter(String),
}
