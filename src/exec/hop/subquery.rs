//! Conditions that hold patterns, run as plans. Any thread of an engine may evaluate one, at any time.
//!
//! Their hops have solvers of their own, which run `auto` on one thread, and last as long as the
//! condition does. Nothing is planned or bound before a walk gets to it.

use std::cell::RefCell;
use std::sync::OnceLock;

use cfpq_solver::grammar::Crossing;
use cfpq_solver::{Settings, Solver};
use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;
use foldhash::HashMap;
use parking_lot::Mutex;
use smallvec::SmallVec;

use super::scope::{Scope, Subject};
use crate::exec::batch::{Batch, Column};
use crate::exec::pipeline::Runner;
use crate::exec::{Builtins, Context};
use crate::plan::hop::Condition;
use crate::plan::{self, Environment, Plan, Role, Slot};

/// By step id, the solvers of a plan's hops while it is not running.
pub(in crate::exec) type Solvers = RefCell<HashMap<usize, Solver>>;

/// Any expression, which a plan evaluates for one record at a time.
pub(super) struct Subquery {
    condition: Condition,
    role: Role,
    plan: OnceLock<Plan>,
    /// A set for each thread that has run it.
    solvers: Mutex<Vec<Solvers>>,
    /// By the ids of its variables, where there can be no more of them than nodes and edges.
    known: Mutex<HashMap<SmallVec<[u32; 4]>, Value>>,
}

impl Subquery {
    pub(super) fn new(condition: &Condition, role: Role) -> Self {
        Self {
            condition: condition.clone(),
            role,
            plan: OnceLock::new(),
            solvers: Mutex::default(),
            known: Mutex::default(),
        }
    }

    pub(super) fn evaluate(&self, at: Crossing, scope: &Scope, guard: &Guard) -> Result<Value> {
        let variables = &self.condition.variables;
        if variables.len() > 1 && !at.is_one_edge() {
            return self.run(at, scope, guard);
        }
        let ids: SmallVec<_> = variables.iter().map(|(_, place)| at.id(*place)).collect();
        if let Some(value) = self.known.lock().get(&ids) {
            return Ok(value.clone());
        }
        let value = self.run(at, scope, guard)?;
        self.known.lock().insert(ids, value.clone());
        Ok(value)
    }

    fn plan(&self, scope: &Scope, guard: &Guard) -> Result<&Plan> {
        if let Some(plan) = self.plan.get() {
            return Ok(plan);
        }
        let environment = Environment {
            graph: &scope.graph,
            catalog: &Builtins,
            guard,
            rewrites: true,
        };
        let plan = plan::condition(&self.condition, self.role, &scope.definitions, environment)?;
        Ok(self.plan.get_or_init(|| plan))
    }

    fn run(&self, at: Crossing, scope: &Scope, guard: &Guard) -> Result<Value> {
        let (plan, mut record) = (self.plan(scope, guard)?, Batch::new(1));
        for (slot, (_, place)) in (0..).map(Slot).zip(&self.condition.variables) {
            record.set(slot, Column::Constant(Subject(*place).value(at)));
        }
        let solvers = self.solvers.lock().pop().unwrap_or_default();
        let value = {
            let settings = Settings::default();
            let cx = &mut Context::new(&scope.graph, &scope.parameters, &settings, guard);
            cx.solvers = Some(&solvers);
            cx.subqueries = &plan.subqueries;
            cx.running.resize_with(plan.subqueries.len(), || None);
            let mut runner = Runner::new(&plan.root);
            runner.start(record);
            match runner.next(cx)? {
                Some(batch) => batch.column(plan.root.outputs[0])?.value(0),
                None => Value::Null,
            }
        };
        // After an error they are of no use.
        self.solvers.lock().push(solvers);
        Ok(value)
    }
}
