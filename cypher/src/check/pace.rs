//! Lets the caller stop a check.
//!
//! The checker searches and prints an expression again at each level above it, so those passes are
//! here, where they count as work.

use std::cell::Cell;
use std::fmt::{self, Write};

use crate::ast::Expr;
use crate::error::{Error, Result};

/// How much work is done between two questions to the caller.
const WORK_PER_CHECK: usize = 4096;

pub(super) struct Pace<'a> {
    proceed: &'a dyn Fn() -> bool,
    work: Cell<usize>,
}

impl<'a> Pace<'a> {
    pub(super) fn new(proceed: &'a dyn Fn() -> bool) -> Self {
        let work = Cell::new(0);
        Self { proceed, work }
    }

    /// Counts one part of the tree.
    pub(super) fn step(&self) -> Result<()> {
        self.work.set(self.work.get() + 1);
        if self.work.get().is_multiple_of(WORK_PER_CHECK) && !(self.proceed)() {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// Whether `test` holds for `expr` or for anything inside it.
    pub(super) fn contains(&self, expr: &Expr, test: fn(&Expr) -> bool) -> Result<bool> {
        let mut found = false;
        self.walk(expr, &mut |part| {
            found = found || test(part);
            !found
        })?;
        Ok(found)
    }

    /// The outermost aggregates in `expr`. Those of a subquery are its own.
    pub(super) fn aggregates<'e>(&self, expr: &'e Expr) -> Result<Vec<&'e Expr>> {
        let mut calls = Vec::new();
        self.walk(expr, &mut |part| {
            let is_call = part.is_aggregate();
            calls.extend(is_call.then_some(part));
            !is_call && !matches!(part, Expr::Exists(_) | Expr::Count(_) | Expr::Collect(_))
        })?;
        Ok(calls)
    }

    /// Visits `expr`, and its children if `enters` says so.
    fn walk<'e>(&self, expr: &'e Expr, enters: &mut dyn FnMut(&'e Expr) -> bool) -> Result<()> {
        self.step()?;
        if enters(expr) {
            expr.try_for_each_child(|child| self.walk(child, enters))?;
        }
        Ok(())
    }

    pub(super) fn print(&self, expr: &Expr) -> Result<String> {
        let mut printer = Printer(self, String::new());
        write!(printer, "{expr}").map_err(|_| Error::Interrupted)?;
        Ok(printer.1)
    }
}

struct Printer<'p>(&'p Pace<'p>, String);

impl Write for Printer<'_> {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        self.0.step().map_err(|_| fmt::Error)?;
        self.1.write_str(piece)
    }
}
