//! How a grammar derives a given walk: which rules and which brackets cover which of its steps.
//!
//! This is Earley's parser on the machine, where a place is a position in the walk.

use std::cmp::Reverse;
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::Path;
use hashbrown::{HashMap, HashSet};

use crate::grammar::{Body, Grammar, Rule, RuleId, Term};
use crate::machine::{CallId, Form, Gate, Machine, StateId};

/// The edges `from..to` of a walk.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    /// The rule that it is a use of, or that has the bracket.
    pub name: Option<Arc<str>>,
    /// For a bracket: how many of its first edges open it, and how many of its last close it.
    pub bracket: Option<[usize; 2]>,
    pub from: usize,
    pub to: usize,
    /// How many spans enclose it.
    pub depth: usize,
}

/// Finds the spans of walks: outer before inner, from left to right, and none that is empty.
pub struct Spans {
    machine: Machine,
    /// The name of the rules that stand for brackets without keys. It is told by its address.
    marker: Arc<str>,
}

impl Spans {
    pub fn new(mut grammar: Grammar, graph: &Graph, guard: &Guard) -> Result<Self> {
        let marker = Arc::<str>::from("");
        let (count, mut brackets) = (grammar.rules.len(), Vec::new());
        let mut add = |term| {
            brackets.push(Rule {
                name: marker.clone(),
                body: Body::Term(term),
            });
            RuleId(count + brackets.len() - 1)
        };
        for rule in &mut grammar.rules {
            if let Body::Term(term) = &mut rule.body {
                name_brackets(term, &mut add);
            }
        }
        grammar.rules.append(&mut brackets);
        let machine = Machine::new(&grammar, graph, Form::Faithful, guard)?;
        Ok(Self { machine, marker })
    }

    /// Of one derivation of the whole walk, if it has any.
    pub fn of_whole(&self, walk: &Path, pacer: &mut Pacer) -> Result<Option<Vec<Span>>> {
        let mut parser = Parser::new(self, walk);
        let end = parser.longest(self.machine.start, 0, pacer)?;
        let end = end.filter(|&end| parser.items[end].at == walk.edges.len());
        end.map(|end| parser.spans(end, pacer)).transpose()
    }

    /// Of stretches of the walk, for a grammar that starts with a choice of calls. From left to
    /// right, it takes the longest that any call derives, with the most brackets.
    pub fn of_stretches(&self, walk: &Path, pacer: &mut Pacer) -> Result<Vec<Span>> {
        let (mut parser, mut all, mut at) = (Parser::new(self, walk), Vec::new(), 0);
        while at < walk.edges.len() {
            let mut options = Vec::new();
            for &(call, _) in &self.machine[self.machine.start].calls {
                if let Some(end) = parser.longest(self.machine[call].callee, at, pacer)? {
                    options.push((parser.items[end].at, parser.spans(end, pacer)?));
                }
            }
            let best = options.into_iter().min_by_key(|(to, spans)| {
                let brackets = spans.iter().filter(|span| span.bracket.is_some());
                Reverse((*to, brackets.count(), spans.len()))
            });
            let (to, spans) = best.unwrap_or_default();
            all.extend(spans);
            at = to.max(at + 1);
        }
        Ok(all)
    }
}

/// Makes a rule of each sequence that begins and ends with one edge and has a call between.
fn name_brackets(term: &mut Term, add: &mut impl FnMut(Term) -> RuleId) {
    fn is_edge(term: &Term) -> bool {
        match term {
            Term::Move(by) => by.edges.is_some() && by.further.is_empty(),
            Term::Sequence(parts) => matches!(&parts[..], [only] if is_edge(only)),
            Term::Choice(_) | Term::Reverse(_) | Term::Symmetric(_) => {
                term.children().iter().all(is_edge)
            }
            _ => false,
        }
    }
    fn has_call(term: &Term) -> bool {
        matches!(term, Term::Call(_)) || term.children().iter().any(has_call)
    }
    for part in term.children_mut() {
        name_brackets(part, add);
    }
    let Term::Sequence(parts) = term else { return };
    let is_stay = |part: &&Term| matches!(part, Term::Move(by) if by.edges.is_none());
    let mut moving = parts.iter().filter(|part| !is_stay(part));
    if moving.next().is_some_and(is_edge)
        && moving.next_back().is_some_and(is_edge)
        && moving.any(has_call)
    {
        *term = Term::Call(add(std::mem::replace(term, Term::EMPTY_WORD)));
    }
}

/// A box, and the position where it starts.
type Frame = (StateId, usize);

#[derive(Clone, Copy)]
struct Item {
    frame: Frame,
    state: StateId,
    at: usize,
    /// The item that it follows.
    before: Option<usize>,
    /// The call between the two, and the item that ended its box.
    call: Option<(CallId, usize)>,
}

#[derive(Clone, Copy)]
struct Wait {
    caller: usize,
    call: CallId,
    next: StateId,
    token: u64,
}

struct Parser<'a> {
    machine: &'a Machine,
    marker: &'a Arc<str>,
    walk: &'a Path,
    /// In the order of finding. The first `done` have been followed up.
    items: Vec<Item>,
    done: usize,
    seen: HashSet<(Frame, StateId, usize)>,
    /// The ends of each frame, and those that wait for them.
    frames: HashMap<Frame, (Vec<usize>, Vec<Wait>)>,
}

