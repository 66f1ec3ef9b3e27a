//! Sets of characters: classes in brackets, and the escapes that stand for one.

use cfpq_store::error::Result;
use regex_syntax::hir::ClassUnicode;

use super::properties::{self, set, span};
use super::reader::{Reader, Token};
use super::{Purpose, invalid};

const UNCLOSED: &str = "unclosed character class";

impl Reader {
    /// A span of code points, with their other cases if the flags say so.
    pub(super) fn cased(&self, first: u32, last: u32) -> ClassUnicode {
        let mut class = span(first, last);
        if self.flags.ignores_case && self.flags.unicode_case {
            class.case_fold_simple();
        } else if self.flags.ignores_case {
            for letters in [b'a'..=b'z', b'A'..=b'Z'] {
                let first = first.max((*letters.start()).into());
                let last = last.min((*letters.end()).into());
                if first <= last {
                    class.union(&span(first ^ 0x20, last ^ 0x20));
                }
            }
        }
        class
    }

    /// The set that a backslash and `letter` begin, if they begin one.
    pub(super) fn escaped_set(&mut self, letter: char) -> Result<Option<ClassUnicode>> {
        let is_unicode = self.flags.unicode_classes;
        let mut class = match letter.to_ascii_lowercase() {
            'd' => set(if is_unicode { r"\d" } else { "0-9" })?,
            's' => set(if is_unicode { r"\s" } else { r" \t-\r" })?,
            'w' => set(if is_unicode { r"\w" } else { "0-9A-Za-z_" })?,
            'h' => set(r"\t\p{Zs}\x{180e}")?,
            'v' => set(r"\n-\r\x{85}\x{2028}\x{2029}")?,
            'p' if self.eat("{") => {
                let name = self.until('}', "unclosed character property")?;
                properties::named(&name, self.flags)?
            }
            'p' => properties::named(&self.raw("\\p needs a property")?.to_string(), self.flags)?,
            _ => return Ok(None),
        };
        if letter.is_ascii_uppercase() {
            class.negate();
        }
        Ok(Some(class))
    }

    /// What follows a `[`. A `^` negates all of it, and `&&` binds more loosely than a union.
    pub(super) fn bracketed(&mut self) -> Result<ClassUnicode> {
        self.enter()?;
        let is_negated = self.eat("^");
        let mut operands: Vec<Option<ClassUnicode>> = vec![None];
        // A `]` that comes first is a member.
        while matches!(operands[..], [None]) || !self.eat("]") {
            if self.eat("&&") {
                operands.push(None);
                continue;
            }
            let member = self.member()?;
            if let Some(last) = operands.last_mut() {
                last.get_or_insert_with(ClassUnicode::empty).union(&member);
            }
        }
        let common = operands.into_iter().flatten().reduce(|mut a, b| {
            a.intersect(&b);
            a
        });
        let mut class = common.ok_or_else(|| invalid("&& needs a class beside it"))?;
        if is_negated {
            class.negate();
        }
        self.leave();
        Ok(class)
    }

    fn member(&mut self) -> Result<ClassUnicode> {
        let first = match self.next().ok_or_else(|| invalid(UNCLOSED))? {
            Token::Plain('[') => return self.posix().map_or_else(|| self.bracketed(), Ok),
            Token::Plain('\\') => {
                let letter = self.raw(UNCLOSED)?;
                match self.escaped_set(letter)? {
                    Some(class) => return Ok(class),
                    None => self.escaped(letter)?,
                }
            }
            Token::Plain(c) | Token::Quoted(c) => c.into(),
        };
        let after = self.at;
        let last = match self.eat("-").then(|| self.next()).flatten() {
            None | Some(Token::Plain('[' | ']')) => {
                self.at = after;
                first
            }
            Some(Token::Plain('\\')) => {
                let letter = self.raw(UNCLOSED)?;
                self.escaped(letter)?
            }
            Some(Token::Plain(c) | Token::Quoted(c)) => c.into(),
        };
        if last < first {
            return Err(invalid("a range of characters ends before it starts"));
        }
        Ok(self.cased(first, last))
    }

    /// What follows the `[` of a name such as `[:alpha:]`.
    fn posix(&mut self) -> Option<ClassUnicode> {
        let start = self.at;
        if self.purpose == Purpose::Search
            && self.eat(":")
            && let Ok(name) = self.until(':', UNCLOSED)
            && name.chars().all(|c| c == '^' || c.is_ascii_lowercase())
            && self.eat("]")
        {
            return set(&format!("[:{name}:]")).ok();
        }
        self.at = start;
        None
    }
}
