//! The expressions that have no operator at their top.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::many1;
use nom::sequence::separated_pair;

use super::expr::commit;
use super::literal::starts_number;
use super::lookahead::{assignment_ahead, call_ahead, clauses_ahead};
use super::token::{Rule, past_keyword, skip_space, split_name, unquote};
use super::{Parsed, Parser};
use crate::Error;
use crate::ast::forms::{FORMS, Form, opens_subquery};
use crate::ast::*;
use crate::names::is_reserved;

impl<'a> Parser<'a> {
    pub(super) fn atom(&self, input: &'a str) -> Parsed<'a, Expr> {
        match input.as_bytes().first() {
            _ if starts_number(input) => self.number(input, false),
            Some(&quote @ (b'\'' | b'"')) => self.string(input, quote),
            Some(b'$') => self.parameter(input).map(|(i, n)| (i, Expr::Parameter(n))),
            Some(b'{') => self.map().map(Expr::Map).parse(input),
            Some(b'[') => self.bracketed(input).map_err(commit),
            Some(b'(') if self.pattern_ahead(input) => {
                let (input, pattern) = self.pattern(input).map_err(commit)?;
                Ok((input, Expr::Pattern(Box::new(pattern))))
            }
            Some(b'(') => self.between("(", self.expr(), ")").parse(input),
            _ => self.worded(input),
        }
    }

    pub(super) fn map(&self) -> impl Rule<'a, Vec<(String, Expr)>> {
        let entry = (
            self.key(),
            nom::combinator::cut(self.after(":", self.expr())),
        );
        self.enclosed("{", entry, "}")
    }

