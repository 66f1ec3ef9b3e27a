//! How a helper's search keeps out of the way of the others in its team.

use crate::rows::state::Task;
use crate::rows::tuning::Tuning;

pub struct Detour {
    /// The search's place in the team. The lead has 0, and makes no detours.
    rank: u32,
    /// The positions of the open unknowns that another search had opened first.
    contested: Vec<u32>,
    max_contested: usize,
}

impl Detour {
    pub fn new(rank: u32, tuning: &Tuning) -> Self {
        Self {
            rank,
            contested: Vec::new(),
            max_contested: tuning.max_contested,
        }
    }

    /// Puts the tasks of an unknown that has just been opened in an order that no other rank has.
    /// Rank 1 begins at the other end, and higher ones in the middle, at the quarters, and so on.
    #[inline]
    pub fn reorder(&mut self, tasks: &mut [Task], position: u32, is_contested: bool) {
        if self.rank == 0 {
            return;
        }
        while (self.contested.pop_if(|closed| *closed >= position)).is_some() {}
        self.contested.extend(is_contested.then_some(position));
        let turn = u64::from((self.rank / 2).reverse_bits());
        tasks.rotate_left(((turn * tasks.len() as u64) >> 32) as usize);
        if self.rank % 2 == 1 {
            tasks.reverse();
        }
    }

    /// Whether it is in one large cycle with another search, which it would only solve a second time.
    #[inline]
    pub fn is_crowded(&self) -> bool {
        self.contested.len() > self.max_contested
    }

    pub fn clear(&mut self) {
        self.contested.clear();
    }
}
