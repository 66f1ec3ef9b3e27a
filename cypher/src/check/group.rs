//! Checks quantified path patterns.

use std::collections::HashSet;

use super::expr::Place;
use super::scope::Scope;
use super::types::{Kind, Type};
use super::{Checker, invalid};
use crate::ast::{Group, Link};
use crate::error::Result;

/// Its variables as they are inside it, with repeats.
fn singletons(group: &Group) -> impl Iterator<Item = (&String, Kind)> {
    let nodes = group.pattern.nodes().map(|n| (&n.variable, Kind::Node));
    let links = (group.pattern.relationships()).map(|link| (&link.variable, Kind::Edge));
    (nodes.chain(links)).filter_map(|(name, kind)| Some((name.as_ref()?, kind)))
}

impl Checker<'_> {
    /// Declares its variables, each a list with an item for each round.
    pub(super) fn declare_group(&self, group: &Group, scope: &mut Scope) -> Result<()> {
        let pattern = &group.pattern;
        let is_single = |link: &Link| matches!(link, Link::Relationship(r) if r.length.is_none());
        if pattern.steps.is_empty() || !pattern.steps.iter().all(|step| is_single(&step.link)) {
            return invalid(format!(
                "A quantified pattern holds one or more single relationships, and nothing of \
                 variable length: {group}"
            ));
        }
        if pattern.variable.is_some() || pattern.selector.is_some() {
            return invalid(format!(
                "A quantified pattern cannot have a path variable or a selector inside: {group}"
            ));
        }
        let mut own = HashSet::new();
        for (name, kind) in singletons(group).filter(|(name, _)| own.insert(*name)) {
            self.pace.step()?;
            if scope.declare(name, Type::list_of(kind)).is_err() {
                return invalid(format!(
                    "The variable '{name}' of a quantified pattern is a list, and must be new: \
                     give it another name, or compare it in a WHERE"
                ));
            }
        }
        Ok(())
    }

    /// Checks its conditions, which are about one round.
    pub(super) fn group_conditions(&self, group: &Group, scope: &Scope) -> Result<()> {
        let mut round = Scope::inside(scope);
        singletons(group).for_each(|(name, kind)| round.bind(name, kind));
        self.read_patterns([&group.pattern], &mut round)?;
        self.filter(&group.filter, Place::plain(&round))
    }
}
