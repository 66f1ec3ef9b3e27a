//! Prints label expressions.

use std::fmt::{Display, Formatter, Result};

use super::{Name, join, join_with, labels};
use crate::ast::LabelExpr;

/// Prints an operand of `&` or `!`.
struct Factor<'a>(&'a LabelExpr);

impl Display for Factor<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self.0 {
            LabelExpr::And(_) | LabelExpr::Or(_) => write!(f, "({})", self.0),
            other => other.fmt(f),
        }
    }
}

impl Display for LabelExpr {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Name(name) => Name(name).fmt(f),
            Self::Any => f.write_str("%"),
            Self::Computed { names, any: true } => write!(f, "$any({names})"),
            Self::Computed { names, .. } => write!(f, "$({names})"),
            Self::Not(inner) => write!(f, "!{}", Factor(inner)),
            Self::And(operands) => join(f, operands.iter().map(Factor), "&"),
            Self::Or(operands) => join(f, operands, "|"),
        }
    }
}

/// Prints the colon and all that a node's labels must meet, if anything. Alternatives stand in
/// parentheses, where their bar cannot be taken for that of a comprehension.
pub(super) fn label_expr(f: &mut Formatter, names: &[String], test: Option<&LabelExpr>) -> Result {
    let Some(test) = test else {
        return labels(f, names);
    };
    f.write_str(":")?;
    join_with(f, names, "", |f, name| write!(f, "{}&", Name(name)))?;
    join(f, test.conjuncts().iter().map(Factor), "&")
}
