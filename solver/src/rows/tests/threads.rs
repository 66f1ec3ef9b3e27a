//! What becomes of a shared loop when a helper has taken a part of it.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;

use super::EAGER;
use crate::grammar::Grammar;
use crate::rows::state::{Memo, Workspace};
use crate::rows::threads::crew::{Crew, Worker};
use crate::{Form, Machine, Mechanism};

impl Worker for Workspace {
    fn new(machine: &Machine, memo: Arc<Memo>) -> Self {
        Self::new(machine, memo)
    }

    fn workspace(&mut self) -> &mut Workspace {
        self
    }
}

/// Shares a loop that adds one to each of so many items, and in which a helper ends each of its
/// blocks as `outcome` does. Other tests use the pool too, so it tries until it gets a helper.
fn share(len: usize, outcome: fn() -> Result<()>) -> Result<Vec<u32>> {
    let (guard, lead) = (Guard::unlimited(), thread::current().id());
    let machine = Machine::new(&Grammar::default(), &Graph::default(), Form::Fast, &guard)?;
    let mut own = Workspace::new(&machine, Arc::new(Memo::new(&machine, &EAGER)));
    loop {
        let (mut items, has_helped) = (vec![0; len], AtomicBool::new(false));
        let (job, pacer) = ((Mechanism::SharedTurns, 1000), &mut guard.pacer());
        own.effort.visits = 0;
        Crew::new(crate::Threads::for_tests(3)).share(
            &machine,
            job,
            &mut items,
            &mut own,
            pacer,
            |block, work, _| {
                block.iter_mut().for_each(|item| *item += 1);
                work.effort.visits += block.len() as u64;
                if thread::current().id() != lead {
                    has_helped.store(true, Relaxed);
                    return outcome();
                }
                // It gives a helper that is on its way the time to take a block.
                while block.len() < len && !has_helped.load(Relaxed) {
                    thread::yield_now();
                }
                Ok(())
            },
        )?;
        assert_eq!(own.effort.visits, len as u64);
        if has_helped.into_inner() {
            return Ok(items);
        }
        thread::yield_now();
    }
}

#[test]
fn every_item_is_done_once_and_counts_as_the_leads_effort() {
    for len in (2..20).chain([1000]) {
        assert_eq!(share(len, || Ok(())).unwrap(), vec![1; len]);
    }
}

#[test]
fn an_error_of_a_helper_fails_the_loop() {
    assert!(matches!(
        share(100, || Err(Error::Memory)),
        Err(Error::Memory)
    ));
}

/// It needs a helper more often than the pool has helpers.
#[test]
fn a_panic_of_a_helper_reaches_the_query_and_frees_the_helper() {
    for _ in 0..8 {
        let run = || share(100, || resume_unwind(Box::new("the helper's")));
        let panic = catch_unwind(AssertUnwindSafe(run)).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"the helper's"));
    }
}
