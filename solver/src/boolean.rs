//! Sparse Boolean matrices on sprs, for the engines that are written in linear algebra.
//!
//! A call of sprs can be neither stopped nor refused memory. So every operation here hands it a
//! slab of rows at a time, and consults the guard in between.

use std::ops::{Add, Range};

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::{Guard, Pacer};
use num_traits::Zero;
use sprs::{CsMatI, MulAcc};

/// The work in one slab, in entries. Only a single row, which cannot be cut, may come to more.
const SLAB: usize = 1 << 18;

/// The semiring of "or" and "and".
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Bit(bool);

impl Add for Bit {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 || other.0)
    }
}

impl Zero for Bit {
    fn zero() -> Self {
        Self(false)
    }

    fn is_zero(&self) -> bool {
        !self.0
    }
}

impl MulAcc for Bit {
    fn mul_acc(&mut self, a: &Self, b: &Self) {
        self.0 |= a.0 && b.0;
    }
}

type Sparse = CsMatI<Bit, u32, usize>;

/// The numbers of rows and of columns, each of which fits a `u32`.
pub(crate) type Shape = (usize, usize);

#[derive(Clone, Debug)]
pub(crate) struct Boolean(Sparse);

impl Boolean {
    /// Each pair is a row and a column. They may come in any order, and repeat.
    pub(crate) fn from_pairs(shape: Shape, pairs: &[(u32, u32)], guard: &Guard) -> Result<Self> {
        guard.reserve(size_of::<usize>() * shape.0 + size_of_val(pairs))?;
        guard.check()?;
        let pacer = &mut guard.pacer();
        let mut starts = vec![0; shape.0 + 1];
        for &(row, _) in pairs {
            pacer.step(1)?;
            starts[row as usize] += 1;
        }
        (0..shape.0).for_each(|row| starts[row + 1] += starts[row]);
        // Each row is filled from its end, which leaves `starts` true to its name.
        let mut columns = vec![0; pairs.len()];
        for &(row, column) in pairs.iter().rev() {
            pacer.step(1)?;
            starts[row as usize] -= 1;
            columns[starts[row as usize]] = column;
        }
        let mut kept = 0;
        for row in 0..shape.0 {
            let range = std::mem::replace(&mut starts[row], kept)..starts[row + 1];
            pacer.step(1 + range.len())?;
            columns[range.clone()].sort_unstable();
            for index in range {
                if kept == starts[row] || columns[kept - 1] != columns[index] {
                    columns[kept] = columns[index];
                    kept += 1;
                }
            }
        }
        starts[shape.0] = kept;
        columns.truncate(kept);
        Self::from_parts(shape, starts, columns)
    }

    fn from_parts(shape: Shape, starts: Vec<usize>, columns: Vec<u32>) -> Result<Self> {
        let bits = vec![Bit(true); columns.len()];
        CsMatI::try_new(shape, starts, columns, bits)
            .map(Self)
            .map_err(|(.., cause)| Error::Invalid(format!("Malformed matrix: {cause}")))
    }

    /// Stacks what `compute` gives for each slab of rows.
    fn from_slabs(
        shape: Shape,
        slabs: &[Range<usize>],
        guard: &Guard,
        compute: impl Fn(Range<usize>) -> Sparse,
    ) -> Result<Self> {
        guard.reserve(size_of::<usize>() * shape.0)?;
        if let [all] = slabs {
            return Ok(Self(compute(all.clone())));
        }
        let (mut starts, mut columns) = (Vec::with_capacity(shape.0 + 1), Vec::new());
        starts.push(0);
        for slab in slabs {
            guard.check()?;
            let part = compute(slab.clone());
            let ends = part.indptr().into_raw_storage()[1..].iter();
            starts.extend(ends.map(|end| columns.len() + end));
            make_room(&mut columns, part.nnz(), guard)?;
            columns.extend_from_slice(part.indices());
        }
        guard.reserve(columns.len())?;
        Self::from_parts(shape, starts, columns)
    }

    /// The number of entries.
    pub(crate) fn len(&self) -> usize {
        self.0.nnz()
    }

    pub(crate) fn row(&self, row: u32) -> &[u32] {
        &self.0.indices()[self.0.indptr().outer_inds_sz(row as usize)]
    }

