//! What is known of a value before the query runs.

use crate::error::{Error, Result, alternatives};

/// A value of any kind may also be null.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Unknown,
    Boolean,
    Integer,
    Float,
    String,
    List,
    Map,
    Node,
    Edge,
    Path,
}

impl Kind {
    pub(super) const NUMBER: &[Self] = &[Self::Integer, Self::Float];
    pub(super) const NAMES: &[Self] = &[Self::String, Self::List];
    pub(super) const ENTITY: &[Self] = &[Self::Node, Self::Edge];
    pub(super) const WITH_PROPERTIES: &[Self] = &[Self::Map, Self::Node, Self::Edge];

    /// As `typeOf` gives it.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Unknown => "Unknown",
            Self::Boolean => "Boolean",
            Self::Integer => "Integer",
            Self::Float => "Float",
            Self::String => "String",
            Self::List => "List",
            Self::Map => "Map",
            Self::Node => "Node",
            Self::Edge => "Edge",
            Self::Path => "Path",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Type {
    pub kind: Kind,
    /// The kind of every element, if this is a list.
    pub element: Kind,
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Self {
        let element = Kind::Unknown;
        Self { kind, element }
    }
}

impl Type {
    pub(super) fn list_of(element: Kind) -> Self {
        let kind = Kind::List;
        Self { kind, element }
    }

    pub(super) fn may_be(self, kinds: &[Kind]) -> bool {
        self.kind == Kind::Unknown || kinds.contains(&self.kind)
    }

    /// Fails if the value is certain to be of none of `kinds`.
    pub(super) fn expect(self, kinds: &[Kind]) -> Result<Self> {
        if self.may_be(kinds) {
            return Ok(self);
        }
        let names: Vec<_> = (kinds.iter().map(|kind| kind.name()))
            .chain(["Null"])
            .collect();
        Err(Error::TypeMismatch {
            expected: alternatives(&names),
            found: self.kind.name(),
        })
    }
}

/// The type of a call, given that of its first argument, which it checks.
pub(super) fn of_call(name: &str, first: Type) -> Result<Type> {
    use Kind::*;
    let (accepted, result): (&[Kind], Type) = match name {
        "labels" => (&[Node], Type::list_of(String)),
        "type" => (&[Edge], String.into()),
        "startnode" | "endnode" => (&[Edge], Node.into()),
        "properties" => (Kind::WITH_PROPERTIES, Map.into()),
        // RedisGraph binds a variable-length relationship to a path, and queries treat it as one.
        "length" | "nodes" | "relationships" if first.kind == List => return Ok(Unknown.into()),
        "length" => (&[Path], Integer.into()),
        "nodes" => (&[Path], Type::list_of(Node)),
        "relationships" => (&[Path], Type::list_of(Edge)),
        "size" => (&[List, String], Integer.into()),
        "collect" => return Ok(Type::list_of(first.kind)),
        "count" => return Ok(Integer.into()),
        _ => return Ok(Unknown.into()),
    };
    first.expect(accepted)?;
    Ok(result)
}
