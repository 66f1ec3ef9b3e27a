//! Patterns whose selector picks among the paths that meet conditions.
//!
//! Such a pattern is matched after all others of its clause, so that what its conditions read is
//! bound by then.

use cfpq_cypher::ast::Selector;

use super::conditions::{Layout, Sorter};
use super::group::unreachable_variable;
use super::link::{Bindings, arrow};
use super::pattern::{Link, Node, Patterns, equalities, shown};
use super::*;

/// One pattern.
pub(super) struct Selection<'a> {
    links: Vec<Link<'a>>,
    selector: &'a Selector,
    /// Its slot, and how it is put together unless it is the walk of a hop.
    path: Option<(Slot, Option<Expr>)>,
}

impl<'a> Selection<'a> {
    /// Takes from `patterns` those that need more than a search between their two ends.
    pub(super) fn take_all(patterns: &mut Patterns<'a>, bound: &Bindings) -> Vec<Self> {
        let (mut selections, mut links) = (Vec::new(), std::mem::take(&mut patterns.links));
        let filtered: BTreeSet<_> = patterns.filters.iter().flat_map(Expr::reads).collect();
        for (path, chain) in &patterns.chains {
            let mut links: Vec<_> = links.drain(..chain.len() / 2).collect();
            let is_conditional = |selector: &&Selector| {
                let link = &links[0];
                let is_filtered = |slot: &Slot| filtered.contains(slot);
                let mut read = link.properties.iter().flat_map(|entry| entry.1.reads());
                let own: Vec<_> = path.iter().copied().chain([link.slot]).collect();
                let mut tested = link.inner_tests.iter().flat_map(Expr::reads);
                **selector != Selector::All
                    && (links.len() > 1
                        || matches!(link.syntax, ast::Link::Group(_))
                        || tested.any(|slot| own.contains(&slot))
                        || bound.has(link.slot)
                        || read.any(|slot| !bound.has(slot))
                        || selector.heeds_filter() && own.iter().any(is_filtered))
            };
            let selector = links.first().and_then(|link| link.selector);
            let Some(selector) = selector.filter(is_conditional) else {
                let tests = links.iter_mut().flat_map(|link| link.inner_tests.drain(..));
                patterns.predicates.extend(tests);
                patterns.links.append(&mut links);
                continue;
            };
            let path = path.map(|slot| {
                let mut own = patterns.paths.extract_if(.., |path| path.0 == slot);
                (slot, own.next().map(|path| path.1))
            });
            selections.push(Self {
                links,
                selector,
                path,
            });
        }
        // A filter about two paths is a condition of the later one, which must heed it.
        selections.sort_by_key(|selection| selection.selector.heeds_filter());
        selections
    }

    pub(super) fn ends(&self) -> [Node<'a>; 2] {
        [self.links[0].left, self.links[self.links.len() - 1].right]
    }
}

impl<'a> Builder<'a> {
    /// `rest` holds the clause's nodes, and the predicates and filters that are still to test.
    pub(super) fn select(
        &mut self,
        mut selection: Selection<'a>,
        rest: &mut Patterns<'a>,
        bound: &mut Bindings,
    ) -> Result<()> {
        let mut conditions = self.stated_conditions(&mut selection, &rest.nodes, bound);
        let ends = selection.ends();
        let layout = Layout::of(&selection.links, &selection.path);
        let is_node = |slot: &Slot| rest.nodes.iter().any(|node| node.slot == *slot);
        let can_test = |condition: &Expr| {
            let reads = condition.reads();
            reads.iter().any(|slot| layout.owns(*slot))
                && (reads.iter())
                    .all(|slot| layout.owns(*slot) || bound.has(*slot) || is_node(slot))
        };
        let untestable: Vec<_> = conditions.extract_if(.., |c| !can_test(c)).collect();
        if selection.selector.heeds_filter() {
            conditions.extend(rest.filters.extract_if(.., |filter| can_test(filter)));
        }
        rest.predicates.extend(untestable);

        let mut sorter = Sorter::new(&layout, self.slot(), self.slot());
        for condition in conditions {
            self.pacer.step(64 + selection.links.len())?;
            sorter.sort(condition);
        }
        rest.predicates.append(&mut sorter.filters);
        let mut read = sorter.reads();
        read.extend(selection.links.iter().flat_map(|link| &link.needs));
        let needed = rest.nodes.iter().filter(|node| read.contains(&node.slot));
        let needed: Vec<_> = needed.copied().collect();
        self.match_links(&needed, Vec::new(), rest, bound)?;
        let is_stuck = |link: &&Link| !link.needs.iter().all(|slot| bound.has(*slot));
        if let Some(stuck) = selection.links.iter().find(is_stuck) {
            return Err(unreachable_variable(stuck));
        }

        if selection.links[0].is_hop() {
            let mut links = self.match_links(&ends, selection.links, rest, bound)?;
            let link = links.remove(0);
            self.walks(&link, Some(sorter.conditions))?;
            bound.own.insert(link.slot);
        } else {
            self.scan_for(&selection.links[0].spanning(ends), rest, bound)?;
            self.push_select(&selection, sorter, rest, bound)?;
        }
        if let Some((slot, Some(path))) = selection.path {
            self.push(Op::Project(vec![(slot, path)]))?;
            bound.own.insert(slot);
        }
        self.test_what_is_bound(rest, bound)
    }

