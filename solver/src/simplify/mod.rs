//! Rewrites a grammar into one with the same walks, and with as few calls as it can.
//!
//! A normal form spells every loop as recursion, and spreads every long rule over helpers. An
//! engine then keeps a relation for each helper, and `A -> A A` costs it cubic time where `A+`
//! costs a search. So the rules are solved like equations: recursion at the edge of a rule becomes
//! a loop, a rule that no longer calls itself is copied into its callers, and so on in rounds. What
//! remains is the recursion that nests.
//!
//! Every step keeps the meaning, so the work can stop wherever it meets one of the limits below.

pub(crate) mod algebra;
pub(crate) mod loops;

use cfpq_store::error::Result;
use cfpq_store::guard::{Guard, Pacer};

use crate::grammar::{Body, Grammar, RuleId, Term};
use algebra::{
    VOID, alternatives, choice, depth, for_each_call, is_nullable, plus, rebuild, sequence, size,
    star,
};

/// The most terms of a rule that is copied.
const MAX_COPY: usize = 256;
/// The terms that copies and loops may add to the whole grammar.
const MAX_GROWTH: usize = 2048;
/// A rule that is nested deeper is left as it is.
const MAX_DEPTH: usize = 32;
const MAX_ROUNDS: usize = 64;

/// The rules keep their numbers, but only `start` keeps its meaning. A grammar with automata or
/// relations is left as it is.
pub fn simplify(grammar: &mut Grammar, guard: &Guard) -> Result<()> {
    let mut bodies = Vec::new();
    for rule in &grammar.rules {
        match &rule.body {
            Body::Term(term) if grammar.relations.is_empty() => {
                bodies.push(rebuild(term, &mut Term::Call));
            }
            _ => return Ok(()),
        }
    }
    let mut system = System {
        start: &grammar.start,
        nullable: vec![false; bodies.len()],
        bodies,
        room: MAX_GROWTH,
        pacer: guard.pacer(),
    };
    for _ in 0..MAX_ROUNDS {
        system.make_loops()?;
        let calls = system.calls()?;
        let copied = system.choose(&calls);
        if !copied.contains(&true) {
            break;
        }
        system.copy(&copied, &calls)?;
    }
    for rule in 0..system.bodies.len() {
        let body = std::mem::replace(&mut system.bodies[rule], VOID);
        system.bodies[rule] = system.with_loops_joined(body)?;
    }
    for (rule, body) in grammar.rules.iter_mut().zip(system.bodies) {
        rule.body = Body::Term(body);
    }
    Ok(())
}

struct System<'a> {
    start: &'a Term,
    bodies: Vec<Term>,
    /// The rules that are known by now to match the empty word.
    nullable: Vec<bool>,
    /// What is left of `MAX_GROWTH`.
    room: usize,
    pacer: Pacer<'a>,
}

/// Who calls whom, with an entry for each call.
struct Calls {
    callees: Vec<Vec<usize>>,
    callers: Vec<Vec<usize>>,
    /// The rules of the start, and those that a rule calls which is left as it is.
    is_kept: Vec<bool>,
}

