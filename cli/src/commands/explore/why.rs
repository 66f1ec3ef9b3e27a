//! Which pair of nodes each hop related in a row.
//!
//! A query mostly returns properties, from which its nodes cannot be told. So the query that runs
//! has one more column for each hop, which holds the ids of its ends. The page never shows it.

use cfpq_cypher::ast::{
    ArithmeticOp, Call, Clause, Direction, Expr, Hop, Link, PathExpr, Pattern, Projection,
    ProjectionItem,
};

/// What the names that are added here begin with.
pub const HIDDEN: &str = "cfpq explore ";
/// Ids have 31 bits, so a pair is one integer.
const ID_BITS: u32 = 31;

pub fn split_pair(pair: i64) -> [u64; 2] {
    let pair = pair as u64;
    [pair >> ID_BITS, pair & ((1 << ID_BITS) - 1)]
}

pub struct TracedHop {
    /// It points from the first node of the pair to the second.
    pub hop: Hop,
    pub column: String,
}

/// A hop on its way through the clauses.
struct Trail {
    hop: Hop,
    /// The variables that hold its ends, while there are such.
    ends: Option<[String; 2]>,
    pair: Expr,
}

/// Nothing if no pair can reach the end with the rows left as they are.
pub fn follow(mut clauses: Vec<Clause>) -> Option<(Vec<Clause>, Vec<TracedHop>)> {
    let mut count = 0;
    let mut fresh = || {
        count += 1;
        format!("{HIDDEN}{count}")
    };
    let mut trails = Vec::new();
    for clause in &mut clauses {
        let (projection, is_last) = match clause {
            Clause::Match(clause) => {
                (clause.patterns.iter_mut()).for_each(|p| start(p, &mut trails, &mut fresh));
                continue;
            }
            Clause::With { projection, .. } => (projection, false),
            Clause::Return(projection) => (projection, true),
            _ => continue,
        };
        trails = carry(trails, projection, is_last, &mut fresh)?;
    }
    let hops = trails.into_iter().filter_map(|trail| match trail.pair {
        Expr::Variable(column) => Some(TracedHop {
            hop: trail.hop,
            column,
        }),
        _ => None,
    });
    let hops: Vec<_> = hops.collect();
    (!hops.is_empty() && matches!(clauses.last(), Some(Clause::Return(_))))
        .then_some((clauses, hops))
}

/// Names the ends of the pattern's hops.
fn start(pattern: &mut Pattern, trails: &mut Vec<Trail>, fresh: &mut impl FnMut() -> String) {
    let mut left = &mut pattern.start;
    for step in &mut pattern.steps {
        if let Link::Hop(hop) = &step.link {
            let mut ends = [left, &mut step.node]
                .map(|node| node.variable.get_or_insert_with(&mut *fresh).clone());
            let mut hop = hop.clone();
            match hop.direction {
                Direction::Right => {}
                Direction::Left => ends.reverse(),
                Direction::Both => hop.expr = Box::new(PathExpr::EitherWay(hop.expr)),
            }
            (hop.direction, hop.arrowless) = (Direction::Right, false);
            let [first, second] = ends.clone().map(|end| call("id", Expr::Variable(end)));
            let rest = vec![(ArithmeticOp::Multiply, Expr::Int(1 << ID_BITS))];
            let shifted = Expr::Arithmetic(Box::new(first), rest);
            let pair = Expr::Arithmetic(Box::new(shifted), vec![(ArithmeticOp::Add, second)]);
            let ends = Some(ends);
            trails.push(Trail { hop, ends, pair });
        }
        left = &mut step.node;
    }
}

/// Adds an item for each pair that can pass the projection.
fn carry(
    mut trails: Vec<Trail>,
    projection: &mut Projection,
    is_last: bool,
    fresh: &mut impl FnMut() -> String,
) -> Option<Vec<Trail>> {
    let aggregates = projection
        .items
        .iter()
        .any(|item| item.expr.has_aggregate());
    let merges_rows = aggregates || projection.distinct;
    // The added variables would be among those that tell rows apart.
    if projection.star && merges_rows {
        return None;
    }
    for trail in &mut trails {
        let renamed = trail
            .ends
            .take()
            .map(|ends| ends.map(|end| name_after(projection, end)));
        trail.ends = renamed.and_then(|[first, second]| Some([first?, second?]));
    }
    // `DISTINCT` is grouping, so each row can have one of its pairs. But only `DISTINCT` can stop
    // early for a limit.
    let regroups = is_last
        && projection.distinct
        && !aggregates
        && (projection.limit.is_none() || !projection.order.is_empty())
        && trails.iter().any(|trail| trail.ends.is_none());
    projection.distinct &= !regroups;
    // Where both ends pass, their ids tell no further rows apart.
    trails.retain(|trail| !merges_rows || regroups || trail.ends.is_some());
    for trail in &mut trails {
        let name = fresh();
        let pair = std::mem::replace(&mut trail.pair, Expr::Variable(name.clone()));
        projection.items.push(ProjectionItem {
            expr: if regroups { call("min", pair) } else { pair },
            alias: Some(name),
            text: String::new(),
        });
    }
    Some(trails)
}

pub fn name_after(projection: &Projection, variable: String) -> Option<String> {
    let items = || projection.items.iter();
    let same = items().find(|item| matches!(&item.expr, Expr::Variable(name) if *name == variable));
    let is_kept = projection.star && items().all(|item| item.name() != variable);
    (same.map(|item| item.name().to_owned())).or(is_kept.then_some(variable))
}

pub fn call(name: &str, argument: Expr) -> Expr {
    Expr::Call(Box::new(Call {
        name: name.into(),
        distinct: false,
        arguments: vec![argument],
    }))
}
