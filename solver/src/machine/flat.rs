//! A copy of a matrix for a query that reads much of it.
//!
//! A matrix is made to be changed cheaply, and finding a row in it takes some dependent loads. Here
//! it takes one, or two for a row of several entries, so the misses of many lookups overlap.

use cfpq_store::error::Result;
use cfpq_store::graph::Matrix;
use cfpq_store::guard::Pacer;

const LIST: u32 = 1 << 31;

pub(super) struct Flat {
    /// By row: its one column or, with [`LIST`] set, its place in `lists`.
    heads: Vec<u32>,
    /// For each row its length, and then its columns. The first is the empty row.
    lists: Vec<u32>,
}

impl Flat {
    /// The most that a copy holds, in numbers. `None` if its places would not fit in one.
    pub(super) fn size(matrix: &Matrix, bound: usize) -> Option<usize> {
        let lists = 1 + matrix.len() + matrix.len() / 2;
        (lists < LIST as usize).then_some(bound + lists)
    }

    pub(super) fn new(matrix: &Matrix, bound: usize, pacer: &mut Pacer) -> Result<Self> {
        let mut heads = vec![LIST; bound];
        let mut lists = Vec::with_capacity(1 + matrix.len() + matrix.len() / 2);
        lists.push(0);
        matrix.for_each_run(
            |entries| pacer.step(entries),
            #[inline(always)]
            |row, nodes| {
                let head = &mut heads[row as usize];
                let list = match (*head, nodes) {
                    (LIST, &[only]) => return *head = only,
                    // The row began in the block before, so its list is the last.
                    (begun, _) if begun > LIST => (begun - LIST) as usize,
                    (begun, _) => {
                        let list = lists.len();
                        lists.push(0);
                        lists.extend((begun < LIST).then_some(begun));
                        list
                    }
                };
                lists.extend_from_slice(nodes);
                lists[list] = (lists.len() - list - 1) as u32;
                *head = LIST + list as u32;
            },
        )?;
        lists.shrink_to_fit();
        Ok(Self { heads, lists })
    }

    /// As [`Self::size`], for one copy of several matrices.
    pub(super) fn size_of_sum(matrices: &[Matrix], bound: usize) -> Option<usize> {
        let lists = 1 + 2 * matrices.iter().map(Matrix::len).sum::<usize>();
        (lists < LIST as usize).then_some(2 * bound + lists)
    }

    pub(super) fn of_sum(matrices: &[Matrix], bound: usize, pacer: &mut Pacer) -> Result<Self> {
        // By row, the columns that are not in its list yet.
        let mut missing = vec![0; bound];
        for matrix in matrices {
            let count = |row, nodes: &[u32]| missing[row as usize] += nodes.len() as u32;
            matrix.for_each_run(|entries| pacer.step(entries), count)?;
        }
        let (mut heads, mut lists) = (vec![LIST; bound], vec![0]);
        for (head, &len) in heads.iter_mut().zip(&missing).filter(|row| *row.1 > 0) {
            pacer.step(len as usize)?;
            *head += lists.len() as u32;
            lists.resize(lists.len() + 1 + len as usize, len);
        }
        for matrix in matrices {
            let fill = |row, nodes: &[u32]| {
                let (list, left) = (
                    (heads[row as usize] - LIST) as usize,
                    &mut missing[row as usize],
                );
                let len = lists[list] as usize;
                let columns = &mut lists[list + 1..][..len];
                *left -= nodes.len() as u32;
                columns[*left as usize..][..nodes.len()].copy_from_slice(nodes);
                if *left == 0 {
                    columns.sort_unstable();
                }
            };
            matrix.for_each_run(|entries| pacer.step(entries), fill)?;
        }
        Ok(Self { heads, lists })
    }

    #[inline(always)]
    pub(super) fn head(&self, node: u32) -> &u32 {
        &self.heads[node as usize]
    }

    /// Where the list of a row of several entries begins.
    #[inline(always)]
    pub(super) fn list(&self, node: u32) -> &u32 {
        &self.lists[self.head(node).saturating_sub(LIST) as usize]
    }

    #[inline(always)]
    pub(super) fn row(&self, node: u32) -> &[u32] {
        let head = self.head(node);
        match head.checked_sub(LIST) {
            None => std::slice::from_ref(head),
            Some(list) => &self.lists[list as usize + 1..][..self.lists[list as usize] as usize],
        }
    }
}

#[cfg(test)]
mod tests {
    use cfpq_store::graph::{Direction, Graph, Transaction};
    use cfpq_store::guard::Guard;
    use cfpq_store::value::NodeId;

    use super::*;

    #[test]
    fn a_copy_has_the_rows_of_a_tree_with_hubs_in_both_directions() {
        const NODES: u32 = 12_000;
        let (guard, mut rng) = (Guard::unlimited(), fastrand::Rng::with_seed(1));
        let mut transaction = Transaction::new(Graph::default());
        let kind = transaction.add_type_name("parent");
        (0..NODES).for_each(|_| _ = transaction.create_node().unwrap());
        for child in (1..NODES).chain([5000, 5000, 7000]).map(NodeId) {
            let parent = if rng.bool() { 9 } else { rng.u32(..child.0) };
            (transaction.create_edge(child, NodeId(parent), kind)).unwrap();
        }
        let graph = transaction.finish(&guard).unwrap().unwrap().graph;
        for direction in [Direction::Outgoing, Direction::Incoming] {
            let matrix = graph.matrix(kind, direction);
            let flat = Flat::new(matrix, NODES as usize, &mut guard.pacer()).unwrap();
            for node in 0..NODES {
                let row = matrix.row(NodeId(node)).flat_map(|run| run.nodes);
                assert!(row.eq(flat.row(node)), "node {node}");
            }
        }
        let both =
            [Direction::Outgoing, Direction::Incoming].map(|way| graph.matrix(kind, way).clone());
        let flat = Flat::of_sum(&both, NODES as usize, &mut guard.pacer()).unwrap();
        for node in 0..NODES {
            let runs = both.iter().flat_map(|matrix| matrix.row(NodeId(node)));
            let mut row: Vec<u32> = runs.flat_map(|run| run.nodes).copied().collect();
            row.sort_unstable();
            assert_eq!(row, flat.row(node), "node {node}");
        }
    }
}
