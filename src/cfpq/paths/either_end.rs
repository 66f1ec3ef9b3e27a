//! Enumerating a pair's walks from whichever of its ends has less around it.

use super::{PathFinder, Selection};
use crate::cfpq::grammar::{Grammar, Term};
use crate::cfpq::machine::{Form, Machine};
use crate::error::Result;
use crate::guard::Pacer;
use crate::value::{NodeId, Path};

/// A source with no more first edges than this is never worth turning round.
const HUB: usize = 256;
/// From this many pairs of one source on, its chart is likely to serve many more.
const STREAK: usize = 16;

pub(crate) struct EitherEnd {
    forwards: PathFinder,
    /// Of the reversed grammar. It is made for the first hub.
    backwards: Option<PathFinder>,
    reversed: Grammar,
    is_turned: bool,
    /// The last source, and how many pairs in a row it has had.
    streak: (NodeId, usize),
}

impl EitherEnd {
    pub(crate) fn new(machine: Machine, mut grammar: Grammar) -> Self {
        grammar.start = Term::Reverse(Box::new(grammar.start));
        Self {
            forwards: PathFinder::new(machine),
            backwards: None,
            reversed: grammar,
            is_turned: false,
            streak: (NodeId(0), 0),
        }
    }

    /// Always from the source, so that a pair's witness does not depend on the pairs before it.
    pub(crate) fn shortest(
        &mut self,
        from: NodeId,
        to: NodeId,
        pacer: &mut Pacer,
    ) -> Result<Option<Path>> {
        self.forwards.shortest(from, to, pacer)
    }

    pub(crate) fn begin_walks(
        &mut self,
        from: NodeId,
        to: NodeId,
        selection: Selection,
        pacer: &mut Pacer,
    ) -> Result<()> {
        self.streak = (
            from,
            if self.streak.0 == from {
                self.streak.1 + 1
            } else {
                1
            },
        );
        let machine = &self.forwards.machine;
        let width = machine.first_edges(from.0);
        self.is_turned = false;
        if width > HUB && self.streak.1 < STREAK {
            let backwards = match &mut self.backwards {
                Some(backwards) => backwards,
                none => {
                    let reversed =
                        Machine::new(&self.reversed, &machine.graph, Form::Fast, pacer.guard())?;
                    none.insert(PathFinder {
                        is_reversed: true,
                        ..PathFinder::new(reversed)
                    })
                }
            };
            self.is_turned = backwards.machine.first_edges(to.0) < width;
            if self.is_turned {
                return backwards.begin_walks(to, from, selection, pacer);
            }
        }
        self.forwards.begin_walks(from, to, selection, pacer)
    }

    pub(crate) fn next_walk(&mut self, pacer: &mut Pacer) -> Result<Option<Path>> {
        let Some(backwards) = self.backwards.as_mut().filter(|_| self.is_turned) else {
            return self.forwards.next_walk(pacer);
        };
        Ok(backwards.next_walk(pacer)?.map(|mut path| {
            path.nodes.reverse();
            path.edges.reverse();
            path
        }))
    }
}
