//! Expressions over slots. They are about as deep as the syntax that they come from, so code may
//! recurse over them.

use std::sync::Arc;

pub(crate) use cfpq_cypher::ast::{ArithmeticOp, BinaryOp, Quantifier, UnaryOp};

use cfpq_store::value::Value;

/// A variable or an intermediate result. Slots are numbered in the order of their making.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot(pub u32);

impl Slot {
    /// How many equal records one stands for, from a step that counts to the next aggregation.
    pub(crate) const WEIGHT: Slot = Slot(u32::MAX);
    /// The subject of a test that a search makes by itself.
    pub(crate) const ITEM: Slot = Slot(u32::MAX - 1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SubqueryId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    And,
    Or,
    Xor,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Constant(Value),
    Parameter(String),
    Slot(Slot),
    List(Vec<Expr>),
    /// The keys are distinct.
    Map(Vec<(Arc<str>, Expr)>),
    /// A map of the entries of each part in turn: of a map, a node or a relationship. It is null
    /// if the first expression is.
    MapProjection(Box<Expr>, Vec<Expr>),
    Property(Box<Expr>, Arc<str>),
    Index(Box<Expr>, Box<Expr>),
    /// The list, the first position, and the one after the last.
    Slice(Box<[Expr; 3]>),
    /// False for a deleted node, even with no labels to test.
    HasLabels(Box<Expr>, Vec<String>),
    /// A test of a node's labels or a relationship's type, by names that no plan can know.
    Labelled(Box<Expr>, Wanted),
    Id(Box<Expr>),
    Logic(Connective, Vec<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Arithmetic(Box<Expr>, Vec<(ArithmeticOp, Expr)>),
    Call {
        name: &'static str,
        deterministic: bool,
        arguments: Vec<Expr>,
    },
    Coalesce(Vec<Expr>),
    /// Pairs of a condition and a result, and the result where none holds.
    Case(Vec<(Expr, Expr)>, Box<Expr>),
    /// Binds values that the body needs more than once.
    Let(Vec<(Slot, Expr)>, Box<Expr>),
    Loop(Box<Loop>),
    /// The path from a node along links, each a relationship, a list of them or a path.
    Path(Vec<Expr>),
    /// The list of what stands at one place in each round of a path. A round has `round`
    /// relationships, and `position` counts its nodes and relationships in turn.
    Rounds {
        path: Box<Expr>,
        round: usize,
        position: usize,
    },
    /// Whether the first relationship, or list of them, shares none with the others.
    Disjoint(Box<Expr>, Vec<Expr>),
    Subquery {
        id: SubqueryId,
        imports: Vec<Slot>,
        /// If it only asks whether one relationship joins two nodes: those, and how it is followed.
        link: Option<Box<([Slot; 2], super::Follow)>>,
        deterministic: bool,
    },
}

/// The expressions give a name or a list of names.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Wanted {
    Some,
    AllOf(Box<Expr>),
    AnyOf(Box<Expr>),
}

/// Evaluates `body` with `item` bound to each item of `list`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Loop {
    pub item: Slot,
    pub list: Expr,
    pub body: Expr,
    pub kind: LoopKind,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LoopKind {
    Collect { filter: Option<Expr> },
    Quantify(Quantifier),
    Reduce { accumulator: Slot, initial: Expr },
}

/// Defines the walk once for shared references and once for mutable ones.
macro_rules! for_each_child {
    ($name:ident, $iter:ident $(, $mut:tt)?) => {
        pub(crate) fn $name<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
            match self {
                Expr::Constant(_) | Expr::Parameter(_) | Expr::Slot(_) | Expr::Subquery { .. } => {}
                Expr::List(items)
                | Expr::Logic(_, items)
                | Expr::Coalesce(items)
                | Expr::Path(items)
                | Expr::Call { arguments: items, .. } => items.$iter().for_each(visit),
                Expr::Map(entries) => entries.$iter().for_each(|(_, value)| visit(value)),
                Expr::Property(inner, _)
                | Expr::HasLabels(inner, _)
                | Expr::Labelled(inner, Wanted::Some)
                | Expr::Rounds { path: inner, .. }
                | Expr::Id(inner)
                | Expr::Unary(_, inner) => visit(inner),
                Expr::Labelled(left, Wanted::AllOf(right) | Wanted::AnyOf(right))
                | Expr::Index(left, right)
                | Expr::Binary(_, left, right) => {
                    visit(left);
                    visit(right);
                }
                Expr::Slice(parts) => parts.$iter().for_each(visit),
                Expr::MapProjection(first, rest) | Expr::Disjoint(first, rest) => {
                    visit(first);
                    rest.$iter().for_each(visit);
                }
                Expr::Arithmetic(first, rest) => {
                    visit(first);
                    rest.$iter().for_each(|(_, operand)| visit(operand));
                }
                Expr::Case(branches, otherwise) => {
                    for (when, then) in branches {
                        visit(when);
                        visit(then);
                    }
                    visit(otherwise);
                }
                Expr::Let(bindings, body) => {
                    bindings.$iter().for_each(|(_, value)| visit(value));
                    visit(body);
                }
                Expr::Loop(inner) => {
                    visit(&$($mut)? inner.list);
                    match &$($mut)? inner.kind {
                        LoopKind::Collect { filter: Some(part) }
                        | LoopKind::Reduce { initial: part, .. } => visit(part),
                        _ => {}
                    }
                    visit(&$($mut)? inner.body);
                }
            }
        }
    };
}

