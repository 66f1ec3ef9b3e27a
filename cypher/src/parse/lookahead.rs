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

#[derive(Clone, Copy, Default)]
pub(super) struct Bracket {
    /// The offset after the closing bracket, or the end of the text if there is none.
    end: usize,
    /// Whether a comma stands directly inside.
    has_comma: bool,
    /// The offset of the last `|` directly inside.
    last_bar: Option<usize>,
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
        let mut open: Vec<(usize, Bracket)> = Vec::new();
        // Past the limit on depth the parse fails, whatever is answered here.
        while let Some(c) = input.chars().next()
            && open.len() <= crate::MAX_DEPTH
        {
            let mut rest = &input[c.len_utf8()..];
            match c {
                '(' | '[' | '{' => open.push((self.offset(input), Bracket::default())),
                ')' | ']' | '}' => {
                    let (start, mut bracket) = open.pop().unwrap_or_default();
                    bracket.end = self.offset(rest);
                    if open.is_empty() {
                        return bracket;
                    }
                    known.insert(start, bracket);
                }
                ',' => open
                    .last_mut()
                    .into_iter()
                    .for_each(|top| top.1.has_comma = true),
                '|' => (open.last_mut().into_iter())
                    .for_each(|top| top.1.last_bar = Some(self.offset(input))),
                '\'' | '"' => rest = skip_string(input, c as u8),
                '`' => rest = split_name(input).map_or("", |(_, rest)| rest),
                '-' if crate::starts_empty_hop(input) => rest = &input["-//".len()..],
                // Only a comment that never ends is left by `skip_space`.
                '/' if rest.starts_with('*') => break,
                _ => {}
            }
            input = skip_space(rest);
        }
        let unclosed = Bracket {
            end: self.text.len(),
            ..Bracket::default()
        };
        known.extend(open.into_iter().map(|(start, _)| (start, unclosed)));
        unclosed
    }

    fn past_bracket(&self, input: &'a str) -> &'a str {
        skip_space(&self.text[self.bracket(input).end..])
    }

    /// The offset of the last `|` directly inside the bracket that `input` starts with.
    pub(super) fn last_bar(&self, input: &'a str) -> Option<usize> {
        let bracket = self.bracket(input);
        (self.brackets.borrow_mut()).insert(self.offset(input), bracket);
        bracket.last_bar
    }

    /// The text after something of the shape of a node pattern.
    fn past_node(&self, opening: &'a str) -> Option<&'a str> {
        let mut input = past_symbol(opening, "(")?;
        if !inner_filter_ahead(input) {
            input = past_name(input).unwrap_or(input);
        }
        if input.starts_with(':') {
            return Some(self.past_bracket(opening));
        }
        if input.starts_with('{') {
            input = self.past_bracket(input);
        } else if let Some(name) = input.strip_prefix('$') {
            input = skip_space(split_parameter_name(name)?.1);
        }
        match past_keyword(input, "WHERE") {
            Some(_) => Some(self.past_bracket(opening)),
            None => past_symbol(input, ")"),
        }
    }

    /// Whether a node and a link come next, and not arithmetic such as `(a) < -1` or `(a) - -2`.
    pub(super) fn pattern_ahead(&self, input: &'a str) -> bool {
        let link = || {
            let input = self.past_node(input)?;
            if input.starts_with('(') {
                return Some(input);
            }
            let input = past_symbol(input, "<").unwrap_or(input);
            if crate::starts_empty_hop(input) {
                return Some(input);
            }
            let input = past_symbol(input, "-")?;
            if input.starts_with('/') {
                return Some(input);
            }
            if input.starts_with('[') {
                return past_symbol(self.past_bracket(input), "-");
            }
            let input = past_symbol(input, "-")?;
            let is_quantified = input.strip_prefix('{').is_some_and(|rest| {
                skip_space(rest).starts_with(|c: char| c.is_ascii_digit() || c == ',' || c == '$')
            });
            (past_symbol(input, ">").or(is_quantified.then_some(input)))
                .or_else(|| self.past_node(input))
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

/// Whether the `WHERE` of a node or a relationship comes next, and not a variable of that name.
pub(super) fn inner_filter_ahead(input: &str) -> bool {
    past_keyword(input, "WHERE")
        .is_some_and(|rest| !rest.starts_with([')', ']', ':', '{', '*', '$']))
}

/// Whether the `{` that comes next holds clauses, and not the items of a map projection.
pub(super) fn clauses_ahead(input: &str) -> bool {
    let after_word = past_symbol(input, "{").and_then(past_name);
    after_word.is_some_and(|rest| !rest.starts_with([':', ',', '}']))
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
