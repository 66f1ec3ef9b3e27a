//! The statements that create and drop indexes and constraints.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::{cond, cut, opt, value};

use super::lookahead::assignment_ahead;
use super::token::{past_keyword, past_name, past_symbol};
use super::{Parsed, Parser};
use crate::Error;
use crate::ast::*;

/// The kind of entity, the label or type, and the properties.
type Coverage = (IndexTarget, String, Vec<String>);

/// Whether the name of an index or a constraint comes first, and not what may follow one.
fn name_ahead(input: &str) -> bool {
    let opens =
        |keyword, symbol| past_keyword(input, keyword).and_then(|rest| past_symbol(rest, symbol));
    let condition = past_keyword(input, "IF")
        .and_then(|rest| past_keyword(rest, "NOT").or(past_keyword(rest, "EXISTS")));
    let other = (opens("FOR", "(").or(opens("ON", "(")).or(opens("ON", ":"))).or(condition);
    other.is_none() && past_name(input).is_some()
}

impl<'a> Parser<'a> {
    /// Such a statement, or `None` if the text starts as a query does.
    pub(super) fn index_statement(&self, input: &'a str) -> Parsed<'a, Option<Statement>> {
        let words = ["INDEX", "RANGE", "FULLTEXT", "VECTOR", "CONSTRAINT"];
        let create = past_keyword(input, "CREATE").filter(|rest| {
            !assignment_ahead(rest) && words.iter().any(|word| past_keyword(rest, word).is_some())
        });
        let Some(input) = create.or_else(|| past_keyword(input, "DROP")) else {
            return Ok((input, None));
        };
        let statement = cut(|input| self.schema_change(input, create.is_some()));
        statement.map(Some).parse(input)
    }

    fn schema_change(&self, input: &'a str, creates: bool) -> Parsed<'a, Statement> {
        let (input, index_kind) = alt((
            value(Some(IndexKind::Range), self.tag("INDEX")),
            value(Some(IndexKind::Range), self.tag("RANGE INDEX")),
            value(Some(IndexKind::FullText), self.tag("FULLTEXT INDEX")),
            value(Some(IndexKind::Vector), self.tag("VECTOR INDEX")),
            value(None, self.tag("CONSTRAINT")),
        ))
        .parse(input)?;
        let (input, name) = cond(name_ahead(input), self.name("a name")).parse(input)?;
        let condition = if creates {
            "IF NOT EXISTS"
        } else {
            "IF EXISTS"
        };
        let (input, conditional) = self.flag(input, condition)?;
        let heading = Heading { name, conditional };
        let is_by_name = !creates && heading.name.is_some();
        Ok(match index_kind {
            Some(_) if is_by_name => (input, Statement::DropNamedIndex(heading)),
            None if is_by_name => (input, Statement::DropNamedConstraint(heading)),
            Some(kind) => {
                let (input, (target, name, properties)) = self.index(input)?;
                let parameter = (|input| self.parameter(input)).map(Expr::Parameter);
                let options = self.after("OPTIONS", alt((self.map().map(Expr::Map), parameter)));
                let (input, options) = cond(kind != IndexKind::Range, opt(options)).parse(input)?;
                let (input, heading) = self.late_condition(input, heading, creates)?;
                let options = options.flatten();
                let index = Index {
                    kind,
                    target,
                    name,
                    properties,
                    heading,
                    options,
                };
                let wrap = if creates {
                    Statement::CreateIndex
                } else {
                    Statement::DropIndex
                };
                (input, wrap(index))
            }
            None => {
                let (input, (kind, (target, name, properties))) = self.constraint(input)?;
                let (input, heading) = self.late_condition(input, heading, creates)?;
                let constraint = Constraint {
                    kind,
                    target,
                    name,
                    properties,
                    heading,
                };
                let wrap = if creates {
                    Statement::CreateConstraint
                } else {
                    Statement::DropConstraint
                };
                (input, wrap(constraint))
            }
        })
    }

    /// A `DROP` may also have its condition at the end.
    fn late_condition(
        &self,
        mut input: &'a str,
        mut heading: Heading,
        creates: bool,
    ) -> Parsed<'a, Heading> {
        if !creates && !heading.conditional {
            (input, heading.conditional) = self.flag(input, "IF EXISTS")?;
        }
        Ok((input, heading))
    }

    fn index(&self, input: &'a str) -> Parsed<'a, Coverage> {
        let short = (
            self.after(":", self.name("a label")),
            self.between("(", self.separated(",", self.key()), ")"),
        )
            .map(|(owner, properties)| (IndexTarget::Unstated, owner, properties));
        let long = |input| {
            let (input, (variable, mut coverage)) = self.covered(input)?;
            let list = self.separated(",", |input| self.property_of(input, &variable));
            let each = self.between("[", list, "]");
            let (mut input, ()) = self.token(input, "ON")?;
            let has_each = past_keyword(input, "EACH").filter(|rest| rest.starts_with('['));
            (input, coverage.2) = match has_each {
                Some(_) => self.after("EACH", each).parse(input)?,
                None => self.properties_of(input, &variable)?,
            };
            Ok((input, coverage))
        };
        alt((self.after("ON", short), self.after("FOR", long))).parse(input)
    }

    /// `FOR ... REQUIRE ...`, or the older `ON ... ASSERT ...`.
    fn constraint(&self, input: &'a str) -> Parsed<'a, (ConstraintKind, Coverage)> {
        let (input, ()) = alt((self.tag("FOR"), self.tag("ON"))).parse(input)?;
        let (input, (variable, mut coverage)) = self.covered(input)?;
        let (mut input, ()) = alt((self.tag("REQUIRE"), self.tag("ASSERT"))).parse(input)?;
        if let Some(rest) = past_keyword(input, "EXISTS").filter(|rest| rest.starts_with('(')) {
            (input, coverage.2) = self.properties_of(rest, &variable)?;
            return Ok((input, (ConstraintKind::NotNull, coverage)));
        }
        (input, coverage.2) = self.properties_of(input, &variable)?;
        let entity = alt((self.tag("NODE"), self.tag("RELATIONSHIP"), self.tag("REL")));
        let unique = value(ConstraintKind::Unique, self.tag("UNIQUE"));
        let distinct = (
            opt(entity),
            alt((unique, value(ConstraintKind::Key, self.tag("KEY")))),
        );
        let present = value(ConstraintKind::NotNull, self.tag("NOT NULL"));
        let demand = alt((present, distinct.map(|(_, kind)| kind)));
        let (input, kind) = self.after("IS", demand).parse(input)?;
        Ok((input, (kind, coverage)))
    }

    /// The pattern's variable, and what it covers but for the properties.
    fn covered(&self, input: &'a str) -> Parsed<'a, (String, Coverage)> {
        let (rest, pattern) = self.pattern(input)?;
        let Some((target, variable, owner)) = indexed_entity(&pattern) else {
            return self.demand(input, "(n:Label) or ()-[r:TYPE]-()");
        };
        let coverage = (target, owner.to_owned(), Vec::new());
        Ok((rest, (variable.to_owned(), coverage)))
    }

    /// `(n.a, n.b)`, with or without the brackets.
    fn properties_of(&self, input: &'a str, variable: &str) -> Parsed<'a, Vec<String>> {
        let list = || self.separated(",", |input| self.property_of(input, variable));
        alt((self.between("(", list(), ")"), list())).parse(input)
    }

    fn property_of(&self, input: &'a str, variable: &str) -> Parsed<'a, String> {
        let (input, owner) = self.variable().parse(input)?;
        if owner != variable {
            return self.abort(Error::Undefined(owner));
        }
        self.after(".", self.key()).parse(input)
    }
}

/// The kind, variable and label or type of the one entity that `pattern` describes.
fn indexed_entity(pattern: &Pattern) -> Option<(IndexTarget, &str, &str)> {
    let mut has_more = pattern.nodes().any(|node| node.label_test.is_some());
    pattern.for_each_expr(&mut |_| has_more = true);
    if has_more {
        return None;
    }
    let (target, variable, names, properties) = match &pattern.steps[..] {
        [] => {
            let node = &pattern.start;
            let target = IndexTarget::Node;
            (target, &node.variable, &node.labels, &node.properties)
        }
        [_] if pattern.nodes().all(NodePattern::is_bare) => {
            let link = pattern.relationships().find(|link| link.length.is_none())?;
            let target = IndexTarget::Relationship;
            (target, &link.variable, &link.types, &link.properties)
        }
        _ => return None,
    };
    match (&names[..], properties, &pattern.variable, &pattern.selector) {
        ([name], None, None, None) => Some((target, variable.as_deref()?, name)),
        _ => None,
    }
}
