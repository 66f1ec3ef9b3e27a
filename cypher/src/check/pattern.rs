//! Checks graph patterns, and declares their variables.

use std::collections::HashSet;

use super::expr::Place;
use super::scope::Scope;
use super::types::{Kind, Type};
use super::{Checker, invalid};
use crate::ast::*;
use crate::error::Result;

/// The clauses whose patterns may come into being.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Writer {
    Create,
    Merge,
}

impl Writer {
    fn keyword(self) -> &'static str {
        match self {
            Self::Create => "CREATE",
            Self::Merge => "MERGE",
        }
    }
}

impl Checker<'_> {
    /// Checks the patterns of one match. Their maps may use any of their variables.
    pub(super) fn read_patterns<'q>(
        &self,
        patterns: impl IntoIterator<Item = &'q Pattern> + Clone,
        scope: &mut Scope,
    ) -> Result<()> {
        self.read(patterns, scope, false)
    }

    /// Checks the chain of a definition, which may take a relationship twice.
    pub(super) fn read_walk(&self, pattern: &Pattern, scope: &mut Scope) -> Result<()> {
        self.read([pattern], scope, true)
    }

    fn read<'q>(
        &self,
        patterns: impl IntoIterator<Item = &'q Pattern> + Clone,
        scope: &mut Scope,
        is_walk: bool,
    ) -> Result<()> {
        let mut relationships = HashSet::new();
        for pattern in patterns.clone() {
            self.pace.step()?;
            let is_chain = !pattern.steps.is_empty() && pattern.hops().next().is_none();
            if let Some(selector @ (Selector::AnyWalk | Selector::Cheapest(_))) = &pattern.selector
                && (is_chain || pattern.steps.len() != 1)
            {
                return invalid(format!(
                    "{selector} needs a pattern of one hop, such as (a)-/ :T+ /->(b): {pattern}"
                ));
            }
            if pattern.selector.is_some() && pattern.steps.len() != 1 && !is_chain {
                return invalid(format!(
                    "A path selector or shortestPath needs a pattern of relationships, or of one hop: \
                     {pattern}"
                ));
            }
            for name in pattern.nodes().filter_map(|node| node.variable.as_ref()) {
                self.pace.step()?;
                refer(scope, name, Kind::Node.into())?;
            }
            for link in pattern.relationships() {
                self.pace.step()?;
                let Some(name) = &link.variable else { continue };
                let of_type = match link.length {
                    Some(_) => Type::list_of(Kind::Edge),
                    None => Kind::Edge.into(),
                };
                refer(scope, name, of_type)?;
                if !relationships.insert(name) && (!is_walk || link.length.is_some()) {
                    return invalid(format!(
                        "Cannot use the same relationship variable '{name}' for multiple patterns."
                    ));
                }
            }
            (pattern.groups()).try_for_each(|group| self.declare_group(group, scope))?;
            if let Some(name) = &pattern.variable {
                scope.declare(name, Kind::Path)?;
            }
        }
        for pattern in patterns {
            let place = Place::plain(scope);
            let nodes = pattern.nodes().map(|node| (&node.label_test, &node.filter));
            let links = pattern.relationships().map(|r| (&r.label_test, &r.filter));
            for (labels, filter) in nodes.chain(links) {
                labels
                    .iter()
                    .try_for_each(|test| self.labels(test, place))?;
                filter
                    .iter()
                    .try_for_each(|test| self.predicate(test, place))?;
            }
            (pattern.groups()).try_for_each(|group| self.group_conditions(group, scope))?;
            let nodes = pattern.nodes().map(|node| &node.properties);
            for map in nodes.chain(pattern.relationships().map(|link| &link.properties)) {
                self.properties(map, scope, false)?;
            }
            pattern.hops().try_for_each(|hop| self.hop(hop))?;
        }
        Ok(())
    }

    /// Checks `shortestPath` or `allShortestPaths` as an expression, and gives its kind.
    pub(super) fn shortest_path(&self, pattern: &Pattern, scope: &Scope) -> Result<Kind> {
        let last = pattern.steps.last().map(|step| &step.node);
        for node in std::iter::once(&pattern.start).chain(last) {
            let Some(name) = &node.variable else {
                return invalid("A shortestPath requires bound nodes");
            };
            scope.require(name)?;
        }
        self.read_patterns([pattern], &mut Scope::inside(scope))?;
        Ok(match pattern.selector {
            Some(Selector::AllShortest) => Kind::List,
            _ => Kind::Path,
        })
    }

    /// Checks a pattern to create. A map may use the variables of what is created before it.
    /// `created` has the nodes that are new in its clause.
    pub(super) fn write_pattern<'s>(
        &self,
        pattern: &'s Pattern,
        scope: &mut Scope<'s>,
        writer: Writer,
        created: &mut HashSet<&'s str>,
    ) -> Result<()> {
        let keyword = writer.keyword();
        if pattern.hops().next().is_some() {
            return invalid(format!("A path pattern -/ /- cannot be used in {keyword}"));
        }
        if pattern.selector.is_some() {
            return invalid(format!(
                "A path selector or shortestPath cannot be used in {keyword}"
            ));
        }
        if pattern.groups().next().is_some() {
            return invalid(format!("A quantified pattern cannot be used in {keyword}"));
        }
        for node in pattern.nodes() {
            self.written_labels(&node.label_test, &node.filter, scope, writer)?;
            self.properties(&node.properties, scope, writer == Writer::Create)?;
            let Some(name) = &node.variable else { continue };
            let is_linked = !pattern.steps.is_empty();
            if scope.get(name).is_none() {
                scope.note_writing(node);
                created.insert(name);
            } else if !(is_linked && node.is_bare()) {
                // Alone, a node of an earlier clause would look new, and yet create nothing.
                let may_repeat =
                    writer == Writer::Create && (is_linked || created.contains(&**name));
                if !may_repeat || !self.is_repeat(node, name, scope)? {
                    return redeclared(name, writer);
                }
            }
            refer(scope, name, Kind::Node.into())?;
        }
        for link in pattern.relationships() {
            self.written_labels(&link.label_test, &link.filter, scope, writer)?;
            self.properties(&link.properties, scope, writer == Writer::Create)?;
            if let Some(name) = &link.variable {
                scope
                    .declare(name, Kind::Edge)
                    .or_else(|_| redeclared(name, writer))?;
            }
            creatable(link, writer)?;
        }
        match &pattern.variable {
            Some(name) => scope.declare(name, Kind::Path),
            None => Ok(()),
        }
    }

    /// Refuses what tests an element but does not say how to create it.
    fn written_labels(
        &self,
        labels: &Option<Box<LabelExpr>>,
        filter: &Option<Box<Expr>>,
        scope: &Scope,
        writer: Writer,
    ) -> Result<()> {
        let keyword = writer.keyword();
        if filter.is_some() {
            return invalid(format!("A pattern in {keyword} cannot have a WHERE inside"));
        }
        for part in labels.iter().flat_map(|labels| labels.conjuncts()) {
            if !matches!(part, LabelExpr::Computed { any: false, .. }) {
                return invalid(format!(
                    "The label expression {part} cannot be used in {keyword}"
                ));
            }
            self.labels(part, Place::plain(scope))?;
        }
        Ok(())
    }

    /// Whether a bound node stands exactly as it was written before. RedisGraph's clients write a
    /// node out in full at each of its relationships.
    fn is_repeat(&self, node: &NodePattern, name: &str, scope: &Scope) -> Result<bool> {
        let mut is_repeat = false;
        for earlier in scope.writings(name) {
            self.pace.step()?;
            is_repeat |= earlier == node;
        }
        Ok(is_repeat)
    }

    fn properties(&self, map: &Option<Expr>, scope: &Scope, may_be_parameter: bool) -> Result<()> {
        self.pace.step()?;
        match map {
            Some(Expr::Parameter(name)) if !may_be_parameter => invalid(format!(
                "A parameter cannot stand for the properties to match: write {{key: ${name}.key}}"
            )),
            Some(map) => self.expr(map, Place::plain(scope)).map(drop),
            None => Ok(()),
        }
    }
}

