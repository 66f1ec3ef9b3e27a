//! Packed runs: many changes of one kind, a field at a time.
//!
//! ```text
//! run    = tag:u8 name? count column+ values?    see `tag`
//! column = difference{count}
//! values = 0 value{count} | 1 column             the second is for integers
//! ```
//!
//! A column gives each number as its difference from the one before, and the first as its difference
//! from 0: an `i64` that wraps, in zigzag and then LEB128. Most are one byte and alike, so Redis has
//! little to compress, to write and to check.

use super::read::{Changes, Reader, as_id, corrupt};
use super::{Log, RUN, tag, unzigzag, zigzag};
use crate::error::Result;
use crate::graph::{Edge, EntityKind, KeyId, LabelId, TypeId};
use crate::value::{EdgeId, NodeId, Value};

/// How the values of a run are written.
const LISTED: u8 = 0;
const INTEGERS: u8 = 1;

impl Log {
    pub(super) fn pack_nodes(&mut self, ids: &[u32]) {
        self.record(tag::NODE_RUN, [ids.len() as u32]);
        self.column(ids.iter().copied());
    }

    pub(super) fn pack_labels(&mut self, label: LabelId, ids: &[u32]) {
        self.record(tag::LABEL_RUN, [label.0, ids.len() as u32]);
        self.column(ids.iter().copied());
    }

    pub(super) fn pack_edges(&mut self, edges: &[(EdgeId, Edge)]) {
        self.record(tag::EDGE_RUN, [edges.len() as u32]);
        self.column(edges.iter().map(|(id, _)| id.0));
        self.column(edges.iter().map(|(_, edge)| edge.source.0));
        self.column(edges.iter().map(|(_, edge)| edge.target.0));
        self.column(edges.iter().map(|(_, edge)| edge.kind.0));
    }

    pub(super) fn pack_properties(&mut self, kind: EntityKind, key: KeyId, run: &[(u32, Value)]) {
        let tag = match kind {
            EntityKind::Node => tag::NODE_PROPERTY_RUN,
            EntityKind::Relationship => tag::EDGE_PROPERTY_RUN,
        };
        self.record(tag, [key.0, run.len() as u32]);
        self.column(run.iter().map(|entry| entry.0));
        let ints = run.iter().map_while(|entry| match entry.1 {
            Value::Int(int) => Some(int),
            _ => None,
        });
        if ints.clone().count() == run.len() {
            self.number(INTEGERS.into());
            self.column(ints);
        } else {
            self.number(LISTED.into());
            run.iter().for_each(|entry| self.value(&entry.1));
        }
    }

    fn column(&mut self, numbers: impl Iterator<Item = impl Into<i64>>) {
        let mut last = 0;
        for number in numbers.map(Into::into) {
            self.number(zigzag(number.wrapping_sub(last)));
            last = number;
        }
    }
}