    /// What the pattern itself says of its relationships and its inner nodes. Those of them that
    /// are bound elsewhere get slots of their own, which must be equal.
    fn stated_conditions(
        &mut self,
        selection: &mut Selection<'a>,
        outer_nodes: &[Node],
        bound: &Bindings,
    ) -> Vec<Expr> {
        let (mut conditions, mut inner) = (Vec::new(), BTreeSet::new());
        let links = &mut selection.links;
        for index in 0..links.len() {
            let link = &mut links[index];
            conditions.append(&mut link.inner_tests);
            if bound.has(link.slot) {
                link.slot = self.twin(link.slot, &mut conditions);
            }
            let properties = std::mem::take(&mut link.properties);
            if link.is_list() {
                let each = properties.into_iter();
                conditions.extend(each.map(|(key, value)| self.each_has(link.slot, key, value)));
            } else {
                conditions.extend(equalities(link.slot, properties));
            }
            let node = link.right.slot;
            let is_taken = bound.has(node) || outer_nodes.iter().any(|outer| outer.slot == node);
            if index + 1 < links.len() && (is_taken || !inner.insert(node)) {
                let twin = self.twin(node, &mut conditions);
                (links[index].right.slot, links[index + 1].left.slot) = (twin, twin);
            }
        }
        conditions
    }

    /// A relationship or a group, with no tests yet. `item` is that of its step.
    pub(super) fn leg(&mut self, link: &Link<'a>, item: Slot, from_right: bool) -> Result<Leg> {
        let (advance, length) = match link.syntax {
            ast::Link::Relationship(relationship) => {
                let direction = relationship.direction;
                let follow = Follow {
                    types: relationship.types.clone(),
                    direction: if from_right {
                        direction.reversed()
                    } else {
                        direction
                    },
                    variable: shown(&relationship.variable),
                };
                (Advance::Follow(follow), self.length(relationship))
            }
            ast::Link::Group(group) => (
                Advance::Rounds(self.rounds(group, item, from_right)?),
                self.range(group.range.clone()),
            ),
            ast::Link::Hop(_) => unreachable!("a hop is matched apart"),
        };
        Ok(Leg {
            advance,
            length,
            edges: link.slot,
            is_list: link.is_list(),
            edge_tests: Vec::new(),
            end: if from_right { link.left } else { link.right }.slot,
            end_tests: Vec::new(),
        })
    }

    fn push_select(
        &mut self,
        selection: &Selection<'a>,
        sorter: Sorter,
        rest: &mut Patterns<'a>,
        bound: &mut Bindings,
    ) -> Result<()> {
        let [left, right] = selection.ends();
        let from_right = !bound.has(left.slot);
        let (near, far) = if from_right {
            (right, left)
        } else {
            (left, right)
        };
        let between = Between {
            from: near.slot,
            to: far.slot,
            into: bound.has(far.slot),
        };
        let Sorter {
            conditions,
            mut own_tests,
            ..
        } = sorter;
        // No detour is sought to an end that would be dropped anyway.
        let is_about_end = |test: &mut Expr| {
            let reads = test.reads();
            !reads.is_empty() && (reads.iter()).all(|slot| *slot == far.slot || bound.has(*slot))
        };
        for tests in [&mut rest.predicates, &mut rest.filters] {
            let tests = tests.extract_if(.., is_about_end);
            own_tests.extend(tests.map(|test| (far.slot, test.with(far.slot, conditions.item))));
        }

        let mut links: Vec<_> = selection.links.iter().collect();
        if from_right {
            links.reverse();
        }
        let selector = self.selector(links[0], Selector::All);
        let (mut legs, mut detail) = (Vec::new(), format!("{selector} ({})", near.name()));
        for link in links {
            let mut leg = self.leg(link, conditions.item, from_right)?;
            let end = if from_right { link.left } else { link.right };
            detail += &match (link.relationship(), &leg.advance) {
                (Some(relationship), Advance::Follow(follow)) => {
                    arrow(relationship, follow.direction)
                }
                _ => link.syntax.to_string(),
            };
            detail += &format!("({})", end.name());
            let mut tests_of = |slot| {
                let tests = own_tests.extract_if(.., |test| test.0 == slot);
                tests.map(|test| test.1).collect()
            };
            (leg.edge_tests, leg.end_tests) = (tests_of(link.slot), tests_of(end.slot));
            legs.push(leg);
            bound.own.extend([link.slot, end.slot]);
        }
        if !conditions.whole.is_empty() {
            detail += " path by path";
        }
        let select = Select {
            between,
            from_right,
            legs,
            selector,
            conditions,
        };
        self.push_detailed(Op::Select(Box::new(select)), detail)
    }
}
