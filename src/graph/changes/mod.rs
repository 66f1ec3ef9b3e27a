//! Change sets: the one byte format for replicas, the AOF and the RDB.
//!
//! ```text
//! change set = version:u8 change* crc32:u32     the checksum covers all that precedes it
//! change     = tag:u8 field*                    see `Change`
//! value      = tag:u8 payload                   see `value_tag`
//! ```
//!
//! Ids and lengths are LEB128, and other numbers little-endian. Text is a length and UTF-8. Every
//! change names the ids that it creates, so applying it takes no decision. A tag, once released,
//! keeps its meaning.

mod apply;
mod dump;
mod read;
mod write;

pub(crate) use apply::Restore;
pub(super) use write::Log;

use super::{Edge, KeyId, LabelId};
use crate::value::{EdgeId, NodeId, Value};

const VERSION: u8 = 1;

#[derive(Clone, Copy, Debug)]
pub(super) enum Table {
    Labels,
    Types,
    Keys,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Entity {
    Node(NodeId),
    Edge(EdgeId),
}

/// The fields are written in the order in which they stand here.
#[derive(Debug)]
pub(super) enum Change<'a> {
    AddName(Table, u32, &'a str),
    CreateNode(NodeId),
    CreateEdge(EdgeId, Edge),
    SetLabel(NodeId, LabelId, bool),
    SetProperty(Entity, KeyId, Value),
    DeleteNode(NodeId),
    DeleteEdge(EdgeId),
}

mod tag {
    pub const LABEL_NAME: u8 = 1;
    pub const TYPE_NAME: u8 = 2;
    pub const KEY_NAME: u8 = 3;
    pub const CREATE_NODE: u8 = 4;
    pub const CREATE_EDGE: u8 = 5;
    pub const ADD_LABEL: u8 = 6;
    pub const REMOVE_LABEL: u8 = 7;
    pub const NODE_PROPERTY: u8 = 8;
    pub const EDGE_PROPERTY: u8 = 9;
    pub const DELETE_NODE: u8 = 10;
    pub const DELETE_EDGE: u8 = 11;
}

mod value_tag {
    pub const NULL: u8 = 0;
    pub const FALSE: u8 = 1;
    pub const TRUE: u8 = 2;
    /// Zigzag, then LEB128.
    pub const INT: u8 = 3;
    /// The bits of an `f64`.
    pub const FLOAT: u8 = 4;
    pub const STRING: u8 = 5;
    /// A length, and that many values.
    pub const LIST: u8 = 6;
    /// Latitude and longitude, as the bits of two `f32`.
    pub const POINT: u8 = 7;
}
