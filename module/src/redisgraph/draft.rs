//! The nodes and relationships of the parts that have been read, and the graph that they make.
//!
//! ```text
//! sections   = list(U kind, U count), and then that many items of each kind in turn
//! node       = U id, list(U label), properties                        kind 1
//! edge       = U id, U source, U target, U type, properties           kind 3
//! deleted    = U id                                                   kinds 2 and 4
//! properties = list(U key, value)
//! ```
//!
//! Kind 5 is the schema up to encoding 9, and has nothing after it. In 16, edges come in runs:
//! `U type, U flag`, edges, and `U 2^64 - 1`. Such an edge has no type, but if the flag is set it has
//! a number in that place.

use std::collections::BTreeMap;
use std::mem;

use cfpq_store::error::Result;
use cfpq_store::graph::{Edge, EntityKind, Graph, KeyId, LabelId, Restore, TypeId};
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId, Value};

use super::schema::Schema;
use super::stream::{Alteration, Reader, Stream, checked_id};
use super::{damaged, require};

const END_OF_RUN: u64 = u64::MAX;

/// How many relationships are put in order at a time.
const BATCH: usize = 4096;

/// What the header of every part says of all the nodes, or of all the relationships.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Count {
    pub live: u64,
    /// From encoding 12 on.
    pub deleted: Option<u64>,
}

#[derive(Default)]
pub(super) struct Draft {
    schema: Option<Schema>,
    has_altered_names: bool,
    nodes: Entities,
    labelled: BTreeMap<u32, Vec<NodeId>>,
    edges: Entities,
    /// Of each of `edges.live`.
    ends: Vec<Edge>,
}

#[derive(Default)]
struct Entities {
    live: Vec<u32>,
    deleted: Vec<u32>,
    columns: BTreeMap<u32, Vec<(u32, Value)>>,
    /// For a key, how many of its values were altered so, and whose was the first.
    altered: BTreeMap<(u32, Alteration), (usize, u32)>,
}

impl Draft {
    pub(super) fn read_schema(&mut self, reader: &mut Reader<impl Stream>) -> Result<()> {
        let schema = reader.schema()?;
        self.has_altered_names |= !mem::take(&mut reader.alterations).is_empty();
        let known = self.schema.replace(schema);
        let mut both = known.iter().zip(&self.schema);
        let agree = both.all(|(known, new)| known.has_the_names_of(new));
        require(agree, "its parts differ in their names")
    }

    pub(super) fn read_sections(&mut self, reader: &mut Reader<impl Stream>) -> Result<()> {
        for (kind, count) in reader.list(|reader| Ok((reader.number()?, reader.number()?)))? {
            let mut items = 0..count;
            match kind {
                1 => items.try_for_each(|_| self.read_node(reader)),
                2 => items.try_for_each(|_| self.nodes.read_deleted(reader)),
                3 if reader.encoding >= 16 => self.read_runs(reader, count),
                3 => items.try_for_each(|_| self.read_edge(reader)),
                4 => items.try_for_each(|_| self.edges.read_deleted(reader)),
                5 if reader.encoding <= 9 && count > 0 => self.read_schema(reader),
                5 => Ok(()),
                _ => Err(damaged(format!("no section has the kind {kind}"))),
            }?;
        }
        Ok(())
    }

    fn read_node(&mut self, reader: &mut Reader<impl Stream>) -> Result<()> {
        let id = reader.id()?;
        for _ in 0..reader.number()? {
            let members = self.labelled.entry(reader.id()?).or_default();
            members.push(NodeId(id));
        }
        self.nodes.read_properties(id, reader)
    }

    fn read_edge(&mut self, reader: &mut Reader<impl Stream>) -> Result<()> {
        let id = reader.id()?;
        self.ends.push(Edge {
            source: NodeId(reader.id()?),
            target: NodeId(reader.id()?),
            kind: TypeId(reader.id()?),
        });
        self.edges.read_properties(id, reader)
    }

    fn read_runs(&mut self, reader: &mut Reader<impl Stream>, mut left: u64) -> Result<()> {
        while left > 0 {
            let (kind, has_extra) = (TypeId(reader.id()?), reader.number()? != 0);
            while let Some(id) = Some(reader.number()?).filter(|&id| id != END_OF_RUN) {
                require(
                    left > 0,
                    "a section has more relationships than it declares",
                )?;
                left -= 1;
                self.ends.push(Edge {
                    source: NodeId(reader.id()?),
                    target: NodeId(reader.id()?),
                    kind,
                });
                if has_extra {
                    reader.number()?;
                }
                self.edges.read_properties(checked_id(id)?, reader)?;
            }
        }
        Ok(())
    }

