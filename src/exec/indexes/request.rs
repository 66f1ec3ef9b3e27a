//! What the statements about indexes and constraints have in common.

use cfpq_cypher::ast::{self, ConstraintKind, Heading, IndexKind, IndexTarget, Statement};
use cfpq_store::graph::{EntityKind, SubjectKind};

pub(crate) struct Request<'a> {
    pub creates: bool,
    pub(super) is_index: bool,
    pub(super) heading: &'a Heading,
    /// A `DROP` by name has none.
    pub(super) coverage: Option<Coverage<'a>>,
}

pub(super) struct Coverage<'a> {
    pub kind: SubjectKind,
    /// The kinds of entity that it may mean, the likelier first.
    pub entities: &'static [EntityKind],
    /// The label or the relationship type.
    pub owner: &'a str,
    pub properties: &'a [String],
    pub options: Option<&'a ast::Expr>,
}

fn entities(target: IndexTarget) -> &'static [EntityKind] {
    match target {
        IndexTarget::Node => &[EntityKind::Node],
        IndexTarget::Relationship => &[EntityKind::Relationship],
        IndexTarget::Unstated => &[EntityKind::Node, EntityKind::Relationship],
    }
}

impl<'a> Coverage<'a> {
    fn of_index(index: &'a ast::Index) -> Self {
        Self {
            kind: match index.kind {
                IndexKind::Range => SubjectKind::Range,
                IndexKind::FullText => SubjectKind::Text,
                IndexKind::Vector => SubjectKind::Vector,
            },
            entities: entities(index.target),
            owner: &index.name,
            properties: &index.properties,
            options: index.options.as_ref(),
        }
    }

    fn of_constraint(constraint: &'a ast::Constraint) -> Self {
        Self {
            kind: match constraint.kind {
                ConstraintKind::Unique => SubjectKind::Unique,
                ConstraintKind::NotNull => SubjectKind::Mandatory,
                ConstraintKind::Key => SubjectKind::Key,
            },
            entities: entities(constraint.target),
            owner: &constraint.name,
            properties: &constraint.properties,
            options: None,
        }
    }
}

impl<'a> Request<'a> {
    /// Nothing for a statement about anything else.
    pub(crate) fn of(statement: &'a Statement) -> Option<Self> {
        use Statement::*;
        let (is_index, heading, coverage) = match statement {
            CreateIndex(index) | DropIndex(index) => {
                (true, &index.heading, Some(Coverage::of_index(index)))
            }
            CreateConstraint(rule) | DropConstraint(rule) => {
                (false, &rule.heading, Some(Coverage::of_constraint(rule)))
            }
            DropNamedIndex(heading) => (true, heading, None),
            DropNamedConstraint(heading) => (false, heading, None),
            _ => return None,
        };
        Some(Self {
            creates: matches!(statement, CreateIndex(_) | CreateConstraint(_)),
            is_index,
            heading,
            coverage,
        })
    }

    /// What stands for its plan.
    pub(crate) fn operation(&self) -> &'static str {
        match (self.creates, self.is_index) {
            (true, true) => "Create Index",
            (false, true) => "Drop Index",
            (true, false) => "Create Constraint",
            (false, false) => "Drop Constraint",
        }
    }
}
