//! Path patterns: the hops `-/ ... /->` and the definitions that they refer to.

use std::collections::BTreeSet;

use super::{Direction, Expr, LabelExpr, Link, Pattern, Range};

/// `PATH PATTERN name = pattern WHERE filter`
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub name: String,
    pub pattern: Pattern,
    pub filter: Option<Expr>,
}

/// `CREATE PATH PATTERN ...`
#[derive(Clone, Debug, PartialEq)]
pub struct StoredDefinition {
    pub definition: Definition,
    /// `OR REPLACE`
    pub replaces: bool,
}

impl Definition {
    /// The names of the definitions that it refers to: in its chain, and in its conditions.
    pub fn references<'a>(&'a self) -> [BTreeSet<&'a str>; 2] {
        let collect = |pattern: &'a Pattern, names: &mut BTreeSet<&'a str>| {
            for hop in pattern.hops() {
                hop.expr.walk(&mut |part| {
                    if let PathExpr::Reference(name) = part {
                        names.insert(name);
                    }
                });
            }
        };
        let [mut of_chain, mut of_conditions] = Default::default();
        collect(&self.pattern, &mut of_chain);
        let mut visit = |expr: &'a Expr| {
            expr.walk(&mut |part| {
                part.for_each_pattern(&mut |pattern| collect(pattern, &mut of_conditions));
            });
        };
        self.pattern.for_each_expr(&mut visit);
        self.filter.iter().for_each(visit);
        [of_chain, of_conditions]
    }

    /// The same definition, with the label tests and the `WHERE` of each node and relationship in
    /// its own `WHERE`.
    pub fn with_tests_in_filter(&self) -> Self {
        let (mut moved, mut tests) = (self.clone(), Vec::new());
        let mut taken: BTreeSet<_> = self.pattern.variables().collect();
        // A subquery has variables of its own.
        let mut exprs = Vec::from_iter(&self.filter);
        self.pattern.for_each_expr(&mut |expr| exprs.push(expr));
        for expr in exprs {
            expr.for_each_variable(&mut |name| _ = taken.insert(name));
        }
        let mut names = (0..)
            .map(|n| format!("anon_{n}"))
            .filter(|name| !taken.contains(&**name));
        let mut take = |variable: &mut Option<String>,
                        labels: Option<Box<LabelExpr>>,
                        filter: Option<Box<Expr>>| {
            if let Some(labels) = labels {
                let name = variable.get_or_insert_with(|| names.next().unwrap_or_default());
                tests.push(Expr::LabelTest(
                    Box::new(Expr::Variable(name.clone())),
                    labels,
                ));
            }
            tests.extend(filter.map(|filter| *filter));
        };
        let start = &mut moved.pattern.start;
        take(
            &mut start.variable,
            start.label_test.take(),
            start.filter.take(),
        );
        for step in &mut moved.pattern.steps {
            if let Link::Relationship(link) = &mut step.link {
                take(
                    &mut link.variable,
                    link.label_test.take(),
                    link.filter.take(),
                );
            }
            let node = &mut step.node;
            take(
                &mut node.variable,
                node.label_test.take(),
                node.filter.take(),
            );
        }
        tests.extend(moved.filter.take());
        moved.filter = if tests.len() > 1 {
            Some(Expr::And(tests))
        } else {
            tests.pop()
        };
        moved
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Hop {
    pub direction: Direction,
    /// Whether it was typed with no arrow at all. A definition that is one such hop is read from
    /// left to right.
    pub arrowless: bool,
    pub expr: Box<PathExpr>,
}

/// A relation between nodes. Plain brackets and a lone `>` change nothing, and leave no trace.
#[derive(Clone, Debug, PartialEq)]
pub enum PathExpr {
    /// `:T`
    Type(String),
    /// `:!T`, `:!(T|U)`, and any other test of the type that is more than a name.
    Types(LabelExpr),
    /// `-`, or nothing at all between the slashes.
    AnyEdge,
    /// `~S`
    Reference(String),
    /// `(:A:B {k: 1})`. The values of a checked map hold only literals and parameters.
    Node {
        labels: Vec<String>,
        /// What its label expression asks besides those labels.
        label_test: Option<Box<LabelExpr>>,
        properties: Vec<(String, Expr)>,
    },
    /// `e f`. With no parts, `[]`.
    Sequence(Vec<PathExpr>),
    /// `e | f`
    Choice(Vec<PathExpr>),
    /// `e*`, `e*2..3`, `e+` as `1..` and `e?` as `0..1`. A missing lower bound is 0.
    Repeat(Box<PathExpr>, Range),
    /// `<e`
    Reverse(Box<PathExpr>),
    /// `<e>`
    EitherWay(Box<PathExpr>),
    /// `[e {k: 1}]`: every edge of `e` has these properties.
    WithProperties(Box<PathExpr>, Vec<(String, Expr)>),
}

impl PathExpr {
    /// The expressions directly inside this one.
    pub fn children(&self) -> &[PathExpr] {
        match self {
            Self::Type(_)
            | Self::Types(_)
            | Self::AnyEdge
            | Self::Reference(_)
            | Self::Node { .. } => &[],
            Self::Sequence(parts) | Self::Choice(parts) => parts,
            Self::Repeat(inner, _)
            | Self::Reverse(inner)
            | Self::EitherWay(inner)
            | Self::WithProperties(inner, _) => std::slice::from_ref(inner),
        }
    }

    /// Calls `visit` on this expression and on all inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a PathExpr)) {
        visit(self);
        for child in self.children() {
            child.walk(visit);
        }
    }
}
