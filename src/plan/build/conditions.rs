//! Sorts the conditions on a path by how early a search can test them.

use cfpq_store::value::Value;

use super::expression::nodes_along;
use super::pattern::Link;
use super::*;
use crate::plan::condition::{argument, mirrored, universal};

/// The slots of a pattern with a selector.
pub(super) struct Layout {
    ends: [Slot; 2],
    /// The lists of relationships.
    lists: Vec<Slot>,
    /// The single relationships and the inner nodes.
    elements: Vec<Slot>,
    /// The path, and how it is put together unless it is the walk of a hop.
    path: Option<(Slot, Option<Expr>)>,
}

impl Layout {
    pub(super) fn of(links: &[Link], path: &Option<(Slot, Option<Expr>)>) -> Self {
        let slots = |of_lists| {
            let links = links.iter().filter(|link| !link.is_hop());
            (links.filter(move |link| link.is_list() == of_lists)).map(|link| link.slot)
        };
        let inner_nodes = links[1..].iter().map(|link| link.left.slot);
        Self {
            ends: [links[0].left.slot, links[links.len() - 1].right.slot],
            lists: slots(true).collect(),
            elements: slots(false).chain(inner_nodes).collect(),
            path: path.clone(),
        }
    }

    /// Whether the slot differs from one path between the two ends to another.
    pub(super) fn owns(&self, slot: Slot) -> bool {
        self.is_path(&slot.into()) || self.lists.contains(&slot) || self.elements.contains(&slot)
    }

    fn is_read_by(&self, expr: &Expr) -> bool {
        expr.reads().into_iter().any(|slot| self.owns(slot))
    }

    fn is_path(&self, expr: &Expr) -> bool {
        (self.path.as_ref()).is_some_and(|path| *expr == Expr::Slot(path.0))
    }

    fn is_walk(&self) -> bool {
        matches!(self.path, Some((_, None)))
    }

    /// The list that holds all the relationships, if one does.
    fn only_list(&self) -> Option<Slot> {
        match (&self.lists[..], &self.elements[..]) {
            ([list], []) => Some(*list),
            _ => None,
        }
    }

    /// The list of one leg that `expr` stands for.
    fn leg(&self, expr: &Expr) -> Option<Slot> {
        match argument(expr, "relationships").unwrap_or(expr) {
            Expr::Slot(slot) if self.lists.contains(slot) => Some(*slot),
            _ => None,
        }
    }

    fn is_edges(&self, expr: &Expr) -> bool {
        argument(expr, "relationships").is_some_and(|path| self.is_path(path))
            || self.leg(expr).is_some() && self.only_list().is_some()
    }

    fn is_nodes(&self, expr: &Expr) -> bool {
        argument(expr, "nodes").is_some_and(|path| self.is_path(path))
            || (self.only_list()).is_some_and(|list| *expr == nodes_along(self.ends[0], list))
    }

    /// For a list of all inner nodes, whether it has the first node and the last too.
    fn ends_in(&self, expr: &Expr) -> Option<[bool; 2]> {
        use Value::Int;
        if let Expr::Slice(parts) = expr
            && let [
                list,
                Expr::Constant(Int(from @ 0..=1)),
                Expr::Constant(Int(to)),
            ] = &**parts
            && [-1, i64::MAX].contains(to)
        {
            return self.is_nodes(list).then_some([*from == 0, *to != -1]);
        }
        match argument(expr, "tail") {
            Some(list) => self.is_nodes(list).then_some([false, true]),
            None => self.is_nodes(expr).then_some([true, true]),
        }
    }

    /// The bound that `counted op value` puts on the number of relationships.
    fn length_bound(&self, counted: &Expr, op: BinaryOp, value: &Expr) -> Option<Test> {
        mirrored(op)?;
        let list = argument(counted, "length").or_else(|| argument(counted, "size"))?;
        if argument(counted, "length").is_some_and(|path| self.is_path(path)) || self.is_edges(list)
        {
            let is_known = value.is_deterministic() && !self.is_read_by(value);
            return is_known.then(|| (op, value.clone()));
        }
        match value {
            Expr::Constant(Value::Int(nodes)) if self.is_nodes(argument(counted, "size")?) => {
                Some((op, Expr::Constant(Value::Int(nodes.checked_sub(1)?))))
            }
            _ => None,
        }
    }
}

