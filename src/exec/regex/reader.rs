//! The characters of an expression: quoted spans, comments, and escapes that stand for one.

use cfpq_store::error::Result;

use super::{Purpose, invalid};

/// Groups and classes may nest this deep.
const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    /// `i`
    pub ignores_case: bool,
    /// `u`
    pub unicode_case: bool,
    /// `U`
    pub unicode_classes: bool,
    /// `m`
    pub multiline: bool,
    /// `s`
    pub dot_all: bool,
    /// `d`
    pub unix_lines: bool,
    /// `x`
    pub comments: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token {
    Plain(char),
    /// From between `\Q` and `\E`.
    Quoted(char),
}

pub(super) struct Reader {
    tokens: Vec<Token>,
    pub at: usize,
    pub flags: Flags,
    pub purpose: Purpose,
    depth: usize,
}

impl Reader {
    pub(super) fn new(pattern: &str, purpose: Purpose) -> Self {
        let (mut tokens, mut rest) = (Vec::new(), pattern);
        while let Some(first) = rest.chars().next() {
            if let Some(span) = rest.strip_prefix("\\Q") {
                let (quoted, after) = span.split_once("\\E").unwrap_or((span, ""));
                tokens.extend(quoted.chars().map(Token::Quoted));
                rest = after;
                continue;
            }
            let mut chars = rest.chars();
            let count = if first == '\\' { 2 } else { 1 };
            tokens.extend(chars.by_ref().take(count).map(Token::Plain));
            rest = chars.as_str();
        }
        let is_search = purpose == Purpose::Search;
        let flags = Flags {
            unicode_case: is_search,
            unicode_classes: is_search,
            unix_lines: is_search,
            ..Flags::default()
        };
        Self {
            tokens,
            at: 0,
            flags,
            purpose,
            depth: 0,
        }
    }

    /// The next token that counts. Under `(?x)`, white space and comments do not.
    pub(super) fn peek(&mut self) -> Option<Token> {
        let mut in_comment = false;
        while self.flags.comments {
            match *self.tokens.get(self.at)? {
                Token::Plain('\n') => in_comment = false,
                Token::Plain('\r') if !self.flags.unix_lines => in_comment = false,
                Token::Plain('#') => in_comment = true,
                Token::Plain(' ' | '\t'..='\r') => {}
                _ if in_comment => {}
                _ => break,
            }
            self.at += 1;
        }
        self.tokens.get(self.at).copied()
    }

    pub(super) fn next(&mut self) -> Option<Token> {
        self.peek().inspect(|_| self.at += 1)
    }

    /// Reads `text` if it comes next.
    pub(super) fn eat(&mut self, text: &str) -> bool {
        let start = self.at;
        let is_next = text.chars().all(|c| self.next() == Some(Token::Plain(c)));
        if !is_next {
            self.at = start;
        }
        is_next
    }

    /// The very next character, whatever it is. `missing` is the fault if there is none.
    pub(super) fn raw(&mut self, missing: &str) -> Result<char> {
        let token = self.tokens.get(self.at).ok_or_else(|| invalid(missing))?;
        let (Token::Plain(c) | Token::Quoted(c)) = *token;
        self.at += 1;
        Ok(c)
    }

    /// The text before `end`, which is read too.
    pub(super) fn until(&mut self, end: char, missing: &str) -> Result<String> {
        let mut text = String::new();
        loop {
            match self.raw(missing)? {
                c if c == end => return Ok(text),
                c => text.push(c),
            }
        }
    }

    /// A number of at most `most` digits, and how many it had. It saturates.
    pub(super) fn number(&mut self, radix: u32, most: usize) -> (u32, usize) {
        let (mut value, mut count) = (0_u32, 0);
        while count < most
            && let Some(Token::Plain(c)) = self.peek()
            && let Some(digit) = c.to_digit(radix)
        {
            value = value.saturating_mul(radix).saturating_add(digit);
            (self.at, count) = (self.at + 1, count + 1);
        }
        (value, count)
    }

    pub(super) fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(invalid(format_args!(
                "it nests more than {MAX_DEPTH} levels deep"
            )));
        }
        Ok(())
    }

    pub(super) fn leave(&mut self) {
        self.depth -= 1;
    }

    /// The code point that a backslash and `letter` begin. It may be a lone surrogate.
    pub(super) fn escaped(&mut self, letter: char) -> Result<u32> {
        Ok(match letter {
            'a' => 0x07,
            'e' => 0x1b,
            'f' => 0x0c,
            'n' => 0x0a,
            'r' => 0x0d,
            't' => 0x09,
            'c' => u32::from(self.raw("\\c needs a letter after it")?) ^ 64,
            '0' => match self.number(8, 3) {
                (_, 0) => return Err(invalid("\\0 needs octal digits after it")),
                (value @ ..=0xff, _) => value,
                (value, _) => {
                    self.at -= 1;
                    value / 8
                }
            },
            'x' => self.hexadecimal(2)?,
            'u' => {
                let (high, after) = (self.hexadecimal(4)?, self.at);
                if (0xd800..0xdc00).contains(&high)
                    && self.eat("\\u")
                    && let low @ 0xdc00..0xe000 = self.hexadecimal(4)?
                {
                    return Ok(0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00));
                }
                self.at = after;
                high
            }
            '1'..='9' | 'k' => return Err(unsupported("a back reference")),
            'N' => return Err(unsupported("a character by name, \\N{...},")),
            'X' => return Err(unsupported("a grapheme cluster, \\X,")),
            _ if letter.is_ascii_alphabetic() => {
                return Err(invalid(format_args!("\\{letter} means nothing here")));
            }
            _ => letter.into(),
        })
    }

    /// So many digits, or any number in braces.
    fn hexadecimal(&mut self, digits: usize) -> Result<u32> {
        let has_braces = self.eat("{");
        match self.number(16, if has_braces { usize::MAX } else { digits }) {
            (value @ ..=0x10_ffff, 1..) if has_braces && self.eat("}") => Ok(value),
            (value, count) if !has_braces && count == digits => Ok(value),
            _ => Err(invalid("a hexadecimal escape gives no character")),
        }
    }
}

pub(super) fn unsupported(what: &str) -> cfpq_store::error::Error {
    invalid(format_args!("{what} is not supported"))
}
