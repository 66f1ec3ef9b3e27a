//! What a condition depends on, so that the cache knows which writes outdate its answers.
//!
//! A condition has no `rand()` and no procedure, so it depends on its variables, its patterns, its
//! parameters and the current time alone. Wherever a node or a relationship goes into something that
//! is not known here, the condition is taken to read everything.

use std::time::SystemTime;

use cfpq_cypher::ast::{BinaryOp, Clause, Expr, Hop, LabelExpr, Pattern, Query, UnaryOp};
use cfpq_solver::grammar::Recipe;
use cfpq_store::graph::Aspect;
use cfpq_store::value::Value;

use super::labels::Labels;
use super::scope::{Scope, Subject};
use crate::exec::functions::temporal;
use crate::plan::hop::Condition;

/// Returns the hops of its patterns, whose terms are still to be noted.
pub(super) fn note_condition<'c>(
    condition: &'c Condition,
    scope: &Scope,
    recipe: &mut Recipe,
) -> Vec<&'c Hop> {
    recipe.note(condition);
    let has_patterns = condition.expr.has_subquery();
    if has_patterns {
        recipe.look_around();
        // Those have parameters that are no expressions.
        let names = scope.definitions.parameters();
        names.for_each(|name| recipe.note((name, scope.parameters.get(name).ok())));
    }
    let mut reader = Reader {
        condition,
        has_patterns,
        scope,
        recipe,
        hops: Vec::new(),
    };
    // A key that is a node or a relationship is its id.
    if !reader.is_entity(&condition.expr) {
        reader.visit_test(&condition.expr);
    }
    reader.hops
}

struct Reader<'c, 'a> {
    condition: &'c Condition,
    has_patterns: bool,
    scope: &'a Scope,
    recipe: &'a mut Recipe,
    hops: Vec<&'c Hop>,
}

