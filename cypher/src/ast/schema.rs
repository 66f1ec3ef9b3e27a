//! The statements that create and drop indexes and constraints.

use super::Expr;

#[derive(Clone, Debug, PartialEq)]
pub struct SchemaChange {
    pub action: SchemaAction,
    pub kind: SchemaKind,
    /// What the user calls it.
    pub name: Option<String>,
    /// Whether it says `IF NOT EXISTS`, or `IF EXISTS`.
    pub conditional: bool,
    /// Only a `DROP` that has a name lacks it, and then `kind` tells only whether it is an index.
    pub coverage: Option<Coverage>,
    /// A map or a parameter.
    pub options: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SchemaAction {
    Create,
    Drop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SchemaKind {
    Range,
    FullText,
    Vector,
    Unique,
    NotNull,
    /// Both unique and not null.
    Key,
}

impl SchemaKind {
    pub fn is_index(self) -> bool {
        matches!(self, Self::Range | Self::FullText | Self::Vector)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Coverage {
    pub target: IndexTarget,
    /// The label or the relationship type.
    pub owner: String,
    pub properties: Vec<String>,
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
