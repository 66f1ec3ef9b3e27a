//! Quantified path patterns. A group is a leg of a [`Select`], which a subquery takes one round
//! further. Its variables are read off its relationships when all else in the clause is matched.

use cfpq_cypher::ast::Selector;
use foldhash::HashSet;

use super::link::Bindings;
use super::pattern::{Link, Patterns};
use super::*;

impl<'a> Builder<'a> {
    /// Declares the variables of a group that starts at `left`, and gives the slot of its
    /// relationships.
    pub(super) fn declare_group(
        &mut self,
        group: &'a ast::Group,
        left: Slot,
        into: &mut Patterns<'a>,
    ) -> Slot {
        let (pattern, edges) = (&group.pattern, self.slot());
        let round = pattern.steps.len();
        let nodes = pattern.nodes().map(|node| &node.variable);
        let links = pattern.relationships().map(|link| &link.variable);
        let places = (nodes.zip((0..).step_by(2))).chain(links.zip((1..).step_by(2)));
        for (name, position) in places.filter_map(|(name, at)| Some((name.as_deref()?, at))) {
            if (round, position) == (1, 1) {
                self.scope.insert(name, edges);
                self.starts.insert(edges, left);
            } else if !self.scope.contains_key(name) {
                let path = Box::new(Expr::Path(vec![left.into(), edges.into()]));
                let list = Expr::Rounds {
                    path,
                    round,
                    position,
                };
                into.lists.push((self.declare(Some(name)), list));
            }
        }
        edges
    }

    /// The slots outside a group that its conditions read.
    pub(super) fn read_by_group(&self, group: &'a ast::Group) -> Vec<Slot> {
        let (own, mut slots) = (HashSet::from_iter(group.pattern.variables()), Vec::new());
        let mut read = |expr: &'a ast::Expr| {
            expr.for_each_variable(&mut |name| {
                slots.extend(self.lookup(Some(name)).filter(|_| !own.contains(name)));
            });
        };
        group.pattern.for_each_expr(&mut read);
        group.filter.iter().for_each(read);
        slots
    }

    /// The paths of the rounds that start at the node in `item`, or end there if `from_right`.
    pub(super) fn rounds(
        &mut self,
        group: &'a ast::Group,
        item: Slot,
        from_right: bool,
    ) -> Result<Expr> {
        self.subquery(SubqueryResult::Collect, |builder| {
            for name in group.pattern.variables() {
                builder.scope.remove(name);
            }
            let first_own = Slot(builder.slot_count);
            let mut patterns = builder.patterns(std::slice::from_ref(&group.pattern), true)?;
            patterns.filters = builder.conjuncts(group.filter.as_ref())?;
            let (path, chain) = &patterns.chains[0];
            let (path, near) = (*path, chain[if from_right { chain.len() - 1 } else { 0 }]);
            builder.push(Op::Project(vec![(near, item.into())]))?;
            let own = HashSet::from_iter([near]);
            builder.match_from(patterns, &mut Bindings { first_own, own })?;
            Ok(path.map(Expr::Slot))
        })
    }

    /// Emits the step for a group that no selector governs.
    pub(super) fn repeat(
        &mut self,
        link: &Link<'a>,
        between: Between,
        detail: String,
    ) -> Result<()> {
        let (item, from_right) = (self.slot(), between.from != link.left.slot);
        let select = Select {
            between,
            from_right,
            legs: vec![self.leg(link, item, from_right)?],
            selector: Selector::All,
            conditions: Conditions::none(item),
        };
        self.push_detailed(Op::Select(Box::new(select)), detail)
    }
}

impl Patterns<'_> {
    /// Makes each test work out the group variables that it reads, so that it need not wait.
    pub(super) fn bind_lists_in_tests(&mut self) {
        if self.lists.is_empty() {
            return;
        }
        let of_links = self.links.iter_mut().flat_map(|link| {
            let values = link.properties.iter_mut().map(|entry| &mut entry.1);
            values.chain(&mut link.inner_tests)
        });
        for test in (self.predicates.iter_mut().chain(&mut self.filters)).chain(of_links) {
            let reads = test.reads();
            let read = self.lists.iter().filter(|list| reads.contains(&list.0));
            let bindings: Vec<_> = read.cloned().collect();
            if !bindings.is_empty() {
                *test = Expr::Let(bindings, Box::new(std::mem::replace(test, Expr::NULL)));
            }
        }
    }
}

pub(super) fn unreachable_variable(link: &Link) -> Error {
    Error::Invalid(format!(
        "The conditions in {} use a variable that has a value only once that pattern is matched",
        link.syntax
    ))
}
