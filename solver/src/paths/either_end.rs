//! Choosing how a pair's walks are found: by which search, and from which of its ends.

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::{NodeId, Path};

use super::any::AnyWalk;
use super::shortest::{Found, Shortest};
use super::{PathFinder, Selection, path};
use crate::Threads;
use crate::budget::Meter;
use crate::grammar::{Grammar, Term};
use crate::machine::{Form, Machine};

/// A source with no more first edges than this is never worth turning round.
const HUB: usize = 256;
/// From this many pairs of one source on, its chart is likely to serve many more.
const STREAK: usize = 16;

/// `ANY WALK` is a shortest one until, for one pair, the frames have got to this many vertices for
/// each edge that the machine can take. By then they have cost about what counting all pairs does.
const PASSES: usize = 4;

/// What finds one walk for a pair, if the chart does not.
enum Single {
    Chart,
    Shortest(Box<Shortest>),
    Any(Box<AnyWalk>),
}

pub struct EitherEnd {
    grammar: Grammar,
    /// It is made for the first pair, and again when it has outgrown the budget.
    single: Option<Single>,
    meter: Meter,
    forwards: PathFinder,
    /// Of the reversed grammar. It is made for the first hub.
    backwards: Option<PathFinder>,
    is_turned: bool,
    /// The last source, and how many pairs in a row it has had.
    streak: (NodeId, usize),
}

impl EitherEnd {
    pub fn new(grammar: Grammar, graph: &Graph, guard: &Guard) -> Result<Self> {
        let machine = Machine::new(&grammar, graph, Form::Fast, guard)?;
        Ok(Self {
            forwards: PathFinder::new(machine),
            backwards: None,
            grammar,
            single: None,
            meter: Meter::default(),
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
        self.single_walk(from, to, None, pacer)
    }

    /// Some walk, as cheaply as may be.
    pub fn any(
        &mut self,
        from: NodeId,
        to: NodeId,
        threads: &Threads,
        pacer: &mut Pacer,
    ) -> Result<Option<Path>> {
        self.single_walk(from, to, Some(threads), pacer)
    }

    /// Any walk will do if it is given `threads`.
    fn single_walk(
        &mut self,
        from: NodeId,
        to: NodeId,
        threads: Option<&Threads>,
        pacer: &mut Pacer,
    ) -> Result<Option<Path>> {
        let guard = pacer.guard();
        let is_any = matches!(self.single, Some(Single::Any(_)));
        if self.meter.is_over(guard) || is_any && threads.is_none() {
            (self.single, self.meter.bytes) = (None, 0);
        }
        let before = guard.used();
        let found = self.search((from.0, to.0), threads, pacer);
        self.meter.book(before, guard.used());
        match found? {
            Found::Edges(edges) => Ok(Some(path(&self.forwards.machine, to.0, edges))),
            Found::Nothing => Ok(None),
            Found::NothingShort | Found::GaveUp => self.forwards.shortest(from, to, pacer),
        }
    }

    fn search(
        &mut self,
        pair: (u32, u32),
        threads: Option<&Threads>,
        pacer: &mut Pacer,
    ) -> Result<Found> {
        let machine = &self.forwards.machine;
        let any = |threads: &Threads, guard| {
            let finder = AnyWalk::new(&self.grammar, &machine.graph, threads.clone(), guard)?;
            Result::Ok(Single::Any(Box::new(finder)))
        };
        // What fails or gives up is not put back.
        let mut single = match (self.single.take(), threads) {
            (Some(single), _) => single,
            (None, _) if Shortest::suits(machine, pacer)? => {
                Single::Shortest(Box::new(Shortest::new(machine)))
            }
            (None, Some(threads)) => any(threads, pacer.guard())?,
            (None, None) => Single::Chart,
        };
        loop {
            let found = match &mut single {
                Single::Chart => Found::NothingShort,
                Single::Shortest(finder) => {
                    let allowance = threads.map_or(usize::MAX, |_| PASSES * finder.edges + 1);
                    finder.walk(pair, allowance, machine, pacer)?
                }
                Single::Any(finder) => finder
                    .walk(pair, pacer)?
                    .map_or(Found::NothingShort, Found::Edges),
            };
            let (Found::GaveUp, Some(threads)) = (&found, threads) else {
                self.single = Some(single);
                return Ok(found);
            };
            drop(single);
            single = any(threads, pacer.guard())?;
        }
    }

    /// See [`PathFinder::weigh_by`].
    pub fn weigh_by(&mut self, key: &str, pacer: &mut Pacer) -> Result<()> {
        self.single = Some(Single::Chart);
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
                    let mut grammar = self.grammar.clone();
                    grammar.start = Term::Reverse(Box::new(grammar.start));
                    let reversed =
                        Machine::new(&grammar, &machine.graph, Form::Fast, pacer.guard())?;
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
