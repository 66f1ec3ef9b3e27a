//! `MATCH`: the order in which the parts of patterns are matched.
//!
//! The order is greedy. It follows the cheapest link that touches something bound, and where there
//! is none it scans for the node with the fewest candidates.

use cfpq_cypher::ast::Selector;
use foldhash::HashSet;

use super::estimate::{Estimate, Estimator};
use super::link::Bindings;
use super::pattern::{Link, Node, Patterns, uniqueness};
use super::*;

enum Move<'a> {
    Scan(Node<'a>),
    /// By its position among the links that are left.
    Follow(usize),
}

impl<'a> Builder<'a> {
    pub(super) fn matching(
        &mut self,
        syntax: &'a [ast::Pattern],
        filter: Option<&'a ast::Expr>,
    ) -> Result<()> {
        let first_own = Slot(self.slot_count);
        let mut patterns = self.patterns(syntax, false)?;
        patterns.predicates.extend(self.conjuncts(filter)?);
        self.match_patterns(patterns, first_own)
    }

    /// Matches one pattern, and gives the slot of its path.
    pub(super) fn match_path(&mut self, syntax: &'a ast::Pattern) -> Result<Slot> {
        let first_own = Slot(self.slot_count);
        let patterns = self.patterns(std::slice::from_ref(syntax), true)?;
        let path = patterns.chains[0].0.expect("every path was asked for");
        self.match_patterns(patterns, first_own).map(|()| path)
    }

    pub(super) fn match_patterns(&mut self, patterns: Patterns<'a>, first_own: Slot) -> Result<()> {
        let Patterns {
            nodes,
            mut links,
            predicates,
            paths,
            ..
        } = patterns;
        let mut bound = Bindings {
            first_own,
            own: HashSet::default(),
        };
        let mut tests = Vec::new();
        for node in nodes.iter().filter(|node| bound.has(node.slot)) {
            // A link tests its own ends. A lone node must still be neither null nor deleted.
            if !links
                .iter()
                .any(|link| [link.left.slot, link.right.slot].contains(&node.slot))
            {
                tests.push(Expr::HasLabels(Box::new(node.slot.into()), Vec::new()));
            }
        }
        let weighed = if self.environment.rewrites {
            &predicates[..]
        } else {
            &[]
        };
        let estimator = Estimator::new(self.environment.graph, weighed, &|slot| bound.has(slot));
        let mut followed = Vec::new();
        while let Some(next) = self.choose(&nodes, &links, &bound, &estimator) {
            self.pacer.step(16 * (nodes.len() + predicates.len()))?;
            match next {
                Move::Scan(node) => {
                    let scan = Scan {
                        slot: node.slot,
                        entity: EntityKind::Node,
                        name: None,
                        seek: Seek::All,
                    };
                    self.push_detailed(Op::Scan(scan), node.name())?;
                    bound.own.insert(node.slot);
                }
                Move::Follow(index) => {
                    let mut link = links.remove(index);
                    self.follow(&mut link, &bound, &mut tests)?;
                    bound.own.extend([link.left.slot, link.right.slot]);
                    bound.own.extend(link.relationship().map(|_| link.slot));
                    tests.extend(uniqueness(&link, &followed));
                    followed.push(link);
                }
            }
        }

        // Walks come last, so that none is enumerated for a pair that is dropped anyway.
        let (early, late): (Vec<_>, Vec<_>) = (predicates.into_iter().chain(tests))
            .partition(|predicate| predicate.reads().into_iter().all(|slot| bound.has(slot)));
        early
            .into_iter()
            .try_for_each(|predicate| self.push(Op::Filter(predicate)))?;
        followed.iter().try_for_each(|link| self.walks(link))?;
        if !paths.is_empty() {
            self.push(Op::Project(paths))?;
        }
        late.into_iter()
            .try_for_each(|predicate| self.push(Op::Filter(predicate)))
    }

    fn choose(
        &self,
        nodes: &[Node<'a>],
        links: &[Link<'a>],
        bound: &Bindings,
        estimator: &Estimator,
    ) -> Option<Move<'a>> {
        let is_bound = &|slot| bound.has(slot);
        let weigh = self.environment.rewrites;
        let far_end = |link: &Link<'a>| {
            if bound.has(link.left.slot) {
                link.right
            } else {
                link.left
            }
        };
        let cost = |link: &Link<'a>| match (bound.has(link.left.slot), bound.has(link.right.slot)) {
            _ if bound.has(link.slot) && !link.is_search() => Some(0.0),
            (false, false) => None,
            _ if weigh => Some(estimator.fan_out(link, far_end(link).slot, is_bound)),
            _ => Some(0.0),
        };
        let reachable = links
            .iter()
            .enumerate()
            .filter_map(|(at, link)| Some((at, cost(link)?)));
        if let Some(index) = cheapest(reachable) {
            let far = far_end(&links[index]);
            let has_goal = !bound.has(far.slot)
                && wants_goal(&links[index], estimator.node(far.slot, is_bound));
            return Some(if has_goal {
                Move::Scan(far)
            } else {
                Move::Follow(index)
            });
        }
        let unbound = nodes.iter().filter(|node| !bound.has(node.slot));
        cheapest(unbound.map(|node| (*node, estimator.node(node.slot, is_bound).cost())))
            .map(Move::Scan)
    }
}

/// Whether to find a link's far end first, so that its search can stop there. The engines share
/// work among the ends of a hop, but selected trails are searched for each end apart.
fn wants_goal(link: &Link, far: Estimate) -> bool {
    match link.syntax {
        ast::Link::Hop(_) => far.pinpointed,
        ast::Link::Relationship(_) => {
            link.selector
                .is_some_and(|selector| *selector != Selector::All)
                && (far.pinpointed || far.rare)
        }
    }
}

/// The first of those that cost least.
fn cheapest<T>(candidates: impl Iterator<Item = (T, f64)>) -> Option<T> {
    candidates
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|candidate| candidate.0)
}
