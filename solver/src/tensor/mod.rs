//! The `tensor` engine: the Kronecker-product algorithm of Orachev et al. (2020), from chosen
//! sources. Like `matrix` it is a reference, not a fast path.
//!
//! Each step and each call of the machine is a *label*. A label has a matrix of its transitions
//! between states, and one of its edges between nodes. The sum of their Kronecker products is the
//! *product*: a graph whose vertices are the pairs of a state and a node. A round
//!
//! 1. adds to the product the edges that the round before has found;
//! 2. extends the product's transitive closure;
//! 3. reads from it where a box leads from its start to a final state, and so the edges of calls.
//!
//! Only those rows of the closure are computed that a source needs: one for each *root*, a box
//! started at a node. Likewise a condition is evaluated only at the nodes that a run gets to.
//!
//! The product has a row for each state and node, and every round costs a pass over it. There are
//! about as many rounds as calls and conditions follow each other in a walk.

mod labels;
#[cfg(test)]
mod tests;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::{Guard, Pacer};
use hashbrown::HashMap;
use labels::{Label, Labels};

use crate::boolean::{Boolean, make_room};
use crate::chunkwise::Chunkwise;
use crate::machine::{CallId, Machine, StateId};

/// A box, started at a node.
struct Root {
    /// The nodes at which it reaches a final state.
    ends: Vec<u32>,
    /// Each call that waits for them, with the node where it was made and its token.
    callers: Vec<(CallId, u32, u64)>,
}

struct Tensor {
    labels: Labels,
    /// The state q at the node v is the vertex `q * machine.bound + v`.
    product: Boolean,
    vertices: usize,
    roots: Vec<Root>,
    root_at: HashMap<u32, usize>,
    /// The roots before this one were finished by earlier chunks. The others have the rows of the
    /// closure, in order.
    first_open: usize,
    /// The row and the vertex of each root that the closure does not have yet.
    seeds: Vec<(u32, u32)>,
}

pub(crate) fn start(machine: &Machine, pacer: &mut Pacer) -> Result<Box<dyn Chunkwise>> {
    Ok(Box::new(Tensor::new(machine, pacer)?))
}

fn vertex(machine: &Machine, state: StateId, node: u32) -> u32 {
    state.0 * machine.bound as u32 + node
}

impl Chunkwise for Tensor {
    fn solve(&mut self, machine: &Machine, sources: &[u32], pacer: &mut Pacer) -> Result<()> {
        for &source in sources {
            self.root(vertex(machine, machine.start, source), pacer)?;
        }
        let mut closure = Boolean::from_pairs((0, self.vertices), &[], pacer.guard())?;
        while !self.seeds.is_empty() || self.labels.have_new_edges() {
            closure = self.round(machine, closure, pacer)?;
        }
        for root in &mut self.roots[self.first_open..] {
            pacer.step(1 + root.ends.len())?;
            root.ends.sort_unstable();
            root.ends.dedup();
            root.callers = Vec::new();
        }
        self.first_open = self.roots.len();
        Ok(())
    }

    fn ends(&self, machine: &Machine, source: u32) -> &[u32] {
        let root = self.root_at.get(&vertex(machine, machine.start, source));
        root.map_or(&[], |&root| &self.roots[root].ends)
    }
}

impl Tensor {
    fn new(machine: &Machine, pacer: &mut Pacer) -> Result<Self> {
        let labels = Labels::new(machine, pacer)?;
        let vertices = labels.vertices(machine);
        if vertices > u32::MAX as usize {
            return Err(Error::Limit(format!(
                "The engine tensor takes at most {} pairs of a state of the path pattern and a \
                 node, and this query has {vertices}. Choose another engine",
                u32::MAX
            )));
        }
        Ok(Self {
            labels,
            product: Boolean::from_pairs((vertices, vertices), &[], pacer.guard())?,
            vertices,
            roots: Vec::new(),
            root_at: HashMap::new(),
            first_open: 0,
            seeds: Vec::new(),
        })
    }

    /// The number of the root at a vertex. A new one gets its row in the next round.
    fn root(&mut self, vertex: u32, pacer: &mut Pacer) -> Result<usize> {
        pacer.step(8)?;
        make_room(&mut self.roots, 1, pacer.guard())?;
        Ok(*self.root_at.entry(vertex).or_insert_with(|| {
            let row = self.roots.len() - self.first_open;
            self.seeds.push((row as u32, vertex));
            self.roots.push(Root {
                ends: Vec::new(),
                callers: Vec::new(),
            });
            self.roots.len() - 1
        }))
    }

    /// Returns the closure of the product as the new edges have left it.
    fn round(&mut self, machine: &Machine, closure: Boolean, pacer: &mut Pacer) -> Result<Boolean> {
        let guard = pacer.guard();
        let rows = self.roots.len() - self.first_open;
        let mut closure = closure.with_rows(rows, guard)?;
        let mut front = self.extend_product(machine, &closure, guard)?;
        let seeds = std::mem::take(&mut self.seeds);
        front.include(
            &Boolean::from_pairs((rows, self.vertices), &seeds, guard)?,
            guard,
        )?;
        loop {
            front = front.without(&closure, guard)?;
            if !closure.include(&front, guard)? {
                return Ok(closure);
            }
            for row in 0..rows {
                for &vertex in front.row(row as u32) {
                    self.arrive(machine, self.first_open + row, vertex, pacer)?;
                }
            }
            front = front.times(&self.product, guard)?;
        }
    }

    /// Adds the new edges to the product, and returns where one of them leads from the closure.
    fn extend_product(
        &mut self,
        machine: &Machine,
        closure: &Boolean,
        guard: &Guard,
    ) -> Result<Boolean> {
        let added = self.labels.take_product(machine, guard)?;
        self.product.include(&added, guard)?;
        closure.times(&added, guard)
    }

    /// Acts on a new entry of the closure: the box of `root` has got to `vertex`.
    fn arrive(
        &mut self,
        machine: &Machine,
        root: usize,
        vertex: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let bound = machine.bound as u32;
        let (state, node) = (&machine[StateId(vertex / bound)], vertex % bound);
        pacer.step(1 + state.steps.len() + state.calls.len())?;
        if state.is_final {
            let root = &mut self.roots[root];
            make_room(&mut root.ends, 1, pacer.guard())?;
            root.ends.push(node);
            for &caller in &root.callers {
                self.labels.add_returns(machine, caller, node, pacer)?;
            }
        }
        for &(step, _) in &state.steps {
            if !machine[step].is_plain() && self.labels.is_first_ask(Label::Step(step), node) {
                self.labels.add_steps(machine, step, node, pacer)?;
            }
        }
        for &(call, _) in &state.calls {
            if self.labels.is_first_ask(Label::Call(call), node) {
                self.call(machine, call, node, pacer)?;
            }
        }
        Ok(())
    }

    /// Has a call from `node` get an edge for each end of its box, known or to come.
    fn call(
        &mut self,
        machine: &Machine,
        call: CallId,
        node: u32,
        pacer: &mut Pacer,
    ) -> Result<()> {
        machine[call].enter(node, pacer, |start, _, token, pacer| {
            let root = self.root(vertex(machine, machine[call].callee, start), pacer)?;
            let caller = (call, node, token);
            if root >= self.first_open {
                self.roots[root].callers.push(caller);
            }
            let mut ends = self.roots[root].ends.iter();
            ends.try_for_each(|&end| self.labels.add_returns(machine, caller, end, pacer))
        })?;
        Ok(())
    }
}
