//! The structure of an expression: alternatives, groups, flags, repeats and anchors.

use cfpq_store::error::Result;
use regex_syntax::hir::{Capture, Class, ClassUnicode, Hir, Look, Repetition};

use super::lines::{Anchor, Anchoring, BREAKS};
use super::properties::set;
use super::properties::span;
use super::reader::{Reader, Token, unsupported};
use super::{Purpose, invalid};

const UNCLOSED: &str = "unclosed group";

pub(super) fn parse(pattern: &str, purpose: Purpose, anchoring: Anchoring) -> Result<Hir> {
    let mut parser = Parser {
        reader: Reader::new(pattern, purpose),
        anchoring,
        groups: 0,
    };
    let tree = parser.alternatives()?;
    match parser.reader.peek() {
        None => Ok(tree),
        Some(_) => Err(invalid("unopened group")),
    }
}

struct Parser {
    reader: Reader,
    anchoring: Anchoring,
    /// How many capturing groups have been opened.
    groups: u32,
}

fn one_of(class: ClassUnicode) -> Hir {
    Hir::class(Class::Unicode(class))
}

impl Parser {
    fn alternatives(&mut self) -> Result<Hir> {
        let (mut options, mut sequence) = (Vec::new(), Vec::new());
        loop {
            match self.reader.peek() {
                None | Some(Token::Plain('|' | ')')) => {
                    options.push(Hir::concat(std::mem::take(&mut sequence)));
                    if !self.reader.eat("|") {
                        return Ok(Hir::alternation(options));
                    }
                }
                // Java lets a count with nothing before it repeat the empty text.
                Some(Token::Plain('{')) => sequence.push(self.repeated(Hir::empty())?),
                Some(token) => {
                    self.reader.at += 1;
                    if let Some(atom) = self.atom(token)? {
                        sequence.push(self.repeated(atom)?);
                    }
                }
            }
        }
    }

    /// `None` for a group that only sets flags.
    fn atom(&mut self, token: Token) -> Result<Option<Hir>> {
        let flags = self.reader.flags;
        Ok(Some(match token {
            Token::Plain('(') => return self.group(),
            Token::Plain('[') => one_of(self.reader.bracketed()?),
            Token::Plain('\\') => self.escape()?,
            Token::Plain('^') if flags.multiline => self.anchor(Anchor::LineStart),
            Token::Plain('^') => Hir::look(Look::Start),
            Token::Plain('$') if flags.multiline => self.anchor(Anchor::LineEnd),
            Token::Plain('$') => self.anchor(Anchor::LastLineEnd),
            Token::Plain('.') => {
                let breaks = match flags {
                    _ if flags.dot_all => &[],
                    _ if flags.unix_lines => &BREAKS[..1],
                    _ => &BREAKS,
                };
                let mut class = span(0, char::MAX.into());
                (breaks.iter()).for_each(|&c| class.difference(&span(c.into(), c.into())));
                one_of(class)
            }
            Token::Plain(sign @ ('*' | '+' | '?')) => {
                return Err(invalid(format_args!("'{sign}' has nothing to repeat")));
            }
            Token::Plain(c) | Token::Quoted(c) => one_of(self.reader.cased(c.into(), c.into())),
        }))
    }

    fn anchor(&self, anchor: Anchor) -> Hir {
        Hir::look((self.anchoring)(anchor, self.reader.flags.unix_lines))
    }

    fn escape(&mut self) -> Result<Hir> {
        let letter = self.reader.raw("it ends in a backslash")?;
        Ok(match letter {
            'b' if self.reader.eat("{g}") => {
                return Err(unsupported("a grapheme boundary, \\b{g},"));
            }
            'b' => Hir::look(Look::WordUnicode),
            'B' => Hir::look(Look::WordUnicodeNegate),
            'G' if self.reader.purpose == Purpose::Search => {
                return Err(unsupported("the end of the last match, \\G,"));
            }
            'A' | 'G' => Hir::look(Look::Start),
            'z' => Hir::look(Look::End),
            'Z' => self.anchor(Anchor::LastLineEnd),
            'R' => {
                let single = one_of(set(r"\n-\r\x{85}\x{2028}\x{2029}")?);
                Hir::alternation(vec![Hir::literal(*b"\r\n"), single])
            }
            _ => one_of(match self.reader.escaped_set(letter)? {
                Some(class) => class,
                None => {
                    let code = self.reader.escaped(letter)?;
                    self.reader.cased(code, code)
                }
            }),
        })
    }

