//! From rules over symbols to a grammar over edges.
//!
//! The indexed symbols of a rule share one index. Where that ties two edges together, they become
//! a keyed bracket, which costs the same for any number of indexes. Where it ties more, the rule is
//! written out for each index that the graph has.

use std::collections::BTreeSet;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::Value;
use hashbrown::{HashMap, HashSet};

use super::indexes::{Index, Indexes, NO_INDEX};
use super::shapes::Shapes;
use super::symbols::Symbols;
use super::terminals::{numbered, stem};
use crate::grammar::{Body, Bracket, Grammar, Rule, RuleId, Term};
use crate::simplify::algebra::{VOID, choice, rebuild, size};
use crate::simplify::loops::looped;

/// The most terms that may be made in working out the indexes.
const MAX_WORK: usize = 2_000_000;
/// Brackets are sought only so deep, and only in an indexed head with so many terms.
const MAX_DEPTH: usize = 200;
const MAX_SHAPES: usize = 512;

struct Lowering<'a> {
    symbols: &'a Symbols<'a>,
    grammar: Grammar,
    indexes: Indexes,
    /// For an indexed head: its shapes, or `None` if it has none, or while they are sought.
    shapes: HashMap<RuleId, Option<Shapes>>,
    /// By stem and index, the heads such as `gep_1`, which are what `gep_i` is for that index.
    fixed: HashMap<String, HashMap<Index, RuleId>>,
    /// Once a rule is written out: all indexes, and those on the edges of each symbol.
    all: BTreeSet<Index>,
    on_edges: Vec<HashSet<Index>>,
    /// The rule for a symbol with one index, and those that have no body yet.
    instances: HashMap<(RuleId, Index), RuleId>,
    waiting: Vec<(RuleId, Index, RuleId)>,
    work: usize,
    pacer: Pacer<'a>,
}

/// A nonterminal keeps its number as a rule.
pub(super) fn lower(
    symbols: &Symbols,
    start: &Term,
    graph: &Graph,
    guard: &Guard,
) -> Result<Grammar> {
    let mut lowering = Lowering {
        symbols,
        grammar: Grammar::default(),
        indexes: Indexes::new(symbols, graph),
        shapes: HashMap::new(),
        fixed: HashMap::new(),
        all: BTreeSet::new(),
        on_edges: Vec::new(),
        instances: HashMap::new(),
        waiting: Vec::new(),
        work: 0,
        pacer: guard.pacer(),
    };
    let count = symbols.list.iter().rposition(|symbol| !symbol.is_terminal);
    let listed = &symbols.list[..count.map_or(0, |last| last + 1)];
    for (rule, symbol) in listed.iter().enumerate() {
        lowering.add_rule(&symbol.name);
        if let Some((stem, index)) = numbered(&symbol.name).filter(|_| !symbol.is_terminal) {
            let index = lowering.indexes.of_value(Value::Int(index));
            lowering
                .fixed
                .entry(stem)
                .or_default()
                .insert(index, RuleId(rule));
        }
    }
    for (rule, symbol) in listed.iter().enumerate() {
        if !symbol.is_terminal && !symbol.is_indexed {
            let bodies = symbol.bodies.iter().map(|body| lowering.scope(body));
            let mut bodies = bodies.collect::<Result<Vec<_>>>()?;
            bodies.extend(symbol.edges.is_some().then(|| lowering.edge(RuleId(rule))));
            lowering.grammar.rules[rule].body = Body::Term(Term::Choice(bodies));
        }
    }
    lowering.grammar.start = lowering.scope(start)?;
    while let Some((symbol, index, rule)) = lowering.waiting.pop() {
        let body = Term::Choice(symbols.list[symbol.0].bodies.clone());
        lowering.grammar.rules[rule.0].body = Body::Term(lowering.instance(&body, index)?);
    }
    lowering.indexes.finish(&mut lowering.grammar);
    Ok(lowering.grammar)
}