    /// The column of each entry.
    pub(crate) fn columns(&self) -> &[u32] {
        self.0.indices()
    }

    /// Cuts the rows into runs whose costs come to at most `limit`, or that are one row.
    fn slabs(
        &self,
        limit: usize,
        pacer: &mut Pacer,
        cost_of: impl Fn(u32) -> usize,
    ) -> Result<Vec<Range<usize>>> {
        let (mut slabs, mut first, mut total) = (Vec::new(), 0, 0);
        for row in 0..self.0.rows() {
            let cost = 1 + cost_of(row as u32);
            pacer.step(cost)?;
            if total > 0 && total + cost > limit {
                slabs.push(first..row);
                (first, total) = (row, 0);
            }
            total += cost;
        }
        slabs.push(first..self.0.rows());
        Ok(slabs)
    }

    fn entrywise(&self, other: &Self, guard: &Guard, keep: fn(bool, bool) -> bool) -> Result<Self> {
        let cost = |row| self.row(row).len() + other.row(row).len();
        let slabs = self.slabs(SLAB, &mut guard.pacer(), cost)?;
        Self::from_slabs(self.0.shape(), &slabs, guard, |slab| {
            let (a, b) = (self.0.slice_outer(slab.clone()), other.0.slice_outer(slab));
            sprs::binop::csmat_binop(a, b, |a, b| Bit(keep(a.0, b.0)))
        })
    }

    /// Adds `other`, and returns whether that changed anything.
    pub(crate) fn include(&mut self, other: &Self, guard: &Guard) -> Result<bool> {
        let before = self.len();
        if other.len() > 0 {
            *self = self.entrywise(other, guard, |a, b| a || b)?;
        }
        Ok(self.len() > before)
    }

    pub(crate) fn times(&self, other: &Self, guard: &Guard) -> Result<Self> {
        let shape = (self.0.rows(), other.0.cols());
        // For each slab, sprs clears two bytes a column and sets aside an index for each entry.
        guard.reserve(2 * shape.1 + size_of_val(other.columns()))?;
        let cost = |row| {
            self.row(row)
                .iter()
                .map(|&middle| 1 + other.row(middle).len())
                .sum()
        };
        let slabs = self.slabs(SLAB.max(shape.1), &mut guard.pacer(), cost)?;
        Self::from_slabs(shape, &slabs, guard, |slab| {
            sprs::smmp::mul_csr_csr(self.0.slice_outer(slab), other.0.view())
        })
    }
    /// The entries that `other` lacks.
    pub(crate) fn without(&self, other: &Self, guard: &Guard) -> Result<Self> {
        self.entrywise(other, guard, |a, b| a && !b)
    }

    /// The same entries, with empty rows added to make it so many.
    pub(crate) fn with_rows(self, rows: usize, guard: &Guard) -> Result<Self> {
        let shape = (rows, self.0.cols());
        let (mut starts, columns, _) = self.0.into_raw_storage();
        make_room(&mut starts, rows, guard)?;
        starts.resize(rows + 1, columns.len());
        Self::from_parts(shape, starts, columns)
    }

    /// Appends the entries of the Kronecker product, in which each entry of `self` has become a copy
    /// of `other`. Its numbers of rows and columns must fit a `u32`.
    pub(crate) fn kronecker(
        &self,
        other: &Self,
        pairs: &mut Vec<(u32, u32)>,
        guard: &Guard,
    ) -> Result<()> {
        make_room(pairs, self.len().saturating_mul(other.len()), guard)?;
        // For each slab, sprs sets aside an offset for each column of the product.
        guard.reserve(size_of::<usize>() * self.0.cols() * other.0.cols())?;
        let pacer = &mut guard.pacer();
        for row in (0..self.0.rows()).filter(|&row| !self.row(row as u32).is_empty()) {
            let copies = self.row(row as u32).len();
            for slab in other.slabs(SLAB, pacer, |inner| copies * other.row(inner).len())? {
                guard.check()?;
                let first = (row * other.0.rows() + slab.start) as u32;
                // sprs takes this product only of numbers.
                let [a, b] = [self.0.slice_outer(row..row + 1), other.0.slice_outer(slab)]
                    .map(|factor| factor.map(|_| 1u8));
                let part = sprs::kronecker_product(a.view(), b.view());
                pairs.extend(part.iter().map(|(_, (row, column))| (first + row, column)));
            }
        }
        Ok(())
    }
}

