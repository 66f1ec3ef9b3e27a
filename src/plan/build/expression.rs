//! From expressions over names to expressions over slots.

use cfpq_store::value::Value;

use super::constant::distinct_entries;
use super::*;

/// Lowers an expression that stands alone. Its variables get the slots from 0, in order.
pub(crate) fn lower_expression(
    expr: &ast::Expr,
    variables: &[&str],
    environment: Environment,
) -> Result<Expr> {
    let mut builder = Builder::new(environment);
    for variable in variables {
        builder.declare(Some(variable));
    }
    builder.expr(expr)
}

/// Finds unknown functions and the like in a path pattern now, whether or not a walk ever gets to them.
/// Returns the parameters of its `WHERE`.
pub(super) fn check_definition(
    definition: &ast::Definition,
    environment: Environment,
) -> Result<Vec<String>> {
    let mut maps = Vec::new();
    definition.pattern.for_each_expr(&mut |map| maps.push(map));
    for map in maps {
        lower_expression(map, &[], environment)?;
    }
    let Some(filter) = &definition.filter else {
        return Ok(Vec::new());
    };
    let (variables, none) = (definition.pattern.variables(), &Definitions::default());
    Ok(build_condition(filter, variables, Role::Test, none, environment)?.parameters)
}

/// What the value of a condition is for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Role {
    /// A pattern then tells whether it matches.
    Test,
    Key,
}

/// A plan that takes the variables in the slots from 0, and gives the value of `expr`.
pub(in crate::plan) fn build_condition<'a>(
    expr: &'a ast::Expr,
    variables: impl Iterator<Item = &'a str>,
    role: Role,
    definitions: &Definitions,
    environment: Environment<'a>,
) -> Result<Plan> {
    let mut builder = Builder::new(environment);
    builder.definitions = Some(Arc::new(definitions.clone()));
    let imports = variables.map(|name| builder.declare(Some(name))).collect();
    let value = match role {
        Role::Test => builder.predicate(expr)?,
        Role::Key => builder.expr(expr)?,
    };
    let output = builder.slot();
    builder.push(Op::Project(vec![(output, value)]))?;
    Ok(Plan {
        root: Pipeline {
            steps: builder.steps,
            imports,
            outputs: vec![output],
            ..Default::default()
        },
        columns: None,
        subqueries: builder.subqueries,
        parameters: builder.parameters.into_iter().collect(),
        step_count: 0,
        writes: false,
    })
}

fn with_bindings(bindings: Vec<(Slot, Expr)>, body: Expr) -> Expr {
    if bindings.is_empty() {
        body
    } else {
        Expr::Let(bindings, Box::new(body))
    }
}

/// The nodes along a list of relationships, from `start` on.
pub(super) fn nodes_along(start: Slot, edges: Slot) -> Expr {
    let nodes = Expr::Call {
        name: "nodes",
        deterministic: true,
        arguments: vec![Expr::Path(vec![start.into(), edges.into()])],
    };
    let is_missing = Expr::Unary(UnaryOp::IsNull, Box::new(edges.into()));
    Expr::Case(vec![(is_missing, Expr::NULL)], Box::new(nodes))
}

impl<'a> Builder<'a> {
    /// Lowers an expression where a truth value is wanted. There, a pattern tells if it matches.
    pub(super) fn predicate(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        let ast::Expr::Pattern(pattern) = expr else {
            return self.expr(expr);
        };
        self.subquery(SubqueryResult::Exists, |b| {
            b.matching(std::slice::from_ref(pattern), None)
                .map(|()| None)
        })
    }

    fn logic(&mut self, connective: Connective, operands: &'a [ast::Expr]) -> Result<Expr> {
        let operands = operands.iter().map(|operand| self.predicate(operand));
        Ok(Expr::Logic(connective, operands.collect::<Result<_>>()?))
    }

    pub(super) fn exprs(&mut self, exprs: &'a [ast::Expr]) -> Result<Vec<Expr>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn entries(
        &mut self,
        entries: &'a [(String, ast::Expr)],
    ) -> Result<Vec<(Arc<str>, Expr)>> {
        let entries = distinct_entries(entries).into_iter();
        entries
            .map(|(key, value)| Ok((key.into(), self.expr(value)?)))
            .collect()
    }

