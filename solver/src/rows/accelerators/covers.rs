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

use super::kernels::keep;
use crate::bits::contains;
use crate::machine::{Machine, Step, StepId};

/// Fewer ends than this are not worth a look.
const MIN_ENDS: usize = if cfg!(test) { 2 } else { 4 };
/// Looking at one end in vain must be earned by passing over this many. Tests always look.
const PRICE: isize = if cfg!(test) { 0 } else { 128 };
/// An end that is covered pays for looking at this many.
const REWARD: isize = 4;
/// The first look must also earn the marks, at one end for this many nodes.
const NODES_PER_END: usize = if cfg!(test) { usize::MAX } else { 256 };
/// So many ends are sampled before all are looked at.
const SAMPLE: usize = 12;
/// A look reads about so many times the ends at most. Near misses could take quadratic time.
const MAX_PASSES: usize = 8;

const END: u8 = 1;
const COVERED: u8 = 2;

#[derive(Clone, Copy)]
struct Account {
    credit: isize,
    /// The ends that were covered, less those that were not.
    balance: isize,
}

pub(super) struct Covers {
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
    pub(super) fn new(machine: &Machine) -> Self {
        let credit = -((machine.bound / NODES_PER_END) as isize);
        Self {
            accounts: vec![Account { credit, balance: 0 }; machine.steps.len()],
            marks: Vec::new(),
            inner: Vec::new(),
            candidates: Vec::new(),
        }
    }

    /// Notes that the step has so many `ends` at some node, and tells whether to look among them.
    #[inline(always)]
    pub(super) fn is_due(&mut self, step: StepId, ends: usize) -> bool {
        let credit = &mut self.accounts[step.0 as usize].credit;
        *credit += ends as isize;
        *credit >= 0 && ends >= MIN_ENDS
    }

    /// Whether most of the step's ends have been covered so far.
    pub(super) fn has_paid(&self, step: StepId) -> bool {
        self.accounts[step.0 as usize].balance > 0
    }

    /// `nodes` are the ends of a plain step from one node. Calls `visit` with each cover among
    /// them, and takes out the nodes to which the step leads from one.
    pub(super) fn reduce(
        &mut self,
        machine: &Machine,
        id: StepId,
        nodes: &mut Vec<u32>,
        pacer: &mut Pacer,
        mut visit: impl FnMut(u32),
    ) -> Result<()> {
        let (before, step) = (nodes.len(), &machine[id]);
        if !may_have_cover(step, nodes) {
            self.accounts[id.0 as usize].credit -= PRICE * before.min(SAMPLE) as isize;
            return Ok(());
        }
        self.marks.resize(machine.bound, 0);
        self.list_candidates(step, nodes);
        let (marks, mut work) = (&mut self.marks[..], before);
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
                    work += row.len();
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
            if work > MAX_PASSES * before {
                break;
            }
        }
        // A repeat finds its mark cleared, and goes too.
        keep(nodes, |node| {
            std::mem::take(&mut marks[node as usize]) == END
        });
        let gone = (before - nodes.len()) as isize;
        let account = &mut self.accounts[id.0 as usize];
        account.credit += PRICE * (REWARD * gone - before as isize);
        account.balance += gone - nodes.len() as isize;
        pacer.step(work)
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
