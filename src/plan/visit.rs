//! What steps contain, read and bind.

use super::*;

impl Op {
    /// Visits the step's own expressions, not those of its pipelines.
    pub(crate) fn for_each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match self {
            Op::Scan(Scan {
                seek: Seek::Ids(tests) | Seek::Ordered(Lookup { tests, .. }, _),
                ..
            }) => {
                tests.iter().for_each(|test| visit(&test.1));
            }
            Op::Scan(Scan {
                seek: Seek::Among(test),
                ..
            }) => visit(&test.1),
            Op::Scan(Scan {
                seek: Seek::Index(covers),
                ..
            }) => covers.values().for_each(visit),
            Op::Expand(expand) => {
                (expand.shortcut.iter().flat_map(|by| by.1.values())).for_each(visit)
            }
            Op::Census(census) => census.tests().flat_map(|it| &it.exprs).for_each(visit),
            Op::Traverse(traverse) => {
                if let Keep::Sources { tests, .. } = &traverse.keep {
                    tests.iter().for_each(visit);
                }
            }
            Op::Trails(trails) => (trails.properties.iter().map(|entry| &entry.1))
                .chain(trails.goals.iter().flat_map(|by| by.1.values()))
                .for_each(visit),
            Op::Scan(Scan {
                seek: Seek::Near(_, circle),
                ..
            }) => circle.iter().for_each(visit),
            Op::Select(select) => select.exprs().for_each(visit),
            Op::Walks(walks) => (walks.lengths.iter().map(|test| &test.1))
                .chain(walks.conditions.iter().flat_map(Conditions::exprs))
                .for_each(visit),
            Op::Filter(expr) | Op::Skip(expr) | Op::Limit(expr) | Op::Unwind { list: expr, .. } => {
                visit(expr);
            }
            Op::Project(items) => items.iter().for_each(|item| visit(&item.1)),
            Op::Aggregate(Aggregate {
                keys, aggregations, ..
            }) => {
                keys.iter().for_each(|key| visit(&key.1));
                aggregations
                    .iter()
                    .flat_map(|(_, call)| &call.arguments)
                    .for_each(visit);
            }
            Op::Join(join) => join.keys.iter().for_each(|key| visit(&key.1)),
            Op::Procedure(call) => call.arguments.iter().for_each(visit),
            Op::Create(creations) => creations.iter().flat_map(Creation::exprs).for_each(visit),
            Op::Update(updates) => updates.iter().flat_map(Update::exprs).for_each(visit),
            Op::Delete(targets) => targets.iter().for_each(visit),
            Op::Merge(merge) => {
                let updates = merge.on_create.iter().chain(&merge.on_match);
                (merge.creations.iter().flat_map(Creation::exprs))
                    .chain(merge.path.iter().map(|path| &path.1))
                    .chain(updates.flat_map(Update::exprs))
                    .for_each(visit);
            }
            Op::Foreach(foreach) => visit(&foreach.list),
            Op::LoadCsv(load) => visit(&load.address),
            Op::Scan(_)
            | Op::Ends(_)
            | Op::Distinct(_)
            | Op::Sort(_)
            | Op::Optional(_)
            | Op::Call(_)
            | Op::Perform(_)
            | Op::Union { .. } => {}
        }
    }

    pub(crate) fn pipelines(&self) -> &[Pipeline] {
        use std::slice::from_ref;
        match self {
            Op::Optional(body) | Op::Call(body) | Op::Perform(body) => from_ref(body),
            Op::Union { branches, .. } => branches,
            Op::Join(join) => from_ref(&join.build),
            Op::Merge(merge) => from_ref(&merge.matching),
            Op::Foreach(foreach) => from_ref(&foreach.body),
            _ => &[],
        }
    }

    pub(super) fn pipelines_mut(&mut self) -> &mut [Pipeline] {
        use std::slice::from_mut;
        match self {
            Op::Optional(body) | Op::Call(body) | Op::Perform(body) => from_mut(body),
            Op::Union { branches, .. } => branches,
            Op::Join(join) => from_mut(&mut join.build),
            Op::Merge(merge) => from_mut(&mut merge.matching),
            Op::Foreach(foreach) => from_mut(&mut foreach.body),
            _ => &mut [],
        }
    }

    /// The slots that it reads, with repeats. A step that writes may read some that it binds.
    pub(super) fn reads(&self) -> Vec<Slot> {
        let ends = |between: &Between| {
            std::iter::once(between.from)
                .chain(between.into.then_some(between.to))
                .collect()
        };
        let mut slots = match self {
            Op::Expand(expand) => ends(&expand.between),
            Op::Trails(trails) => ends(&trails.between),
            Op::Select(select) => ends(&select.between),
            Op::Traverse(traverse) => ends(&traverse.between),
            Op::Walks(walks) => vec![walks.from, walks.to],
            Op::Census(census) => (census.nodes.iter().chain(&census.edges).copied())
                .chain(census.is_weighted.then_some(Slot::WEIGHT))
                .collect(),
            Op::Aggregate(aggregate) => {
                Vec::from_iter(aggregate.is_weighted.then_some(Slot::WEIGHT))
            }
            Op::Ends(ends) => vec![ends.edge],
            Op::Distinct(slots) => slots.clone(),
            Op::Sort(sort) => sort.keys.iter().map(|key| key.slot).collect(),
            Op::Create(creations) => creations
                .iter()
                .flat_map(Creation::ends)
                .flatten()
                .collect(),
            _ => Vec::new(),
        };
        self.for_each_expr(&mut |expr| slots.extend(expr.reads()));
        slots.extend(self.pipelines().iter().flat_map(|inner| &inner.imports));
        let own = match self {
            Op::Foreach(foreach) => vec![foreach.item],
            Op::Census(census) => census.tests().map(|tests| tests.slot).collect(),
            Op::Traverse(traverse) if !traverse.between.into => vec![traverse.between.to],
            Op::Select(select) => [select.binds(), vec![select.conditions.item]].concat(),
            Op::Walks(walks) => (walks.conditions.iter())
                .flat_map(|conditions| [conditions.item, walks.path])
                .collect(),
            _ => Vec::new(),
        };
        slots.retain(|slot| !own.contains(slot));
        slots
    }

    /// The slots that it adds to a record.
    pub(super) fn binds(&self) -> Vec<Slot> {
        let far_end = |between: &Between| (!between.into).then_some(between.to).into_iter();
        match self {
            Op::Scan(Scan { slot, .. }) | Op::Unwind { item: slot, .. } => vec![*slot],
            Op::Expand(expand) => far_end(&expand.between).chain([expand.edge]).collect(),
            Op::Trails(trails) => far_end(&trails.between).chain([trails.edges]).collect(),
            Op::Select(select) => select.binds(),
            Op::Traverse(traverse) => (far_end(&traverse.between)
                .chain(traverse.is_weighted.then_some(Slot::WEIGHT)))
            .collect(),
            Op::Census(census) => (census.optional.iter().flatten().copied())
                .chain((!census.is_weighted).then_some(Slot::WEIGHT))
                .collect(),
            Op::Walks(walks) => vec![walks.path],
            Op::LoadCsv(load) => vec![load.row],
            Op::Ends(ends) => vec![ends.from, ends.to],
            Op::Project(items) => items.iter().map(|item| item.0).collect(),
            Op::Aggregate(Aggregate {
                keys, aggregations, ..
            }) => {
                let computed = keys.iter().filter(|(slot, key)| *key != Expr::Slot(*slot));
                computed
                    .map(|key| key.0)
                    .chain(aggregations.iter().map(|call| call.0))
                    .collect()
            }
            Op::Optional(body) | Op::Call(body) => body.outputs.clone(),
            Op::Union { outputs, .. } => outputs.clone(),
            Op::Join(join) => join.build.outputs.clone(),
            Op::Procedure(call) => call.yields.iter().map(|output| output.0).collect(),
            Op::Create(creations) => creations.iter().map(|new| new.slot).collect(),
            Op::Merge(merge) => (merge.creations.iter().map(|new| new.slot))
                .chain(merge.path.iter().map(|path| path.0))
                .collect(),
            Op::Filter(_)
            | Op::Distinct(_)
            | Op::Sort(_)
            | Op::Skip(_)
            | Op::Limit(_)
            | Op::Perform(_)
            | Op::Update(_)
            | Op::Delete(_)
            | Op::Foreach(_) => Vec::new(),
        }
    }

    /// The slots that hold a node or a relationship which it has matched.
    pub(super) fn matched_entities(&self) -> Vec<Slot> {
        match self {
            Op::Scan(_) | Op::Expand(_) | Op::Ends(_) | Op::Traverse(_) => self.binds(),
            Op::Trails(trails) => vec![trails.between.to],
            Op::Select(select) => select.legs.iter().map(|leg| leg.end).collect(),
            _ => Vec::new(),
        }
    }

    pub(crate) fn writes(&self) -> bool {
        matches!(
            self,
            Op::Create(_) | Op::Update(_) | Op::Delete(_) | Op::Merge(_)
        ) || matches!(self, Op::Procedure(call) if call.signature.writes)
            || self.pipelines().iter().any(Pipeline::writes)
    }

    /// Whether what it makes of a record does not depend on the records around it.
    pub(super) fn is_record_wise(&self) -> bool {
        let holistic = matches!(
            self,
            Op::Aggregate(_)
                | Op::Distinct(_)
                | Op::Sort(_)
                | Op::Skip(_)
                | Op::Limit(_)
                | Op::Union { .. }
        );
        !holistic && !self.writes()
    }

    pub(super) fn has_subquery(&self) -> bool {
        let mut found = !self.pipelines().is_empty();
        self.for_each_expr(&mut |expr| found |= expr.has_subquery());
        found
    }

    pub(super) fn is_deterministic(&self) -> bool {
        let mut deterministic = self.pipelines().iter().all(Pipeline::is_deterministic);
        self.for_each_expr(&mut |expr| deterministic &= expr.is_deterministic());
        deterministic
    }
}

