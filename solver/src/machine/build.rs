//! From a grammar to its machine.

use std::borrow::Cow;
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};
use hashbrown::HashMap;

use super::automaton::{Automaton, Budget, Symbol};
use super::{
    Call, CallId, Chains, Gate, Machine, Operand, Side, State, StateId, Step, StepId, families,
    shape,
};
use crate::components::Components;
use crate::grammar::{Body, Bracket, Grammar, Move, RuleId, Term, TestId};

/// A rule is inlined only up to this many terms, its own inlined calls included. That bounds both
/// the growth and the depth of recursion here.
const INLINE_SIZE: u64 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The same walks, by whatever boxes are quickest to run.
    Fast,
    /// The same boxes, for pairs alone: a compound step does not say which edges it took.
    Pairs,
    /// A box for each rule, as a parse forest needs.
    Faithful,
}

/// What a box is made from. Each source gives two boxes at most: one for each direction.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source<'a> {
    Rule(RuleId),
    Term(&'a Term),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Condition<'a> {
    None,
    Filter(TestId, bool),
    Keys(&'a Bracket, &'a Bracket, bool),
}

struct Builder<'a> {
    grammar: &'a Grammar,
    graph: &'a Graph,
    pacer: Pacer<'a>,
    form: Form,
    chains: Arc<Chains>,
    inlined: Vec<bool>,
    budget: Budget,
    /// In the order of their numbers. Until all are built, a call's `callee` is such a number.
    boxes: Vec<(Source<'a>, bool)>,
    box_numbers: HashMap<(Source<'a>, bool), u32>,
    steps: Vec<Step>,
    step_ids: HashMap<(&'a Move, bool), StepId>,
    calls: Vec<Call>,
    call_ids: HashMap<(u32, Condition<'a>), CallId>,
    automaton: Automaton,
}

impl Machine {
    pub fn new(grammar: &Grammar, graph: &Graph, form: Form, guard: &Guard) -> Result<Self> {
        let (mut machine, starts) = Self::unanalysed(grammar, graph, form, guard)?;
        shape::analyse(&mut machine, &starts, guard)?;
        Ok(machine)
    }

    /// With the start of each box.
    pub(super) fn unanalysed(
        grammar: &Grammar,
        graph: &Graph,
        form: Form,
        guard: &Guard,
    ) -> Result<(Self, Vec<StateId>)> {
        let grammar = &*match form {
            Form::Fast | Form::Pairs => families::joined(grammar, graph, guard)?,
            Form::Faithful => Cow::Borrowed(grammar),
        };
        let mut builder = Builder {
            grammar,
            graph,
            pacer: guard.pacer(),
            form,
            chains: Arc::default(),
            inlined: match form {
                Form::Fast | Form::Pairs => inlined_rules(grammar, guard)?,
                Form::Faithful => vec![false; grammar.rules.len()],
            },
            budget: Budget::default(),
            boxes: Vec::new(),
            box_numbers: HashMap::new(),
            steps: Vec::new(),
            step_ids: HashMap::new(),
            calls: Vec::new(),
            call_ids: HashMap::new(),
            automaton: Automaton::default(),
        };
        builder.box_of(&grammar.start, false);
        let mut states = vec![State {
            is_final: true,
            ..State::default()
        }];
        let mut starts = Vec::new();
        while let Some(&(source, _)) = builder.boxes.get(starts.len()) {
            guard.check()?;
            let automaton = builder.build_box(starts.len())?;
            let start = states.len();
            append(&mut states, &automaton);
            if let Source::Rule(rule) = source {
                states[start].name = Some(grammar.rules[rule.0].name.clone());
            }
            starts.push(StateId(start as u32));
        }
        for call in &mut builder.calls {
            call.callee = starts[call.callee.index()];
            if let Gate::Filter {
                operand: Some(operand),
                ..
            } = &mut call.gate
            {
                operand.start = starts[operand.start.index()];
            }
        }
        let machine = Machine {
            graph: graph.clone(),
            bound: graph.nodes().bound(),
            sources: 0,
            start: starts[0],
            states,
            has_operands: builder.calls.iter().any(|call| call.operand().is_some()),
            chains: builder.chains,
            steps: builder.steps,
            calls: builder.calls,
            runs_far: false,
            is_regular: false,
        };
        Ok((machine, starts))
    }
}

fn append(states: &mut Vec<State>, automaton: &Automaton) {
    let base = states.len();
    for node in &automaton.nodes {
        let mut state = State {
            is_final: node.is_final,
            ..State::default()
        };
        for &(symbol, to) in &node.out {
            let next = match automaton.nodes[to].is_done() {
                true => StateId::DONE,
                false => StateId((base + to) as u32),
            };
            match symbol {
                Symbol::Step(step) => state.steps.push((step, next)),
                Symbol::Call(call) => state.calls.push((call, next)),
                Symbol::Empty => {}
            }
        }
        state.steps.sort_by_key(|&(_, next)| next);
        states.push(state);
    }
}

/// Which rules are small and not recursive.
fn inlined_rules(grammar: &Grammar, guard: &Guard) -> Result<Vec<bool>> {
    fn callees(term: &Term, visit: &mut impl FnMut(RuleId)) {
        match term {
            Term::Call(rule) => visit(*rule),
            _ => term.children().iter().for_each(|part| callees(part, visit)),
        }
    }
    fn size(term: &Term, sizes: &[Option<u64>]) -> u64 {
        let copies = match *term {
            Term::Call(rule) => return 1 + sizes[rule.0].unwrap_or(0),
            Term::Repeat { min, max, .. } => max.unwrap_or(min).max(1),
            Term::Symmetric(_) => 2,
            _ => 1,
        };
        let parts = term.children().iter().map(|part| size(part, sizes));
        parts.fold(1, u64::saturating_add).saturating_mul(copies)
    }

    let mut edges = Vec::new();
    for (caller, rule) in (0..).zip(&grammar.rules) {
        if let Body::Term(term) = &rule.body {
            callees(term, &mut |callee| edges.push((caller, callee.0 as u32)));
        }
    }
    let components = Components::new(grammar.rules.len(), &edges, &mut guard.pacer())?;
    let mut recursive = vec![false; grammar.rules.len()];
    for &edge in &edges {
        recursive[edge.0 as usize] |= components.is_cyclic(edge);
    }
    let mut sizes = vec![None; grammar.rules.len()];
    for rule in components.order.into_iter().map(|rule| rule as usize) {
        if let (Body::Term(term), false) = (&grammar.rules[rule].body, recursive[rule]) {
            sizes[rule] = Some(size(term, &sizes)).filter(|&size| size <= INLINE_SIZE);
        }
    }
    Ok(sizes.iter().map(Option::is_some).collect())
}

impl<'a> Builder<'a> {
    /// The number of the box for a term, which is built later if it is new.
    fn box_of(&mut self, term: &'a Term, backwards: bool) -> u32 {
        let source = match term {
            Term::Call(rule) => Source::Rule(*rule),
            Term::Reverse(inner) => return self.box_of(inner, !backwards),
            Term::Sequence(parts) if parts.len() == 1 => return self.box_of(&parts[0], backwards),
            _ => Source::Term(term),
        };
        *self
            .box_numbers
            .entry((source, backwards))
            .or_insert_with(|| {
                self.boxes.push((source, backwards));
                self.boxes.len() as u32 - 1
            })
    }

    fn build_box(&mut self, number: usize) -> Result<Automaton> {
        let (source, backwards) = self.boxes[number];
        let (start, end) = (self.state()?, self.state()?);
        self.automaton.nodes[end].is_final = true;
        match source {
            Source::Term(term) => self.term(term, start, end, backwards)?,
            Source::Rule(rule) => self.rule(rule, start, end, backwards)?,
        }
        let mut automaton = std::mem::take(&mut self.automaton).without_empty(&mut self.budget)?;
        let itself = self.call_ids.get(&(number as u32, Condition::None));
        if let (Form::Fast | Form::Pairs, Some(&itself)) = (self.form, itself)
            && automaton.loop_recursion(Symbol::Call(itself), &mut self.budget)?
        {
            automaton = automaton.without_empty(&mut self.budget)?;
        }
        Ok(automaton.determinised().minimised())
    }

    fn state(&mut self) -> Result<usize> {
        self.automaton.add_state(&mut self.budget)
    }

    fn rule(&mut self, rule: RuleId, from: usize, to: usize, backwards: bool) -> Result<()> {
        let nodes = match &self.grammar.rules[rule.0].body {
            Body::Term(term) => return self.term(term, from, to, backwards),
            Body::Automaton(nodes) => nodes,
        };
        let states = (nodes.iter().map(|_| self.state())).collect::<Result<Vec<_>>>()?;
        let (entry, exit) = if backwards { (to, from) } else { (from, to) };
        let mut link = |term, tail, head| match backwards {
            true => self.term(term, head, tail, true),
            false => self.term(term, tail, head, false),
        };
        static EMPTY: Term = Term::EMPTY_WORD;
        link(&EMPTY, entry, states[0])?;
        for (&state, (is_final, transitions)) in states.iter().zip(nodes) {
            if *is_final {
                link(&EMPTY, state, exit)?;
            }
            for (term, next) in transitions {
                link(term, state, states[*next])?;
            }
        }
        Ok(())
    }

    /// Adds the runs of `term` between two states, with no transition into `from` or out of `to`.
    fn term(&mut self, term: &'a Term, from: usize, to: usize, backwards: bool) -> Result<()> {
        self.budget.spend(0, 1)?;
        // A step of any type holds on to a matrix for each.
        let links = match term {
            Term::Move(by) => by.further.len(),
            Term::Keyed(keyed) => keyed.0.by.further.len() + keyed.2.by.further.len(),
            _ => 0,
        };
        (self.pacer).step((1 + links) * (8 + self.graph.types().len()))?;
        match term {
            Term::Move(by) => {
                let step = self.step(by, backwards);
                if !self.steps[step.0 as usize].is_void() {
                    self.automaton.link(from, Symbol::Step(step), to);
                }
            }
            Term::Call(rule) if self.inlined[rule.0] => self.rule(*rule, from, to, backwards)?,
            Term::Call(_) => self.call(term, Condition::None, from, to, backwards),
            Term::Sequence(parts) => self.sequence(parts, from, to, backwards)?,
            Term::Choice(parts) => {
                for part in parts {
                    self.term(part, from, to, backwards)?;
                }
            }
            Term::Repeat { body, min, max } => {
                self.repeat(body, *min, *max, from, to, backwards)?
            }
            Term::Reverse(body) => self.term(body, from, to, !backwards)?,
            Term::Symmetric(body) => {
                self.term(body, from, to, false)?;
                self.term(body, from, to, true)?;
            }
            Term::Filtered(body, test) => {
                self.call(
                    body,
                    Condition::Filter(*test, backwards),
                    from,
                    to,
                    backwards,
                );
            }
            Term::Keyed(keyed) => {
                let (open, body, close) = &**keyed;
                self.call(
                    body,
                    Condition::Keys(open, close, backwards),
                    from,
                    to,
                    backwards,
                );
            }
        }
        Ok(())
    }

    fn sequence(
        &mut self,
        parts: &'a [Term],
        from: usize,
        to: usize,
        backwards: bool,
    ) -> Result<()> {
        if parts.is_empty() {
            self.automaton.link(from, Symbol::Empty, to);
        }
        let mut at = from;
        for index in 0..parts.len() {
            let rest = parts.len() - 1 - index;
            let next = if rest == 0 { to } else { self.state()? };
            self.term(
                &parts[if backwards { rest } else { index }],
                at,
                next,
                backwards,
            )?;
            at = next;
        }
        Ok(())
    }

    fn repeat(
        &mut self,
        body: &'a Term,
        min: u64,
        max: Option<u64>,
        from: usize,
        to: usize,
        backwards: bool,
    ) -> Result<()> {
        // With no upper bound, the last copy is the loop.
        let copies = max.unwrap_or(min.max(1));
        let mut at = from;
        for copy in 0..copies {
            if copy >= min {
                self.automaton.link(at, Symbol::Empty, to);
            }
            let next = self.state()?;
            if max.is_none() && copy + 1 == copies {
                let head = self.state()?;
                self.automaton.link(at, Symbol::Empty, head);
                self.automaton.link(next, Symbol::Empty, head);
                at = head;
            }
            self.term(body, at, next, backwards)?;
            at = next;
        }
        self.automaton.link(at, Symbol::Empty, to);
        Ok(())
    }

    fn step(&mut self, by: &'a Move, backwards: bool) -> StepId {
        let next = StepId(self.steps.len() as u32);
        let step = *self.step_ids.entry((by, backwards)).or_insert(next);
        if step == next {
            self.steps.push(self.bind(by, backwards));
        }
        step
    }

    fn bind(&self, by: &Move, backwards: bool) -> Step {
        let chains = (self.form != Form::Pairs).then_some(&self.chains);
        Step::new(by, backwards, self.grammar, self.graph, chains)
    }

    fn call(
        &mut self,
        body: &'a Term,
        condition: Condition<'a>,
        from: usize,
        to: usize,
        backwards: bool,
    ) {
        let (number, next) = (
            self.box_of(body, backwards),
            CallId(self.calls.len() as u32),
        );
        let call = *self.call_ids.entry((number, condition)).or_insert(next);
        if call == next {
            let gate = self.gate(condition);
            self.calls.push(Call {
                callee: StateId(number),
                gate,
                closers: Default::default(),
            });
        }
        self.automaton.link(from, Symbol::Call(call), to);
    }

    fn gate(&mut self, condition: Condition) -> Gate {
        let grammar = self.grammar;
        match condition {
            Condition::None => Gate::Open,
            Condition::Filter(test, backwards) => {
                let relation = grammar.relations.get(&test);
                let turned = relation.filter(|_| backwards);
                let test = turned.map_or(test, |relation| relation.backwards);
                Gate::Filter {
                    test: grammar.tests[test.0].clone(),
                    backwards,
                    operand: relation.map(|relation| Operand {
                        start: StateId(self.box_of(&relation.term, backwards)),
                        is_negated: relation.is_negated,
                    }),
                }
            }
            Condition::Keys(open, close, backwards) => {
                let brackets = if backwards {
                    [close, open]
                } else {
                    [open, close]
                };
                Gate::Keys(Box::new(brackets.map(|bracket| Side {
                    step: self.bind(&bracket.by, backwards),
                    key: grammar.keys[bracket.key.0].clone(),
                })))
            }
        }
    }
}
