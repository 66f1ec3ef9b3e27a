//! Operations from finished rows to finished rows: unions, images, and the way out of a call.

use std::sync::Arc;

use hashbrown::HashMap;

use super::facts::Facts;
use super::kernels::accelerated;
use super::parallel::gather;
use super::pile::Pile;
use super::row::{Row, RowId};
use super::store::Store;
use crate::cfpq::machine::{CallId, Gate, Machine, StateId, Step, StepId};
use crate::error::Result;
use crate::guard::Pacer;

/// About the nanoseconds that looking up one node's edges takes.
const LOOKUP_COST: usize = 8;

/// Finding a node's closing edges and their keys costs about as much as testing this many.
const WALK_COST: usize = 16;

/// Threads share a step's count of lookups, and so add to it seldom. Tests have few to add.
const LOOKUPS_PER_CHARGE: usize = if cfg!(test) { 8 } else { 256 };

/// The parts of a union are taken so many at a time.
const BATCH: usize = 1024;

/// The row that every other contains, with its length.
const NO_SUBSET: (usize, RowId) = (0, RowId::EMPTY);

pub(super) struct Algebra {
    pub store: Store,
    /// The nodes and words that unions have read.
    pub work: u64,
    /// The nodes that images have been taken of.
    pub stepped: u64,
    /// By step, the lookups that it has not been charged for yet.
    lookups: Vec<usize>,
    pile: Pile,
    pub threads: usize,
    rest: Vec<u32>,
    singles: Vec<u32>,
    stored: Vec<RowId>,
    exits: HashMap<(RowId, CallId, u64), RowId>,
}

impl Algebra {
    pub(super) fn new(machine: &Machine, facts: Arc<Facts>, threads: usize) -> Self {
        Self {
            store: Store::new(facts),
            work: 0,
            stepped: 0,
            lookups: vec![0; machine.steps.len()],
            pile: Pile::new(machine.bound),
            threads,
            rest: Vec::new(),
            singles: Vec::new(),
            stored: Vec::new(),
            exits: HashMap::new(),
        }
    }

    /// Drops what an operation that was cut short has left.
    pub(super) fn abandon(&mut self) {
        self.pile.clear();
    }

    /// Notes that the rows of so many nodes are about to be looked up for a step.
    #[inline(always)]
    pub(super) fn look_up(
        &mut self,
        machine: &Machine,
        step: StepId,
        count: usize,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let lookups = &mut self.lookups[step.0 as usize];
        *lookups += count;
        if *lookups < LOOKUPS_PER_CHARGE || machine[step].occupied_rows().is_some() {
            return Ok(());
        }
        machine[step].charge(std::mem::take(lookups), machine.bound, pacer)
    }

    pub(super) fn row_of(&mut self, nodes: &[u32], pacer: &mut Pacer) -> Result<RowId> {
        if nodes.is_sorted_by(|a, b| a < b) {
            pacer.step(nodes.len())?;
            return self.store.intern(Row::List(nodes), None);
        }
        for nodes in nodes.chunks(1024) {
            self.pile.add_nodes(nodes);
            pacer.step(nodes.len())?;
        }
        self.pile.take(NO_SUBSET, &mut self.store)
    }

    /// No part may be empty.
    #[inline]
    pub(super) fn union(&mut self, parts: &[RowId], pacer: &mut Pacer) -> Result<RowId> {
        match parts {
            [] => Ok(RowId::EMPTY),
            [first, rest @ ..] if rest.iter().all(|part| part == first) => Ok(*first),
            _ => self.unite(parts, pacer),
        }
    }

    fn unite(&mut self, parts: &[RowId], pacer: &mut Pacer) -> Result<RowId> {
        self.stored.clear();
        self.singles
            .resize(self.singles.len().max(parts.len().min(BATCH)), 0);
        let all = parts.len();
        for parts in parts.chunks(BATCH) {
            let (singles, mut count, mut last) = (&mut self.singles[..], 0, RowId::EMPTY);
            for &part in parts {
                match part.as_single() {
                    Some(node) => {
                        singles[count] = node;
                        // Siblings lead to the same parent, so repeats come in runs.
                        count += usize::from(std::mem::replace(&mut last, part) != part);
                    }
                    None if std::mem::replace(&mut last, part) == part => {}
                    None => {
                        self.store.prefetch(part);
                        self.stored.push(part);
                    }
                }
            }
            let singles = &singles[..count];
            // So it is with the ends of one step from one node.
            if count == all && singles.is_sorted() {
                return self.store.intern(Row::List(singles), None);
            }
            accelerated(
                #[inline(always)]
                || self.pile.add_nodes(singles),
            );
        }
        self.stored.sort_unstable();
        self.stored.dedup();
        let (store, stored) = (&self.store, &self.stored);
        let (mut size, mut largest) = (0, NO_SUBSET);
        for &id in stored {
            let row = store.get(id);
            size += row.size();
            largest = largest.max((row.len(), id));
        }
        self.work += size as u64;
        let add = |range: std::ops::Range<usize>, pile: &mut Pile, pacer: &mut Pacer| {
            accelerated(
                #[inline(always)]
                || {
                    for &id in &stored[range] {
                        let row = store.get(id);
                        pile.add(row);
                        pacer.step(row.size())?;
                    }
                    Ok(())
                },
            )
        };
        gather(
            &mut self.pile,
            stored.len(),
            (size / 2, self.threads),
            pacer,
            add,
        )?;
        pacer.step(parts.len())?;
        self.pile.take(largest, &mut self.store)
    }

