//! What the conditions of a path pattern can refer to.

use cfpq_solver::grammar::Crossing;
use cfpq_store::graph::{Aspect, Graph, KeyId};
use cfpq_store::value::Value;

use crate::exec::Parameters;

/// What conditions read.
pub(super) struct Scope {
    pub graph: Graph,
    pub parameters: Parameters,
}

/// A place in a [`Crossing`].
#[derive(Clone, Copy, Debug)]
pub(super) enum Subject {
    From,
    Edge,
    To,
}

impl Subject {
    pub(super) const ALL: [Self; 3] = [Self::From, Self::Edge, Self::To];

    pub(super) fn aspect(self, key: KeyId) -> Aspect {
        match self {
            Self::Edge => Aspect::EdgeProperty(key),
            Self::From | Self::To => Aspect::NodeProperty(key),
        }
    }

    pub(super) fn value(self, crossing: Crossing) -> Value {
        match self {
            Self::From => crossing.from.into(),
            Self::Edge => crossing.edge.into(),
            Self::To => crossing.to.into(),
        }
    }

    #[inline]
    pub(super) fn property(self, key: Option<KeyId>, crossing: Crossing, graph: &Graph) -> Value {
        key.map_or(Value::Null, |key| match self {
            Self::From => graph.node_column(key).get(crossing.from.0),
            Self::Edge => graph.edge_column(key).get(crossing.edge.0),
            Self::To => graph.node_column(key).get(crossing.to.0),
        })
    }
}