/// Lets `items` take so many more, if the query has the memory for it.
pub(crate) fn make_room<T>(items: &mut Vec<T>, more: usize, guard: &Guard) -> Result<()> {
    if more > items.capacity() - items.len() {
        let more = more.max(items.len() / 2);
        guard.reserve(more.saturating_mul(size_of::<T>()))?;
        items.reserve_exact(more);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use fastrand::Rng;

    use super::*;

    type Pairs = BTreeSet<(u32, u32)>;

    fn random(rng: &mut Rng, shape: Shape, entries: usize) -> (Boolean, Pairs) {
        let pair = |_| (rng.u32(..shape.0 as u32), rng.u32(..shape.1 as u32));
        let pairs: Vec<_> = (0..entries).map(pair).collect();
        let matrix = Boolean::from_pairs(shape, &pairs, &Guard::unlimited()).unwrap();
        (matrix, pairs.into_iter().collect())
    }

    fn pairs(matrix: &Boolean) -> Pairs {
        matrix.0.iter().map(|(_, pair)| pair).collect()
    }

    /// Rows, columns and entries: a fraction of a slab, and several.
    const SIZES: [(usize, usize, usize); 2] = [(7, 5, 20), (3000, 2000, SLAB)];

    #[test]
    fn sums_and_products_are_right_in_one_slab_and_in_several() {
        let (guard, rng) = (&Guard::unlimited(), &mut Rng::with_seed(1));
        for (rows, columns, entries) in SIZES {
            let (mut a, in_a) = random(rng, (rows, columns), entries);
            let (b, in_b) = random(rng, (rows, columns), entries);
            let (c, in_c) = random(rng, (columns, 9), columns);
            assert!(pairs(&a) == in_a);
            let onwards = |&(row, middle): &(u32, u32)| {
                let ends = in_c.range((middle, 0)..(middle + 1, 0));
                ends.map(move |&(_, column)| (row, column))
            };
            assert!(pairs(&a.times(&c, guard).unwrap()) == in_a.iter().flat_map(onwards).collect());
            assert!(pairs(&a.without(&b, guard).unwrap()) == &in_a - &in_b);
            assert!(a.include(&b, guard).unwrap());
            assert!(pairs(&a) == &in_a | &in_b);
            assert!(!a.include(&b, guard).unwrap());
        }
    }

    #[test]
    fn a_kronecker_product_has_a_copy_for_each_entry() {
        let (guard, rng) = (&Guard::unlimited(), &mut Rng::with_seed(2));
        let in_a = [(0, 1), (0, 3), (2, 0)];
        let a = Boolean::from_pairs((3, 4), &in_a, guard).unwrap();
        for (rows, columns, entries) in SIZES {
            let (b, in_b) = random(rng, (rows, columns), entries);
            let copy = |(i, j): (u32, u32)| {
                let (top, left) = (i * rows as u32, j * columns as u32);
                in_b.iter().map(move |(k, l)| (top + k, left + l))
            };
            let mut expected: Vec<_> = in_a.into_iter().flat_map(copy).collect();
            expected.sort_unstable();
            let mut found = Vec::new();
            a.kronecker(&b, &mut found, guard).unwrap();
            assert!(found == expected);
        }
    }

    #[test]
    fn the_guard_stops_a_product_that_is_far_larger_than_its_factors() {
        const SIDE: u32 = 100_000;
        let unlimited = &Guard::unlimited();
        let down: Vec<_> = (0..SIDE).map(|index| (index, 0)).collect();
        let across: Vec<_> = (0..SIDE).map(|index| (0, index)).collect();
        let column = Boolean::from_pairs((SIDE as usize, 1), &down, unlimited).unwrap();
        let row = Boolean::from_pairs((1, SIDE as usize), &across, unlimited).unwrap();
        let (small, cancelled) = (Guard::new(None, Some(4 << 20)), Guard::unlimited());
        cancelled.cancel();
        assert_eq!(column.times(&row, &small).err(), Some(Error::Memory));
        assert_eq!(column.times(&row, &cancelled).err(), Some(Error::Cancelled));
        assert_eq!(
            column.kronecker(&row, &mut Vec::new(), &small),
            Err(Error::Memory)
        );
    }
}