    /// The graph, and a line on each thing that it does not hold as it was.
    pub(super) fn build(
        self,
        [node_count, edge_count]: [Count; 2],
        guard: &Guard,
    ) -> Result<(Graph, Vec<String>)> {
        let schema = self.schema.ok_or_else(|| damaged("it has no schema"))?;
        let (mut restore, mut notes) = (Restore::default(), Vec::new());
        schema.add_names(restore.transaction())?;
        if self.has_altered_names {
            notes.push(format!("in a name, {}", Alteration::NotUtf8.describe()));
        }

        let nodes = self.nodes.by_id(node_count, "node")?;
        restore.create_nodes(&Vec::from_iter(nodes.map(|(id, _)| NodeId(id))))?;
        for (label, mut members) in self.labelled {
            members.sort_unstable();
            members.dedup();
            restore.set_labels(&members, LabelId(label), true)?;
        }
        self.nodes
            .store(EntityKind::Node, &mut restore, &mut notes, guard)?;

        let mut edges = self.edges.by_id(edge_count, "relationship")?.peekable();
        while edges.peek().is_some() {
            let batch = edges.by_ref().take(BATCH);
            let (ids, ends): (Vec<_>, Vec<_>) = batch
                .map(|(id, place)| (EdgeId(id), self.ends[place]))
                .unzip();
            restore.create_edges(&ids, &ends)?;
        }
        drop((edges, self.ends));
        self.edges
            .store(EntityKind::Relationship, &mut restore, &mut notes, guard)?;

        schema.define(restore.transaction(), &mut notes, guard)?;
        Ok((restore.finish(guard)?, notes))
    }
}

impl Entities {
    fn read_deleted(&mut self, reader: &mut Reader<impl Stream>) -> Result<()> {
        self.deleted.push(reader.id()?);
        Ok(())
    }

    #[inline]
    fn read_properties(&mut self, id: u32, reader: &mut Reader<impl Stream>) -> Result<()> {
        self.live.push(id);
        for _ in 0..reader.number()? {
            let (key, value) = (reader.id()?, reader.property()?);
            let column = self.columns.entry(key).or_default();
            if column.last().is_some_and(|last| last.0 == id) {
                reader.alterations.insert(Alteration::SetTwice);
            } else if !value.is_null() {
                column.push((id, value));
            }
            while let Some(alteration) = reader.alterations.pop_first() {
                self.altered.entry((key, alteration)).or_insert((0, id)).0 += 1;
            }
        }
        Ok(())
    }

    /// The live ids, ascending, each with its place in `live`. With the deleted ones they must be
    /// the first so many numbers, which also bounds the memory that they can claim.
    fn by_id(
        &self,
        count: Count,
        what: &str,
    ) -> Result<impl Iterator<Item = (u32, usize)> + use<>> {
        const UNSEEN: u32 = u32::MAX;
        let (live, deleted) = (self.live.len(), self.deleted.len());
        if count.live != live as u64 || count.deleted.is_some_and(|count| count != deleted as u64) {
            let cause = format!(
                "it holds {live} {what}s and {deleted} deleted ones, but declares other counts"
            );
            return Err(damaged(cause));
        }
        let mut places = vec![UNSEEN; live + deleted];
        for (place, &id) in self.live.iter().chain(&self.deleted).enumerate() {
            match places.get_mut(id as usize) {
                Some(free @ &mut UNSEEN) => *free = place as u32,
                _ => {
                    return Err(damaged(format!(
                        "the {what} id {id} is repeated, or past the last"
                    )));
                }
            }
        }
        let places = (0..).zip(places.into_iter().map(|place| place as usize));
        Ok(places.filter(move |&(_, place)| place < live))
    }

    fn store(
        self,
        kind: EntityKind,
        restore: &mut Restore,
        notes: &mut Vec<String>,
        guard: &Guard,
    ) -> Result<()> {
        // Even a column of nulls is stored, so that every key is checked.
        for (key, mut values) in self.columns {
            values.sort_unstable_by_key(|entry| entry.0);
            restore.set_properties(kind, KeyId(key), values, guard)?;
        }
        let entity = match kind {
            EntityKind::Node => "node",
            EntityKind::Relationship => "relationship",
        };
        for ((key, alteration), (count, first)) in self.altered {
            notes.push(format!(
                "in the property '{}', {} ({count} in all, first on the {entity} {first})",
                restore.transaction().graph().keys().name(KeyId(key)),
                alteration.describe(),
            ));
        }
        Ok(())
    }
}
