//! Whether a forest stands for finitely many walks.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::forest::{Explored, Part};
use crate::components::Components;

/// The walks are endless just if some part derives itself beside something that has an edge.
pub(super) fn is_finite(parts: &Explored, pacer: &mut Pacer) -> Result<bool> {
    let mut edges = Vec::new();
    for (parent, (_, alternatives)) in (0..).zip(parts) {
        edges.extend(
            alternatives
                .iter()
                .flatten()
                .flatten()
                .map(|&child| (parent, child)),
        );
    }
    let components = Components::new(parts.len(), &edges, pacer)?;
    let component = |part: u32| components.of[part as usize] as usize;
    let mut has_edge = vec![false; parts.len()];
    for &index in &components.order {
        let (part, alternatives) = &parts[index as usize];
        let mut children = alternatives.iter().flatten().flatten();
        has_edge[component(index)] |=
            matches!(part, Part::Edge(..)) || children.any(|&child| has_edge[component(child)]);
    }
    let grows = |parent, child, sibling| {
        components.is_cyclic((parent, child)) && has_edge[component(sibling)]
    };
    Ok((0..).zip(parts).all(|(parent, (_, alternatives))| {
        alternatives.iter().all(|&children| match children {
            [Some(left), Some(right)] => !grows(parent, left, right) && !grows(parent, right, left),
            _ => true,
        })
    }))
}