pub(super) struct Sorter<'l> {
    layout: &'l Layout,
    spare: Slot,
    pub conditions: Conditions,
    /// Tests of the item, for each relationship or the one node in a slot.
    pub own_tests: Vec<(Slot, Expr)>,
    /// What the conditions say of the two ends.
    pub filters: Vec<Expr>,
}

impl<'l> Sorter<'l> {
    pub(super) fn new(layout: &'l Layout, item: Slot, spare: Slot) -> Self {
        Self {
            layout,
            spare,
            conditions: Conditions::none(item),
            own_tests: Vec::new(),
            filters: Vec::new(),
        }
    }

    /// The slots that must be bound before the search.
    pub(super) fn reads(&self) -> BTreeSet<Slot> {
        let Conditions { lengths, whole, .. } = &self.conditions;
        let early = (self.conditions.element_tests())
            .chain(lengths.iter().map(|test| &test.1))
            .chain(self.own_tests.iter().map(|test| &test.1));
        let late = whole.iter().flat_map(Expr::reads);
        let late = late.filter(|slot| !self.layout.ends.contains(slot));
        early.flat_map(Expr::reads).chain(late).collect()
    }

    pub(super) fn sort(&mut self, condition: Expr) {
        if condition.is_deterministic() && (self.as_length(&condition) || self.as_local(&condition))
        {
            return;
        }
        self.conditions.whole.push(match &self.layout.path {
            Some((slot, Some(path))) if condition.reads().contains(slot) => {
                Expr::Let(vec![(*slot, path.clone())], Box::new(condition))
            }
            _ => condition,
        });
    }

    fn as_length(&mut self, condition: &Expr) -> bool {
        let Expr::Binary(op, left, right) = condition else {
            return false;
        };
        let bound = (self.layout.length_bound(left, *op, right))
            .or_else(|| self.layout.length_bound(right, mirrored(*op)?, left));
        bound
            .map(|bound| self.conditions.lengths.push(bound))
            .is_some()
    }

    /// Derives tests of single nodes or relationships, and tells whether they say it all.
    fn as_local(&mut self, condition: &Expr) -> bool {
        let (layout, item) = (self.layout, self.conditions.item);
        // The engines of a hop test on threads of their own, where no subquery can run.
        if layout.is_walk() && condition.has_subquery() {
            return false;
        }
        let mut own = condition.reads();
        own.retain(|slot| layout.owns(*slot));
        if let [slot] = own[..]
            && layout.elements.contains(&slot)
        {
            self.own_tests
                .push((slot, condition.clone().with(slot, item)));
            return true;
        }
        let Some((list, each, body)) = universal(condition, self.spare) else {
            return false;
        };
        let about = |slot| body.clone().with(each, slot);
        let test = about(item);
        if layout.is_read_by(&test) {
            false
        } else if layout.is_edges(list) {
            self.conditions.edges.push(test);
            true
        } else if let Some(leg) = layout.leg(list) {
            self.own_tests.push((leg, test));
            true
        } else {
            (layout.ends_in(list)).is_some_and(|ends| self.as_node_test(&about, ends))
        }
    }

    /// Where an end is exempt, the path may still not pass through it, which only the whole shows.
    fn as_node_test(&mut self, about: &dyn Fn(Slot) -> Expr, ends: [bool; 2]) -> bool {
        let is_whole = ends == [true, true];
        if !is_whole && self.layout.is_walk() {
            return false;
        }
        let [left, right] = self.layout.ends;
        for (end, _) in [left, right].into_iter().zip(ends).filter(|end| end.1) {
            let passes = about(end);
            self.filters.push(if is_whole {
                passes
            } else {
                let may_be_empty = Expr::binary(BinaryOp::Equal, left.into(), right.into());
                Expr::Logic(Connective::Or, vec![may_be_empty, passes])
            });
        }
        self.conditions.nodes.push(about(self.conditions.item));
        is_whole
    }
}
