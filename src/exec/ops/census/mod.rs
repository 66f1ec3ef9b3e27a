//! `Count Matches`: counts the matches of a pattern in nested loops over the rows of the matrices,
//! with no record for any of them, on all idle threads.
//!
//! | part of the pattern | costs |
//! | --- | --- |
//! | a test of one node | one bit, as it is evaluated once for every node |
//! | equal properties of two nodes | one comparison, as each value is given a number |
//! | a last relationship whose node is only tested | one lookup, as each row is counted once |
//! | a relationship that closes a cycle at the root | one bit, as the root's row is marked |

mod search;
mod tables;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use parking_lot::Mutex;
use search::{Marks, Search};
use tables::Tables;

use super::records::transform;
use crate::exec::pipeline::BoxedOperator;
use crate::plan::{Census, Slot};

/// Once a batch has taken this long, other threads are offered the rest of it.
const WORTH_SHARING: Duration = Duration::from_micros(40);

pub(super) fn census(plan: &Census) -> BoxedOperator<'_> {
    let mut prepared: Option<(u64, Tables)> = None;
    let spare_marks = Mutex::new(Vec::<Marks>::new());
    transform(move |mut batch, cx| {
        let version = cx.store.version();
        let tables = match prepared.take().filter(|known| known.0 == version) {
            Some(known) => &prepared.insert(known).1,
            None => {
                spare_marks.lock().clear();
                &prepared.insert((version, Tables::new(plan, cx)?)).1
            }
        };
        let roots = batch.column(plan.root)?.nodes(batch.len())?;
        let (roots, graph, next) = (&roots[..], cx.graph(), AtomicUsize::new(0));
        let counts: Vec<_> = roots.iter().map(|_| AtomicU64::new(0)).collect();
        let work = |until: Option<Instant>, pacer: &mut Pacer| -> Result<()> {
            let marks = spare_marks.lock().pop();
            let marks = marks.map_or_else(|| Marks::new(tables, pacer.guard()), Ok)?;
            let mut search = Search::new(tables, graph, marks, pacer);
            // Few at a time, since one root may have most of the work.
            const SHARE: usize = 8;
            while until.is_none_or(|until| Instant::now() < until) {
                let first = next.fetch_add(SHARE, Relaxed);
                if first >= roots.len() {
                    break;
                }
                for row in first..roots.len().min(first + SHARE) {
                    counts[row].store(search.count(roots[row])?, Relaxed);
                }
            }
            spare_marks.lock().push(search.into_marks());
            Ok(())
        };
        work(Some(Instant::now() + WORTH_SHARING), &mut cx.guard.pacer())?;
        if next.load(Relaxed) < roots.len() {
            (cx.settings.threads).on_all_idle(cx.guard, |pacer| work(None, pacer))?;
        }
        let weights = Vec::from_iter(counts.into_iter().map(|count| count.into_inner() as i64));
        let matched =
            Vec::from_iter((0..batch.len() as u32).filter(|row| weights[*row as usize] > 0));
        batch.set(Slot::WEIGHT, weights);
        Ok(batch.keep(&matched))
    })
}
