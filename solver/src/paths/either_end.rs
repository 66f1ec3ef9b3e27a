//! Enumerating a pair's walks from whichever of its ends has less around it.

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::{NodeId, Path};

use super::{PathFinder, Selection};
use crate::grammar::{Grammar, Term};
use crate::machine::{Form, Machine};

/// A source with no more first edges than this is never worth turning round.
const HUB: usize = 256;
/// From this many pairs of one source on, its chart is likely to serve many more.
const STREAK: usize = 16;

pub struct EitherEnd {
    forwards: PathFinder,
    /// Of the reversed grammar. It is made for the first hub.
    backwards: Option<PathFinder>,
    reversed: Grammar,
    is_turned: bool,
    /// The last source, and how many pairs in a row it has had.
    streak: (NodeId, usize),
}

impl EitherEnd {
    pub fn new(mut grammar: Grammar, graph: &Graph, guard: &Guard) -> Result<Self> {
        let machine = Machine::new(&grammar, graph, Form::Fast, guard)?;
        grammar.start = Term::Reverse(Box::new(grammar.start));
        Ok(Self {
            forwards: PathFinder::new(machine),
            backwards: None,
            reversed: grammar,
            is_turned: false,
            streak: (NodeId(0), 0),
        })
    }

    /// Always from the source, so that a pair's witness does not depend on the pairs before it.
    pub fn shortest(
        &mut self,
        from: NodeId,
        to: NodeId,
        pacer: &mut Pacer,
    ) -> Result<Option<Path>> {
        self.forwards.shortest(from, to, pacer)
    }

    /// See [`PathFinder::weigh_by`].
    pub fn weigh_by(&mut self, key: &str, pacer: &mut Pacer) -> Result<()> {
        self.forwards.weigh_by(key, pacer)
    }

    pub fn begin_cheapest(&mut self, from: NodeId, to: NodeId, pacer: &mut Pacer) -> Result<()> {
        self.is_turned = false;
        self.forwards.begin_cheapest(from, to, pacer)
    }

    pub fn begin_walks(
        &mut self,
        from: NodeId,
        to: NodeId,
        selection: Selection,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let is_finite = match self.turn(from, to, pacer)? {
            Some(backwards) => backwards.begin_walks(to, from, selection, pacer)?,
            None => self.forwards.begin_walks(from, to, selection, pacer)?,
        };
        if is_finite {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "There are infinitely many walks from node {} to node {}. Bound them with \
             WHERE length(p) <= n, or with a LIMIT that directly follows, or select SHORTEST k",
            from.0, to.0
        )))
    }

    /// The finder for the reversed grammar, if the pair is better searched from its target.
    fn turn(&mut self, from: NodeId, to: NodeId, pacer: &Pacer) -> Result<Option<&mut PathFinder>> {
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
                    none.insert(PathFinder::new(reversed))
                }
            };
            self.is_turned = backwards.machine.first_edges(to.0) < width;
        }
        Ok(self.backwards.as_mut().filter(|_| self.is_turned))
    }

    pub fn next_walk(&mut self, pacer: &mut Pacer) -> Result<Option<Path>> {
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
