//! Patterns in a `WHERE` that find a node, in place of testing every candidate for it.
//!
//! `MATCH (a) WHERE (a)-[*]->(t)` would search from each node of the graph. Followed from `t`, one
//! search gives the same nodes.

use super::estimate::Estimator;
use super::link::Bindings;
use super::neighbours::is_plain;
use super::pattern::Patterns;
use super::*;
use crate::plan::hop::existence;

/// A conjunct that says that one link matches. Finding all the ends of one costs at most about a
/// pass over the graph, where several might multiply.
pub(super) struct SemiJoin<'a> {
    /// The conjunct as a filter.
    pub test: Expr,
    /// The same as a pattern of its own.
    patterns: Patterns<'a>,
}

impl SemiJoin<'_> {
    /// Whether it can bind `node` from its other end: that is bound, or has few candidates.
    pub(super) fn finds(&self, node: Slot, bound: &Bindings, environment: Environment) -> bool {
        let (link, is_bound) = (&self.patterns.links[0], &|slot| bound.has(slot));
        let other = match [link.left.slot, link.right.slot] {
            [near, far] | [far, near] if near == node && far != node => far,
            _ => return false,
        };
        let is_few = || {
            let estimator = Estimator::new(environment.graph, self.patterns.tests(), is_bound);
            let starts = estimator.node(other, is_bound);
            // A search from each start finds all its ends, where one from a candidate stops at the first.
            match link.is_search() {
                true => starts.is_one || link.is_hop() && starts.pinpointed,
                false => starts.rare,
            }
        };
        (self.test.reads().into_iter()).all(|slot| slot == node || bound.has(slot))
            && (bound.has(other) || is_few())
    }
}

impl<'a> Builder<'a> {
    /// `test` is `conjunct`, lowered.
    pub(super) fn semi_join(
        &mut self,
        conjunct: &'a ast::Expr,
        test: &Expr,
    ) -> Result<Option<SemiJoin<'a>>> {
        let Some((pattern, filter, false)) = existence(conjunct) else {
            return Ok(None);
        };
        // A subquery within would be lowered twice, and one within that four times.
        let is_innermost = matches!(test, Expr::Subquery { id, .. }
            if !self.subqueries[id.0].body.steps.iter().any(|step| step.op.has_subquery()));
        let is_one_link = is_plain(pattern) && pattern.steps.len() == 1;
        if !self.environment.rewrites || !is_innermost || !is_one_link {
            return Ok(None);
        }
        let patterns = self.scoped(|b| b.filtered(std::slice::from_ref(pattern), filter))?;
        let test = test.clone();
        Ok(patterns
            .cannot_fail()
            .then_some(SemiJoin { test, patterns }))
    }

    /// Binds `node`, which `join` [finds](SemiJoin::finds), to each node that passes, once.
    pub(super) fn find_by(
        &mut self,
        join: SemiJoin<'a>,
        node: Slot,
        bound: &Bindings,
    ) -> Result<()> {
        let (link, inner) = (&join.patterns.links[0], &mut bound.clone());
        if link.is_hop() && (bound.has(link.left.slot) || bound.has(link.right.slot)) {
            return self.match_from(join.patterns, inner);
        }
        let mut body = self.nested(|builder| {
            builder.match_from(join.patterns, inner)?;
            builder.push(Op::Distinct(vec![node])).map(|()| vec![node])
        })?;
        // The slots that it binds are older than it is.
        body.imports.retain(|slot| bound.has(*slot));
        self.push(Op::Call(Box::new(body)))
    }
}
