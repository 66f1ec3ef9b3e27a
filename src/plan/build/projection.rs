//! `WITH` and `RETURN`.

use super::*;

/// The aggregates met so far in a projection.
pub(super) struct Aggregations<'a> {
    /// What their arguments see, though `ORDER BY` sees the new names too.
    scope: Scope<'a>,
    starts: Starts,
    calls: Vec<(Slot, Aggregation)>,
    /// Once the items are lowered, those that are keys.
    keys: Vec<(&'a ast::Expr, Slot)>,
}

/// A projection's expressions, lowered.
struct Lowered<'a> {
    items: Vec<Item<'a>>,
    order: Vec<Expr>,
    conjuncts: Vec<Expr>,
}

struct Item<'a> {
    name: &'a str,
    slot: Slot,
    expr: Expr,
    aggregates: bool,
}

impl<'a> Builder<'a> {
    /// Leaves the columns as the scope.
    pub(super) fn projection(
        &mut self,
        projection: &'a ast::Projection,
        filter: Option<&'a ast::Expr>,
    ) -> Result<Columns<'a>> {
        let aggregates = projection
            .items
            .iter()
            .any(|item| item.expr.has_aggregate());
        let scope = self.scope.clone();
        self.aggregations = aggregates.then(|| Aggregations {
            scope,
            starts: self.starts.clone(),
            calls: Vec::new(),
            keys: Vec::new(),
        });
        let mut lowered = self.lower_projection(projection, filter)?;
        let columns: Columns = lowered
            .items
            .iter()
            .map(|item| (item.name, item.slot))
            .collect();

