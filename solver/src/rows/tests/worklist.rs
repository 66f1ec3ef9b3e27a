//! The textbook algorithm for reachability in a recursive state machine, with nothing to speed it up.

use cfpq_store::guard::Guard;
use hashbrown::{HashMap, HashSet};

use crate::machine::{CallId, Machine, StateId};

/// A box, by its start state, and the node where it was entered.
type Entry = (StateId, u32);

#[derive(Default)]
struct Summary {
    ends: HashSet<u32>,
    /// Each with its call, its token, and the state in which it goes on.
    callers: Vec<(Entry, CallId, u64, StateId)>,
}

/// For each source its ends, ascending. `None` if that takes more than so many steps.
pub fn solve(machine: &Machine, sources: &[u32], mut steps: usize) -> Option<Vec<Vec<u32>>> {
    let guard = Guard::unlimited();
    let pacer = &mut guard.pacer();
    // That a run from an entry can be in a state at a node.
    let begin = |(state, node): Entry| ((state, node), state, node);
    let entries = sources.iter().map(|&source| (machine.start, source));
    let mut pending: Vec<_> = entries.clone().map(begin).collect();
    let (mut seen, mut summaries) = (HashSet::new(), HashMap::<Entry, Summary>::new());
    while let Some(fact @ (entry, state, node)) = pending.pop() {
        steps = steps.checked_sub(1)?;
        if !seen.insert(fact) {
            continue;
        }
        let mut returns = Vec::new();
        let own = summaries.entry(entry).or_default();
        if machine[state].is_final && own.ends.insert(node) {
            returns.extend(own.callers.iter().map(|&caller| (caller, node)));
        }
        for &(step, next) in &machine[state].steps {
            let taken = machine[step].for_each(node, pacer, |to, _, _| {
                pending.push((entry, next, to));
                Ok(())
            });
            taken.unwrap();
        }
        for &(call, next) in &machine[state].calls {
            let entered = machine[call].enter(node, pacer, |start, _, token, _| {
                let (callee, caller) = ((machine[call].callee, start), (entry, call, token, next));
                pending.push(begin(callee));
                let summary = summaries.entry(callee).or_default();
                summary.callers.push(caller);
                returns.extend(summary.ends.iter().map(|&end| (caller, end)));
                Ok(())
            });
            entered.unwrap();
        }
        steps = steps.checked_sub(returns.len())?;
        for ((caller, call, token, next), end) in returns {
            let left = machine[call].leave(token, end, pacer, |to, _, _| {
                pending.push((caller, next, to));
                Ok(())
            });
            left.unwrap();
        }
    }
    let sorted_ends = |entry| {
        let mut ends = Vec::from_iter(summaries[&entry].ends.iter().copied());
        ends.sort_unstable();
        ends
    };
    Some(entries.map(sorted_ends).collect())
}
