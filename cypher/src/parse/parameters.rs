//! The `CYPHER a=1 b='x'` prefix, in which clients send parameters.

use nom::Parser as _;

use super::token::{past_keyword, skip_space, split_parameter_name, unquote};
use super::{Parsed, Parser};
use crate::ast::Expr;
use crate::error::Result;

/// Distinct names, each with a constant expression.
pub type Parameters = Vec<(String, Expr)>;

/// Splits a text into the parameters of its `CYPHER` prefix, if it has one, and the query.
pub fn split_parameters(text: &str) -> Result<(Parameters, &str)> {
    split_parameters_while(text, &|| true)
}

/// As [`split_parameters`], with a way to stop it as that of [`crate::parse_while`].
pub fn split_parameters_while<'a>(
    text: &'a str,
    proceed: &dyn Fn() -> bool,
) -> Result<(Parameters, &'a str)> {
    let start = skip_space(text);
    if past_keyword(start, "CYPHER").is_none() {
        return Ok((Vec::new(), text));
    }
    let parser = Parser::new(text, proceed);
    let (query, parameters) = parser.finish(parser.parameters(start))?;
    crate::check::parameters(&parameters, proceed)?;
    Ok((parameters, &text[parser.offset(query)..]))
}

impl<'a> Parser<'a> {
    fn parameters(&self, mut input: &'a str) -> Parsed<'a, Parameters> {
        let mut parameters = Vec::new();
        loop {
            if let Some((name, rest)) = split_parameter_name(input)
                && let rest = skip_space(rest)
                && rest.starts_with('=')
            {
                let (rest, value) = self.after("=", self.expr()).parse(rest)?;
                parameters.push((unquote(name), value));
                input = rest;
            } else if let Some(rest) = past_keyword(input, "CYPHER") {
                input = rest;
            } else {
                return Ok((input, parameters));
            }
        }
    }
}