    /// An atom that starts with a name or a keyword.
    fn worded(&self, input: &'a str) -> Parsed<'a, Expr> {
        let Some((word, rest)) = split_name(input) else {
            return self.name("an expression").map(Expr::Variable).parse(input);
        };
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        let next = skip_space(rest);
        if is("null") {
            return self.accept(rest, Expr::Null);
        }
        if is("true") || is("false") {
            return self.accept(rest, Expr::Bool(is("true")));
        }
        if is_reserved(word) && !ends_operand(next) {
            if is("case") {
                return self.case(next).map_err(commit);
            }
            return self.refuse(input, "an expression");
        }
        if next.starts_with('{') && opens_subquery(word) {
            let build = if is("count") {
                Expr::Count
            } else {
                Expr::Exists
            };
            let (input, query) = self.subquery_expression(next)?;
            return Ok((input, build(Box::new(query))));
        }
        if is("collect") && clauses_ahead(next) {
            let query = self.between("{", |input| self.query(input), "}");
            return query.map(Box::new).map(Expr::Collect).parse(next);
        }
        if call_ahead(input) {
            let result = match FORMS.into_iter().find(|(name, _)| is(name)) {
                Some((_, Form::Quantified(quantifier))) => self.quantified(next, quantifier),
                Some((_, Form::Reduce)) => self.reduce(next),
                Some((_, Form::ShortestPath)) => self.pattern(input).map(|(input, mut pattern)| {
                    pattern.selector = pattern.selector.as_ref().map(Selector::without_filter);
                    (input, Expr::ShortestPath(Box::new(pattern)))
                }),
                None => self.call(input),
            };
            return result.map_err(commit);
        }
        let (input, variable) = self.accept(rest, Expr::Variable(unquote(word)))?;
        if !input.starts_with('{') {
            return Ok((input, variable));
        }
        let item = |input| self.map_projection_item(input);
        let (input, items) = self.enclosed("{", item, "}").parse(input)?;
        Ok((input, Expr::MapProjection(Box::new(variable), items)))
    }

    fn map_projection_item(&self, input: &'a str) -> Parsed<'a, MapProjectionItem> {
        let selector = alt((
            self.tag("*").map(|()| MapProjectionItem::AllProperties),
            self.key().map(MapProjectionItem::Property),
        ));
        let entry = (self.key(), opt(self.after(":", self.expr()))).map(|(key, value)| {
            let value = value.unwrap_or_else(|| Expr::Variable(key.clone()));
            MapProjectionItem::Entry(key, value)
        });
        alt((self.after(".", selector), entry)).parse(input)
    }

    fn call(&self, input: &'a str) -> Parsed<'a, Expr> {
        let (input, mut name) = self.dotted_name("a function").parse(input)?;
        name.make_ascii_lowercase();
        let (input, ()) = self.token(input, "(")?;
        if name == "count" && input.starts_with('*') {
            let (input, _) = (self.tag("*"), self.tag(")")).parse(input)?;
            return Ok((input, Expr::CountStar));
        }
        let (input, (distinct, arguments, ())) = (
            opt(self.tag("DISTINCT")),
            opt(self.separated(",", self.expr())),
            self.tag(")"),
        )
            .parse(input)?;
        let call = Call {
            name,
            distinct: distinct.is_some(),
            arguments: arguments.unwrap_or_default(),
        };
        if call.name != "exists" || call.distinct {
            return Ok((input, Expr::Call(Box::new(call))));
        }
        match <[Expr; 1]>::try_from(call.arguments) {
            Ok([Expr::Pattern(pattern)]) => {
                let query = match_query(vec![*pattern], None);
                Ok((input, Expr::Exists(Box::new(query))))
            }
            Ok([value]) => Ok((input, Expr::Unary(UnaryOp::IsNotNull, Box::new(value)))),
            Err(_) => self.abort(Error::Invalid(
                "exists() takes one argument: a property or a pattern".into(),
            )),
        }
    }

    /// What follows `CASE`.
    fn case(&self, input: &'a str) -> Parsed<'a, Expr> {
        let branch = self.after("WHEN", (self.expr(), self.after("THEN", self.expr())));
        let otherwise = opt(self.after("ELSE", self.expr()));
        (opt(self.expr()), many1(branch), otherwise, self.tag("END"))
            .map(|(subject, branches, otherwise, ())| {
                Expr::Case(Box::new(Case {
                    subject,
                    branches,
                    otherwise,
                }))
            })
            .parse(input)
    }

    /// `variable IN list`
    pub(super) fn iteration(&self) -> impl Rule<'a, (String, Expr)> {
        separated_pair(self.variable(), self.tag("IN"), self.expr())
    }

    fn quantified(&self, input: &'a str, quantifier: Quantifier) -> Parsed<'a, Expr> {
        let inside = (self.iteration(), self.after("WHERE", self.expr()));
        self.between("(", inside, ")")
            .map(|((variable, list), predicate)| {
                Expr::Quantified(Box::new(Quantified {
                    quantifier,
                    variable,
                    list,
                    predicate,
                }))
            })
            .parse(input)
    }

    fn reduce(&self, input: &'a str) -> Parsed<'a, Expr> {
        let inside = (
            self.variable(),
            self.after("=", self.expr()),
            |rest| self.before_bar(input, || self.after(",", self.iteration()).parse(rest)),
            self.after("|", self.expr()),
        );
        self.between("(", inside, ")")
            .map(|(accumulator, initial, (variable, list), step)| {
                Expr::Reduce(Box::new(Reduce {
                    accumulator,
                    initial,
                    variable,
                    list,
                    step,
                }))
            })
            .parse(input)
    }

    /// A list, or a comprehension of either kind.
    fn bracketed(&self, input: &'a str) -> Parsed<'a, Expr> {
        if self.list_comprehension_ahead(input) {
            return self.list_comprehension(input);
        }
        let opening = input;
        let (input, ()) = self.token(input, "[")?;
        if self.named_pattern_ahead(input) || self.selector_ahead(input) {
            let (input, pattern) = self.pattern(input)?;
            return self.pattern_comprehension(opening, input, pattern);
        }
        let (input, items) = opt(self.separated(",", self.expr())).parse(input)?;
        let mut items = items.unwrap_or_default();
        if items.len() == 1
            && (input.starts_with('|') || past_keyword(input, "WHERE").is_some())
            && let Some(Expr::Pattern(pattern)) = items.pop()
        {
            return self.pattern_comprehension(opening, input, *pattern);
        }
        let (input, ()) = self.token(input, "]")?;
        Ok((input, Expr::List(items)))
    }

    fn list_comprehension(&self, input: &'a str) -> Parsed<'a, Expr> {
        let map = opt(self.after("|", self.expr()));
        let head = |rest| self.before_bar(input, || (self.iteration(), self.filter()).parse(rest));
        self.between("[", (head, map), "]")
            .map(|(((variable, list), filter), map)| {
                Expr::ListComprehension(Box::new(ListComprehension {
                    variable,
                    list,
                    filter,
                    map,
                }))
            })
            .parse(input)
    }

    /// What follows the pattern.
    fn pattern_comprehension(
        &self,
        opening: &'a str,
        input: &'a str,
        pattern: Pattern,
    ) -> Parsed<'a, Expr> {
        let (input, filter) = self.before_bar(opening, || self.filter().parse(input))?;
        let (input, map) = self.between("|", self.expr(), "]").parse(input)?;
        let comprehension = PatternComprehension {
            pattern,
            filter,
            map,
        };
        Ok((input, Expr::PatternComprehension(Box::new(comprehension))))
    }

    /// The braces of `EXISTS` or `COUNT`.
    fn subquery_expression(&self, input: &'a str) -> Parsed<'a, Query> {
        let inside = |input: &'a str| {
            if input.starts_with('(') || assignment_ahead(input) || self.selector_ahead(input) {
                let (input, (patterns, filter)) = (self.patterns(), self.filter()).parse(input)?;
                Ok((input, match_query(patterns, filter)))
            } else {
                self.query(input)
            }
        };
        self.between("{", inside, "}").parse(input)
    }
}

/// Whether what comes next can only follow a whole operand, so that a keyword before it is a name.
fn ends_operand(input: &str) -> bool {
    input.is_empty()
        || past_keyword(input, "AS").is_some()
        || input.starts_with(|c| ".,:;)]}=<>*/%^".contains(c)) && !starts_number(input)
}

fn match_query(patterns: Vec<Pattern>, filter: Option<Expr>) -> Query {
    let clause = Clause::Match(Match {
        optional: false,
        patterns,
        filter,
    });
    Query {
        branches: vec![vec![clause]],
        distinct: false,
    }
}
