//! RediSearch's query language.
//!
//! ```text
//! sequence = prefixed+
//! prefixed = ("-" | "~" | "@" field ("|" field)* ":") prefixed | operand ("|" operand)*
//! operand  = ((word | wildcard | fuzzy)+ | '"' text '"' | "(" sequence ")") attributes?
//! ```
//!
//! After a `|`, an operand may also be a `prefixed` that has a prefix.

use super::settings::{Fields, Settings};
use super::words::{is_letter, starts_word, take_word, words};
use crate::error::{Error, Result};

const MAX_BYTES: usize = 1 << 20;
const MAX_DEPTH: usize = 64;
const MAX_TERMS: usize = 4096;
/// Of wildcards and fuzzy words, each of which may stand for all the words of the index.
const MAX_PATTERNS: usize = 64;
const MAX_FUZZY_LETTERS: usize = 64;
const MAX_EDITS: usize = 3;

/// The words of the index that a term stands for.
#[derive(Debug)]
pub(super) enum Pattern {
    /// It, and those with its stem or its sound.
    Like(String),
    Exact(String),
    Prefix(String),
    Suffix(String),
    Infix(String),
    Near(String, usize),
}

#[derive(Debug)]
pub(super) struct Term {
    pub pattern: Pattern,
    pub fields: Fields,
}

/// A number is that of a term.
#[derive(Debug)]
pub(super) enum Node {
    Everything,
    Term(usize),
    /// Several bare words, which score higher the closer they are.
    Run(Vec<usize>),
    Phrase(Vec<usize>),
    And(Vec<Node>),
    Or(Vec<Node>),
    Not(Box<Node>),
    Optional(Box<Node>),
    Weighted(Box<Node>, f64),
}

const NOTHING: Node = Node::Or(Vec::new());

pub(super) struct Query {
    pub root: Node,
    pub terms: Vec<Term>,
}

/// `names` are those of the fields.
pub(super) fn parse(text: &str, names: &[&str], settings: &Settings) -> Result<Query> {
    if text.len() > MAX_BYTES {
        return Err(too_many(MAX_BYTES, "bytes"));
    }
    let mut parser = Parser {
        text,
        rest: text,
        last: "",
        names,
        settings,
        terms: Vec::new(),
        operands: 0,
        patterns: 0,
    };
    let root = match parser.peek() {
        None => None,
        Some(_) => parser.sequence(Scope::WHOLE)?,
    };
    if parser.peek().is_some() {
        return Err(parser.syntax_error());
    }
    Ok(Query {
        root: root.unwrap_or(NOTHING),
        terms: parser.terms,
    })
}

fn too_many(limit: usize, what: &str) -> Error {
    Error::Limit(format!("A full-text query may have at most {limit} {what}"))
}

#[derive(Clone, Copy)]
struct Scope {
    fields: Fields,
    depth: usize,
}

impl Scope {
    const WHOLE: Self = Self {
        fields: Fields::MAX,
        depth: 0,
    };

    fn deeper(self) -> Result<Self> {
        match self.depth + 1 {
            depth @ ..=MAX_DEPTH => Ok(Self { depth, ..self }),
            _ => Err(too_many(MAX_DEPTH, "levels of nesting")),
        }
    }
}

/// Nothing for a part that has only stop words, and so is left out.
type Part = Result<Option<Node>>;

fn joined(mut parts: Vec<Node>, join: fn(Vec<Node>) -> Node) -> Option<Node> {
    match parts.len() {
        0 | 1 => parts.pop(),
        _ => Some(join(parts)),
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    /// The last word, for errors.
    last: &'a str,
    names: &'a [&'a str],
    settings: &'a Settings,
    terms: Vec<Term>,
    operands: usize,
    patterns: usize,
}

impl<'a> Parser<'a> {
    /// Skips what only separates words.
    fn peek(&mut self) -> Option<char> {
        let mut chars = self.rest.chars();
        loop {
            self.rest = chars.as_str();
            let c = chars.next()?;
            if starts_word(self.rest) || "()|-~@\"*%:;${}[]".contains(c) {
                return Some(c);
            }
        }
    }

