//! The bodies of rules, as in a textbook: `a S b | a b`.

use std::borrow::Cow;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::lines::{Line, NONTERMINAL_MARK, TERMINAL_MARK, quoted_length, unescaped};
use super::outline::Outline;
use super::symbols::Symbols;
use crate::grammar::Term;

/// How deep brackets may nest.
const MAX_DEPTH: usize = 100;

const OPERATORS: [char; 6] = ['|', '(', ')', '*', '+', '?'];
const EMPTY_WORDS: [&str; 4] = ["epsilon", "eps", "ε", "$"];
/// These are the empty word unless they name a nonterminal or a type.
const RARE_EMPTY_WORDS: [&str; 3] = ["Epsilon", "ϵ", "Є"];

/// Gives each head its bodies, in which every symbol is a call of its number in `symbols`.
pub(super) fn parse(outline: &Outline, symbols: &mut Symbols, pacer: &mut Pacer) -> Result<()> {
    let mut heads = Vec::new();
    for production in &outline.productions {
        let name = head_name(production.head);
        let refusal = || {
            production
                .line
                .error("expected one nonterminal before '->'")
        };
        heads.push(symbols.nonterminal(&name.ok_or_else(refusal)?));
    }
    for (production, head) in outline.productions.iter().zip(heads) {
        let mut parser = Parser {
            line: production.line,
            rest: production.body,
            symbols,
            pacer,
        };
        let body = parser.choice(0)?;
        if !parser.rest.is_empty() {
            return Err(production.line.error("a ')' has no '('"));
        }
        symbols.list[head.0].bodies.push(body);
    }
    Ok(())
}

fn ends_symbol(character: char) -> bool {
    character.is_whitespace() || OPERATORS.contains(&character)
}

fn head_name(head: &str) -> Option<Cow<'_, str>> {
    if let Some(marked) = head.strip_prefix(NONTERMINAL_MARK) {
        let name = marked.strip_suffix('"');
        return name
            .filter(|_| quoted_length(head) == Some(head.len()))
            .map(unescaped);
    }
    let is_plain = !head.is_empty() && !head.contains(ends_symbol);
    (is_plain && !EMPTY_WORDS.contains(&head) && !head.starts_with(TERMINAL_MARK))
        .then(|| head.into())
}

struct Parser<'a, 'g, 'p> {
    line: Line<'a>,
    rest: &'a str,
    symbols: &'a mut Symbols<'g>,
    pacer: &'a mut Pacer<'p>,
}

impl Parser<'_, '_, '_> {
    /// Takes the next character if it is one of these.
    fn take(&mut self, wanted: &[char]) -> Option<char> {
        self.rest = self.rest.trim_start();
        let next = self
            .rest
            .chars()
            .next()
            .filter(|next| wanted.contains(next))?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn choice(&mut self, depth: usize) -> Result<Term> {
        let mut alternatives = Vec::new();
        loop {
            let mut parts = Vec::new();
            while let Some(atom) = self.atom(depth)? {
                parts.push(self.repeated(atom));
            }
            alternatives.push(Term::Sequence(parts));
            if self.take(&['|']).is_none() {
                return Ok(Term::Choice(alternatives));
            }
        }
    }

    /// Any run of `*`, `+` and `?` comes to one repeat.
    fn repeated(&mut self, atom: Term) -> Term {
        let (mut min, mut max) = (1, Some(1));
        while let Some(operator) = self.take(&['*', '+', '?']) {
            min = if operator == '+' { min } else { 0 };
            max = max.filter(|_| operator == '?');
        }
        if (min, max) == (1, Some(1)) {
            atom
        } else {
            atom.repeat(min, max)
        }
    }

    fn atom(&mut self, depth: usize) -> Result<Option<Term>> {
        self.pacer.step(self.symbols.cost())?;
        match self.take(&['(', '*', '+', '?']) {
            Some('(') if depth >= MAX_DEPTH => {
                return Err(self
                    .line
                    .error(format!("brackets may nest at most {MAX_DEPTH} deep")));
            }
            Some('(') => {
                let inner = self.choice(depth + 1)?;
                self.take(&[')'])
                    .ok_or_else(|| self.line.error("a '(' has no ')'"))?;
                return Ok(Some(inner));
            }
            Some(operator) => return Err(self.line.error(format!("'{operator}' follows nothing"))),
            None => {}
        }
        match [TERMINAL_MARK, NONTERMINAL_MARK]
            .into_iter()
            .find(|mark| self.rest.starts_with(mark))
        {
            Some(mark) => self.marked(mark).map(Some),
            None => Ok(self.symbol()),
        }
    }

    /// `"TER:x"` or `"VAR:x"`.
    fn marked(&mut self, mark: &str) -> Result<Term> {
        let length = quoted_length(self.rest);
        let length = length.ok_or_else(|| self.line.error("a quote is not closed"))?;
        let name = unescaped(&self.rest[mark.len()..length - 1]);
        self.rest = &self.rest[length..];
        Ok(Term::Call(match mark {
            TERMINAL_MARK => self.symbols.terminal(&name),
            _ => self.symbols.nonterminal(&name),
        }))
    }

    fn symbol(&mut self) -> Option<Term> {
        let length = self.rest.find(ends_symbol).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        // pyformlang writes a dot between the parts of a regular expression, as in `(a.(S.b))`.
        let parts = || word.split('.').filter(|part| !part.is_empty());
        let is_known = |part| self.symbols.knows(part) || EMPTY_WORDS.contains(&part);
        if word.contains('.') && !is_known(word) && (parts().any(is_known) || word == ".") {
            let mut parts = Vec::from_iter(parts().map(|part| self.named(part)));
            let last = parts.pop().map(|last| self.repeated(last));
            return Some(Term::Sequence(parts.into_iter().chain(last).collect()));
        }
        (!word.is_empty()).then(|| self.named(word))
    }

    fn named(&mut self, name: &str) -> Term {
        let is_rare = RARE_EMPTY_WORDS.contains(&name) && !self.symbols.knows(name);
        match self.symbols.head(name) {
            _ if is_rare || EMPTY_WORDS.contains(&name) => Term::EMPTY_WORD,
            Some(head) => Term::Call(head),
            None => Term::Call(self.symbols.terminal(name)),
        }
    }
}
