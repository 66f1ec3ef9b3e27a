//! What a grammar's answers depend on: a text that tells it from every other, and the aspects of
//! the graph that it reads.

use std::collections::BTreeSet;
use std::fmt::{self, Debug, Write};

use cfpq_store::graph::{Aspect, Graph, Imprint};

use super::{Body, Grammar, Move, Term};

/// A longer text holds data, and is not expected again.
const MAX_TEXT: usize = 256 << 10;

#[derive(Clone, Default)]
pub struct Recipe {
    pub(crate) text: String,
    pub(crate) reads: BTreeSet<Aspect>,
    /// Those whose pairs the conditions ask about.
    terms: Vec<Term>,
    /// Whether a condition reads more of the graph than the edge or the nodes that it is about.
    pub(crate) looks_around: bool,
    /// Whether it has stopped taking notes, so that no answers are kept under it.
    is_void: bool,
}

impl Write for Recipe {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.is_void |= self.text.len() + text.len() > MAX_TEXT;
        if self.is_void {
            return Err(fmt::Error);
        }
        self.text.push_str(text);
        Ok(())
    }
}

impl Grammar {
    /// The parts of `graph` that its answers depend on, if its conditions have been noted.
    pub fn imprint(&self, graph: &Graph) -> Option<Imprint> {
        Some(Imprint::new(
            graph,
            Recipe::of(self)?.reads.into_iter().collect(),
        ))
    }
}

impl Recipe {
    /// One that takes no notes unless there is a cache, since they cost more than a small search.
    pub fn new(is_cached: bool) -> Self {
        Self {
            is_void: !is_cached,
            ..Self::default()
        }
    }

    /// Things that differ must differ in their debug text.
    pub fn note(&mut self, thing: impl Debug) {
        self.is_void = self.is_void || writeln!(self, "{thing:?}").is_err();
    }

    pub fn read(&mut self, aspects: impl IntoIterator<Item = Aspect>) {
        if !self.is_void {
            self.reads.extend(aspects);
        }
    }

    /// Notes that a condition has a pattern in it.
    pub fn look_around(&mut self) {
        self.looks_around = true;
    }

    /// Notes that a condition depends on the pairs of `term`, which may call the grammar's rules.
    pub fn consult(&mut self, term: &Term) {
        self.note(term);
        self.look_around();
        if !self.is_void {
            self.terms.push(term.clone());
        }
    }

    /// `None` if the grammar's answers are not to be kept.
    pub(crate) fn of(grammar: &Grammar) -> Option<Self> {
        let has_conditions = !grammar.tests.is_empty() || !grammar.keys.is_empty();
        let mut recipe = match &grammar.conditions {
            Some(conditions) => conditions.clone(),
            None if has_conditions => return None,
            None => Self::default(),
        };
        recipe.note((&grammar.start, &grammar.rules));
        if recipe.is_void {
            return None;
        }
        let mut reached = BTreeSet::new();
        let consulted = std::mem::take(&mut recipe.terms);
        let mut terms: Vec<&Term> = consulted.iter().chain([&grammar.start]).collect();
        while let Some(term) = terms.pop() {
            terms.extend(term.children());
            match term {
                Term::Move(by) => recipe.read_edges(by),
                Term::Keyed(keyed) => [&keyed.0, &keyed.2]
                    .iter()
                    .for_each(|side| recipe.read_edges(&side.by)),
                Term::Call(rule) if reached.insert(rule.0) => match &grammar.rules[rule.0].body {
                    Body::Term(body) => terms.push(body),
                    Body::Automaton(states) => {
                        terms.extend(
                            states
                                .iter()
                                .flat_map(|state| &state.1)
                                .map(|(term, _)| term),
                        );
                    }
                },
                _ => {}
            }
        }
        Some(recipe)
    }

    fn read_edges(&mut self, by: &Move) {
        for edges in by.links() {
            match &edges.kinds {
                Some(kinds) => self.read(kinds.iter().copied().map(Aspect::Type)),
                None => self.read([Aspect::AllTypes]),
            }
        }
    }
}
