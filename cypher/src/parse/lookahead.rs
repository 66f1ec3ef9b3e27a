//! Decides between readings that start alike: `(a)` as a node or as an expression, and `[x IN l`
//! as a comprehension or as a list.
//!
//! Trying one reading and then the other would take time exponential in the nesting. These tests
//! jump over brackets instead, and each bracket is scanned once however many tests meet it.

use std::collections::HashMap;

use super::Parser;
use super::token::{
    past_keyword, past_name, past_symbol, skip_space, split_name, split_parameter_name,
};

#[derive(Clone, Copy)]
pub(super) struct Bracket {
    /// The offset after the closing bracket, or the end of the text if there is none.
    end: usize,
    /// Whether a comma stands directly inside.
    has_comma: bool,
}

/// The brackets scanned so far, by the offset where they open.
pub(super) type Brackets = HashMap<usize, Bracket>;

/// The text after the string that `input` starts with.
fn skip_string(input: &str, quote: u8) -> &str {
    let mut bytes = input.bytes().enumerate().skip(1);
    while let Some((at, byte)) = bytes.next() {
        if byte == quote {
            return &input[at + 1..];
        }
        if byte == b'\\' {
            bytes.next();
        }
    }
    ""
}

impl<'a> Parser<'a> {
    /// Measures the bracket that `input` starts with.
    fn bracket(&self, mut input: &'a str) -> Bracket {
        let mut known = self.brackets.borrow_mut();
        if let Some(&bracket) = known.get(&self.offset(input)) {
            return bracket;
        }
        let mut open: Vec<(usize, bool)> = Vec::new();
        // Past the limit on depth the parse fails, whatever is answered here.
        while let Some(c) = input.chars().next()
            && open.len() <= crate::MAX_DEPTH
        {
            let mut rest = &input[c.len_utf8()..];
            match c {
                '(' | '[' | '{' => open.push((self.offset(input), false)),
                ')' | ']' | '}' => {
                    let (start, has_comma) = open.pop().unwrap_or_default();
                    let end = self.offset(rest);
                    let bracket = Bracket { end, has_comma };
                    if open.is_empty() {
                        return bracket;
                    }
                    known.insert(start, bracket);
                }
                ',' => open.last_mut().into_iter().for_each(|top| top.1 = true),
                '\'' | '"' => rest = skip_string(input, c as u8),
                '`' => rest = split_name(input).map_or("", |(_, rest)| rest),
                // Only a comment that never ends is left by `skip_space`.
                '/' if rest.starts_with('*') => break,
                _ => {}
            }
            input = skip_space(rest);
        }
        let unclosed = Bracket {
            end: self.text.len(),
            has_comma: false,
        };
        known.extend(open.into_iter().map(|(start, _)| (start, unclosed)));
        unclosed
    }

    fn past_bracket(&self, input: &'a str) -> &'a str {
        skip_space(&self.text[self.bracket(input).end..])
    }

    /// The text after something of the shape of a node pattern.
    fn past_node(&self, input: &'a str) -> Option<&'a str> {
        let mut input = past_symbol(input, "(")?;
        input = past_name(input).unwrap_or(input);
        while let Some(rest) = past_symbol(input, ":") {
            input = past_name(rest)?;
        }
        if input.starts_with('{') {
            input = self.past_bracket(input);
        } else if let Some(name) = input.strip_prefix('$') {
            input = skip_space(split_parameter_name(name)?.1);
        }
        past_symbol(input, ")")
    }

    /// Whether a node and a link come next, and not arithmetic such as `(a) < -1` or `(a) - -2`.
    pub(super) fn pattern_ahead(&self, input: &'a str) -> bool {
        let link = || {
            let input = self.past_node(input)?;
            let input = past_symbol(past_symbol(input, "<").unwrap_or(input), "-")?;
            if input.starts_with('/') {
                return Some(input);
            }
            if input.starts_with('[') {
                return past_symbol(self.past_bracket(input), "-");
            }
            let input = past_symbol(input, "-")?;
            past_symbol(input, ">").or_else(|| self.past_node(input))
        };
        link().is_some()
    }

    /// Whether the `[` that comes next opens a list comprehension.
    pub(super) fn list_comprehension_ahead(&self, input: &'a str) -> bool {
        let Some((name, rest)) = split_name(skip_space(&input[1..])) else {
            return false;
        };
        past_keyword(skip_space(rest), "IN").is_some()
            && !crate::names::is_reserved(name)
            && !self.bracket(input).has_comma
    }

    /// Whether `p = ` and a pattern come next.
    pub(super) fn named_pattern_ahead(&self, input: &'a str) -> bool {
        let Some(input) = past_name(input).and_then(|rest| past_symbol(rest, "=")) else {
            return false;
        };
        self.pattern_ahead(input) || self.selector_ahead(input)
    }

    /// Whether a selector and a pattern come next, and not a quantifier such as `any(...)`.
    pub(super) fn selector_ahead(&self, input: &'a str) -> bool {
        let after_shortest = past_keyword(input, "SHORTEST");
        let after_quantity = past_keyword(input, "ANY").or_else(|| past_keyword(input, "ALL"));
        after_shortest.is_some_and(|rest| rest.starts_with(|c: char| c == '$' || c.is_numeric()))
            || after_quantity.is_some_and(|rest| {
                past_keyword(rest, "SHORTEST").is_some() || self.pattern_ahead(rest)
            })
    }
}

/// Whether a dotted name and `(` come next.
pub(super) fn call_ahead(mut input: &str) -> bool {
    while let Some(rest) = past_name(input) {
        match past_symbol(rest, ".") {
            Some(rest) => input = rest,
            None => return rest.starts_with('('),
        }
    }
    false
}

/// Whether a name and `=` come next.
pub(super) fn assignment_ahead(input: &str) -> bool {
    past_name(input).is_some_and(|rest| rest.starts_with('='))
}
