//! `UNWIND`.

use super::fan_out::{Emitted, Source, Turn, take};
use crate::error::Result;
use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::exec::expr::{call, evaluate, evaluate_all};
use crate::plan::{Expr, Slot};
use crate::value::Value;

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
}

impl<'q> Unwind<'q> {
    pub(super) fn new(list: &'q Expr, item: Slot) -> Self {
        Self {
            list,
            item,
            lists: Lists::Values(Column::NULL),
            given: 0,
            items: Vec::new(),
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
        let before = self.items.len();
        match &self.lists {
            Lists::Values(lists) => {
                let list = lists.at(turn.row);
                let items = match &*list {
                    Value::List(items) => items,
                    Value::Null => &[][..],
                    other => std::slice::from_ref(other),
                };
                self.items
                    .extend(items[self.given..].iter().take(turn.room).cloned());
            }
            Lists::Ranges(ranges) => {
                let [first, last, step] = ranges.each_ref().map(|ints| i128::from(ints[turn.row]));
                let ints =
                    (self.given..self.given + turn.room).map(|index| first + index as i128 * step);
                let within =
                    ints.take_while(|int| if step > 0 { *int <= last } else { *int >= last });
                self.items.extend(within.map(|int| Value::Int(int as i64)));
            }
        }
        let count = self.items.len() - before;
        self.given += count;
        Ok(Emitted {
            count,
            done: count < turn.room,
        })
    }

    fn flush(&mut self, output: &mut Batch) {
        output.set(self.item, take(&mut self.items));
    }
}
