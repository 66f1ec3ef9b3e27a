//! Generic walks over the expressions of a tree.

use super::*;

/// Defines the walk of a node or a relationship.
macro_rules! element_walk {
    ($element:ident, $exprs:ident, $iter:ident $(, $mut:tt)?) => {
        impl $element {
            fn $exprs<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                self.label_test.$iter().for_each(|test| test.$exprs(visit));
                self.properties.$iter().for_each(&mut *visit);
                self.filter.$iter().for_each(|filter| visit(filter));
            }
        }
    };
}

/// Defines the walks once for shared references and once for mutable ones.
macro_rules! walks {
    ($children:ident, $exprs:ident, $iter:ident $(, $mut:tt)?) => {
        impl Expr {
            /// Calls `visit` on each expression directly inside this one, in the order of the
            /// text. Those of its patterns and subqueries are among them.
            pub fn $children<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                match self {
                    Self::Null
                    | Self::Bool(_)
                    | Self::Int(_)
                    | Self::Float(_)
                    | Self::String(_)
                    | Self::Parameter(_)
                    | Self::Variable(_)
                    | Self::CountStar => {}
                    Self::List(items) | Self::And(items) | Self::Or(items) | Self::Xor(items) => {
                        items.$iter().for_each(visit);
                    }
                    Self::Map(entries) => entries.$iter().for_each(|(_, value)| visit(value)),
                    Self::Property(inner, _) | Self::HasLabels(inner, _) | Self::Unary(_, inner) => {
                        visit(inner);
                    }
                    Self::LabelTest(inner, labels) => {
                        visit(inner);
                        labels.$exprs(visit);
                    }
                    Self::Index(left, right) | Self::Binary(_, left, right) => {
                        visit(left);
                        visit(right);
                    }
                    Self::Slice { list, from, to } => {
                        visit(list);
                        from.$iter().chain(to).for_each(|bound| visit(bound));
                    }
                    Self::Comparisons(first, rest) => {
                        visit(first);
                        rest.$iter().for_each(|(_, operand)| visit(operand));
                    }
                    Self::Arithmetic(first, rest) => {
                        visit(first);
                        rest.$iter().for_each(|(_, operand)| visit(operand));
                    }
                    Self::Call(call) => call.arguments.$iter().for_each(visit),
                    Self::Case(case) => {
                        case.subject.$iter().for_each(&mut *visit);
                        for (when, then) in case.branches.$iter() {
                            visit(when);
                            visit(then);
                        }
                        case.otherwise.$iter().for_each(visit);
                    }
                    Self::ListComprehension(inner) => {
                        visit(&$($mut)? inner.list);
                        inner.filter.$iter().chain(inner.map.$iter()).for_each(visit);
                    }
                    Self::Quantified(inner) => {
                        visit(&$($mut)? inner.list);
                        visit(&$($mut)? inner.predicate);
                    }
                    Self::Reduce(inner) => {
                        visit(&$($mut)? inner.initial);
                        visit(&$($mut)? inner.list);
                        visit(&$($mut)? inner.step);
                    }
                    Self::MapProjection(subject, items) => {
                        visit(subject);
                        for item in items {
                            if let MapProjectionItem::Entry(_, value) = item {
                                visit(value);
                            }
                        }
                    }
                    Self::Pattern(pattern) | Self::ShortestPath(pattern) => pattern.$exprs(visit),
                    Self::PatternComprehension(inner) => {
                        inner.pattern.$exprs(visit);
                        inner.filter.$iter().for_each(&mut *visit);
                        visit(&$($mut)? inner.map);
                    }
                    Self::Exists(query) | Self::Count(query) | Self::Collect(query) => {
                        query.$exprs(visit);
                    }
                }
            }
        }

        impl Query {
            /// Calls `visit` on each outermost expression.
            pub fn $exprs<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                for clause in self.branches.$iter().flatten() {
                    clause.$exprs(visit);
                }
            }
        }

        impl Clause {
            /// Calls `visit` on each outermost expression, those of inner clauses too.
            pub fn $exprs<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                match self {
                    Self::Match(Match { patterns, filter, .. }) => {
                        patterns.$iter().for_each(|pattern| pattern.$exprs(visit));
                        filter.$iter().for_each(visit);
                    }
                    Self::Unwind { list, .. } => visit(list),
                    Self::LoadCsv { address, .. } => visit(address),
                    Self::With { projection, filter } => {
                        projection.$exprs(visit);
                        filter.$iter().for_each(visit);
                    }
                    Self::Return(projection) => projection.$exprs(visit),
                    Self::Create(patterns) => {
                        patterns.$iter().for_each(|pattern| pattern.$exprs(visit));
                    }
                    Self::Merge(Merge { pattern, on_create, on_match }) => {
                        pattern.$exprs(visit);
                        on_create.$iter().chain(on_match).for_each(|item| item.$exprs(visit));
                    }
                    Self::Set(items) => items.$iter().for_each(|item| item.$exprs(visit)),
                    Self::Remove(items) => {
                        for item in items {
                            match item {
                                RemoveItem::Property { entity, .. } => visit(entity),
                                RemoveItem::ComputedProperty { entity, key } => {
                                    visit(entity);
                                    visit(key);
                                }
                                RemoveItem::ComputedLabels { labels, .. } => visit(labels),
                                RemoveItem::Labels { .. } => {}
                            }
                        }
                    }
                    Self::Delete { targets, .. } => targets.$iter().for_each(visit),
                    Self::Foreach { list, body, .. } => {
                        visit(list);
                        body.$iter().for_each(|clause| clause.$exprs(visit));
                    }
                    Self::Call(ProcedureCall { arguments, filter, .. }) => {
                        arguments.$iter().chain(filter).for_each(visit);
                    }
                    Self::Subquery(query) | Self::ScopedSubquery(ScopedSubquery { query, .. }) => {
                        query.$exprs(visit);
                    }
                }
            }
        }

        impl Projection {
            /// Calls `visit` on each outermost expression.
            pub fn $exprs<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                self.items.$iter().for_each(|item| visit(&$($mut)? item.expr));
                self.order.$iter().for_each(|item| visit(&$($mut)? item.expr));
                self.skip.$iter().chain(self.limit.$iter()).for_each(visit);
            }
        }

        impl SetItem {
            /// Calls `visit` on each outermost expression.
            pub fn $exprs<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                match self {
                    Self::Property { entity, value, .. } => {
                        visit(entity);
                        visit(value);
                    }
                    Self::Replace { value, .. } | Self::Extend { value, .. } => visit(value),
                    Self::ComputedProperty { entity, key, value } => {
                        [entity, key, value].into_iter().for_each(visit);
                    }
                    Self::ComputedLabels { labels, .. } => visit(labels),
                    Self::Labels { .. } => {}
                }
            }
        }

        impl Pattern {
            /// Calls `visit` on each property map, `WHERE` and computed label, and on the values of
            /// the maps inside hops.
            pub fn $exprs<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                self.start.$exprs(visit);
                for Step { link, node } in self.steps.$iter() {
                    match link {
                        Link::Relationship(link) => link.$exprs(visit),
                        Link::Group(group) => {
                            group.pattern.$exprs(visit);
                            group.filter.$iter().for_each(&mut *visit);
                        }
                        Link::Hop(hop) => hop.expr.$exprs(visit),
                    }
                    node.$exprs(visit);
                }
            }
        }

        element_walk!(NodePattern, $exprs, $iter $(, $mut)?);
        element_walk!(RelationshipPattern, $exprs, $iter $(, $mut)?);

        impl LabelExpr {
            /// Calls `visit` on each expression that computes names.
            pub fn $exprs<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                match self {
                    Self::Name(_) | Self::Any => {}
                    Self::Computed { names, .. } => visit(names),
                    Self::Not(inner) => inner.$exprs(visit),
                    Self::And(operands) | Self::Or(operands) => {
                        operands.$iter().for_each(|operand| operand.$exprs(visit));
                    }
                }
            }
        }

        impl PathExpr {
            /// Calls `visit` on the values of all the maps inside.
            pub fn $exprs<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr)) {
                match self {
                    Self::Type(_) | Self::Types(_) | Self::AnyEdge | Self::Reference(_) => {}
                    Self::Node { properties, .. } => {
                        properties.$iter().for_each(|(_, value)| visit(value));
                    }
                    Self::Sequence(parts) | Self::Choice(parts) => {
                        parts.$iter().for_each(|part| part.$exprs(visit));
                    }
                    Self::Repeat(inner, _) | Self::Reverse(inner) | Self::EitherWay(inner) => {
                        inner.$exprs(visit);
                    }
                    Self::WithProperties(inner, properties) => {
                        inner.$exprs(visit);
                        properties.$iter().for_each(|(_, value)| visit(value));
                    }
                }
            }
        }
    };
}

