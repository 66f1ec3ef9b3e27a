//! The statements that store and drop `PATH PATTERN` definitions.

use nom::Parser as _;
use nom::combinator::{cut, opt};

use super::token::past_keyword;
use super::{Parsed, Parser};
use crate::ast::{Statement, StoredDefinition};

/// The text after some keywords, if they all come next.
fn past<'a>(input: &'a str, keywords: &[&str]) -> Option<&'a str> {
    (keywords.iter()).try_fold(input, |input, keyword| past_keyword(input, keyword))
}

/// Whether what follows a `CREATE` may replace, and the text from its `PATH PATTERN` on.
fn past_create(input: &str) -> Option<(bool, &str)> {
    let replacing = past(input, &["CREATE", "OR", "REPLACE"]).map(|rest| (true, rest));
    let plain = || past_keyword(input, "CREATE").map(|rest| (false, rest));
    (replacing.or_else(plain)).filter(|(_, rest)| past(rest, &["PATH", "PATTERN"]).is_some())
}

impl<'a> Parser<'a> {
    /// Such a statement, or `None` if the text starts as another does.
    pub(super) fn stored_statement(&self, input: &'a str) -> Parsed<'a, Option<Statement>> {
        if past_create(input).is_some() {
            return self.stored_definitions(input);
        }
        if past(input, &["DROP", "PATH"]).is_none() {
            return Ok((input, None));
        }
        let names = self.separated(",", self.name("the name of a path pattern"));
        let mut rest = self.after("DROP PATH PATTERN", (names, opt(self.tag("IF EXISTS"))));
        let (input, (names, if_exists)) = rest.parse(input)?;
        let if_exists = if_exists.is_some();
        Ok((
            input,
            Some(Statement::DropPathPatterns { names, if_exists }),
        ))
    }

    /// A definition with no `CREATE` of its own is stored as the one before it is.
    fn stored_definitions(&self, mut input: &'a str) -> Parsed<'a, Option<Statement>> {
        let (mut all, mut replaces) = (Vec::new(), false);
        loop {
            (replaces, input) = past_create(input).unwrap_or((replaces, input));
            if past_keyword(input, "PATH").is_none() {
                return Ok((input, Some(Statement::CreatePathPatterns(all))));
            }
            let mut rule = cut(self.after("PATH PATTERN", |input| self.definition(input)));
            // As deep as it is in a query.
            let (rest, definition) = self.nested(|| rule.parse(input))?;
            all.push(StoredDefinition {
                definition,
                replaces,
            });
            input = rest;
        }
    }
}
