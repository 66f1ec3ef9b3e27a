//! `MATCH`: the order in which the parts of patterns are matched.
//!
//! The order is greedy. It follows the cheapest link that touches something bound, and where there
//! is none it scans for the node with the fewest candidates, or has a [`SemiJoin`] find it.

use cfpq_cypher::ast::Selector;
use foldhash::HashSet;

use super::estimate::{Estimate, Estimator};
use super::group::unreachable_variable;
use super::link::Bindings;
use super::pattern::{Link, Node, Patterns, uniqueness};
use super::selection::Selection;
use super::semi_join::SemiJoin;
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
        let patterns = self.filtered(syntax, filter)?;
        self.match_patterns(patterns, first_own)
    }

    /// Lowers the patterns of a clause, and its `WHERE`.
    pub(super) fn filtered(
        &mut self,
        syntax: &'a [ast::Pattern],
        filter: Option<&'a ast::Expr>,
    ) -> Result<Patterns<'a>> {
        let mut patterns = self.patterns(syntax, false)?;
        for conjunct in filter.into_iter().flat_map(ast::Expr::conjuncts) {
            let test = self.predicate(conjunct)?;
            patterns.semi_joins.extend(self.semi_join(conjunct, &test)?);
            test.split_into(&mut patterns.filters);
        }
        Ok(patterns)
    }

    /// Matches one pattern, and gives the slot of its path.
    pub(super) fn match_path(&mut self, syntax: &'a ast::Pattern) -> Result<Slot> {
        let first_own = Slot(self.slot_count);
        let patterns = self.patterns(std::slice::from_ref(syntax), true)?;
        let path = patterns.chains[0].0.expect("every path was asked for");
        self.match_patterns(patterns, first_own).map(|()| path)
    }

    pub(super) fn match_patterns(&mut self, patterns: Patterns<'a>, first_own: Slot) -> Result<()> {
        let own = HashSet::default();
        self.match_from(patterns, &mut Bindings { first_own, own })
    }

    pub(super) fn match_from(
        &mut self,
        mut patterns: Patterns<'a>,
        bound: &mut Bindings,
    ) -> Result<()> {
        patterns.bind_lists_in_tests();
        let selections = Selection::take_all(&mut patterns, bound);
        let links = std::mem::take(&mut patterns.links);
        let slots = |ends: [Node; 2]| ends.map(|node| node.slot);
        let linked: HashSet<_> =
            (links.iter().flat_map(|link| slots([link.left, link.right]))).collect();
        let selected: HashSet<_> = (selections.iter().flat_map(|s| slots(s.ends()))).collect();
        let mut nodes = patterns.nodes.clone();
        nodes.retain(|node| linked.contains(&node.slot) || !selected.contains(&node.slot));
        // A link tests its own ends. A lone node must still be neither null nor deleted.
        let lone =
            (nodes.iter()).filter(|node| bound.has(node.slot) && !linked.contains(&node.slot));
        let exist = lone.map(|node| Expr::HasLabels(Box::new(node.slot.into()), Vec::new()));
        patterns.filters.extend(exist);

        let followed = self.match_links(&nodes, links, &mut patterns, bound)?;
        // Walks come last, so that none is enumerated for a pair that is dropped anyway.
        followed
            .iter()
            .try_for_each(|link| self.walks(link, None))?;
        bound.own.extend(followed.iter().map(|link| link.slot));
        let paths = std::mem::take(&mut patterns.paths);
        if !paths.is_empty() {
            bound.own.extend(paths.iter().map(|path| path.0));
            self.push(Op::Project(paths))?;
        }
        self.test_what_is_bound(&mut patterns, bound)?;
        for selection in selections {
            self.select(selection, &mut patterns, bound)?;
        }
        (patterns.predicates.into_iter().chain(patterns.filters))
            .try_for_each(|test| self.push(Op::Filter(test)))?;
        if patterns.lists.is_empty() {
            return Ok(());
        }
        self.push(Op::Project(patterns.lists))
    }

    /// Binds `nodes` and follows `links`, which it gives back in that order. It applies those tests
    /// of `rest` that need no more.
    pub(super) fn match_links(
        &mut self,
        nodes: &[Node<'a>],
        mut links: Vec<Link<'a>>,
        rest: &mut Patterns<'a>,
        bound: &mut Bindings,
    ) -> Result<Vec<Link<'a>>> {
        let (mut followed, mut tests) = (Vec::new(), Vec::new());
        let (mut joins, mut met) = (std::mem::take(&mut rest.semi_joins), Vec::new());
        let estimator = self.estimator(rest, bound);
        while let Some(next) = self.choose(nodes, &links, bound, &estimator) {
            let weighed = rest.predicates.len() + rest.filters.len();
            self.pacer.step(16 * (nodes.len() + weighed))?;
            match next {
                Move::Scan(node) => {
                    let finds = |join: &SemiJoin| join.finds(node.slot, bound, self.environment);
                    match joins.iter().position(finds) {
                        Some(at) if !estimator.node(node.slot, &|slot| bound.has(slot)).rare => {
                            met.push(joins[at].test.clone());
                            self.find_by(joins.remove(at), node.slot, bound)?;
                            bound.own.insert(node.slot);
                        }
                        _ => self.scan(node, bound)?,
                    }
                }
                Move::Follow(index) => {
                    let mut link = links.remove(index);
                    let first_new = self.slot_count;
                    self.follow(&mut link, bound, &mut tests)?;
                    bound.own.extend((first_new..self.slot_count).map(Slot));
                    bound.own.extend([link.left.slot, link.right.slot]);
                    bound.own.extend((!link.is_hop()).then_some(link.slot));
                    tests.extend(uniqueness(&link, &followed));
                    followed.push(link);
                }
            }
        }
        if let Some(stuck) = links.first() {
            return Err(unreachable_variable(stuck));
        }
        rest.filters.retain(|filter| !met.contains(filter));
        self.test_what_is_bound(rest, bound)?;
        rest.predicates.append(&mut tests);
        self.test_what_is_bound(rest, bound)?;
        Ok(followed)
    }

    /// Binds those ends of `link` that are best known before it is followed.
    pub(super) fn scan_for(
        &mut self,
        link: &Link<'a>,
        rest: &mut Patterns<'a>,
        bound: &mut Bindings,
    ) -> Result<()> {
        let (ends, links) = ([link.left, link.right], std::slice::from_ref(link));
        let estimator = self.estimator(rest, bound);
        while let Some(Move::Scan(node)) = self.choose(&ends, links, bound, &estimator) {
            self.scan(node, bound)?;
        }
        self.test_what_is_bound(rest, bound)
    }

    pub(super) fn test_what_is_bound(
        &mut self,
        rest: &mut Patterns,
        bound: &Bindings,
    ) -> Result<()> {
        self.pacer
            .step(16 * (rest.predicates.len() + rest.filters.len()))?;
        let is_ready = |test: &mut Expr| test.reads().into_iter().all(|slot| bound.has(slot));
        (rest.predicates.extract_if(.., is_ready))
            .chain(rest.filters.extract_if(.., is_ready))
            .try_for_each(|test| self.push(Op::Filter(test)))
    }

    fn estimator<'p>(&self, rest: &'p Patterns, bound: &Bindings) -> Estimator<'p>
    where
        'a: 'p,
    {
        let weighed = rest.tests().filter(|_| self.environment.rewrites);
        Estimator::new(self.environment.graph, weighed, &|slot| bound.has(slot))
    }

    fn scan(&mut self, node: Node, bound: &mut Bindings) -> Result<()> {
        let scan = Scan {
            slot: node.slot,
            entity: EntityKind::Node,
            name: None,
            seek: Seek::All,
        };
        bound.own.insert(node.slot);
        self.push_detailed(Op::Scan(scan), node.name())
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
            _ if !link.needs.iter().all(|slot| bound.has(*slot)) => None,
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
/// work among the ends of a hop, but selected trails are searched for each end apart, and
/// others for each end again.
fn wants_goal(link: &Link, far: Estimate) -> bool {
    match link.syntax {
        ast::Link::Hop(_) => far.pinpointed,
        ast::Link::Relationship(_) if far.is_one && link.is_search() => true,
        ast::Link::Relationship(_) | ast::Link::Group(_) => {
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