walks!(for_each_child, for_each_expr, iter);
walks!(for_each_child_mut, for_each_expr_mut, iter_mut, mut);

impl Expr {
    /// Calls `visit` on this expression and on all inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.for_each_child(&mut |child| child.walk(visit));
    }

    /// Whether `test` holds for an expression directly inside this one.
    pub fn any_child<'a>(&'a self, mut test: impl FnMut(&'a Expr) -> bool) -> bool {
        let mut found = false;
        self.for_each_child(&mut |child| found = found || test(child));
        found
    }

    /// Calls `visit` on each expression directly inside this one, until it fails.
    pub fn try_for_each_child<'a, E>(
        &'a self,
        mut visit: impl FnMut(&'a Expr) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut result = Ok(());
        self.for_each_child(&mut |child| {
            if result.is_ok() {
                result = visit(child);
            }
        });
        result
    }

    /// Calls `visit` on each mention of a variable that no list comprehension, quantifier or
    /// `reduce` inside this expression binds. Every variable of a pattern or a subquery is
    /// reported: which of those are outer ones depends on the scope, which the caller knows.
    pub fn for_each_variable<'a>(&'a self, visit: &mut dyn FnMut(&'a str)) {
        let mut hiding = |locals: &[&str], expr: &'a Expr| {
            expr.for_each_variable(&mut |name| {
                if !locals.contains(&name) {
                    visit(name);
                }
            });
        };
        match self {
            Self::Variable(name) => visit(name),
            Self::ListComprehension(inner) => {
                hiding(&[], &inner.list);
                for part in inner.filter.iter().chain(&inner.map) {
                    hiding(&[&inner.variable], part);
                }
            }
            Self::Quantified(inner) => {
                hiding(&[], &inner.list);
                hiding(&[&inner.variable], &inner.predicate);
            }
            Self::Reduce(inner) => {
                hiding(&[], &inner.initial);
                hiding(&[], &inner.list);
                hiding(&[&inner.accumulator, &inner.variable], &inner.step);
            }
            _ => {
                self.for_each_pattern(&mut |pattern| pattern.variables().for_each(&mut *visit));
                self.for_each_child(&mut |child| child.for_each_variable(visit));
            }
        }
    }

    /// Calls `visit` on the patterns that this very expression holds, not those of its children.
    pub fn for_each_pattern<'a>(&'a self, visit: &mut dyn FnMut(&'a Pattern)) {
        match self {
            Self::Pattern(pattern) | Self::ShortestPath(pattern) => visit(pattern),
            Self::PatternComprehension(inner) => visit(&inner.pattern),
            Self::Exists(query) | Self::Count(query) | Self::Collect(query) => {
                query.for_each_pattern(visit)
            }
            _ => {}
        }
    }
}

impl Query {
    /// Calls `visit` on the patterns of the clauses, but not on those inside expressions.
    pub fn for_each_pattern<'a>(&'a self, visit: &mut dyn FnMut(&'a Pattern)) {
        for clause in self.branches.iter().flatten() {
            clause.for_each_pattern(visit);
        }
    }
}

impl Clause {
    /// Calls `visit` on the patterns of this clause and of inner ones, but not on those inside
    /// expressions.
    pub fn for_each_pattern<'a>(&'a self, visit: &mut dyn FnMut(&'a Pattern)) {
        match self {
            Self::Match(Match { patterns, .. }) | Self::Create(patterns) => {
                patterns.iter().for_each(visit);
            }
            Self::Merge(merge) => visit(&merge.pattern),
            Self::Foreach { body, .. } => {
                body.iter().for_each(|inner| inner.for_each_pattern(visit));
            }
            _ => (self.subquery().into_iter()).for_each(|query| query.for_each_pattern(visit)),
        }
    }
}
