//! The readers of bytes: `GRAPH.BULK`, RDB payloads and change sets.
//!
//! An input holds change sets without their checksums, which no fuzzer would guess.

use cfpq_store::error::Error;
use cfpq_store::graph::{Graph, Restore, bulk::Batch};

use super::queries::{SAMPLE, guarded, query};
use super::{SEPARATOR, soundness};

/// A graph that was accepted must bear these. Each input gets one, as they cost more than reading.
const PROBES: [&str; 5] = [
    "MATCH (a) OPTIONAL MATCH (a)-[r]-(b) RETURN properties(a), labels(b), properties(r)",
    "MATCH (a)-/ [- | <:a]+ /->(b) RETURN count(*)",
    "MATCH (a) DETACH DELETE a",
    "MATCH (a)-[r]->(b) SET a = properties(r), r = properties(b), b:A CREATE (b)-[:a]->(:B)",
    "CALL db.indexes() YIELD label CALL db.constraints() YIELD type RETURN *",
];

fn parts(mut input: &[u8]) -> Vec<&[u8]> {
    let (separator, mut parts) = (SEPARATOR.as_bytes(), Vec::new());
    while let Some(at) = input.windows(separator.len()).position(|w| w == separator) {
        parts.push(&input[..at]);
        input = &input[at + separator.len()..];
    }
    parts.push(input);
    parts
}

fn sealed(changes: &[u8]) -> Vec<u8> {
    [changes, &crc32fast::hash(changes).to_le_bytes()].concat()
}

pub(super) fn unsealed(changes: &[u8]) -> Vec<u8> {
    changes[..changes.len() - size_of::<u32>()].to_vec()
}

/// The first bytes are the numbers of nodes, of edges and of node blobs. The blobs follow.
pub(super) fn bulk(input: &[u8]) -> bool {
    let [nodes, edges, node_blobs, blobs @ ..] = input else {
        return false;
    };
    let mut blobs = parts(blobs).into_iter().map(Vec::from);
    let batch = Batch {
        node_count: usize::from(*nodes),
        edge_count: usize::from(*edges),
        node_blobs: blobs.by_ref().take(usize::from(*node_blobs)).collect(),
        edge_blobs: blobs.collect(),
    };
    let Ok(Some(commit)) = guarded(|guard| batch.load(&SAMPLE, guard)) else {
        return false;
    };
    let grown = |count: fn(&Graph) -> usize| count(&commit.graph) - count(&SAMPLE);
    assert_eq!(grown(Graph::node_count), batch.node_count);
    assert_eq!(grown(Graph::edge_count), batch.edge_count);
    soundness::check_commit(&SAMPLE, &commit);
    true
}

/// The strings of a value in an RDB file or a `DUMP`.
pub(super) fn rdb(input: &[u8]) -> bool {
    let restored = guarded(|guard| {
        let mut restore = Restore::default();
        for changes in parts(input) {
            restore.apply(&sealed(changes), guard)?;
        }
        restore.finish(guard)
    });
    examine(restored, input)
}

/// Change sets as a replica gets them, each for the graph that the one before it has left.
pub(super) fn change_set(input: &[u8]) -> bool {
    let applied = guarded(|guard| {
        let mut parts = parts(input).into_iter();
        parts.try_fold(SAMPLE.clone(), |graph, changes| {
            graph.apply(&sealed(changes), guard)
        })
    });
    examine(applied, input)
}

pub(super) fn examine(graph: Result<Graph, Error>, input: &[u8]) -> bool {
    let Ok(graph) = graph else {
        return false;
    };
    soundness::check(&graph);
    let probe = PROBES[crc32fast::hash(input) as usize % PROBES.len()];
    if let Some(commit) = query(probe, &graph).ok().and_then(|outcome| outcome.commit) {
        soundness::check_commit(&graph, &commit);
    }
    true
}
