//! A vector index.
//!
//! Vectors lie in [cells](cell), each with the nearest of some centres, and a search reads the short
//! [codes](code) in the cells around its query. There is no training: a cell that outgrows the
//! square root of the index is split, and the cells take turns to be centred anew.
//!
//! A graph of neighbours, such as HNSW, would answer about as quickly. But each of its writes costs
//! a long search and changes dozens of scattered lists, all of which a snapshot would have to copy.

mod cell;
mod centres;
mod code;
mod kernels;
mod nearest;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use cell::{Cell, Member};
use kernels::squared_distance;
use nearest::Nearest;

use crate::error::Result;
use crate::pace::Pace;

pub const MAX_DIMENSION: usize = 1 << 16;

/// A search is exact while the vectors have no more elements than this, which takes about half a
/// millisecond. Each counts as having 32 more than it has.
const EXACT_ELEMENTS: usize = if cfg!(test) { 1 << 14 } else { 1 << 22 };

/// No smaller cell is split.
const SMALL_CELL: usize = if cfg!(test) { 32 } else { 256 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    Euclidean,
    Cosine,
}

#[derive(Clone, Debug)]
pub struct VectorIndex {
    dimension: usize,
    metric: Metric,
    /// An empty cell takes no members, and its place may be used again.
    cells: Arc<Vec<Arc<Cell>>>,
    /// The cell of each id.
    homes: imbl::OrdMap<u32, u32>,
    /// A cell that is due to be split.
    crowded: Option<usize>,
    /// The cell whose turn it is to be centred, and the changes since the last turn.
    turn: usize,
    changes: usize,
}

impl VectorIndex {
    /// The dimension is from 1 to [`MAX_DIMENSION`].
    pub fn new(dimension: usize, metric: Metric) -> Self {
        assert!((1..=MAX_DIMENSION).contains(&dimension));
        Self {
            dimension,
            metric,
            cells: Arc::default(),
            homes: imbl::OrdMap::new(),
            crowded: None,
            turn: 0,
            changes: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.homes.len()
    }

    /// Without the vectors themselves, which it shares with the caller.
    pub fn bytes(&self) -> usize {
        let padded = self.dimension.next_multiple_of(64);
        let member = size_of::<Member>() + size_of::<code::Factors>() + padded / 8;
        self.len() * (member + 32) + self.cells.len() * (size_of::<Cell>() + 4 * padded)
    }

    /// The cosine distance grows with the Euclidean one between vectors of length 1.
    fn scale(&self, vector: &[f32]) -> Option<f32> {
        let scale = match self.metric {
            Metric::Euclidean => 1.0,
            Metric::Cosine => {
                let square: f64 = vector.iter().map(|&x| f64::from(x).powi(2)).sum();
                square.sqrt().recip() as f32
            }
        };
        let is_finite = (vector.iter()).fold(scale.is_finite(), |all, x| all & x.is_finite());
        is_finite.then_some(scale)
    }

    /// Gives an id its vector, or takes it out. A vector of another length is left out, and so is
    /// one that has no distance to any other.
    pub fn set(&mut self, id: u32, vector: Option<Arc<[f32]>>, pace: &mut Pace) -> Result<()> {
        pace.step(16)?;
        if let Some(home) = self.homes.get(&id).copied() {
            self.homes.remove(&id);
            self.cell_mut(home as usize).remove(id);
            self.changes += 1;
        }
        if let Some(vector) = vector.filter(|vector| vector.len() == self.dimension)
            && let Some(scale) = self.scale(&vector)
        {
            let member = Member { id, scale, vector };
            let turned = member.rotated();
            let home = match self.nearest_cell(&turned, &[], pace)? {
                Some(home) => home,
                None => self.open(Cell::around(turned.clone()), &[]),
            };
            self.cell_mut(home).push(member, &turned);
            self.homes.insert(id, home as u32);
            self.changes += 1;
            if self.cells[home].len() > self.capacity().max(self.cells[home].unsplittable) {
                self.crowded = Some(home);
            }
        }
        Ok(())
    }

    /// Keeps searches quick, if it follows each [`Self::set`]. Now and then that is a cell's worth
    /// of work.
    pub fn tidy(&mut self, pace: &mut Pace) -> Result<()> {
        match self.crowded.take() {
            Some(crowded) => self.regroup(crowded, pace),
            None => self.take_turn(pace),
        }
    }

    /// At most `k` ids with their vectors, the nearest first. The query has the index's dimension.
    /// A greater `effort` finds more of the truly nearest, where the search is not exact.
    pub fn search(
        &self,
        query: &[f32],
        k: usize,
        effort: usize,
        pace: &mut Pace,
    ) -> Result<Vec<(u32, &[f32])>> {
        assert_eq!(query.len(), self.dimension);
        let scaled = match self.scale(query) {
            Some(scale) => query.iter().map(|x| x * scale).collect(),
            None => vec![0.0; query.len()],
        };
        let mut nearest = Nearest::new(scaled, k.min(self.len()), pace)?;
        if self.len() * (self.dimension + 32) <= EXACT_ELEMENTS || k >= self.len() / 4 {
            nearest.try_all(&self.cells, pace)?;
        } else {
            nearest.try_likely(&self.cells, effort.div_ceil(2), pace)?;
        }
        Ok(nearest.finish())
    }

    fn capacity(&self) -> usize {
        SMALL_CELL.max(2 * self.len().isqrt())
    }

    fn cell_mut(&mut self, at: usize) -> &mut Cell {
        Arc::make_mut(&mut Arc::make_mut(&mut self.cells)[at])
    }

    /// Of the cells that have members or are `fresh`.
    fn nearest_cell(
        &self,
        turned: &[f32],
        fresh: &[usize],
        pace: &mut Pace,
    ) -> Result<Option<usize>> {
        pace.step((self.cells.len() + 64) * turned.len() / 64)?;
        let open = (self.cells.iter().enumerate())
            .filter(|(at, cell)| cell.len() > 0 || fresh.contains(at));
        let squares = open.map(|(at, cell)| (at, squared_distance(turned, 1.0, &cell.centre)));
        Ok(squares
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|best| best.0))
    }

