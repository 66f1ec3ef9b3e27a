//! Prints graph patterns and path patterns.

use std::fmt::{Display, Formatter, Result};

use super::label_expr::label_expr;
use super::{Variable, join, join_with, map, optional};
use crate::ast::*;

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter) -> Result {
        if let Some(variable) = &self.variable {
            write!(f, "{} = ", Variable(variable))?;
        }
        match &self.selector {
            Some(function) if function.heeds_filter() => {
                write!(f, "{function}(")?;
                chain(f, self)?;
                return f.write_str(")");
            }
            Some(selector) => write!(f, "{selector} ")?,
            None => {}
        }
        chain(f, self)
    }
}

/// Prints a pattern without its variable and its selector.
pub(super) fn chain(f: &mut Formatter, pattern: &Pattern) -> Result {
    pattern.start.fmt(f)?;
    join_with(f, &pattern.steps, "", |f, step| {
        write!(f, "{}{}", step.link, step.node)
    })
}

impl Display for Selector {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Any => f.write_str("ANY"),
            Self::AnyShortest => f.write_str("ANY SHORTEST"),
            Self::AllShortest => f.write_str("ALL SHORTEST"),
            Self::Shortest(count) => write!(f, "SHORTEST {count}"),
            Self::AnyWalk => f.write_str("ANY WALK"),
            Self::Cheapest(by) => write!(f, "CHEAPEST {} BY {}", by.0, Name(&by.1)),
            Self::All => f.write_str("ALL"),
            Self::ShortestPath => f.write_str("shortestPath"),
            Self::AllShortestPaths => f.write_str("allShortestPaths"),
        }
    }
}

impl Display for NodePattern {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str("(")?;
        optional(f, "", self.variable.as_deref().map(Variable))?;
        label_expr(f, &self.labels, self.label_test.as_deref())?;
        let bare = self.variable.is_none() && self.labels.is_empty() && self.label_test.is_none();
        optional(f, if bare { "" } else { " " }, self.properties.as_ref())?;
        inner_filter(f, self.filter.as_deref())?;
        f.write_str(")")
    }
}

/// A parameter straight after the keyword would make that a variable, and itself a map.
fn inner_filter(f: &mut Formatter, filter: Option<&Expr>) -> Result {
    filter.map_or(Ok(()), |filter| write!(f, " WHERE ({filter})"))
}

impl Display for Group {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "({}", self.pattern)?;
        optional(f, " WHERE ", self.filter.as_ref())?;
        optional(f, "){", self.range.min.as_ref())?;
        f.write_str(",")?;
        optional(f, "", self.range.max.as_ref())?;
        f.write_str("}")
    }
}

impl Display for Link {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Relationship(relationship) => relationship.fmt(f),
            Self::Hop(hop) => hop.fmt(f),
            Self::Group(group) => group.fmt(f),
        }
    }
}

impl Display for RelationshipPattern {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let (left, right) = arrows(self.direction);
        write!(f, "{left}-[")?;
        optional(f, "", self.variable.as_deref().map(Variable))?;
        if !self.types.is_empty() {
            f.write_str(":")?;
            join(f, self.types.iter().map(|name| Name(name)), "|")?;
        }
        optional(f, ":", self.label_test.as_ref())?;
        optional(f, "", self.length.as_ref())?;
        optional(f, " ", self.properties.as_ref())?;
        inner_filter(f, self.filter.as_deref())?;
        write!(f, "]-{right}")
    }
}

fn arrows(direction: Direction) -> (&'static str, &'static str) {
    match direction {
        Direction::Right => ("", ">"),
        Direction::Left => ("<", ""),
        Direction::Both => ("", ""),
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str("*")?;
        optional(f, "", self.min.as_ref())?;
        if self.min != self.max {
            f.write_str("..")?;
            optional(f, "", self.max.as_ref())?;
        }
        Ok(())
    }
}

impl Display for Bound {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Literal(count) => count.fmt(f),
            Self::Parameter(name) => write!(f, "${}", Name(name)),
        }
    }
}

impl Display for Definition {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "PATH PATTERN {} = {}", Name(&self.name), self.pattern)?;
        optional(f, " WHERE ", self.filter.as_ref())
    }
}

impl Display for Hop {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let (left, right) = match self.direction {
            Direction::Both if !self.arrowless => ("<", ">"),
            direction => arrows(direction),
        };
        write!(f, "{left}-/ {} /-{right}", self.expr)
    }
}

/// The forms of a path expression, from the one that binds loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Form {
    Sequence,
    Choice,
    Repeat,
    Directed,
    Atom,
}

/// Prints a path expression, in brackets unless it binds at least as tightly as the place needs.
struct Part<'a>(&'a PathExpr, Form);

impl Display for Part<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let form = match self.0 {
            PathExpr::Sequence(parts) if !parts.is_empty() => Form::Sequence,
            PathExpr::Choice(_) => Form::Choice,
            PathExpr::Repeat(..) => Form::Repeat,
            PathExpr::Reverse(_) | PathExpr::EitherWay(_) => Form::Directed,
            _ => Form::Atom,
        };
        if form < self.1 {
            write!(f, "[{}]", self.0)
        } else {
            self.0.fmt(f)
        }
    }
}

impl Display for PathExpr {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Type(name) => write!(f, ":{}", Name(name)),
            Self::Types(test @ (LabelExpr::And(_) | LabelExpr::Or(_))) => write!(f, ":({test})"),
            Self::Types(test) => write!(f, ":{test}"),
            Self::AnyEdge => f.write_str("-"),
            Self::Reference(name) => write!(f, "~{}", Name(name)),
            Self::Node {
                labels: names,
                label_test,
                properties,
            } => {
                f.write_str("(")?;
                label_expr(f, names, label_test.as_deref())?;
                if !properties.is_empty() {
                    f.write_str(if names.is_empty() && label_test.is_none() {
                        ""
                    } else {
                        " "
                    })?;
                    map(f, properties)?;
                }
                f.write_str(")")
            }
            Self::Sequence(parts) if parts.is_empty() => f.write_str("[]"),
            Self::Sequence(parts) => join(f, parts.iter().map(|e| Part(e, Form::Choice)), " "),
            Self::Choice(parts) => join(f, parts.iter().map(|e| Part(e, Form::Repeat)), " | "),
            Self::Repeat(inner, range) => write!(f, "{}{range}", Part(inner, Form::Directed)),
            Self::Reverse(inner) => write!(f, "<{}", Part(inner, Form::Atom)),
            Self::EitherWay(inner) => write!(f, "<{}>", Part(inner, Form::Atom)),
            Self::WithProperties(inner, properties) => {
                write!(f, "[{inner} ")?;
                map(f, properties)?;
                f.write_str("]")
            }
        }
    }
}
