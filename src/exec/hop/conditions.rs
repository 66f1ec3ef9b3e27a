//! Labels, property maps and `WHERE` conjuncts, as the opaque functions that the engines call.

use std::sync::Arc;

use cfpq_cypher::ast;
use cfpq_solver::grammar::{self, Crossing, Numbering, Recipe, Test};
use cfpq_store::error::Result;
use cfpq_store::graph::KeyId;
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Value};

use super::labels::Labels;
use super::membership::Membership;
use super::scope::{Scope, Subject};
use super::subquery::Subquery;
use crate::exec::RowExpression;
use crate::plan::Role;
use crate::plan::hop::{Condition, Relation};

/// The usual keys of brackets, equalities of those, and labels are read straight from the graph.
enum Evaluator {
    Entity(Subject),
    Property(Subject, Option<KeyId>),
    Equal(Box<[Evaluator; 2]>),
    Labels(Subject, Labels),
    General(RowExpression, Vec<Subject>),
    Membership(Membership),
    Subquery(Box<Subquery>),
}

impl Evaluator {
    fn new(condition: &Condition, role: Role, scope: &Scope, guard: &Guard) -> Result<Self> {
        if let Some(direct) = Self::direct(&condition.expr, condition, scope) {
            return Ok(direct);
        } else if let (Role::Test, Some(relation)) = (role, Relation::of(condition, guard)) {
            let is_turned = relation.ends[0].is_none();
            return Ok(Self::Membership(Membership::new(
                relation.into(),
                is_turned,
            )));
        } else if condition.expr.has_subquery() {
            return Ok(Self::Subquery(Subquery::new(condition, role).into()));
        }
        let variables = condition.variables.iter();
        let (names, subjects): (Vec<&str>, Vec<Subject>) = variables
            .map(|(name, place)| (name.as_str(), Subject(*place)))
            .unzip();
        Ok(Self::General(
            RowExpression::compile(&condition.expr, &names, guard)?,
            subjects,
        ))
    }

    fn direct(expr: &ast::Expr, condition: &Condition, scope: &Scope) -> Option<Self> {
        let node = |expr| Subject::of(expr, condition).filter(|subject| subject.is_node());
        Some(match expr {
            ast::Expr::LabelTest(owner, test) => {
                Self::Labels(node(owner)?, Labels::new(test, &scope.graph)?)
            }
            ast::Expr::Property(owner, key) => {
                Self::Property(Subject::of(owner, condition)?, scope.graph.keys().id(key))
            }
            ast::Expr::Binary(ast::BinaryOp::Equal, left, right) => {
                let side = |side| Self::direct(side, condition, scope);
                Self::Equal(Box::new([side(left)?, side(right)?]))
            }
            _ => Self::Entity(Subject::of(expr, condition)?),
        })
    }

    #[inline]
    fn evaluate(&self, crossing: Crossing, scope: &Scope, guard: &Guard) -> Result<Value> {
        match self {
            Self::Entity(subject) => Ok(subject.value(crossing)),
            Self::Property(subject, key) => Ok(subject.property(*key, crossing, &scope.graph)),
            Self::Equal(sides) => {
                let left = sides[0].evaluate(crossing, scope, guard)?;
                let verdict = left.equals(&sides[1].evaluate(crossing, scope, guard)?);
                Ok(verdict.map_or(Value::Null, Value::Bool))
            }
            Self::Labels(subject, labels) => {
                let node = NodeId(crossing.id(subject.0));
                Ok(Value::Bool(labels.hold(node, &scope.graph)))
            }
            Self::Membership(asker) => asker.holds(crossing, scope, guard).map(Value::Bool),
            Self::Subquery(subquery) => subquery.evaluate(crossing, scope, guard),
            Self::General(expr, subjects) => {
                let row: Vec<Value> = subjects
                    .iter()
                    .map(|subject| subject.value(crossing))
                    .collect();
                expr.evaluate(&row, &scope.graph, &scope.parameters, guard)
            }
        }
    }
}

pub(super) fn holds(verdict: Value) -> Result<bool> {
    match verdict {
        Value::Bool(holds) => Ok(holds),
        Value::Null => Ok(false),
        other => Err(other.mismatch("Boolean or Null")),
    }
}

/// What is given a recipe notes there what it means.
impl Scope {
    pub(super) fn labels(self: &Arc<Self>, labels: Labels, recipe: &mut Recipe) -> Test {
        labels.note(recipe);
        let scope = self.clone();
        Arc::new(move |crossing, _| Ok(labels.hold(crossing.from, &scope.graph)))
    }

    /// `map` is a map, or a parameter that holds one.
    pub(super) fn properties(
        self: &Arc<Self>,
        subject: Subject,
        map: &ast::Expr,
        recipe: &mut Recipe,
        guard: &Guard,
    ) -> Result<Test> {
        let map = RowExpression::compile(map, &[], guard)?.evaluate(
            &[],
            &self.graph,
            &self.parameters,
            guard,
        )?;
        let Value::Map(entries) = map else {
            return Err(map.mismatch("Map"));
        };
        let entries = entries.iter();
        let wanted: Vec<_> = entries
            .map(|(key, value)| (self.graph.keys().id(key), value.clone()))
            .collect();
        recipe.note((subject, &wanted));
        recipe.read(
            wanted
                .iter()
                .filter_map(|entry| Some(subject.aspect(entry.0?))),
        );
        let scope = self.clone();
        Ok(Arc::new(move |crossing, _| {
            Ok(wanted.iter().all(|(key, value)| {
                subject.property(*key, crossing, &scope.graph).equals(value) == Some(true)
            }))
        }))
    }

    pub(super) fn test(self: &Arc<Self>, condition: &Condition, guard: &Guard) -> Result<Test> {
        let evaluator = Evaluator::new(condition, Role::Test, self, guard)?;
        let scope = self.clone();
        Ok(Arc::new(move |crossing, guard| {
            holds(evaluator.evaluate(crossing, &scope, guard)?)
        }))
    }

    /// The key functions of the opening and the closing side.
    pub(super) fn keys(
        self: &Arc<Self>,
        pairs: &[[Condition; 2]],
        guard: &Guard,
    ) -> Result<[grammar::Key; 2]> {
        let numbering = Arc::new(Numbering::default());
        let side = |side: usize| -> Result<grammar::Key> {
            let parts = pairs
                .iter()
                .map(|pair| Evaluator::new(&pair[side], Role::Key, self, guard));
            let parts = parts.collect::<Result<Vec<_>>>()?;
            let (scope, numbering) = (self.clone(), numbering.clone());
            Ok(Arc::new(move |crossing, guard| {
                let evaluate = |part: &Evaluator| part.evaluate(crossing, &scope, guard);
                Ok(numbering.number(match &parts[..] {
                    [only] => evaluate(only)?,
                    _ => Value::List(parts.iter().map(evaluate).collect::<Result<_>>()?),
                }))
            }))
        };
        Ok([side(0)?, side(1)?])
    }
}
