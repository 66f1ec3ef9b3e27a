//! Comparing the ids or the properties of two nodes, by numbers that stand for them.

use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, KeyId};
use cfpq_store::guard::Guard;
use cfpq_store::value::{Key, Value};
use foldhash::HashMap;

use crate::exec::expr::compare;
use crate::plan::{self, BinaryOp, Feature};

/// The number of a value for which no comparison holds, such as null.
const NO_VALUE: u32 = 0;

#[derive(Clone, Copy, PartialEq)]
enum Reader {
    Id,
    Property(Option<KeyId>),
}

impl Reader {
    #[inline]
    fn read(self, node: u32, graph: &Graph) -> Value {
        match self {
            Self::Id => Value::Int(node.into()),
            Self::Property(key) => key.map(|key| graph.node_column(key).get(node)).into(),
        }
    }
}

pub(super) struct Comparison {
    /// The earlier node.
    pub node: usize,
    op: BinaryOp,
    /// For the arm's node, and for the earlier one unless that is the same.
    readers: Vec<Reader>,
    /// For each reader, by node. There are none if the values must be compared as they are.
    numbers: Vec<Vec<u32>>,
}

/// The nodes for which a comparison with one earlier node holds.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    numbers: &'a [u32],
    /// The numbers from this one on, so many of them, which may wrap round.
    first: u32,
    len: u32,
}

impl Window<'_> {
    #[inline(always)]
    pub(super) fn has(self, node: u32) -> bool {
        let number = self.numbers[node as usize];
        (number != NO_VALUE) & (number.wrapping_sub(self.first) < self.len)
    }
}

impl Comparison {
    pub(super) fn new(plan: &plan::Comparison, graph: &Graph, guard: &Guard) -> Result<Self> {
        let mut readers = Vec::from([&plan.own, &plan.other].map(|feature| match feature {
            Feature::Id => Reader::Id,
            Feature::Property(key) => Reader::Property(graph.keys().id(key)),
        }));
        readers.dedup();
        let mut numbers = number(&readers, graph, guard, |value| match value {
            Value::Int(int) if i32::try_from(int).is_ok_and(|int| int > i32::MIN) => {
                Some((int + (1 << 31)) as u32)
            }
            other => other.is_null().then_some(NO_VALUE),
        })?;
        if numbers.is_none() && plan.op == BinaryOp::Equal {
            let mut known = HashMap::<Key, u32>::default();
            numbers = number(&readers, graph, guard, |value| {
                let next = u32::try_from(known.len() + 1).ok()?;
                let key = Key::for_equality(value);
                Some(key.map_or(NO_VALUE, |key| *known.entry(key).or_insert(next)))
            })?;
        }
        Ok(Self {
            node: plan.node,
            op: plan.op,
            readers,
            numbers: numbers.unwrap_or_default(),
        })
    }

    #[inline(always)]
    pub(super) fn window(&self, earlier: u32) -> Option<Window<'_>> {
        let other = self.numbers.last()?[earlier as usize];
        let (first, len) = match self.op {
            _ if other == NO_VALUE => (0, 0),
            BinaryOp::Equal => (other, 1),
            BinaryOp::Less => (1, other - 1),
            BinaryOp::LessOrEqual => (1, other),
            BinaryOp::Greater => (other.wrapping_add(1), u32::MAX - other),
            BinaryOp::GreaterOrEqual => (other, u32::MAX - other + 1),
            _ => (other.wrapping_add(1), u32::MAX),
        };
        let numbers = &self.numbers[0];
        Some(Window {
            numbers,
            first,
            len,
        })
    }

    /// Also gives the work that it took.
    #[inline]
    pub(super) fn holds(&self, node: u32, earlier: u32, graph: &Graph) -> (bool, usize) {
        if let Some(window) = self.window(earlier) {
            return (window.has(node), 1);
        }
        let own = self.readers[0].read(node, graph);
        let other = self.readers[self.readers.len() - 1].read(earlier, graph);
        (compare(self.op, &own, &other) == Some(true), own.weight())
    }
}

/// For each reader the numbers of all nodes, unless `number_of` has none for some value.
fn number(
    readers: &[Reader],
    graph: &Graph,
    guard: &Guard,
    mut number_of: impl FnMut(Value) -> Option<u32>,
) -> Result<Option<Vec<Vec<u32>>>> {
    let (bound, mut tables, mut pacer) = (graph.nodes().bound(), Vec::new(), guard.pacer());
    for reader in readers {
        guard.reserve(bound * size_of::<u32>())?;
        let mut numbers = Vec::with_capacity(bound);
        for node in 0..bound as u32 {
            let value = reader.read(node, graph);
            pacer.step(4 + value.weight())?;
            let Some(number) = number_of(value) else {
                return Ok(None);
            };
            numbers.push(number);
        }
        tables.push(numbers);
    }
    Ok(Some(tables))
}
