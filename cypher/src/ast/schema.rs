//! The statements that create and drop indexes and constraints.

use super::Expr;

/// What may follow the word `INDEX` or `CONSTRAINT`.
#[derive(Clone, Debug, PartialEq)]
pub struct Heading {
    /// What the user calls it.
    pub name: Option<String>,
    /// Whether it says `IF NOT EXISTS`, or `IF EXISTS`.
    pub conditional: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Index {
    pub kind: IndexKind,
    pub target: IndexTarget,
    /// The label or the relationship type.
    pub name: String,
    pub properties: Vec<String>,
    pub heading: Heading,
    /// A map or a parameter.
    pub options: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexKind {
    Range,
    FullText,
    Vector,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexTarget {
    /// `FOR (n:L)`
    Node,
    /// `FOR ()-[r:T]-()`
    Relationship,
    /// `ON :L(p)`. It creates an index on nodes, and drops that of the label or else of the type.
    Unstated,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub kind: ConstraintKind,
    pub target: IndexTarget,
    /// The label or the relationship type.
    pub name: String,
    pub properties: Vec<String>,
    pub heading: Heading,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstraintKind {
    Unique,
    NotNull,
    /// Both of those.
    Key,
}
