//! Change sets: the one byte format for replicas, the AOF and the RDB.
//!
//! ```text
//! change set = version:u8 (change | run)* crc32:u32   the checksum covers all that precedes it
//! change     = tag:u8 field*                          see `Change`, and `packed` for a run
//! value      = tag:u8 payload                         see `value_tag`
//! ```
//!
//! Ids and lengths are LEB128, and other numbers little-endian. Text is a length and UTF-8. Every
//! change names the ids that it creates, so applying it takes no decision. A tag, once released,
//! keeps its meaning.

mod dump;
mod packed;
mod read;
mod search;
mod temporal;
mod write;

pub(super) use read::{Changes, Reader, corrupt};
pub(super) use write::Log;

use super::{Constraint, Edge, Entity, KeyId, LabelId, Owner, SearchDefinition, Subject};
use crate::value::{EdgeId, NodeId, Value};

/// What a change set may hold. The number is its version.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// Single changes, as a transaction logs them.
    Plain = 1,
    /// Packed runs too, as a graph is saved.
    Packed = 2,
}

/// The version of a change set, of either form, that holds what the first two lack. The others keep
/// the number of their form, so that older replicas read them and digests stay the same.
const EXTENDED: u8 = 3;

/// The most changes in a run.
const RUN: usize = 4096;

/// The most bytes in a number.
const NUMBER_BYTES: usize = 10;

/// Makes integers near 0 small, whatever their sign.
fn zigzag(int: i64) -> u64 {
    (int << 1 ^ int >> 63) as u64
}

fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Table {
    Labels,
    Types,
    Keys,
}

/// The fields are written in the order in which they stand here.
#[derive(Debug)]
pub(super) enum Change<'a> {
    AddName(Table, u32, &'a str),
    CreateNode(NodeId),
    CreateEdge(EdgeId, Edge),
    SetLabel(NodeId, LabelId, bool),
    SetProperty(Entity, KeyId, Value),
    /// Written as 1, the name and the text, or as 0 and the name of one that is dropped.
    SetPathPattern(&'a str, Option<&'a str>),
    DeleteNode(NodeId),
    DeleteEdge(EdgeId),
    /// Written as the owner's id, its [`flag`]s and the key.
    SetIndex(Owner, KeyId, bool),
    /// Written as the owner's id, the [`flag`]s, the number of keys and the keys.
    SetConstraint(Constraint, bool),
    /// A full-text index takes the place of the one that its owner has. See [`search`].
    SetSearchIndex(Owner, &'a SearchDefinition, bool),
    NameSubject(&'a str, &'a Subject),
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
    pub const CREATE_INDEX: u8 = 12;
    pub const DROP_INDEX: u8 = 13;
    pub const CREATE_CONSTRAINT: u8 = 14;
    pub const DROP_CONSTRAINT: u8 = 15;
    /// It needs [`super::EXTENDED`].
    pub const PATH_PATTERN: u8 = 30;
    /// A column of new nodes.
    pub const NODE_RUN: u8 = 16;
    /// Columns of new edges, their sources, their targets and their types.
    pub const EDGE_RUN: u8 = 17;
    /// A label, and a column of the nodes that gain it.
    pub const LABEL_RUN: u8 = 18;
    /// A key, a column of nodes, and their values.
    pub const NODE_PROPERTY_RUN: u8 = 19;
    pub const EDGE_PROPERTY_RUN: u8 = 20;
    pub const CREATE_SEARCH_INDEX: u8 = 21;
    pub const DROP_SEARCH_INDEX: u8 = 22;
    pub const SUBJECT_NAME: u8 = 23;
}

/// The bits of the byte that describes an index or a constraint. All others are 0.
mod flag {
    /// The owner is a relationship type, and not a label.
    pub const ON_TYPE: u8 = 1;
    /// The constraint is unique, and not mandatory.
    pub const UNIQUE: u8 = 2;
    pub const ENFORCED: u8 = 4;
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
    /// A length, and the bits of that many `f32`. This and those below need [`super::EXTENDED`].
    pub const VECTOR: u8 = 8;
    /// `temporal` has the fields of these.
    pub const DATE_TIME: u8 = 9;
    pub const LOCAL_DATE_TIME: u8 = 10;
    pub const DATE: u8 = 11;
    pub const TIME: u8 = 12;
    pub const LOCAL_TIME: u8 = 13;
    pub const DURATION: u8 = 14;
}
