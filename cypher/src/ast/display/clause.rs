//! Prints queries and their clauses.

use std::fmt::{Display, Formatter, Result};

use super::expr::Operand;
use super::{Dotted, Variable, join, join_with, labels, optional};
use crate::ast::precedence::Precedence;
use crate::ast::*;

impl Display for Query {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let union = if self.distinct {
            " UNION "
        } else {
            " UNION ALL "
        };
        join_with(f, &self.branches, union, |f, branch| join(f, branch, " "))
    }
}

impl Display for Clause {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{} ", self.keyword())?;
        match self {
            Self::Match(clause) => {
                join(f, &clause.patterns, ", ")?;
                optional(f, " WHERE ", clause.filter.as_ref())
            }
            Self::Unwind { list, variable } => write!(f, "{list} AS {}", Variable(variable)),
            Self::LoadCsv {
                address,
                variable,
                has_headers,
                separator,
            } => {
                let headers = if *has_headers { "WITH HEADERS " } else { "" };
                write!(f, "{headers}FROM {address} AS {}", Variable(variable))?;
                let separator = (*separator != ',').then(|| Expr::String(separator.to_string()));
                optional(f, " FIELDTERMINATOR ", separator.as_ref())
            }
            Self::With { projection, filter } => {
                projection.fmt(f)?;
                optional(f, " WHERE ", filter.as_ref())
            }
            Self::Return(projection) => projection.fmt(f),
            Self::Create(patterns) => join(f, patterns, ", "),
            Self::Merge(merge) => {
                merge.pattern.fmt(f)?;
                for (event, items) in [("CREATE", &merge.on_create), ("MATCH", &merge.on_match)] {
                    if !items.is_empty() {
                        write!(f, " ON {event} SET ")?;
                        join(f, items, ", ")?;
                    }
                }
                Ok(())
            }
            Self::Set(items) => join(f, items, ", "),
            Self::Remove(items) => join(f, items, ", "),
            Self::Delete { targets, .. } => join(f, targets, ", "),
            Self::Foreach {
                variable,
                list,
                body,
            } => {
                write!(f, "({} IN {list} | ", Variable(variable))?;
                join(f, body, " ")?;
                f.write_str(")")
            }
            Self::Call(call) => call.fmt(f),
            Self::Subquery(query) => write!(f, "{{ {query} }}"),
            Self::ScopedSubquery(ScopedSubquery { imports, query, .. }) => {
                f.write_str("(")?;
                match imports {
                    Some(names) => join(f, names.iter().map(|name| Variable(name)), ", ")?,
                    None => f.write_str("*")?,
                }
                write!(f, ") {{ {query} }}")
            }
        }
    }
}

impl Display for Projection {
    fn fmt(&self, f: &mut Formatter) -> Result {
        if self.distinct {
            f.write_str("DISTINCT ")?;
        }
        if self.star {
            f.write_str(if self.items.is_empty() { "*" } else { "*, " })?;
        }
        join_with(f, &self.items, ", ", |f, item| {
            item.expr.fmt(f)?;
            optional(f, " AS ", item.alias.as_deref().map(Variable))
        })?;
        if !self.order.is_empty() {
            f.write_str(" ORDER BY ")?;
            join_with(f, &self.order, ", ", |f, item| {
                let order = if item.descending { " DESC" } else { "" };
                write!(f, "{}{order}", item.expr)
            })?;
        }
        optional(f, " SKIP ", self.skip.as_ref())?;
        optional(f, " LIMIT ", self.limit.as_ref())
    }
}

fn property(f: &mut Formatter, entity: &Expr, key: &str) -> Result {
    write!(f, "{}.{}", Operand(entity, Precedence::Postfix), Name(key))
}

impl Display for SetItem {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Property { entity, key, value } => {
                property(f, entity, key)?;
                write!(f, " = {value}")
            }
            Self::ComputedProperty { entity, key, value } => {
                write!(
                    f,
                    "{}[{key}] = {value}",
                    Operand(entity, Precedence::Postfix)
                )
            }
            Self::ComputedLabels { variable, labels } => {
                write!(f, "{}:$({labels})", Variable(variable))
            }
            Self::Replace { variable, value } => write!(f, "{} = {value}", Variable(variable)),
            Self::Extend { variable, value } => write!(f, "{} += {value}", Variable(variable)),
            Self::Labels {
                variable,
                labels: names,
            } => {
                Variable(variable).fmt(f)?;
                labels(f, names)
            }
        }
    }
}

impl Display for RemoveItem {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Property { entity, key } => property(f, entity, key),
            Self::ComputedProperty { entity, key } => {
                write!(f, "{}[{key}]", Operand(entity, Precedence::Postfix))
            }
            Self::ComputedLabels { variable, labels } => {
                write!(f, "{}:$({labels})", Variable(variable))
            }
            Self::Labels {
                variable,
                labels: names,
            } => {
                Variable(variable).fmt(f)?;
                labels(f, names)
            }
        }
    }
}

impl Display for ProcedureCall {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}(", Dotted(&self.name))?;
        join(f, &self.arguments, ", ")?;
        f.write_str(")")?;
        if let Some(yields) = &self.yields {
            f.write_str(" YIELD ")?;
            join_with(f, yields, ", ", |f, item| {
                write!(f, "{} AS {}", Name(&item.column), Variable(&item.variable))
            })?;
        }
        optional(f, " WHERE ", self.filter.as_ref())
    }
}
