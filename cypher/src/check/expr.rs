//! Checks expressions, and infers their types where that is certain.

use super::projection::Grouping;
use super::scope::Scope;
use super::types::{self, Kind, Type};
use super::{Checker, Nesting, invalid};
use crate::ast::*;
use crate::error::Result;

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Place<'s> {
    pub scope: &'s Scope<'s>,
    /// The scope of an aggregate's arguments, where one may be called.
    pub aggregates: Option<&'s Scope<'s>>,
    /// Present where rows have been grouped, and only what was grouped by is left.
    pub grouping: Option<Grouping<'s>>,
}

impl<'s> Place<'s> {
    pub(super) fn plain(scope: &'s Scope<'s>) -> Self {
        Self {
            scope,
            aggregates: None,
            grouping: None,
        }
    }

    /// The place of an expression that is evaluated for each element or match, in `scope`.
    fn within(self, scope: &'s Scope<'s>) -> Self {
        Self {
            grouping: self.grouping,
            ..Self::plain(scope)
        }
    }
}

impl Checker<'_> {
    /// Checks a place that takes a truth value, where a pattern tells whether it matches.
    pub(super) fn predicate(&self, expr: &Expr, place: Place) -> Result<()> {
        match expr {
            Expr::Pattern(pattern) => {
                for name in pattern.variables() {
                    self.pace.step()?;
                    place.scope.require(name)?;
                }
                self.read_patterns([&**pattern], &mut Scope::inside(place.scope))
            }
            _ => self.typed(expr, place, &[Kind::Boolean]).map(drop),
        }
    }

    pub(super) fn filter(&self, filter: &Option<Expr>, place: Place) -> Result<()> {
        filter.iter().try_for_each(|e| self.predicate(e, place))
    }

    pub(super) fn typed(&self, expr: &Expr, place: Place, kinds: &[Kind]) -> Result<Type> {
        self.expr(expr, place)?.expect(kinds)
    }

    pub(super) fn expr(&self, expr: &Expr, place: Place) -> Result<Type> {
        self.pace.step()?;
        if let Some(grouping) = place.grouping {
            if grouping.provides(expr, &self.pace)? {
                return Ok(Kind::Unknown.into());
            }
            grouping.check_patterns(expr, place.scope)?;
        }
        let kind = match expr {
            Expr::Null | Expr::Parameter(_) => Kind::Unknown,
            Expr::Bool(_) => Kind::Boolean,
            Expr::Int(_) => Kind::Integer,
            Expr::Float(_) => Kind::Float,
            Expr::String(_) => Kind::String,
            Expr::Variable(name) => return place.scope.require(name),
            Expr::List(items) => return self.list(items, place),
            Expr::Map(_) => self.children(expr, place, Kind::Map)?,
            Expr::MapProjection(subject, _) => {
                self.typed(subject, place, Kind::WITH_PROPERTIES)?;
                self.children(expr, place, Kind::Map)?
            }
            Expr::Property(subject, _) => {
                self.typed(subject, place, Kind::WITH_PROPERTIES)?;
                Kind::Unknown
            }
            Expr::Index(subject, index) => {
                let kinds = [Kind::List, Kind::Map, Kind::Node, Kind::Edge];
                self.typed(subject, place, &kinds)?;
                self.expr(index, place)?;
                Kind::Unknown
            }
            Expr::Slice { .. } => self.children(expr, place, Kind::List)?,
            Expr::HasLabels(subject, _) => {
                self.typed(subject, place, Kind::ENTITY)?;
                Kind::Boolean
            }
            Expr::LabelTest(subject, labels) => {
                self.typed(subject, place, Kind::ENTITY)?;
                self.labels(labels, place)?;
                Kind::Boolean
            }
            Expr::And(_) | Expr::Or(_) | Expr::Xor(_) | Expr::Unary(UnaryOp::Not, _) => {
                expr.try_for_each_child(|operand| self.predicate(operand, place))?;
                Kind::Boolean
            }
            Expr::Unary(UnaryOp::Minus | UnaryOp::Plus, operand) => {
                return self.typed(operand, place, Kind::NUMBER);
            }
            Expr::Binary(BinaryOp::In, item, list) => {
                self.expr(item, place)?;
                self.typed(list, place, &[Kind::List])?;
                Kind::Boolean
            }
            Expr::Unary(..) | Expr::Binary(..) | Expr::Comparisons(..) => {
                self.children(expr, place, Kind::Boolean)?
            }
            Expr::Arithmetic(first, rest) => self.arithmetic(first, rest, place)?,
            Expr::Call(call) if !expr.is_aggregate() => return self.call(call, place),
            Expr::Call(_) | Expr::CountStar => return self.aggregate(expr, place),
            Expr::Case(case) => self.case(case, place)?,
            Expr::ListComprehension(inner) => {
                let scope = self.iteration(&inner.variable, &inner.list, place)?;
                self.filter(&inner.filter, place.within(&scope))?;
                if let Some(map) = &inner.map {
                    self.expr(map, place.within(&scope))?;
                }
                Kind::List
            }
            Expr::Quantified(inner) => {
                let scope = self.iteration(&inner.variable, &inner.list, place)?;
                self.predicate(&inner.predicate, place.within(&scope))?;
                Kind::Boolean
            }
            Expr::Reduce(inner) => {
                self.expr(&inner.initial, place)?;
                let mut scope = self.iteration(&inner.variable, &inner.list, place)?;
                scope.bind(&inner.accumulator, Kind::Unknown);
                self.expr(&inner.step, place.within(&scope))?;
                Kind::Unknown
            }
            Expr::Pattern(pattern) => {
                self.read_patterns([&**pattern], &mut Scope::inside(place.scope))?;
                return Ok(Type::list_of(Kind::Path));
            }
            Expr::PatternComprehension(inner) => {
                let mut scope = Scope::inside(place.scope);
                self.read_patterns([&inner.pattern], &mut scope)?;
                self.filter(&inner.filter, place.within(&scope))?;
                self.expr(&inner.map, place.within(&scope))?;
                Kind::List
            }
            Expr::ShortestPath(pattern) => self.shortest_path(pattern, place.scope)?,
            Expr::Exists(query) | Expr::Count(query) => {
                if query.writes() {
                    return invalid("An EXISTS or COUNT subquery cannot change the graph");
                }
                self.query(query, place.scope, Nesting::Expression)?;
                match expr {
                    Expr::Exists(_) => Kind::Boolean,
                    _ => Kind::Integer,
                }
            }
            Expr::Collect(query) if query.writes() => {
                return invalid("A COLLECT subquery cannot change the graph");
            }
            Expr::Collect(query) => {
                return match self
                    .query(query, place.scope, Nesting::Expression)?
                    .as_deref()
                {
                    Some([(_, item)]) => Ok(Type::list_of(item.kind)),
                    _ => invalid("A COLLECT subquery must end with a RETURN of exactly one column"),
                };
            }
        };
        Ok(kind.into())
    }

    /// Checks what computes names in a label expression.
    pub(super) fn labels(&self, labels: &LabelExpr, place: Place) -> Result<()> {
        self.pace.step()?;
        if let LabelExpr::Computed { names, .. } = labels {
            self.typed(names, place, Kind::NAMES)?;
        }
        (labels.children().iter()).try_for_each(|child| self.labels(child, place))
    }

    /// Checks the children of an expression of kind `result`, which takes operands of any type.
    fn children(&self, expr: &Expr, place: Place, result: Kind) -> Result<Kind> {
        expr.try_for_each_child(|child| self.expr(child, place).map(drop))?;
        Ok(result)
    }

    fn list(&self, items: &[Expr], place: Place) -> Result<Type> {
        let mut common = None;
        for item in items {
            let kind = self.expr(item, place)?.kind;
            let same = common.is_none_or(|common| common == kind);
            common = Some(if same { kind } else { Kind::Unknown });
        }
        Ok(Type::list_of(common.unwrap_or(Kind::Unknown)))
    }

    fn arithmetic(
        &self,
        first: &Expr,
        rest: &[(ArithmeticOp, Expr)],
        place: Place,
    ) -> Result<Kind> {
        let mut left = self.expr(first, place)?;
        for (op, operand) in rest {
            let right = self.expr(operand, place)?;
            if *op != ArithmeticOp::Add {
                left.expect(Kind::NUMBER)?;
                right.expect(Kind::NUMBER)?;
            }
            left = Type::from(match (left.kind, right.kind) {
                (Kind::Integer, Kind::Integer) if *op != ArithmeticOp::Power => Kind::Integer,
                (Kind::Integer | Kind::Float, Kind::Integer | Kind::Float) => Kind::Float,
                _ => Kind::Unknown,
            });
        }
        Ok(left.kind)
    }

    fn call(&self, call: &Call, place: Place) -> Result<Type> {
        if call.distinct && !is_aggregate(&call.name) {
            let name = &call.name;
            return invalid(format!("DISTINCT needs an aggregate, and '{name}' is none"));
        }
        let mut first = None;
        for argument in &call.arguments {
            first.get_or_insert(self.expr(argument, place)?);
        }
        types::of_call(&call.name, first.unwrap_or(Kind::Unknown.into()))
    }

    fn aggregate(&self, expr: &Expr, place: Place) -> Result<Type> {
        let Some(scope) = place.aggregates else {
            if place.grouping.is_some() {
                self.children(expr, Place::plain(place.scope), Kind::Unknown)?;
            }
            let name = match expr {
                Expr::Call(call) => &call.name,
                _ => "count",
            };
            return invalid(format!("Invalid use of aggregating function '{name}'"));
        };
        match expr {
            Expr::Call(call) => self.call(call, Place::plain(scope)),
            _ => Ok(Kind::Integer.into()),
        }
    }

    fn case(&self, case: &Case, place: Place) -> Result<Kind> {
        for part in case.subject.iter().chain(&case.otherwise) {
            self.expr(part, place)?;
        }
        for (when, then) in &case.branches {
            match case.subject {
                Some(_) => drop(self.expr(when, place)?),
                None => self.predicate(when, place)?,
            }
            self.expr(then, place)?;
        }
        Ok(Kind::Unknown)
    }

    /// The scope in which `variable` stands for each element of `list`.
    fn iteration<'s>(&self, variable: &str, list: &Expr, place: Place<'s>) -> Result<Scope<'s>> {
        let list = self.typed(list, place, &[Kind::List])?;
        let mut scope = Scope::inside(place.scope);
        scope.bind(variable, list.element);
        Ok(scope)
    }
}
