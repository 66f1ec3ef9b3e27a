//! Rough numbers of records, by which a pass judges whether it pays.

use cfpq_store::graph::Graph;

use crate::plan::condition::Condition;
use crate::plan::*;

/// About the most records that any of `steps` sees if `first` come, and how many are left at the end.
pub(super) fn most_records(steps: &[Step], first: f64, graph: &Graph) -> (f64, f64) {
    steps.iter().fold((first, first), |(most, records), step| {
        let records = growth(&step.op, graph).map_or(1.0, |factor| records * factor);
        (most.max(records), records)
    })
}

/// About how many records a step makes of one, unless that depends on the others.
pub(super) fn growth(op: &Op, graph: &Graph) -> Option<f64> {
    /// The share of records that is taken to have a given value.
    const EQUALITY: f64 = 0.01;
    Some(match op {
        Op::Scan(scan) if matches!(scan.seek, Seek::All | Seek::Linked(_)) => {
            (scan.name.as_ref()).map_or(graph.node_count(), |name| label_size(graph, name)) as f64
        }
        Op::Expand(Expand {
            between, follow, ..
        }) if !between.into => follow.degree(graph),
        Op::Filter(test) => match test.reads()[..] {
            [slot] if Condition::of(test, slot).is_some_and(|it| it.is_exact()) => EQUALITY,
            _ => 1.0,
        },
        op => op.is_record_wise().then_some(1.0)?,
    })
}
