//! How much memory queries and their cache may take unless the user says otherwise.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cfpq_graph::host;
use cfpq_store::graph::Graph;
use cfpq_store::value::Value;

use super::api::Context;

static MAXMEMORY: AtomicU64 = AtomicU64::new(0);

/// Reads `maxmemory`, at load and whenever the server's configuration changes.
pub(crate) fn measure(context: &Context) {
    let info = context.info(c"memory");
    MAXMEMORY.store(info.number(c"maxmemory"), Relaxed);
}

/// 0 is no limit.
pub(crate) fn maxmemory() -> u64 {
    MAXMEMORY.load(Relaxed)
}

/// The default of `QUERY_MEM_CAPACITY`. A growing table can double between two checks of the
/// guard, so the share leaves room for twice as much.
pub(crate) fn default_capacity() -> u64 {
    let share = machine_share();
    match maxmemory() {
        0 => share,
        maxmemory => share.min(maxmemory.div_ceil(2)),
    }
}

fn machine_share() -> u64 {
    host::default_memory_limit() as u64
}

/// What a query that only removes may take beyond the default capacity. It is the way out for a
/// server that is full, so it must fit even if it lists, logs and copies all of its graph.
pub(crate) fn allowance_to_remove(graph: &Graph) -> usize {
    const ENTITY: usize = 128;
    let each = ENTITY + graph.keys().len() * size_of::<Value>();
    let most = machine_share().saturating_sub(default_capacity()) as usize;
    (graph.node_count() + graph.edge_count())
        .saturating_mul(each)
        .min(most)
}

/// The default of `CFPQ_CACHE_BYTES`.
pub(crate) fn default_cache_capacity() -> u64 {
    host::default_cache_limit(default_capacity() as usize) as u64
}

/// What all running queries may hold together, given what each may.
pub(crate) fn capacity_of_all_queries(each: usize) -> usize {
    each.max(2 * default_capacity() as usize)
}
