//! `LOAD CSV`.

mod folder;
mod records;

use std::fs::File;
use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Pacer;
use cfpq_store::value::Value;
use foldhash::HashMap;

use super::fan_out::{Emitted, Source, Turn, take};
use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::exec::expr::evaluate;
use crate::plan;
use records::Records;

/// A batch ends early once its rows have taken so much of the file.
const BATCH_BYTES: usize = 4 << 20;

pub(super) struct LoadCsv<'q> {
    plan: &'q plan::LoadCsv,
    addresses: Column,
    table: Option<Table>,
    rows: Vec<Value>,
}

impl<'q> LoadCsv<'q> {
    pub(super) fn new(plan: &'q plan::LoadCsv) -> Self {
        Self {
            plan,
            addresses: Column::NULL,
            table: None,
            rows: Vec::new(),
        }
    }
}

impl<'q> Source<'q> for LoadCsv<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        self.addresses = evaluate(&self.plan.address, input, cx)?;
        Ok(())
    }

    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        let pacer = &mut cx.guard.pacer();
        let table = match self.table.take() {
            Some(table) if !turn.first => table,
            _ => {
                cx.guard.check()?;
                let Value::String(address) = self.addresses.value(turn.row) else {
                    return Err(Error::Invalid("URI to CSV must be a string".into()));
                };
                let file = folder::open(cx.import_folder, &address)?;
                Table::new(file, self.plan, pacer)?
            }
        };
        let table = self.table.insert(table);
        let (mut count, end) = (0, table.records.position() + BATCH_BYTES);
        while count < turn.room && table.records.position() < end {
            let Some(row) = table.next(pacer)? else {
                self.table = None;
                return Ok(Emitted { count, done: true });
            };
            self.rows.push(row);
            count += 1;
        }
        Ok(Emitted { count, done: false })
    }

    fn flush(&mut self, output: &mut Batch) {
        output.set(self.plan.row, take(&mut self.rows));
    }
}

struct Table {
    records: Records<File>,
    /// How many fields the first record has.
    width: Option<usize>,
    /// Each distinct title, with the last column that has it.
    titles: Option<Vec<(Arc<str>, usize)>>,
}

impl Table {
    fn new(file: File, plan: &plan::LoadCsv, pacer: &mut Pacer) -> Result<Self> {
        let mut table = Self {
            records: Records::new(file, plan.separator)?,
            width: None,
            titles: None,
        };
        if plan.has_headers {
            let missing = || Error::Invalid("Failed reading CSV header row".into());
            let header = table.records.next(pacer)?.ok_or_else(missing)?;
            table.width = Some(header.len());
            let columns = header.into_iter().enumerate();
            let titled = columns.filter_map(|(column, title)| match title {
                Value::String(title) => Some((title, column)),
                _ => None,
            });
            let mut titles = Vec::from_iter(HashMap::from_iter(titled));
            titles.sort_unstable_by_key(|title| title.1);
            table.titles = Some(titles);
        }
        Ok(table)
    }

    fn next(&mut self, pacer: &mut Pacer) -> Result<Option<Value>> {
        let Some(mut fields) = self.records.next(pacer)? else {
            return Ok(None);
        };
        let width = *self.width.get_or_insert(fields.len());
        if fields.len() != width {
            let hint = if width == 1 {
                ". Check FIELDTERMINATOR"
            } else {
                ""
            };
            return Err(Error::Invalid(format!(
                "CSV row of unexpected length: line {} has {} fields, and the first row {width}{hint}",
                self.records.line(),
                fields.len()
            )));
        }
        let Some(titles) = &self.titles else {
            return Ok(Some(Value::List(fields.into())));
        };
        let entry = |(title, column): &(Arc<str>, usize)| {
            let field = std::mem::take(&mut fields[*column]);
            (!field.is_null()).then(|| (title.clone(), field))
        };
        Ok(Some(Value::Map(titles.iter().filter_map(entry).collect())))
    }
}
