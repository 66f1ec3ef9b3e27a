//! An edge list as one `GRAPH.BULK` command, which the server applies whole or not at all.

use crate::edge_list::{Edge, EdgeList};

/// Keeps each blob far below Redis's limit for one argument.
const RECORDS_PER_BLOB: usize = 1 << 20;

const NULL_TAG: u8 = 0;
const INTEGER_TAG: u8 = 4;

pub fn command(key: &str, list: &EdgeList) -> redis::Cmd {
    let node_blobs: Vec<_> = list.nodes.chunks(RECORDS_PER_BLOB).map(node_blob).collect();
    let (mut edge_count, mut edge_blobs) = (0, Vec::new());
    for (kind, edges) in &list.edges_by_type {
        edge_count += edges.len();
        let parts = edges.chunks(RECORDS_PER_BLOB);
        edge_blobs.extend(parts.map(|part| edge_blob(kind, part, list)));
    }
    let mut command = redis::cmd("GRAPH.BULK");
    command.arg(key).arg("BEGIN");
    command.arg(&[
        list.nodes.len(),
        edge_count,
        node_blobs.len(),
        edge_blobs.len(),
    ]);
    for blob in node_blobs.into_iter().chain(edge_blobs) {
        command.arg(blob);
    }
    command
}

fn node_blob(ids: &[i64]) -> Vec<u8> {
    let mut blob = header("Node", Some("id"));
    for &id in ids {
        push_value(&mut blob, Some(id));
    }
    blob
}

fn edge_blob(kind: &str, edges: &[Edge], list: &EdgeList) -> Vec<u8> {
    let indexed = edges.iter().any(|edge| edge.index.is_some());
    let mut blob = header(kind, indexed.then_some("index"));
    for edge in edges {
        for end in [edge.source, edge.target] {
            blob.extend((list.position(end) as u64).to_le_bytes());
        }
        if indexed {
            push_value(&mut blob, edge.index);
        }
    }
    blob
}

fn header(name: &str, key: Option<&str>) -> Vec<u8> {
    let mut blob: Vec<_> = name.bytes().chain([0]).collect();
    blob.extend(u32::from(key.is_some()).to_le_bytes());
    if let Some(key) = key {
        blob.extend(key.bytes().chain([0]));
    }
    blob
}

fn push_value(blob: &mut Vec<u8>, value: Option<i64>) {
    match value {
        None => blob.push(NULL_TAG),
        Some(number) => {
            blob.push(INTEGER_TAG);
            blob.extend(number.to_le_bytes());
        }
    }
}
