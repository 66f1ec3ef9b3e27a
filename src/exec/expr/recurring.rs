//! The properties of the columns of nodes that an operator emits again and again.

use std::rc::Rc;

use cfpq_store::graph::KeyId;
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Value};
use foldhash::HashMap;

use crate::exec::batch::Column;

/// The most bytes that are kept, and the greatest share of the query's memory.
const MAX_BYTES: usize = 64 << 20;
const MAX_SHARE: usize = 32;

type Nodes = Rc<Vec<NodeId>>;
type Properties = Vec<(KeyId, Column)>;

/// It serves only until the query writes.
#[derive(Default)]
pub(in crate::exec) struct Recurring {
    /// By address. Each column is held, so that no other gets that.
    columns: HashMap<*const Vec<NodeId>, (Nodes, Properties)>,
    bytes: usize,
}

impl Recurring {
    /// Counts `bytes` as kept, if there is room for them.
    pub(in crate::exec) fn admits(&mut self, bytes: usize, guard: &Guard) -> bool {
        let fits = self.bytes + bytes <= MAX_BYTES.min(guard.capacity() / MAX_SHARE);
        self.bytes += if fits { bytes } else { 0 };
        fits
    }

    pub(in crate::exec) fn add(&mut self, nodes: Vec<NodeId>) -> Nodes {
        let nodes = Rc::new(nodes);
        (self.columns).insert(Rc::as_ptr(&nodes), (nodes.clone(), Vec::new()));
        nodes
    }

    pub(super) fn recall(&self, nodes: &Nodes, key: KeyId) -> Option<Column> {
        let (_, known) = self.columns.get(&Rc::as_ptr(nodes))?;
        (known.iter().find(|entry| entry.0 == key)).map(|entry| entry.1.clone())
    }

    pub(super) fn offer(&mut self, nodes: &Nodes, key: KeyId, values: &Column, guard: &Guard) {
        let each = match values {
            Column::Values(_) => size_of::<Value>(),
            _ => size_of::<i64>(),
        };
        let address = Rc::as_ptr(nodes);
        if self.columns.contains_key(&address)
            && self.admits(each * nodes.len(), guard)
            && let Some((_, known)) = self.columns.get_mut(&address)
        {
            known.push((key, values.clone()));
        }
    }
}
