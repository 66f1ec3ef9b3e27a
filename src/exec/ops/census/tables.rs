//! A census bound to one snapshot: what its loops look up, and all threads share.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use cfpq_store::error::Result;
use cfpq_store::graph::EntityKind;
use cfpq_store::value::Key;
use foldhash::HashMap;

use crate::exec::Context;
use crate::exec::expr::Verdicts;
use crate::exec::ops::adjacency::{Lane, lanes};
use crate::plan::{self, Census, Tie};

/// The number of a value that equals nothing, such as null.
pub(super) const NO_VALUE: u32 = 0;

/// By node.
type Numbers = Arc<[u32]>;

pub(super) struct Tables {
    pub arms: Vec<Arm>,
    pub node_bound: usize,
    /// Where the last arm needs no more than its tests: for each node, 1 more than the number of
    /// its relationships that pass, or 0 until that is known.
    pub last_counts: Vec<AtomicU32>,
}

pub(super) struct Strand {
    pub number: usize,
    pub from: usize,
    pub lanes: Vec<Lane>,
    pub rivals: Vec<usize>,
}

pub(super) struct Arm {
    pub link: Strand,
    /// A bit for each node that passes the tests, unless all do.
    pub passing: Option<Vec<u64>>,
    pub unlike: Vec<usize>,
    /// The number of each node's value, an earlier node, and the numbers of the values of that.
    pub alike: Vec<(Numbers, usize, Numbers)>,
    pub ties: Vec<(Strand, Tie)>,
}

/// Gives equal values of any keys one number.
#[derive(Default)]
struct Numbering {
    numbers: HashMap<Key, u32>,
    by_key: HashMap<Arc<str>, Numbers>,
}

impl Numbering {
    fn of(&mut self, key: &Arc<str>, cx: &Context) -> Result<Numbers> {
        if let Some(known) = self.by_key.get(key) {
            return Ok(known.clone());
        }
        let (graph, mut pacer) = (cx.graph(), cx.guard.pacer());
        cx.guard.reserve(8 * graph.nodes().bound())?;
        let mut by_node = vec![NO_VALUE; graph.nodes().bound()];
        let values =
            (graph.keys().id(key).into_iter()).flat_map(|key| graph.node_column(key).iter());
        for (node, value) in values {
            pacer.step(4 + value.weight())?;
            if let (Some(value), Some(number)) =
                (Key::for_equality(value), by_node.get_mut(node as usize))
            {
                let next = self.numbers.len() as u32 + 1;
                *number = *self.numbers.entry(value).or_insert(next);
            }
        }
        Ok(self
            .by_key
            .entry(key.clone())
            .or_insert(by_node.into())
            .clone())
    }
}

impl Tables {
    pub(super) fn new(plan: &Census, cx: &Context) -> Result<Self> {
        let (graph, mut numbering, mut strands) = (cx.graph(), Numbering::default(), 0..);
        let node_bound = graph.nodes().bound();
        let mut bind = |strand: &plan::Strand| Strand {
            number: strands.next().unwrap_or_default(),
            from: strand.from,
            lanes: lanes(&strand.follow, graph),
            rivals: strand.rivals.clone(),
        };
        let mut arms = Vec::new();
        for arm in &plan.arms {
            let mut passing = None;
            if !arm.tests.is_empty() {
                let verdicts = Verdicts::new(&arm.tests, arm.slot, EntityKind::Node);
                let bits = verdicts.into_bits(node_bound, cx.setting())?;
                let ones: usize = bits.iter().map(|word| word.count_ones() as usize).sum();
                let is_set = |node: u32| bits[node as usize / 64] >> (node % 64) & 1 == 1;
                let is_idle = ones >= graph.node_count() && graph.nodes().iter_from(0).all(is_set);
                passing = (!is_idle).then_some(bits);
            }
            let alike = (arm.alike.iter()).map(|(own, other, key)| {
                Ok((numbering.of(own, cx)?, *other, numbering.of(key, cx)?))
            });
            arms.push(Arm {
                link: bind(&arm.link),
                passing,
                unlike: arm.unlike.clone(),
                alike: alike.collect::<Result<_>>()?,
                ties: (arm.ties.iter().map(|(strand, tie)| (bind(strand), *tie))).collect(),
            });
        }
        let is_plain =
            |arm: &Arm| arm.unlike.is_empty() && arm.alike.is_empty() && arm.ties.is_empty();
        let counted = if arms.last().is_some_and(is_plain) {
            node_bound
        } else {
            0
        };
        cx.guard.reserve(counted * size_of::<u32>())?;
        Ok(Self {
            arms,
            node_bound,
            last_counts: (0..counted).map(|_| AtomicU32::new(0)).collect(),
        })
    }

    /// The ties that are followed from the root.
    pub(super) fn marked(&self) -> impl Iterator<Item = &Strand> {
        let ties = self.arms.iter().flat_map(|arm| &arm.ties);
        ties.map(|tie| &tie.0).filter(|strand| strand.from == 0)
    }
}
