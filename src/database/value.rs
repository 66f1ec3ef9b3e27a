//! Values that stand on their own, with no reference to the graph that they came from.

use std::sync::Arc;

pub use cfpq_store::value::TemporalKind;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(Arc<str>),
    List(Vec<Value>),
    Map(Vec<(Arc<str>, Value)>),
    Node(Box<Node>),
    Relationship(Box<Relationship>),
    /// Nodes and relationships in turn, from the first node to the last.
    Path(Vec<Value>),
    Point {
        latitude: f64,
        longitude: f64,
    },
    /// What `vecf32` makes.
    Vector(Arc<[f32]>),
    /// A date, a time or a duration, in openCypher's text: `2020-03-04`, `10:11+01:00`, `P1DT2H`.
    Temporal {
        kind: TemporalKind,
        text: Arc<str>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub id: u64,
    pub labels: Vec<Arc<str>>,
    pub properties: Vec<(Arc<str>, Value)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Relationship {
    pub id: u64,
    /// Its type.
    pub kind: Arc<str>,
    /// The id of the node that it leaves.
    pub source: u64,
    pub target: u64,
    pub properties: Vec<(Arc<str>, Value)>,
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                Self::$variant(source.into())
            }
        }
    )*};
}

value_from!(bool => Bool, i32 => Int, u32 => Int, i64 => Int, f64 => Float, &str => String, String => String);

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
