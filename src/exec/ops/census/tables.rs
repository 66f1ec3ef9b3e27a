//! A census bound to one snapshot: what its loops look up, and all threads share.

use cfpq_store::error::Result;
use cfpq_store::graph::EntityKind;

use super::numbers::Comparison;
use crate::exec::Context;
use crate::exec::expr::Verdicts;
use crate::exec::ops::strand::{Passing, Strand};
use crate::plan::{self, Census, Expr, Need, Tests};

pub(super) struct Tables {
    /// The arms whose nodes are visited.
    pub arms: Vec<Arm>,
    /// The arms after those, whose counts multiply.
    pub leaves: Vec<Leaf>,
    /// Whether the last arm closes a cycle of four or more.
    pub is_closing: bool,
    /// The link of the last arm or leaf, from its far end.
    pub backwards: Strand,
    pub strand_count: usize,
}

pub(super) struct Arm {
    /// The number of its node.
    pub node: usize,
    pub link: Strand,
    pub passing: Passing,
    pub unlike: Vec<usize>,
    pub comparisons: Vec<Comparison>,
    pub ties: Vec<Strand>,
}

/// An arm that has no tie and no comparison, and whose node nothing else reads.
pub(super) struct Leaf {
    pub arm: Arm,
    /// How many leaves before it take a relationship from the very same ones.
    pub twins: u64,
    /// For each node, the number of its relationships that pass and lead to a node that does.
    pub sizes: Vec<u32>,
}

impl Arm {
    /// How many things it asks of its node and an earlier one, other than that they differ.
    pub(super) fn conditions(&self) -> usize {
        self.ties.len() + self.comparisons.len()
    }

    /// Whether the two choose among the same relationships, once the nodes before `first` are known.
    fn is_twin_of(&self, other: &Self, first: &Self) -> bool {
        let key = |arm: &Self| {
            let mut rivals = arm.link.rivals.clone();
            rivals.retain(|rival| *rival < first.link.number);
            rivals.sort_unstable();
            let Strand { from, lanes, .. } = arm.link.clone();
            (from, lanes, rivals, arm.unlike.clone())
        };
        key(self) == key(other)
            && (&self.passing, &self.link.passing) == (&other.passing, &other.link.passing)
    }
}

/// The number of twins before each, if the count of these last arms is a product.
fn as_leaves(arms: &[Arm]) -> Option<Vec<u64>> {
    let twins = |(position, arm): (usize, &Arm)| {
        let mut read = arm.unlike.iter().chain([&arm.link.from]);
        (arm.conditions() == 0 && read.all(|node| *node < arms[0].node)).then_some(())?;
        let is_rival = |arm: &Arm, of: &Arm| of.link.rivals.contains(&arm.link.number);
        let rivals = Vec::from_iter(arms[..position].iter().filter(|other| is_rival(other, arm)));
        let is_taken_apart = |(at, rival): (usize, &&Arm)| {
            rival.is_twin_of(arm, &arms[0]) && rivals[..at].iter().all(|it| is_rival(it, rival))
        };
        (rivals.iter().enumerate().all(is_taken_apart)).then_some(rivals.len() as u64)
    };
    arms.iter().enumerate().map(twins).collect()
}

fn passing(tests: &Tests, entity: EntityKind, cx: &Context) -> Result<Passing> {
    let graph = cx.graph();
    let is_on_all = |label: &String| {
        let label = graph.labels().id(label);
        label.is_some_and(|label| graph.labelled(label).len() == graph.node_count())
    };
    let is_idle = |test: &Expr| matches!(test, Expr::HasLabels(_, labels) if entity == EntityKind::Node && labels.iter().all(is_on_all));
    if tests.exprs.iter().all(is_idle) {
        return Ok(Passing(None));
    }
    let bound = match entity {
        EntityKind::Node => graph.nodes().bound(),
        EntityKind::Relationship => graph.edges().bound(),
    };
    let verdicts = Verdicts::new(&tests.exprs, tests.slot, entity);
    Ok(Passing(Some(verdicts.into_bits(bound, cx.setting())?)))
}

fn row_sizes(Arm { link, passing, .. }: &Arm, cx: &Context) -> Result<Vec<u32>> {
    let (graph, mut pacer) = (cx.graph(), cx.guard.pacer());
    cx.guard.reserve(graph.nodes().bound() * size_of::<u32>())?;
    let mut sizes = vec![0; graph.nodes().bound()];
    for lane in &link.lanes {
        let matrix = graph.matrix(lane.kind, lane.direction);
        let counts = |from, node| passing.has(node) & !(lane.skips_loops && node == from);
        if link.passing.0.is_some() {
            for entry in matrix.entries() {
                pacer.step(1)?;
                let is_counted = counts(entry.row, entry.node) & link.passing.has(entry.edge);
                sizes[entry.row as usize] += u32::from(is_counted);
            }
            continue;
        }
        let is_whole = passing.0.is_none() && !lane.skips_loops;
        matrix.for_each_run(
            |entries| pacer.step(entries),
            |from, nodes| {
                sizes[from as usize] += match is_whole {
                    true => nodes.len(),
                    false => nodes.iter().filter(|node| counts(from, **node)).count(),
                } as u32;
            },
        )?;
    }
    Ok(sizes)
}

impl Tables {
    pub(super) fn new(plan: &Census, cx: &Context) -> Result<Self> {
        let (graph, mut strand_count) = (cx.graph(), plan.edges.len());
        let mut bind = |strand: &plan::Strand| {
            strand_count += 1;
            Ok(Strand {
                number: strand_count - 1,
                from: strand.from,
                need: strand.need,
                passing: passing(&strand.tests, EntityKind::Relationship, cx)?,
                rivals: strand.rivals.clone(),
                ..Strand::new(&strand.follow, graph)
            })
        };
        let mut arms = Vec::new();
        for (arm, node) in plan.arms.iter().zip(plan.nodes.len()..) {
            let comparisons =
                (arm.comparisons.iter()).map(|it| Comparison::new(it, graph, cx.guard));
            arms.push(Arm {
                node,
                link: bind(&arm.link)?,
                passing: passing(&arm.tests, EntityKind::Node, cx)?,
                unlike: arm.unlike.clone(),
                comparisons: comparisons.collect::<Result<_>>()?,
                ties: arm.ties.iter().map(&mut bind).collect::<Result<_>>()?,
            });
        }
        let last = &arms[arms.len() - 1];
        let is_closing = last.comparisons.is_empty()
            && matches!(&last.ties[..], [tie] if tie.need == Need::Each && tie.from + 1 < last.link.from);
        let backwards = last.link.reversed();
        let twins = (0..arms.len()).find_map(|first| as_leaves(&arms[first..]));
        let twins = twins.unwrap_or_default();
        let leaves = arms.split_off(arms.len() - twins.len()).into_iter();
        let leaves = leaves.zip(twins).map(|(arm, twins)| {
            let sizes = row_sizes(&arm, cx)?;
            Ok(Leaf { arm, twins, sizes })
        });
        Ok(Self {
            leaves: leaves.collect::<Result<_>>()?,
            arms,
            is_closing,
            backwards,
            strand_count,
        })
    }
}
