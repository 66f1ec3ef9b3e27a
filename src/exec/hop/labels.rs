//! Label expressions, with the names of one snapshot looked up.

use cfpq_cypher::ast::LabelExpr;
use cfpq_solver::grammar::Recipe;
use cfpq_store::graph::{Aspect, Graph, LabelId, TypeId};
use cfpq_store::value::NodeId;

/// A test of a node's labels.
#[derive(Debug)]
pub(super) enum Labels {
    /// `None` is one that the graph lacks.
    Has(Option<LabelId>),
    Not(Box<Labels>),
    All(Vec<Labels>),
    Any(Vec<Labels>),
}

impl Labels {
    /// `None` if a name is computed.
    pub(super) fn new(test: &LabelExpr, graph: &Graph) -> Option<Self> {
        let operands = test.children().iter().map(|test| Self::new(test, graph));
        let mut operands = operands.collect::<Option<Vec<_>>>()?;
        Some(match test {
            LabelExpr::Name(name) => Self::Has(graph.labels().id(name)),
            LabelExpr::Any => {
                let labels = graph
                    .labels()
                    .iter()
                    .map(|(label, _)| Self::Has(Some(label)));
                Self::Any(labels.collect())
            }
            LabelExpr::Computed { .. } => return None,
            LabelExpr::Not(_) => Self::Not(Box::new(operands.pop()?)),
            LabelExpr::And(_) => Self::All(operands),
            LabelExpr::Or(_) => Self::Any(operands),
        })
    }

    pub(super) fn all(names: &[String], graph: &Graph) -> Self {
        let each = names.iter().map(|name| Self::Has(graph.labels().id(name)));
        Self::All(each.collect())
    }

    pub(super) fn hold(&self, node: NodeId, graph: &Graph) -> bool {
        match self {
            Self::Has(label) => label.is_some_and(|label| graph.has_label(node, label)),
            Self::Not(inner) => !inner.hold(node, graph),
            Self::All(operands) => operands.iter().all(|operand| operand.hold(node, graph)),
            Self::Any(operands) => operands.iter().any(|operand| operand.hold(node, graph)),
        }
    }

    /// Notes what it means and what it reads.
    pub(super) fn note(&self, recipe: &mut Recipe) {
        recipe.note(self);
        let mut pending = vec![self];
        while let Some(test) = pending.pop() {
            match test {
                Self::Has(label) => recipe.read(label.map(Aspect::Label)),
                Self::Not(inner) => pending.push(inner),
                Self::All(operands) | Self::Any(operands) => pending.extend(operands),
            }
        }
    }
}

/// Those of `kinds`, or else of all types, that pass `test`. `None` if a name is computed.
pub(super) fn types_passing(
    test: &LabelExpr,
    kinds: Option<&[TypeId]>,
    graph: &Graph,
) -> Option<Vec<TypeId>> {
    test.holds(&|_| false, true)?;
    let passing = graph.types().iter().filter(|(kind, name)| {
        kinds.is_none_or(|kinds| kinds.contains(kind))
            && test.holds(&|wanted| wanted == &***name, true) == Some(true)
    });
    Some(passing.map(|(kind, _)| kind).collect())
}
