//! The step that matches one link of a pattern.

use cfpq_cypher::ast::{Bound, Direction, Selector};
use foldhash::HashSet;

use super::pattern::{Link, only_item, shown};
use super::*;
use crate::plan::hop::Hop;

/// The slots that records hold so far.
#[derive(Clone)]
pub(super) struct Bindings {
    /// Lower slots come from earlier clauses.
    pub first_own: Slot,
    pub own: HashSet<Slot>,
}

impl Bindings {
    pub(super) fn has(&self, slot: Slot) -> bool {
        slot < self.first_own || self.own.contains(&slot)
    }
}

impl<'a> Builder<'a> {
    /// Emits the step for a link, and adds to `tests` what that step leaves untested.
    pub(super) fn follow(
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
            ast::Link::Group(_) => {
                let detail = format!(
                    "({}){}({})",
                    link.left.name(),
                    link.syntax,
                    link.right.name()
                );
                return self.repeat(link, between, detail);
            }
            ast::Link::Hop(hop) => {
                let (reversed, hop) = (self.hop(hop, !from_right)?, self.hop(hop, from_right)?);
                let detail = format!("({}){hop}({})", near.name(), far.name());
                return self.push_detailed(
                    Op::Traverse(Box::new(Traverse {
                        between,
                        hop,
                        reversed,
                        keep: Keep::Pairs,
                        is_weighted: false,
                    })),
                    detail,
                );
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
            let is_single = !link.is_list();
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
                ceiling: None,
                edge_tests: Vec::new(),
                node_tests: Vec::new(),
                distinct_ends: false,
                goals: None,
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
                    shortcut: None,
                    meets: None,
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
    pub(super) fn twin(&mut self, slot: Slot, tests: &mut Vec<Expr>) -> Slot {
        let twin = self.slot();
        tests.push(Expr::binary(BinaryOp::Equal, twin.into(), slot.into()));
        twin
    }

    pub(super) fn length(&mut self, relationship: &ast::RelationshipPattern) -> ast::Range {
        let one = || Some(Bound::Literal(1));
        let length = relationship.length.as_deref().cloned();
        let length = length.unwrap_or_else(|| ast::Range {
            min: one(),
            max: one(),
        });
        self.range(length)
    }

    pub(super) fn range(&mut self, length: ast::Range) -> ast::Range {
        let names = length
            .min
            .iter()
            .chain(&length.max)
            .filter_map(bound_parameter);
        self.parameters.extend(names.map(String::from));
        length
    }

    pub(super) fn selector(&mut self, link: &Link, default: Selector) -> Selector {
        if let Some(count) = link.selector.and_then(Selector::count) {
            self.parameters
                .extend(bound_parameter(count).map(String::from));
        }
        link.selector.map_or(default, Selector::without_filter)
    }

    fn hop(&mut self, syntax: &ast::Hop, from_right: bool) -> Result<Hop> {
        let hop = Hop::new(syntax, &*self.definitions()?, from_right);
        self.parameters.extend(hop.parameters().map(String::from));
        Ok(hop)
    }

    pub(super) fn walks(&mut self, link: &Link<'a>, conditions: Option<Conditions>) -> Result<()> {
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
            conditions,
            limited: false,
        };
        let (left, right) = (link.left.name(), link.right.name());
        let detail = format!("{} ({left}){}({right})", walks.selector, walks.hop);
        self.push_detailed(Op::Walks(Box::new(walks)), detail)
    }
}

/// A relationship as `EXPLAIN` shows it, pointing in `direction`.
pub(super) fn arrow(relationship: &ast::RelationshipPattern, direction: Direction) -> String {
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
