//! Finding, among the ends of a step from one node, those that *cover* others.
//!
//! Where a graph stores what could be inferred, as the closure of a hierarchy does, a step leads
//! from a node to its child and also to all that it leads to from that child. What follows from
//! those is then one unknown of the child's, and need not be united again.
//!
//! Nothing is assumed of the graph: each cover is checked. A cover has fewer edges than the node,
//! so no two stand in for each other. Where none are found, the looking is held to a small share
//! of the search.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::flat_copies;
use crate::bits::contains;
use crate::machine::{Machine, StateId, Step};
use crate::rows::sets::kernels::keep;
use crate::rows::state::{Task, Unknown, Workspace};
use crate::rows::tuning::{Mechanism, Tuning};

/// So many ends are sampled before all are looked at.
const SAMPLE: usize = 12;
/// A look reads about so many times the ends at most. Near misses could take quadratic time.
const MAX_PASSES: usize = 8;

const END: u8 = 1;
const COVERED: u8 = 2;

#[derive(Clone, Copy)]
struct Account {
    /// A look is due while this is not negative.
    credit: isize,
    /// The ends that were covered, less those that were not.
    balance: isize,
}

pub struct Covers {
    /// By step.
    accounts: Vec<Account>,
    /// By node. They are all clear between two looks.
    marks: Vec<u8>,
    /// Scratch: the ends that may have edges.
    inner: Vec<u32>,
    /// Scratch: those that may be covers, each with its degree in the upper half, ascending.
    candidates: Vec<u64>,
}

impl Covers {
    pub fn new(machine: &Machine, tuning: &Tuning) -> Self {
        let credit = -((machine.bound / tuning.nodes_per_cover_end) as isize);
        Self {
            accounts: vec![Account { credit, balance: 0 }; machine.steps.len()],
            marks: Vec::new(),
            inner: Vec::new(),
            candidates: Vec::new(),
        }
    }

    /// `ends` are those of a state's step, given by its index, from a node. If a look is due, this
    /// takes out the covered ones, and pushes tasks that stand for them.
    #[inline(always)]
    pub fn take_out(
        &mut self,
        work: &mut Workspace,
        machine: &Machine,
        (state, index, node): (StateId, usize, u32),
        ends: &mut Vec<u32>,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let Some(alone) = machine[state].alone[index] else {
            return Ok(());
        };
        let account = &mut self.accounts[machine[state].steps[index].0.0 as usize];
        account.credit += ends.len() as isize;
        let is_due = account.credit >= 0 && ends.len() >= work.memo.tuning.min_cover_ends;
        if !is_due || !work.memo.is_on(Mechanism::Covers) {
            return Ok(());
        }
        if alone != state && account.balance > 0 {
            // The node is probably a cover itself, so that this unknown is needed anyway.
            work.tasks.push(Task::Include(Unknown::at(node, alone)));
            ends.clear();
            return Ok(());
        }
        self.look(work, machine, alone, ends, pacer)
    }

    /// The state `alone` has the step and nothing else, so its unknown at a cover stands for all the
    /// ends that this covers.
    #[inline(never)]
    fn look(
        &mut self,
        work: &mut Workspace,
        machine: &Machine,
        alone: StateId,
        ends: &mut Vec<u32>,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let (id, before) = (machine[alone].steps[0].0, ends.len());
        let (price, reward) = (work.memo.tuning.cover_price, work.memo.tuning.cover_reward);
        if !may_have_cover(&machine[id], ends) {
            self.accounts[id.0 as usize].credit -= price * before.min(SAMPLE) as isize;
            return Ok(());
        }
        self.marks.resize(machine.bound, 0);
        pacer.step(self.reduce(&machine[id], ends, |cover| {
            work.memo.note(Mechanism::Covers);
            work.tasks.push(Task::Include(Unknown::at(cover, alone)));
        }))?;
        let covered = before - ends.len();
        let account = &mut self.accounts[id.0 as usize];
        account.credit += price * (reward * covered as isize - before as isize);
        account.balance += covered as isize - ends.len() as isize;
        work.effort.visits += covered as u64;
        flat_copies::note_lookups(work, machine, id, covered, pacer)
    }

    /// Calls `visit` with each cover among the `nodes`, and takes out those to which the step leads
    /// from one. Returns how many edges it has read.
    fn reduce(&mut self, step: &Step, nodes: &mut Vec<u32>, mut visit: impl FnMut(u32)) -> usize {
        let before = nodes.len();
        self.list_candidates(step, nodes);
        let (marks, mut read) = (&mut self.marks[..], before);
        nodes.iter().for_each(|&node| marks[node as usize] = END);
        for &candidate in self.candidates.iter().rev() {
            let node = candidate as u32;
            if marks[node as usize] & COVERED != 0 {
                continue;
            }
            let (mut fits, mut new) = (END, 0);
            step.for_each_row(
                &[node],
                #[inline(always)]
                |_, row| {
                    for &end in row {
                        fits &= marks[end as usize];
                        new += usize::from(marks[end as usize] == END);
                    }
                    read += row.len();
                },
            );
            if fits == END && new > 1 {
                step.for_each_row(
                    &[node],
                    #[inline(always)]
                    |_, row| {
                        row.iter()
                            .for_each(|&end| marks[end as usize] = END | COVERED)
                    },
                );
                visit(node);
            }
            if read > MAX_PASSES * before {
                break;
            }
        }
        // A repeat finds its mark cleared, and goes too.
        keep(nodes, |node| {
            std::mem::take(&mut marks[node as usize]) == END
        });
        read
    }

    fn list_candidates(&mut self, step: &Step, nodes: &[u32]) {
        self.inner.clear();
        self.inner.extend_from_slice(nodes);
        if let Some(occupied) = step.occupied_rows() {
            keep(&mut self.inner, |node| contains(occupied, node));
        }
        self.candidates.clear();
        let ranked =
            (self.inner.iter()).map(|&node| (step.degree(node) as u64) << 32 | u64::from(node));
        self.candidates.extend(ranked);
        let sizes = 2..nodes.len() as u64;
        keep(&mut self.candidates, |candidate| {
            sizes.contains(&(candidate >> 32))
        });
        self.candidates.sort_unstable();
    }
}

/// Whether the step leads from any of the first few nodes to another of them. It is a guess, and
/// takes them to be ascending, as they are from one matrix.
fn may_have_cover(step: &Step, nodes: &[u32]) -> bool {
    nodes.iter().take(SAMPLE).any(|&node| {
        let mut is_found = false;
        step.for_each_row(&[node], |_, row| {
            is_found |= row
                .first()
                .is_some_and(|end| nodes.binary_search(end).is_ok());
        });
        is_found
    })
}
