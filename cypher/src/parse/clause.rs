//! Queries and their clauses.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::{opt, value};
use nom::multi::many0;

use super::expr::commit;
use super::token::{Rule, past_keyword, skip_space, split_word};
use super::{Parsed, Parser};
use crate::Error;
use crate::ast::*;

impl<'a> Parser<'a> {
    pub(super) fn query(&self, input: &'a str) -> Parsed<'a, Query> {
        let (mut input, first) = self.clauses(input)?;
        let mut query = Query {
            branches: vec![first],
            distinct: false,
        };
        while let Some(rest) = past_keyword(input, "UNION") {
            let (rest, all) = self.flag(rest, "ALL")?;
            if query.branches.len() > 1 && query.distinct == all {
                let message = "Invalid combination of UNION and UNION ALL.";
                return self.abort(Error::Invalid(message.into()));
            }
            let (rest, branch) = self.clauses(rest).map_err(commit)?;
            query.distinct = !all;
            query.branches.push(branch);
            input = rest;
        }
        Ok((input, query))
    }

    /// One or more clauses. The definitions among them go to the statement.
    fn clauses(&self, mut input: &'a str) -> Parsed<'a, Vec<Clause>> {
        self.nested(|| {
            let mut clauses = Vec::new();
            loop {
                if past_keyword(input, "PATH").is_some() {
                    let mut definition = self.after("PATH PATTERN", |i| self.definition(i));
                    let (rest, definition) = definition.parse(input)?;
                    self.definitions.borrow_mut().push(definition);
                    input = rest;
                    continue;
                }
                if !matches!(clauses.last(), None | Some(Clause::Return(_)))
                    && let (rest, Some(clause)) = self.ordering_clause(input)?
                {
                    clauses.push(clause);
                    input = rest;
                    continue;
                }
                match self.clause(input) {
                    Ok((rest, clause)) => {
                        clauses.push(clause);
                        input = rest;
                    }
                    Err(nom::Err::Error(_)) if !clauses.is_empty() => return Ok((input, clauses)),
                    Err(error) => return Err(error),
                }
            }
        })
    }

    fn clause(&self, input: &'a str) -> Parsed<'a, Clause> {
        type Body<'a> = fn(&Parser<'a>, &'a str) -> Parsed<'a, Clause>;
        let (word, rest) = split_word(input);
        let (keywords, body): (_, Body<'a>) = match word.to_ascii_uppercase().as_str() {
            "MATCH" => ("MATCH", |p, i| p.match_body(i, false)),
            "OPTIONAL" if past_keyword(skip_space(rest), "CALL").is_some() => {
                ("OPTIONAL CALL", |p, i| p.scoped_subquery(i, true))
            }
            "OPTIONAL" => ("OPTIONAL MATCH", |p, i| p.match_body(i, true)),
            "UNWIND" => ("UNWIND", Self::unwind_body),
            "WITH" => ("WITH", Self::with_body),
            "RETURN" => ("RETURN", |p, i| p.projection().map(Clause::Return).parse(i)),
            "CREATE" => ("CREATE", |p, i| p.patterns().map(Clause::Create).parse(i)),
            "MERGE" => ("MERGE", Self::merge_body),
            "SET" => ("SET", |p, i| p.set_items().map(Clause::Set).parse(i)),
            "REMOVE" => ("REMOVE", Self::remove_body),
            "DELETE" => ("DELETE", |p, i| p.delete_body(i, false)),
            "DETACH" => ("DETACH DELETE", |p, i| p.delete_body(i, true)),
            "FOREACH" => ("FOREACH", Self::foreach_body),
            "CALL" => ("CALL", Self::call_body),
            "LOAD" => ("LOAD CSV", Self::load_csv_body),
            _ => return self.refuse(input, "a clause"),
        };
        self.after(keywords, |input| body(self, input)).parse(input)
    }

    fn match_body(&self, input: &'a str, optional: bool) -> Parsed<'a, Clause> {
        let (input, (patterns, filter)) = (self.patterns(), self.filter()).parse(input)?;
        let clause = Match {
            optional,
            patterns,
            filter,
        };
        Ok((input, Clause::Match(clause)))
    }

    fn unwind_body(&self, input: &'a str) -> Parsed<'a, Clause> {
        (self.expr(), self.after("AS", self.variable()))
            .map(|(list, variable)| Clause::Unwind { list, variable })
            .parse(input)
    }

    fn load_csv_body(&self, input: &'a str) -> Parsed<'a, Clause> {
        let (rest, (headers, address, variable, separator)) = (
            opt(self.after("WITH", self.tag("HEADERS"))),
            self.after("FROM", self.expr()),
            self.after("AS", self.variable()),
            opt(self.after("FIELDTERMINATOR", self.expr())),
        )
            .parse(input)?;
        let separator = match separator {
            None => Some(','),
            Some(Expr::String(text)) => text.parse().ok().filter(|&c| !"\"\r\n".contains(c)),
            Some(_) => None,
        };
        let Some(separator) = separator else {
            let message = "CSV field terminator can only be one character wide, written as a \
                           string, and be no double quote or line break";
            return self.abort(Error::Invalid(message.into()));
        };
        let clause = Clause::LoadCsv {
            address,
            variable,
            has_headers: headers.is_some(),
            separator,
        };
        Ok((rest, clause))
    }

    fn with_body(&self, input: &'a str) -> Parsed<'a, Clause> {
        (self.projection(), self.filter())
            .map(|(projection, filter)| Clause::With { projection, filter })
            .parse(input)
    }

    fn projection(&self) -> impl Rule<'a, Projection> {
        let items = || self.separated(",", |input| self.projection_item(input));
        let items = alt((
            self.after("*", opt(self.after(",", items())))
                .map(|items| (true, items.unwrap_or_default())),
            items().map(|items| (false, items)),
        ));
        (opt(self.tag("DISTINCT")), items, self.ordering()).map(
            |(distinct, (star, items), ordering)| Projection {
                distinct: distinct.is_some(),
                star,
                items,
                ..ordering
            },
        )
    }

    /// `ORDER BY`, `SKIP` and `LIMIT` apart from a projection, or nothing.
    fn ordering_clause(&self, input: &'a str) -> Parsed<'a, Option<Clause>> {
        let keywords = ["ORDER", "SKIP", "OFFSET", "LIMIT"];
        if !keywords.iter().any(|k| past_keyword(input, k).is_some()) {
            return Ok((input, None));
        }
        let (rest, projection) = self.ordering().parse(input)?;
        let filter = None;
        Ok((rest, Some(Clause::With { projection, filter })))
    }

    /// What may follow the items of a projection, as a projection of `*`.
    fn ordering(&self) -> impl Rule<'a, Projection> {
        let descending = alt((
            value(true, alt((self.tag("DESC"), self.tag("DESCENDING")))),
            value(false, alt((self.tag("ASC"), self.tag("ASCENDING")))),
        ));
        let sort_item = (self.expr(), opt(descending)).map(|(expr, descending)| SortItem {
            expr,
            descending: descending.unwrap_or(false),
        });
        let skip = |input| match past_keyword(input, "OFFSET") {
            Some(_) => self.after("OFFSET", self.expr()).parse(input),
            None => self.after("SKIP", self.expr()).parse(input),
        };
        (
            opt(self.after("ORDER BY", self.separated(",", sort_item))),
            opt(skip),
            opt(self.after("LIMIT", self.expr())),
        )
            .map(|(order, skip, limit)| Projection {
                distinct: false,
                star: true,
                items: Vec::new(),
                order: order.unwrap_or_default(),
                skip,
                limit,
            })
    }

    fn projection_item(&self, input: &'a str) -> Parsed<'a, ProjectionItem> {
        let (rest, expr) = self.expr().parse(input)?;
        let text = self.text[self.offset(input)..self.token_end.get()].to_owned();
        let (rest, alias) = opt(self.after("AS", self.name("an alias"))).parse(rest)?;
        Ok((rest, ProjectionItem { expr, alias, text }))
    }

    fn merge_body(&self, input: &'a str) -> Parsed<'a, Clause> {
        let on_create = alt((
            value(true, self.tag("CREATE")),
            value(false, self.tag("MATCH")),
        ));
        let action = self.after("ON", (on_create, self.after("SET", self.set_items())));
        let (input, pattern) = self.pattern(input)?;
        let (input, actions) = many0(action).parse(input)?;
        let mut merge = Merge {
            pattern,
            on_create: Vec::new(),
            on_match: Vec::new(),
        };
        for (on_create, items) in actions {
            if on_create {
                merge.on_create.extend(items);
            } else {
                merge.on_match.extend(items);
            }
        }
        Ok((input, Clause::Merge(merge)))
    }

    fn delete_body(&self, input: &'a str, detach: bool) -> Parsed<'a, Clause> {
        self.separated(",", self.expr())
            .map(|targets| Clause::Delete { detach, targets })
            .parse(input)
    }

    fn foreach_body(&self, input: &'a str) -> Parsed<'a, Clause> {
        let body = self.after("|", |input| self.clauses(input));
        let head = |rest| self.before_bar(input, || self.iteration().parse(rest));
        self.between("(", (head, body), ")")
            .map(|((variable, list), body)| Clause::Foreach {
                variable,
                list,
                body,
            })
            .parse(input)
    }

    /// What follows the `CALL` of `CALL (a, b) { ... }`.
    fn scoped_subquery(&self, input: &'a str, optional: bool) -> Parsed<'a, Clause> {
        let named = opt(self.separated(",", self.variable())).map(Option::unwrap_or_default);
        let imports = alt((self.tag("*").map(|()| None), named.map(Some)));
        let query = self.between("{", |input| self.query(input), "}");
        (self.between("(", imports, ")"), query)
            .map(|(imports, query)| {
                Clause::ScopedSubquery(ScopedSubquery {
                    optional,
                    imports,
                    query,
                })
            })
            .parse(input)
    }

    fn call_body(&self, input: &'a str) -> Parsed<'a, Clause> {
        if input.starts_with('(') {
            return self.scoped_subquery(input, false);
        }
        let subquery = self.between("{", |input| self.query(input), "}");
        let procedure = |input| self.procedure_call(input);
        alt((subquery.map(Clause::Subquery), procedure.map(Clause::Call))).parse(input)
    }

    fn procedure_call(&self, input: &'a str) -> Parsed<'a, ProcedureCall> {
        let item = (
            self.name("a column"),
            opt(self.after("AS", self.variable())),
        )
            .map(|(column, alias)| YieldItem {
                variable: alias.unwrap_or_else(|| column.clone()),
                column,
            });
        let all = |input| match self.token(input, "*")? {
            (rest, ()) if rest.is_empty() || rest.starts_with(';') => Ok((rest, (None, None))),
            (rest, ()) => self.demand(rest, "the end of the query after YIELD *"),
        };
        let some = (self.separated(",", item).map(Some), self.filter());
        (
            self.dotted_name("a procedure"),
            opt(self.enclosed("(", self.expr(), ")")),
            opt(self.after("YIELD", alt((all, some)))),
        )
            .map(|(name, arguments, yields)| {
                let (yields, filter) = yields.unwrap_or_default();
                ProcedureCall {
                    name,
                    arguments: arguments.unwrap_or_default(),
                    yields,
                    filter,
                }
            })
            .parse(input)
    }
}