impl Expr {
    pub(crate) const NULL: Expr = Expr::Constant(Value::Null);

    for_each_child!(for_each_child, iter);
    for_each_child!(for_each_child_mut, iter_mut, mut);

    pub(crate) fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
        Expr::Binary(op, Box::new(left), Box::new(right))
    }

    /// This expression, where `slot` stands for what `value` holds.
    pub(crate) fn with(self, slot: Slot, value: Slot) -> Expr {
        Expr::Let(vec![(slot, value.into())], Box::new(self))
    }

    /// Visits this expression and all inside it, but not the plans of subqueries.
    pub(crate) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(&mut |child| child.walk(visit));
    }

    pub(crate) fn any(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |expr| found = found || test(expr));
        found
    }

    /// The slots that a record must hold for this expression, ascending.
    pub(crate) fn reads(&self) -> Vec<Slot> {
        let (mut slots, mut locals) = (Vec::new(), Vec::new());
        self.walk(&mut |expr| match expr {
            Expr::Slot(slot) => slots.push(*slot),
            Expr::Subquery { imports, .. } => slots.extend(imports),
            Expr::Let(bindings, _) => locals.extend(bindings.iter().map(|binding| binding.0)),
            Expr::Loop(inner) => {
                locals.push(inner.item);
                if let LoopKind::Reduce { accumulator, .. } = inner.kind {
                    locals.push(accumulator);
                }
            }
            _ => {}
        });
        locals.sort_unstable();
        slots.sort_unstable();
        slots.dedup();
        slots.retain(|slot| locals.binary_search(slot).is_err());
        slots
    }

    pub(crate) fn is_deterministic(&self) -> bool {
        !self.any(|expr| match expr {
            Expr::Call { deterministic, .. } | Expr::Subquery { deterministic, .. } => {
                !deterministic
            }
            _ => false,
        })
    }

    pub(crate) fn has_subquery(&self) -> bool {
        self.any(|expr| matches!(expr, Expr::Subquery { .. }))
    }

    /// The operands of the outermost `AND`, or else the expression itself.
    pub(crate) fn conjuncts(&self) -> &[Expr] {
        match self {
            Expr::Logic(Connective::And, operands) => operands,
            other => std::slice::from_ref(other),
        }
    }

    /// Appends the operands of the outermost `AND`s, or else the expression itself.
    pub(crate) fn split_into(self, conjuncts: &mut Vec<Expr>) {
        match self {
            Expr::Logic(Connective::And, operands) => {
                operands
                    .into_iter()
                    .for_each(|operand| operand.split_into(conjuncts));
            }
            other => conjuncts.push(other),
        }
    }
}

impl From<Slot> for Expr {
    fn from(slot: Slot) -> Expr {
        Expr::Slot(slot)
    }
}
