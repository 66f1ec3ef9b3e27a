//! Expressions.

use super::{LabelExpr, Pattern, Query};

/// Parentheses leave no trace, and a minus sign before a number is part of the literal.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(String),
    List(Vec<Expr>),
    /// As typed: a key may repeat, and then its last value counts.
    Map(Vec<(String, Expr)>),
    Parameter(String),
    Variable(String),

    /// `e.key`
    Property(Box<Expr>, String),
    /// `e[index]`
    Index(Box<Expr>, Box<Expr>),
    /// `list[from..to]`
    Slice {
        list: Box<Expr>,
        from: Option<Box<Expr>>,
        to: Option<Box<Expr>>,
    },
    /// `e:A:B`
    HasLabels(Box<Expr>, Vec<String>),
    /// `e:A|B`, and any other label expression that is more than a list of labels.
    LabelTest(Box<Expr>, Box<LabelExpr>),

    /// Two or more operands, as for `Or` and `Xor`.
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Xor(Vec<Expr>),
    Unary(UnaryOp, Box<Expr>),
    /// A single comparison, or a test on a string or a list.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `a < b <= c`: two or more comparisons, each between neighbours, which must all hold.
    Comparisons(Box<Expr>, Vec<(BinaryOp, Expr)>),
    /// `a + b - c`: one or more operators of the same precedence, applied from left to right.
    Arithmetic(Box<Expr>, Vec<(ArithmeticOp, Expr)>),

    /// A call of a scalar function or of an aggregate.
    Call(Box<Call>),
    /// `count(*)`
    CountStar,
    Case(Box<Case>),
    /// `[x IN list WHERE filter | map]`
    ListComprehension(Box<ListComprehension>),
    /// `all(x IN list WHERE predicate)` and its kin.
    Quantified(Box<Quantified>),
    Reduce(Box<Reduce>),
    /// `n {.key, .*, other: 1, variable}`
    MapProjection(Box<Expr>, Vec<MapProjectionItem>),

    /// Where a truth value is wanted, it tells whether the pattern matches, and may name no new
    /// variable. Elsewhere it is the list of the pattern's paths.
    Pattern(Box<Pattern>),
    /// `[p = (a)-->(b) WHERE filter | map]`
    PatternComprehension(Box<PatternComprehension>),
    /// `shortestPath(...)`, a path or null, or `allShortestPaths(...)`, a list of paths. The
    /// pattern's selector tells which. Both of its ends are bound.
    ShortestPath(Box<Pattern>),
    /// `EXISTS { ... }`. The query sees all outer variables and need not end in `RETURN`. The short
    /// form, of patterns and a `WHERE`, is read as a `MATCH`, and so is `exists(pattern)`.
    Exists(Box<Query>),
    /// `COUNT { ... }`, with a query as that of `Exists`.
    Count(Box<Query>),
    /// `COLLECT { ... }`. The query sees all outer variables, and returns one column.
    Collect(Box<Query>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Not,
    Minus,
    Plus,
    IsNull,
    IsNotNull,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    StartsWith,
    EndsWith,
    Contains,
    /// `=~`
    Matches,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ArithmeticOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    /// Dotted, and in lower case, so that calls that differ only in letter case are equal.
    pub name: String,
    pub distinct: bool,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// With a subject, each `WHEN` is a value to compare it with. Without, it is a predicate.
    pub subject: Option<Expr>,
    /// Pairs of `WHEN` and `THEN`.
    pub branches: Vec<(Expr, Expr)>,
    pub otherwise: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ListComprehension {
    pub variable: String,
    pub list: Expr,
    pub filter: Option<Expr>,
    pub map: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Quantified {
    pub quantifier: Quantifier,
    pub variable: String,
    pub list: Expr,
    pub predicate: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    All,
    Any,
    None,
    Single,
}

/// `reduce(accumulator = initial, variable IN list | step)`
#[derive(Clone, Debug, PartialEq)]
pub struct Reduce {
    pub accumulator: String,
    pub initial: Expr,
    pub variable: String,
    pub list: Expr,
    pub step: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub enum MapProjectionItem {
    /// `.key`
    Property(String),
    /// `.*`
    AllProperties,
    /// `key: value`. A bare variable `v` is read as `v: v`.
    Entry(String, Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub struct PatternComprehension {
    pub pattern: Pattern,
    pub filter: Option<Expr>,
    pub map: Expr,
}

/// The names of the aggregating functions.
pub const AGGREGATES: [&str; 10] = [
    "avg",
    "collect",
    "count",
    "max",
    "min",
    "percentileCont",
    "percentileDisc",
    "stDev",
    "stDevP",
    "sum",
];

/// Whether `name`, in any letter case, is that of an aggregating function.
pub fn is_aggregate(name: &str) -> bool {
    AGGREGATES
        .iter()
        .any(|known| known.eq_ignore_ascii_case(name))
}

impl Expr {
    /// Whether this very expression is the call of an aggregating function.
    pub fn is_aggregate(&self) -> bool {
        match self {
            Self::CountStar => true,
            Self::Call(call) => is_aggregate(&call.name),
            _ => false,
        }
    }

    /// Whether this very expression is a pattern or a subquery.
    pub fn is_subquery(&self) -> bool {
        use Expr::*;
        matches!(
            self,
            Pattern(_)
                | PatternComprehension(_)
                | ShortestPath(_)
                | Exists(_)
                | Count(_)
                | Collect(_)
        )
    }

    /// Whether it holds a pattern or a subquery anywhere.
    pub fn has_subquery(&self) -> bool {
        self.is_subquery() || self.any_child(Self::has_subquery)
    }

    /// Whether this expression aggregates anywhere. Aggregates of a subquery are its own.
    pub fn has_aggregate(&self) -> bool {
        match self {
            Self::Exists(_) | Self::Count(_) | Self::Collect(_) => false,
            _ => self.is_aggregate() || self.any_child(Self::has_aggregate),
        }
    }

    /// The operands of the outermost `AND`s, or else the expression itself.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        match self {
            Self::And(operands) => operands.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }
}
