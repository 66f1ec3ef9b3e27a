//! The statements that create and drop indexes and constraints.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::{cut, opt, value};

use super::lookahead::assignment_ahead;
use super::token::{past_keyword, past_name, past_symbol};
use super::{Parsed, Parser};
use crate::Error;
use crate::ast::*;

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
        let (input, action) = match (create, past_keyword(input, "DROP")) {
            (Some(rest), _) => (rest, SchemaAction::Create),
            (_, Some(rest)) => (rest, SchemaAction::Drop),
            _ => return Ok((input, None)),
        };
        let (input, change) = cut(|input| self.schema_change(input, action)).parse(input)?;
        Ok((input, Some(Statement::Schema(change))))
    }

    fn schema_change(&self, input: &'a str, action: SchemaAction) -> Parsed<'a, SchemaChange> {
        let (mut input, kind) = alt((
            value(SchemaKind::Range, self.tag("INDEX")),
            value(SchemaKind::Range, self.tag("RANGE INDEX")),
            value(SchemaKind::FullText, self.tag("FULLTEXT INDEX")),
            value(SchemaKind::Vector, self.tag("VECTOR INDEX")),
            value(SchemaKind::Unique, self.tag("CONSTRAINT")),
        ))
        .parse(input)?;
        let mut change = SchemaChange {
            action,
            kind,
            name: None,
            conditional: false,
            coverage: None,
            options: None,
        };
        if name_ahead(input) {
            (input, change.name) = self.name("a name").map(Some).parse(input)?;
        }
        let condition = match action {
            SchemaAction::Create => "IF NOT EXISTS",
            SchemaAction::Drop => "IF EXISTS",
        };
        (input, change.conditional) = self.flag(input, condition)?;
        if action == SchemaAction::Drop && change.name.is_some() {
            return Ok((input, change));
        }
        let coverage;
        if kind.is_index() {
            (input, coverage) = self.index(input)?;
        } else {
            (input, (change.kind, coverage)) = self.constraint(input)?;
        }
        change.coverage = Some(coverage);
        if action == SchemaAction::Drop && !change.conditional {
            (input, change.conditional) = self.flag(input, condition)?;
        }
        if matches!(kind, SchemaKind::FullText | SchemaKind::Vector) {
            let parameter = (|input| self.parameter(input)).map(Expr::Parameter);
            let options = alt((self.map().map(Expr::Map), parameter));
            (input, change.options) = opt(self.after("OPTIONS", options)).parse(input)?;
        }
        Ok((input, change))
    }

    fn index(&self, input: &'a str) -> Parsed<'a, Coverage> {
        let short = (
            self.after(":", self.name("a label")),
            self.between("(", self.separated(",", self.key()), ")"),
        )
            .map(|(owner, properties)| Coverage {
                target: IndexTarget::Unstated,
                owner,
                properties,
            });
        let long = |input| {
            let (input, (variable, mut coverage)) = self.covered(input)?;
            let list = self.separated(",", |input| self.property_of(input, &variable));
            let each = self.between("[", list, "]");
            let (mut input, ()) = self.token(input, "ON")?;
            let has_each = past_keyword(input, "EACH").filter(|rest| rest.starts_with('['));
            (input, coverage.properties) = match has_each {
                Some(_) => self.after("EACH", each).parse(input)?,
                None => self.properties_of(input, &variable)?,
            };
            Ok((input, coverage))
        };
        alt((self.after("ON", short), self.after("FOR", long))).parse(input)
    }

    /// `FOR ... REQUIRE ...`, or the older `ON ... ASSERT ...`.
    fn constraint(&self, input: &'a str) -> Parsed<'a, (SchemaKind, Coverage)> {
        let (input, ()) = alt((self.tag("FOR"), self.tag("ON"))).parse(input)?;
        let (input, (variable, mut coverage)) = self.covered(input)?;
        let (mut input, ()) = alt((self.tag("REQUIRE"), self.tag("ASSERT"))).parse(input)?;
        if let Some(rest) = past_keyword(input, "EXISTS").filter(|rest| rest.starts_with('(')) {
            (input, coverage.properties) = self.properties_of(rest, &variable)?;
            return Ok((input, (SchemaKind::NotNull, coverage)));
        }
        (input, coverage.properties) = self.properties_of(input, &variable)?;
        let entity = alt((self.tag("NODE"), self.tag("RELATIONSHIP"), self.tag("REL")));
        let unique = value(SchemaKind::Unique, self.tag("UNIQUE"));
        let distinct = (
            opt(entity),
            alt((unique, value(SchemaKind::Key, self.tag("KEY")))),
        );
        let present = value(SchemaKind::NotNull, self.tag("NOT NULL"));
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
        let coverage = Coverage {
            target,
            owner: owner.to_owned(),
            properties: Vec::new(),
        };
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
