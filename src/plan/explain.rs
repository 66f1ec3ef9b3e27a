//! A plan as the lines of `GRAPH.EXPLAIN` and `GRAPH.PROFILE`: a tree, in which a step's first
//! child is the step that feeds it, and the others are its own pipelines.

use std::time::Duration;

use super::*;

/// Deeper lines are indented no further, or a long query's plan would be quadratic in size.
const MAX_INDENT: usize = 256;

/// What a step did in one run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Measurement {
    pub received: usize,
    pub records: usize,
    /// That of its own pipelines included.
    pub time: Duration,
    /// Follows the step's detail.
    pub note: Option<String>,
}

/// A subtree that is still to print.
enum Branch<'a> {
    /// The last step, above those before it. `true` if outer records feed the first.
    Steps(&'a [Step], bool),
    /// A scan, apart from the records that it multiplies.
    Factor(&'a Step),
    /// The outer records that this first step receives.
    Argument(&'a Step),
}

/// `measurements` are by step id.
pub(crate) fn explain(
    plan: &Plan,
    measurements: Option<&[Measurement]>,
    notices: &[String],
) -> Vec<String> {
    let measured = |step: &Step| measurements.map(|all| all[step.id].clone());
    let mut lines = Vec::new();
    if plan.columns.is_some() {
        let last = plan.root.steps.last().and_then(measured);
        let results = last.map(|last| Measurement {
            records: last.records,
            ..Default::default()
        });
        lines.push(line(0, "Results", "", results));
    }
    let mut pending = vec![(lines.len(), Branch::Steps(&plan.root.steps, false))];
    while let Some((depth, branch)) = pending.pop() {
        let (step, before, fed) = match branch {
            Branch::Factor(step) => (step, &[][..], false),
            Branch::Steps([before @ .., step], fed) => (step, before, fed),
            Branch::Steps([], _) => continue,
            Branch::Argument(first) => {
                let passed = |first: Measurement| Measurement {
                    records: first.received,
                    ..Default::default()
                };
                lines.push(line(depth, "Argument", "", measured(first).map(passed)));
                continue;
            }
        };
        if matches!(step.op, Op::Scan(_)) && !before.is_empty() && step.op.reads().is_empty() {
            lines.push(line(depth, "Cartesian Product", "", measured(step)));
            pending.push((depth + 1, Branch::Factor(step)));
        } else {
            lines.push(line(depth, name(step, plan), &detail(step), measured(step)));
            let fed = !matches!(step.op, Op::Join(_) | Op::Union { .. });
            let inner = pipelines(step, plan).into_iter().rev();
            pending.extend(inner.map(|body| {
                (
                    depth + 1,
                    Branch::Steps(&body.steps, fed || !body.imports.is_empty()),
                )
            }));
        }
        let feeder = if fed && before.is_empty() {
            Branch::Argument(step)
        } else {
            Branch::Steps(before, fed)
        };
        pending.push((depth + 1, feeder));
    }
    // Clients read the lines as a tree with one root.
    lines.extend(notices.iter().map(|text| line(1, "Notice", text, None)));
    lines
}

fn pipelines<'a>(step: &'a Step, plan: &'a Plan) -> Vec<&'a Pipeline> {
    let mut pipelines: Vec<_> = step.op.pipelines().iter().collect();
    step.op.for_each_expr(&mut |expr| {
        expr.walk(&mut |part| {
            if let Expr::Subquery { id, .. } = part {
                pipelines.push(&plan.subqueries[id.0].body);
            }
        });
    });
    pipelines
}

fn line(depth: usize, name: &str, detail: &str, measurement: Option<Measurement>) -> String {
    let mut line = "    ".repeat(depth.min(MAX_INDENT)) + name;
    let note = measurement
        .as_ref()
        .and_then(|measurement| measurement.note.as_deref());
    // Clients take the depth from the runs of four spaces anywhere in a line.
    let words: Vec<_> = [detail]
        .into_iter()
        .chain(note)
        .flat_map(str::split_whitespace)
        .collect();
    if !words.is_empty() {
        line += &format!(" | {}", words.join(" "));
    }
    if let Some(Measurement { records, time, .. }) = measurement {
        let milliseconds = time.as_secs_f64() * 1000.0;
        line += &format!(" | Records produced: {records}, Execution time: {milliseconds:.6} ms");
    }
    line
}

fn detail(step: &Step) -> String {
    let Op::Scan(scan) = &step.op else {
        return step.detail.clone();
    };
    let name = scan
        .name
        .as_ref()
        .map_or(String::new(), |name| format!(":{}", ast::Name(name)));
    match scan.entity {
        EntityKind::Node if matches!(scan.seek, Seek::Ordered(..)) => {
            format!("({}{name}) in order", step.detail)
        }
        EntityKind::Node => format!("({}{name})", step.detail),
        EntityKind::Relationship => format!("[{}{name}]", step.detail),
    }
}

fn name(step: &Step, plan: &Plan) -> &'static str {
    match &step.op {
        Op::Scan(scan) => match (scan.entity, &scan.seek, &scan.name) {
            (EntityKind::Node, Seek::All | Seek::Linked(_), None) => "All Node Scan",
            (EntityKind::Node, Seek::All | Seek::Linked(_), Some(_)) => "Node By Label Scan",
            (EntityKind::Node, Seek::Ids(_) | Seek::Among(_), None) => "NodeByIdSeek",
            (EntityKind::Node, Seek::Ids(_) | Seek::Among(_), Some(_)) => {
                "Node By Label and ID Scan"
            }
            (EntityKind::Node, Seek::Index(..) | Seek::Ordered(..) | Seek::Near(..), _) => {
                "Node By Index Scan"
            }
            (EntityKind::Relationship, Seek::Index(..) | Seek::Near(..), _) => "Edge By Index Scan",
            (EntityKind::Relationship, ..) => "EdgeByIdSeek",
        },
        Op::Expand(expand) if expand.between.into => "Expand Into",
        Op::Expand(_) => "Conditional Traverse",
        Op::Census(_) => "Count Matches",
        Op::Ends(_) => "Edge Ends",
        Op::Trails(trails) if trails.between.into => {
            "Conditional Variable Length Traverse (Expand Into)"
        }
        Op::Trails(_) => "Conditional Variable Length Traverse",
        Op::Select(select) if select.legs.len() == 1 && select.only_follow().is_none() => {
            "Quantified Path Traverse"
        }
        Op::Select(_) => "Shortest Paths",
        Op::Traverse(_) => "CFPQ Traverse",
        Op::Walks(_) => "CFPQ Paths",
        Op::Filter(predicate) => filter_name(predicate, plan),
        Op::Project(_) => "Project",
        Op::Unwind { .. } => "Unwind",
        Op::LoadCsv(_) => "Load CSV",
        Op::Aggregate(_) => "Aggregate",
        Op::Distinct(_) => "Distinct",
        Op::Sort(_) => "Sort",
        Op::Skip(_) => "Skip",
        Op::Limit(_) => "Limit",
        Op::Optional(_) => "Optional",
        Op::Call(_) | Op::Perform(_) => "CallSubquery",
        Op::Union { .. } => "Join",
        Op::Join(join) if join.keys.is_empty() => "Cartesian Product",
        Op::Join(_) => "Value Hash Join",
        Op::Procedure(_) => "ProcedureCall",
        Op::Create(_) => "Create",
        Op::Update(_) => "Update",
        Op::Delete(_) => "Delete",
        Op::Merge(_) => "Merge",
        Op::Foreach(_) => "Foreach",
    }
}

fn filter_name(predicate: &Expr, plan: &Plan) -> &'static str {
    let is_test = |expr: &Expr| {
        matches!(expr, Expr::Subquery { id, .. }
            if plan.subqueries[id.0].result == SubqueryResult::Exists)
    };
    match predicate {
        _ if is_test(predicate) => "Semi Apply",
        Expr::Unary(UnaryOp::Not, inner) if is_test(inner) => "Anti Semi Apply",
        Expr::Logic(Connective::Or, _) if predicate.any(is_test) => "OR Apply Multiplexer",
        _ => "Filter",
    }
}
