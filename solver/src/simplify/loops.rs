//! Turns a rule's calls of itself, at its very start or end, into loops.

use super::algebra::{VOID, alternatives, choice, is_nullable, is_void, plus, sequence, star};
use crate::grammar::{RuleId, Term};

#[derive(Clone, Copy)]
enum End {
    First,
    Last,
}

/// Parts the words of `term` that do not have a call of `rule` at that end from those that do,
/// and takes the call off the latter.
fn split(term: Term, rule: RuleId, end: End) -> (Term, Term) {
    match term {
        Term::Call(callee) if callee == rule => (VOID, Term::EMPTY_WORD),
        Term::Choice(parts) => {
            let (without, with): (Vec<_>, Vec<_>) =
                parts.into_iter().map(|part| split(part, rule, end)).unzip();
            (choice(without), choice(with))
        }
        Term::Sequence(mut parts) if !parts.is_empty() => {
            let outermost = parts.remove(match end {
                End::First => 0,
                End::Last => parts.len() - 1,
            });
            let (without, with) = split(outermost, rule, end);
            let join = |part| match end {
                _ if is_void(&part) => VOID,
                End::First => sequence([part, Term::Sequence(parts.clone())]),
                End::Last => sequence([Term::Sequence(parts.clone()), part]),
            };
            (join(without), join(with))
        }
        other => (other, VOID),
    }
}

/// `S -> c S a` is `S -> c S | S a` where both `c` and `a` may be empty.
fn unnest(alternative: Term, rule: RuleId, nullable: &[bool]) -> Term {
    let Term::Sequence(parts) = &alternative else {
        return alternative;
    };
    let may_be_empty = |parts: &[Term]| parts.iter().all(|part| is_nullable(part, nullable));
    match parts.iter().position(|part| *part == Term::Call(rule)) {
        Some(at) if may_be_empty(&parts[..at]) && may_be_empty(&parts[at + 1..]) => {
            choice([&parts[..=at], &parts[at..]].map(|half| sequence(half.to_vec())))
        }
        _ => alternative,
    }
}

/// The least solution of `S = b | S a | c S | S m S` is `T (m T)*`, where `T = c* b a*`. That
/// holds even if the four parts call `S` themselves. `nullable` tells of the rules that are known
/// to match the empty word.
pub(crate) fn looped(body: Term, rule: RuleId, nullable: &[bool]) -> Term {
    let unnested = alternatives(body).into_iter();
    let body = choice(unnested.map(|part| unnest(part, rule, nullable)));
    let (rest, led) = split(body, rule, End::First);
    let (base, before) = split(rest, rule, End::Last);
    let (after, between) = split(led, rule, End::Last);
    let once = sequence([star(before), base, star(after)]);
    match between {
        _ if is_void(&between) => once,
        _ if between == Term::EMPTY_WORD => plus(once),
        _ => sequence([once.clone(), star(sequence([between, once]))]),
    }
}
