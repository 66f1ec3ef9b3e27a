//! Remembers which combinations of values some columns have had, for `DISTINCT`.

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Value};
use foldhash::HashMap;

use super::{Column, KeyTable, Typed};

/// So many prefixes share a table of words. The records of one prefix mostly come together, and
/// then work in one small table.
const PREFIXES_PER_TABLE: usize = 16;

/// A key that ends in a node takes one bit, in a word that it shares with the neighbouring ids.
/// Such keys come by the million, and so stay in the processor's cache.
#[derive(Default)]
pub(crate) struct KeySet {
    /// What comes before the node.
    prefixes: KeyTable,
    /// By the number of the prefix, and the node's id divided by 64.
    words: Vec<HashMap<(u32, u32), u64>>,
    others: KeyTable,
}

impl KeySet {
    /// Adds the keys of `len` records, and gives the records whose key was new, ascending.
    pub(crate) fn novel_rows(
        &mut self,
        columns: &[Column],
        len: usize,
        guard: &Guard,
    ) -> Result<Vec<u32>> {
        let Some((last, prefix)) = columns.split_last() else {
            return self.novel_others(columns, len, guard);
        };
        match (last.typed(), last) {
            (Some(nodes), _) => self.novel_nodes(prefix, nodes, len, guard),
            (_, Column::Values(values)) if values.iter().any(|v| matches!(v, Value::Node(_))) => {
                self.novel_mixed(columns, values, guard)
            }
            _ => self.novel_others(columns, len, guard),
        }
    }

    fn novel_nodes(
        &mut self,
        prefix: &[Column],
        nodes: Typed<NodeId>,
        len: usize,
        guard: &Guard,
    ) -> Result<Vec<u32>> {
        let prefixes = self.prefixes.intern(prefix, len, guard)?;
        let tables = self.prefixes.len().div_ceil(PREFIXES_PER_TABLE);
        self.words.resize_with(tables, HashMap::default);
        let mut novel = Vec::new();
        for (row, &prefix) in prefixes.iter().enumerate() {
            let words = &mut self.words[prefix as usize / PREFIXES_PER_TABLE];
            if words.len() == words.capacity() {
                guard.reserve(3 * words.len() * size_of::<((u32, u32), u64)>())?;
            }
            let NodeId(id) = nodes.get(row);
            let (word, bit) = (words.entry((prefix, id / 64)).or_default(), 1 << (id % 64));
            if std::mem::replace(word, *word | bit) & bit == 0 {
                novel.push(row as u32);
            }
        }
        Ok(novel)
    }

    fn novel_others(&mut self, columns: &[Column], len: usize, guard: &Guard) -> Result<Vec<u32>> {
        let mut next = self.others.len();
        let ids = self.others.intern(columns, len, guard)?;
        let is_novel = |row: &u32| {
            let novel = ids[*row as usize] as usize == next;
            next += usize::from(novel);
            novel
        };
        Ok((0..len as u32).filter(is_novel).collect())
    }

    /// `last` is the last column, of which only some values are nodes.
    fn novel_mixed(
        &mut self,
        columns: &[Column],
        last: &[Value],
        guard: &Guard,
    ) -> Result<Vec<u32>> {
        let is_node = |&row: &u32| matches!(last[row as usize], Value::Node(_));
        let (nodes, others): (Vec<_>, _) = (0..last.len() as u32).partition(is_node);
        let mut novel = Vec::new();
        for rows in [nodes, others] {
            let part = |column: &Column| {
                let values = rows.iter().map(|&row| column.value(row as usize));
                Column::from(values.collect::<Vec<_>>())
            };
            let part: Vec<_> = columns.iter().map(part).collect();
            let found = self.novel_rows(&part, rows.len(), guard)?;
            novel.extend(found.into_iter().map(|place| rows[place as usize]));
        }
        novel.sort_unstable();
        Ok(novel)
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use fastrand::Rng;

    use super::*;

    fn random_column(len: usize, rng: &mut Rng) -> Column {
        let kinds = rng.u8(1..4);
        let values = (0..len).map(|_| match (rng.u8(..kinds), rng.u32(..4) * 32) {
            (0, id) => Value::Node(NodeId(id)),
            (1, id) => Value::Int(id.into()),
            _ => Value::Null,
        });
        let values: Vec<_> = values.collect();
        match rng.u8(..3) {
            0 => Column::Constant(values[0].clone()),
            1 => Column::Values(Rc::new(values)),
            _ => values.into(),
        }
    }

    #[test]
    fn a_key_is_novel_once_however_its_columns_are_held() {
        let mut rng = Rng::with_seed(1);
        for round in 0..200 {
            let (mut set, mut seen) = (KeySet::default(), Vec::new());
            for len in [5, 1, 20, 20] {
                let columns: Vec<_> = (0..round % 4)
                    .map(|_| random_column(len, &mut rng))
                    .collect();
                let is_novel = |&row: &u32| {
                    let key: Vec<_> = columns.iter().map(|c| c.value(row as usize)).collect();
                    let novel = !seen.contains(&key);
                    seen.push(key);
                    novel
                };
                let expected: Vec<_> = (0..len as u32).filter(is_novel).collect();
                let found = set.novel_rows(&columns, len, &Guard::unlimited());
                assert_eq!(found.unwrap(), expected);
            }
        }
    }
}
