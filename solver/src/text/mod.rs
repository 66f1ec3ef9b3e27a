//! Grammars given as text: rules, in the layouts that the field's tools write, or a recursive state
//! machine.
//!
//! Rules pass through `lines`, `outline` and `rules`, which fill a table of `symbols`. `terminals`
//! finds the edges of each, and `lower` makes the grammar.

mod indexes;
mod lines;
mod lower;
mod machine;
mod outline;
mod rules;
mod shapes;
mod symbols;
mod terminals;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;

use super::grammar::{Grammar, RuleId, Term};
use outline::Outline;
use symbols::Symbols;

/// The most bytes of a grammar's text.
const MAX_TEXT: usize = 4 << 20;

/// A grammar, with what its author should be told.
pub struct Reading {
    /// It has the rules of the text, as a parse forest needs. For pairs, [`simplify`](crate::simplify) it.
    pub grammar: Grammar,
    /// The relationship types that it names and the graph lacks.
    pub unknown_types: Vec<String>,
    pub notices: Vec<String>,
}

/// `start` names the start symbol, in place of the one that the text has.
pub fn read(text: &str, start: Option<&str>, graph: &Graph, guard: &Guard) -> Result<Reading> {
    if text.len() > MAX_TEXT {
        return Err(Error::Limit(format!(
            "A grammar may have at most {MAX_TEXT} bytes"
        )));
    }
    let (lines, mut notices) = (lines::of(text), Vec::new());
    let Some(first) = lines.first() else {
        return Err(Error::Invalid(
            "Invalid grammar, line 1: it has no rules".into(),
        ));
    };
    let (grammar, mut symbols) = if machine::is_item(first.text) {
        let mut symbols = Symbols::new(graph);
        (machine::parse(&lines, start, &mut symbols)?, symbols)
    } else {
        let outline = Outline::of(&lines)?;
        let mut symbols = Symbols::of(&outline, graph);
        let pacer = &mut guard.pacer();
        rules::parse(&outline, &mut symbols, pacer)?;
        symbols.give_heads_edges(&outline, pacer)?;
        if !outline.has_arrows {
            symbols.find_unmarked_indexes();
        }
        let start = start_of(start, &outline, &symbols, &mut notices)?;
        (lower::lower(&symbols, &start, graph, guard)?, symbols)
    };
    notices.extend(symbols.notices());
    Ok(Reading {
        grammar,
        unknown_types: symbols.unknown_types(),
        notices,
    })
}

/// Just the grammar, for tests and experiments.
pub fn parse(text: &str, graph: &Graph) -> Result<Grammar> {
    Ok(read(text, None, graph, &Guard::unlimited())?.grammar)
}

fn no_such_start(name: &str) -> Error {
    Error::Invalid(format!(
        "Invalid grammar: the start symbol '{name}' has no rule"
    ))
}

/// The symbol that is asked for, or else any of those that the text names, or else the first head.
fn start_of(
    asked: Option<&str>,
    outline: &Outline,
    symbols: &Symbols,
    notices: &mut Vec<String>,
) -> Result<Term> {
    let call = |name| symbols.head(name).map(Term::Call);
    if let Some(name) = asked {
        return call(name).ok_or_else(|| no_such_start(name));
    }
    let named = outline.starts.iter().map(|&(line, name)| {
        call(name).ok_or_else(|| line.error(format!("the start symbol '{name}' has no rule")))
    });
    let mut named = named.collect::<Result<Vec<_>>>()?;
    if named.len() > 1 {
        return Ok(Term::Choice(named));
    }
    if named.is_empty() && symbols.head("S").is_some_and(|rule| rule != RuleId(0)) {
        notices.push(format!(
            "the grammar starts at {}, the head of its first rule, and not at S; to choose, give \
             --start or {{start: 'S'}}",
            symbols.list[0].name
        ));
    }
    Ok(named.pop().unwrap_or(Term::Call(RuleId(0))))
}
