//! Bytes to changes. The bytes are not trusted: nothing is allocated from a declared length.

use super::temporal::kind_of;
use super::{EXTENDED, Entity, Form, NUMBER_BYTES, RUN, Table, flag, tag, unzigzag, value_tag};
use crate::error::{Error, Result};
use crate::graph::properties::MAX_PROPERTY_DEPTH;
use crate::graph::{
    Constraint, ConstraintKind, Edge, EntityKind, KeyId, LabelId, Owner, SearchDefinition, Subject,
    TypeId,
};
use crate::guard::Guard;
use crate::value::{EdgeId, NodeId, Point, Value};

#[cold]
pub(in crate::graph) fn corrupt(cause: impl Into<String>) -> Error {
    Error::Corrupt(cause.into())
}

#[cold]
fn truncated() -> Error {
    corrupt("the change set ends in the middle of a change")
}

#[inline(always)]
pub(super) fn as_id(number: u64) -> Result<u32> {
    u32::try_from(number).map_err(|_| corrupt("an id is too large"))
}

/// One or more consecutive changes. Those that build a graph come in long runs of one kind, which
/// are several times quicker to read and to make together.
pub(in crate::graph) enum Changes<'a> {
    Name(Table, u32, &'a str),
    Nodes(Vec<NodeId>),
    Edges(Vec<EdgeId>, Vec<Edge>),
    Labels(Vec<NodeId>, LabelId, bool),
    Properties(EntityKind, KeyId, Vec<(u32, Value)>),
    PathPattern(&'a str, Option<&'a str>),
    Deletion(Entity),
    Index(Owner, KeyId, bool),
    Constraint(Constraint, bool),
    SearchIndex(Owner, SearchDefinition, bool),
    SubjectName(Subject, &'a str),
}

#[derive(Clone, Copy)]
pub(in crate::graph) struct Reader<'a> {
    rest: &'a [u8],
    guard: &'a Guard,
}