impl Lowering<'_> {
    fn add_rule(&mut self, name: &str) -> RuleId {
        self.grammar.rules.push(Rule {
            name: name.into(),
            body: Body::Term(VOID),
        });
        RuleId(self.grammar.rules.len() - 1)
    }

    fn spend(&mut self, terms: usize) -> Result<()> {
        self.work = self.work.saturating_add(terms);
        if self.work > MAX_WORK {
            return Err(Error::Limit(format!(
                "The grammar is too large: its indexed rules may come to at most {MAX_WORK} \
                 symbols. A rule that ties more than two edges to one index is written out for \
                 each index"
            )));
        }
        self.pacer.step(terms)
    }

    /// The edges of a symbol that is not indexed.
    fn edge(&mut self, symbol: RuleId) -> Term {
        let symbol = &self.symbols.list[symbol.0];
        let mut term = symbol.any_edge();
        if let (Term::Move(by), Some(only)) = (
            &mut term,
            symbol.edges.as_ref().and_then(|edges| edges.only),
        ) {
            let index = self.indexes.of_value(Value::Int(only));
            by.tests.push(self.indexes.test(index, &mut self.grammar));
        }
        term
    }

    fn unindexed(&mut self, symbol: RuleId) -> Term {
        match self.symbols.list[symbol.0].is_terminal {
            true => self.edge(symbol),
            false => Term::Call(symbol),
        }
    }

    /// Whether the term has an indexed symbol outside its loops.
    fn binds(&self, term: &Term) -> bool {
        match term {
            Term::Call(symbol) => self.symbols.list[symbol.0].is_indexed,
            Term::Repeat { max: None, .. } => false,
            _ => term.children().iter().any(|part| self.binds(part)),
        }
    }

    /// A term that is free to choose its index. So is each turn of a loop, unless the term has an
    /// indexed symbol outside its loops.
    fn scope(&mut self, term: &Term) -> Result<Term> {
        self.pacer.step(8)?;
        if !matches!(term, Term::Choice(_)) && self.binds(term) {
            return match self.shapes_of(term, 0)? {
                Some(shapes) => Ok(shapes.into_term()),
                None => self.for_each_index(term),
            };
        }
        let parts = term.children().iter().map(|part| self.scope(part));
        Ok(match term {
            Term::Call(symbol) => self.unindexed(*symbol),
            Term::Repeat { body, min, max } => self.scope(body)?.repeat(*min, *max),
            Term::Choice(_) => Term::Choice(parts.collect::<Result<_>>()?),
            _ => Term::Sequence(parts.collect::<Result<_>>()?),
        })
    }

    /// `None` if the index ties more than two edges together, or that is hard to tell.
    fn shapes_of(&mut self, term: &Term, depth: usize) -> Result<Option<Shapes>> {
        self.spend(size(term))?;
        let parts = match term {
            _ if self.symbols.count_indexed(term) == 0 => {
                let free = rebuild(term, &mut |symbol| self.unindexed(symbol));
                return Ok(Some(Shapes::free(free)));
            }
            _ if depth > MAX_DEPTH => return Ok(None),
            Term::Call(symbol) => return self.shapes_of_symbol(*symbol, depth),
            Term::Repeat { max: None, .. } => return Ok(None),
            _ => term
                .children()
                .iter()
                .map(|part| self.shapes_of(part, depth + 1)),
        };
        let Some(mut parts) = parts.collect::<Result<Option<Vec<_>>>>()? else {
            return Ok(None);
        };
        if !matches!(term, Term::Sequence(_)) {
            let is_optional = matches!(term, Term::Repeat { .. });
            parts.extend(is_optional.then(|| Shapes::free(Term::EMPTY_WORD)));
            return Ok(Some(Shapes::any(parts)));
        }
        let mut whole = Shapes::free(Term::EMPTY_WORD);
        for part in &parts {
            self.spend(whole.size_with(part))?;
            match whole.then(part) {
                Some(longer) => whole = longer,
                None => return Ok(None),
            }
        }
        Ok(Some(whole))
    }

    fn fixed_heads(&self, symbol: RuleId) -> Option<&HashMap<Index, RuleId>> {
        self.fixed.get(&stem(&self.symbols.list[symbol.0].name)?)
    }

    fn shapes_of_symbol(&mut self, id: RuleId, depth: usize) -> Result<Option<Shapes>> {
        if !self.shapes.contains_key(&id) && self.fixed_heads(id).is_none() {
            self.shapes.insert(id, None);
            let symbol = &self.symbols.list[id.0];
            let body = rebuild(&Term::Choice(symbol.bodies.clone()), &mut Term::Call);
            // With edges of its own, its rules are not all that the loops would have to start from.
            let body = match symbol.edges {
                None => looped(body, id, &[]),
                Some(_) => body,
            };
            let edge = symbol.edges.as_ref().map(|edges| {
                let (by, key) = (edges.movement(), self.indexes.key(&mut self.grammar));
                Shapes::edge(Bracket { by, key })
            });
            let shapes = self.shapes_of(&body, depth + 1)?;
            let shapes =
                shapes.map(|shapes| Shapes::any([shapes].into_iter().chain(edge).collect()));
            self.shapes
                .insert(id, shapes.filter(|shapes| shapes.size() <= MAX_SHAPES));
        }
        let shapes = self.shapes.get(&id).cloned().flatten();
        self.spend(shapes.as_ref().map_or(0, Shapes::size))?;
        Ok(shapes)
    }

    fn for_each_index(&mut self, term: &Term) -> Result<Term> {
        if self.all.is_empty() {
            for symbol in &self.symbols.list {
                let edges = symbol.edges.as_ref().filter(|_| symbol.is_indexed);
                let found = edges.map(|edges| self.indexes.of_edges(edges, &mut self.pacer));
                self.on_edges.push(found.transpose()?.unwrap_or_default());
            }
            let fixed = self.fixed.values().flat_map(HashMap::keys);
            self.all = self
                .on_edges
                .iter()
                .flatten()
                .chain(fixed)
                .copied()
                .collect();
            self.all.insert(NO_INDEX);
        }
        let instances = self
            .all
            .clone()
            .into_iter()
            .map(|index| self.instance(term, index));
        Ok(choice(instances.collect::<Result<Vec<_>>>()?))
    }

    /// The term with one index throughout.
    fn instance(&mut self, term: &Term, index: Index) -> Result<Term> {
        self.spend(size(term))?;
        Ok(rebuild(term, &mut |id| {
            let symbol = &self.symbols.list[id.0];
            if !symbol.is_indexed {
                return self.unindexed(id);
            }
            let fixed = self.fixed_heads(id).and_then(|heads| heads.get(&index));
            let mut parts = Vec::from_iter(fixed.copied().map(Term::Call));
            if let Some(edges) = symbol
                .edges
                .as_ref()
                .filter(|_| self.on_edges[id.0].contains(&index))
            {
                let mut by = edges.narrowed(self.indexes.integer(index)).movement();
                by.tests.push(self.indexes.test(index, &mut self.grammar));
                parts.push(Term::Move(by));
            }
            if !symbol.bodies.is_empty() {
                parts.push(Term::Call(self.rule_for(id, index)));
            }
            choice(parts)
        }))
    }

    fn rule_for(&mut self, symbol: RuleId, index: Index) -> RuleId {
        if let Some(&rule) = self.instances.get(&(symbol, index)) {
            return rule;
        }
        let rule = self.add_rule(&self.symbols.list[symbol.0].name);
        self.instances.insert((symbol, index), rule);
        self.waiting.push((symbol, index, rule));
        rule
    }
}
