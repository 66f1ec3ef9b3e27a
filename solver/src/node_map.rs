//! A table by node whose cost follows its entries, not the graph.

use hashbrown::HashMap;

/// The table turns into an array once one key in this many has an entry.
const DENSITY: usize = 64;

/// Maps keys below a bound to numbers, where 0 stands for no entry.
#[derive(Clone, Debug, Default)]
pub struct NodeMap {
    dense: Vec<u32>,
    sparse: HashMap<u32, u32>,
}

impl NodeMap {
    #[inline]
    pub fn get(&self, key: u32) -> u32 {
        match self.dense.get(key as usize) {
            Some(&value) => value,
            None => self.get_sparse(key),
        }
    }

    #[inline(never)]
    fn get_sparse(&self, key: u32) -> u32 {
        self.sparse.get(&key).copied().unwrap_or(0)
    }

    /// `key` is below `bound`, which may grow from call to call.
    #[inline]
    pub fn slot(&mut self, key: u32, bound: usize) -> &mut u32 {
        if key as usize >= self.dense.len() {
            return self.sparse_slot(key, bound);
        }
        &mut self.dense[key as usize]
    }

    #[inline(never)]
    fn sparse_slot(&mut self, key: u32, bound: usize) -> &mut u32 {
        if self.dense.is_empty() && (self.sparse.len() + 1) * DENSITY < bound {
            return self.sparse.entry(key).or_default();
        }
        self.densify(bound);
        &mut self.dense[key as usize]
    }

    #[cold]
    fn densify(&mut self, bound: usize) {
        if self.dense.is_empty() {
            // Unlike a resize, this touches no page before it is used.
            self.dense = vec![0; bound];
        }
        self.dense.resize(bound, 0);
        for (key, value) in std::mem::take(&mut self.sparse) {
            self.dense[key as usize] = value;
        }
    }
}
