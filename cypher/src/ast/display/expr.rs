//! Prints expressions, with the parentheses that their structure needs.

use std::fmt::{Display, Formatter, Result};

use super::label_expr::label_expr;
use super::{Dotted, Variable, join, join_with, labels, map, optional};
use crate::ast::forms::opens_subquery;
use crate::ast::precedence::Precedence;
use crate::ast::*;

/// Prints an expression, in parentheses unless it binds at least as tightly as the place needs.
pub(super) struct Operand<'a>(pub &'a Expr, pub Precedence);

impl Display for Operand<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        if Precedence::of(self.0) < self.1 {
            write!(f, "({})", self.0)
        } else {
            self.0.fmt(f)
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let level = Precedence::of(self);
        let left = |expr| Operand(expr, level);
        let tight = |expr| Operand(expr, level.tighter());
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::String(text) => Quoted(text).fmt(f),
            Self::List(items) => list(f, items),
            Self::Map(entries) => map(f, entries),
            Self::Parameter(name) => write!(f, "${}", Name(name)),
            Self::Variable(name) => Variable(name).fmt(f),
            Self::Property(inner, key) => write!(f, "{}.{}", left(inner), Name(key)),
            Self::Index(inner, index) => write!(f, "{}[{index}]", left(inner)),
            Self::Slice { list, from, to } => {
                write!(f, "{}[", left(list))?;
                optional(f, "", from.as_ref())?;
                f.write_str("..")?;
                optional(f, "", to.as_ref())?;
                f.write_str("]")
            }
            Self::HasLabels(inner, names) => {
                tight(inner).fmt(f)?;
                labels(f, names)
            }
            Self::LabelTest(inner, test) => {
                tight(inner).fmt(f)?;
                label_expr(f, &[], Some(test))
            }
            Self::And(operands) => join(f, operands.iter().map(tight), " AND "),
            Self::Or(operands) => join(f, operands.iter().map(tight), " OR "),
            Self::Xor(operands) => join(f, operands.iter().map(tight), " XOR "),
            Self::Unary(UnaryOp::Not, inner) => write!(f, "NOT {}", left(inner)),
            // The sign would become part of a number that comes next.
            Self::Unary(UnaryOp::Minus, inner) if leading(inner).any(is_number) => {
                write!(f, "-({inner})")
            }
            Self::Unary(UnaryOp::Minus, inner) => write!(f, "-{}", tight(inner)),
            Self::Unary(UnaryOp::Plus, inner) => write!(f, "+{}", tight(inner)),
            Self::Unary(UnaryOp::IsNull, inner) => write!(f, "{} IS NULL", left(inner)),
            Self::Unary(UnaryOp::IsNotNull, inner) => write!(f, "{} IS NOT NULL", left(inner)),
            Self::Binary(op, a, b) => write!(f, "{} {op} {}", tight(a), tight(b)),
            Self::Comparisons(first, rest) => chain(f, first, rest, level.tighter()),
            Self::Arithmetic(first, rest) => chain(f, first, rest, level.tighter()),
            Self::Call(call) => call.fmt(f),
            Self::CountStar => f.write_str("count(*)"),
            Self::Case(case) => case.fmt(f),
            Self::ListComprehension(inner) => {
                write!(f, "[{} IN {}", Variable(&inner.variable), inner.list)?;
                optional(f, " WHERE ", inner.filter.as_ref())?;
                optional(f, " | ", inner.map.as_ref())?;
                f.write_str("]")
            }
            Self::Quantified(inner) => write!(
                f,
                "{}({} IN {} WHERE {})",
                inner.quantifier,
                Variable(&inner.variable),
                inner.list,
                inner.predicate
            ),
            Self::Reduce(inner) => write!(
                f,
                "reduce({} = {}, {} IN {} | {})",
                Variable(&inner.accumulator),
                inner.initial,
                Variable(&inner.variable),
                inner.list,
                inner.step
            ),
            Self::MapProjection(subject, items) => {
                match &**subject {
                    Self::Variable(name) if opens_subquery(name) => write!(f, "`{name}` {{")?,
                    _ => write!(f, "{} {{", left(subject))?,
                }
                join(f, items, ", ")?;
                f.write_str("}")
            }
            Self::Pattern(pattern) => pattern.fmt(f),
            Self::PatternComprehension(inner) => {
                write!(f, "[{}", inner.pattern)?;
                optional(f, " WHERE ", inner.filter.as_ref())?;
                write!(f, " | {}]", inner.map)
            }
            Self::ShortestPath(pattern) => {
                f.write_str(match pattern.selector {
                    Some(Selector::AllShortest) => "allShortestPaths(",
                    _ => "shortestPath(",
                })?;
                super::pattern::chain(f, pattern)?;
                f.write_str(")")
            }
            Self::Exists(query) => write!(f, "EXISTS {{ {query} }}"),
            Self::Count(query) => write!(f, "COUNT {{ {query} }}"),
            Self::Collect(query) => write!(f, "COLLECT {{ {query} }}"),
        }
    }
}

