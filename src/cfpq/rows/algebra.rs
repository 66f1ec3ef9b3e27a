//! Operations from finished rows to finished rows: unions, images, and the way out of a call.

use hashbrown::HashMap;

use super::bag::{Bag, Sizing};
use super::closers::Closers;
use super::kernels::accelerated;
use super::parallel::{gather, shares};
use super::row::Row;
use super::store::{RowId, Store};
use crate::cfpq::machine::{CallId, Gate, Machine, StateId, Step, StepId};
use crate::error::Result;
use crate::guard::Pacer;

/// About the nanoseconds that looking up one node's edges takes.
const LOOKUP_COST: usize = 8;

pub(super) struct Algebra {
    pub store: Store,
    /// The nodes and words that unions have read.
    pub work: u64,
    /// The nodes that images have been taken of.
    pub stepped: u64,
    bag: Bag,
    sizing: Sizing,
    threads: usize,
    stored: Vec<RowId>,
    exits: HashMap<(RowId, CallId, u64), RowId>,
    closers: HashMap<CallId, Closers>,
}

impl Algebra {
    pub(super) fn new(bound: usize, threads: usize) -> Self {
        Self {
            store: Store::default(),
            work: 0,
            stepped: 0,
            bag: Bag::default(),
            sizing: Sizing::for_speed(bound),
            threads,
            stored: Vec::new(),
            exits: HashMap::new(),
            closers: HashMap::new(),
        }
    }

    /// Interns what the bag holds, and empties it. `subset` is a row that it contains.
    fn take(&mut self, subset: RowId) -> Result<RowId> {
        self.bag.tidy();
        let row = self.bag.row();
        let id = match row.len() == self.store.get(subset).len() {
            true => subset,
            false => self.store.intern(row)?,
        };
        self.bag.clear();
        Ok(id)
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
                Some(node) => self.bag.add_nodes(&[node], self.sizing),
                None => self.stored.push(part),
            }
        }
        self.stored.sort_unstable();
        self.stored.dedup();
        let (store, stored, sizing) = (&self.store, &self.stored, self.sizing);
        let (mut size, mut largest) = (0, (0, RowId::EMPTY));
        for &id in stored {
            let row = store.get(id);
            size += row.size();
            largest = largest.max((row.len(), id));
        }
        self.work += size as u64;
        let threads = (shares(size / 2, self.threads), self.threads);
        gather(
            &mut self.bag,
            sizing,
            stored.len(),
            threads,
            pacer,
            |range, bag, pacer| {
                stored[range].iter().try_for_each(|&id| {
                    let row = store.get(id);
                    bag.add(row, sizing);
                    pacer.step(row.size())
                })
            },
        )?;
        pacer.step(parts.len())?;
        self.take(largest.1)
    }

    /// The nodes to which any of the steps leads from the row.
    pub(super) fn image(
        &mut self,
        machine: &Machine,
        row: RowId,
        steps: &[(StepId, StateId)],
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        let (row, sizing) = (self.store.get(row), self.sizing);
        self.stepped += row.len() as u64;
        for &(step, _) in steps {
            let step = &machine[step];
            // Tests are Cypher expressions, which need the query's own large stack.
            let cost = step.plain().map_or(0, |_| row.len() * LOOKUP_COST);
            let threads = (shares(cost, self.threads), self.threads);
            gather(
                &mut self.bag,
                sizing,
                row.size(),
                threads,
                pacer,
                |range, bag, pacer| {
                    row.try_for_each_slice(range, |nodes| {
                        add_image(bag, sizing, step, nodes, pacer)
                    })
                },
            )?;
        }
        self.take(RowId::EMPTY)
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
        let mut add = |node| self.bag.add_nodes(&[node], self.sizing);
        let closers = match &machine[call].gate {
            Gate::Keys(sides) => {
                let closers = self.closers.entry(call).or_default();
                closers.fewer_than(row.len(), token, &sides[1], &machine.graph, pacer)?
            }
            _ => None,
        };
        match closers {
            Some(closers) => test_closers(closers, row, pacer, add)?,
            None => row.try_for_each_slice(0..row.size(), |nodes| {
                nodes.iter().try_for_each(|&node| {
                    machine[call].leave(token, node, pacer, |to, _, _| {
                        add(to);
                        Ok(())
                    })
                })
            })?,
        }
        let exits = self.take(RowId::EMPTY)?;
        self.exits.insert((ends, call, token), exits);
        Ok(exits)
    }
}

#[inline]
fn add_image(
    bag: &mut Bag,
    sizing: Sizing,
    step: &Step,
    nodes: &[u32],
    pacer: &mut Pacer,
) -> Result<()> {
    let Some(matrices) = step.plain() else {
        return nodes.iter().try_for_each(|&node| {
            step.for_each_run(node, pacer, |ends| bag.add_nodes(ends, sizing))
                .map(drop)
        });
    };
    for matrix in matrices {
        let mut work = nodes.len();
        accelerated(
            #[inline(always)]
            || {
                matrix.for_each_row(nodes, |_, ends| {
                    bag.add_nodes(ends, sizing);
                    work += ends.len();
                });
            },
        );
        pacer.step(work)?;
    }
    Ok(())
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
