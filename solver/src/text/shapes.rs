//! Sorts the words of a rule by how many indexed terminals they have, to find its brackets.

use crate::grammar::{Bracket, Term};
use crate::simplify::algebra::{VOID, choice, is_void, sequence, size};

/// Words with one indexed terminal.
#[derive(Clone)]
struct Half {
    before: Term,
    edge: Bracket,
    after: Term,
}

/// A language in which no word has more than two terminals that share the index.
#[derive(Clone)]
pub(super) struct Shapes {
    /// The words with none.
    free: Term,
    halves: Vec<Half>,
    /// The words with two, which are a keyed bracket.
    closed: Term,
}

impl Shapes {
    pub(super) fn free(free: Term) -> Self {
        Self {
            free,
            halves: Vec::new(),
            closed: VOID,
        }
    }

    pub(super) fn edge(edge: Bracket) -> Self {
        let [before, after] = [Term::EMPTY_WORD; 2];
        Self {
            halves: vec![Half {
                before,
                edge,
                after,
            }],
            ..Self::free(VOID)
        }
    }

    pub(super) fn size(&self) -> usize {
        let half = |half: &Half| size(&half.before) + size(&half.after);
        size(&self.free) + self.halves.iter().map(half).sum::<usize>() + size(&self.closed)
    }

    /// A bound on the size of [`Self::then`].
    pub(super) fn size_with(&self, next: &Self) -> usize {
        let copies = |shapes: &Self| 2 + shapes.halves.len();
        (self.size().saturating_mul(copies(next)))
            .saturating_add(next.size().saturating_mul(copies(self)))
    }

    pub(super) fn any(parts: Vec<Self>) -> Self {
        let (mut free, mut halves, mut closed) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts {
            free.push(part.free);
            halves.extend(part.halves);
            closed.push(part.closed);
        }
        Self {
            free: choice(free),
            halves,
            closed: choice(closed),
        }
    }

    /// These words and then those. `None` if one would have more than two indexed terminals.
    pub(super) fn then(&self, next: &Self) -> Option<Self> {
        let exceeds =
            |a: &Self, b: &Self| !(is_void(&a.closed) || b.halves.is_empty() && is_void(&b.closed));
        if exceeds(self, next) || exceeds(next, self) {
            return None;
        }
        let join = |a: &Term, b: &Term| sequence([a.clone(), b.clone()]);
        let mut closed = vec![
            join(&self.closed, &next.free),
            join(&self.free, &next.closed),
        ];
        for open in &self.halves {
            closed.extend(next.halves.iter().map(|close| {
                let inside = join(&open.after, &close.before);
                let keyed = Term::Keyed(Box::new((open.edge.clone(), inside, close.edge.clone())));
                sequence([open.before.clone(), keyed, close.after.clone()])
            }));
        }
        let earlier = self.halves.iter().map(|half| Half {
            after: join(&half.after, &next.free),
            ..half.clone()
        });
        let later = next.halves.iter().map(|half| Half {
            before: join(&self.free, &half.before),
            ..half.clone()
        });
        let halves = earlier.chain(later);
        Some(Self {
            free: join(&self.free, &next.free),
            halves: halves
                .filter(|half| !is_void(&half.before) && !is_void(&half.after))
                .collect(),
            closed: choice(closed),
        })
    }

    /// The words with any index.
    pub(super) fn into_term(self) -> Term {
        let halves = self.halves.into_iter();
        let halves =
            halves.map(|half| sequence([half.before, Term::Move(half.edge.by), half.after]));
        choice([self.free, self.closed].into_iter().chain(halves))
    }
}
