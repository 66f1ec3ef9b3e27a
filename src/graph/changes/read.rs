//! Bytes to changes. The bytes are not trusted: nothing is allocated from a declared length.

use super::{Change, Entity, Table, VERSION, flag, tag, value_tag};
use crate::error::{Error, Result};
use crate::graph::properties::MAX_PROPERTY_DEPTH;
use crate::graph::{Constraint, ConstraintKind, Edge, KeyId, LabelId, Owner, TypeId};
use crate::guard::Guard;
use crate::value::{EdgeId, NodeId, Point, Value};

pub(super) fn corrupt(cause: impl Into<String>) -> Error {
    Error::Corrupt(cause.into())
}

fn truncated() -> Error {
    corrupt("the change set ends in the middle of a change")
}

pub(super) struct Reader<'a> {
    rest: &'a [u8],
    guard: &'a Guard,
}

impl<'a> Reader<'a> {
    /// Checks the version and the checksum.
    pub(super) fn new(bytes: &'a [u8], guard: &'a Guard) -> Result<Self> {
        let Some((body @ [version, rest @ ..], checksum)) = bytes.split_last_chunk() else {
            return Err(corrupt("the change set is too short"));
        };
        if *version != VERSION {
            return Err(corrupt(format!(
                "the change set has format version {version}, and this release reads {VERSION}"
            )));
        }
        if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
            return Err(corrupt("the change set does not match its checksum"));
        }
        Ok(Self { rest, guard })
    }

    pub(super) fn next_change(&mut self) -> Result<Option<Change<'a>>> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        let [tag] = self.array()?;
        let id = self.id()?;
        Ok(Some(match tag {
            tag::LABEL_NAME => Change::AddName(Table::Labels, id, self.text()?),
            tag::TYPE_NAME => Change::AddName(Table::Types, id, self.text()?),
            tag::KEY_NAME => Change::AddName(Table::Keys, id, self.text()?),
            tag::CREATE_NODE => Change::CreateNode(NodeId(id)),
            tag::CREATE_EDGE => {
                let edge = Edge {
                    source: NodeId(self.id()?),
                    target: NodeId(self.id()?),
                    kind: TypeId(self.id()?),
                };
                Change::CreateEdge(EdgeId(id), edge)
            }
            tag::ADD_LABEL => Change::SetLabel(NodeId(id), LabelId(self.id()?), true),
            tag::REMOVE_LABEL => Change::SetLabel(NodeId(id), LabelId(self.id()?), false),
            tag::NODE_PROPERTY => self.property(Entity::Node(NodeId(id)))?,
            tag::EDGE_PROPERTY => self.property(Entity::Edge(EdgeId(id)))?,
            tag::DELETE_NODE => Change::DeleteNode(NodeId(id)),
            tag::DELETE_EDGE => Change::DeleteEdge(EdgeId(id)),
            tag::CREATE_INDEX | tag::DROP_INDEX => {
                let (owner, _) = self.owner(id, 0)?;
                Change::SetIndex(owner, KeyId(self.id()?), tag == tag::CREATE_INDEX)
            }
            tag::CREATE_CONSTRAINT => Change::SetConstraint(self.constraint(id)?, true),
            tag::DROP_CONSTRAINT => Change::SetConstraint(self.constraint(id)?, false),
            _ => return Err(corrupt(format!("unknown change {tag}"))),
        }))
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

    fn property(&mut self, entity: Entity) -> Result<Change<'a>> {
        let key = KeyId(self.id()?);
        Ok(Change::SetProperty(entity, key, self.value(0)?))
    }

    #[inline]
    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (array, rest) = self.rest.split_first_chunk().ok_or_else(truncated)?;
        self.rest = rest;
        Ok(*array)
    }

    #[inline]
    fn number(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let [byte] = self.array()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(corrupt("a number is too long"))
    }

    #[inline]
    fn id(&mut self) -> Result<u32> {
        u32::try_from(self.number()?).map_err(|_| corrupt("an id is too large"))
    }

    /// A count of items that take a byte or more each.
    fn length(&mut self) -> Result<usize> {
        let length = usize::try_from(self.number()?).ok();
        length
            .filter(|&length| length <= self.rest.len())
            .ok_or_else(truncated)
    }

    fn text(&mut self) -> Result<&'a str> {
        let length = self.length()?;
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest;
        std::str::from_utf8(text).map_err(|_| corrupt("a string is not UTF-8"))
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        let [tag] = self.array()?;
        Ok(match tag {
            value_tag::NULL => Value::Null,
            value_tag::FALSE => Value::Bool(false),
            value_tag::TRUE => Value::Bool(true),
            value_tag::INT => {
                let zigzag = self.number()?;
                Value::Int((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
            }
            value_tag::FLOAT => Value::Float(f64::from_le_bytes(self.array()?)),
            value_tag::STRING => Value::String(self.text()?.into()),
            value_tag::LIST if depth < MAX_PROPERTY_DEPTH => {
                let length = self.length()?;
                self.guard.reserve(length * size_of::<Value>())?;
                let items = (0..length).map(|_| self.value(depth + 1));
                Value::List(items.collect::<Result<_>>()?)
            }
            value_tag::LIST => return Err(corrupt("lists nest too deeply")),
            value_tag::POINT => Value::Point(Point {
                latitude: f32::from_le_bytes(self.array()?),
                longitude: f32::from_le_bytes(self.array()?),
            }),
            _ => return Err(corrupt(format!("unknown kind of value {tag}"))),
        })
    }
}
