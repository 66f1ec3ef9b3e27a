//! How a search keeps out of the way of the others in its team.

use super::Search;
use crate::machine::Machine;
use crate::rows::cycles::Cycles;
use crate::rows::equations::Task;

impl Search {
    /// Drops what a helper has left unfinished, so that it can begin on another source.
    pub(in crate::rows) fn abandon(&mut self, machine: &Machine) {
        self.cycles = Cycles::new(machine.bound);
        self.own.algebra.abandon();
        self.frames.clear();
        self.own.tasks.clear();
        self.own.parts.clear();
        self.contested.clear();
    }

    /// Has a helper take the tasks from `base` on in another order than the rest of its team.
    pub(super) fn diverge(&mut self, base: usize, position: u32, is_contested: bool) {
        while self
            .contested
            .pop_if(|closed| *closed >= position)
            .is_some()
        {}
        self.contested.extend(is_contested.then_some(position));
        let tasks = &mut self.own.tasks[base..];
        let turn = u64::from((self.rank / 2).reverse_bits());
        tasks.rotate_left(((turn * tasks.len() as u64) >> 32) as usize);
        if self.rank % 2 == 1 {
            tasks.reverse();
        }
    }

    /// Moves a task that another search has begun behind the top frame's others, by when it is
    /// probably done. Returns whether it did.
    #[inline(never)]
    pub(super) fn put_off(&mut self, task: Task) -> bool {
        let (Some(frame), tasks) = (self.frames.last_mut(), &mut self.own.tasks) else {
            return false;
        };
        let Some(other) = tasks.get_mut(frame.pressing) else {
            frame.pressing = usize::MAX;
            return false;
        };
        let other = std::mem::replace(other, task);
        tasks.push(other);
        frame.pressing += 1;
        true
    }
}