    /// Reads `symbol` if it comes at once.
    fn adjoins(&mut self, symbol: &str) -> bool {
        let rest = self.rest.strip_prefix(symbol);
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    /// Reads `symbol` if it comes next, after any space.
    fn follows(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_ascii_start();
        self.adjoins(symbol)
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        (self.follows(symbol).then_some(())).ok_or_else(|| self.syntax_error())
    }

    fn syntax_error(&self) -> Error {
        Error::Syntax {
            offset: self.text.len() - self.rest.len(),
            near: self.last.chars().take(40).collect(),
        }
    }

    /// In lower case, and without its backslashes.
    fn word(&mut self) -> Result<String> {
        if !starts_word(self.rest) {
            return Err(self.syntax_error());
        }
        let (start, mut word) = (self.rest, String::new());
        self.rest = take_word(start, &mut word);
        self.last = &start[..start.len() - self.rest.len()];
        Ok(word)
    }

    fn term(&mut self, pattern: Pattern, Scope { fields, .. }: Scope) -> Result<usize> {
        self.patterns += usize::from(!matches!(pattern, Pattern::Like(_) | Pattern::Exact(_)));
        if self.patterns > MAX_PATTERNS {
            return Err(too_many(MAX_PATTERNS, "wildcards and fuzzy words"));
        }
        if self.terms.len() == MAX_TERMS {
            return Err(too_many(MAX_TERMS, "terms"));
        }
        self.terms.push(Term { pattern, fields });
        Ok(self.terms.len() - 1)
    }

    fn sequence(&mut self, scope: Scope) -> Part {
        let mut parts = Vec::new();
        loop {
            parts.extend(self.prefixed(scope)?);
            if matches!(self.peek(), None | Some(')')) {
                return Ok(joined(parts, Node::And));
            }
        }
    }

    fn prefixed(&mut self, scope: Scope) -> Part {
        self.peek();
        let wrap = if self.adjoins("-") {
            Node::Not
        } else if self.adjoins("~") {
            Node::Optional
        } else if self.adjoins("@") {
            let fields = scope.fields & self.fields()?;
            return self.prefixed(Scope { fields, ..scope }.deeper()?);
        } else {
            return self.alternatives(scope);
        };
        Ok(self.prefixed(scope.deeper()?)?.map(Box::new).map(wrap))
    }

    fn fields(&mut self) -> Result<Fields> {
        let mut fields = 0;
        loop {
            self.word()?;
            let name = self.last.replace('\\', "");
            let known = self.names.iter().position(|known| *known == name);
            fields |= known.map_or(0, |at| 1 << at);
            if !self.follows("|") {
                return self.expect(":").map(|()| fields);
            }
            self.rest = self.rest.trim_ascii_start();
        }
    }

    fn alternatives(&mut self, scope: Scope) -> Part {
        let mut parts = Vec::from_iter(self.operand(scope)?);
        while self.peek().is_some() && self.adjoins("|") {
            parts.extend(match self.peek() {
                Some('-' | '~' | '@') => self.prefixed(scope)?,
                _ => self.operand(scope)?,
            });
        }
        Ok(joined(parts, Node::Or))
    }

    /// Some have no term, and are work all the same.
    fn count_operand(&mut self) -> Result<()> {
        self.operands += 1;
        match self.operands {
            ..=MAX_TERMS => Ok(()),
            _ => Err(too_many(MAX_TERMS, "terms")),
        }
    }

    fn operand(&mut self, scope: Scope) -> Part {
        self.count_operand()?;
        let node = if self.adjoins("(") {
            let inner = self.sequence(scope.deeper()?)?;
            self.expect(")")?;
            inner
        } else if self.adjoins("\"") {
            Some(self.phrase(scope)?)
        } else if self.starts_term() {
            self.run(scope)?
        } else {
            return Err(self.syntax_error());
        };
        self.attributes(node)
    }

    fn starts_term(&self) -> bool {
        starts_word(self.rest) || self.rest.starts_with(['%', '*'])
    }

    fn is_bare_word(&self) -> bool {
        starts_word(self.rest) && !take_word(self.rest, &mut String::new()).starts_with('*')
    }

    fn run(&mut self, scope: Scope) -> Part {
        let (mut terms, mut parts) = (Vec::new(), Vec::new());
        while !self.has_attributes() && self.peek().is_some() && self.starts_term() {
            if !self.is_bare_word() {
                parts.push(self.pattern(scope)?);
                continue;
            }
            let word = self.word()?;
            if !word.chars().all(is_letter) {
                parts.push(self.literal(self.last, scope)?);
            } else if !self.settings.is_stopword(&word) {
                terms.push(self.term(Pattern::Like(word), scope)?);
            }
        }
        match terms[..] {
            [] => {}
            [term] => parts.push(Node::Term(term)),
            _ => parts.push(Node::Run(terms)),
        }
        Ok(joined(parts, Node::And))
    }

    fn phrase(&mut self, scope: Scope) -> Result<Node> {
        let mut is_escaped = false;
        let end = self.rest.find(|c| {
            let ends = c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            ends
        });
        let (inside, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        (self.last, self.rest) = (inside, rest);
        self.expect("\"")?;
        self.literal(inside, scope)
    }

    /// Clients escape the punctuation in a query, but rarely in the text that they store. So
    /// `a\-b` finds both the one word, and `a` followed by `b`.
    fn literal(&mut self, text: &str, scope: Scope) -> Result<Node> {
        let whole = self.adjacent(words(text), scope)?;
        if words(text).all(|word| word.chars().all(is_letter)) {
            return Ok(whole);
        }
        let plain = Vec::from_iter(words(text)).join(" ").replace('\\', " ");
        Ok(Node::Or(vec![whole, self.adjacent(words(&plain), scope)?]))
    }

    /// Stop words alone match nothing, since leaving them out would widen a filter.
    fn adjacent(&mut self, words: impl Iterator<Item = String>, scope: Scope) -> Result<Node> {
        let settings = self.settings;
        let kept = words.filter(|word| !settings.is_stopword(word));
        let terms = kept.map(|word| self.term(Pattern::Exact(word), scope));
        let terms: Vec<_> = terms.collect::<Result<_>>()?;
        Ok(match terms[..] {
            [] => NOTHING,
            [term] => Node::Term(term),
            _ => Node::Phrase(terms),
        })
    }

    /// A wildcard or a fuzzy word.
    fn pattern(&mut self, scope: Scope) -> Result<Node> {
        self.count_operand()?;
        if self.rest.starts_with('%') {
            return self.fuzzy(scope);
        }
        let is_open = self.adjoins("*");
        if is_open && !starts_word(self.rest) {
            return Ok(Node::Everything);
        }
        let word = self.word()?;
        let pattern = match (is_open, self.adjoins("*")) {
            (true, true) => Pattern::Infix(word),
            (true, false) => Pattern::Suffix(word),
            (false, _) => Pattern::Prefix(word),
        };
        self.term(pattern, scope).map(Node::Term)
    }

    fn fuzzy(&mut self, scope: Scope) -> Result<Node> {
        let edits = (0..MAX_EDITS).take_while(|_| self.adjoins("%")).count();
        let word = self.word()?;
        (0..edits).try_for_each(|_| self.expect("%"))?;
        if word.chars().count() > MAX_FUZZY_LETTERS {
            return Err(too_many(MAX_FUZZY_LETTERS, "letters in a fuzzy word"));
        }
        self.term(Pattern::Near(word, edits), scope).map(Node::Term)
    }

    fn has_attributes(&self) -> bool {
        let after = self.rest.trim_ascii_start().strip_prefix("=>");
        after.is_some_and(|rest| rest.trim_ascii_start().starts_with('{'))
    }

    /// `=> {$weight: 2}`
    fn attributes(&mut self, node: Option<Node>) -> Part {
        if !self.has_attributes() {
            return Ok(node);
        }
        (["=>", "{", "$"].iter()).try_for_each(|symbol| self.expect(symbol))?;
        if self.word()? != "weight" {
            return Err(self.syntax_error());
        }
        self.expect(":")?;
        let (number, rest) = (self.rest).split_at(self.rest.find([';', '}']).unwrap_or(0));
        let weight = number.trim().parse().ok();
        let weight = weight.filter(|weight| (0.0..f64::INFINITY).contains(weight));
        let weight = weight.ok_or_else(|| self.syntax_error())?;
        self.rest = rest;
        self.follows(";");
        self.expect("}")?;
        Ok(node.map(|node| Node::Weighted(Box::new(node), weight)))
    }
}
