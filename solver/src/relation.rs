//! All the pairs of some sources, kept as the shared rows that the engines have derived.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;

use super::rows::{Answer, Facts};
use super::solver::Solver;

/// It takes a few bytes for each source, and each distinct row once, however many pairs there are.
#[derive(Default)]
pub struct Relation {
    /// Ascending. Each has at least one end.
    sources: Vec<u32>,
    answers: Vec<Answer>,
    /// A solver that outgrows its budget starts new facts. Each is with its first source's position.
    facts: Vec<(usize, Arc<Facts>)>,
    count: u64,
}

impl Relation {
    /// The sources must be live nodes, ascending and without repeats.
    pub fn solve(mut solver: Solver, mut sources: &[u32], guard: &Guard) -> Result<Self> {
        let (mut relation, pacer) = (Self::default(), &mut guard.pacer());
        while !sources.is_empty() {
            let chunk;
            (chunk, sources) = sources.split_at(sources.len().min(solver.appetite()));
            solver.begin_chunk(chunk.iter().copied(), guard)?;
            for &source in chunk {
                let (facts, answer) = solver.row(source, pacer)?;
                relation.add(source, facts, answer);
            }
        }
        Ok(relation)
    }

    fn add(&mut self, source: u32, facts: &Arc<Facts>, answer: Answer) {
        let count = facts.count(answer);
        if count == 0 {
            return;
        }
        if !(self.facts.last()).is_some_and(|(_, last)| Arc::ptr_eq(last, facts)) {
            self.facts.push((self.sources.len(), facts.clone()));
        }
        self.sources.push(source);
        self.answers.push(answer);
        self.count += count as u64;
    }

    /// The number of pairs.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Those that have an end, ascending.
    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    fn row(&self, source: u32) -> Option<(&Facts, Answer)> {
        let position = self.sources.binary_search(&source).ok()?;
        let next = self.facts.partition_point(|&(first, _)| first <= position);
        Some((&self.facts[next - 1].1, self.answers[position]))
    }

    pub fn contains(&self, source: u32, target: u32) -> bool {
        (self.row(source)).is_some_and(|(facts, answer)| facts.contains(answer, target))
    }

    /// Appends the ends of a source, ascending.
    pub fn read(&self, source: u32, out: &mut Vec<u32>) {
        if let Some((facts, answer)) = self.row(source) {
            facts.read(answer, 0, usize::MAX, out);
        }
    }
}
