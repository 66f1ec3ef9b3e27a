//! Queries, their branches, and the clauses that are no more than a step or two.

use super::*;

impl<'a> Builder<'a> {
    pub(super) fn query(
        &mut self,
        query: &'a ast::Query,
        sees: Visibility,
    ) -> Result<Option<Columns<'a>>> {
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
                Visibility::Imported | Visibility::Nothing => Scope::new(),
            };
            if !matches!(clauses.first(), Some(Clause::With { .. })) {
                builder.scope = builder.enclosing.clone();
            }
            let columns = builder.clauses(clauses)?;
            // Only the statement itself returns what its last procedure yields.
            let returns = matches!(clauses.last(), Some(Clause::Return(_)));
            Ok(columns.filter(|_| returns || sees == Visibility::Nothing))
        })
    }

    /// Gives the columns that the query returns if it ends with this clause.
    pub(super) fn clause(&mut self, clause: &'a Clause) -> Result<Option<Columns<'a>>> {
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
            &Clause::LoadCsv {
                ref address,
                ref variable,
                has_headers,
                separator,
            } => {
                let load = LoadCsv {
                    address: self.expr(address)?,
                    row: self.declare(Some(variable)),
                    has_headers,
                    separator,
                };
                self.push(Op::LoadCsv(load))?;
            }
            Clause::Subquery(query) => {
                self.call_subquery(false, |builder| builder.query(query, Visibility::Imported))?;
            }
            Clause::ScopedSubquery(call) => self.scoped_subquery(call)?,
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
        let first_own = Slot(self.slot_count);
        let body = self.nested(|builder| {
            builder.matching(&clause.patterns, clause.filter.as_ref())?;
            let named = new.iter().map(|name| builder.variable(name));
            let mut outputs = named.collect::<Result<Vec<_>>>()?;
            for (_, start) in builder.starts.range(first_own..) {
                if *start >= first_own && !outputs.contains(start) {
                    outputs.push(*start);
                }
            }
            Ok(outputs)
        })?;
        self.push(Op::Optional(Box::new(body)))
    }

    fn scoped_subquery(&mut self, call: &'a ast::ScopedSubquery) -> Result<()> {
        self.call_subquery(call.optional, |builder| {
            builder.scoped(|builder| {
                if let Some(names) = &call.imports {
                    let import = |name: &'a String| Ok((&**name, builder.variable(name)?));
                    builder.scope = names.iter().map(import).collect::<Result<_>>()?;
                }
                builder.query(&call.query, Visibility::All)
            })
        })
    }

    fn call_subquery(
        &mut self,
        optional: bool,
        query: impl FnOnce(&mut Self) -> Result<Option<Columns<'a>>>,
    ) -> Result<()> {
        let first_own = Slot(self.slot_count);
        let mut columns = None;
        let body = Box::new(self.nested(|builder| {
            columns = query(builder)?;
            if optional {
                builder.copy_outer(columns.as_mut().map_or(&mut [], |all| all), first_own)?;
            }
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
        self.push(if optional {
            Op::Optional(body)
        } else {
            Op::Call(body)
        })
    }

    /// Gives each column that renames an outer variable a slot of its own, which may be null.
    fn copy_outer(&mut self, columns: &mut [(&'a str, Slot)], first_own: Slot) -> Result<()> {
        let mut copies = Vec::new();
        for (_, slot) in columns.iter_mut().filter(|column| column.1 < first_own) {
            let copy = self.slot();
            copies.push((copy, std::mem::replace(slot, copy).into()));
        }
        self.push(Op::Project(copies))
    }

    fn procedure(&mut self, call: &'a ast::ProcedureCall) -> Result<Option<Columns<'a>>> {
        let name = &call.name;
        let refusal = |what: String| Error::Invalid(format!("Procedure `{name}` {what}"));
        let signature = self.environment.catalog.procedure(name);
        let signature = signature.ok_or_else(|| refusal("is not registered".into()))?;
        let (arity, given) = (signature.arity, call.arguments.len());
        if !(arity..=arity + signature.optional).contains(&given) {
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
            let slot = self.declare(call.yields.is_some().then_some(variable));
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
        Ok((!columns.is_empty()).then_some(columns))
    }
}