/// Declares a variable of a pattern, or checks that what it already stands for could match.
fn refer(scope: &mut Scope, name: &str, wanted: Type) -> Result<()> {
    match scope.get(name) {
        None => scope.bind(name, wanted),
        Some(found) if found.may_be(&[wanted.kind]) => {}
        Some(found) => {
            return invalid(format!(
                "The alias '{name}' was specified for both {} and {}",
                found.kind.name(),
                wanted.kind.name()
            ));
        }
    }
    Ok(())
}

fn redeclared(name: &str, writer: Writer) -> Result<()> {
    let keyword = writer.keyword();
    invalid(format!(
        "The bound variable '{name}' can't be redeclared in a {keyword} clause"
    ))
}

fn creatable(link: &RelationshipPattern, writer: Writer) -> Result<()> {
    let keyword = writer.keyword();
    let computed = link
        .label_test
        .as_ref()
        .map_or(0, |test| test.conjuncts().len());
    if link.length.is_some() {
        invalid(format!(
            "Variable length relationships cannot be used in {keyword}"
        ))
    } else if link.types.len() + computed != 1 {
        invalid(format!(
            "Exactly one relationship type must be specified for each relation in a {keyword} \
             pattern"
        ))
    } else if link.direction == Direction::Both && writer == Writer::Create {
        invalid("Only directed relationships are supported in CREATE")
    } else {
        Ok(())
    }
}