    /// Puts a cell in the place of an empty one that is not `fresh`, or else at the end.
    fn open(&mut self, cell: Cell, fresh: &[usize]) -> usize {
        let cells = Arc::make_mut(&mut self.cells);
        let free = (0..cells.len()).find(|at| cells[*at].len() == 0 && !fresh.contains(at));
        match free {
            Some(at) => cells[at] = Arc::new(cell),
            None => cells.push(Arc::new(cell)),
        }
        free.unwrap_or(cells.len() - 1)
    }

    /// Regroups one member for each change, a cell at a time. That moves the members for which a
    /// later centre is nearer, and follows vectors that drift.
    fn take_turn(&mut self, pace: &mut Pace) -> Result<()> {
        let Some(cell) = self.cells.get(self.turn) else {
            return Ok(());
        };
        if self.changes < cell.len().max(SMALL_CELL / 2) {
            return Ok(());
        }
        let at = self.turn;
        (self.turn, self.changes) = ((at + 1) % self.cells.len(), 0);
        self.regroup(at, pace)
    }

    /// Gives a cell a new centre, or two if it is full, or none if it is nearly empty. Then each of
    /// its members goes to the nearest centre of all.
    fn regroup(&mut self, at: usize, pace: &mut Pace) -> Result<()> {
        let old = self.cells[at].clone();
        let points = centres::sample(&old, pace)?;
        let is_full = old.len() > self.capacity();
        let halves = is_full.then(|| centres::halves(&points, pace));
        let centres = match halves.transpose()?.flatten() {
            Some(halves) => halves.into(),
            None if old.len() < self.capacity() / 16 && old.len() < self.len() => Vec::new(),
            None => Vec::from_iter(centres::mean(points.iter())),
        };
        Arc::make_mut(&mut self.cells)[at] = Arc::new(Cell::around(old.centre.to_vec()));
        let mut fresh = Vec::new();
        for centre in centres {
            fresh.push(self.open(Cell::around(centre), &fresh));
        }
        let mut points = (points.len() == old.len()).then_some(points.into_iter());
        for member in old.members() {
            let turned =
                (points.as_mut().and_then(Iterator::next)).unwrap_or_else(|| member.rotated());
            let home = self.nearest_cell(&turned, &fresh, pace)?.unwrap_or(at);
            self.cell_mut(home).push(member.clone(), &turned);
            if home != at {
                self.homes.insert(member.id, home as u32);
            }
        }
        for at in fresh.into_iter().filter(|_| is_full) {
            let cell = self.cell_mut(at);
            cell.unsplittable = cell.len() + cell.len() / 4;
        }
        Ok(())
    }
}