impl System<'_> {
    fn make_loops(&mut self) -> Result<()> {
        for (rule, body) in self.bodies.iter_mut().enumerate() {
            let (before, mut calls_itself) = (size(body), false);
            self.pacer.step(before * MAX_DEPTH)?;
            self.nullable[rule] |= is_nullable(body, &self.nullable);
            for_each_call(body, &mut |callee| calls_itself |= callee.0 == rule);
            if calls_itself && depth(body) <= MAX_DEPTH {
                let looped = loops::looped(body.clone(), RuleId(rule), &self.nullable);
                if let Some(room) = self.room.checked_sub(size(&looped).saturating_sub(before)) {
                    (*body, self.room) = (looped, room);
                }
            }
        }
        Ok(())
    }

    /// Also empties the rules that the start does not lead to.
    fn calls(&mut self) -> Result<Calls> {
        let count = self.bodies.len();
        let mut calls = Calls {
            callees: vec![Vec::new(); count],
            callers: vec![Vec::new(); count],
            is_kept: vec![false; count],
        };
        let (mut waiting, mut is_reached) = (Vec::new(), vec![false; count]);
        for_each_call(self.start, &mut |rule| {
            calls.is_kept[rule.0] = true;
            waiting.push(rule.0);
        });
        while let Some(rule) = waiting.pop() {
            if std::mem::replace(&mut is_reached[rule], true) {
                continue;
            }
            let is_too_deep = depth(&self.bodies[rule]) > MAX_DEPTH;
            for_each_call(&self.bodies[rule], &mut |RuleId(callee)| {
                calls.callees[rule].push(callee);
                calls.callers[callee].push(rule);
                calls.is_kept[callee] |= is_too_deep;
                waiting.push(callee);
            });
            self.pacer.step(8 + calls.callees[rule].len())?;
        }
        for rule in (0..count).filter(|&rule| !is_reached[rule]) {
            self.bodies[rule] = VOID;
        }
        Ok(calls)
    }

    /// The rules to copy in this round, none of which calls another. Those that add nothing go
    /// first, since they may show that a rule which is used more often is recursive.
    fn choose(&mut self, calls: &Calls) -> Vec<bool> {
        let mut candidates = Vec::new();
        for (rule, body) in self.bodies.iter().enumerate() {
            let (size, uses) = (size(body), calls.callers[rule].len());
            let is_free = uses > 0 && !calls.is_kept[rule] && !calls.callees[rule].contains(&rule);
            if is_free && size <= MAX_COPY && depth(body) <= MAX_DEPTH {
                candidates.push(((size - 1) * (uses - 1), rule));
            }
        }
        candidates.sort_unstable();
        if candidates.first().is_some_and(|&(growth, _)| growth == 0) {
            candidates.retain(|&(growth, _)| growth == 0);
        }
        let mut copied = vec![false; self.bodies.len()];
        for (growth, rule) in candidates {
            let mut neighbours = calls.callees[rule].iter().chain(&calls.callers[rule]);
            if growth <= self.room && !neighbours.any(|&other| copied[other]) {
                self.room -= growth;
                copied[rule] = true;
            }
        }
        copied
    }

    /// Where a turn of a loop calls a rule that is a loop itself, takes that rule's turns instead:
    /// with `A -> (a | K)*`, the loop `(A | r)*` becomes `(a | K | r)*`.
    fn with_loops_joined(&mut self, term: Term) -> Result<Term> {
        self.pacer.step(MAX_DEPTH)?;
        let (turns, min) = match term {
            Term::Sequence(parts) => return self.each_joined(parts).map(sequence),
            Term::Choice(parts) => return self.each_joined(parts).map(choice),
            Term::Repeat {
                body,
                min: min @ 0..=1,
                max: None,
            } => (alternatives(*body), min),
            other => return Ok(other),
        };
        let turns = choice(turns.into_iter().map(|turn| {
            if let Term::Call(rule) = turn
                && let inner @ Term::Repeat { max: None, .. } = &self.bodies[rule.0]
                && self.room > 0
            {
                self.room = self.room.saturating_sub(size(inner));
                return inner.clone();
            }
            turn
        }));
        Ok(if min == 0 { star(turns) } else { plus(turns) })
    }

    fn each_joined(&mut self, parts: Vec<Term>) -> Result<Vec<Term>> {
        parts
            .into_iter()
            .map(|part| self.with_loops_joined(part))
            .collect()
    }

    fn copy(&mut self, copied: &[bool], calls: &Calls) -> Result<()> {
        for (rule, callees) in calls.callees.iter().enumerate() {
            if callees.iter().any(|&callee| copied[callee]) {
                let replace = &mut |callee: RuleId| match copied[callee.0] {
                    true => self.bodies[callee.0].clone(),
                    false => Term::Call(callee),
                };
                self.bodies[rule] = rebuild(&self.bodies[rule], replace);
                self.pacer.step(size(&self.bodies[rule]) * MAX_DEPTH)?;
            }
        }
        Ok(())
    }
}
