//! The clauses that change the graph.

use super::labels::constant_name;
use super::pattern::path_along;
use super::*;

impl<'a> Builder<'a> {
    pub(super) fn create(&mut self, patterns: &'a [ast::Pattern]) -> Result<()> {
        let first_own = Slot(self.slot_count);
        let (mut creations, mut paths) = (Vec::new(), Vec::new());
        for pattern in patterns {
            let (first_new, mut chain) = (Slot(self.slot_count), Vec::new());
            for (index, node) in pattern.nodes().enumerate() {
                if index > 0 {
                    let variable = relationship(&pattern.steps[index - 1])?.variable.as_deref();
                    chain.push(self.declare(variable));
                }
                let variable = node.variable.as_deref();
                chain.push(
                    self.lookup(variable)
                        .unwrap_or_else(|| self.declare(variable)),
                );
            }
            creations.extend(self.creations(pattern, &chain, first_new)?);
            if let Some(name) = &pattern.variable {
                paths.push((self.declare(Some(name)), path_along(&chain)));
            }
        }

        // A map that looks at the graph must not see what the clause creates, so it runs first where
        // it can. Where it cannot, projections keep the clause from joining its neighbours.
        let (mut early, mut stands_apart) = (Vec::new(), false);
        let maps = creations.iter_mut().flat_map(|new| &mut new.properties);
        for map in maps.filter(|map| map.any(looks_at_graph)) {
            if map.reads().iter().all(|slot| *slot < first_own) {
                let slot = self.slot();
                early.push((slot, std::mem::replace(map, slot.into())));
            } else {
                stands_apart = true;
            }
        }
        // Types are worked out before any property is stored, so not with those of an earlier clause.
        stands_apart |= creations
            .iter()
            .any(|new| matches!(&new.shape, Shape::Edge { kind, .. } if !kind.reads().is_empty()));
        if stands_apart || !early.is_empty() {
            self.push(Op::Project(early))?;
        }
        match self.steps.last_mut() {
            Some(Step {
                op: Op::Create(earlier),
                ..
            }) => earlier.append(&mut creations),
            _ => self.push(Op::Create(creations))?,
        }
        if paths.is_empty() && !stands_apart {
            Ok(())
        } else {
            self.push(Op::Project(paths))
        }
    }

    /// What is new in a pattern. `chain` has the slots of its nodes and links in turn.
    fn creations(
        &mut self,
        pattern: &'a ast::Pattern,
        chain: &[Slot],
        first_new: Slot,
    ) -> Result<Vec<Creation>> {
        let mut creations: Vec<Creation> = Vec::new();
        for (index, &slot) in chain.iter().enumerate() {
            self.pacer.step(16)?;
            // Slots ascend in the order of the text, so a lower one was met before.
            if slot < first_new || creations.last().is_some_and(|last| slot <= last.slot) {
                continue;
            }
            let (shape, properties) = if index % 2 == 0 {
                let node = if index == 0 {
                    &pattern.start
                } else {
                    &pattern.steps[index / 2 - 1].node
                };
                (
                    Shape::Node {
                        labels: self.names(&node.labels, node.label_test.as_deref())?,
                    },
                    &node.properties,
                )
            } else {
                let relationship = relationship(&pattern.steps[index / 2])?;
                let (mut source, mut target) = (chain[index - 1], chain[index + 1]);
                if relationship.direction == ast::Direction::Left {
                    std::mem::swap(&mut source, &mut target);
                }
                let computed = relationship.label_test.as_deref();
                let kind = self.names(&relationship.types, computed)?.remove(0);
                (
                    Shape::Edge {
                        source,
                        target,
                        kind,
                    },
                    &relationship.properties,
                )
            };
            let properties = properties.as_ref().map(|map| self.expr(map)).transpose()?;
            creations.push(Creation {
                slot,
                shape,
                properties,
            });
        }
        // A relationship's map may read a node to its right, which must have its own by then.
        let reads_ahead = |new: &Creation| {
            let mut reads = new.exprs().flat_map(Expr::reads);
            reads.any(|slot| slot > new.slot)
        };
        if creations.iter().any(reads_ahead) {
            creations.sort_by_key(|new| matches!(new.shape, Shape::Edge { .. }));
        }
        Ok(creations)
    }

