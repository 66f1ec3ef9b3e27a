//! Numbers and strings.

use std::num::IntErrorKind;

use nom::branch::alt;
use nom::bytes::complete::take_while_m_n;
use nom::character::complete::{char, digit0, digit1, one_of};
use nom::combinator::{map_res, opt, recognize};
use nom::sequence::preceded;
use nom::{AsChar, Parser as _};

use super::token::split_word;
use super::{Parsed, Parser};
use crate::Error;
use crate::ast::Expr;
use crate::names::continues_name;

pub(super) fn starts_number(input: &str) -> bool {
    matches!(
        input.as_bytes(),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]
    )
}

/// Digits with a fraction, an exponent or both.
fn float(input: &str) -> Parsed<'_, &str> {
    let exponent = || (one_of("eE"), opt(one_of("+-")), digit1);
    let fraction = (char('.'), digit1, opt(exponent()));
    recognize((digit0, alt((recognize(fraction), recognize(exponent()))))).parse(input)
}

fn hex<'a>(digits: usize) -> impl super::token::Rule<'a, u32> {
    map_res(
        take_while_m_n(digits, digits, AsChar::is_hex_digit),
        |text| u32::from_str_radix(text, 16),
    )
}

impl<E> nom::error::FromExternalError<&str, E> for super::Stop {
    fn from_external_error(_: &str, _: nom::error::ErrorKind, _: E) -> Self {
        Self
    }
}

/// What follows `\u`: one code unit of UTF-16, or the two of a surrogate pair.
fn utf16_escape(input: &str) -> Option<(&str, char)> {
    let (rest, first) = hex(4).parse(input).ok()?;
    if let Some(c) = char::from_u32(first) {
        return Some((rest, c));
    }
    let (rest, second) = preceded((char('\\'), char('u')), hex(4)).parse(rest).ok()?;
    let c = char::decode_utf16([first as u16, second as u16]).next()?;
    Some((rest, c.ok()?))
}

impl<'a> Parser<'a> {
    /// A number, which the text before it may have made `negative`.
    pub(super) fn number(&self, input: &'a str, negative: bool) -> Parsed<'a, Expr> {
        let sign = if negative { "-" } else { "" };
        if let Ok((rest, text)) = float(input) {
            if rest.starts_with(continues_name) {
                return self.demand(rest, "a digit");
            }
            return match text.parse::<f64>() {
                Ok(value) if value.is_finite() => {
                    self.accept(rest, Expr::Float(if negative { -value } else { value }))
                }
                _ => self.abort(Error::Invalid(format!("Float overflow '{sign}{text}'"))),
            };
        }
        let (text, rest) = split_word(input);
        let (radix, digits, expected) = match text.as_bytes() {
            [b'0', b'x' | b'X', ..] => (16, &text[2..], "a hexadecimal number"),
            [b'0', b'o', ..] => (8, &text[2..], "an octal number"),
            [b'0', b'0'..=b'9', ..] => (8, &text[1..], "an octal number after the leading 0"),
            _ => (10, text, "a number"),
        };
        let value = match u64::from_str_radix(digits, radix) {
            Ok(magnitude) if negative => 0_i64.checked_sub_unsigned(magnitude),
            Ok(magnitude) => i64::try_from(magnitude).ok(),
            Err(error) if *error.kind() == IntErrorKind::PosOverflow => None,
            Err(_) => return self.demand(input, expected),
        };
        match value {
            Some(value) => self.accept(rest, Expr::Int(value)),
            None => self.abort(Error::Invalid(format!("Integer overflow '{sign}{text}'"))),
        }
    }

    /// A string, from its opening `quote`.
    pub(super) fn string(&self, input: &'a str, quote: u8) -> Parsed<'a, Expr> {
        let mut value = String::new();
        let mut input = &input[1..];
        loop {
            let Some(at) = input.bytes().position(|b| b == quote || b == b'\\') else {
                return self.demand("", "the closing quote of a string");
            };
            value.push_str(&input[..at]);
            let rest = &input[at + 1..];
            if input.as_bytes()[at] == quote {
                return self.accept(rest, Expr::String(value));
            }
            let (rest, c) = self.escape(rest)?;
            value.push(c);
            input = rest;
        }
    }

    /// What follows a backslash. One that starts no escape stands for itself, so that `'\d+'` is
    /// the regular expression that it seems to be.
    fn escape(&self, input: &'a str) -> Parsed<'a, char> {
        let c = match input.as_bytes().first() {
            Some(&c @ (b'\\' | b'\'' | b'"')) => char::from(c),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            Some(b'u') => {
                return utf16_escape(&input[1..]).map_or_else(
                    || self.demand(&input[1..], "four hexadecimal digits of a character"),
                    Ok,
                );
            }
            _ => {
                let mut wide = preceded(char('U'), hex(8).map_opt(char::from_u32));
                return wide.parse(input).or(Ok((input, '\\')));
            }
        };
        Ok((&input[1..], c))
    }
}
