//! A forest as rows for users.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, NodeId};

use super::chart::{Chart, ItemId};
use super::forest::{Explored, Part};
use crate::machine::{Machine, StateId};

#[derive(Clone, Debug, PartialEq)]
pub enum ForestKind {
    Symbol(Arc<str>),
    Partial,
    Packed,
    Edge(EdgeId),
}

/// A node of a forest. Its id is its position.
#[derive(Clone, Debug)]
pub struct ForestRow {
    pub kind: ForestKind,
    pub from: NodeId,
    pub to: NodeId,
    pub children: Vec<u32>,
}

/// A row for each part, in their order, and then one for each alternative.
pub(super) fn rows(
    machine: &Machine,
    chart: &Chart,
    parts: &Explored,
    pacer: &mut Pacer,
) -> Result<Vec<ForestRow>> {
    let (mut rows, mut packed) = (Vec::new(), Vec::new());
    for (part, alternatives) in parts {
        let (kind, from, to) = describe(machine, chart, *part);
        let (from, to) = (NodeId(from), NodeId(to));
        let first = (parts.len() + packed.len()) as u32;
        packed.extend(alternatives.iter().map(|children| ForestRow {
            kind: ForestKind::Packed,
            from,
            to,
            children: children.iter().flatten().copied().collect(),
        }));
        let children = (first..).take(alternatives.len()).collect();
        rows.push(ForestRow {
            kind,
            from,
            to,
            children,
        });
        pacer.step(4 + 4 * alternatives.len())?;
    }
    rows.append(&mut packed);
    Ok(rows)
}

fn describe(machine: &Machine, chart: &Chart, part: Part) -> (ForestKind, u32, u32) {
    let origin = |item: ItemId| chart[chart[item].frame].origin;
    match part {
        Part::Item(id) => {
            let item = &chart[id];
            let name = machine[chart[item.frame].start].name.clone();
            let name = name.filter(|_| item.state == StateId::DONE);
            (
                name.map_or(ForestKind::Partial, ForestKind::Symbol),
                origin(id),
                item.node,
            )
        }
        Part::Opened(wait) => (
            ForestKind::Partial,
            origin(chart[wait].caller),
            chart[wait].node,
        ),
        Part::Returned(wait, end) => (
            ForestKind::Partial,
            origin(chart[wait].caller),
            chart[end].node,
        ),
        Part::Chain(token, count, to) => {
            let edges = machine.edges(token).into_iter().take(count as usize);
            let walk = super::path(machine, to, edges.rev().map(EdgeId).collect());
            (ForestKind::Partial, walk.nodes[0].0, to)
        }
        Part::Edge(edge, to) => {
            let walk = super::path(machine, to, vec![EdgeId(edge)]);
            (ForestKind::Edge(EdgeId(edge)), walk.nodes[0].0, to)
        }
    }
}
