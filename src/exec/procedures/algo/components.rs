//! `algo.WCC` and `algo.MSF`, which both join nodes edge by edge.

use std::cmp::Ordering;

use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, Graph};
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::{EdgeId, Value};

use super::Rows;
use super::links::Members;
use super::selection::{PerNode, Settings};
use crate::exec::ops::sorted_rows;
use crate::exec::procedures::{Call, Yield};

/// Disjoint sets of members. Each points at a lesser one of its set, and the least at itself.
struct Sets(Vec<u32>);

impl Sets {
    fn new(members: &Members, guard: &Guard) -> Result<Self> {
        guard.reserve(members.nodes.len() * size_of::<u32>())?;
        Ok(Self((0..members.nodes.len() as u32).collect()))
    }

    /// It halves the way for the next time, which keeps the cost logarithmic on average.
    fn least(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            let above = self.0[self.0[member as usize] as usize];
            self.0[member as usize] = above;
            member = above;
        }
        member
    }

    /// False if they were in one set already.
    fn join(&mut self, [a, b]: [u32; 2]) -> bool {
        let (a, b) = (self.least(a), self.least(b));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }

    /// For each member, the least of its set.
    fn leaders(mut self, pacer: &mut Pacer) -> Result<Vec<u32>> {
        for member in 0..self.0.len() {
            self.0[member] = self.0[self.0[member] as usize];
            pacer.step(1)?;
        }
        Ok(self.0)
    }
}

/// Shows `visit` each chosen edge between members, with the numbers of its ends.
fn for_each_edge(
    settings: &Settings,
    members: &Members,
    pacer: &mut Pacer,
    mut visit: impl FnMut(EdgeId, [u32; 2]),
) -> Result<()> {
    let adjacency = settings.adjacency(&[Direction::Outgoing])?;
    for (from, &node) in (0..).zip(&members.nodes) {
        for (edge, next) in adjacency.of(node) {
            if let Some(to) = members.number(next) {
                visit(edge, [from, to]);
            }
            pacer.step(2)?;
        }
        pacer.step(adjacency.lookup_cost())?;
    }
    Ok(())
}

pub(crate) fn weak_components<'q>(call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
    let settings = Settings::read("algo.WCC", &[], call.arguments, call.graph)?;
    let (members, pacer) = (settings.members(call.guard)?, &mut call.guard.pacer());
    let mut sets = Sets::new(&members, call.guard)?;
    for_each_edge(&settings, &members, pacer, |_, ends| _ = sets.join(ends))?;
    let leaders = sets.leaders(pacer)?;
    Ok(PerNode::of_leaders(members, &leaders, call.guard)?)
}

/// Kruskal's algorithm. Of edges that weigh the same, that with the lower id goes first.
pub(crate) fn spanning_forest(arguments: &[Value], graph: &Graph, guard: &Guard) -> Result<Rows> {
    const WEIGHT: &str = "weightAttribute";
    const OBJECTIVE: &str = "objective";
    let settings = Settings::read("algo.MSF", &[WEIGHT, OBJECTIVE], arguments, graph)?;
    let key = (settings.get(WEIGHT)).map(|name| settings.id(WEIGHT, name, graph.keys()));
    let column = key.transpose()?.map(|key| graph.edge_column(key));
    let better: fn(Ordering) -> Ordering = match settings.get(OBJECTIVE) {
        None => |order| order,
        Some(Value::String(word)) if word.eq_ignore_ascii_case("minimize") => |order| order,
        Some(Value::String(word)) if word.eq_ignore_ascii_case("maximize") => Ordering::reverse,
        Some(_) => return Err(settings.refusal(OBJECTIVE, "must be 'minimize' or 'maximize'")),
    };
    let (members, pacer) = (settings.members(guard)?, &mut guard.pacer());
    let mut edges = Vec::new();
    for_each_edge(&settings, &members, pacer, |edge, ends| {
        let weight = column.map(|column| column.get(edge.0));
        let weight = weight.filter(|weight| weight.as_f64().is_some_and(|it| !it.is_nan()));
        edges.push((edge, ends, weight));
    })?;
    let order = |a: u32, b: u32| {
        let (a, b) = (&edges[a as usize], &edges[b as usize]);
        let weights = match (&a.2, &b.2) {
            (Some(a), Some(b)) => better(a.order(b)),
            (a, b) => a.is_none().cmp(&b.is_none()),
        };
        weights.then(a.0.cmp(&b.0))
    };
    guard.reserve(2 * edges.len() * size_of::<u32>())?;
    let mut sets = Sets::new(&members, guard)?;
    let mut chosen = Vec::new();
    for at in sorted_rows((0..edges.len() as u32).collect(), order, 1, guard)? {
        let (edge, ends, _) = edges[at as usize];
        chosen.extend(sets.join(ends).then_some((edge, ends[0])));
        pacer.step(2)?;
    }
    drop(edges);
    trees(&members, &sets.leaders(pacer)?, &chosen, pacer)
}

/// A row for each set: its edges and its nodes. Each of `edges` comes with one of its ends.
fn trees(
    members: &Members,
    leaders: &[u32],
    edges: &[(EdgeId, u32)],
    pacer: &mut Pacer,
) -> Result<Rows> {
    let mut parts = members.table([Vec::new(), Vec::new()], pacer.guard())?;
    for &(edge, end) in edges {
        parts[leaders[end as usize] as usize][0].push(Value::Edge(edge));
        pacer.step(2)?;
    }
    for (&node, &leader) in members.nodes.iter().zip(leaders) {
        parts[leader as usize][1].push(Value::Node(node));
        pacer.step(2)?;
    }
    let mut rows = Rows::new();
    for tree in parts.into_iter().filter(|[_, nodes]| !nodes.is_empty()) {
        pacer.step(8 + tree[1].len())?;
        rows.push(tree.map(|list| Value::List(list.into())).into());
    }
    Ok(rows)
}
