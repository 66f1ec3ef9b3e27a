//! Operations from finished rows to finished rows: unions, images, and the way out of a call.

use std::sync::Arc;

use hashbrown::HashMap;

use super::closers::Closers;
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

/// The row that every other contains, with its length.
const NO_SUBSET: (usize, RowId) = (0, RowId::EMPTY);

pub(super) struct Algebra {
    pub store: Store,
    /// The nodes and words that unions have read.
    pub work: u64,
    /// The nodes that images have been taken of.
    pub stepped: u64,
    /// By step, how many more lookups make a flat copy of its matrices worth while.
    until_flat: Vec<usize>,
    pile: Pile,
    pub threads: usize,
    stored: Vec<RowId>,
    exits: HashMap<(RowId, CallId, u64), RowId>,
    closers: HashMap<CallId, Closers>,
}

impl Algebra {
    pub(super) fn new(machine: &Machine, facts: Arc<Facts>, threads: usize) -> Self {
        let price = |step: &Step| step.price_of_flat(machine.bound);
        Self {
            store: Store::new(facts),
            work: 0,
            stepped: 0,
            until_flat: machine.steps.iter().map(price).collect(),
            pile: Pile::new(machine.bound),
            threads,
            stored: Vec::new(),
            exits: HashMap::new(),
            closers: HashMap::new(),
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
        let left = &mut self.until_flat[step.0 as usize];
        *left = left.saturating_sub(count);
        if *left > 0 {
            return Ok(());
        }
        *left = usize::MAX;
        machine[step].flatten(machine.bound, pacer)
    }

    pub(super) fn row_of(&mut self, nodes: &[u32], pacer: &mut Pacer) -> Result<RowId> {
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
        let mut last = RowId::EMPTY;
        for &part in parts {
            match part.as_single() {
                // Siblings lead to the same parent, so repeats come in runs.
                _ if std::mem::replace(&mut last, part) == part => {}
                Some(node) => self.pile.add_nodes(&[node]),
                None => {
                    self.store.prefetch(part);
                    self.stored.push(part);
                }
            }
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
            stored[range].iter().try_for_each(|&id| {
                let row = store.get(id);
                pile.add(row);
                pacer.step(row.size())
            })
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
        let len = self.store.get(row).len();
        self.stepped += len as u64;
        for &(step, _) in steps {
            self.look_up(machine, step, len, pacer)?;
            let (step, row) = (&machine[step], self.store.get(row));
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
        self.pile.take(NO_SUBSET, &mut self.store)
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
        let closers = match &machine[call].gate {
            Gate::Keys(sides) => {
                let closers = self.closers.entry(call).or_default();
                closers.fewer_than(row.len(), token, &sides[1], &machine.graph, pacer)?
            }
            _ => None,
        };
        match closers {
            Some(closers) => test_closers(closers, row, pacer, add)?,
            None => row.try_for_each_slice(0..row.size(), None, |nodes| {
                nodes.iter().try_for_each(|&node| {
                    machine[call].leave(token, node, pacer, |to, _, _| {
                        add(to);
                        Ok(())
                    })
                })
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
