//! The statements that create and drop indexes.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::{cut, opt, value};

use super::lookahead::assignment_ahead;
use super::token::past_keyword;
use super::{Parsed, Parser};
use crate::Error;
use crate::ast::*;

impl<'a> Parser<'a> {
    /// An index statement, or `None` if the text starts as a query does.
    pub(super) fn index_statement(&self, input: &'a str) -> Parsed<'a, Option<Statement>> {
        let words = ["INDEX", "RANGE", "FULLTEXT", "VECTOR", "CONSTRAINT"];
        let create = past_keyword(input, "CREATE").filter(|rest| {
            !assignment_ahead(rest) && words.iter().any(|word| past_keyword(rest, word).is_some())
        });
        let Some(input) = create.or_else(|| past_keyword(input, "DROP")) else {
            return Ok((input, None));
        };
        if past_keyword(input, "CONSTRAINT").is_some() {
            let message = "Constraints have no Cypher form: use the command GRAPH.CONSTRAINT";
            return self.abort(Error::Invalid(message.into()));
        }
        let (input, index) = cut(|input| self.index(input)).parse(input)?;
        let statement = match create {
            Some(_) => Statement::CreateIndex(index),
            None => Statement::DropIndex(index),
        };
        Ok((input, Some(statement)))
    }

    fn index(&self, input: &'a str) -> Parsed<'a, Index> {
        let (input, kind) = alt((
            value(IndexKind::Range, self.tag("INDEX")),
            value(IndexKind::Range, self.tag("RANGE INDEX")),
            value(IndexKind::FullText, self.tag("FULLTEXT INDEX")),
            value(IndexKind::Vector, self.tag("VECTOR INDEX")),
        ))
        .parse(input)?;
        let short = (
            self.after(":", self.name("a label")),
            self.between("(", self.separated(",", self.key()), ")"),
        )
            .map(|(name, properties)| (IndexTarget::Unstated, name, properties));
        let long = |input| self.index_pattern(input);
        let (mut input, (target, name, properties)) =
            alt((self.after("ON", short), self.after("FOR", long))).parse(input)?;
        if kind != IndexKind::Range {
            (input, _) = opt(self.after("OPTIONS", self.map())).parse(input)?;
        }
        let index = Index {
            kind,
            target,
            name,
            properties,
        };
        Ok((input, index))
    }

    /// What follows `FOR`.
    fn index_pattern(&self, input: &'a str) -> Parsed<'a, (IndexTarget, String, Vec<String>)> {
        let (rest, pattern) = self.pattern(input)?;
        let Some((target, variable, name)) = indexed_entity(&pattern) else {
            return self.demand(input, "(n:Label) or ()-[r:TYPE]-()");
        };
        let property = |input| {
            let (input, owner) = self.variable().parse(input)?;
            if owner != variable {
                return self.abort(Error::Undefined(owner));
            }
            self.after(".", self.key()).parse(input)
        };
        let properties = || self.separated(",", property);
        let properties = alt((self.between("(", properties(), ")"), properties()));
        let (rest, properties) = self.after("ON", properties).parse(rest)?;
        Ok((rest, (target, name.to_owned(), properties)))
    }
}

/// The kind, variable and label or type of the one entity that `pattern` describes.
fn indexed_entity(pattern: &Pattern) -> Option<(IndexTarget, &str, &str)> {
    let bare = |node: &NodePattern| node.labels.is_empty() && node.properties.is_none();
    let (target, variable, names, properties) = match &pattern.steps[..] {
        [] => {
            let node = &pattern.start;
            let target = IndexTarget::Node;
            (target, &node.variable, &node.labels, &node.properties)
        }
        [_] if pattern.nodes().all(bare) => {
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
