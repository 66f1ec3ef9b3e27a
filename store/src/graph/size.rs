//! How much memory a snapshot holds.
//!
//! Each structure adds up its blocks, of which there is one for about a thousand ids. A part that
//! two snapshots share counts in full for both.

use super::{Graph, IdSet, Matrix};

/// The root of an index's tree, which even one entry takes.
const INDEX_ROOT: usize = 1024;

/// What an allocator gives for so many bytes.
pub(super) fn block_bytes(bytes: usize) -> usize {
    bytes.next_multiple_of(16)
}

/// The block of an `Arc<T>`.
pub(super) fn shared_bytes<T>() -> usize {
    block_bytes(2 * size_of::<usize>() + size_of::<T>())
}

pub(super) fn vector_bytes<T>(items: &Vec<T>) -> usize {
    block_bytes(items.capacity() * size_of::<T>())
}

impl Graph {
    /// Roughly the bytes that the snapshot holds.
    pub fn memory_estimate(&self) -> usize {
        // Most of the fields point at a block of about this size.
        let roots = size_of::<Self>() / size_of::<usize>() * shared_bytes::<IdSet>();
        let pair = |pair: &[Matrix; 2]| pair.iter().map(Matrix::bytes).sum();
        roots
            + self.path_pattern_bytes()
            + self.labels.bytes()
            + self.types.bytes()
            + self.keys.bytes()
            + self.nodes.bytes()
            + self.labelled.bytes_of_parts(IdSet::bytes)
            + self.node_properties.bytes()
            + self.edges.bytes()
            + self.ends.bytes()
            + self.matrices.bytes_of_parts(pair)
            + self.edge_properties.bytes()
            + self.schema.indexes.len() * INDEX_ROOT
            + self.schema.memory_estimate()
    }
}
