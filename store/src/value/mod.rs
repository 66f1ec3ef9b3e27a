//! Cypher values.

mod compare;
mod convert;
mod key;
mod nesting;
pub mod temporal;
#[cfg(test)]
mod tests;
mod text;
mod vector;

use std::sync::Arc;

pub use compare::{Comparison, order_floats};
pub use key::Key;
pub use nesting::MAX_NESTING;
pub use temporal::{Temporal, TemporalKind};
pub use text::float_text;
pub use vector::{check_dimension, cosine_distance, euclidean_distance};

/// Node ids are dense from 0, and the lowest free one is taken first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

/// Edge ids are a sequence of their own, taken like node ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EdgeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub latitude: f32,
    pub longitude: f32,
}

/// A walk: `edges[i]` joins `nodes[i]` and `nodes[i + 1]`, in either direction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    pub nodes: Vec<NodeId>,
    pub edges: Vec<EdgeId>,
}

/// Entries with distinct keys, in insertion order.
pub type Map = [(Arc<str>, Value)];

/// `==` compares representations, so `1` and `1.0` differ. It is not Cypher's `=`.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(Arc<str>),
    List(Arc<[Value]>),
    Map(Arc<Map>),
    Node(NodeId),
    Edge(EdgeId),
    Path(Arc<Path>),
    Point(Point),
    Vector(Arc<[f32]>),
    Temporal(Temporal),
}

// Columns and batches hold values by the million.
const _: () = assert!(size_of::<Value>() <= 24);
