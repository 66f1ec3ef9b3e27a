//! Label expressions, which test the labels of a node or the type of a relationship.

use super::Expr;

/// Parentheses leave no trace. No `And` stands directly in an `And`, nor an `Or` in an `Or`.
#[derive(Clone, Debug, PartialEq)]
pub enum LabelExpr {
    Name(String),
    /// `%`: any label at all.
    Any,
    /// `$(names)` and `$all(names)` want all of a name or a list of them, and `$any(names)` one.
    Computed {
        names: Box<Expr>,
        any: bool,
    },
    Not(Box<LabelExpr>),
    /// Two or more operands, as for `Or`.
    And(Vec<LabelExpr>),
    Or(Vec<LabelExpr>),
}

impl LabelExpr {
    /// The expressions directly inside this one.
    pub fn children(&self) -> &[LabelExpr] {
        match self {
            Self::Name(_) | Self::Any | Self::Computed { .. } => &[],
            Self::Not(inner) => std::slice::from_ref(inner),
            Self::And(operands) | Self::Or(operands) => operands,
        }
    }

    /// The operands of the outermost `&`, or else the expression itself.
    pub fn conjuncts(&self) -> &[LabelExpr] {
        match self {
            Self::And(operands) => operands,
            _ => std::slice::from_ref(self),
        }
    }

    /// Calls `visit` on each name that is written out.
    pub fn for_each_name<'a>(&'a self, visit: &mut dyn FnMut(&'a str)) {
        if let Self::Name(name) = self {
            visit(name);
        }
        (self.children().iter()).for_each(|child| child.for_each_name(visit));
    }

    /// Whether it holds of something that `has` some names, and perhaps has any at all. There is
    /// no answer if a name is computed.
    pub fn holds(&self, has: &dyn Fn(&str) -> bool, has_any: bool) -> Option<bool> {
        let mut operands = self.children().iter().map(|e| e.holds(has, has_any));
        match self {
            Self::Name(name) => Some(has(name)),
            Self::Any => Some(has_any),
            Self::Computed { .. } => None,
            Self::Not(_) => operands.next()?.map(|holds| !holds),
            Self::And(_) => operands.try_fold(true, |all, next| Some(next? && all)),
            Self::Or(_) => operands.try_fold(false, |any, next| Some(next? || any)),
        }
    }

    /// What holds if all `operands` do. With none, there is nothing to test.
    pub(crate) fn all_of(operands: Vec<Self>) -> Option<Self> {
        Self::joined(operands, Self::And, |operand| match operand {
            Self::And(inner) => inner,
            other => vec![other],
        })
    }

    pub(crate) fn any_of(operands: Vec<Self>) -> Option<Self> {
        Self::joined(operands, Self::Or, |operand| match operand {
            Self::Or(inner) => inner,
            other => vec![other],
        })
    }

    fn joined(
        mut operands: Vec<Self>,
        build: fn(Vec<Self>) -> Self,
        spread: fn(Self) -> Vec<Self>,
    ) -> Option<Self> {
        match operands.len() {
            0 | 1 => operands.pop(),
            _ => Some(build(operands.into_iter().flat_map(spread).collect())),
        }
    }

    /// The labels that it simply requires, and the rest of it.
    pub(crate) fn split(expr: Option<Self>) -> (Vec<String>, Option<Box<Self>>) {
        let (mut names, mut rest) = (Vec::new(), Vec::new());
        match expr {
            None => {}
            Some(Self::Name(name)) => names = vec![name],
            Some(Self::And(operands)) => operands.into_iter().for_each(|operand| match operand {
                Self::Name(name) => names.push(name),
                other => rest.push(other),
            }),
            Some(other) => rest.push(other),
        }
        (names, Self::all_of(rest).map(Box::new))
    }

    /// The types that it lists as alternatives, or else all of it.
    pub(crate) fn split_types(expr: Option<Self>) -> (Vec<String>, Option<Box<Self>>) {
        let name = |operand: &Self| match operand {
            Self::Name(name) => Some(name.clone()),
            _ => None,
        };
        match expr {
            Some(Self::Name(name)) => (vec![name], None),
            Some(Self::Or(operands)) => match operands.iter().map(name).collect() {
                Some(names) => (names, None),
                None => (Vec::new(), Some(Box::new(Self::Or(operands)))),
            },
            other => (Vec::new(), other.map(Box::new)),
        }
    }
}
