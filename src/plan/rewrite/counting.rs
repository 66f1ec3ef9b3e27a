//! The pass that counts the matches of a pattern, where an aggregation reads only its first node.

use cfpq_store::graph::Graph;

use super::filters::is_node_test;
use super::leading_filters;
use super::rows::{MAX_STEPS, accept_weights, needed_from};
use crate::plan::condition::Condition;
use crate::plan::*;

/// The search recurses once for each.
const MAX_STRANDS: usize = 16;

/// A census sets up tables as large as the graph, so its scan must read at least this part of that.
const LEAST_SHARE: usize = 16;

/// Replaces the relationships that are followed from a scan of many nodes, and their filters.
pub(super) fn count_matches(pipeline: &mut Pipeline, graph: &Graph) {
    let first = leading_filters(&pipeline.steps).count();
    let Some(Op::Scan(scan)) = pipeline.steps.get(first).map(|step| &step.op) else {
        return;
    };
    let (root, size) = (
        scan.slot,
        scan.name.as_ref().map(|name| label_size(graph, name)),
    );
    let is_large =
        scan.seek == Seek::All && size.is_none_or(|size| size * LEAST_SHARE >= graph.node_count());
    let filters = || leading_filters(&pipeline.steps[first + 1..]);
    let start = first + 1 + filters().count();
    let is_picked =
        filters().any(|filter| Condition::of(filter, root).is_some_and(|c| c.is_exact()));
    if scan.entity != EntityKind::Node || !is_large || is_picked || pipeline.steps.len() > MAX_STEPS
    {
        return;
    }
    let mut draft = Draft {
        nodes: vec![root],
        edges: Vec::new(),
        arms: Vec::new(),
    };
    let taken = pipeline.steps[start..]
        .iter()
        .take_while(|step| draft.take(&step.op).is_some());
    let end = start + taken.count();
    let is_inner =
        |slot: &Slot| draft.nodes[1..].contains(slot) || draft.edges.contains(&Some(*slot));
    if draft.edges.len() < 2
        || needed_from(pipeline, end).iter().any(is_inner)
        || !accept_weights(pipeline, end)
    {
        return;
    }
    let links = pipeline.steps[start..end]
        .iter()
        .filter(|step| matches!(step.op, Op::Expand(_)));
    let step = Step {
        detail: links
            .map(|step| &*step.detail)
            .collect::<Vec<_>>()
            .join(", "),
        ..Op::Census(Box::new(Census {
            root,
            arms: draft.arms,
        }))
        .into()
    };
    pipeline.steps.splice(start..end, [step]);
}

struct Draft {
    nodes: Vec<Slot>,
    /// For each strand, the slot of its relationship if it binds one.
    edges: Vec<Option<Slot>>,
    arms: Vec<Arm>,
}

impl Draft {
    fn node(&self, slot: Slot) -> Option<usize> {
        self.nodes.iter().position(|node| *node == slot)
    }

    /// Adds a step, or else changes nothing.
    fn take(&mut self, op: &Op) -> Option<()> {
        match op {
            Op::Filter(predicate) => self.filter(predicate),
            Op::Expand(Expand {
                between,
                edge,
                follow,
                ..
            }) if between.into => {
                self.tie([between.from, between.to], follow, Tie::Each, Some(*edge))
            }
            Op::Expand(expand) if self.edges.len() < MAX_STRANDS => {
                self.arms.push(Arm {
                    link: Strand {
                        from: self.node(expand.between.from)?,
                        follow: expand.follow.clone(),
                        rivals: Vec::new(),
                    },
                    slot: expand.between.to,
                    tests: Vec::new(),
                    unlike: Vec::new(),
                    alike: Vec::new(),
                    ties: Vec::new(),
                });
                self.nodes.push(expand.between.to);
                self.edges.push(Some(expand.edge));
                Some(())
            }
            _ => None,
        }
    }

    /// Of two nodes, the one that is not the newest, and whether it is the first of them.
    fn beside_newest(&self, [a, b]: [Slot; 2]) -> Option<(usize, bool)> {
        match (self.node(a)?, self.node(b)?, self.arms.len()) {
            (a, b, newest) if a < b && b == newest => Some((a, true)),
            (a, b, newest) if b < a && a == newest => Some((b, false)),
            _ => None,
        }
    }

    fn tie(
        &mut self,
        ends: [Slot; 2],
        follow: &Follow,
        tie: Tie,
        edge: Option<Slot>,
    ) -> Option<()> {
        let (from, is_first) = self
            .beside_newest(ends)
            .filter(|_| self.edges.len() < MAX_STRANDS)?;
        let (mut follow, rivals) = (follow.clone(), Vec::new());
        if !is_first {
            follow.direction = follow.direction.reversed();
        }
        self.arms.last_mut()?.ties.push((
            Strand {
                from,
                follow,
                rivals,
            },
            tie,
        ));
        self.edges.push(edge);
        Some(())
    }

    fn filter(&mut self, predicate: &Expr) -> Option<()> {
        let slot = |expr: &Expr| match expr {
            Expr::Slot(slot) => Some(*slot),
            _ => None,
        };
        let (tie, positive) = match predicate {
            Expr::Unary(UnaryOp::Not, inner) => (Tie::Absent, &**inner),
            other => (Tie::Present, other),
        };
        if let Expr::Subquery {
            link: Some(link), ..
        } = positive
        {
            return self.tie(link.0, &link.1, tie, None);
        }
        if is_node_test(predicate, self.arms.last()?.slot) {
            self.arms.last_mut()?.tests.push(predicate.clone());
            return Some(());
        }
        match predicate {
            Expr::Disjoint(own, others) => {
                let number = |expr| {
                    self.edges
                        .iter()
                        .position(|edge| edge.is_some() && *edge == slot(expr))
                };
                let own = number(own)?;
                let rivals = others
                    .iter()
                    .map(|other| number(other).filter(|other| *other < own));
                let rivals: Vec<_> = rivals.collect::<Option<_>>()?;
                let mut strands = self.arms.iter_mut().flat_map(|arm| {
                    std::iter::once(&mut arm.link).chain(arm.ties.iter_mut().map(|tie| &mut tie.0))
                });
                strands.nth(own)?.rivals.extend(rivals);
            }
            Expr::Binary(BinaryOp::NotEqual, a, b) => {
                let (other, _) = self.beside_newest([slot(a)?, slot(b)?])?;
                self.arms.last_mut()?.unlike.push(other);
            }
            Expr::Binary(BinaryOp::Equal, a, b) => {
                let (Expr::Property(a, of_a), Expr::Property(b, of_b)) = (&**a, &**b) else {
                    return None;
                };
                let (other, is_first) = self.beside_newest([slot(a)?, slot(b)?])?;
                let (own, of_other) = if is_first { (of_b, of_a) } else { (of_a, of_b) };
                self.arms
                    .last_mut()?
                    .alike
                    .push((own.clone(), other, of_other.clone()));
            }
            _ => return None,
        }
        Some(())
    }
}
