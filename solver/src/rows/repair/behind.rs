//! Spreading a set of ends to the unknowns that include those that have it.
//!
//! | who reads X(q, v) | is found by | and gets |
//! | --- | --- | --- |
//! | an unknown with a step or a jump to it | the transposed matrix | the same ends |
//! | a caller that goes on in q, if its call can return to v | a look at the rows of the callee | the same ends |
//! | a caller of the box that starts in q | the opening edges, backwards | what follows from those ends |
//!
//! So a set travels as one number, however many unknowns get it, and only the last kind of reader
//! makes new sets.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cfpq_store::error::Result;
use hashbrown::HashMap;

use super::changes::Changes;
use super::links::{Link, Move, Way, fitting};
use super::pass::{Pass, Place};
use super::routes::Return;
use crate::machine::{StateId, StepId};
use crate::rows::sets::RowId;

/// Some unknowns, as the nodes of each state.
#[derive(Default)]
struct ByState(BTreeMap<StateId, Vec<u32>>);

impl ByState {
    #[inline]
    fn add_if(&mut self, condition: bool, (state, node): Place) {
        if condition {
            self.0.entry(state).or_default().push(node);
        }
    }
}

impl Return {
    /// The unknowns that make the call at any of `nodes`.
    fn at(&self, nodes: impl IntoIterator<Item = u32>) -> impl Iterator<Item = Place> {
        nodes
            .into_iter()
            .flat_map(|node| self.callers.iter().map(move |&state| (state, node)))
    }
}

impl Pass<'_, '_> {
    /// Offers what lies beyond each changed move to the unknowns that make that move.
    pub fn begin(&mut self, changes: &Changes) -> Result<()> {
        let (machine, routes, links) = (self.site.machine, self.site.routes, self.links);
        let steps = (0..machine.steps.len() as u32).map(|step| links.step(StepId(step)));
        let moves = steps
            .map(|link| link.changed_moves(changes, self.toll))
            .collect::<Result<Vec<_>>>()?;
        for next in (0..machine.states.len() as u32).map(StateId) {
            for &(step, state) in &routes[next].steps {
                for one in &moves[step.0 as usize] {
                    let ends = self.ends(next, RowId::single(one.to))?;
                    self.offer(ends, [(state, one.from)]);
                }
            }
        }
        for back in &routes.returns {
            let Some([opening, closing]) = links.sides(back.call) else {
                continue;
            };
            for one in opening.changed_moves(changes, self.toll)? {
                let summary = self.summary((machine[back.call].callee, one.to))?;
                let exits = self.exits(closing, summary, one.key)?;
                let ends = self.ends(back.next, exits)?;
                self.offer(ends, back.at([one.from]));
            }
            let closers = closing.changed_moves(changes, self.toll)?;
            let openers = self.openers_for(back, opening, &closers)?;
            for one in closers {
                let callers = self.callers_by_key(back, &openers, &[one])?;
                let ends = self.ends(back.next, RowId::single(one.to))?;
                self.offer(ends, back.at(callers));
            }
        }
        Ok(())
    }

    pub fn spread_all(&mut self) -> Result<()> {
        while let Some((ends, places)) = self.next_offer() {
            for (callee, nodes) in self.spread(ends, places)?.0 {
                for &at in &self.site.routes[callee].calls {
                    self.resume(&self.site.routes.returns[at], &nodes, ends)?;
                }
            }
        }
        Ok(())
    }

    /// Gives `ends` to some unknowns and to all that include them. Returns the callees among those.
    fn spread(&mut self, ends: RowId, mut stack: Vec<Place>) -> Result<ByState> {
        let (routes, links) = (self.site.routes, self.links);
        let (mut callees, mut returned) = (ByState::default(), ByState::default());
        self.begin_search();
        while !stack.is_empty() {
            while let Some(place @ (state, node)) = stack.pop() {
                if !self.absorb(place, ends)? {
                    continue;
                }
                let arrivals = &routes[state];
                for &(step, reader) in &arrivals.steps {
                    let visit = |from, _| stack.push((reader, from));
                    links
                        .step(step)
                        .for_each(Way::Backwards, node, self.toll, visit)?;
                }
                stack.extend(arrivals.jumps.iter().map(|&reader| (reader, node)));
                callees.add_if(!arrivals.calls.is_empty(), place);
                returned.add_if(!arrivals.returns.is_empty(), place);
            }
            // A look at the rows of a callee takes as long for many nodes as for one.
            for (next, nodes) in std::mem::take(&mut returned.0) {
                for back in routes[next].returns.iter().map(|&at| &routes.returns[at]) {
                    stack.extend(back.at(self.callers(back, &nodes)?));
                }
            }
        }
        Ok(callees)
    }

