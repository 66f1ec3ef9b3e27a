//! `GRAPH.BULK key [BEGIN] nodes edges node-blobs edge-blobs blob ...`

use cfpq_store::graph::bulk::Batch;
use cfpq_store::graph::{Commit, Graph};
use cfpq_store::guard::Guard;

use super::{Call, number};
use crate::commit::{Need, Target};
use crate::failure::{Failure, Result, refused};
use crate::job::{Answer, Job};
use crate::reply::Reply;
use crate::work::{Kind, Work};

pub(super) fn bulk(call: &Call) -> Result<Answer> {
    let (need, words) = match &call.arguments[1..] {
        [b"BEGIN", words @ ..] => (Need::Nothing, words),
        words => (Need::Graph, words),
    };
    let [nodes, edges, node_blobs, edge_blobs, blobs @ ..] = words else {
        return Err(Failure::Arity(call.name));
    };
    let target = Target::open(call.context, call.arguments[0], need)?;
    let count =
        |word, what| number::<usize>(word).ok_or_else(|| refused(format!("Error parsing {what}.")));
    let node_count = count(nodes, "node count")?;
    let edge_count = count(edges, "relation count")?;
    let node_blobs = count(node_blobs, "number of node descriptor tokens")?;
    let edge_blobs = count(edge_blobs, "number of relation descriptor tokens")?;
    if node_blobs.checked_add(edge_blobs) != Some(blobs.len()) {
        return Err(refused(format!(
            "Bulk insert format error, {node_blobs} node blobs and {edge_blobs} relation blobs \
             are declared, but {} follow.",
            blobs.len()
        )));
    }
    let copy = |blobs: &[&[u8]]| blobs.iter().map(|blob| blob.to_vec()).collect();
    let batch = Batch {
        node_count,
        edge_count,
        node_blobs: copy(&blobs[..node_blobs]),
        edge_blobs: copy(&blobs[node_blobs..]),
    };
    let job = Job::new(call.context, call.name, target, String::new());
    let job = job.with_argument_bytes(blobs.iter().map(|blob| blob.len()).sum());
    job.start(call.context, |_, _, _| Ok(batch))
}

impl Work for Batch {
    fn kind(&self) -> Kind {
        Kind::Maintenance
    }

    fn may_grow(&self) -> bool {
        true
    }

    fn run(&self, graph: &Graph, guard: &Guard) -> Result<(Reply, Option<Commit>)> {
        let commit = self.load(graph, guard)?;
        let (nodes, edges) = (self.node_count, self.edge_count);
        let mut reply = Reply::default();
        reply.bulk(format!("{nodes} nodes created, {edges} edges created"));
        Ok((reply, commit))
    }
}
