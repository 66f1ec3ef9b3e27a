//! Regular expressions in the syntax of Java, which is Cypher's, matched in time linear in the text.
//!
//! [`syntax`] reads one into the tree that `regex-automata` compiles, and refuses by name what needs
//! a search that backtracks.

mod class;
mod lines;
mod properties;
mod reader;
mod syntax;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;
use regex_automata::meta;
use regex_syntax::hir::{Hir, Look};

use lines::LineMatcher;

/// Compiling cannot be interrupted, so both the text and what it compiles to are bounded.
const MAX_PATTERN_BYTES: usize = 16 << 10;
const MAX_COMPILED_BYTES: usize = 4 << 20;

/// How many compiled expressions each thread keeps.
const CACHED: usize = 4;

thread_local! {
    /// The most recently compiled comes last.
    static CACHE: RefCell<Vec<Rc<Regex>>> = const { RefCell::new(Vec::new()) };
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// For `=~`, which is Java's `matches`.
    Whole,
    /// For the functions that find matches. Classes and letter case follow Unicode, only `\n` ends a
    /// line, and a class may hold POSIX names such as `[:alpha:]`.
    Search,
}

pub(super) struct Regex {
    pattern: Arc<str>,
    purpose: Purpose,
    pub automaton: meta::Regex,
    /// Present if the expression has anchors that `automaton` gets right only within one line.
    lines: Option<LineMatcher>,
}

impl Regex {
    /// Compiles `pattern`, unless this thread has just done so.
    pub(super) fn of(pattern: &str, purpose: Purpose) -> Result<Rc<Self>> {
        CACHE.with_borrow_mut(|cache| {
            let is_same =
                |known: &&Rc<Self>| *known.pattern == *pattern && known.purpose == purpose;
            if let Some(known) = cache.iter().find(is_same) {
                return Ok(known.clone());
            }
            let compiled = Rc::new(Self::compile(pattern, purpose)?);
            if cache.len() == CACHED {
                cache.remove(0);
            }
            cache.push(compiled.clone());
            Ok(compiled)
        })
    }

    fn compile(pattern: &str, purpose: Purpose) -> Result<Self> {
        if pattern.len() > MAX_PATTERN_BYTES {
            return Err(Error::Limit(format!(
                "A regular expression may be at most {MAX_PATTERN_BYTES} bytes long"
            )));
        }
        let mut tree = syntax::parse(pattern, purpose, lines::nearest_look)?;
        let mut lines = None;
        if purpose == Purpose::Whole {
            if !tree.properties().look_set().is_empty() {
                lines = LineMatcher::new(&syntax::parse(pattern, purpose, lines::marker)?)?;
            }
            tree = Hir::concat(vec![Hir::look(Look::Start), tree, Hir::look(Look::End)]);
        }
        let limit = meta::Config::new().nfa_size_limit(Some(MAX_COMPILED_BYTES));
        let automaton = meta::Builder::new().configure(limit).build_from_hir(&tree);
        Ok(Self {
            pattern: pattern.into(),
            purpose,
            automaton: automaton.map_err(|_| too_large())?,
            lines,
        })
    }

    pub(super) fn matches(&self, text: &str, guard: &Guard) -> Result<bool> {
        match &self.lines {
            Some(matcher) if !lines::is_one_line(text) => matcher.matches(text, guard),
            _ => Ok(self.automaton.is_match(text)),
        }
    }
}

fn too_large() -> Error {
    invalid(format_args!(
        "it compiles to more than {MAX_COMPILED_BYTES} bytes"
    ))
}

fn invalid(cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("Invalid regular expression: {cause}"))
}