    /// What follows a `(`.
    fn group(&mut self) -> Result<Option<Hir>> {
        let refused = [
            ("?=", "look-ahead"),
            ("?!", "look-ahead"),
            ("?<=", "look-behind"),
            ("?<!", "look-behind"),
            ("?>", "an atomic group"),
        ];
        if let Some((_, name)) = refused.iter().find(|form| self.reader.eat(form.0)) {
            return Err(unsupported(name));
        }
        let (outer, mut captures) = (self.reader.flags, true);
        if self.reader.eat("?<") || self.reader.eat("?P<") {
            let name = self.reader.until('>', "unclosed name of a group")?;
            if name.is_empty() || !name.chars().all(|c| c == '_' || c.is_alphanumeric()) {
                return Err(invalid(
                    "the name of a group consists of letters and digits",
                ));
            }
        } else if self.reader.eat("?") {
            if self.flags()? == ')' {
                return Ok(None);
            }
            captures = false;
        }
        self.groups += u32::from(captures);
        let index = self.groups;
        self.reader.enter()?;
        let body = self.alternatives()?;
        if !self.reader.eat(")") {
            return Err(invalid(UNCLOSED));
        }
        self.reader.leave();
        self.reader.flags = outer;
        Ok(Some(
            if captures && self.reader.purpose == Purpose::Search {
                let (name, sub) = (None, Box::new(body));
                Hir::capture(Capture { index, name, sub })
            } else {
                body
            },
        ))
    }

    /// Sets the flags after a `(?`, and gives the `:` or the `)` that ends them.
    fn flags(&mut self) -> Result<char> {
        let mut on = true;
        loop {
            let letter = self.reader.raw(UNCLOSED)?;
            let flags = &mut self.reader.flags;
            match letter {
                ':' | ')' => return Ok(letter),
                '-' if on => on = false,
                'i' => flags.ignores_case = on,
                'u' => flags.unicode_case = on,
                'U' => (flags.unicode_classes, flags.unicode_case) = (on, on),
                'm' => flags.multiline = on,
                's' => flags.dot_all = on,
                'd' => flags.unix_lines = on,
                'x' => flags.comments = on,
                'c' => return Err(unsupported("canonical equivalence, (?c),")),
                _ => return Err(invalid(format_args!("there is no flag '{letter}'"))),
            }
        }
    }

    /// `atom` with the quantifier that follows it, if one does.
    fn repeated(&mut self, atom: Hir) -> Result<Hir> {
        let reader = &mut self.reader;
        let (min, max) = match () {
            _ if reader.eat("?") => (0, Some(1)),
            _ if reader.eat("*") => (0, None),
            _ if reader.eat("+") => (1, None),
            _ if reader.eat("{") => self.count()?,
            _ => return Ok(atom),
        };
        if self.reader.eat("+") {
            return Err(unsupported("a possessive quantifier"));
        }
        let (greedy, sub) = (!self.reader.eat("?"), Box::new(atom));
        Ok(Hir::repetition(Repetition {
            min,
            max,
            greedy,
            sub,
        }))
    }

    /// What follows a `{`.
    fn count(&mut self) -> Result<(u32, Option<u32>)> {
        let number = |reader: &mut Reader| match reader.number(10, usize::MAX) {
            (_, 0) => None,
            (value, _) => Some(value),
        };
        let min = number(&mut self.reader);
        let max = if self.reader.eat(",") {
            number(&mut self.reader)
        } else {
            min
        };
        match min {
            Some(min) if self.reader.eat("}") && max.is_none_or(|max| min <= max) => Ok((min, max)),
            _ => Err(invalid(
                "a count is written {n}, {n,} or {n,m}, with n at most m",
            )),
        }
    }
}
