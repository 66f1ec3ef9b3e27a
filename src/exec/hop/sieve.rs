//! Takes out of a grammar the edges that the `WHERE` of a `shortestPath` forbids.

use std::sync::Arc;

use cfpq_solver::grammar::{Body, Crossing, Grammar, Term, TestId};
use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::conditions::holds;
use crate::exec::{Context, RowExpression};
use crate::plan::{Conditions, Expr, Slot};

/// `inputs` are the slots of the incoming record that the tests read, with their values.
pub(super) fn restrict(
    grammar: &mut Grammar,
    conditions: &Conditions,
    inputs: &[(Slot, Value)],
    cx: &Context,
) {
    if conditions.element_tests().next().is_none() {
        return;
    }
    let (mut slots, values): (Vec<_>, Vec<_>) = inputs.iter().cloned().unzip();
    slots.push(conditions.item);
    let compile = |tests: &[Expr]| -> Vec<_> {
        let each = |test: &Expr| RowExpression::over(test.clone(), slots.clone());
        tests.iter().map(each).collect()
    };
    let (of_edges, of_nodes) = (compile(&conditions.edges), compile(&conditions.nodes));
    let (graph, parameters) = (cx.graph().clone(), cx.parameters.clone());
    let passes = move |tests: &[RowExpression], item: Value, guard: &Guard| -> Result<bool> {
        let row = [&values[..], &[item]].concat();
        for test in tests {
            if !holds(test.evaluate(&row, &graph, &parameters, guard)?)? {
                return Ok(false);
            }
        }
        Ok(true)
    };
    let test = grammar.add_test(Arc::new(move |crossing: Crossing, guard| {
        Ok(passes(&of_edges, crossing.edge.into(), guard)?
            && passes(&of_nodes, crossing.from.into(), guard)?
            && passes(&of_nodes, crossing.to.into(), guard)?)
    }));
    grammar.conditions = None;
    // Conditions are about the rules as they were, which only their tests still know.
    grammar.relations.clear();
    require(&mut grammar.start, test);
    for rule in &mut grammar.rules {
        match &mut rule.body {
            Body::Term(term) => require(term, test),
            Body::Automaton(states) => (states.iter_mut().flat_map(|state| &mut state.1))
                .for_each(|transition| require(&mut transition.0, test)),
        }
    }
}

/// Makes every edge of `term` pass `test`.
fn require(term: &mut Term, test: TestId) {
    match term {
        Term::Move(by) => by.require(test),
        Term::Call(_) => {}
        Term::Sequence(parts) | Term::Choice(parts) => {
            parts.iter_mut().for_each(|part| require(part, test));
        }
        Term::Repeat { body, .. }
        | Term::Reverse(body)
        | Term::Symmetric(body)
        | Term::Filtered(body, _) => require(body, test),
        Term::Keyed(keyed) => {
            keyed.0.by.require(test);
            require(&mut keyed.1, test);
            keyed.2.by.require(test);
        }
    }
}
