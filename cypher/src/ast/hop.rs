//! Path patterns: the hops `-/ ... /->` and the definitions that they refer to.

use super::{Direction, Expr, Pattern, Range};

/// `PATH PATTERN name = pattern WHERE filter`
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub name: String,
    pub pattern: Pattern,
    pub filter: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Hop {
    pub direction: Direction,
    /// Whether it was typed with no arrow at all. A definition that is one such hop is read from
    /// left to right.
    pub arrowless: bool,
    pub expr: Box<PathExpr>,
}

/// A relation between nodes. Plain brackets and a lone `>` change nothing, and leave no trace.
#[derive(Clone, Debug, PartialEq)]
pub enum PathExpr {
    /// `:T`
    Type(String),
    /// `-`
    AnyEdge,
    /// `~S`
    Reference(String),
    /// `(:A:B {k: 1})`. The values of a checked map hold only literals and parameters.
    Node {
        labels: Vec<String>,
        properties: Vec<(String, Expr)>,
    },
    /// `e f`. With no parts, `[]`.
    Sequence(Vec<PathExpr>),
    /// `e | f`
    Choice(Vec<PathExpr>),
    /// `e*`, `e*2..3`, `e+` as `1..` and `e?` as `0..1`. A missing lower bound is 0.
    Repeat(Box<PathExpr>, Range),
    /// `<e`
    Reverse(Box<PathExpr>),
    /// `<e>`
    EitherWay(Box<PathExpr>),
    /// `[e {k: 1}]`: every edge of `e` has these properties.
    WithProperties(Box<PathExpr>, Vec<(String, Expr)>),
}

impl PathExpr {
    /// The expressions directly inside this one.
    pub fn children(&self) -> &[PathExpr] {
        match self {
            Self::Type(_) | Self::AnyEdge | Self::Reference(_) | Self::Node { .. } => &[],
            Self::Sequence(parts) | Self::Choice(parts) => parts,
            Self::Repeat(inner, _)
            | Self::Reverse(inner)
            | Self::EitherWay(inner)
            | Self::WithProperties(inner, _) => std::slice::from_ref(inner),
        }
    }

    /// Calls `visit` on this expression and on all inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a PathExpr)) {
        visit(self);
        for child in self.children() {
            child.walk(visit);
        }
    }
}
