//! The variables that are visible at a place in a query.

use std::collections::HashMap;

use super::invalid;
use super::types::Type;
use crate::error::{Error, Result};

/// An inner scope refers to its outer one, so that opening it costs nothing.
#[derive(Default)]
pub(super) struct Scope<'s> {
    pub own: HashMap<String, Type>,
    pub outer: Option<&'s Scope<'s>>,
}

impl<'s> Scope<'s> {
    pub(super) fn inside(outer: &'s Scope<'s>) -> Self {
        Self {
            own: HashMap::new(),
            outer: Some(outer),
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
