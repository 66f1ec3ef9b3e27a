//! From a plan's path patterns to a grammar, for one snapshot and the query's parameters.

use std::ops::Range;
use std::sync::Arc;

use cfpq_cypher::ast::{self, LabelExpr, PathExpr};
use cfpq_solver::grammar::{
    Body, Bracket, Edges, Grammar, Move, Recipe, Relation, Rule, RuleId, Term, TestId,
};
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Direction, Graph};
use cfpq_store::guard::Guard;
use foldhash::HashMap;

use super::labels::{Labels, types_passing};
use super::membership::Membership;
use super::reads::note_condition;
use super::scope::{Scope, Subject};
use crate::exec::Parameters;
use crate::plan::hop::{self, Condition, Definitions, Element, Part};

pub(in crate::exec) struct Binder<'a> {
    scope: Arc<Scope>,
    rules: HashMap<&'a str, RuleId>,
    grammar: Grammar,
    recipe: Recipe,
    guard: &'a Guard,
}

impl<'a> Binder<'a> {
    pub(in crate::exec) fn new(
        definitions: &'a Definitions,
        graph: &Graph,
        parameters: &Parameters,
        is_cached: bool,
        guard: &'a Guard,
    ) -> Result<Self> {
        let names = definitions
            .list
            .iter()
            .map(|definition| definition.name.as_str());
        let mut binder = Self {
            scope: Arc::new(Scope {
                graph: graph.clone(),
                parameters: parameters.clone(),
                definitions: definitions.clone(),
            }),
            rules: names.zip((0..).map(RuleId)).collect(),
            grammar: Grammar::default(),
            recipe: Recipe::new(is_cached),
            guard,
        };
        for definition in definitions.list.iter() {
            guard.check()?;
            let body = Body::Term(binder.parts(&definition.parts)?);
            binder.grammar.rules.push(Rule {
                name: definition.name.as_str().into(),
                body,
            });
        }
        Ok(binder)
    }

    pub(super) fn grammar(mut self, hop: &ast::Hop) -> Result<Grammar> {
        let start = self.hop(hop)?;
        Ok(self.finish(start))
    }

    /// The grammar of one definition.
    pub(in crate::exec) fn named(self, name: &str) -> Result<Grammar> {
        let start = self.call(name)?;
        Ok(self.finish(start))
    }

    /// The grammar of any definition, in either direction.
    pub(in crate::exec) fn any(self, count: usize) -> Grammar {
        let calls = || (0..count).map(|rule| Term::Call(RuleId(rule)));
        let reversed = calls().map(|call| Term::Reverse(Box::new(call)));
        self.finish(Term::Choice(calls().chain(reversed).collect()))
    }

    /// The grammar of the pattern in a condition, from its first node or, if `is_turned`, its last.
    pub(super) fn of_relation(
        mut self,
        relation: &hop::Relation,
        is_turned: bool,
    ) -> Result<Grammar> {
        let start = self.relation(relation, is_turned)?;
        Ok(self.finish(start))
    }

    fn relation(&mut self, relation: &hop::Relation, is_turned: bool) -> Result<Term> {
        let term = self.parts(&relation.parts)?;
        Ok(match is_turned {
            true => Term::Reverse(Box::new(term)),
            false => term,
        })
    }

    fn meet(&mut self, inside: &[Part], relation: &Arc<hop::Relation>) -> Result<Term> {
        let is_turned = relation.ends[0] != Some(0);
        let (body, term) = (self.parts(inside)?, self.relation(relation, is_turned)?);
        let is_negated = relation.is_negated;
        self.recipe.note(("relation", is_negated));
        self.recipe.consult(&term);
        // Either is solved from the node where its walk began.
        let [test, backwards] = [is_turned, !is_turned].map(|is_turned| {
            let (asker, scope) = (
                Membership::new(relation.clone(), is_turned),
                self.scope.clone(),
            );
            (self.grammar).add_test(Arc::new(move |ends, guard| {
                asker.holds(ends, &scope, guard)
            }))
        });
        let relation = Relation {
            term,
            is_negated,
            backwards,
        };
        self.grammar.relations.insert(test, relation);
        Ok(Term::Filtered(Box::new(body), test))
    }

    fn finish(self, start: Term) -> Grammar {
        Grammar {
            start,
            conditions: Some(self.recipe),
            ..self.grammar
        }
    }

