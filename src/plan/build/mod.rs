//! The plain pipeline that a query's clauses spell out.

mod clause;
mod conditions;
mod constant;
mod estimate;
mod expression;
mod group;
mod labels;
mod link;
mod matching;
mod neighbours;
mod pattern;
mod projection;
mod selection;
mod semi_join;
mod write;

use std::collections::BTreeSet;
use std::sync::Arc;

use cfpq_cypher::ast::{self, Clause};
use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Pacer;
pub(crate) use constant::lower_constant;
pub(super) use expression::build_condition;
pub(crate) use expression::{Role, lower_expression};

use super::hop::Definitions;
use super::*;

/// How many steps a plan may have. Consecutive `CREATE` clauses are one step.
const MAX_STEPS: usize = 20_000;

/// The variables in sight, alphabetically. A copy is cheap.
type Scope<'a> = imbl::OrdMap<&'a str, Slot>;

/// For the list of a variable-length relationship, the slot of the node on its left.
type Starts = imbl::OrdMap<Slot, Slot>;

/// What a query returns.
type Columns<'a> = Vec<(&'a str, Slot)>;

struct Builder<'a> {
    environment: Environment<'a>,
    pacer: Pacer<'a>,
    /// Absent while a lone expression is lowered, which may hold no patterns.
    definitions: Option<Arc<Definitions>>,
    /// Those of the pipeline under construction.
    steps: Vec<Step>,
    scope: Scope<'a>,
    /// The variables that no `WITH` can drop: those around `EXISTS` and its kin, or of `CALL (x)`.
    enclosing: Scope<'a>,
    /// In the `ORDER BY` and the `WHERE` of a projection that groups, the variables before it. An
    /// expression that repeats a key may name them, but a pattern binds their names anew.
    ungrouped: Scope<'a>,
    /// Those that records still hold.
    starts: Starts,
    /// Collects the aggregates of a projection's expressions, where they are allowed.
    aggregations: Option<projection::Aggregations<'a>>,
    subqueries: Vec<Subquery>,
    parameters: BTreeSet<String>,
    slot_count: u32,
    step_count: usize,
}

pub(super) fn build(
    definitions: &[ast::Definition],
    query: &ast::Query,
    environment: Environment,
) -> Result<Plan> {
    let mut builder = Builder::new(environment);
    let check = |definition: &_| expression::check_definition(definition, environment);
    let definitions = Definitions::new(definitions, check, environment.guard)?;
    builder
        .parameters
        .extend(definitions.parameters().map(String::from));
    builder.definitions = Some(Arc::new(definitions));
    let columns = builder.query(query, Visibility::Nothing)?;
    let outputs = columns.iter().flatten().map(|column| column.1).collect();
    let root = Pipeline {
        steps: builder.steps,
        outputs,
        ..Default::default()
    };
    Ok(Plan {
        writes: root.writes(),
        root,
        columns: columns.map(|columns| columns.iter().map(|column| column.0.into()).collect()),
        subqueries: builder.subqueries,
        parameters: builder.parameters.into_iter().collect(),
        step_count: 0,
    })
}

/// Which outer variables a query sees.
#[derive(Clone, Copy, PartialEq)]
enum Visibility {
    All,
    /// Those that the leading `WITH` of a branch names.
    Imported,
    /// It is the whole statement.
    Nothing,
}

impl<'a> Builder<'a> {
    fn new(environment: Environment<'a>) -> Self {
        Self {
            environment,
            pacer: environment.guard.pacer(),
            definitions: None,
            steps: Vec::new(),
            scope: Scope::new(),
            enclosing: Scope::new(),
            ungrouped: Scope::new(),
            starts: Starts::new(),
            aggregations: None,
            subqueries: Vec::new(),
            parameters: BTreeSet::new(),
            slot_count: 0,
            step_count: 0,
        }
    }

    fn slot(&mut self) -> Slot {
        self.slot_count += 1;
        Slot(self.slot_count - 1)
    }

    /// A new slot, under a name if there is one.
    fn declare(&mut self, name: Option<&'a str>) -> Slot {
        let slot = self.slot();
        if let Some(name) = name {
            self.scope.insert(name, slot);
        }
        slot
    }

    fn lookup(&self, name: Option<&str>) -> Option<Slot> {
        self.scope.get(name?).copied()
    }

    fn variable(&self, name: &str) -> Result<Slot> {
        self.lookup(Some(name))
            .or_else(|| self.ungrouped.get(name).copied())
            .ok_or_else(|| Error::Invalid(format!("'{name}' not defined")))
    }

    fn definitions(&self) -> Result<Arc<Definitions>> {
        let definitions = self.definitions.clone();
        definitions
            .ok_or_else(|| Error::Unsupported("A pattern or a subquery in this place".into()))
    }

    fn push(&mut self, op: Op) -> Result<()> {
        self.push_detailed(op, String::new())
    }

    fn push_detailed(&mut self, op: Op, detail: String) -> Result<()> {
        self.step_count += 1;
        if self.step_count > MAX_STEPS {
            return Err(Error::Limit(format!(
                "The query is too long: its plan may have at most {MAX_STEPS} operators"
            )));
        }
        self.steps.push(Step {
            detail,
            ..op.into()
        });
        self.pacer.step(64)
    }

    fn filter(&mut self, predicate: Option<&'a ast::Expr>) -> Result<()> {
        let conjuncts = self.conjuncts(predicate)?;
        conjuncts
            .into_iter()
            .try_for_each(|conjunct| self.push(Op::Filter(conjunct)))
    }

    fn conjuncts(&mut self, predicate: Option<&'a ast::Expr>) -> Result<Vec<Expr>> {
        let mut conjuncts = Vec::new();
        if let Some(predicate) = predicate {
            self.predicate(predicate)?.split_into(&mut conjuncts);
        }
        Ok(conjuncts)
    }

    /// Builds a pipeline of its own with `body`, which gives the outputs. The variables that it
    /// declares stay in scope.
    fn nested(&mut self, body: impl FnOnce(&mut Self) -> Result<Vec<Slot>>) -> Result<Pipeline> {
        let first_own = self.slot();
        let outer_steps = std::mem::take(&mut self.steps);
        let outer_aggregations = self.aggregations.take();
        let outputs = body(self)?;
        self.aggregations = outer_aggregations;
        let steps = std::mem::replace(&mut self.steps, outer_steps);

        let reads = steps
            .iter()
            .flat_map(|step| step.op.reads())
            .chain(outputs.iter().copied());
        let imports: BTreeSet<_> = reads.filter(|slot| *slot < first_own).collect();
        let batched = steps.iter().all(|step| step.op.is_record_wise());
        let mut pipeline = Pipeline {
            steps,
            imports: imports.into_iter().collect(),
            outputs,
            row_number: batched.then_some(first_own),
            ..Default::default()
        };
        if pipeline.writes() {
            pipeline.walk_mut(&mut |inner| inner.between_writes = true);
        }
        Ok(pipeline)
    }

    /// Runs `body`, and then forgets the variables that it declared.
    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = (
            self.scope.clone(),
            self.enclosing.clone(),
            self.starts.clone(),
        );
        let result = body(self);
        (self.scope, self.enclosing, self.starts) = outer;
        result
    }
}
