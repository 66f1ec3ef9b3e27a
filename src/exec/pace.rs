//! Telling beforehand whether a query will be over in microseconds.
//!
//! A plan cannot say, since the data and the parameters decide, so the forecast goes by the last
//! runs. It may be wrong, and so is made only for queries that their guard can stop at once.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use super::functions;
use crate::plan::{BinaryOp, Expr, Op, Pipeline, Plan};

/// The greatest average that counts as quick: a few times what it costs to change threads. A build
/// for tests is slower throughout, and should take the same ways.
const QUICK_NANOSECONDS: u32 = if cfg!(debug_assertions) {
    500_000
} else {
    100_000
};

/// A run of this length is surely not a quick one. A longer one counts the same, so that one alone
/// does not spoil the average.
pub const SLOW: Duration = Duration::from_nanos(5 * QUICK_NANOSECONDS as u64);

/// Each run makes up one part in this many of the average.
const MEMORY: u32 = 8;

/// A moving average of the time that some runs have taken.
pub(super) struct Pace(AtomicU32);

impl Default for Pace {
    /// Nothing is quick before it has been seen to be.
    fn default() -> Self {
        Self(AtomicU32::new(QUICK_NANOSECONDS + 1))
    }
}

impl Pace {
    /// Of two runs that end at once one may be lost, which an average can bear.
    pub(super) fn record(&self, time: Duration) {
        let time = time.min(SLOW).as_nanos() as u32;
        let average = (self.0.load(Relaxed) * (MEMORY - 1) + time) / MEMORY;
        self.0.store(average, Relaxed);
    }

    pub(super) fn is_quick(&self) -> bool {
        self.0.load(Relaxed) <= QUICK_NANOSECONDS
    }
}

/// Whether a run of the plan consults its guard every few microseconds, while its values are small.
pub(super) fn stops_at_once(plan: &Plan) -> bool {
    let subqueries = plan.subqueries.iter().map(|subquery| &subquery.body);
    !subqueries.chain([&plan.root]).any(has_long_step)
}

fn has_long_step(pipeline: &Pipeline) -> bool {
    pipeline.steps.iter().any(|step| {
        // These set up tables as large as the graph, and may wait for other threads.
        let mut is_long = matches!(step.op, Op::Traverse(_) | Op::Census(_) | Op::Walks(_) | Op::Procedure(_));
        is_long |= matches!(&step.op, Op::Aggregate(aggregate) if aggregate.sharing.is_some());
        // A disk may keep it waiting.
        is_long |= matches!(step.op, Op::LoadCsv(_));
        is_long |= matches!(&step.op, Op::Select(select) if select.only_follow().is_none());
        is_long |= matches!(&step.op, Op::Trails(trails) if !trails.edge_tests.is_empty() || !trails.node_tests.is_empty());
        step.op
            .for_each_expr(&mut |expr| is_long |= expr.any(compiles_regex));
        if let Op::Join(join) = &step.op {
            is_long |= join.keys.iter().any(|key| key.0.any(compiles_regex));
        }
        is_long || step.op.pipelines().iter().any(has_long_step)
    })
}

fn compiles_regex(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(op, ..) => *op == BinaryOp::Matches,
        Expr::Call { name, .. } => functions::takes_regex(name),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use cfpq_store::graph::{Graph, Transaction};
    use cfpq_store::guard::Guard;

    use super::*;
    use crate::exec::{PlanCache, prepare, prepare_if_quick};

    const INSTANT: Duration = Duration::from_micros(10);

    /// Whether a query counts as quick, once it has been seen to be.
    fn may_be_quick(text: &str, graph: &Graph) -> bool {
        let (cache, guard) = (PlanCache::new(1), Guard::unlimited());
        let first = prepare(text, graph, &cache, &guard).unwrap();
        assert!(!first.is_quick());
        first.record_time(INSTANT);
        prepare_if_quick(text, graph, &cache, &guard).is_some_and(|again| again.is_quick())
    }

    #[test]
    fn one_slow_run_is_forgiven_and_two_are_not() {
        let pace = Pace::default();
        (0..50).for_each(|_| pace.record(INSTANT));
        pace.record(Duration::MAX);
        assert!(pace.is_quick());
        pace.record(Duration::MAX);
        assert!(!pace.is_quick());
        (0..3).for_each(|_| pace.record(INSTANT));
        assert!(pace.is_quick());
    }

    #[test]
    fn only_what_stops_at_once_may_be_quick() {
        let graph = Graph::default();
        let plain = "CYPHER x=[1] MATCH (a)-[*]->(b) WHERE a.n IN $x CREATE (b)-[:R]->()";
        assert!(may_be_quick(plain, &graph));
        for text in [
            "RETURN 'a' =~ 'b'",
            "MATCH (a) WHERE EXISTS { MATCH (a)-->(b) WHERE b.s =~ 'b' } RETURN a",
            "MATCH (a), (b) WHERE a.s = string.replaceRegEx(b.s, 'b') RETURN a",
            "MATCH (a), (b) WHERE b.s = string.replaceRegEx(a.s, 'b') RETURN a",
            "CYPHER x=string.matchRegEx('a', 'b') RETURN $x",
            "MATCH (a) OPTIONAL MATCH (a)-/ :R+ /->(b) RETURN b",
            "CALL db.labels()",
            "LOAD CSV FROM 'file:///a.csv' AS row RETURN row",
            "CREATE INDEX FOR (a:A) ON (a.n)",
            &format!("RETURN '{}'", "long".repeat(2000)),
        ] {
            assert!(!may_be_quick(text, &graph), "{text}");
        }
    }

    #[test]
    fn nothing_is_quick_while_the_graph_holds_a_huge_value() {
        let mut transaction = Transaction::new(Graph::default());
        let (node, key) = (transaction.create_node(), transaction.add_key_name("s"));
        let (node, guard) = (node.unwrap(), Guard::unlimited());
        for (length, expected) in [(1 << 22, false), (1 << 10, true)] {
            let value = "s".repeat(length).into();
            (transaction.set_node_property(node, key, value, &guard)).unwrap();
            assert_eq!(may_be_quick("RETURN 1", transaction.graph()), expected);
        }
    }
}
