//! Checks the order of clauses, and carries the scope from each to the next.

use std::collections::HashSet;

use super::expr::Place;
use super::pattern::Writer;
use super::scope::Scope;
use super::types::{Kind, Type};
use super::{Checker, invalid};
use crate::ast::*;
use crate::error::Result;

/// Where a query stands, which decides what it sees and how it may end.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Nesting {
    Statement,
    /// In `CALL { }`.
    Call,
    /// In `CALL (a, b) { }`.
    ScopedCall,
    /// In `EXISTS { }`, `COUNT { }` or `COLLECT { }`.
    Expression,
}

/// The columns of a query's result, in order.
type Columns = Vec<(String, Type)>;

impl Checker<'_> {
    /// Gives the query's columns, or `None` if it has no `RETURN`.
    pub(super) fn query(
        &self,
        query: &Query,
        outer: &Scope,
        nesting: Nesting,
    ) -> Result<Option<Columns>> {
        let mut branches = query.branches.iter();
        let mut result = match branches.next() {
            Some(first) => self.branch(first, outer, nesting)?,
            None => None,
        };
        for branch in branches {
            match (&mut result, self.branch(branch, outer, nesting)?) {
                (None, None) => {}
                (Some(columns), Some(other))
                    if (columns.iter().map(|c| &c.0)).eq(other.iter().map(|c| &c.0)) =>
                {
                    for ((_, of_type), (_, other)) in columns.iter_mut().zip(other) {
                        if *of_type != other {
                            *of_type = Kind::Unknown.into();
                        }
                    }
                }
                _ => return invalid("All sub queries in a UNION must have the same column names."),
            }
        }
        Ok(result)
    }

    fn branch(
        &self,
        clauses: &[Clause],
        outer: &Scope,
        nesting: Nesting,
    ) -> Result<Option<Columns>> {
        let constants =
            matches!(nesting, Nesting::Expression | Nesting::ScopedCall).then_some(outer);
        let imports = matches!(clauses.first(), Some(Clause::With { .. }));
        let mut scope = Scope {
            outer: if imports { Some(outer) } else { constants },
            ..Scope::default()
        };
        let mut clauses = clauses.iter().peekable();
        while let Some(clause) = clauses.next() {
            match (clause, clauses.peek()) {
                (Clause::Return(_), Some(next)) => {
                    return invalid(format!("Unexpected {} after RETURN", next.keyword()));
                }
                (Clause::Return(projection), None) => {
                    return self
                        .result(projection, &scope, constants, nesting)
                        .map(Some);
                }
                (Clause::With { projection, filter }, _) => {
                    let columns =
                        self.projection(projection, filter.as_ref(), &scope, constants)?;
                    require_aliases(projection)?;
                    let written = projection.items.iter().map(|item| match &item.expr {
                        Expr::Variable(name) if name == item.name() => {
                            (item.name(), scope.writings(name))
                        }
                        _ => (item.name(), Vec::new()),
                    });
                    let written: Vec<_> = written.collect();
                    if !projection.star {
                        scope = Scope {
                            outer: constants,
                            ..Scope::default()
                        };
                    }
                    scope.own.extend(columns);
                    scope.written.extend(written);
                }
                _ => self.clause(clause, &mut scope)?,
            }
            if clauses.peek().is_none() && nesting != Nesting::Expression && !concludes(clause) {
                return invalid(format!(
                    "Query cannot conclude with {} (must be a RETURN clause, an update clause, a \
                     procedure call or a non-returning subquery)",
                    clause.keyword()
                ));
            }
        }
        Ok(None)
    }

    fn result(
        &self,
        projection: &Projection,
        scope: &Scope,
        constants: Option<&Scope>,
        nesting: Nesting,
    ) -> Result<Columns> {
        let types = self.projection(projection, None, scope, constants)?;
        let mut columns = Columns::new();
        if projection.star {
            if scope.is_empty() && projection.items.is_empty() && nesting != Nesting::Expression {
                return invalid("RETURN * is not allowed when there are no variables in scope");
            }
            for (name, of_type) in &scope.own {
                self.pace.step()?;
                if !types.contains_key(name) {
                    columns.push((name.clone(), *of_type));
                }
            }
            columns.sort_by(|a, b| a.0.cmp(&b.0));
        }
        let names = projection.items.iter().map(ProjectionItem::name);
        columns.extend(names.map(|name| (name.to_owned(), types[name])));
        Ok(columns)
    }

    /// Checks a clause that takes no variable away.
    fn clause<'s>(&self, clause: &'s Clause, scope: &mut Scope<'s>) -> Result<()> {
        self.pace.step()?;
        match clause {
            Clause::Match(clause) => {
                // An optional match does not prove its labels of a node that was bound before.
                let nodes = clause.patterns.iter().flat_map(Pattern::nodes);
                let is_new = |name: &String| scope.get(name).is_none();
                let proven: Vec<_> = nodes
                    .filter(|node| !clause.optional || node.variable.as_ref().is_some_and(is_new))
                    .collect();
                self.read_patterns(&clause.patterns, scope)?;
                proven.into_iter().for_each(|node| scope.note_writing(node));
                self.filter(&clause.filter, Place::plain(scope))
            }
            Clause::Unwind { list, variable } => {
                let list = self.expr(list, Place::plain(scope))?;
                scope.declare(variable, list.element)
            }
            Clause::LoadCsv {
                address,
                variable,
                has_headers,
                ..
            } => {
                self.expr(address, Place::plain(scope))?;
                scope.declare(variable, if *has_headers { Kind::Map } else { Kind::List })
            }
            Clause::Create(patterns) => {
                let created = &mut HashSet::new();
                (patterns.iter())
                    .try_for_each(|new| self.write_pattern(new, scope, Writer::Create, created))
            }
            Clause::Merge(merge) => {
                self.write_pattern(&merge.pattern, scope, Writer::Merge, &mut HashSet::new())?;
                let mut items = merge.on_create.iter().chain(&merge.on_match);
                items.try_for_each(|item| self.set_item(item, scope))
            }
            Clause::Set(items) => items.iter().try_for_each(|item| self.set_item(item, scope)),
            Clause::Remove(items) => items.iter().try_for_each(|item| {
                self.pace.step()?;
                match item {
                    RemoveItem::Property { entity, .. } => {
                        self.typed(entity, Place::plain(scope), Kind::ENTITY)
                    }
                    RemoveItem::ComputedProperty { entity, key } => {
                        self.typed(entity, Place::plain(scope), Kind::ENTITY)?;
                        self.typed(key, Place::plain(scope), &[Kind::String])
                    }
                    RemoveItem::ComputedLabels { variable, labels } => {
                        scope.require(variable)?.expect(&[Kind::Node])?;
                        self.typed(labels, Place::plain(scope), Kind::NAMES)
                    }
                    RemoveItem::Labels { variable, .. } => {
                        scope.require(variable)?.expect(&[Kind::Node])
                    }
                }
                .map(drop)
            }),
            Clause::Delete { targets, .. } => targets.iter().try_for_each(|target| {
                let kinds = [Kind::Node, Kind::Edge, Kind::Path, Kind::List];
                if self.expr(target, Place::plain(scope))?.may_be(&kinds) {
                    return Ok(());
                }
                invalid("DELETE can only be called on nodes, paths and relationships")
            }),
            Clause::Foreach {
                variable,
                list,
                body,
            } => {
                let list = self.expr(list, Place::plain(scope))?;
                let mut inner = Scope::inside(scope);
                inner.bind(variable, list.element);
                body.iter().try_for_each(|clause| {
                    if !clause.writes() || clause.subquery().is_some() {
                        return invalid("Error: Only updating clauses may reside in FOREACH");
                    }
                    self.clause(clause, &mut inner)
                })
            }
            Clause::Call(call) => {
                for argument in &call.arguments {
                    self.expr(argument, Place::plain(scope))?;
                }
                for item in call.yields.iter().flatten() {
                    self.pace.step()?;
                    scope.declare(&item.variable, Kind::Unknown)?;
                }
                self.filter(&call.filter, Place::plain(scope))
            }
            Clause::Subquery(query) => self.subquery(query, scope),
            Clause::ScopedSubquery(call) => self.scoped_subquery(call, scope),
            Clause::With { .. } | Clause::Return(_) => {
                invalid(format!("Unexpected {}", clause.keyword()))
            }
        }
    }

    fn subquery(&self, query: &Query, scope: &mut Scope) -> Result<()> {
        for (name, of_type) in self.query(query, scope, Nesting::Call)?.unwrap_or_default() {
            self.pace.step()?;
            match scope.get(&name) {
                None => scope.bind(&name, of_type),
                Some(_) if self.hands_back(query, &name)? => {}
                Some(_) => {
                    return invalid(format!("Variable `{name}` already declared in outer scope"));
                }
            }
        }
        Ok(())
    }

    fn scoped_subquery(&self, call: &ScopedSubquery, scope: &mut Scope) -> Result<()> {
        let mut imported = Scope {
            outer: call.imports.is_none().then_some(&*scope),
            ..Scope::default()
        };
        for name in call.imports.iter().flatten() {
            self.pace.step()?;
            imported.bind(name, scope.require(name)?);
        }
        let columns = self.query(&call.query, &imported, Nesting::ScopedCall)?;
        for (name, of_type) in columns.unwrap_or_default() {
            self.pace.step()?;
            if scope.declare(&name, of_type).is_err() {
                return invalid(format!("Variable `{name}` already declared in outer scope"));
            }
        }
        Ok(())
    }

    /// Whether each branch imports the variable, leaves it as it is, and ends with `RETURN *`.
    fn hands_back(&self, query: &Query, name: &str) -> Result<bool> {
        for branch in &query.branches {
            let [
                Clause::With { .. },
                ..,
                Clause::Return(Projection { star: true, .. }),
            ] = &branch[..]
            else {
                return Ok(false);
            };
            for clause in branch {
                self.pace.step()?;
                let (Clause::With { projection, .. } | Clause::Return(projection)) = clause else {
                    continue;
                };
                let mut is_kept = projection.star;
                for item in &projection.items {
                    self.pace.step()?;
                    if item.name() == name {
                        is_kept = matches!(&item.expr, Expr::Variable(same) if same == name);
                    }
                }
                if !is_kept {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn set_item(&self, item: &SetItem, scope: &Scope) -> Result<()> {
        self.pace.step()?;
        let place = Place::plain(scope);
        match item {
            SetItem::Property { entity, value, .. } => {
                self.typed(entity, place, Kind::ENTITY)?;
                self.expr(value, place)?;
            }
            SetItem::Replace { variable, value } | SetItem::Extend { variable, value } => {
                scope.require(variable)?.expect(Kind::ENTITY)?;
                self.typed(value, place, Kind::WITH_PROPERTIES)?;
            }
            SetItem::ComputedProperty { entity, key, value } => {
                self.typed(entity, place, Kind::ENTITY)?;
                self.typed(key, place, &[Kind::String])?;
                self.expr(value, place)?;
            }
            SetItem::ComputedLabels { variable, labels } => {
                scope.require(variable)?.expect(&[Kind::Node])?;
                self.typed(labels, place, Kind::NAMES)?;
            }
            SetItem::Labels { variable, .. } => {
                scope.require(variable)?.expect(&[Kind::Node])?;
            }
        }
        Ok(())
    }
}

/// Whether a query may end with `clause`, though it is no `RETURN`.
fn concludes(clause: &Clause) -> bool {
    match clause {
        Clause::Subquery(query) | Clause::ScopedSubquery(ScopedSubquery { query, .. }) => {
            let mut last_clauses = query.branches.iter().filter_map(|branch| branch.last());
            !last_clauses.any(|last| matches!(last, Clause::Return(_)))
        }
        Clause::Call(_) => true,
        _ => clause.writes(),
    }
}

fn require_aliases(projection: &Projection) -> Result<()> {
    let unnamed =
        |item: &&ProjectionItem| item.alias.is_none() && !matches!(item.expr, Expr::Variable(_));
    match projection.items.iter().find(unnamed) {
        Some(item) => invalid(format!(
            "WITH clause projections must be aliased: {}",
            item.expr
        )),
        None => Ok(()),
    }
}
