//! Every switch and threshold of the engine, in one value.
//!
//! Answers are the same under any tuning. Users get [`Tuning::DEFAULT`], tests pass small
//! thresholds, and `examples/savings.rs` switches one mechanism off at a time. The constants left in
//! other files describe a layout, or estimate what a piece of code costs.

use std::time::Duration;

macro_rules! mechanisms {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// Something that only saves time. `docs/rows.md` says how much.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Mechanism {
            $($(#[$doc])* $name,)*
        }

        impl Mechanism {
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

mechanisms! {
    /// The last few steps of a box are taken from a whole row at once.
    Tails,
    /// Those steps start only from the nodes that a row adds to its base.
    Bases,
    /// Ends that a step also reaches from another of its ends are skipped.
    Covers,
    /// A matrix that is read often is copied to an array.
    FlatCopies,
    /// Nodes from which a run ends within a step are dealt with in bulk.
    Leaves,
    /// Sources that are such nodes are answered with no search.
    LeafSources,
    /// Their ends are counted with no look at each source by itself.
    LeafCounts,
    /// What the next few unknowns will read is loaded ahead.
    Prefetching,
    /// A union of a few short lists merges them.
    ShortLists,
    /// The closing edges of a keyed call are indexed by their key.
    ClosingEdges,
    /// The way out of a call is worked out once for each row of ends and each key.
    KeptExits,
    /// The number of ends of each source is kept for later queries.
    KeptCounts,
    /// Members of a cycle that include each other become one.
    Merging,
    /// The finished part of a return is united once for all its callers.
    Splits,
    /// A wave of one node does without offers.
    Trickles,
    /// Equal sets in a wave are held and united once.
    EqualSets,
    /// Several threads search at once.
    Team,
    /// A helper with no sources left joins another search.
    Joining,
    /// Threads share the unions of a wave.
    SharedTurns,
    /// Threads share the steps after the returns of a wave.
    SharedReturns,
    /// Threads share the passes over a whole cycle: before a merge, and at its end.
    SharedPasses,
    /// A helper stays awake after its work.
    Lingering,
}

impl Mechanism {
    /// Whether it does nothing for a query that has one thread. Those are listed last.
    pub fn is_for_threads(self) -> bool {
        self as u32 >= Self::Team as u32
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// A bit for each mechanism that is off.
    pub(super) off: u32,

    /// A row of fewer nodes is always a list, which is then as quick to unite as a bitset.
    pub(super) min_bitset: usize,
    /// From this many nodes on, threads look for a row in one index. A write that another core must
    /// see costs as much as making a shorter row again.
    pub(super) long_row: usize,
    /// A table by node turns from a hash map into an array once it has had one use for this many
    /// nodes of the graph, by when the array would have paid.
    pub(super) nodes_per_table_use: usize,
    /// So many nodes of a row become tasks at a time, which keeps the stack low.
    pub(super) nodes_at_once: usize,
    /// More parts than this are united before a member of a cycle gets them, as each is an offer.
    pub(super) max_gifts: usize,
    /// So many members take their turn before any passes on what was new. More would leave the
    /// processor's cache, and fewer would not be worth sharing.
    pub(super) turns_at_once: usize,
    /// What merging costs for each member and inclusion, in the nodes or words of a union.
    pub(super) merge_cost: usize,

    /// A shorter row is no base: stepping from it again is as quick as looking up where that led.
    pub(super) min_base: usize,
    /// Fewer ends than this are not worth a look for covers.
    pub(super) min_cover_ends: usize,
    /// Looking at one end in vain must be earned by passing over this many, so a graph with no
    /// covers pays under a hundredth for them.
    pub(super) cover_price: isize,
    /// An end that is covered pays for looking at this many.
    pub(super) cover_reward: isize,
    /// The first look allocates a byte a node, and earns that at one end for this many nodes.
    pub(super) nodes_per_cover_end: usize,
    /// Threads share a step's count of lookups, and so add to it only this many at a time.
    pub(super) lookups_per_report: usize,
    /// A leaf with more last edges than this gets a row, which is then quicker to unite again.
    pub(super) max_leaf_edges: usize,
    /// The same where more steps follow, or the leaf is met alone: a row then saves more.
    pub(super) max_short_edges: usize,
    /// The ends of a leaf are counted on the spot up to this many. More are worth remembering.
    pub(super) max_counted_edges: usize,
    /// Finding a node's closing edges and their keys costs as much as testing this many.
    pub(super) closing_walk_cost: usize,
    /// A return to no more nodes than this is not split: looking that up would cost as much.
    pub(super) max_unsplit: usize,
    /// So many consecutive ids have the sum of their counts kept, so that a scan reads one number.
    pub(super) count_group: usize,

    /// Each pass of a repair may do this much work, which is about what a round trip costs.
    pub(super) least_repair: u64,
    /// Beyond that, the damage pass may take one part in so many of what solving took. A deletion
    /// within a large cycle damages all of it, and that must show early.
    pub(super) damage_share: u64,
    /// The same for the growth pass.
    pub(super) growth_share: u64,

    /// The tasks that a search runs before it calls for help: about the millisecond that waking a
    /// thread can take.
    pub(super) solo_effort: u64,
    /// It calls four times as soon for so many sources, which promise more to do.
    pub(super) many_sources: usize,
    /// It also waits for one task in so many nodes, by when the shared tables need no lock.
    pub(super) nodes_per_solo_task: u64,
    /// Sources are handed out in so many blocks for each thread. Neighbouring sources need the same
    /// unknowns, so blocks should be long, but threads should end together.
    pub(super) blocks_per_thread: usize,
    /// A helper with so many unknowns open that another search has open too is in one large cycle
    /// with it, and leaves that block of sources.
    pub(super) max_contested: usize,
    /// Having left so many blocks it leaves the team, since only an idle thread can share waves.
    pub(super) max_crowdings: usize,
    /// A loop is shared if each thread gets this many nanoseconds of it, which pays for waking one.
    pub(super) share_asleep: usize,
    /// The same, when a helper is awake.
    pub(super) share_awake: usize,
    /// How long a helper stays awake. One shared loop is mostly followed by more.
    pub(super) linger: Duration,
}

impl Tuning {
    pub const DEFAULT: Self = Self {
        off: 0,
        min_bitset: 32,
        long_row: 1024,
        nodes_per_table_use: 16,
        nodes_at_once: 256,
        max_gifts: 8,
        turns_at_once: 1024,
        merge_cost: 8,
        min_base: 8,
        min_cover_ends: 4,
        cover_price: 128,
        cover_reward: 4,
        nodes_per_cover_end: 256,
        lookups_per_report: 256,
        max_leaf_edges: 16,
        max_short_edges: 2,
        max_counted_edges: 64,
        closing_walk_cost: 16,
        max_unsplit: 16,
        count_group: 256,
        least_repair: 10_000,
        damage_share: 4,
        growth_share: 2,
        solo_effort: 12_000,
        many_sources: 512,
        nodes_per_solo_task: 32,
        blocks_per_thread: 32,
        max_contested: 128,
        max_crowdings: 2,
        share_asleep: 100_000,
        share_awake: 10_000,
        linger: Duration::from_millis(1),
    };

    #[must_use]
    pub fn without(mut self, mechanism: Mechanism) -> Self {
        self.off |= 1 << mechanism as u32;
        self
    }

    #[inline(always)]
    pub(super) fn has(&self, mechanism: Mechanism) -> bool {
        self.off & 1 << mechanism as u32 == 0
    }
}