    /// The nodes to which any of the steps leads from the row.
    pub(super) fn image(
        &mut self,
        machine: &Machine,
        row: RowId,
        steps: &[(StepId, StateId)],
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        self.pile_image(machine, Some(row), steps, pacer)?;
        self.pile.take(NO_SUBSET, &mut self.store)
    }

    /// The union of `known` and of the image of those nodes of the row that its `base` lacks.
    pub(super) fn extend_image(
        &mut self,
        machine: &Machine,
        (row, base, known): (RowId, RowId, RowId),
        steps: &[(StepId, StateId)],
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        let [row, base, part] = [row, base, known].map(|id| self.store.get(id));
        row.without(base, &mut self.rest);
        accelerated(
            #[inline(always)]
            || self.pile.add(part),
        );
        let (len, work) = (part.len(), row.size() + part.size());
        self.stepped += base.len() as u64;
        pacer.step(work)?;
        self.pile_image(machine, None, steps, pacer)?;
        self.pile.take((len, known), &mut self.store)
    }

    /// Adds to the pile the image of a row, or else of `self.rest`.
    #[inline]
    fn pile_image(
        &mut self,
        machine: &Machine,
        row: Option<RowId>,
        steps: &[(StepId, StateId)],
        pacer: &mut Pacer,
    ) -> Result<()> {
        let len = row.map_or(self.rest.len(), |row| self.store.get(row).len());
        self.stepped += len as u64;
        for &(step, _) in steps {
            self.look_up(machine, step, len, pacer)?;
            let row = row.map_or(Row::List(&self.rest), |row| self.store.get(row));
            let step = &machine[step];
            let wanted = step.occupied_rows();
            let cost = (len * LOOKUP_COST, self.threads);
            gather(
                &mut self.pile,
                row.size(),
                cost,
                pacer,
                |range, pile, pacer| {
                    row.try_for_each_slice(range, wanted, |nodes| {
                        add_image(pile, step, nodes, pacer)
                    })
                },
            )?;
        }
        Ok(())
    }

    /// The nodes to which a call leads, entered with `token`, when its box ends at those of `ends`.
    #[inline]
    pub(super) fn exits(
        &mut self,
        machine: &Machine,
        call: CallId,
        token: u64,
        ends: RowId,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        if ends == RowId::EMPTY || matches!(machine[call].gate, Gate::Open) {
            return Ok(ends);
        }
        if let Some(&exits) = self.exits.get(&(ends, call, token)) {
            return Ok(exits);
        }
        let row = self.store.get(ends);
        let mut add = |node| self.pile.add_nodes(&[node]);
        let closers = &machine[call].closers;
        let is_less = |closers: &&[_]| closers.len() <= row.len() * WALK_COST;
        match closers.with_key(token).filter(is_less) {
            Some(closers) => test_closers(closers, row, pacer, add)?,
            None => row.try_for_each_slice(0..row.size(), None, |nodes| {
                let mut work = nodes.len();
                for &node in nodes {
                    work += machine[call].leave(token, node, pacer, |to, _, _| {
                        add(to);
                        Ok(())
                    })?;
                }
                match &machine[call].gate {
                    Gate::Keys(sides) => closers.charge(work, &sides[1], &machine.graph, pacer),
                    _ => Ok(()),
                }
            })?,
        }
        let exits = self.pile.take(NO_SUBSET, &mut self.store)?;
        self.exits.insert((ends, call, token), exits);
        Ok(exits)
    }
}

#[inline]
fn add_image(pile: &mut Pile, step: &Step, nodes: &[u32], pacer: &mut Pacer) -> Result<()> {
    if !step.is_plain() {
        return nodes.iter().try_for_each(|&node| {
            step.for_each_run(node, pacer, |ends| pile.add_nodes(ends))
                .map(drop)
        });
    }
    let mut work = nodes.len();
    accelerated(
        #[inline(always)]
        || {
            step.for_each_row(
                nodes,
                #[inline(always)]
                |_, ends| {
                    pile.add_nodes(ends);
                    work += ends.len();
                },
            );
        },
    );
    pacer.step(work)
}

fn test_closers(
    closers: &[(u32, u32)],
    row: Row,
    pacer: &mut Pacer,
    mut add: impl FnMut(u32),
) -> Result<()> {
    for &(from, to) in closers {
        if row.contains(from) {
            add(to);
        }
    }
    pacer.step(closers.len())
}