    fn call(&self, name: &str) -> Result<Term> {
        let rule = self.rules.get(name).map(|&rule| Term::Call(rule));
        rule.ok_or_else(|| Error::Invalid(format!("Path pattern '{name}' not defined")))
    }

    fn parts(&mut self, parts: &[Part]) -> Result<Term> {
        let terms = parts.iter().map(|part| self.part(part));
        terms.collect::<Result<_>>().map(Term::Sequence)
    }

    fn part(&mut self, part: &Part) -> Result<Term> {
        Ok(match part {
            Part::Element(element) => {
                let once = Term::Move(self.element(element)?);
                match element {
                    Element::Relationship(
                        ast::RelationshipPattern {
                            length: Some(range),
                            ..
                        },
                        _,
                    ) => self.repeat(once, range, 1)?,
                    _ => once,
                }
            }
            Part::Hop(hop) => self.hop(hop)?,
            Part::Filtered(inside, condition) => {
                Term::Filtered(Box::new(self.parts(inside)?), self.test(condition)?)
            }
            Part::Meet(inside, relation) => self.meet(inside, relation)?,
            Part::Keyed(elements, inside, keys) => {
                self.recipe.note(("keys", keys.len()));
                (keys.iter().flatten()).try_for_each(|key| self.note(key))?;
                let [open, close] = self
                    .scope
                    .keys(keys, self.guard)?
                    .map(|key| self.grammar.add_key(key));
                let open = Bracket {
                    by: self.element(&elements[0])?,
                    key: open,
                };
                let close = Bracket {
                    by: self.element(&elements[1])?,
                    key: close,
                };
                Term::Keyed(Box::new((open, self.parts(inside)?, close)))
            }
        })
    }

    fn element(&mut self, element: &Element) -> Result<Move> {
        let (mut by, conditions) = match element {
            Element::Compound(elements, conditions) => return self.compound(elements, conditions),
            Element::Node(node, conditions) => (
                self.node(&node.labels, None, node.properties.as_ref())?,
                conditions,
            ),
            Element::Relationship(link, conditions) => {
                let types = self.scope.graph.types();
                let mut kinds: Vec<_> = link
                    .types
                    .iter()
                    .filter_map(|name| types.id(name))
                    .collect();
                kinds.sort_unstable();
                kinds.dedup();
                let edges = Some(Edges {
                    kinds: (!link.types.is_empty()).then_some(kinds),
                    direction: match link.direction {
                        ast::Direction::Right => Some(Direction::Outgoing),
                        ast::Direction::Left => Some(Direction::Incoming),
                        ast::Direction::Both => None,
                    },
                });
                let map = link
                    .properties
                    .iter()
                    .map(|map| self.properties(Subject::EDGE, map));
                (
                    Move {
                        edges,
                        tests: map.collect::<Result<_>>()?,
                        ..Move::default()
                    },
                    conditions,
                )
            }
        };
        for condition in conditions {
            if !self.narrow(&mut by, condition) {
                by.tests.push(self.test(condition)?);
            }
        }
        Ok(by)
    }

    /// If `condition` only tests the type of the move's edge, leaves the move the types that pass.
    fn narrow(&self, by: &mut Move, condition: &Condition) -> bool {
        if let (Some(edges), ast::Expr::LabelTest(owner, test)) = (&mut by.edges, &condition.expr)
            && Subject::of(owner, condition).is_some_and(|subject| !subject.is_node())
            && let Some(kinds) = types_passing(test, edges.kinds.as_deref(), &self.scope.graph)
        {
            edges.kinds = Some(kinds);
            return true;
        }
        false
    }

    fn compound(
        &mut self,
        elements: &[Element],
        conditions: &[(Range<usize>, Condition)],
    ) -> Result<Move> {
        let (mut links, mut spanning) = (Vec::new(), Vec::new());
        for element in elements {
            let (by, start) = (self.element(element)?, links.len());
            links.extend(by.edges);
            spanning.extend(by.tests.iter().map(|&test| (start..links.len(), test)));
        }
        for (links, condition) in conditions {
            spanning.push((links.clone(), self.test(condition)?));
        }
        let mut links = links.into_iter();
        Ok(Move {
            edges: links.next(),
            tests: Vec::new(),
            further: links.collect(),
            spanning,
        })
    }

