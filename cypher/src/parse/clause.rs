//! Queries and their clauses.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::{opt, value};
use nom::multi::many0;

use super::expr::commit;
use super::token::{Rule, past_keyword, split_word};
use super::{Parsed, Parser};
use crate::Error;
use crate::ast::precedence::Precedence;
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
        let (word, _) = split_word(input);
        let (keywords, body): (_, Body<'a>) = match word.to_ascii_uppercase().as_str() {
            "MATCH" => ("MATCH", |p, i| p.match_body(i, false)),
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
            "LOAD" => ("LOAD CSV", |p, _| {
                p.abort(Error::Invalid("LOAD CSV is not supported".into()))
            }),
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
        let descending = alt((
            value(true, alt((self.tag("DESC"), self.tag("DESCENDING")))),
            value(false, alt((self.tag("ASC"), self.tag("ASCENDING")))),
        ));
        let sort_item = (self.expr(), opt(descending)).map(|(expr, descending)| SortItem {
            expr,
            descending: descending.unwrap_or(false),
        });
        (
            opt(self.tag("DISTINCT")),
            items,
            opt(self.after("ORDER BY", self.separated(",", sort_item))),
            opt(self.after("SKIP", self.expr())),
            opt(self.after("LIMIT", self.expr())),
        )
            .map(|(distinct, (star, items), order, skip, limit)| Projection {
                distinct: distinct.is_some(),
                star,
                items,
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

    fn set_items(&self) -> impl Rule<'a, Vec<SetItem>> {
        self.separated(",", |input| self.set_item(input))
    }

    fn set_item(&self, input: &'a str) -> Parsed<'a, SetItem> {
        match self.operand(input, Precedence::Postfix)? {
            (rest, Expr::Property(entity, key)) => {
                let (rest, value) = self.after("=", self.expr()).parse(rest)?;
                let entity = *entity;
                Ok((rest, SetItem::Property { entity, key, value }))
            }
            (rest, Expr::Variable(variable)) => {
                let (rest, labels) = self.labels(rest)?;
                if !labels.is_empty() {
                    return Ok((rest, SetItem::Labels { variable, labels }));
                }
                let extend = alt((value(false, self.tag("=")), value(true, self.tag("+="))));
                Ok(match (extend, self.expr()).parse(rest)? {
                    (rest, (true, value)) => (rest, SetItem::Extend { variable, value }),
                    (rest, (false, value)) => (rest, SetItem::Replace { variable, value }),
                })
            }
            _ => self.demand(input, "a variable or a property"),
        }
    }

    fn remove_body(&self, input: &'a str) -> Parsed<'a, Clause> {
        let item = |input| {
            let (rest, target) = self.operand(input, Precedence::Labels)?;
            match target {
                Expr::Property(entity, key) => {
                    let entity = *entity;
                    return Ok((rest, RemoveItem::Property { entity, key }));
                }
                Expr::HasLabels(entity, labels) => {
                    if let Expr::Variable(variable) = *entity {
                        return Ok((rest, RemoveItem::Labels { variable, labels }));
                    }
                }
                _ => {}
            }
            self.demand(input, "a property, or a variable with labels")
        };
        self.separated(",", item).map(Clause::Remove).parse(input)
    }

    fn delete_body(&self, input: &'a str, detach: bool) -> Parsed<'a, Clause> {
        self.separated(",", self.expr())
            .map(|targets| Clause::Delete { detach, targets })
            .parse(input)
    }

    fn foreach_body(&self, input: &'a str) -> Parsed<'a, Clause> {
        let body = self.after("|", |input| self.clauses(input));
        self.between("(", (self.iteration(), body), ")")
            .map(|((variable, list), body)| Clause::Foreach {
                variable,
                list,
                body,
            })
            .parse(input)
    }

    fn call_body(&self, input: &'a str) -> Parsed<'a, Clause> {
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
