//! Gives a query the stored definitions that it refers to.

use cfpq_cypher::ast::*;
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use foldhash::{HashMap, HashSet};

use super::references::References;

/// Reads back what a graph stores under `name`.
pub(super) fn parse(name: &str, text: &str, guard: &Guard) -> Result<Definition> {
    let parsed = cfpq_cypher::parse_while(&format!("CREATE {text}"), &|| guard.check().is_ok());
    guard.check()?;
    let cause = match parsed {
        Ok(Statement::CreatePathPatterns(mut all))
            if all.len() == 1 && all[0].definition.name == name =>
        {
            return Ok(all.remove(0).definition);
        }
        Ok(_) => "its text defines something else".into(),
        Err(error) => error.to_string(),
    };
    Err(Error::Invalid(format!(
        "Stored path pattern '{name}' cannot be read: {cause}"
    )))
}

/// What a query and its own definitions refer to but do not define.
fn open_references(own: &[Definition], query: &Query) -> References {
    let mut all = References::of_query(query);
    for definition in own {
        all.names
            .extend(References::of_definition(definition).names);
    }
    let defined: HashSet<_> = own.iter().map(|definition| &definition.name).collect();
    all.names.retain(|name| !defined.contains(name));
    all
}

/// Whether it takes a graph to tell what the statement means.
pub(in crate::exec) fn may_use_stored(statement: &Statement) -> bool {
    let Statement::Query { definitions, query } = statement else {
        return false;
    };
    let open = open_references(definitions, query);
    open.may_be_any || !open.names.is_empty()
}

/// The query's own definitions, and the stored ones that it may use.
///
/// One of its own hides a stored one from the query, but not from other stored ones, which mean
/// the same in every query. So a hidden one that is needed gets another name.
pub(in crate::exec) fn with_stored(
    own: &[Definition],
    query: &Query,
    graph: &Graph,
    guard: &Guard,
) -> Result<Vec<Definition>> {
    let (stored, open) = (graph.path_patterns(), open_references(own, query));
    let defined: HashSet<_> = own.iter().map(|definition| &*definition.name).collect();
    let mut pending = open.names;
    if open.may_be_any {
        let visible = stored.keys().filter(|name| !defined.contains(&***name));
        pending.extend(visible.map(|name| name.to_string()));
    }
    let (mut found, mut seen, mut aliases) = (Vec::new(), HashSet::default(), HashMap::default());
    while let Some(name) = pending.pop() {
        let Some(text) = stored.get(&*name).filter(|_| seen.insert(name.clone())) else {
            continue;
        };
        let definition = parse(&name, text, guard)?;
        pending.extend(References::of_definition(&definition).names);
        found.push(definition);
        if defined.contains(&*name) {
            let is_free =
                |alias: &String| !defined.contains(&**alias) && !stored.contains_key(&**alias);
            let mut candidates = (1..).map(|n| format!("{name} (stored {n})"));
            aliases.extend(candidates.find(is_free).map(|alias| (name.clone(), alias)));
        }
    }
    let renaming = Renaming(aliases);
    (found.iter_mut()).for_each(|definition| renaming.definition(definition));
    Ok([own.to_vec(), found].concat())
}

struct Renaming(HashMap<String, String>);

impl Renaming {
    fn name(&self, name: &mut String) {
        if let Some(alias) = self.0.get(name) {
            name.clone_from(alias);
        }
    }

    fn definition(&self, definition: &mut Definition) {
        self.name(&mut definition.name);
        self.pattern(&mut definition.pattern);
        (definition.pattern).for_each_expr_mut(&mut |expr| self.expr(expr));
        (definition.filter.iter_mut()).for_each(|filter| self.expr(filter));
    }

    fn pattern(&self, pattern: &mut Pattern) {
        for step in &mut pattern.steps {
            if let Link::Hop(hop) = &mut step.link {
                self.path(&mut hop.expr);
            }
        }
    }

    fn path(&self, expr: &mut PathExpr) {
        match expr {
            PathExpr::Reference(name) => self.name(name),
            PathExpr::Sequence(parts) | PathExpr::Choice(parts) => {
                parts.iter_mut().for_each(|part| self.path(part));
            }
            PathExpr::Repeat(inner, _)
            | PathExpr::Reverse(inner)
            | PathExpr::EitherWay(inner)
            | PathExpr::WithProperties(inner, _) => self.path(inner),
            _ => {}
        }
    }

    fn expr(&self, expr: &mut Expr) {
        match expr {
            Expr::Pattern(pattern) | Expr::ShortestPath(pattern) => self.pattern(pattern),
            Expr::PatternComprehension(inner) => self.pattern(&mut inner.pattern),
            Expr::Exists(query) | Expr::Count(query) | Expr::Collect(query) => self.query(query),
            _ => {}
        }
        expr.for_each_child_mut(&mut |child| self.expr(child));
    }

    fn query(&self, query: &mut Query) {
        for clause in query.branches.iter_mut().flatten() {
            match clause {
                Clause::Match(clause) => clause.patterns.iter_mut().for_each(|p| self.pattern(p)),
                Clause::Subquery(query) | Clause::ScopedSubquery(ScopedSubquery { query, .. }) => {
                    self.query(query)
                }
                _ => {}
            }
        }
    }
}
