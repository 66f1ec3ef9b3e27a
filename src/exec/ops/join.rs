//! The hash join.

use cfpq_store::error::Result;

use super::fan_out::{Emitted, Source, Turn};
use crate::exec::Context;
use crate::exec::batch::{Batch, Column, KeyTable};
use crate::exec::expr::evaluate_all;
use crate::exec::pipeline::Runner;
use crate::plan;

/// Ends a chain of records.
const NONE: u32 = u32::MAX;

/// The records of the build side, chained by key in their own order.
#[derive(Default)]
struct Table {
    records: Batch,
    keys: KeyTable,
    /// By key.
    first: Vec<u32>,
    /// By record.
    next: Vec<u32>,
}

pub(super) struct Join<'q> {
    plan: &'q plan::Join,
    table: Table,
    /// The version of the graph that the table was built from.
    version: Option<u64>,
    probes: Vec<Column>,
    hashes: Vec<u32>,
    /// The next record of the table for the current probe.
    cursor: u32,
    joined: Vec<u32>,
}

impl<'q> Join<'q> {
    pub(super) fn new(plan: &'q plan::Join) -> Self {
        Self {
            plan,
            table: Table::default(),
            version: None,
            probes: Vec::new(),
            hashes: Vec::new(),
            cursor: NONE,
            joined: Vec::new(),
        }
    }

    fn build(&self, cx: &mut Context<'q>) -> Result<Table> {
        let mut runner = Runner::new(&self.plan.build);
        runner.start(Batch::new(1));
        let (mut keys, mut batches, mut next) = (KeyTable::default(), Vec::new(), Vec::new());
        while let Some(batch) = runner.next(cx)? {
            let columns = evaluate_all(self.plan.keys.iter().map(|key| &key.0), &batch, cx)?;
            next.extend(keys.intern(&columns, batch.len(), cx.guard)?);
            batches.push(batch);
        }
        let records = Batch::concat(batches, cx.guard)?;
        // Each record's key gives way to its successor.
        let mut first = vec![NONE; keys.len()];
        for (record, entry) in next.iter_mut().enumerate().rev() {
            *entry = std::mem::replace(&mut first[*entry as usize], record as u32);
        }
        Ok(Table {
            records,
            keys,
            first,
            next,
        })
    }
}

impl<'q> Source<'q> for Join<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        if self.version != Some(cx.store.version()) {
            self.table = self.build(cx)?;
            self.version = Some(cx.store.version());
        }
        if self.table.records.len() > 0 {
            self.probes = evaluate_all(self.plan.keys.iter().map(|key| &key.1), input, cx)?;
            self.hashes = self
                .table
                .keys
                .hashes(&self.probes, input.len(), cx.guard)?;
        }
        Ok(())
    }

    fn emit(&mut self, turn: Turn, _: &mut Context<'q>) -> Result<Emitted> {
        if self.table.records.len() == 0 {
            return Ok(Emitted::NOTHING);
        }
        if turn.first {
            // The table takes null for null and NaN for NaN, which `=` does not.
            let mut values = self.probes.iter().map(|column| column.at(turn.row));
            let comparable = values.all(|value| value.equals(&value) == Some(true));
            let key = self
                .table
                .keys
                .find(self.hashes[turn.row], &self.probes, turn.row)
                .filter(|_| comparable);
            self.cursor = key.map_or(NONE, |key| self.table.first[key as usize]);
        }
        let mut count = 0;
        while self.cursor != NONE && count < turn.room {
            self.joined.push(self.cursor);
            self.cursor = self.table.next[self.cursor as usize];
            count += 1;
        }
        Ok(Emitted {
            count,
            done: self.cursor == NONE,
        })
    }

    fn flush(&mut self, output: &mut Batch) {
        output.merge(self.table.records.permute(&self.joined));
        self.joined.clear();
    }
}