    fn node(
        &mut self,
        labels: &[String],
        test: Option<&LabelExpr>,
        map: Option<&ast::Expr>,
    ) -> Result<Move> {
        let (mut by, graph) = (Move::default(), &self.scope.graph);
        let plain = (!labels.is_empty()).then(|| Labels::all(labels, graph));
        let test = test.map(|test| Labels::new(test, graph).ok_or_else(|| computed(test)));
        for labels in plain.into_iter().chain(test.transpose()?) {
            let test = self.scope.labels(labels, &mut self.recipe);
            by.tests.push(self.grammar.add_test(test));
        }
        if let Some(map) = map {
            by.tests.push(self.properties(Subject::NODE, map)?);
        }
        Ok(by)
    }

    fn properties(&mut self, subject: Subject, map: &ast::Expr) -> Result<TestId> {
        Ok(self.grammar.add_test(self.scope.properties(
            subject,
            map,
            &mut self.recipe,
            self.guard,
        )?))
    }

    fn test(&mut self, condition: &Condition) -> Result<TestId> {
        self.note(condition)?;
        let test = self.scope.test(condition, self.guard)?;
        Ok(self.grammar.add_test(test))
    }

    /// Notes for the cache what a condition means and reads.
    fn note(&mut self, condition: &Condition) -> Result<()> {
        for hop in note_condition(condition, &self.scope, &mut self.recipe) {
            let term = self.hop(hop)?;
            self.recipe.consult(&term);
        }
        Ok(())
    }

    fn repeat(&self, body: Term, range: &ast::Range, least: u64) -> Result<Term> {
        let value = |bound: &Option<ast::Bound>| {
            bound
                .as_ref()
                .map(|bound| self.scope.parameters.bound(bound))
                .transpose()
        };
        match (value(&range.min)?.unwrap_or(least), value(&range.max)?) {
            (min, Some(max)) if min > max => Err(Error::Invalid(format!(
                "The lower bound of a repeat, {min}, is above its upper bound, {max}"
            ))),
            (min, max) => Ok(body.repeat(min, max)),
        }
    }

    fn hop(&mut self, hop: &ast::Hop) -> Result<Term> {
        let term = self.expr(&hop.expr, &[])?;
        Ok(match hop.direction {
            ast::Direction::Right => term,
            ast::Direction::Left => Term::Reverse(Box::new(term)),
            ast::Direction::Both => Term::Symmetric(Box::new(term)),
        })
    }

    /// `tests` are those of the maps around `expr`, which all its edges must pass.
    fn expr(&mut self, expr: &PathExpr, tests: &[TestId]) -> Result<Term> {
        self.guard.reserve(0)?;
        let edge = |kinds| {
            let edges = Some(Edges {
                kinds,
                direction: Some(Direction::Outgoing),
            });
            Term::Move(Move {
                edges,
                tests: tests.to_vec(),
                ..Move::default()
            })
        };
        Ok(match expr {
            PathExpr::Type(name) => edge(Some(
                self.scope.graph.types().id(name).into_iter().collect(),
            )),
            PathExpr::Types(test) => edge(Some(
                types_passing(test, None, &self.scope.graph).ok_or_else(|| computed(test))?,
            )),
            PathExpr::AnyEdge => edge(None),
            PathExpr::Reference(name) => self.call(name)?,
            PathExpr::Node {
                labels,
                label_test,
                properties,
            } => {
                let map = (!properties.is_empty()).then(|| ast::Expr::Map(properties.clone()));
                match self.node(labels, label_test.as_deref(), map.as_ref())? {
                    by if by.tests.is_empty() => Term::EMPTY_WORD,
                    by => Term::Move(by),
                }
            }
            PathExpr::Sequence(parts) => Term::Sequence(self.exprs(parts, tests)?),
            PathExpr::Choice(parts) => Term::Choice(self.exprs(parts, tests)?),
            PathExpr::Repeat(body, range) => {
                let body = self.expr(body, tests)?;
                self.repeat(body, range, 0)?
            }
            PathExpr::Reverse(body) => Term::Reverse(Box::new(self.expr(body, tests)?)),
            PathExpr::EitherWay(body) => Term::Symmetric(Box::new(self.expr(body, tests)?)),
            PathExpr::WithProperties(body, map) => {
                let test = self.properties(Subject::EDGE, &ast::Expr::Map(map.clone()))?;
                self.expr(body, &[tests, &[test]].concat())?
            }
        })
    }

    fn exprs(&mut self, parts: &[PathExpr], tests: &[TestId]) -> Result<Vec<Term>> {
        parts.iter().map(|part| self.expr(part, tests)).collect()
    }
}

fn computed(test: &LabelExpr) -> Error {
    Error::Unsupported(format!("The computed name in {test}, in a hop,"))
}
