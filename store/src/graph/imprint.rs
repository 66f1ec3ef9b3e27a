//! Telling whether a snapshot still has the parts that something was derived from.

use std::any::Any;
use std::sync::{Arc, Weak};

use super::{Graph, KeyId, LabelId, NameId, TypeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Aspect {
    /// The relationships of one type.
    Type(TypeId),
    AllTypes,
    Label(LabelId),
    NodeProperty(KeyId),
    EdgeProperty(KeyId),
    Everything,
}

type Part = Option<Weak<dyn Any + Send + Sync>>;

fn weak<T: Any + Send + Sync>(part: &Arc<T>) -> Part {
    Some(Arc::downgrade(part) as Weak<dyn Any + Send + Sync>)
}

/// Some aspects of a snapshot, by the addresses of their parts. A weak pointer keeps none of the
/// data, yet makes a writer move the part before it changes it, and keeps the address from reuse.
pub struct Imprint {
    aspects: Vec<Aspect>,
    parts: Vec<Part>,
}

impl Imprint {
    pub fn new(graph: &Graph, aspects: Vec<Aspect>) -> Self {
        let parts = parts(graph, &aspects);
        Self { aspects, parts }
    }

    /// True only if the aspects are the same in `graph`.
    pub fn matches(&self, graph: &Graph) -> bool {
        let address = |part: &Part| part.as_ref().map(|part| part.as_ptr().addr());
        let now = parts(graph, &self.aspects);
        now.iter().map(address).eq(self.parts.iter().map(address))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.aspects[..]) + size_of_val(&self.parts[..])
    }
}

fn parts(graph: &Graph, aspects: &[Aspect]) -> Vec<Part> {
    let mut parts = Vec::with_capacity(aspects.len());
    for aspect in aspects {
        let part = match aspect {
            Aspect::Type(kind) => graph.matrices.shared(kind.index()).and_then(weak),
            Aspect::AllTypes => weak(&graph.matrices),
            Aspect::Label(label) => graph.labelled.shared(label.index()).and_then(weak),
            Aspect::NodeProperty(key) => {
                (graph.node_properties.columns.shared(key.index())).and_then(weak)
            }
            Aspect::EdgeProperty(key) => {
                (graph.edge_properties.columns.shared(key.index())).and_then(weak)
            }
            Aspect::Everything => {
                let of_nodes = [
                    weak(&graph.nodes),
                    weak(&graph.labelled),
                    weak(&graph.node_properties),
                ];
                parts.extend(of_nodes);
                parts.push(weak(&graph.edge_properties));
                weak(&graph.matrices)
            }
        };
        parts.push(part);
    }
    parts
}