    pub(super) fn merge(&mut self, merge: &'a ast::Merge) -> Result<()> {
        let first_own = Slot(self.slot_count);
        let (mut chain, mut path) = (Vec::new(), None);
        let mut matching = self.nested(|builder| {
            let mut patterns = builder.patterns(std::slice::from_ref(&merge.pattern), false)?;
            chain = patterns.chains[0].1.clone();
            path = patterns.paths.pop();
            builder.match_patterns(patterns, first_own)?;
            let own: BTreeSet<_> = chain
                .iter()
                .copied()
                .filter(|slot| *slot >= first_own)
                .collect();
            Ok(own.into_iter().collect())
        })?;
        matching.row_number = None;
        matching.between_writes = true;
        let creations = self.creations(&merge.pattern, &chain, first_own)?;
        let (on_create, on_match) = (
            self.updates(&merge.on_create)?,
            self.updates(&merge.on_match)?,
        );
        self.push(Op::Merge(Box::new(Merge {
            matching,
            creations,
            path,
            on_create,
            on_match,
        })))
    }

    pub(super) fn set(&mut self, items: &'a [ast::SetItem]) -> Result<()> {
        let updates = self.updates(items)?;
        self.push(Op::Update(updates))
    }

    fn updates(&mut self, items: &'a [ast::SetItem]) -> Result<Vec<Update>> {
        let mut updates = Vec::new();
        for item in items {
            let (entity, change) = match item {
                ast::SetItem::Property { entity, key, value } => (
                    self.expr(entity)?,
                    Change::Property(constant_name(key), self.expr(value)?),
                ),
                ast::SetItem::ComputedProperty { entity, key, value } => (
                    self.expr(entity)?,
                    Change::Property(self.expr(key)?, self.expr(value)?),
                ),
                ast::SetItem::ComputedLabels { variable, labels } => (
                    self.variable(variable)?.into(),
                    Change::AddLabels(vec![self.expr(labels)?]),
                ),
                ast::SetItem::Replace { variable, value } => (
                    self.variable(variable)?.into(),
                    Change::ReplaceProperties(self.expr(value)?),
                ),
                ast::SetItem::Extend { variable, value } => (
                    self.variable(variable)?.into(),
                    Change::AddProperties(self.expr(value)?),
                ),
                ast::SetItem::Labels { variable, labels } => (
                    self.variable(variable)?.into(),
                    Change::AddLabels(self.names(labels, None)?),
                ),
            };
            updates.push(Update { entity, change });
        }
        Ok(updates)
    }

    pub(super) fn remove(&mut self, items: &'a [ast::RemoveItem]) -> Result<()> {
        let mut updates = Vec::new();
        for item in items {
            let (entity, change) = match item {
                ast::RemoveItem::Property { entity, key } => (
                    self.expr(entity)?,
                    Change::Property(constant_name(key), Expr::NULL),
                ),
                ast::RemoveItem::ComputedProperty { entity, key } => (
                    self.expr(entity)?,
                    Change::Property(self.expr(key)?, Expr::NULL),
                ),
                ast::RemoveItem::ComputedLabels { variable, labels } => (
                    self.variable(variable)?.into(),
                    Change::RemoveLabels(vec![self.expr(labels)?]),
                ),
                ast::RemoveItem::Labels { variable, labels } => (
                    self.variable(variable)?.into(),
                    Change::RemoveLabels(self.names(labels, None)?),
                ),
            };
            updates.push(Update { entity, change });
        }
        self.push(Op::Update(updates))
    }

    pub(super) fn foreach(
        &mut self,
        variable: &'a str,
        list: &'a ast::Expr,
        clauses: &'a [Clause],
    ) -> Result<()> {
        let list = self.expr(list)?;
        let foreach = self.scoped(|builder| {
            let item = builder.declare(Some(variable));
            let body = builder.nested(|builder| {
                clauses
                    .iter()
                    .try_for_each(|clause| builder.clause(clause).map(drop))?;
                Ok(Vec::new())
            })?;
            Ok(Foreach { list, item, body })
        })?;
        self.push(Op::Foreach(Box::new(foreach)))
    }
}

/// Whether new nodes or relationships can change the value of this very expression.
fn looks_at_graph(expr: &Expr) -> bool {
    match expr {
        Expr::Call { name, .. } => ["indegree", "outdegree"].contains(name),
        _ => matches!(expr, Expr::Subquery { .. }),
    }
}

/// The relationship of a step, if one can be created from it.
fn relationship(step: &ast::Step) -> Result<&ast::RelationshipPattern> {
    let types = |link: &ast::RelationshipPattern| link.types.len() + link.label_test.iter().len();
    match &step.link {
        ast::Link::Relationship(link) if types(link) == 1 && link.length.is_none() => Ok(link),
        link => Err(Error::Invalid(format!(
            "Cannot create {link}: it must be one relationship of exactly one type"
        ))),
    }
}
