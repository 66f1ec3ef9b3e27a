//! The state of one pass, and its access to the memo.

use std::collections::VecDeque;

use cfpq_store::error::Result;
use hashbrown::HashMap;

use super::ahead::Scout;
use super::algebra::{Algebra, Operation};
use super::links::{Links, Way};
use super::routes::Routes;
use super::toll::Toll;
use crate::machine::{Machine, StateId, StepId};
use crate::node_map::NodeMap;
use crate::rows::sets::RowId;
use crate::rows::state::Memo;

/// An unknown at one node.
pub type Place = (StateId, u32);

#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// What is spread is noted as lost, and the memo stays as it is.
    Damage,
    /// What is spread is added to the memo.
    Growth,
}

/// A row that may lack some ends: those that it has `lost`, or any if it is new to the memo.
pub struct Suspect {
    pub place: Place,
    pub lost: Option<RowId>,
}

/// What both passes have in common.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub machine: &'a Machine,
    pub memo: &'a Memo,
    pub routes: &'a Routes,
    /// It is above the nodes of both snapshots.
    pub bound: usize,
}

impl Site<'_> {
    #[inline]
    pub fn kept(&self, (state, node): Place) -> Option<RowId> {
        RowId::from_number(self.memo.by_node[state.index()].get(node))
    }

    #[inline]
    pub fn keep(&self, (state, node): Place, row: RowId) {
        self.memo.by_node[state.index()].set(node, row.number(), self.bound);
    }

    /// Whether, in the later snapshot, a run from there is sure to have no more than a last step.
    fn is_shallow(&self, (state, node): Place) -> bool {
        let (machine, deep) = (self.machine, self.machine[state].deep.as_ref());
        (node as usize) < machine.bound
            && (machine.is_dead(state, node) || deep.is_some_and(|deep| !deep.contains(node)))
    }
}

pub struct Pass<'a, 'g> {
    pub site: Site<'a>,
    pub links: &'a Links<'a>,
    pub aim: Aim,
    pub algebra: &'a mut Algebra,
    pub toll: &'a mut Toll<'g>,
    /// The sets that are still to be spread, in order, and from where.
    queue: VecDeque<RowId>,
    offers: HashMap<RowId, Vec<Place>>,
    /// By state, the number of the row of what each unknown has lost.
    lost: Vec<NodeMap>,
    /// By state, the last search that came to each unknown.
    marks: Vec<NodeMap>,
    search: u32,
    pub scout: Scout,
    /// Where last steps lead from rows.
    pub images: HashMap<(StepId, RowId), RowId>,
    pub suspects: VecDeque<Suspect>,
    /// Those whose answers may have changed, perhaps with repeats.
    pub sources: Vec<u32>,
    pub visits: usize,
}

impl<'a, 'g> Pass<'a, 'g> {
    pub fn new(
        site: Site<'a>,
        links: &'a Links,
        aim: Aim,
        algebra: &'a mut Algebra,
        toll: &'a mut Toll<'g>,
    ) -> Self {
        let tables = vec![NodeMap::default(); site.machine.states.len()];
        Self {
            site,
            links,
            aim,
            algebra,
            toll,
            queue: VecDeque::new(),
            offers: HashMap::new(),
            lost: tables.clone(),
            marks: tables,
            search: 0,
            scout: Scout::default(),
            images: HashMap::new(),
            suspects: VecDeque::new(),
            sources: Vec::new(),
            visits: 0,
        }
    }

    /// Notes that some unknowns include `ends`, which are to be spread from them.
    pub fn offer(&mut self, ends: RowId, places: impl IntoIterator<Item = Place>) {
        if ends != RowId::EMPTY {
            let all = self.offers.entry(ends).or_insert_with(|| {
                self.queue.push_back(ends);
                Vec::new()
            });
            all.extend(places);
        }
    }

    pub fn next_offer(&mut self) -> Option<(RowId, Vec<Place>)> {
        self.offers.remove_entry(&self.queue.pop_front()?)
    }

