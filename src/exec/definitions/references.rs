//! Which `PATH PATTERN` definitions a query or a definition refers to.

use cfpq_cypher::ast::*;
use foldhash::HashMap;

#[derive(Default)]
pub(in crate::exec) struct References {
    /// With repeats.
    pub names: Vec<String>,
    /// Whether a procedure is given a grammar that may be the name of any definition.
    pub may_be_any: bool,
}

impl References {
    pub(in crate::exec) fn of_query(query: &Query) -> Self {
        let mut found = Self::default();
        query.for_each_pattern(&mut |pattern| found.in_pattern(pattern));
        found.in_calls(query);
        query.for_each_expr(&mut |expr| found.in_expr(expr));
        found
    }

    pub(in crate::exec) fn of_definition(definition: &Definition) -> Self {
        let names = definition.references().into_iter().flatten();
        Self {
            names: names.map(String::from).collect(),
            may_be_any: false,
        }
    }

    fn in_pattern(&mut self, pattern: &Pattern) {
        for hop in pattern.hops() {
            hop.expr.walk(&mut |part| {
                if let PathExpr::Reference(name) = part {
                    self.names.push(name.clone());
                }
            });
        }
    }

    fn in_expr(&mut self, expr: &Expr) {
        expr.walk(&mut |part| {
            part.for_each_pattern(&mut |pattern| self.in_pattern(pattern));
            if let Expr::Exists(query) | Expr::Count(query) | Expr::Collect(query) = part {
                self.in_calls(query);
            }
        });
    }

    fn in_calls(&mut self, query: &Query) {
        for clause in query.branches.iter().flatten() {
            clause
                .subquery()
                .into_iter()
                .for_each(|inner| self.in_calls(inner));
            let Clause::Call(call) = clause else { continue };
            if call
                .name
                .get(..5)
                .is_some_and(|start| start.eq_ignore_ascii_case("cfpq."))
            {
                let texts = call.arguments.iter().filter_map(|argument| match argument {
                    Expr::String(text) => Some(text),
                    _ => None,
                });
                self.may_be_any |= texts.clone().next().is_none();
                self.names.extend(texts.filter_map(|text| named_in(text)));
            }
        }
    }
}

/// The definition that a procedure's grammar names, if it is such a name: `~Name`.
pub(in crate::exec) fn named_in(grammar: &str) -> Option<String> {
    let name = grammar.trim().strip_prefix(['~', '∼'])?.trim();
    let quoted = (name.strip_prefix('`')).and_then(|name| name.strip_suffix('`'));
    Some(quoted.map_or(name.into(), |name| name.replace("``", "`")))
}

/// Those of `definitions` that `query` is sure to use, itself or through others.
pub(in crate::exec) fn used<'a>(
    query: &Query,
    definitions: &'a [Definition],
) -> Vec<&'a Definition> {
    let mut unused: HashMap<_, _> = definitions.iter().map(|d| (&*d.name, d)).collect();
    let (mut pending, mut used) = (References::of_query(query).names, Vec::new());
    while let Some(name) = pending.pop() {
        if let Some(definition) = unused.remove(&*name) {
            pending.extend(References::of_definition(definition).names);
            used.push(definition);
        }
    }
    used
}
