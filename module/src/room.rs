//! Whether the server has room for a write, under `maxmemory`.
//!
//! Redis refuses a command by its name, and only as it arrives. But one command both creates and
//! deletes, and may commit much later. So the module applies Redis's rules itself: what may add
//! data is refused while the server is over its limit and can evict nothing, unless it comes from
//! the primary or the AOF, or belongs to a script or transaction that must not stop halfway.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::api::{ClientId, Context, c_line};
use super::memory;

/// The commands that run other commands as one unit.
const UNITS: [&[u8]; 4] = [b"EVAL", b"EVALSHA", b"FCALL", b"EXEC"];

static EVICTS_ANY_KEY: AtomicBool = AtomicBool::new(false);

/// The server's count of [`changes`] when the latest unit began, if it was over its limit then.
static CHANGES_AT_START: AtomicU64 = AtomicU64::new(HAD_ROOM);
const HAD_ROOM: u64 = u64::MAX;

/// Reads the policy, at load and whenever the server's configuration changes.
pub(crate) fn follow_policy(context: &Context) {
    let info = context.info(c"memory");
    let policy = info.text(c"maxmemory_policy").unwrap_or_default();
    let evicts_any_key = policy.starts_with("allkeys");
    EVICTS_ANY_KEY.store(evicts_any_key, Relaxed);
    // Observing costs each of the server's commands a little, so it is off where it is of no use.
    context.observe_commands(observe, memory::maxmemory() > 0 && !evicts_any_key);
}

/// Hears of each command before it runs, while the server can become full.
fn observe(name: &[u8], context: &Context) {
    // A script that has overrun its time lets other commands arrive, to refuse them.
    if UNITS.iter().any(|unit| name.eq_ignore_ascii_case(unit)) && !context.is_in_unit() {
        let changes = context.is_over_maxmemory().then(|| changes(context));
        CHANGES_AT_START.store(changes.unwrap_or(HAD_ROOM), Relaxed);
    }
}

/// Whether the command that has just arrived may add data.
pub(crate) fn admits_growth(context: &Context) -> bool {
    !is_full(context, 0)
        || context.is_from_primary()
        || context.client() == ClientId::AOF
        // As for Redis's own commands, a script goes on if it began with room, or has written.
        || context.is_in_unit() && CHANGES_AT_START.load(Relaxed) != changes(context)
}

/// Whether the server is over its limit even without `own` bytes, and can evict nothing.
pub(crate) fn is_full(context: &Context, own: usize) -> bool {
    let limit = memory::maxmemory() as f64;
    limit > 0.0
        && context.is_over_maxmemory()
        && !context.is_replica()
        && context.share_of_maxmemory() * limit - own as f64 >= limit
        && !can_evict(context)
}

fn can_evict(context: &Context) -> bool {
    let has_expiring_keys = || {
        let info = context.info(c"keyspace");
        (0..context.database_count()).any(|database| {
            let counts = info.text(&c_line(&format!("db{database}")));
            counts.is_some_and(|counts| !counts.contains(",expires=0,"))
        })
    };
    context.evicts() && (EVICTS_ANY_KEY.load(Relaxed) || has_expiring_keys())
}

/// It grows with each write of any command.
fn changes(context: &Context) -> u64 {
    context
        .info(c"persistence")
        .number(c"rdb_changes_since_last_save")
}