    /// Offers what follows from `ends` to whoever calls a box at any of `starts`.
    fn resume(&mut self, back: &Return, starts: &[u32], ends: RowId) -> Result<()> {
        let Some([opening, closing]) = self.links.sides(back.call) else {
            let beyond = self.ends(back.next, ends)?;
            self.offer(beyond, back.at(starts.iter().copied()));
            return Ok(());
        };
        for same in opening
            .moves_at(Way::Backwards, starts, self.toll)?
            .chunk_by(|a, b| a.key == b.key)
        {
            let exits = self.exits(closing, ends, same[0].key)?;
            let beyond = self.ends(back.next, exits)?;
            self.offer(beyond, back.at(same.iter().map(|one| one.from)));
        }
        Ok(())
    }

    /// The nodes from which a call returns to any of `nodes`.
    fn callers(&mut self, back: &Return, nodes: &[u32]) -> Result<Vec<u32>> {
        let Some([opening, closing]) = self.links.sides(back.call) else {
            return self.starts_of(self.site.machine[back.call].callee, nodes);
        };
        let closers = closing.moves_at(Way::Backwards, nodes, self.toll)?;
        let openers = self.openers_for(back, opening, &closers)?;
        self.callers_by_key(back, &openers, &closers)
    }

    /// Sorted opening moves, with all those among them whose calls return by any of the `closers`.
    fn openers_for<'l>(
        &mut self,
        back: &Return,
        opening: &'l Link,
        closers: &[Move],
    ) -> Result<Cow<'l, [Move]>> {
        if closers.is_empty() {
            return Ok(Cow::Borrowed(&[]));
        }
        // Listing all the moves of any other bracket takes much of a cold run.
        if opening.stretches.is_none() && !opening.is_stay() {
            return opening.by_key(self.toll).map(Cow::Borrowed);
        }
        let ends = Vec::from_iter(closers.iter().map(|one| one.from));
        let mut starts = self.starts_of(self.site.machine[back.call].callee, &ends)?;
        starts.sort_unstable();
        starts.dedup();
        opening
            .moves_at(Way::Backwards, &starts, self.toll)
            .map(Cow::Owned)
    }

    /// The nodes from which a keyed call returns by any of the `closers`, which are sorted.
    fn callers_by_key(
        &mut self,
        back: &Return,
        openers: &[Move],
        closers: &[Move],
    ) -> Result<Vec<u32>> {
        let (callee, mut callers) = (self.site.machine[back.call].callee, Vec::new());
        for same in closers.chunk_by(|a, b| a.key == b.key) {
            let ends = self
                .algebra
                .row_of(&Vec::from_iter(same.iter().map(|one| one.from)))?;
            for one in fitting(openers, same[0].key) {
                let summary = self.summary_if_needed((callee, one.to))?;
                let [summary, ends] = [summary, ends].map(|row| self.algebra.rows.get(row));
                self.toll.pay_for_scan(summary.size().min(ends.size()))?;
                callers.extend(summary.meets(ends).then_some(one.from));
            }
        }
        Ok(callers)
    }

    /// The nodes from which a box ends at any of `nodes`.
    fn starts_of(&mut self, callee: StateId, nodes: &[u32]) -> Result<Vec<u32>> {
        let (state, mut starts) = (&self.site.machine[callee], Vec::new());
        if !self.may_end_at_any(callee, nodes)? {
            return Ok(starts);
        }
        // The shallow ones first, which the memo may lack.
        starts.extend(nodes.iter().filter(|_| state.is_final));
        for &step in &state.last_steps {
            let moves = self
                .links
                .step(step)
                .moves_at(Way::Backwards, nodes, self.toll)?;
            starts.extend(moves.iter().map(|one| one.from));
        }
        let ends = self.algebra.row_of(nodes)?;
        let (rows, mut verdicts, mut read) = (&self.algebra.rows, HashMap::new(), 0);
        let ends = rows.get(ends);
        let slots = self.site.memo.by_node[callee.index()].for_each(|start, number| {
            let Some(row) = RowId::from_number(number) else {
                return;
            };
            let mut test = || {
                read += 32 + rows.get(row).size().min(ends.size());
                rows.get(row).meets(ends)
            };
            let meets = match row.as_single() {
                Some(end) => ends.contains(end),
                None => *verdicts.entry(row).or_insert_with(&mut test),
            };
            read += 4;
            starts.extend(meets.then_some(start));
        });
        self.toll.pay_for_scan(slots + read).map(|()| starts)
    }

    /// False if no run of a box can end at any of the nodes, since no last edge leads there.
    fn may_end_at_any(&mut self, callee: StateId, nodes: &[u32]) -> Result<bool> {
        let (routes, links) = (self.site.routes, self.links);
        if routes[callee].may_rest {
            return Ok(true);
        }
        for arrivals in routes.rests() {
            let steps = arrivals.steps.iter().map(|&(step, _)| links.step(step));
            let sides = arrivals
                .returns
                .iter()
                .filter_map(|&at| links.sides(routes.returns[at].call));
            let last =
                sides.map(|[opening, closing]| if closing.is_stay() { opening } else { closing });
            for link in steps.chain(last) {
                if nodes
                    .iter()
                    .any(|&node| link.degree(Way::Backwards, node) > 0)
                {
                    return Ok(true);
                }
                self.toll.pay(nodes.len())?;
            }
        }
        Ok(false)
    }
}