    fn boxed(&mut self, expr: &'a ast::Expr) -> Result<Box<Expr>> {
        self.expr(expr).map(Box::new)
    }

    fn expr_or(&mut self, expr: Option<&'a ast::Expr>, absent: impl Into<Value>) -> Result<Expr> {
        expr.map_or(Ok(Expr::Constant(absent.into())), |expr| self.expr(expr))
    }

    pub(super) fn expr(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        use ast::Expr as Syntax;
        if let Some(value) = lower_constant(expr, &mut self.pacer)? {
            return Ok(Expr::Constant(value));
        }
        if let Some(slot) = self.repeated_key(expr)? {
            return Ok(slot.into());
        }
        Ok(match expr {
            Syntax::Null
            | Syntax::Bool(_)
            | Syntax::Int(_)
            | Syntax::Float(_)
            | Syntax::String(_) => {
                unreachable!("a literal is a constant")
            }
            Syntax::List(items) => Expr::List(self.exprs(items)?),
            Syntax::Map(entries) => Expr::Map(self.entries(entries)?),
            Syntax::Parameter(name) => {
                self.parameters.insert(name.clone());
                Expr::Parameter(name.clone())
            }
            Syntax::Variable(name) => self.variable(name)?.into(),
            Syntax::Property(subject, key) => {
                Expr::Property(self.boxed(subject)?, key.as_str().into())
            }
            Syntax::Index(subject, index) => Expr::Index(self.boxed(subject)?, self.boxed(index)?),
            Syntax::Slice { list, from, to } => Expr::Slice(Box::new([
                self.expr(list)?,
                self.expr_or(from.as_deref(), 0)?,
                self.expr_or(to.as_deref(), i64::MAX)?,
            ])),
            Syntax::HasLabels(node, labels) => Expr::HasLabels(self.boxed(node)?, labels.clone()),
            Syntax::LabelTest(subject, test) => {
                let mut bindings = Vec::new();
                let subject = self.shared(subject, &mut bindings)?;
                with_bindings(bindings, self.label_test(&subject, test)?)
            }
            Syntax::And(operands) => self.logic(Connective::And, operands)?,
            Syntax::Or(operands) => self.logic(Connective::Or, operands)?,
            Syntax::Xor(operands) => self.logic(Connective::Xor, operands)?,
            Syntax::Unary(UnaryOp::Not, operand) => {
                Expr::Unary(UnaryOp::Not, Box::new(self.predicate(operand)?))
            }
            Syntax::Unary(op, operand) => Expr::Unary(*op, self.boxed(operand)?),
            Syntax::Binary(op, left, right) => {
                Expr::Binary(*op, self.boxed(left)?, self.boxed(right)?)
            }
            Syntax::Comparisons(first, rest) => self.comparisons(first, rest)?,
            Syntax::Arithmetic(first, rest) => {
                let first = self.boxed(first)?;
                let rest = rest
                    .iter()
                    .map(|(op, operand)| Ok((*op, self.expr(operand)?)));
                Expr::Arithmetic(first, rest.collect::<Result<_>>()?)
            }
            Syntax::CountStar => self.aggregation("count", false, None)?,
            Syntax::Call(call) if expr.is_aggregate() => {
                self.aggregation(&call.name, call.distinct, Some(&call.arguments))?
            }
            Syntax::Call(call) => self.call(call)?,
            Syntax::Case(case) => self.case(case)?,
            Syntax::ListComprehension(inner) => {
                self.looping(&inner.variable, &inner.list, |b, item| {
                    let filter = inner
                        .filter
                        .as_ref()
                        .map(|filter| b.predicate(filter))
                        .transpose()?;
                    let body = inner
                        .map
                        .as_ref()
                        .map_or(Ok(item.into()), |map| b.expr(map))?;
                    Ok((LoopKind::Collect { filter }, body))
                })?
            }
            Syntax::Quantified(inner) => self.looping(&inner.variable, &inner.list, |b, _| {
                Ok((
                    LoopKind::Quantify(inner.quantifier),
                    b.predicate(&inner.predicate)?,
                ))
            })?,
            Syntax::Reduce(inner) => {
                let initial = self.expr(&inner.initial)?;
                self.looping(&inner.variable, &inner.list, |b, _| {
                    let accumulator = b.declare(Some(&inner.accumulator));
                    Ok((
                        LoopKind::Reduce {
                            accumulator,
                            initial,
                        },
                        b.expr(&inner.step)?,
                    ))
                })?
            }
            Syntax::MapProjection(subject, items) => self.map_projection(subject, items)?,
            Syntax::Pattern(pattern) => self.paths(pattern)?,
            Syntax::PatternComprehension(inner) => self.subquery(SubqueryResult::Collect, |b| {
                b.matching(std::slice::from_ref(&inner.pattern), inner.filter.as_ref())?;
                b.expr(&inner.map).map(Some)
            })?,
            Syntax::ShortestPath(pattern) => self.shortest_path(pattern)?,
            Syntax::Exists(query) => self.subquery(SubqueryResult::Exists, |b| {
                b.query(query, Visibility::All).map(|_| None)
            })?,
            Syntax::Count(query) => self.subquery(SubqueryResult::Count, |b| {
                b.query(query, Visibility::All).map(|_| None)
            })?,
            Syntax::Collect(query) => self.subquery(SubqueryResult::Collect, |b| {
                let columns = b.query(query, Visibility::All)?.unwrap_or_default();
                Ok(columns.first().map(|column| column.1.into()))
            })?,
        })
    }

