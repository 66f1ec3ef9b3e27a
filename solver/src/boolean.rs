//! Square Boolean matrices on sprs, whose operations consult the guard.

use std::ops::Add;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;
use num_traits::Zero;
use sprs::{CsMatI, CsMatViewI, MulAcc};

/// A product is taken in slabs of rows, each of about this many multiplications.
const SLAB: usize = 1 << 21;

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

#[derive(Clone, Debug)]
pub(crate) struct Boolean(CsMatI<Bit, u32, usize>);

impl Boolean {
    pub(crate) fn from_pairs(
        size: usize,
        mut pairs: Vec<(u32, u32)>,
        guard: &Guard,
    ) -> Result<Self> {
        guard.reserve(size * size_of::<usize>())?;
        guard.check()?;
        pairs.sort_unstable();
        pairs.dedup();
        let mut starts = vec![0; size + 1];
        pairs
            .iter()
            .for_each(|&(row, _)| starts[row as usize + 1] += 1);
        (0..size).for_each(|row| starts[row + 1] += starts[row]);
        Self::from_parts(
            starts,
            pairs.into_iter().map(|(_, column)| column).collect(),
        )
    }

    fn from_parts(starts: Vec<usize>, columns: Vec<u32>) -> Result<Self> {
        let (size, bits) = (starts.len() - 1, vec![Bit(true); columns.len()]);
        CsMatI::try_new((size, size), starts, columns, bits)
            .map(Self)
            .map_err(|(.., cause)| Error::Invalid(format!("Malformed matrix: {cause}")))
    }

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

    /// Adds `other`, and returns whether that changed anything.
    pub(crate) fn include(&mut self, other: &Self, guard: &Guard) -> Result<bool> {
        let before = self.len();
        if other.len() > 0 {
            guard.reserve((before + other.len()) * (size_of::<u32>() + size_of::<Bit>()))?;
            self.0 = sprs::binop::csmat_binop(self.0.view(), other.0.view(), |&a, &b| a + b);
            guard.check()?;
        }
        Ok(self.len() > before)
    }

    pub(crate) fn times(&self, other: &Self, guard: &Guard) -> Result<Self> {
        let size = self.0.rows();
        let (mut starts, mut columns) = (vec![0], Vec::new());
        let (mut first, mut cost) = (0, 0);
        for row in 0..size {
            let middles = self.row(row as u32).iter();
            cost += middles
                .map(|&middle| other.row(middle).len())
                .sum::<usize>();
            if cost >= SLAB.max(size) || row + 1 == size {
                guard.check()?;
                let slab: CsMatViewI<Bit, u32, usize> = self.0.slice_outer(first..row + 1);
                let product: CsMatI<Bit, u32, usize> =
                    sprs::smmp::mul_csr_csr(slab, other.0.view());
                for row in product.outer_iterator() {
                    columns.extend_from_slice(row.indices());
                    starts.push(columns.len());
                }
                (first, cost) = (row + 1, 0);
            }
        }
        Self::from_parts(starts, columns)
    }
}
