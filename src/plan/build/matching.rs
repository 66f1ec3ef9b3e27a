//! `MATCH`: the order in which the parts of patterns are matched, and the step for each.
//!
//! The order is greedy. It follows the cheapest link that touches something bound, and where there
//! is none it scans for the node with the fewest candidates.

use cfpq_cypher::ast::{Bound, Direction, Selector};
use foldhash::HashSet;

use super::estimate::Estimator;
use super::pattern::{Link, Node, Patterns, only_item, shown, uniqueness};
use super::*;
use crate::plan::hop::Hop;

/// The slots that records hold so far.
struct Bindings {
    /// Lower slots come from earlier clauses.
    first_own: Slot,
    own: HashSet<Slot>,
}

impl Bindings {
    fn has(&self, slot: Slot) -> bool {
        slot < self.first_own || self.own.contains(&slot)
    }
}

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
            // A search that knows its goal can stop there.
            let has_goal = links[index].is_search()
                && !bound.has(far.slot)
                && links[index]
                    .relationship()
                    .is_none_or(|_| links[index].selector.is_some())
                && estimator.node(far.slot, is_bound).pinpointed;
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

    /// Emits the step for a link, and adds to `tests` what that step leaves untested.
    fn follow(
        &mut self,
        link: &mut Link<'a>,
        bound: &Bindings,
        tests: &mut Vec<Expr>,
    ) -> Result<()> {
        let from_right = !bound.has(link.left.slot) && bound.has(link.right.slot);
        let (near, far) = if from_right {
            (link.right, link.left)
        } else {
            (link.left, link.right)
        };
        let between = Between {
            from: near.slot,
            to: far.slot,
            into: bound.has(far.slot),
        };
        let relationship = match link.syntax {
            ast::Link::Relationship(relationship) => relationship,
            ast::Link::Hop(hop) => {
                let hop = self.hop(hop, from_right)?;
                let detail = format!("({}){hop}({})", near.name(), far.name());
                return self
                    .push_detailed(Op::Traverse(Box::new(Traverse { between, hop })), detail);
            }
        };
        let direction = if from_right {
            relationship.direction.reversed()
        } else {
            relationship.direction
        };
        let variable = shown(&relationship.variable);
        let follow = Follow {
            types: relationship.types.clone(),
            direction,
            variable,
        };
        let detail = format!(
            "({}){}({})",
            near.name(),
            arrow(relationship, direction),
            far.name()
        );
        if link.is_search() {
            let is_single = relationship.length.is_none();
            let edges = if is_single {
                self.slot()
            } else {
                self.stand_in(link.slot, bound, tests)
            };
            let (properties, late) = std::mem::take(&mut link.properties)
                .into_iter()
                .partition(|(_, value)| value.reads().into_iter().all(|slot| bound.has(slot)));
            for (key, value) in late as Vec<_> {
                tests.push(self.each_has(edges, key, value));
            }
            let trails = Trails {
                between,
                edges,
                from_right,
                follow,
                properties,
                length: self.length(relationship),
                selector: self.selector(link, Selector::All),
                distinct_ends: false,
            };
            self.push_detailed(Op::Trails(Box::new(trails)), detail)?;
            if is_single {
                let edge = self.stand_in(link.slot, bound, tests);
                self.push(Op::Project(vec![(edge, only_item(edges))]))?;
            }
            Ok(())
        } else if bound.has(link.slot) {
            let from = self.stand_in(near.slot, bound, tests);
            let to = if far.slot == near.slot {
                self.twin(far.slot, tests)
            } else {
                self.stand_in(far.slot, bound, tests)
            };
            self.push_detailed(
                Op::Ends(Ends {
                    edge: link.slot,
                    from,
                    to,
                    follow,
                }),
                detail,
            )
        } else {
            self.push_detailed(
                Op::Expand(Expand {
                    between,
                    edge: link.slot,
                    follow,
                }),
                detail,
            )
        }
    }

    /// The slot for a step to bind in place of `slot`, which may be bound already.
    fn stand_in(&mut self, slot: Slot, bound: &Bindings, tests: &mut Vec<Expr>) -> Slot {
        if bound.has(slot) {
            self.twin(slot, tests)
        } else {
            slot
        }
    }

    /// A new slot that must equal `slot`.
    fn twin(&mut self, slot: Slot, tests: &mut Vec<Expr>) -> Slot {
        let twin = self.slot();
        tests.push(Expr::binary(BinaryOp::Equal, twin.into(), slot.into()));
        twin
    }

    fn length(&mut self, relationship: &ast::RelationshipPattern) -> ast::Range {
        let one = || Some(Bound::Literal(1));
        let length = relationship.length.as_deref().cloned();
        let length = length.unwrap_or_else(|| ast::Range {
            min: one(),
            max: one(),
        });
        let names = length
            .min
            .iter()
            .chain(&length.max)
            .filter_map(bound_parameter);
        self.parameters.extend(names.map(String::from));
        length
    }

    fn selector(&mut self, link: &Link, default: Selector) -> Selector {
        if let Some(Selector::Shortest(count)) = link.selector {
            self.parameters
                .extend(bound_parameter(count).map(String::from));
        }
        link.selector.cloned().unwrap_or(default)
    }

    fn hop(&mut self, syntax: &ast::Hop, from_right: bool) -> Result<Hop> {
        let hop = Hop::new(syntax, &*self.definitions()?, from_right);
        self.parameters.extend(hop.parameters().map(String::from));
        Ok(hop)
    }

    fn walks(&mut self, link: &Link<'a>) -> Result<()> {
        let (ast::Link::Hop(syntax), true) = (link.syntax, link.needs_walks) else {
            return Ok(());
        };
        let walks = Walks {
            from: link.left.slot,
            to: link.right.slot,
            path: link.slot,
            hop: self.hop(syntax, false)?,
            selector: self.selector(link, Selector::AnyShortest),
            lengths: Vec::new(),
            limited: false,
        };
        let (left, right) = (link.left.name(), link.right.name());
        let detail = format!("{} ({left}){}({right})", walks.selector, walks.hop);
        self.push_detailed(Op::Walks(Box::new(walks)), detail)
    }
}

/// The first of those that cost least.
fn cheapest<T>(candidates: impl Iterator<Item = (T, f64)>) -> Option<T> {
    candidates
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|candidate| candidate.0)
}

/// A relationship as `EXPLAIN` shows it, pointing in `direction`.
fn arrow(relationship: &ast::RelationshipPattern, direction: Direction) -> String {
    let types: Vec<_> = relationship
        .types
        .iter()
        .map(|name| format!(":{}", ast::Name(name)))
        .collect();
    let length = relationship
        .length
        .as_deref()
        .map(|ast::Range { min, max }| {
            let bound = |bound: &Option<Bound>, absent: &str| {
                bound.as_ref().map_or(absent.into(), Bound::to_string)
            };
            format!("*{}..{}", bound(min, "1"), bound(max, "INF"))
        });
    let inside = [
        shown(&relationship.variable),
        types.join("|"),
        length.unwrap_or_default(),
    ]
    .concat();
    match direction {
        Direction::Right => format!("-[{inside}]->"),
        Direction::Left => format!("<-[{inside}]-"),
        Direction::Both => format!("-[{inside}]-"),
    }
}