/// An expression, and each part of it whose text begins where its own does, but for parentheses.
fn leading(expr: &Expr) -> impl Iterator<Item = &Expr> {
    std::iter::successors(Some(expr), |expr| match expr {
        Expr::Property(first, _)
        | Expr::Index(first, _)
        | Expr::Slice { list: first, .. }
        | Expr::HasLabels(first, _)
        | Expr::LabelTest(first, _)
        | Expr::MapProjection(first, _)
        | Expr::Unary(UnaryOp::IsNull | UnaryOp::IsNotNull, first)
        | Expr::Binary(_, first, _)
        | Expr::Comparisons(first, _)
        | Expr::Arithmetic(first, _) => Some(first),
        Expr::And(operands) | Expr::Or(operands) | Expr::Xor(operands) => operands.first(),
        _ => None,
    })
}

fn is_number(expr: &Expr) -> bool {
    matches!(expr, Expr::Int(_) | Expr::Float(_))
}

fn list(f: &mut Formatter, items: &[Expr]) -> Result {
    f.write_str("[")?;
    match items {
        // Without parentheses, it would read as a comprehension.
        [only] if leading(only).any(|part| matches!(part, Expr::Binary(BinaryOp::In, ..))) => {
            write!(f, "({only})")?
        }
        _ => join(f, items, ", ")?,
    }
    f.write_str("]")
}

fn chain(
    f: &mut Formatter,
    first: &Expr,
    rest: &[(impl Display, Expr)],
    level: Precedence,
) -> Result {
    Operand(first, level).fmt(f)?;
    join_with(f, rest, "", |f, (op, operand)| {
        write!(f, " {op} {}", Operand(operand, level))
    })
}

impl Display for Call {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let distinct = if self.distinct { "DISTINCT " } else { "" };
        write!(f, "{}({distinct}", Dotted(&self.name))?;
        join(f, &self.arguments, ", ")?;
        f.write_str(")")
    }
}

impl Display for Case {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str("CASE")?;
        optional(f, " ", self.subject.as_ref())?;
        for (when, then) in &self.branches {
            write!(f, " WHEN {when} THEN {then}")?;
        }
        optional(f, " ELSE ", self.otherwise.as_ref())?;
        f.write_str(" END")
    }
}

impl Display for MapProjectionItem {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Property(key) => write!(f, ".{}", Name(key)),
            Self::AllProperties => f.write_str(".*"),
            Self::Entry(key, value) => write!(f, "{}: {value}", Name(key)),
        }
    }
}

impl Display for Quantifier {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(match self {
            Self::All => "all",
            Self::Any => "any",
            Self::None => "none",
            Self::Single => "single",
        })
    }
}

impl Display for BinaryOp {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(match self {
            Self::Equal => "=",
            Self::NotEqual => "<>",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::In => "IN",
            Self::StartsWith => "STARTS WITH",
            Self::EndsWith => "ENDS WITH",
            Self::Contains => "CONTAINS",
            Self::Matches => "=~",
        })
    }
}

impl Display for ArithmeticOp {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Modulo => "%",
            Self::Power => "^",
        })
    }
}
