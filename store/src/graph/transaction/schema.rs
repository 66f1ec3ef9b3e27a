//! Creating and dropping indexes and constraints.

use std::sync::Arc;

use super::Transaction;
use crate::error::{Error, Result};
use crate::graph::changes::Change;
use crate::graph::{
    Constraint, ConstraintKind, ConstraintSpec, EntityKind, Index, KeyId, Owner, Subject,
};
use crate::guard::Guard;

fn refusal(message: &str) -> Error {
    Error::Invalid(message.into())
}

impl Transaction {
    /// The owner called `name`, which is added to its table if it is new.
    pub fn add_owner_name(&mut self, kind: EntityKind, name: &str) -> Owner {
        match kind {
            EntityKind::Node => Owner::Label(self.add_label_name(name)),
            EntityKind::Relationship => Owner::Type(self.add_type_name(name)),
        }
    }

    /// Returns false if the index was there already.
    pub fn create_index(&mut self, owner: Owner, key: KeyId, guard: &Guard) -> Result<bool> {
        if self.graph.index(owner, key).is_some() {
            return Ok(false);
        }
        self.build_index(owner, &[key], guard)?;
        self.log.push(&Change::SetIndex(owner, key, true));
        Ok(true)
    }

    /// Returns false if there was no such index.
    pub fn drop_index(&mut self, owner: Owner, key: KeyId) -> Result<bool> {
        if self.graph.index(owner, key).is_none() {
            return Ok(false);
        }
        if self.graph.constraints().iter().any(|constraint| {
            let is_unique = constraint.enforced && constraint.kind == ConstraintKind::Unique;
            is_unique && constraint.owner == owner && constraint.keys.contains(&key)
        }) {
            return Err(refusal("Index supports constraint"));
        }
        self.discard_index(owner, &[key]);
        self.log.push(&Change::SetIndex(owner, key, false));
        self.forget_names();
        Ok(true)
    }

    fn build_index(&mut self, owner: Owner, keys: &[KeyId], guard: &Guard) -> Result<()> {
        let index = Index::build(&self.graph, owner, keys, guard)?;
        Arc::make_mut(&mut self.graph.schema).indexes.push(index);
        Ok(())
    }

    fn discard_index(&mut self, owner: Owner, keys: &[KeyId]) {
        let schema = Arc::make_mut(&mut self.graph.schema);
        schema.indexes.retain(|index| !index.is_on(owner, keys));
    }

    /// Adds a constraint, which is enforced only if the data satisfies it now.
    pub fn create_constraint(&mut self, spec: &ConstraintSpec, guard: &Guard) -> Result<()> {
        if !(1..=Constraint::MAX_KEYS).contains(&spec.properties.len()) {
            return Err(Error::Invalid(format!(
                "Number of properties must be an integer between 1 and {}",
                Constraint::MAX_KEYS
            )));
        }
        let owner = self.add_owner_name(spec.entity, &spec.name);
        let mut keys = Vec::new();
        for property in &spec.properties {
            let key = self.add_key_name(property);
            if keys.contains(&key) {
                return Err(refusal("Properties cannot contain duplicates"));
            }
            keys.push(key);
        }
        let mut constraint = Constraint {
            kind: spec.kind,
            owner,
            keys,
            enforced: true,
        };
        if !constraint.is_supported(&self.graph) {
            return Err(refusal("missing supporting exact-match index"));
        }
        let mut existing = self.graph.constraints().iter();
        if existing.any(|other| other.enforced && other.is_like(&constraint)) {
            return Err(refusal("Constraint already exists"));
        }
        self.remove_constraint(&constraint);
        self.add_constraint(constraint.clone(), guard)?;
        if !constraint.holds(&self.graph, guard)? {
            self.remove_constraint(&constraint);
            constraint.enforced = false;
            self.add_constraint(constraint, guard)?;
        }
        Ok(())
    }

    pub fn drop_constraint(&mut self, spec: &ConstraintSpec) -> Result<()> {
        let keys = spec.properties.iter().map(|name| self.graph.keys.id(name));
        let named = (self.graph.owner(spec.entity, &spec.name)).zip(keys.collect());
        let constraint = named.map(|(owner, keys)| Constraint {
            kind: spec.kind,
            owner,
            keys,
            enforced: true,
        });
        if constraint.is_some_and(|constraint| self.remove_constraint(&constraint)) {
            return Ok(());
        }
        Err(refusal("Unable to drop constraint, no such constraint."))
    }

    /// The graph must have none like it.
    pub(in crate::graph) fn add_constraint(
        &mut self,
        new: Constraint,
        guard: &Guard,
    ) -> Result<()> {
        if new.has_own_index() {
            self.build_index(new.owner, &new.keys, guard)?;
        }
        self.log.push(&Change::SetConstraint(new.clone(), true));
        Arc::make_mut(&mut self.graph.schema).constraints.push(new);
        Ok(())
    }

    /// Returns false if there was none like `wanted`.
    pub(in crate::graph) fn remove_constraint(&mut self, wanted: &Constraint) -> bool {
        let mut existing = self.graph.constraints().iter();
        let Some(position) = existing.position(|other| other.is_like(wanted)) else {
            return false;
        };
        let schema = Arc::make_mut(&mut self.graph.schema);
        let old = schema.constraints.remove(position);
        if old.has_own_index() {
            self.discard_index(old.owner, &old.keys);
        }
        self.log.push(&Change::SetConstraint(old, false));
        self.forget_names();
        true
    }

    /// Gives a name to indexes or constraints that the graph has.
    pub fn name_subject(&mut self, name: &str, subject: Subject) -> Result<()> {
        match self.graph.subject(name) {
            Some(named) if *named == subject => return Ok(()),
            Some(_) => {
                let message = format!("Another index or constraint called '{name}' already exists");
                return Err(Error::Invalid(message));
            }
            None => self.log.push(&Change::NameSubject(name, &subject)),
        }
        let names = &mut Arc::make_mut(&mut self.graph.schema).names;
        names.push((name.into(), subject));
        Ok(())
    }

    /// Drops the names of what is no longer whole. Whoever replays the drop does the same.
    pub(super) fn forget_names(&mut self) {
        let mut names = std::mem::take(&mut Arc::make_mut(&mut self.graph.schema).names);
        names.retain(|(_, subject)| subject.exists(&self.graph));
        Arc::make_mut(&mut self.graph.schema).names = names;
    }
}
