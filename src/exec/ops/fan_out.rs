//! The common part of the operators that make any number of records of each that comes in.

use cfpq_store::error::Result;

use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch};
use crate::exec::pipeline::{Input, Operator};
use crate::plan::{Demand, Slot, Step};

/// What a turn is taken to cost, if it was too short to consult the guard itself.
const TURN_WORK: usize = 32;

/// One call's share of the work for an incoming record.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub row: usize,
    /// Whether it is the first for this record. An earlier record may have been left unfinished.
    pub first: bool,
    /// How many records may be made, at least 1.
    pub room: usize,
}

pub(crate) struct Emitted {
    pub count: usize,
    /// Whether the incoming record is finished. A long search may leave room and yet say no, so
    /// that what it has found can go on, and perhaps satisfy a `LIMIT`.
    pub done: bool,
}

impl Emitted {
    pub(crate) const NOTHING: Emitted = Emitted {
        count: 0,
        done: true,
    };
}

/// Makes the new columns.
pub(crate) trait Source<'q> {
    /// Reads what it needs of a new batch.
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()>;

    /// Makes records for one of that batch's, and holds their new values.
    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted>;

    /// Finishes records from `first` on in one tight loop, for as long as it finds that easy and
    /// the batch is not full. For each new record it appends the incoming one to `parents`, and
    /// `most` are enough for any. Returns the first record that it has left.
    fn emit_many(
        &mut self,
        first: usize,
        _most: usize,
        _parents: &mut Vec<u32>,
        _cx: &Context<'q>,
    ) -> usize {
        first
    }

    /// Moves the values that it holds into `output`.
    fn flush(&mut self, output: &mut Batch);

    /// See [`Operator::note`].
    fn note(&self) -> Option<String> {
        None
    }
}

pub(crate) struct FanOut<'q, S> {
    step: &'q Step,
    pub source: S,
    input: Batch,
    row: usize,
    /// Whether `row` has had a turn.
    begun: bool,
    /// For each record being made, the incoming one that it extends.
    parents: Vec<u32>,
}

impl<'q, S> FanOut<'q, S> {
    pub(crate) fn new(step: &'q Step, source: S) -> Self {
        Self {
            step,
            source,
            input: Batch::default(),
            row: 0,
            begun: false,
            parents: Vec::new(),
        }
    }
}

impl<'q, S: Source<'q>> Operator<'q> for FanOut<'q, S> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        if let Input::Batch(mut batch) = input {
            self.source.open(&batch, cx)?;
            batch.discard(&self.step.dead);
            (self.input, self.row, self.begun) = (batch, 0, false);
        }
        if self.row == self.input.len() {
            return Ok(None);
        }
        let only_first = self.step.demand == Demand::First;
        let mut pacer = cx.guard.pacer();
        self.parents.clear();
        while self.row < self.input.len() && self.parents.len() < BATCH_SIZE {
            let most = if only_first { 1 } else { BATCH_SIZE };
            if !self.begun {
                self.row = self.source.emit_many(self.row, most, &mut self.parents, cx);
                if self.row == self.input.len() || self.parents.len() >= BATCH_SIZE {
                    break;
                }
            }
            let room = most.min(BATCH_SIZE - self.parents.len());
            pacer.step(TURN_WORK)?;
            let first = !self.begun;
            let Emitted { count, done } = self.source.emit(
                Turn {
                    row: self.row,
                    first,
                    room,
                },
                cx,
            )?;
            self.parents
                .resize(self.parents.len() + count, self.row as u32);
            self.begun = !(done || only_first && count > 0);
            self.row += usize::from(!self.begun);
            // The rest of a long record goes alone, so that the columns it repeats are constants.
            if self.begun || !first {
                break;
            }
        }
        self.input.reserve(self.parents.len(), cx.guard)?;
        let mut output = self.input.gather(&self.parents);
        self.source.flush(&mut output);
        Ok(Some(output))
    }

    fn start(&mut self, _: &Batch) {
        (self.input, self.row) = (Batch::default(), 0);
    }

    fn skip_through(&mut self, slot: Slot, last: i64) {
        if self.row == self.input.len() {
            return;
        }
        if let Some(numbers) = self
            .input
            .column(slot)
            .ok()
            .and_then(|column| column.typed::<i64>())
        {
            while self.row < self.input.len() && numbers.get(self.row) <= last {
                (self.row, self.begun) = (self.row + 1, false);
            }
        }
    }

    fn note(&self) -> Option<String> {
        self.source.note()
    }
}

/// Takes a buffer's items, and leaves one of the same size for the next batch.
pub(crate) fn take<T>(buffer: &mut Vec<T>) -> Vec<T> {
    let next = if buffer.len() > BATCH_SIZE / 4 {
        BATCH_SIZE + BATCH_SIZE / 4
    } else {
        0
    };
    std::mem::replace(buffer, Vec::with_capacity(next))
}