        if let Some(aggregations) = self.aggregations.take() {
            self.group(&mut lowered, aggregations.calls)?;
        }
        let computed = lowered
            .items
            .into_iter()
            .filter(|item| item.expr != item.slot.into());
        let computed: Vec<_> = computed.map(|item| (item.slot, item.expr)).collect();
        if !aggregates || !computed.is_empty() {
            self.push(Op::Project(computed))?;
        }
        if projection.distinct {
            self.push(Op::Distinct(
                columns.iter().map(|column| column.1).collect(),
            ))?;
        }
        self.sort(lowered.order, &projection.order)?;
        self.scope = Scope::new();
        if let Some(count) = &projection.skip {
            let count = self.expr(count)?;
            self.push(Op::Skip(count))?;
        }
        if let Some(count) = &projection.limit {
            let count = self.expr(count)?;
            self.push(Op::Limit(count))?;
        }
        lowered
            .conjuncts
            .into_iter()
            .try_for_each(|conjunct| self.push(Op::Filter(conjunct)))?;
        self.scope = self.enclosing.clone();
        self.scope.extend(columns.iter().copied());
        Ok(columns)
    }

    fn lower_projection(
        &mut self,
        projection: &'a ast::Projection,
        filter: Option<&'a ast::Expr>,
    ) -> Result<Lowered<'a>> {
        let mut items = Vec::new();
        if projection.star {
            self.pacer.step(self.scope.len())?;
            let named: BTreeSet<_> = projection.items.iter().map(|item| item.name()).collect();
            let starred = self.scope.iter().filter(|(name, _)| !named.contains(*name));
            items.extend(starred.map(|(&name, &slot)| Item {
                name,
                slot,
                expr: slot.into(),
                aggregates: false,
            }));
        }
        let first_written = items.len();
        // What follows an aggregation has only its keys to read.
        let starts = std::mem::take(&mut self.starts);
        for item in &projection.items {
            let aggregates = item.expr.has_aggregate();
            self.starts = if aggregates {
                Starts::new()
            } else {
                starts.clone()
            };
            let expr = self.expr(&item.expr)?;
            let slot = self.slot_for(&expr);
            items.push(Item {
                name: item.name(),
                slot,
                expr,
                aggregates,
            });
        }
        self.starts = starts;
        if let Some(aggregations) = &mut self.aggregations {
            self.starts.clear();
            let written = projection.items.iter().zip(&items[first_written..]);
            let keys = written.filter(|(_, item)| !item.aggregates);
            aggregations.keys = keys.map(|(key, item)| (&key.expr, item.slot)).collect();
        }

        // `ORDER BY` and `WHERE` see the new names in front of the old ones.
        let (old_scope, outer_ungrouped) = (self.scope.clone(), self.ungrouped.clone());
        if !projection.star && (projection.distinct || self.aggregations.is_some()) {
            self.keep_only_grouped(projection)?;
        }
        self.scope
            .extend(items.iter().map(|item| (item.name, item.slot)));
        let mut order = Vec::new();
        for key in &projection.order {
            self.pacer.step(items.len())?;
            let mut shadowed = false;
            key.expr.for_each_variable(&mut |name| {
                let now = self.scope.get(name);
                shadowed |= now.is_some() && now != old_scope.get(name);
            });
            let repeated = projection
                .items
                .iter()
                .position(|item| item.expr == key.expr);
            order.push(match repeated {
                Some(index) if !shadowed => items[first_written + index].slot.into(),
                _ => self.expr(&key.expr)?,
            });
        }
        let conjuncts = self.conjuncts(filter)?;
        self.ungrouped = outer_ungrouped;
        Ok(Lowered {
            items,
            order,
            conjuncts,
        })
    }

    /// Leaves in scope the variables that are keys, and those of the keys that hold a pattern, so
    /// that repeating such a key means the same.
    fn keep_only_grouped(&mut self, projection: &'a ast::Projection) -> Result<()> {
        let mut kept: Vec<&str> = self.enclosing.keys().copied().collect();
        for key in projection.items.iter().map(|item| &item.expr) {
            let mut keeps = matches!(key, ast::Expr::Variable(_));
            key.walk(&mut |part| part.for_each_pattern(&mut |_| keeps = true));
            if keeps && !key.has_aggregate() {
                key.for_each_variable(&mut |name| kept.push(name));
            }
        }
        self.pacer.step(kept.len())?;
        self.ungrouped = std::mem::take(&mut self.scope);
        let slot = |name| Some((name, *self.ungrouped.get(name)?));
        self.scope = kept.into_iter().filter_map(slot).collect();
        Ok(())
    }

    /// The slot of the key that `expr` repeats, with the same variables. Lowered again, it would not
    /// be seen to equal the key, as its own variables and subqueries would get new numbers.
    pub(super) fn repeated_key(&mut self, expr: &ast::Expr) -> Result<Option<Slot>> {
        let Some(Aggregations { scope, keys, .. }) = &self.aggregations else {
            return Ok(None);
        };
        self.pacer.step(keys.len())?;
        let key = keys.iter().find(|key| key.0 == expr);
        Ok(key.map(|key| key.1).filter(|_| {
            let mut is_same = true;
            expr.for_each_variable(&mut |name| {
                is_same &= self.variable(name).ok() == scope.get(name).copied();
            });
            is_same
        }))
    }

    /// The slot that a bare variable has already, or else a new one.
    fn slot_for(&mut self, expr: &Expr) -> Slot {
        match expr {
            Expr::Slot(slot) => *slot,
            _ => self.slot(),
        }
    }

    /// Emits the aggregation, and makes what follows it read the keys from their slots.
    fn group(
        &mut self,
        lowered: &mut Lowered,
        aggregations: Vec<(Slot, Aggregation)>,
    ) -> Result<()> {
        let plain = lowered.items.iter_mut().filter(|item| !item.aggregates);
        let keys: Vec<_> = plain
            .map(|item| {
                (
                    item.slot,
                    std::mem::replace(&mut item.expr, item.slot.into()),
                )
            })
            .collect();
        let aggregating = lowered.items.iter_mut().filter(|item| item.aggregates);
        let later = aggregating.map(|item| &mut item.expr);
        for expr in later
            .chain(&mut lowered.order)
            .chain(&mut lowered.conjuncts)
        {
            substitute(expr, &keys, &mut self.pacer)?;
        }
        self.push(Op::Aggregate(Aggregate {
            keys,
            aggregations,
            is_weighted: false,
            sharing: None,
        }))
    }

    fn sort(&mut self, exprs: Vec<Expr>, items: &[ast::SortItem]) -> Result<()> {
        let (mut keys, mut computed) = (Vec::new(), Vec::new());
        for (expr, item) in exprs.into_iter().zip(items) {
            let slot = self.slot_for(&expr);
            keys.push(SortKey {
                slot,
                descending: item.descending,
            });
            if expr != slot.into() {
                computed.push((slot, expr));
            }
        }
        if !computed.is_empty() {
            self.push(Op::Project(computed))?;
        }
        if keys.is_empty() {
            Ok(())
        } else {
            self.push(Op::Sort(Sort {
                keys,
                top: None,
                is_presorted: false,
            }))
        }
    }

    /// The slot that an aggregate's result will have. `count(*)` has no list of arguments.
    pub(super) fn aggregation(
        &mut self,
        name: &str,
        distinct: bool,
        arguments: Option<&'a [ast::Expr]>,
    ) -> Result<Expr> {
        let (function, arity) = match name {
            "avg" => (Aggregator::Average, 1),
            "collect" => (Aggregator::Collect, 1),
            "count" => (Aggregator::Count, 1),
            "max" => (Aggregator::Max, 1),
            "min" => (Aggregator::Min, 1),
            "percentilecont" => (Aggregator::PercentileContinuous, 2),
            "percentiledisc" => (Aggregator::PercentileDiscrete, 2),
            "stdev" => (Aggregator::SampleDeviation, 1),
            "stdevp" => (Aggregator::PopulationDeviation, 1),
            "sum" => (Aggregator::Sum, 1),
            _ => return Err(Error::Unsupported(format!("The aggregate '{name}'"))),
        };
        if let Some(given) = arguments.map(<[_]>::len).filter(|given| *given != arity) {
            let bound = if given < arity { "least" } else { "most" };
            return Err(Error::Invalid(format!(
                "Received {given} arguments to function '{name}', expected at {bound} {arity}"
            )));
        }
        let mut found = self.aggregations.take().ok_or_else(|| {
            Error::Invalid(format!("Invalid use of aggregating function '{name}'"))
        })?;
        let arguments = self.scoped(|builder| {
            builder.scope = found.scope.clone();
            builder.starts = found.starts.clone();
            builder.exprs(arguments.unwrap_or_default())
        })?;
        let call = Aggregation {
            function,
            distinct,
            arguments,
        };
        self.pacer.step(found.calls.len())?;
        let known = found
            .calls
            .iter()
            .find(|known| known.1 == call && call.arguments.iter().all(Expr::is_deterministic))
            .map(|known| known.0);
        let slot = known.unwrap_or_else(|| self.slot());
        if known.is_none() {
            found.calls.push((slot, call));
        }
        self.aggregations = Some(found);
        Ok(slot.into())
    }
}

fn substitute(expr: &mut Expr, keys: &[(Slot, Expr)], pacer: &mut Pacer) -> Result<()> {
    pacer.step(keys.len())?;
    if let Some((slot, _)) = keys.iter().find(|key| key.1 == *expr) {
        *expr = Expr::Slot(*slot);
        return Ok(());
    }
    let mut result = Ok(());
    expr.for_each_child_mut(&mut |child| {
        if result.is_ok() {
            result = substitute(child, keys, pacer);
        }
    });
    result
}
