//! Asking a solver of its own whether the pattern of a condition matches.

use std::sync::Arc;

use cfpq_solver::grammar::Crossing;
use cfpq_solver::{Demand, NodeMap, Settings, Solver};
use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use parking_lot::Mutex;

use super::Binder;
use super::scope::Scope;
use crate::plan::hop::Relation;

pub(super) struct Membership {
    relation: Arc<Relation>,
    /// Whether the pattern is followed from its last node.
    is_turned: bool,
    /// It is made when a walk first gets here, and is of no use after an error.
    asked: Mutex<Option<Box<Asked>>>,
}

struct Asked {
    solver: Solver,
    /// By source, one more than whether it has any end.
    known: NodeMap,
    ends: Vec<u32>,
}

impl Membership {
    /// The end from which the pattern is followed must not be free.
    pub(super) fn new(relation: Arc<Relation>, is_turned: bool) -> Self {
        Self {
            relation,
            is_turned,
            asked: Mutex::default(),
        }
    }

    pub(super) fn holds(&self, at: Crossing, scope: &Scope, guard: &Guard) -> Result<bool> {
        let mut slot = self.asked.lock();
        let mut asked = match slot.take() {
            Some(asked) => asked,
            None => self.bind(scope, guard)?,
        };
        let [first, last] = self.relation.ends.map(|end| end.map(|place| at.id(place)));
        let is_matched = match if self.is_turned {
            (last, first)
        } else {
            (first, last)
        } {
            (Some(source), Some(target)) => {
                asked.solver.relates(source, target, &mut guard.pacer())?
            }
            (Some(source), None) => asked.has_end(source, scope, guard)?,
            (None, _) => false,
        };
        *slot = Some(asked);
        Ok(is_matched != self.relation.is_negated)
    }

    fn bind(&self, scope: &Scope, guard: &Guard) -> Result<Box<Asked>> {
        let (definitions, graph) = (&scope.definitions, &scope.graph);
        let binder = Binder::new(definitions, graph, &scope.parameters, false, guard)?;
        let grammar = binder.of_relation(&self.relation, self.is_turned)?;
        Ok(Box::new(Asked {
            solver: Solver::new(&grammar, graph, Settings::default(), guard)?,
            known: NodeMap::default(),
            ends: Vec::new(),
        }))
    }
}

impl Asked {
    fn has_end(&mut self, source: u32, scope: &Scope, guard: &Guard) -> Result<bool> {
        let known = self.known.slot(source, scope.graph.nodes().bound());
        if *known == 0 {
            let pacer = &mut guard.pacer();
            self.ends.clear();
            self.solver.begin_chunk([source].into_iter(), guard)?;
            self.solver.start(source, Demand::AtMost(1), pacer)?;
            self.solver.read(1, &mut self.ends, pacer)?;
            *known = 1 + u32::from(!self.ends.is_empty());
        }
        Ok(*known > 1)
    }
}
