//! What the conditions of a path pattern can refer to.

use cfpq_cypher::ast::Expr;
use cfpq_solver::grammar::Crossing;
use cfpq_store::graph::{Aspect, Graph, KeyId};
use cfpq_store::value::{EdgeId, NodeId, Value};

use crate::exec::Parameters;
use crate::plan::hop::{Condition, Definitions};

/// What conditions read.
pub(super) struct Scope {
    pub graph: Graph,
    pub parameters: Parameters,
    pub definitions: Definitions,
}

/// A place in a [`Crossing`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Subject(pub usize);

impl Subject {
    pub(super) const NODE: Self = Self(0);
    pub(super) const EDGE: Self = Self(1);

    /// What `expr` stands for, if it is a variable of the condition.
    pub(super) fn of(expr: &Expr, condition: &Condition) -> Option<Self> {
        let Expr::Variable(name) = expr else {
            return None;
        };
        condition.place(name).map(Self)
    }

    #[inline]
    pub(super) fn is_node(self) -> bool {
        self.0.is_multiple_of(2)
    }

    pub(super) fn aspect(self, key: KeyId) -> Aspect {
        match self.is_node() {
            true => Aspect::NodeProperty(key),
            false => Aspect::EdgeProperty(key),
        }
    }

    pub(super) fn value(self, crossing: Crossing) -> Value {
        match self.is_node() {
            true => NodeId(crossing.id(self.0)).into(),
            false => EdgeId(crossing.id(self.0)).into(),
        }
    }

    #[inline]
    pub(super) fn property(self, key: Option<KeyId>, crossing: Crossing, graph: &Graph) -> Value {
        key.map_or(Value::Null, |key| match self.is_node() {
            true => graph.node_column(key).get(crossing.id(self.0)),
            false => graph.edge_column(key).get(crossing.id(self.0)),
        })
    }
}
