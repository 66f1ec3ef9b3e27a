//! A table by node whose cost follows its entries, not the graph.

use hashbrown::HashMap;

/// The table turns into an array once one key in this many has an entry.
const DENSITY: usize = 64;

/// Maps keys below a bound to numbers, where 0 stands for no entry.
#[derive(Clone, Debug, Default)]
pub(crate) struct NodeMap {
    dense: Vec<u32>,
    sparse: HashMap<u32, u32>,
}

impl NodeMap {
    #[inline]
    pub(crate) fn get(&self, key: u32) -> u32 {
        match self.dense.get(key as usize) {
            Some(&value) => value,
            None => self.sparse.get(&key).copied().unwrap_or(0),
        }
    }

    /// `bound` is the same at each call.
    #[inline]
    pub(crate) fn slot(&mut self, key: u32, bound: usize) -> &mut u32 {
        if self.dense.is_empty() && (self.sparse.len() + 1) * DENSITY >= bound {
            self.densify(bound);
        }
        match self.dense.get_mut(key as usize) {
            Some(slot) => slot,
            None => self.sparse.entry(key).or_default(),
        }
    }

    #[cold]
    fn densify(&mut self, bound: usize) {
        self.dense = vec![0; bound];
        for (key, value) in std::mem::take(&mut self.sparse) {
            self.dense[key as usize] = value;
        }
    }
}
