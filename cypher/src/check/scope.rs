//! The variables that are visible at a place in a query.

use std::collections::HashMap;

use super::invalid;
use super::types::Type;
use crate::ast::NodePattern;
use crate::error::{Error, Result};

/// An inner scope refers to its outer one, so that opening it costs nothing.
#[derive(Default)]
pub(super) struct Scope<'s> {
    pub own: HashMap<String, Type>,
    pub outer: Option<&'s Scope<'s>>,
    /// The labels and properties with which a node was matched or created, at each mention.
    pub written: HashMap<&'s str, Vec<&'s NodePattern>>,
}

impl<'s> Scope<'s> {
    pub(super) fn inside(outer: &'s Scope<'s>) -> Self {
        Self {
            outer: Some(outer),
            ..Self::default()
        }
    }

    pub(super) fn get(&self, name: &str) -> Option<Type> {
        let own = self.own.get(name).copied();
        own.or_else(|| self.outer?.get(name))
    }

    pub(super) fn require(&self, name: &str) -> Result<Type> {
        self.get(name)
            .ok_or_else(|| Error::Undefined(name.to_owned()))
    }

    pub(super) fn note_writing(&mut self, node: &'s NodePattern) {
        if let Some(name) = node.variable.as_deref().filter(|_| !node.is_bare()) {
            self.written.entry(name).or_default().push(node);
        }
    }

    /// How the node that `name` stands for has been written.
    pub(super) fn writings(&self, name: &str) -> Vec<&'s NodePattern> {
        let outer = self.outer.filter(|_| !self.own.contains_key(name));
        let mut all = outer.map_or(Vec::new(), |outer| outer.writings(name));
        all.extend(self.written.get(name).into_iter().flatten());
        all
    }

    /// Adds a variable, which hides any other of its name.
    pub(super) fn bind(&mut self, name: &str, of_type: impl Into<Type>) {
        self.own.insert(name.to_owned(), of_type.into());
    }

    /// Adds a variable that must be new.
    pub(super) fn declare(&mut self, name: &str, of_type: impl Into<Type>) -> Result<()> {
        if self.get(name).is_some() {
            return invalid(format!("Variable `{name}` already declared"));
        }
        self.bind(name, of_type);
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.own.is_empty() && self.outer.is_none_or(Scope::is_empty)
    }
}