impl<'c> Reader<'c, '_> {
    /// What `expr` may be, if it is a variable for a node or a relationship. A variable of a
    /// comprehension may be taken for one, which only makes the condition seem to read more.
    fn subjects(&self, expr: &Expr) -> &'static [Subject] {
        match Subject::of(expr, self.condition) {
            Some(subject) if subject.is_node() => &[Subject::NODE],
            Some(_) => &[Subject::EDGE],
            None if self.has_patterns && matches!(expr, Expr::Variable(_)) => {
                &[Subject::NODE, Subject::EDGE]
            }
            None => &[],
        }
    }

    fn is_entity(&self, expr: &Expr) -> bool {
        !self.subjects(expr).is_empty()
    }

    fn visit(&mut self, expr: &'c Expr) {
        match expr {
            Expr::Property(owner, key) if self.is_entity(owner) => {
                return self.property(self.subjects(owner), key);
            }
            // A relationship keeps its type for as long as the matrix that has it does.
            Expr::HasLabels(owner, names) if self.is_entity(owner) => {
                return Labels::all(names, &self.scope.graph).note(self.recipe);
            }
            Expr::LabelTest(owner, test) if self.is_entity(owner) => {
                self.labels(test);
                return test.for_each_expr(&mut |names| self.visit(names));
            }
            Expr::Binary(BinaryOp::Equal | BinaryOp::NotEqual, ..) => {
                return expr.for_each_child(&mut |side| self.visit_identity(side));
            }
            Expr::Call(call) if call.name == "id" => {
                return expr.for_each_child(&mut |argument| self.visit_identity(argument));
            }
            Expr::Call(call) if call.name == "size" => {
                return expr.for_each_child(&mut |argument| self.visit_test(argument));
            }
            Expr::And(_) | Expr::Or(_) | Expr::Xor(_) | Expr::Unary(UnaryOp::Not, _) => {
                return expr.for_each_child(&mut |operand| self.visit_test(operand));
            }
            // No later query may take over what was derived for this one's time.
            Expr::Call(call) => {
                let converts = call.arguments.first().is_some_and(|a| self.is_no_map(a));
                if temporal::reads_clock(&call.name, converts) {
                    self.recipe.note(SystemTime::now());
                }
            }
            Expr::Parameter(name) => self.recipe.note(self.scope.parameters.get(name).ok()),
            Expr::Exists(query) | Expr::Count(query) => return self.query(query),
            Expr::PatternComprehension(inner) => self.pattern(&inner.pattern),
            _ if expr.is_subquery() || self.is_entity(expr) => self.everything(),
            _ => {}
        }
        expr.for_each_child(&mut |child| self.visit(child));
    }

    /// False if that is not certain.
    fn is_no_map(&self, expr: &Expr) -> bool {
        match expr {
            Expr::String(_) => true,
            Expr::Property(owner, _) => Subject::of(owner, self.condition).is_some(),
            Expr::Parameter(name) => !matches!(self.scope.parameters.get(name), Ok(Value::Map(_))),
            _ => false,
        }
    }

    /// For an expression of which, if it is a node or a relationship, only the id counts.
    fn visit_identity(&mut self, expr: &'c Expr) {
        if !self.is_entity(expr) {
            self.visit(expr);
        }
    }

    /// For an expression of which, if it is a pattern, only the matches count, not what they hold.
    fn visit_test(&mut self, expr: &'c Expr) {
        let Expr::Pattern(pattern) = expr else {
            return self.visit(expr);
        };
        self.pattern(pattern);
        pattern.for_each_expr(&mut |inner| self.visit(inner));
    }

    fn query(&mut self, query: &'c Query) {
        for clause in query.branches.iter().flatten() {
            match clause {
                Clause::Match(matching) => {
                    for pattern in &matching.patterns {
                        self.pattern(pattern);
                        pattern.for_each_expr(&mut |inner| self.visit(inner));
                    }
                    (matching.filter.iter()).for_each(|filter| self.visit_test(filter));
                    continue;
                }
                Clause::Unwind { .. } | Clause::With { .. } | Clause::Return(_) => {}
                _ => self.everything(),
            }
            clause.for_each_expr(&mut |inner| self.visit(inner));
        }
    }

    /// All of a pattern but the expressions in it.
    fn pattern(&mut self, pattern: &'c Pattern) {
        let graph = &self.scope.graph;
        // Whether a new node with no label and no edge can be in no match.
        let mut is_anchored = false;
        for node in pattern.nodes() {
            let place = (node.variable.as_ref()).and_then(|name| self.condition.place(name));
            is_anchored |= place.is_some() || !node.labels.is_empty();
            Labels::all(&node.labels, graph).note(self.recipe);
            node.label_test.iter().for_each(|test| self.labels(test));
            self.map(Subject::NODE, node.properties.as_ref());
        }
        for link in pattern.relationships() {
            is_anchored |= link.length.is_none();
            let kinds = Vec::from_iter(link.types.iter().map(|name| graph.types().id(name)));
            self.recipe.note(&kinds);
            (self.recipe).read(kinds.is_empty().then_some(Aspect::AllTypes));
            (self.recipe).read(kinds.into_iter().flatten().map(Aspect::Type));
            self.map(Subject::EDGE, link.properties.as_ref());
        }
        self.hops.extend(pattern.hops());
        if !is_anchored || pattern.selector.is_some() || pattern.groups().next().is_some() {
            self.everything();
        }
    }

    fn map(&mut self, subject: Subject, map: Option<&Expr>) {
        match map {
            Some(Expr::Map(entries)) => {
                (entries.iter()).for_each(|(key, _)| self.property(&[subject], key));
            }
            Some(_) => self.everything(),
            None => {}
        }
    }

    fn property(&mut self, subjects: &[Subject], key: &str) {
        let key = self.scope.graph.keys().id(key);
        self.recipe.note(key);
        (self.recipe).read(
            subjects
                .iter()
                .filter_map(|subject| Some(subject.aspect(key?))),
        );
    }

    fn labels(&mut self, test: &LabelExpr) {
        match Labels::new(test, &self.scope.graph) {
            Some(labels) => labels.note(self.recipe),
            None => self.everything(),
        }
    }

    fn everything(&mut self) {
        self.recipe.read([Aspect::Everything]);
    }
}
