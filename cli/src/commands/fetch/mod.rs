//! Reads nodes and relationships from a server, in pages that fit the source's limits on time and memory.
//!
//! A page is a range of node ids: those nodes, or the relationships that leave them. The range
//! shrinks when a page is too much for the source, and grows while pages are small.

mod floats;
mod losses;
mod source;

use cfpq_formats::bulk::Counts;
use cfpq_graph::{Node, Relationship, Value};

use crate::error::{Error, Result};
use crate::terminal;
use source::{Page, changed};
pub use source::{Source, is_overload};

/// How many entities a page should have. One with over [`MOST`] is divided.
const AIM: usize = 5000;
const MOST: usize = 4 * AIM;
/// The same for a single node's relationships, of which each part costs the source a scan of all.
const MOST_OF_ONE_NODE: usize = 100_000;
const MAX_PARTS: u64 = 1 << 16;
/// After a page has failed, how many must succeed before they may grow again.
const CAUTION: usize = 8;
const ID_BOUND: u64 = 1 << 62;

/// How many ids a page spans.
struct Span {
    ids: u64,
    caution: usize,
}

impl Span {
    fn new() -> Self {
        Self {
            ids: AIM as u64,
            caution: 0,
        }
    }

    /// Reads as many of the next `left` ids as it can, and says how many that was. `matching` gives
    /// the clauses for so many. It gives up, with no entities, if even one id is too much.
    fn read(
        &mut self,
        source: &mut Source,
        left: u64,
        matching: impl Fn(u64) -> String,
    ) -> Result<(u64, Result<Option<Vec<Value>>>)> {
        loop {
            let ids = self.ids.min(left);
            let outcome = source.read(&Page {
                matching: &matching(ids),
                most: if ids > 1 { MOST } else { MOST_OF_ONE_NODE },
                is_divisible: ids > 1,
            });
            match outcome {
                Ok(Some(entities)) => {
                    self.caution = self.caution.saturating_sub(1);
                    if self.caution == 0 && entities.len() * 2 <= AIM {
                        self.ids = ids * 2;
                    }
                    return Ok((ids, Ok(Some(entities))));
                }
                Err(error) if !is_overload(&error) => return Err(error),
                too_much if ids == 1 => return Ok((ids, too_much)),
                _ => (self.ids, self.caution) = (ids / 2, CAUTION),
            }
        }
    }
}

fn range(variable: &str, first: u64, last: u64) -> String {
    format!(
        "CYPHER first={first} last={last}
         MATCH ({variable}) WHERE id({variable}) >= $first AND id({variable}) <= $last"
    )
}

fn edges_from(first: u64, last: u64) -> String {
    format!("{} WITH n MATCH (n)-[x]->()", range("n", first, last))
}

fn beyond_limits(node: u64, outcome: Result<Option<Vec<Value>>>) -> Error {
    match outcome {
        Err(cause) => Error::Refused(format!(
            "the source cannot give the node {node} or its relationships, even in parts: {cause}. \
             Raise its TIMEOUT_MAX or QUERY_MEM_CAPACITY, or --timeout"
        )),
        Ok(_) => Error::Reply("fewer relationships"),
    }
}

/// Shows `take` each node, in the order of their ids, and returns those.
pub fn nodes(
    source: &mut Source,
    count: usize,
    mut take: impl FnMut(Node) -> Result<()>,
) -> Result<Vec<u64>> {
    let mut found = Vec::new();
    let (mut span, mut first) = (Span::new(), 0);
    while found.len() < count && first < ID_BOUND {
        let matching = |ids| range("x", first, first + ids - 1);
        let (ids, mut page) = match span.read(source, ID_BOUND - first, matching)? {
            (ids, Ok(Some(page))) => (ids, page),
            (_, too_much) => return Err(beyond_limits(first, too_much)),
        };
        sort(&mut page);
        for entity in page {
            if let Value::Node(node) = entity {
                found.push(node.id);
                take(*node)?;
            }
        }
        first += ids;
    }
    Ok(found)
}

/// Shows `take` each relationship that leaves one of `nodes`, whose ids ascend. It may show those
/// of nodes between them too.
pub fn edges(
    source: &mut Source,
    nodes: &[u64],
    mut take: impl FnMut(Relationship) -> Result<()>,
) -> Result<()> {
    let mut take_page = |mut page: Vec<Value>| {
        sort(&mut page);
        page.into_iter().try_for_each(|entity| match entity {
            Value::Relationship(edge) => take(*edge),
            _ => Ok(()),
        })
    };
    let (mut span, mut rest) = (Span::new(), nodes);
    while let [first, ..] = *rest {
        let matching = |ids| edges_from(first, rest[ids as usize - 1]);
        let (ids, outcome) = span.read(source, rest.len() as u64, matching)?;
        match outcome {
            Ok(Some(page)) => take_page(page)?,
            _ => read_in_parts(source, first, &mut take_page)?,
        }
        rest = &rest[ids as usize..];
    }
    Ok(())
}

/// Shows `take` all nodes and then all relationships, with the nodes numbered from 0. It fails if
/// their counts change meanwhile.
pub fn graph(
    source: &mut Source,
    stage: &'static str,
    mut take: impl FnMut(Value) -> Result<()>,
) -> Result<()> {
    let counts = source.counts()?;
    let progress = terminal::progress(stage, counts.nodes + counts.edges);
    let mut read = Counts::default();
    // A node's new id is its position here.
    let old_ids = nodes(source, counts.nodes, |node| {
        let id = read.nodes as u64;
        read.nodes += 1;
        progress.inc(1);
        take(Value::Node(Box::new(Node { id, ..node })))
    })?;
    source.losses.node_ids = (old_ids.last()).is_some_and(|&last| last >= counts.nodes as u64);

    let mut renumbered = false;
    let new = |id| (old_ids.binary_search(&id).map(|at| at as u64)).map_err(|_| changed());
    edges(source, &old_ids, |mut edge| {
        renumbered |= edge.id != read.edges as u64;
        (edge.source, edge.target) = (new(edge.source)?, new(edge.target)?);
        read.edges += 1;
        progress.inc(1);
        take(Value::Relationship(Box::new(edge)))
    })?;
    source.losses.edge_ids = renumbered;

    if read != counts || source.counts()? != counts {
        return Err(changed());
    }
    Ok(())
}

/// Divides the relationships that leave one node by the remainders of their ids.
fn read_in_parts(
    source: &mut Source,
    node: u64,
    take: &mut impl FnMut(Vec<Value>) -> Result<()>,
) -> Result<()> {
    let halves = |parts, part| [(parts * 2, part + parts), (parts * 2, part)];
    let mut waiting = Vec::from(halves(1, 0));
    while let Some((parts, part)) = waiting.pop() {
        let outcome = source.read(&Page {
            matching: &format!("{} WHERE id(x) % {parts} = {part}", edges_from(node, node)),
            most: MOST_OF_ONE_NODE,
            is_divisible: false,
        });
        match outcome {
            Ok(Some(page)) => take(page)?,
            Err(error) if !is_overload(&error) => return Err(error),
            too_much if parts == MAX_PARTS => return Err(beyond_limits(node, too_much)),
            _ => waiting.extend(halves(parts, part)),
        }
    }
    Ok(())
}

/// Nodes keep their order. Relationships of one type go faster together.
fn sort(entities: &mut [Value]) {
    entities.sort_by_key(|entity| match entity {
        Value::Relationship(edge) => (Some(edge.kind.clone()), edge.id),
        Value::Node(node) => (None, node.id),
        _ => (None, 0),
    });
}
