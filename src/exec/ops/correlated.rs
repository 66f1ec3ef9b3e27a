//! Running a nested pipeline for each record of a batch.

use cfpq_store::error::Result;

use crate::exec::Context;
use crate::exec::batch::Batch;
use crate::exec::pipeline::Runner;
use crate::plan::Pipeline;

/// Passes the whole batch at once where the pipeline has a row number, and otherwise starts the
/// pipeline once for each record. Its operators live as long as it does.
pub(crate) struct Correlated<'q> {
    plan: &'q Pipeline,
    runner: Runner<'q>,
    /// The outer records, where they pass one by one.
    outer: Batch,
    /// How many of those have been started.
    started: usize,
    running: bool,
}

impl<'q> Correlated<'q> {
    pub(crate) fn new(plan: &'q Pipeline) -> Self {
        Self {
            plan,
            runner: Runner::new(plan),
            outer: Batch::default(),
            started: 0,
            running: false,
        }
    }

    pub(crate) fn start(&mut self, outer: &Batch) -> Result<()> {
        self.stop();
        let mut imported = outer.select(&self.plan.imports)?;
        match self.plan.row_number {
            Some(slot) => {
                imported.set(slot, (0..outer.len() as i64).collect::<Vec<_>>());
                self.runner.start(imported);
                self.running = true;
            }
            None => self.outer = imported,
        }
        Ok(())
    }

    pub(crate) fn stop(&mut self) {
        (self.outer, self.started, self.running) = (Batch::default(), 0, false);
    }

    /// Some records, and before them the outer record of each. Those never descend.
    pub(crate) fn next(&mut self, cx: &mut Context<'q>) -> Result<Option<(Vec<u32>, Batch)>> {
        loop {
            if self.running
                && let Some(batch) = self.runner.next(cx)?
            {
                let rows = match self.plan.row_number {
                    Some(slot) => {
                        let numbers = batch
                            .column(slot)?
                            .typed::<i64>()
                            .expect("row numbers stay unboxed");
                        (0..batch.len())
                            .map(|row| numbers.get(row) as u32)
                            .collect()
                    }
                    None => vec![self.started as u32 - 1; batch.len()],
                };
                return Ok(Some((rows, batch)));
            }
            self.running = self.started < self.outer.len();
            if !self.running {
                return Ok(None);
            }
            self.runner.start(self.outer.record(self.started));
            self.started += 1;
        }
    }

    /// Runs it for its writes.
    pub(crate) fn perform(&mut self, outer: &Batch, cx: &mut Context<'q>) -> Result<()> {
        self.start(outer)?;
        while self.next(cx)?.is_some() {}
        Ok(())
    }

    /// Says that nothing more is wanted for the outer record of the last output, `row`.
    pub(crate) fn skip_through(&mut self, row: u32) {
        match self.plan.row_number {
            Some(slot) => self.runner.skip_through(slot, row.into()),
            None => self.running = false,
        }
    }
}
