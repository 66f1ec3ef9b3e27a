//! The anchors at the ends of lines, where Java's differ from those of `regex-automata`.
//!
//! Java knows more line breaks, lets `$` match before one that ends the text, and lets no line start
//! at the end of the text. None of that shows in a text of one line. For any other, the automaton is
//! run here, a set of states at a time.

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use regex_automata::nfa::thompson::{self, NFA, State};
use regex_syntax::hir::{Hir, Look};

use super::{MAX_COMPILED_BYTES, too_large};

pub(super) const BREAKS: [char; 5] = ['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}'];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    /// `(?m)^`
    LineStart,
    /// `(?m)$`
    LineEnd,
    /// `$` and `\Z`
    LastLineEnd,
}

/// Chooses the assertion for an anchor. The flag is `(?d)`: only `\n` breaks a line.
pub(super) type Anchoring = fn(Anchor, bool) -> Look;

pub(super) fn nearest_look(anchor: Anchor, _: bool) -> Look {
    match anchor {
        Anchor::LineStart => Look::StartLF,
        Anchor::LineEnd => Look::EndLF,
        Anchor::LastLineEnd => Look::End,
    }
}

/// Assertions that nothing else in an expression gives, and so can stand for the anchors.
pub(super) fn marker(anchor: Anchor, is_unix: bool) -> Look {
    let markers = match anchor {
        Anchor::LineStart => [Look::StartCRLF, Look::StartLF],
        Anchor::LineEnd => [Look::EndCRLF, Look::EndLF],
        Anchor::LastLineEnd => [Look::WordEndAscii, Look::WordEndHalfAscii],
    };
    markers[usize::from(is_unix)]
}

/// The anchor that a marker stands for.
fn marked(look: u32) -> Option<(Anchor, bool)> {
    let anchors = [Anchor::LineStart, Anchor::LineEnd, Anchor::LastLineEnd];
    let mut all = anchors
        .into_iter()
        .flat_map(|anchor| [(anchor, false), (anchor, true)]);
    all.find(|(anchor, is_unix)| marker(*anchor, *is_unix).as_repr() == look)
}

pub(super) fn is_one_line(text: &str) -> bool {
    !text.is_empty() && !text.contains(BREAKS)
}

fn holds(anchor: Anchor, is_unix: bool, text: &str, at: usize) -> bool {
    let breaks = if is_unix { &BREAKS[..1] } else { &BREAKS };
    let Some((before, after)) = text.split_at_checked(at) else {
        return false;
    };
    if !is_unix && before.ends_with('\r') && after.starts_with('\n') {
        return false;
    }
    match anchor {
        Anchor::LineStart => !after.is_empty() && (at == 0 || before.ends_with(breaks)),
        Anchor::LineEnd => after.is_empty() || after.starts_with(breaks),
        Anchor::LastLineEnd => {
            after.strip_prefix(breaks).unwrap_or(after).is_empty() || !is_unix && after == "\r\n"
        }
    }
}

pub(super) struct LineMatcher(NFA);

impl LineMatcher {
    /// `tree` has [`marker`]s. Without any it needs no matcher.
    pub(super) fn new(tree: &Hir) -> Result<Option<Self>> {
        let mut looks = tree.properties().look_set().iter();
        if !looks.any(|look| marked(look.as_repr()).is_some()) {
            return Ok(None);
        }
        let limit = thompson::Config::new().nfa_size_limit(Some(MAX_COMPILED_BYTES));
        let automaton = thompson::Compiler::new()
            .configure(limit)
            .build_from_hir(tree);
        automaton
            .map(|nfa| Some(Self(nfa)))
            .map_err(|_| too_large())
    }

    pub(super) fn matches(&self, text: &str, guard: &Guard) -> Result<bool> {
        let (nfa, bytes, mut pacer) = (&self.0, text.as_bytes(), guard.pacer());
        // For each state, the last position at which it was entered.
        let mut entered = vec![usize::MAX; nfa.states().len()];
        let (mut here, mut next) = (vec![nfa.start_anchored()], Vec::new());
        for at in 0..=bytes.len() {
            while let Some(id) = here.pop() {
                pacer.step(1)?;
                if std::mem::replace(&mut entered[id.as_usize()], at) == at {
                    continue;
                }
                match nfa.state(id) {
                    State::ByteRange { trans } => {
                        next.extend(trans.matches(bytes, at).then_some(trans.next))
                    }
                    State::Sparse(ranges) => next.extend(ranges.matches(bytes, at)),
                    State::Dense(table) => next.extend(table.matches(bytes, at)),
                    State::Look { look, next } => {
                        let passes = match marked(look.as_repr()) {
                            Some((anchor, is_unix)) => holds(anchor, is_unix, text, at),
                            None => nfa.look_matcher().matches(*look, bytes, at),
                        };
                        here.extend(passes.then_some(*next));
                    }
                    State::Union { alternates } => here.extend(alternates),
                    State::BinaryUnion { alt1, alt2 } => here.extend([alt1, alt2]),
                    State::Capture { next, .. } => here.push(*next),
                    State::Match { .. } if at == bytes.len() => return Ok(true),
                    State::Match { .. } | State::Fail => {}
                }
            }
            if next.is_empty() {
                break;
            }
            std::mem::swap(&mut here, &mut next);
        }
        Ok(false)
    }
}
