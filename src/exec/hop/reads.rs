//! What a condition depends on, so that the cache knows which writes outdate its answers.

use std::time::SystemTime;

use cfpq_cypher::ast::{BinaryOp, Expr};
use cfpq_solver::grammar::Recipe;
use cfpq_store::graph::Aspect;
use cfpq_store::value::Value;

use super::scope::{Scope, Subject};
use crate::exec::functions::temporal;
use crate::plan::hop::Condition;

pub(super) fn note_condition(condition: &Condition, scope: &Scope, recipe: &mut Recipe) {
    recipe.note(condition);
    let mut reader = Reader {
        condition,
        scope,
        recipe,
    };
    reader.visit(&condition.expr);
}

/// A condition has no patterns and no `rand()`, so it depends on its variables, its parameters and
/// the current time alone.
struct Reader<'a> {
    condition: &'a Condition,
    scope: &'a Scope,
    recipe: &'a mut Recipe,
}

impl Reader<'_> {
    /// A variable of a comprehension may hide it, which only makes the condition seem to read more.
    fn subject(&self, expr: &Expr) -> Option<Subject> {
        Subject::of(expr, self.condition)
    }

    fn visit(&mut self, expr: &Expr) {
        let graph = &self.scope.graph;
        match expr {
            Expr::Property(owner, key) => {
                if let Some(subject) = self.subject(owner) {
                    let key = graph.keys().id(key);
                    self.recipe.note(key);
                    return self.recipe.read(key.map(|key| subject.aspect(key)));
                }
            }
            Expr::HasLabels(owner, names) => {
                if self.subject(owner).is_some_and(Subject::is_node) {
                    let labels: Vec<_> = names.iter().map(|name| graph.labels().id(name)).collect();
                    self.recipe.note(&labels);
                    return self
                        .recipe
                        .read(labels.into_iter().flatten().map(Aspect::Label));
                }
            }
            Expr::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right) => {
                return [left, right]
                    .into_iter()
                    .for_each(|side| self.visit_identity(side));
            }
            Expr::Call(call) if call.name == "id" => {
                return call
                    .arguments
                    .iter()
                    .for_each(|argument| self.visit_identity(argument));
            }
            // No later query may take over what was derived for this one's time.
            Expr::Call(call) => {
                let converts = call.arguments.first().is_some_and(|a| self.is_no_map(a));
                if temporal::reads_clock(&call.name, converts) {
                    self.recipe.note(SystemTime::now());
                }
            }
            Expr::Parameter(name) => self.recipe.note(self.scope.parameters.get(name).ok()),
            _ if self.subject(expr).is_some() => self.recipe.read([Aspect::Everything]),
            _ => {}
        }
        expr.for_each_child(&mut |child| self.visit(child));
    }

    /// False if that is not certain.
    fn is_no_map(&self, expr: &Expr) -> bool {
        match expr {
            Expr::String(_) => true,
            Expr::Property(owner, _) => self.subject(owner).is_some(),
            Expr::Parameter(name) => !matches!(self.scope.parameters.get(name), Ok(Value::Map(_))),
            _ => false,
        }
    }

    /// For an expression of which, if it is a node or a relationship, only the id counts.
    fn visit_identity(&mut self, expr: &Expr) {
        if self.subject(expr).is_none() {
            self.visit(expr);
        }
    }
}
