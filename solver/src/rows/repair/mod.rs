//! Bringing the memo of one snapshot to another, which differs from it in a few edges or nodes.
//!
//! It is *delete and rederive* (Gupta, Mumick and Subrahmanian, 1993), on whole rows:
//!
//! 1. The *damage* pass looks at the earlier snapshot. It finds, for each unknown, the ends that some
//!    run gets to by an edge that has gone. Those are *lost*, and are taken out of the rows.
//! 2. The *growth* pass looks at the later snapshot. It checks each row that has lost ends for other
//!    runs to them, and adds the ends to which the new edges lead.
//!
//! Both passes *spread* a set of ends from some unknowns to all that include them, and stop where a
//! row has those ends already. No record of who includes whom is needed, so a graph that never
//! changes pays nothing: readers are found by the transposed matrices and in the rows of callees.
//!
//! The memo need not have every unknown. The repair relies on one thing only, and keeps it true: if
//! a run from a finished unknown gets to a call, then the callee's unknown is finished too, or is
//! *shallow*, with no ends but those of its last steps.
//!
//! | file | job |
//! | --- | --- |
//! | `behind` | **spreading: begin here** |
//! | `ahead` | reading the right side of an equation from the memo |
//! | `pass` | what those two work on |
//! | `links` | the edges of steps and brackets, in either snapshot |
//! | `changes` | finding the moves that a write has touched |
//! | `routes` | the machine, backwards |
//! | `algebra` | unions and differences of rows |
//! | `toll` | the allowance of work |

mod ahead;
mod algebra;
mod behind;
mod changes;
mod links;
mod pass;
mod routes;
mod toll;

use cfpq_store::error::Result;
use cfpq_store::graph::{Drift, Excerpt};
use cfpq_store::guard::Guard;

use super::accelerators::count_cache::CountCache;
use super::state::Memo;
use crate::machine::{Gate, Machine};
use algebra::Algebra;
use changes::Changes;
use links::Links;
use pass::{Aim, Pass, Site, Suspect};
use routes::Routes;
use toll::Toll;

/// So many suspects are checked before what they have found is spread, which spares later ones.
const CHECKS_AT_ONCE: usize = 256;

/// Whether the rows of a machine can be repaired: each condition is about a fixed few edges, and none
/// about the two ends of a call.
pub fn suits(machine: &Machine) -> bool {
    (machine.calls.iter()).all(|call| !matches!(call.gate, Gate::Filter { .. }))
}

/// Makes `memo` and `counts`, which hold for the snapshot of `past`, hold for the machine's. Returns
/// how many unknowns it has looked at. After an error, which may only mean that the allowance has run
/// out, they hold for neither.
pub fn run(
    (memo, counts): (&Memo, &CountCache),
    machine: &Machine,
    (past, drift): (&Excerpt, &Drift),
    guard: &Guard,
) -> Result<usize> {
    let (bound, routes) = (machine.bound.max(past.bound()), Routes::new(machine));
    let site = Site {
        machine,
        memo,
        routes: &routes,
        bound,
    };
    let [gone, come] = Changes::of(drift, &machine.graph);
    let (algebra, tuning) = (&mut Algebra::new(memo, bound), &memo.tuning);
    let allowance = |share| tuning.least_repair + memo.effort() / share;
    let toll = &mut Toll::new(guard);

    toll.allow(allowance(tuning.damage_share));
    let before = Links::new(machine, past.graph(), Some(&gone));
    let mut damage = Pass::new(site, &before, Aim::Damage, algebra, toll);
    damage.begin(&gone)?;
    damage.spread_all()?;
    let suspects = damage.take_out_lost()?;
    let (mut sources, visits) = (damage.sources, damage.visits);

    toll.allow(allowance(tuning.growth_share));
    let after = Links::new(machine, &machine.graph, None);
    let mut growth = Pass::new(site, &after, Aim::Growth, algebra, toll);
    growth.suspects.extend(suspects);
    growth.begin(&come)?;
    growth.spread_all()?;
    while !growth.suspects.is_empty() {
        let due = growth.suspects.len().min(CHECKS_AT_ONCE);
        for Suspect { place, lost } in Vec::from_iter(growth.suspects.drain(..due)) {
            let found = growth.check(place, lost)?;
            growth.offer(found, [place]);
        }
        growth.spread_all()?;
    }

    sources.append(&mut growth.sources);
    for source in sources {
        let row = growth.exact_row((machine.start, source))?;
        counts.revise(source, row.map(|row| memo.rows.arena.len(row)));
    }
    Ok(visits + growth.visits)
}