/// Each method starts after the tag.
impl<'a> Reader<'a> {
    pub(super) fn unpack_nodes(&mut self) -> Result<Changes<'a>> {
        Ok(Changes::Nodes(self.first_column(NodeId)?))
    }

    pub(super) fn unpack_labels(&mut self) -> Result<Changes<'a>> {
        let label = LabelId(self.id()?);
        Ok(Changes::Labels(self.first_column(NodeId)?, label, true))
    }

    pub(super) fn unpack_edges(&mut self) -> Result<Changes<'a>> {
        let ids = self.first_column(EdgeId)?;
        let mut edges = vec![Edge::default(); ids.len()];
        self.ids(&mut edges, |edge, id| edge.source = NodeId(id))?;
        self.ids(&mut edges, |edge, id| edge.target = NodeId(id))?;
        self.ids(&mut edges, |edge, id| edge.kind = TypeId(id))?;
        Ok(Changes::Edges(ids, edges))
    }

    pub(super) fn unpack_properties(&mut self, kind: EntityKind) -> Result<Changes<'a>> {
        let key = KeyId(self.id()?);
        let ids = self.first_column(|id| id)?.into_iter();
        let values = match self.array()? {
            [LISTED] => {
                let mut values = Vec::with_capacity(ids.len());
                for id in ids {
                    values.push((id, self.value(0)?));
                }
                values
            }
            [INTEGERS] => {
                let mut ints = vec![0; ids.len()];
                self.column(&mut ints, |slot, int| *slot = int)?;
                ids.zip(ints)
                    .map(|(id, int)| (id, Value::Int(int)))
                    .collect()
            }
            [form] => return Err(corrupt(format!("unknown form of values {form}"))),
        };
        Ok(Changes::Properties(kind, key, values))
    }

    /// Reads the count too.
    fn first_column<Id: Copy>(&mut self, typed: impl Fn(u32) -> Id) -> Result<Vec<Id>> {
        let count = self.length()?;
        if !(1..=RUN).contains(&count) {
            return Err(corrupt(format!("a run has {count} changes")));
        }
        let mut ids = vec![typed(0); count];
        self.ids(&mut ids, |slot, id| *slot = typed(id))?;
        Ok(ids)
    }

    #[inline(always)]
    fn ids<T>(&mut self, slots: &mut [T], store: impl Fn(&mut T, u32)) -> Result<()> {
        let mut bits = 0;
        self.column(slots, |slot, number| {
            bits |= number;
            store(slot, number as u32);
        })?;
        as_id(bits as u64).map(drop)
    }

    #[inline(always)]
    fn column<T>(&mut self, slots: &mut [T], mut store: impl FnMut(&mut T, i64)) -> Result<()> {
        // A copy can stay in registers.
        let (mut ahead, mut number) = (*self, 0_i64);
        let mut add = |slot: &mut T, difference| {
            number = number.wrapping_add(difference);
            store(slot, number);
        };
        let (eights, others) = slots.as_chunks_mut::<8>();
        for slots in eights {
            if let Some(byte) = ahead.eight_alike() {
                let difference = unzigzag(byte.into());
                slots.iter_mut().for_each(|slot| add(slot, difference));
            } else {
                for slot in slots {
                    add(slot, unzigzag(ahead.number()?));
                }
            }
        }
        for slot in others {
            add(slot, unzigzag(ahead.number()?));
        }
        *self = ahead;
        Ok(())
    }

    /// Reads the next eight numbers if they are all the same one byte.
    #[inline(always)]
    fn eight_alike(&mut self) -> Option<u8> {
        let mut ahead = *self;
        let bytes: [u8; 8] = ahead.array().ok()?;
        (bytes == [bytes[0] & 0x7f; 8]).then(|| {
            *self = ahead;
            bytes[0]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::Form;
    use super::*;
    use crate::graph::{Graph, Transaction};
    use crate::guard::Guard;

    /// The change sets of a graph whose nodes have these values.
    fn saved(values: &[Value]) -> Vec<Vec<u8>> {
        let (mut transaction, guard) = (Transaction::new(Graph::default()), &Guard::unlimited());
        let key = transaction.add_key_name("k");
        transaction.create_nodes(values.len()).unwrap();
        let values: Vec<_> = (0..).zip(values.iter().cloned()).collect();
        (transaction.set_properties(EntityKind::Node, key, &values, guard)).unwrap();
        let mut sets = Vec::new();
        (transaction.graph()).dump(Form::Packed, |set| sets.push(set.to_vec()));
        let apply = |graph: Graph, set: &Vec<u8>| graph.apply(set, guard).unwrap();
        let loaded = sets.iter().fold(Graph::default(), apply);
        assert!(loaded.node_column(key).iter().eq(values));
        sets
    }

    #[test]
    fn integers_come_back_whatever_their_differences() {
        let extremes = [i64::MIN, i64::MAX, 0, i64::MIN, -1, i64::MAX].repeat(5);
        saved(&Vec::from_iter(extremes.into_iter().map(Value::Int)));
        // 64 is the least step that takes two bytes.
        for (step, bytes) in [(0, 1), (63, 1), (-64, 1), (64, 2), (-65, 2)] {
            let values = Vec::from_iter((0..RUN as i64 + 3).map(|at| Value::Int(at * step)));
            assert_eq!(saved(&values)[0].len() / RUN, 2 + bytes);
        }
    }

    #[test]
    fn large_values_make_short_runs() {
        let sets = saved(&vec![Value::from("v".repeat(100_000)); 40]);
        assert!(sets.iter().all(|set| set.len() < 1 << 20));
    }

    #[test]
    fn malformed_runs_are_refused_with_the_cause() {
        let long = [&[tag::NODE_RUN, 0x81, 0x20][..], &[2; RUN + 1]].concat();
        for (run, cause) in [
            (&[tag::NODE_RUN, 0][..], "a run has 0 changes"),
            (&long, "a run has 4097 changes"),
            (&[tag::NODE_RUN, 3, 0, 2], "ends in the middle"),
            (&[tag::NODE_RUN, 2, 0, 1], "an id is too large"),
            (&[tag::NODE_RUN, 2, 2, 0], "id is not free"),
            (&[tag::EDGE_RUN, 1, 0, 0, 0, 0], "an end is unknown"),
            (&[tag::NODE_PROPERTY_RUN, 0, 1, 0, 2], "form of values 2"),
        ] {
            let mut set = [&[Form::Packed as u8], run].concat();
            set.extend(crc32fast::hash(&set).to_le_bytes());
            let error = Graph::default().apply(&set, &Guard::unlimited());
            let error = error.unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
