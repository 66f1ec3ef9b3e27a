//! How much memory queries and their cache may take unless the user says otherwise.

use std::fs;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cfpq_store::graph::Graph;
use cfpq_store::value::Value;

use super::api::Context;

/// For a system that does not say how much it has.
const ASSUMED_MACHINE: u64 = 4 << 30;

static MACHINE: AtomicU64 = AtomicU64::new(ASSUMED_MACHINE);
static MAXMEMORY: AtomicU64 = AtomicU64::new(0);

/// Redis reports the memory of the host, of which a container may have only a part.
static CONTAINER: LazyLock<u64> = LazyLock::new(|| {
    let files = ["memory.max", "memory/memory.limit_in_bytes"].into_iter();
    let limits = files.filter_map(|file| fs::read_to_string(format!("/sys/fs/cgroup/{file}")).ok());
    let limits = limits.filter_map(|limit| limit.trim().parse().ok());
    limits.min().unwrap_or(u64::MAX)
});

/// Reads the limits, at load and whenever the server's configuration changes.
pub(crate) fn measure(context: &Context) {
    let info = context.info(c"memory");
    let host = match info.number(c"total_system_memory") {
        0 => ASSUMED_MACHINE,
        bytes => bytes,
    };
    MACHINE.store(host.min(*CONTAINER), Relaxed);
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
    MACHINE.load(Relaxed) / 4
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

/// The default of `CFPQ_CACHE_BYTES`. The cache takes room from the server's other data.
pub(crate) fn default_cache_capacity() -> u64 {
    (default_capacity() / 8).min(256 << 20)
}

/// What all running queries may hold together, given what each may.
pub(crate) fn capacity_of_all_queries(each: usize) -> usize {
    each.max(2 * default_capacity() as usize)
}
