//! Some walk for a pair, at about the price of the rows.
//!
//! The rows say which calls return where, but a call that they vouch for may lean on itself. So they
//! are solved by depth of nesting: a run of depth d makes only calls that have runs of less depth.

mod descent;
mod oracle;

use std::ops::Range;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::{EdgeId, NodeId};
use descent::{Descent, Piece, Run};
use hashbrown::HashMap;
use oracle::Oracle;

use crate::Threads;
use crate::grammar::Grammar;
use crate::machine::StateId;

enum Task {
    Add(Piece),
    /// The edges from this position on are those of the run.
    Close(Run, usize),
}

pub(crate) struct AnyWalk {
    oracle: Oracle,
    start: StateId,
    /// That of the last source, which the next pair is likely to have too.
    outermost: Option<Descent>,
    /// The runs of callees that have been taken apart.
    pieces: HashMap<Run, Vec<Piece>>,
}

impl AnyWalk {
    pub(crate) fn new(
        grammar: &Grammar,
        graph: &Graph,
        threads: Threads,
        guard: &Guard,
    ) -> Result<Self> {
        let oracle = Oracle::new(grammar, graph, threads, guard)?;
        Ok(Self {
            start: oracle.machine().start,
            oracle,
            outermost: None,
            pieces: HashMap::new(),
        })
    }

    /// The edges of a walk, last first, unless the pair has none that nests little enough.
    pub(crate) fn walk(
        &mut self,
        (from, to): (u32, u32),
        pacer: &mut Pacer,
    ) -> Result<Option<Vec<EdgeId>>> {
        let Some(depth) = self.oracle.least_depth(self.start, from, to, pacer)? else {
            return Ok(None);
        };
        let run = Run {
            start: self.start,
            from,
            to,
            depth,
        };
        let kept = self.outermost.take().filter(|descent| descent.serves(run));
        let descent = self
            .outermost
            .insert(kept.unwrap_or_else(|| Descent::new(run)));
        let pieces = descent.pieces(to, &mut self.oracle, pacer)?;
        self.assemble(pieces, pacer).map(Some)
    }

    /// A run that occurs again is copied, since even the empty word can have a huge derivation.
    fn assemble(&mut self, pieces: Vec<Piece>, pacer: &mut Pacer) -> Result<Vec<EdgeId>> {
        let (mut edges, mut places) = (Vec::new(), HashMap::<Run, Range<usize>>::new());
        let mut tasks: Vec<_> = pieces.into_iter().rev().map(Task::Add).collect();
        while let Some(task) = tasks.pop() {
            pacer.step(4)?;
            match task {
                Task::Add(Piece::Edge(edge)) => {
                    edges.extend(
                        self.oracle
                            .machine()
                            .edges(edge)
                            .into_iter()
                            .rev()
                            .map(EdgeId),
                    );
                }
                Task::Add(Piece::Run(run)) if places.contains_key(&run) => {
                    let length = edges.len() + places[&run].len();
                    pacer
                        .guard()
                        .reserve(length * size_of::<(NodeId, EdgeId)>())?;
                    pacer.step(places[&run].len())?;
                    edges.extend_from_within(places[&run].clone());
                }
                Task::Add(Piece::Run(run)) => {
                    if !self.pieces.contains_key(&run) {
                        let pieces = Descent::new(run).pieces(run.to, &mut self.oracle, pacer)?;
                        self.pieces.insert(run, pieces);
                    }
                    tasks.push(Task::Close(run, edges.len()));
                    tasks.extend(self.pieces[&run].iter().rev().copied().map(Task::Add));
                }
                Task::Close(run, first) => _ = places.insert(run, first..edges.len()),
            }
        }
        Ok(edges)
    }
}

/// The rows have vouched for a run that cannot be found.
fn lost() -> Error {
    Error::Invalid("A condition of the path pattern gave two different answers".into())
}