    /// An expression that may be copied: one that is small, or else a slot bound to it.
    fn shared(&mut self, expr: &'a ast::Expr, bindings: &mut Vec<(Slot, Expr)>) -> Result<Expr> {
        let expr = self.expr(expr)?;
        let operand = match &expr {
            Expr::Id(operand) | Expr::Property(operand, _) => operand,
            Expr::Call {
                name: "length",
                arguments,
                ..
            } => &arguments[0],
            other => other,
        };
        if matches!(
            operand,
            Expr::Slot(_) | Expr::Parameter(_) | Expr::Constant(_)
        ) {
            return Ok(expr);
        }
        let slot = self.slot();
        bindings.push((slot, expr));
        Ok(slot.into())
    }

    fn comparisons(
        &mut self,
        first: &'a ast::Expr,
        rest: &'a [(BinaryOp, ast::Expr)],
    ) -> Result<Expr> {
        let (mut bindings, mut links) = (Vec::new(), Vec::new());
        let mut left = self.expr(first)?;
        for (index, (op, operand)) in rest.iter().enumerate() {
            let is_last = index + 1 == rest.len();
            let right = if is_last {
                self.expr(operand)?
            } else {
                self.shared(operand, &mut bindings)?
            };
            let next = if is_last { Expr::NULL } else { right.clone() };
            links.push(Expr::binary(*op, std::mem::replace(&mut left, next), right));
        }
        Ok(with_bindings(bindings, Expr::Logic(Connective::And, links)))
    }

    fn call(&mut self, call: &'a ast::Call) -> Result<Expr> {
        let FunctionSignature {
            name,
            deterministic,
        } = self
            .environment
            .catalog
            .function(&call.name, call.arguments.len())?;
        if call.distinct {
            return Err(Error::Invalid(format!(
                "DISTINCT needs an aggregate, which '{name}' is not"
            )));
        }
        let mut arguments = self.exprs(&call.arguments)?;
        if let ("nodes", [Expr::Slot(edges)]) = (name, &arguments[..])
            && let Some(start) = self.starts.get(edges)
        {
            return Ok(nodes_along(*start, *edges));
        }
        // Counting the paths of a pattern needs none of them built.
        if let ("size", [ast::Expr::Pattern(_)], [Expr::Subquery { id, .. }]) =
            (name, &call.arguments[..], &arguments[..])
        {
            let subquery = &mut self.subqueries[id.0];
            subquery.result = SubqueryResult::Count;
            subquery.body.usage = Usage::Count;
            subquery.body.outputs.clear();
            subquery.body.steps.pop();
            return Ok(arguments.remove(0));
        }
        Ok(match name {
            "id" => Expr::Id(Box::new(arguments.remove(0))),
            "coalesce" => Expr::Coalesce(arguments),
            _ => Expr::Call {
                name,
                deterministic,
                arguments,
            },
        })
    }