impl Pipeline {
    pub(super) fn writes(&self) -> bool {
        self.steps.iter().any(|step| step.op.writes())
    }

    pub(super) fn is_deterministic(&self) -> bool {
        self.steps.iter().all(|step| step.op.is_deterministic())
    }

    /// Visits this pipeline, and then those of its steps.
    pub(super) fn walk_mut(&mut self, visit: &mut dyn FnMut(&mut Pipeline)) {
        visit(self);
        for step in &mut self.steps {
            step.op
                .pipelines_mut()
                .iter_mut()
                .for_each(|inner| inner.walk_mut(visit));
        }
    }
}

impl Update {
    fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let (names, value) = match &self.change {
            Change::Property(key, value) => (std::slice::from_ref(key), Some(value)),
            Change::ReplaceProperties(map) | Change::AddProperties(map) => (&[][..], Some(map)),
            Change::AddLabels(labels) | Change::RemoveLabels(labels) => (&labels[..], None),
        };
        std::iter::once(&self.entity).chain(names).chain(value)
    }
}

impl Creation {
    pub(super) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let names = match &self.shape {
            Shape::Node { labels } => labels,
            Shape::Edge { kind, .. } => std::slice::from_ref(kind),
        };
        names.iter().chain(&self.properties)
    }

    fn ends(&self) -> Option<[Slot; 2]> {
        match self.shape {
            Shape::Edge { source, target, .. } => Some([source, target]),
            Shape::Node { .. } => None,
        }
    }
}