impl<'a> Parser<'a> {
    fn new(spans: &'a Spans, walk: &'a Path) -> Self {
        Self {
            machine: &spans.machine,
            marker: &spans.marker,
            walk,
            items: Vec::new(),
            done: 0,
            seen: HashSet::new(),
            frames: HashMap::new(),
        }
    }

    /// The item in which a box that starts at a position gets furthest.
    fn longest(&mut self, start: StateId, at: usize, pacer: &mut Pacer) -> Result<Option<usize>> {
        self.begin((start, at));
        while self.done < self.items.len() {
            pacer.step(8)?;
            self.follow(self.done, pacer)?;
            self.done += 1;
        }
        let ends = &self.frames.entry((start, at)).or_default().0;
        Ok(ends.iter().copied().max_by_key(|&end| self.items[end].at))
    }

    fn begin(&mut self, frame: Frame) {
        self.add(Item {
            frame,
            state: frame.0,
            at: frame.1,
            before: None,
            call: None,
        });
    }

    fn add(&mut self, item: Item) {
        if self.seen.insert((item.frame, item.state, item.at)) {
            self.items.push(item);
        }
    }

    fn add_after(
        &mut self,
        before: usize,
        state: StateId,
        at: usize,
        call: Option<(CallId, usize)>,
    ) {
        self.add(Item {
            frame: self.items[before].frame,
            state,
            at,
            before: Some(before),
            call,
        });
    }

    /// The position after a move from `at`, if the walk makes that move.
    fn past(&self, at: usize, edge: u32) -> Option<usize> {
        let edges = self.machine.edges(edge);
        let taken = self.walk.edges.get(at..at + edges.len())?;
        (taken.iter().map(|edge| edge.0).eq(edges)).then_some(at + taken.len())
    }

    fn follow(&mut self, id: usize, pacer: &mut Pacer) -> Result<()> {
        let (machine, item) = (self.machine, self.items[id]);
        if item.state == StateId::DONE {
            let (ends, waits) = self.frames.entry(item.frame).or_default();
            ends.push(id);
            return (waits.clone().into_iter()).try_for_each(|wait| self.resume(wait, id, pacer));
        }
        let (state, node) = (&machine[item.state], self.walk.nodes[item.at].0);
        if state.is_final {
            self.add_after(id, StateId::DONE, item.at, None);
        }
        for &(step, next) in &state.steps {
            machine[step].for_each(node, pacer, |_, edge, _| {
                if let Some(at) = self.past(item.at, edge) {
                    self.add_after(id, next, at, None);
                }
                Ok(())
            })?;
        }
        for &(call, next) in &state.calls {
            machine[call].enter(node, pacer, |_, edge, token, pacer| {
                let Some(at) = self.past(item.at, edge) else {
                    return Ok(());
                };
                let wait = Wait {
                    caller: id,
                    call,
                    next,
                    token,
                };
                let frame = (machine[call].callee, at);
                self.begin(frame);
                let (ends, waits) = self.frames.entry(frame).or_default();
                waits.push(wait);
                (ends.clone().into_iter()).try_for_each(|end| self.resume(wait, end, pacer))
            })?;
        }
        Ok(())
    }

    fn resume(&mut self, wait: Wait, end: usize, pacer: &mut Pacer) -> Result<()> {
        let (machine, at) = (self.machine, self.items[end].at);
        let node = self.walk.nodes[at].0;
        machine[wait.call].leave(wait.token, node, pacer, |_, edge, _| {
            if let Some(at) = self.past(at, edge) {
                self.add_after(wait.caller, wait.next, at, Some((wait.call, end)));
            }
            Ok(())
        })?;
        Ok(())
    }

    /// The spans of the run that ends in the item `root`.
    fn spans(&self, root: usize, pacer: &mut Pacer) -> Result<Vec<Span>> {
        let mut spans = Vec::new();
        // Each entry is the end of a box, the call of it, and the depth and the name around that.
        let mut stack = vec![(root, None::<CallId>, 0, None)];
        while let Some((end, call, mut depth, mut name)) = stack.pop() {
            let ((start, from), to) = (self.items[end].frame, self.items[end].at);
            let mut add = |name: &Option<Arc<str>>, bracket, from, to| {
                if from < to {
                    spans.push(Span {
                        name: name.clone(),
                        bracket,
                        from,
                        to,
                        depth,
                    });
                    depth += 1;
                }
            };
            let call = call.map(|call| &self.machine[call]);
            if let Some(call) = call.filter(|call| matches!(call.gate, Gate::Keys(_))) {
                let [open, close] = call.lengths().map(|length| length as usize);
                add(&name, Some([open, close]), from - open, to + close);
            }
            match &self.machine[start].name {
                Some(own) if Arc::ptr_eq(own, self.marker) => add(&name, Some([1, 1]), from, to),
                Some(own) => {
                    name = Some(own.clone());
                    add(&name, None, from, to);
                }
                None => {}
            }
            // The empty word can have a huge derivation.
            let mut last = (from < to).then_some(end);
            while let Some(item) = last.map(|id| self.items[id]) {
                pacer.step(2)?;
                let inner = |(call, end)| (end, Some(call), depth, name.clone());
                stack.extend(item.call.map(inner));
                last = item.before;
            }
        }
        Ok(spans)
    }
}