    fn case(&mut self, case: &'a ast::Case) -> Result<Expr> {
        let mut bindings = Vec::new();
        let subject = case
            .subject
            .as_ref()
            .map(|subject| self.shared(subject, &mut bindings));
        let subject = subject.transpose()?;
        let mut branches = Vec::new();
        for (when, then) in &case.branches {
            let when = match &subject {
                Some(subject) => Expr::binary(BinaryOp::Equal, subject.clone(), self.expr(when)?),
                None => self.predicate(when)?,
            };
            branches.push((when, self.expr(then)?));
        }
        let otherwise = self.expr_or(case.otherwise.as_ref(), Value::Null)?;
        Ok(with_bindings(
            bindings,
            Expr::Case(branches, Box::new(otherwise)),
        ))
    }

    fn looping(
        &mut self,
        variable: &'a str,
        list: &'a ast::Expr,
        inside: impl FnOnce(&mut Self, Slot) -> Result<(LoopKind, Expr)>,
    ) -> Result<Expr> {
        let list = self.expr(list)?;
        self.scoped(|builder| {
            let item = builder.declare(Some(variable));
            let (kind, body) = inside(builder, item)?;
            Ok(Expr::Loop(Box::new(Loop {
                item,
                list,
                body,
                kind,
            })))
        })
    }

    fn map_projection(
        &mut self,
        subject: &'a ast::Expr,
        items: &'a [ast::MapProjectionItem],
    ) -> Result<Expr> {
        let mut bindings = Vec::new();
        let subject = Box::new(self.shared(subject, &mut bindings)?);
        let mut parts = Vec::new();
        for item in items {
            let (key, value) = match item {
                ast::MapProjectionItem::AllProperties => {
                    parts.push((*subject).clone());
                    continue;
                }
                ast::MapProjectionItem::Property(key) => {
                    (key, Expr::Property(subject.clone(), key.as_str().into()))
                }
                ast::MapProjectionItem::Entry(key, value) => (key, self.expr(value)?),
            };
            parts.push(Expr::Map(vec![(key.as_str().into(), value)]));
        }
        Ok(with_bindings(bindings, Expr::MapProjection(subject, parts)))
    }

    /// The list of a pattern's paths.
    fn paths(&mut self, pattern: &'a ast::Pattern) -> Result<Expr> {
        self.subquery(SubqueryResult::Collect, |builder| {
            builder.match_path(pattern).map(|path| Some(path.into()))
        })
    }

    fn shortest_path(&mut self, pattern: &'a ast::Pattern) -> Result<Expr> {
        let paths = self.paths(pattern)?;
        Ok(match pattern.selector {
            Some(ast::Selector::AllShortest) => paths,
            _ => Expr::Index(Box::new(paths), Box::new(Expr::Constant(Value::Int(0)))),
        })
    }

    /// `body` builds the steps, and gives what to collect.
    pub(super) fn subquery(
        &mut self,
        result: SubqueryResult,
        body: impl FnOnce(&mut Self) -> Result<Option<Expr>>,
    ) -> Result<Expr> {
        self.definitions()?;
        let mut body = self.nested(|builder| {
            let Some(collected) = builder.scoped(body)? else {
                return Ok(Vec::new());
            };
            let output = builder.slot();
            builder.push(Op::Project(vec![(output, collected)]))?;
            Ok(vec![output])
        })?;
        if body.writes() {
            return Err(Error::Invalid(
                "A subquery in an expression cannot write".into(),
            ));
        }
        body.usage = match result {
            SubqueryResult::Exists => Usage::Existence,
            SubqueryResult::Count => Usage::Count,
            SubqueryResult::Collect => Usage::Records,
        };
        let link = match &body.steps[..] {
            [
                Step {
                    op:
                        Op::Expand(Expand {
                            between, follow, ..
                        }),
                    ..
                },
            ] if between.into && result == SubqueryResult::Exists => {
                Some(Box::new(([between.from, between.to], follow.clone())))
            }
            _ => None,
        };
        let expr = Expr::Subquery {
            link,
            id: SubqueryId(self.subqueries.len()),
            imports: body.imports.clone(),
            deterministic: body.is_deterministic(),
        };
        self.subqueries.push(Subquery { result, body });
        Ok(expr)
    }
}
