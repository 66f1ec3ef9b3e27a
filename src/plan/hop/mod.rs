//! Path patterns in a plan.

use std::fmt;

use cfpq_cypher::ast;

use crate::error::{Error, Result};

#[derive(Debug)]
pub(crate) struct Definitions;

impl Definitions {
    pub(crate) fn new(definitions: &[ast::Definition]) -> Result<Self> {
        match definitions {
            [] => Ok(Self),
            _ => Err(Error::Unsupported("PATH PATTERN".into())),
        }
    }
}

/// It displays as it stands between its two nodes, arrows included.
#[derive(Debug)]
pub(crate) struct Hop(ast::Hop);

impl Hop {
    pub(crate) fn new(_: &ast::Hop, _: &Definitions, _from_right: bool) -> Result<Self> {
        Err(Error::Unsupported("A path pattern".into()))
    }

    pub(crate) fn parameters(&self) -> impl Iterator<Item = &str> {
        std::iter::empty()
    }
}

impl fmt::Display for Hop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}
