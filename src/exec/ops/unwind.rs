//! `UNWIND`.

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use super::fan_out::{Emitted, Source, Turn, take};
use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::exec::expr::{call, evaluate, evaluate_all};
use crate::plan::{Expr, Slot};

enum Lists {
    Values(Column),
    /// The first, the last and the step of `range`, whose list is never built.
    Ranges([Vec<i64>; 3]),
}

pub(super) struct Unwind<'q> {
    list: &'q Expr,
    item: Slot,
    lists: Lists,
    /// How many items of the current list are given.
    given: usize,
    items: Vec<Value>,
    /// In place of `items`, for ranges.
    ints: Vec<i64>,
}

impl<'q> Unwind<'q> {
    pub(super) fn new(list: &'q Expr, item: Slot) -> Self {
        Self {
            list,
            item,
            lists: Lists::Values(Column::NULL),
            given: 0,
            items: Vec::new(),
            ints: Vec::new(),
        }
    }
}

/// The arguments of `range`, if there is nothing in them for that function to object to.
fn ranges(arguments: &[Column], len: usize) -> Option<[Vec<i64>; 3]> {
    let ints = |column: &Column| {
        column
            .typed()
            .map(|ints| (0..len).map(|row| ints.get(row)).collect())
    };
    let steps: Vec<i64> = arguments.get(2).map_or_else(|| Some(vec![1; len]), ints)?;
    (!steps.contains(&0)).then_some([ints(&arguments[0])?, ints(&arguments[1])?, steps])
}

impl<'q> Source<'q> for Unwind<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        let Expr::Call {
            name: name @ "range",
            arguments,
            ..
        } = self.list
        else {
            self.lists = Lists::Values(evaluate(self.list, input, cx)?);
            return Ok(());
        };
        let arguments = evaluate_all(arguments, input, cx)?;
        self.lists = match ranges(&arguments, input.len()) {
            Some(ranges) => Lists::Ranges(ranges),
            None => Lists::Values(call(name, &arguments, input.len(), cx)?),
        };
        Ok(())
    }

    fn emit(&mut self, turn: Turn, _: &mut Context<'q>) -> Result<Emitted> {
        if turn.first {
            self.given = 0;
        }
        let count = match &self.lists {
            Lists::Values(lists) => {
                let list = lists.at(turn.row);
                let items = match &*list {
                    Value::List(items) => &items[self.given..],
                    Value::Null => &[],
                    other => &std::slice::from_ref(other)[self.given..],
                };
                self.items.extend(items.iter().take(turn.room).cloned());
                items.len().min(turn.room)
            }
            Lists::Ranges(ranges) => {
                let [first, last, step] = ranges.each_ref().map(|ints| i128::from(ints[turn.row]));
                let next = first + self.given as i128 * step;
                let count = ((last - next + step) / step).clamp(0, turn.room as i128) as i64;
                let item = |index: i64| (next as i64).wrapping_add(index.wrapping_mul(step as i64));
                self.ints.extend((0..count).map(item));
                count as usize
            }
        };
        self.given += count;
        Ok(Emitted {
            count,
            done: count < turn.room,
        })
    }

    fn flush(&mut self, output: &mut Batch) {
        match self.lists {
            Lists::Values(_) => output.set(self.item, take(&mut self.items)),
            Lists::Ranges(_) => output.set(self.item, take(&mut self.ints)),
        }
    }
}