    pub fn begin_search(&mut self) {
        self.search += 1;
    }

    /// Whether the current search has not been there before.
    #[inline]
    pub fn is_first_visit(&mut self, (state, node): Place) -> bool {
        let mark = self.marks[state.index()].slot(node, self.site.bound);
        std::mem::replace(mark, self.search) != self.search
    }

    /// Gives `ends` to an unknown. Returns whether its readers may lack any of them.
    #[inline]
    pub fn absorb(&mut self, place: Place, ends: RowId) -> Result<bool> {
        self.toll.pay(1)?;
        let (site, (state, node)) = (self.site, place);
        let is_news = if self.aim == Aim::Damage {
            let slot = self.lost[state.index()].slot(node, site.bound);
            let before = RowId::from_number(*slot).unwrap_or(RowId::EMPTY);
            let after = (self.algebra).apply(Operation::Union, before, ends, self.toll)?;
            *slot = after.number();
            if before == RowId::EMPTY && site.kept(place).is_some() {
                self.suspects.push_back(Suspect { place, lost: None });
            }
            after != before
        } else if let Some(before) = self.kept_or_adopted(place) {
            let after = (self.algebra).apply(Operation::Union, before, ends, self.toll)?;
            site.keep(place, after);
            after != before
        } else {
            self.is_first_visit(place)
        };
        self.visits += usize::from(is_news);
        if is_news && state == site.machine.start {
            self.sources.push(node);
        }
        Ok(is_news)
    }

    /// Ends the damage pass, and returns the rows that have become shorter.
    pub fn take_out_lost(&mut self) -> Result<Vec<Suspect>> {
        let mut shortened = Vec::new();
        for Suspect { place, .. } in std::mem::take(&mut self.suspects) {
            let lost = RowId::from_number(self.lost[place.0.index()].get(place.1));
            if let Some((row, lost)) = self.site.kept(place).zip(lost) {
                let rest = (self.algebra).apply(Operation::Difference, row, lost, self.toll)?;
                self.site.keep(place, rest);
                shortened.extend((rest != row).then_some(Suspect {
                    place,
                    lost: Some(lost),
                }));
            }
        }
        Ok(shortened)
    }

    /// The row in the memo. The growth pass gives a callee an empty one if it needs one to grow.
    #[inline]
    fn kept_or_adopted(&mut self, place: Place) -> Option<RowId> {
        let site = self.site;
        site.kept(place).or_else(|| {
            let is_callee = self.aim == Aim::Growth && !site.routes[place.0].calls.is_empty();
            (is_callee && !site.is_shallow(place)).then(|| {
                site.keep(place, RowId::EMPTY);
                self.suspects.push_back(Suspect { place, lost: None });
                RowId::EMPTY
            })
        })
    }

    /// The ends of a call that a run has got to.
    pub fn summary(&mut self, callee: Place) -> Result<RowId> {
        self.kept_or_adopted(callee)
            .map_or_else(|| self.shallow_row(callee), Ok)
    }

    /// The same for a call that perhaps no run gets to.
    pub fn summary_if_needed(&mut self, callee: Place) -> Result<RowId> {
        self.site
            .kept(callee)
            .map_or_else(|| self.shallow_row(callee), Ok)
    }

    /// The row in the later snapshot, if that takes no search.
    pub fn exact_row(&mut self, place: Place) -> Result<Option<RowId>> {
        match self.site.kept(place) {
            None if self.site.is_shallow(place) => self.shallow_row(place).map(Some),
            kept => Ok(kept),
        }
    }

    fn shallow_row(&mut self, (state, node): Place) -> Result<RowId> {
        let state = &self.site.machine[state];
        let mut ends = Vec::from_iter(state.is_final.then_some(node));
        for &step in &state.last_steps {
            (self.links.step(step))
                .for_each(Way::Forwards, node, self.toll, |end, _| ends.push(end))?;
        }
        self.algebra.row_of(&ends)
    }
}
