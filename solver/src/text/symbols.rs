//! The table of a grammar's symbols.

use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, Graph};
use cfpq_store::guard::Pacer;
use hashbrown::{HashMap, HashSet};

use super::outline::Outline;
use super::terminals::{INDEX, Terminal, Terminals, numbered, stem};
use crate::grammar::{Move, RuleId, Term};

pub(super) struct Symbol {
    pub name: String,
    pub is_terminal: bool,
    /// Whether it shares its index with the other such symbols of a rule.
    pub is_indexed: bool,
    pub bodies: Vec<Term>,
    /// The edges that it stands for, if the graph has any such type.
    pub edges: Option<Terminal>,
}

impl Symbol {
    /// Its edges, with any index.
    pub(super) fn any_edge(&self) -> Term {
        let none = || Move::along(None, Direction::Outgoing);
        Term::Move(self.edges.as_ref().map_or_else(none, Terminal::movement))
    }
}

/// The heads come first, in the order of the text.
pub(super) struct Symbols<'g> {
    pub list: Vec<Symbol>,
    /// Of the nonterminals, and of the terminals.
    numbers: [HashMap<String, RuleId>; 2],
    terminals: Terminals<'g>,
    has_indexes: bool,
}

impl<'g> Symbols<'g> {
    /// For a machine, whose symbols have no indexes.
    pub(super) fn new(graph: &'g Graph) -> Self {
        Self {
            list: Vec::new(),
            numbers: Default::default(),
            terminals: Terminals::new(graph),
            has_indexes: false,
        }
    }

    /// For the rules of an outline. Its layout shows whose conventions it follows.
    pub(super) fn of(outline: &Outline, graph: &'g Graph) -> Self {
        let mut symbols = Self::new(graph);
        symbols.terminals.reads_bar = outline.has_sections || !outline.has_arrows;
        symbols.has_indexes = true;
        symbols
    }

    /// The most work that it takes to find a symbol's edges.
    pub(super) fn cost(&self) -> usize {
        16 + self.terminals.graph.types().len()
    }

    pub(super) fn head(&self, name: &str) -> Option<RuleId> {
        self.numbers[0].get(name).copied()
    }

    /// Whether it is the name of a nonterminal, or of a type in either direction.
    pub(super) fn knows(&self, name: &str) -> bool {
        let mut names = [name].into_iter().chain(self.terminals.forward_name(name));
        let types = self.terminals.graph.types();
        self.head(name).is_some() || names.any(|name| types.id(name).is_some())
    }

    pub(super) fn nonterminal(&mut self, name: &str) -> RuleId {
        self.number(name, false)
    }

    pub(super) fn terminal(&mut self, name: &str) -> RuleId {
        self.number(name, true)
    }

    fn number(&mut self, name: &str, is_terminal: bool) -> RuleId {
        let numbers = usize::from(is_terminal);
        if let Some(&number) = self.numbers[numbers].get(name) {
            return number;
        }
        let (number, edges) = (
            RuleId(self.list.len()),
            is_terminal.then(|| self.edges(name)),
        );
        self.numbers[numbers].insert(name.to_owned(), number);
        self.list.push(Symbol {
            name: name.to_owned(),
            is_terminal,
            is_indexed: self.has_indexes && stem(name).is_some(),
            bodies: Vec::new(),
            edges: edges.flatten(),
        });
        number
    }

    fn edges(&mut self, name: &str) -> Option<Terminal> {
        match stem(name) {
            _ if !self.has_indexes => self.terminals.literal(name),
            Some(stem) => self.terminals.indexed(name, &stem),
            None => self.terminals.plain(name),
        }
    }

    /// Lets a head stand for edges too: in SVF's files one that is declared a terminal, and in files
    /// with no arrows one that is the name of a type.
    pub(super) fn give_heads_edges(&mut self, outline: &Outline, pacer: &mut Pacer) -> Result<()> {
        let declared: HashSet<&str> = outline.terminals.iter().copied().collect();
        for at in 0..self.list.len() {
            let name = self.list[at].name.clone();
            let stem = stem(&name).or_else(|| Some(numbered(&name)?.0));
            let stem = stem.as_deref().unwrap_or(&name);
            let forward = self.terminals.forward_name(stem).unwrap_or(stem);
            let is_type = !outline.has_arrows && self.terminals.graph.types().id(&name).is_some();
            if is_type || declared.contains(stem) || declared.contains(forward) {
                pacer.step(self.cost())?;
                self.list[at].edges = self.edges(&name);
            }
        }
        Ok(())
    }

    /// Some of CFPQ_Data's files leave out every `_i`. There `load` is indexed if the graph has
    /// only types such as `load_1`, and a head is if each of its rules has an indexed symbol.
    pub(super) fn find_unmarked_indexes(&mut self) {
        /// How many heads in a row may hand an index on.
        const MAX_CHAIN: usize = 16;
        if self.list.iter().any(|symbol| symbol.is_indexed) {
            return;
        }
        for symbol in &mut self.list {
            if symbol.is_terminal && symbol.edges.is_none() {
                symbol.edges = self.terminals.of_family(&symbol.name);
                symbol.is_indexed = symbol.edges.is_some();
            }
        }
        for _ in 0..MAX_CHAIN {
            let hands_on = |symbol: &Symbol| {
                let mut counts = symbol.bodies.iter().map(|body| self.count_indexed(body));
                !symbol.is_indexed && !symbol.bodies.is_empty() && counts.all(|count| count > 0)
            };
            let found = Vec::from_iter((0..self.list.len()).filter(|&at| hands_on(&self.list[at])));
            if found.is_empty() {
                break;
            }
            found
                .into_iter()
                .for_each(|at| self.list[at].is_indexed = true);
        }
    }

    pub(super) fn count_indexed(&self, term: &Term) -> usize {
        match term {
            Term::Call(symbol) => self.list[symbol.0].is_indexed.into(),
            _ => term
                .children()
                .iter()
                .map(|part| self.count_indexed(part))
                .sum(),
        }
    }

    /// The types that terminals name and the graph lacks.
    pub(super) fn unknown_types(&self) -> Vec<String> {
        let unknown =
            (self.list.iter()).filter(|symbol| symbol.is_terminal && symbol.edges.is_none());
        let type_of = |symbol: &Symbol| {
            let stem = stem(&symbol.name).filter(|_| symbol.is_indexed);
            let name = stem.unwrap_or_else(|| symbol.name.clone());
            self.terminals
                .forward_name(&name)
                .unwrap_or(&name)
                .to_owned()
        };
        unknown.map(type_of).collect()
    }

    /// What else may make the answer other than its author meant.
    pub(super) fn notices(&mut self) -> Vec<String> {
        let mut notices = Vec::new();
        for symbol in &self.list {
            let name = &symbol.name;
            match &symbol.edges {
                Some(edges) if symbol.is_indexed && !self.terminals.is_indexed(edges) => {
                    notices.push(format!(
                        "the symbol {name} is indexed, but none of its relationships has the \
                         property {INDEX}"
                    ));
                }
                None if !symbol.is_terminal && symbol.bodies.is_empty() => {
                    notices.push(format!("the nonterminal {name} has no rule"));
                }
                _ => {}
            }
        }
        notices
    }
}