impl<'a> Reader<'a> {
    /// Checks the version and the checksum.
    pub(in crate::graph) fn new(bytes: &'a [u8], guard: &'a Guard) -> Result<Self> {
        let Some((body @ [version, rest @ ..], checksum)) = bytes.split_last_chunk() else {
            return Err(corrupt("the change set is too short"));
        };
        if !(Form::Plain as u8..=EXTENDED).contains(version) {
            return Err(corrupt(format!(
                "the change set has format version {version}, and this release reads 1 to {EXTENDED}"
            )));
        }
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return Err(corrupt("the change set does not match its checksum"));
        }
        Ok(Self { rest, guard })
    }

    pub(in crate::graph) fn next_changes(&mut self) -> Result<Option<Changes<'a>>> {
        let Some(&tag) = self.rest.first() else {
            return Ok(None);
        };
        Ok(Some(match tag {
            tag::CREATE_NODE => self.nodes()?,
            tag::CREATE_EDGE => self.edges()?,
            tag::ADD_LABEL | tag::REMOVE_LABEL => self.labels(tag)?,
            tag::NODE_PROPERTY => self.properties(tag, EntityKind::Node)?,
            tag::EDGE_PROPERTY => self.properties(tag, EntityKind::Relationship)?,
            tag::NODE_RUN => self.after_tag().unpack_nodes()?,
            tag::EDGE_RUN => self.after_tag().unpack_edges()?,
            tag::LABEL_RUN => self.after_tag().unpack_labels()?,
            tag::NODE_PROPERTY_RUN => self.after_tag().unpack_properties(EntityKind::Node)?,
            tag::EDGE_PROPERTY_RUN => {
                (self.after_tag()).unpack_properties(EntityKind::Relationship)?
            }
            _ => self.single()?,
        }))
    }

    fn after_tag(&mut self) -> &mut Self {
        self.rest = &self.rest[1..];
        self
    }

    /// Gives `take` the id and the further fields of each change that has `tag`, until it returns
    /// false, which leaves that change unread.
    #[inline(always)]
    fn run(&mut self, tag: u8, mut take: impl FnMut(u32, &mut Self) -> Result<bool>) -> Result<()> {
        let mut ahead = *self;
        for _ in 0..RUN {
            match ahead.rest {
                [next, rest @ ..] if *next == tag => ahead.rest = rest,
                _ => break,
            }
            if !take(ahead.id()?, &mut ahead)? {
                break;
            }
            self.rest = ahead.rest;
        }
        Ok(())
    }

    /// The second id of the next change, which is left unread.
    fn name_ahead(mut self) -> Result<u32> {
        self.array::<1>()?;
        self.id()?;
        self.id()
    }

    fn nodes(&mut self) -> Result<Changes<'a>> {
        let mut nodes = Vec::new();
        self.run(tag::CREATE_NODE, |id, _| {
            nodes.push(NodeId(id));
            Ok(true)
        })?;
        Ok(Changes::Nodes(nodes))
    }

    fn edges(&mut self) -> Result<Changes<'a>> {
        let (mut ids, mut edges) = (Vec::new(), Vec::new());
        self.run(tag::CREATE_EDGE, |id, fields| {
            ids.push(EdgeId(id));
            edges.push(Edge {
                source: NodeId(fields.id()?),
                target: NodeId(fields.id()?),
                kind: TypeId(fields.id()?),
            });
            Ok(true)
        })?;
        Ok(Changes::Edges(ids, edges))
    }

    fn labels(&mut self, tag: u8) -> Result<Changes<'a>> {
        let (label, mut nodes) = (self.name_ahead()?, Vec::new());
        self.run(tag, |id, fields| {
            let belongs = fields.id()? == label;
            if belongs {
                nodes.push(NodeId(id));
            }
            Ok(belongs)
        })?;
        Ok(Changes::Labels(
            nodes,
            LabelId(label),
            tag == tag::ADD_LABEL,
        ))
    }

    fn properties(&mut self, tag: u8, kind: EntityKind) -> Result<Changes<'a>> {
        let (key, mut values) = (self.name_ahead()?, Vec::new());
        self.run(tag, |id, fields| {
            let belongs = fields.id()? == key;
            if belongs {
                values.push((id, fields.value(0)?));
            }
            Ok(belongs)
        })?;
        Ok(Changes::Properties(kind, KeyId(key), values))
    }

    fn single(&mut self) -> Result<Changes<'a>> {
        let [tag] = self.array()?;
        let id = self.id()?;
        Ok(match tag {
            tag::LABEL_NAME => Changes::Name(Table::Labels, id, self.text()?),
            tag::TYPE_NAME => Changes::Name(Table::Types, id, self.text()?),
            tag::KEY_NAME => Changes::Name(Table::Keys, id, self.text()?),
            tag::PATH_PATTERN if id == 0 => Changes::PathPattern(self.text()?, None),
            tag::PATH_PATTERN if id == 1 => Changes::PathPattern(self.text()?, Some(self.text()?)),
            tag::DELETE_NODE => Changes::Deletion(Entity::Node(NodeId(id))),
            tag::DELETE_EDGE => Changes::Deletion(Entity::Edge(EdgeId(id))),
            tag::CREATE_INDEX | tag::DROP_INDEX => {
                let (owner, _) = self.owner(id, 0)?;
                Changes::Index(owner, KeyId(self.id()?), tag == tag::CREATE_INDEX)
            }
            tag::CREATE_CONSTRAINT => Changes::Constraint(self.constraint(id)?, true),
            tag::DROP_CONSTRAINT => Changes::Constraint(self.constraint(id)?, false),
            tag::CREATE_SEARCH_INDEX | tag::DROP_SEARCH_INDEX => {
                let ((owner, _), present) = (self.owner(id, 0)?, tag == tag::CREATE_SEARCH_INDEX);
                Changes::SearchIndex(owner, self.search_definition()?, present)
            }
            tag::SUBJECT_NAME => {
                let (owner, _) = self.owner(id, 0)?;
                Changes::SubjectName(self.subject(owner)?, self.text()?)
            }
            _ => return Err(corrupt(format!("unknown change {tag}"))),
        })
    }

    /// Reads a byte of flags, of which `others` may be set besides the one about the owner.
    fn owner(&mut self, id: u32, others: u8) -> Result<(Owner, u8)> {
        let [flags] = self.array()?;
        match flags & !others {
            0 => Ok((Owner::Label(LabelId(id)), flags)),
            flag::ON_TYPE => Ok((Owner::Type(TypeId(id)), flags)),
            _ => Err(corrupt("unknown kind of index or constraint")),
        }
    }

    fn constraint(&mut self, owner: u32) -> Result<Constraint> {
        let (owner, flags) = self.owner(owner, flag::UNIQUE | flag::ENFORCED)?;
        let count = self.length()?;
        if !(1..=Constraint::MAX_KEYS).contains(&count) {
            return Err(corrupt(format!("a constraint has {count} keys")));
        }
        let keys = (0..count).map(|_| self.id().map(KeyId));
        Ok(Constraint {
            kind: match flags & flag::UNIQUE {
                0 => ConstraintKind::Mandatory,
                _ => ConstraintKind::Unique,
            },
            owner,
            keys: keys.collect::<Result<_>>()?,
            enforced: flags & flag::ENFORCED != 0,
        })
    }

    #[inline]
    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (array, rest) = self.rest.split_first_chunk().ok_or_else(truncated)?;
        self.rest = rest;
        Ok(*array)
    }

    #[inline(always)]
    pub(super) fn number(&mut self) -> Result<u64> {
        let mut number = 0;
        for position in 0..NUMBER_BYTES {
            let byte = *self.rest.get(position).ok_or_else(truncated)?;
            number |= u64::from(byte & 0x7f) << (7 * position);
            if byte < 0x80 {
                self.rest = &self.rest[position + 1..];
                return Ok(number);
            }
        }
        Err(corrupt("a number is too long"))
    }

    #[inline(always)]
    pub(super) fn id(&mut self) -> Result<u32> {
        as_id(self.number()?)
    }

    /// A count of items that take a byte or more each.
    pub(super) fn length(&mut self) -> Result<usize> {
        let length = usize::try_from(self.number()?).ok();
        length
            .filter(|&length| length <= self.rest.len())
            .ok_or_else(truncated)
    }

    pub(super) fn text(&mut self) -> Result<&'a str> {
        let length = self.length()?;
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest;
        std::str::from_utf8(text).map_err(|_| corrupt("a string is not UTF-8"))
    }

    #[inline(always)]
    pub(super) fn value(&mut self, depth: usize) -> Result<Value> {
        let [tag] = self.array()?;
        Ok(match tag {
            value_tag::NULL => Value::Null,
            value_tag::FALSE => Value::Bool(false),
            value_tag::TRUE => Value::Bool(true),
            value_tag::INT => Value::Int(unzigzag(self.number()?)),
            value_tag::FLOAT => Value::Float(f64::from_le_bytes(self.array()?)),
            value_tag::STRING => Value::String(self.text()?.into()),
            value_tag::LIST => self.list(depth)?,
            value_tag::POINT => Value::Point(Point {
                latitude: f32::from_le_bytes(self.array()?),
                longitude: f32::from_le_bytes(self.array()?),
            }),
            value_tag::VECTOR => self.vector()?,
            _ => match kind_of(tag) {
                Some(kind) => Value::Temporal(self.temporal(kind)?),
                None => return Err(corrupt(format!("unknown kind of value {tag}"))),
            },
        })
    }

    #[inline(never)]
    fn vector(&mut self) -> Result<Value> {
        let size = self.length()?.saturating_mul(size_of::<f32>());
        let (bytes, rest) = self.rest.split_at_checked(size).ok_or_else(truncated)?;
        self.guard.reserve(size)?;
        self.rest = rest;
        let elements = bytes.as_chunks().0.iter().copied();
        Ok(Value::Vector(elements.map(f32::from_le_bytes).collect()))
    }

    #[inline(never)]
    fn list(&mut self, depth: usize) -> Result<Value> {
        if depth >= MAX_PROPERTY_DEPTH {
            return Err(corrupt("lists nest too deeply"));
        }
        let length = self.length()?;
        self.guard.reserve(length * size_of::<Value>())?;
        let items = (0..length).map(|_| self.value(depth + 1));
        Ok(Value::List(items.collect::<Result<_>>()?))
    }
}
