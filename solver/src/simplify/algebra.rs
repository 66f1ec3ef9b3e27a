//! Constructors of terms that apply the laws of regular expressions as they build.
//!
//! In a term that they have built, no sequence holds a sequence and no choice a choice, `x?` is
//! `x | ε`, and only the whole can be the empty relation.

use hashbrown::HashSet;

use crate::grammar::{Edges, Move, RuleId, Term};

/// The empty relation.
pub(crate) const VOID: Term = Term::Choice(Vec::new());

pub(crate) fn is_void(term: &Term) -> bool {
    matches!(term, Term::Choice(parts) if parts.is_empty())
}

pub(crate) fn size(term: &Term) -> usize {
    1 + term.children().iter().map(size).sum::<usize>()
}

pub(super) fn depth(term: &Term) -> usize {
    1 + term.children().iter().map(depth).max().unwrap_or(0)
}

pub(super) fn for_each_call(term: &Term, visit: &mut impl FnMut(RuleId)) {
    match term {
        Term::Call(rule) => visit(*rule),
        _ => (term.children().iter()).for_each(|part| for_each_call(part, visit)),
    }
}

/// Whether the term is sure to match the empty word, given the rules that are.
pub(super) fn is_nullable(term: &Term, rules: &[bool]) -> bool {
    match term {
        Term::Call(rule) => rules.get(rule.0) == Some(&true),
        Term::Sequence(parts) => parts.iter().all(|part| is_nullable(part, rules)),
        Term::Choice(parts) => parts.iter().any(|part| is_nullable(part, rules)),
        Term::Repeat { body, min, .. } => *min == 0 || is_nullable(body, rules),
        _ => false,
    }
}

fn only_or(parts: Vec<Term>, several: fn(Vec<Term>) -> Term) -> Term {
    <[Term; 1]>::try_from(parts).map_or_else(several, |[only]| only)
}

pub(super) fn alternatives(term: Term) -> Vec<Term> {
    match term {
        Term::Choice(parts) => parts,
        other => vec![other],
    }
}

pub(crate) fn sequence(parts: impl IntoIterator<Item = Term>) -> Term {
    let mut all = Vec::new();
    for part in parts {
        match part {
            _ if is_void(&part) => return VOID,
            Term::Sequence(inner) => all.extend(inner),
            other => all.push(other),
        }
    }
    all.dedup_by(|a, b| starred(a).is_some() && a == b);
    only_or(all, Term::Sequence)
}

pub(crate) fn choice(parts: impl IntoIterator<Item = Term>) -> Term {
    let mut all: Vec<Term> = parts.into_iter().flat_map(alternatives).collect();
    let mut seen = HashSet::new();
    let is_new: Vec<bool> = all.iter().map(|part| seen.insert(part)).collect();
    drop(seen);
    let mut is_new = is_new.into_iter();
    all.retain(|_| is_new.next() == Some(true));
    only_or(all, Term::Choice)
}

/// The `x` of `x*`.
fn starred(term: &Term) -> Option<&Term> {
    match term {
        Term::Repeat {
            body,
            min: 0,
            max: None,
        } => Some(body),
        _ => None,
    }
}

pub(super) fn star(body: Term) -> Term {
    plus(choice([body, Term::EMPTY_WORD]))
}

/// One or more turns. The loop's body gets no loop of its own that the outer one could run.
pub(super) fn plus(body: Term) -> Term {
    let (mut waiting, mut turns, mut least) = (vec![body], Vec::new(), 1);
    while let Some(term) = waiting.pop() {
        match term {
            Term::Choice(parts) => waiting.extend(parts.into_iter().rev()),
            Term::Sequence(parts) if parts.iter().all(|part| is_nullable(part, &[])) => {
                least = 0;
                waiting.extend(parts.into_iter().rev());
            }
            Term::Repeat {
                body,
                min: min @ 0..=1,
                max: None,
            } => {
                least = least.min(min);
                waiting.push(*body);
            }
            other => turns.push(other),
        }
    }
    match choice(turns) {
        turn if !is_void(&turn) => turn.repeat(least, None),
        _ if least == 0 => Term::EMPTY_WORD,
        _ => VOID,
    }
}

/// Builds the term anew, with what `replace` gives for each call.
pub(crate) fn rebuild(term: &Term, replace: &mut impl FnMut(RuleId) -> Term) -> Term {
    match term {
        Term::Call(rule) => replace(*rule),
        Term::Move(Move {
            edges: Some(Edges {
                kinds: Some(kinds), ..
            }),
            ..
        }) if kinds.is_empty() => VOID,
        Term::Sequence(parts) => sequence(parts.iter().map(|part| rebuild(part, replace))),
        Term::Choice(parts) => choice(parts.iter().map(|part| rebuild(part, replace))),
        Term::Repeat { body, min, max } => match (rebuild(body, replace), *min, *max) {
            (body, 0, Some(1)) => choice([body, Term::EMPTY_WORD]),
            (body, 0, None) => star(body),
            (body, 1, None) => plus(body),
            (body, min, max) => body.repeat(min, max),
        },
        Term::Keyed(keyed) => match rebuild(&keyed.1, replace) {
            inside if is_void(&inside) => VOID,
            inside => Term::Keyed(Box::new((keyed.0.clone(), inside, keyed.2.clone()))),
        },
        other => other.clone(),
    }
}
