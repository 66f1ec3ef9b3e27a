//! The plain pipeline that a query's clauses spell out.

mod estimate;
mod expression;
mod matching;
mod pattern;
mod projection;
mod write;

use std::collections::BTreeSet;
use std::sync::Arc;

use cfpq_cypher::ast::{self, Clause};

use super::hop::Definitions;
use super::*;
use crate::error::{Error, Result};
use crate::guard::Pacer;
pub(crate) use expression::{lower_constant, lower_expression};

/// How many steps a plan may have. Consecutive `CREATE` clauses are one step.
const MAX_STEPS: usize = 20_000;

/// The variables in sight, alphabetically. A copy is cheap.
type Scope<'a> = imbl::OrdMap<&'a str, Slot>;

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
    /// The variables that no `WITH` can drop: those around an `EXISTS` or a `COUNT`.
    enclosing: Scope<'a>,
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
    let definitions = Definitions::new(definitions, environment)?;
    builder
        .parameters
        .extend(definitions.parameters().map(String::from));
    builder.definitions = Some(Arc::new(definitions));
    let columns = builder.query(query, Visibility::Imported)?;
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
            self.expr(predicate)?.split_into(&mut conjuncts);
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
        let outer = (self.scope.clone(), self.enclosing.clone());
        let result = body(self);
        (self.scope, self.enclosing) = outer;
        result
    }

    fn query(&mut self, query: &'a ast::Query, sees: Visibility) -> Result<Option<Columns<'a>>> {
        if let [branch] = &query.branches[..] {
            return self.branch(branch, sees);
        }
        let mut names: Option<Vec<&str>> = None;
        let mut branches = Vec::new();
        for clauses in &query.branches {
            let mut branch = self.nested(|builder| {
                let columns = builder.branch(clauses, sees)?.unwrap_or_default();
                let names = names.get_or_insert_with(|| columns.iter().map(|c| c.0).collect());
                let by_name: Scope = columns.into_iter().collect();
                let slots: Vec<_> = names
                    .iter()
                    .flat_map(|name| by_name.get(name))
                    .copied()
                    .collect();
                if slots.len() != names.len() || slots.len() != by_name.len() {
                    return Err(Error::Invalid(
                        "All sub queries in a UNION must have the same column names.".into(),
                    ));
                }
                Ok(slots)
            })?;
            branch.row_number = None;
            branches.push(branch);
        }
        let columns: Columns = names
            .into_iter()
            .flatten()
            .map(|name| (name, self.slot()))
            .collect();
        let outputs: Vec<_> = columns.iter().map(|column| column.1).collect();
        self.push(Op::Union {
            branches,
            outputs: outputs.clone(),
        })?;
        if query.distinct && !outputs.is_empty() {
            self.push(Op::Distinct(outputs))?;
        }
        Ok((!columns.is_empty()).then_some(columns))
    }

    fn branch(&mut self, clauses: &'a [Clause], sees: Visibility) -> Result<Option<Columns<'a>>> {
        self.scoped(|builder| {
            builder.enclosing = match sees {
                Visibility::All => builder.scope.clone(),
                Visibility::Imported => Scope::new(),
            };
            if !matches!(clauses.first(), Some(Clause::With { .. })) {
                builder.scope = builder.enclosing.clone();
            }
            clauses
                .iter()
                .try_fold(None, |_, clause| builder.clause(clause))
        })
    }

    /// Gives the columns that the query returns if it ends with this clause.
    fn clause(&mut self, clause: &'a Clause) -> Result<Option<Columns<'a>>> {
        match clause {
            Clause::Return(projection) => return self.projection(projection, None).map(Some),
            Clause::Call(call) => return self.procedure(call),
            Clause::With { projection, filter } => {
                self.projection(projection, filter.as_ref())?;
            }
            Clause::Match(clause) if clause.optional => self.optional_match(clause)?,
            Clause::Match(clause) => self.matching(&clause.patterns, clause.filter.as_ref())?,
            Clause::Unwind { list, variable } => {
                let list = self.expr(list)?;
                let item = self.declare(Some(variable));
                self.push(Op::Unwind { list, item })?;
            }
            Clause::Subquery(query) => self.call_subquery(query)?,
            Clause::Create(patterns) => self.create(patterns)?,
            Clause::Merge(merge) => self.merge(merge)?,
            Clause::Set(items) => self.set(items)?,
            Clause::Remove(items) => self.remove(items)?,
            Clause::Delete { targets, .. } => {
                let targets = self.exprs(targets)?;
                self.push(Op::Delete(targets))?;
            }
            Clause::Foreach {
                variable,
                list,
                body,
            } => self.foreach(variable, list, body)?,
        }
        Ok(None)
    }

    fn optional_match(&mut self, clause: &'a ast::Match) -> Result<()> {
        let names = clause.patterns.iter().flat_map(ast::Pattern::variables);
        let new: BTreeSet<_> = names
            .filter(|name| !self.scope.contains_key(name))
            .collect();
        let body = self.nested(|builder| {
            builder.matching(&clause.patterns, clause.filter.as_ref())?;
            new.iter().map(|name| builder.variable(name)).collect()
        })?;
        self.push(Op::Optional(Box::new(body)))
    }

    fn call_subquery(&mut self, query: &'a ast::Query) -> Result<()> {
        let first_own = Slot(self.slot_count);
        let mut columns = None;
        let body = Box::new(self.nested(|builder| {
            columns = builder.query(query, Visibility::Imported)?;
            // A column that only renames an outer variable shares its slot.
            let slots = columns.iter().flatten().map(|column| column.1);
            let own: BTreeSet<_> = slots.filter(|slot| *slot >= first_own).collect();
            Ok(own.into_iter().collect())
        })?);
        let Some(columns) = columns else {
            return self.push(Op::Perform(body));
        };
        // `RETURN *` leaves out the names that were imported.
        let new: Vec<_> = columns
            .into_iter()
            .filter(|column| !self.scope.contains_key(column.0))
            .collect();
        self.scope.extend(new);
        self.push(Op::Call(body))
    }

    fn procedure(&mut self, call: &'a ast::ProcedureCall) -> Result<Option<Columns<'a>>> {
        let name = &call.name;
        let refusal = |what: String| Error::Invalid(format!("Procedure `{name}` {what}"));
        if name.to_ascii_lowercase().starts_with("db.idx.") {
            return Err(Error::Unsupported(format!(
                "Full-text and vector indexing (`{name}`)"
            )));
        }
        let signature = self.environment.catalog.procedure(name);
        let signature = signature.ok_or_else(|| refusal("is not registered".into()))?;
        let (arity, given) = (signature.arity, call.arguments.len());
        if arity != given {
            return Err(refusal(format!("requires {arity} arguments, got {given}")));
        }
        let arguments = self.exprs(&call.arguments)?;
        let wanted: Vec<(&str, &str)> = match &call.yields {
            Some(items) => items
                .iter()
                .map(|item| (&*item.column, &*item.variable))
                .collect(),
            None => signature
                .outputs
                .iter()
                .map(|output| (*output, *output))
                .collect(),
        };
        let (mut columns, mut yields) = (Vec::new(), Vec::new());
        for (column, variable) in wanted {
            let position = signature
                .outputs
                .iter()
                .position(|output| *output == column);
            let position =
                position.ok_or_else(|| refusal(format!("does not yield output `{column}`")))?;
            let slot = self.declare(Some(variable));
            columns.push((variable, slot));
            yields.push((slot, position));
        }
        let definitions = self.definitions()?;
        let op = Op::Procedure(Box::new(ProcedureCall {
            signature,
            arguments,
            yields,
            definitions,
        }));
        self.push_detailed(op, signature.name.into())?;
        self.filter(call.filter.as_ref())?;
        Ok(Some(columns))
    }
}
