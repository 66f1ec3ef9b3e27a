//! How tightly each operator binds, for the parser and the printer alike.

use super::{ArithmeticOp, BinaryOp, Expr, UnaryOp};

/// From the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Or,
    Xor,
    And,
    Not,
    Comparison,
    /// `IN`, `IS NULL` and the tests on strings.
    Test,
    Sum,
    Product,
    Power,
    Sign,
    Labels,
    /// Property lookups and subscripts, and whatever has no operator.
    Postfix,
}

impl Precedence {
    pub(crate) fn tighter(self) -> Self {
        match self {
            Self::Or => Self::Xor,
            Self::Xor => Self::And,
            Self::And => Self::Not,
            Self::Not => Self::Comparison,
            Self::Comparison => Self::Test,
            Self::Test => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::Power,
            Self::Power => Self::Sign,
            Self::Sign => Self::Labels,
            Self::Labels | Self::Postfix => Self::Postfix,
        }
    }

    /// That of the outermost operator.
    pub(crate) fn of(expr: &Expr) -> Self {
        match expr {
            Expr::Or(_) => Self::Or,
            Expr::Xor(_) => Self::Xor,
            Expr::And(_) => Self::And,
            // A `-` or `<` after a pattern would read as its next link.
            Expr::Unary(UnaryOp::Not, _) | Expr::Pattern(_) => Self::Not,
            Expr::Comparisons(..) => Self::Comparison,
            Expr::Binary(op, ..) => Self::of_binary(*op),
            Expr::Unary(UnaryOp::IsNull | UnaryOp::IsNotNull, _) => Self::Test,
            Expr::Arithmetic(_, rest) => rest
                .first()
                .map_or(Self::Sum, |(op, _)| Self::of_arithmetic(*op)),
            Expr::Unary(UnaryOp::Minus | UnaryOp::Plus, _) => Self::Sign,
            Expr::HasLabels(..) | Expr::LabelTest(..) => Self::Labels,
            _ => Self::Postfix,
        }
    }

    pub(crate) fn of_binary(op: BinaryOp) -> Self {
        use BinaryOp::*;
        match op {
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => Self::Comparison,
            In | StartsWith | EndsWith | Contains | Matches => Self::Test,
        }
    }

    pub(crate) fn of_arithmetic(op: ArithmeticOp) -> Self {
        use ArithmeticOp::*;
        match op {
            Add | Subtract => Self::Sum,
            Multiply | Divide | Modulo => Self::Product,
            Power => Self::Power,
        }
    }
}
