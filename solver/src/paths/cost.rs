//! What a walk costs: its length, or the sum of a property of its edges and then its length.

use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Graph, KeyId};
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, Value};

use crate::machine::{Chains, Machine};

/// The weight in fixed point, and below it the length. Sums are exact, so the order of walks does
/// not depend on how they were added up, and every edge costs something.
pub(super) type Cost = u128;

const LENGTH_BITS: u32 = 40;

pub(super) struct Tariff {
    pub chains: Arc<Chains>,
    weights: Option<Weights>,
}

struct Weights {
    graph: Graph,
    name: String,
    key: Option<KeyId>,
    /// A weight is counted in units of 2 to the minus this, so that the greatest has 63 bits.
    shift: i32,
    has_faults: bool,
}

impl Tariff {
    pub(super) fn by_length(machine: &Machine) -> Self {
        Self {
            chains: machine.chains.clone(),
            weights: None,
        }
    }

    /// It reads the property `name` of every edge of the types that the machine names.
    pub(super) fn by(name: &str, machine: &Machine, pacer: &mut Pacer) -> Result<Self> {
        let mut weights = Weights {
            graph: machine.graph.clone(),
            name: name.into(),
            key: machine.graph.keys().id(name),
            shift: 0,
            has_faults: false,
        };
        let mut greatest = f64::MIN_POSITIVE;
        for entry in machine.matrices().flat_map(|matrix| matrix.entries()) {
            pacer.step(1)?;
            match number(&weights.value(entry.edge)) {
                Some(weight) => greatest = greatest.max(weight),
                None => weights.has_faults = true,
            }
        }
        weights.shift = (62 - greatest.log2().floor() as i32).min(f64::MAX_EXP - 1);
        Ok(Self {
            weights: Some(weights),
            ..Self::by_length(machine)
        })
    }

    /// Whether some edge that a run might take has no proper weight.
    pub(super) fn has_faults(&self) -> bool {
        self.weights
            .as_ref()
            .is_some_and(|weights| weights.has_faults)
    }

    /// Of what a step has given as its edge.
    #[inline]
    pub(super) fn of(&self, edge: u32) -> Result<Cost> {
        self.of_first(edge, usize::MAX)
    }

    /// Of the first few edges that it stands for.
    #[inline]
    pub(super) fn of_first(&self, edge: u32, count: usize) -> Result<Cost> {
        let edges = self.chains.edges(edge).into_iter().take(count);
        let cost = |edge| match &self.weights {
            Some(weights) => Ok((weights.units(edge)? << LENGTH_BITS) + 1),
            None => Ok(1),
        };
        edges.map(cost).sum()
    }

    pub(super) fn length(&self, cost: Cost) -> usize {
        let length = match self.weights {
            Some(_) => cost & ((1 << LENGTH_BITS) - 1),
            None => cost,
        };
        usize::try_from(length).unwrap_or(usize::MAX)
    }
}

fn number(value: &Value) -> Option<f64> {
    let number = match *value {
        Value::Int(number) => number as f64,
        Value::Float(number) => number,
        _ => return None,
    };
    (number >= 0.0 && number.is_finite()).then_some(number)
}

impl Weights {
    fn value(&self, edge: u32) -> Value {
        (self.key).map_or(Value::Null, |key| self.graph.edge_column(key).get(edge))
    }

    fn units(&self, edge: u32) -> Result<Cost> {
        let value = self.value(edge);
        match (&value, number(&value)) {
            (&Value::Int(weight @ 1..), _) if self.shift >= 0 => Ok((weight as Cost) << self.shift),
            (_, Some(weight)) => Ok((weight * 2f64.powi(self.shift)).round() as Cost),
            (_, None) => Err(self.fault(edge, &value)),
        }
    }

    fn fault(&self, id: u32, value: &Value) -> Error {
        let found = match value {
            Value::Null => "no such property".into(),
            Value::Int(number) => number.to_string(),
            Value::Float(number) => number.to_string(),
            other => format!("a value of type {}", other.type_name()),
        };
        let place = self.graph.edge(EdgeId(id)).map_or(String::new(), |edge| {
            let (kind, from, to) = (self.graph.types().name(edge.kind), edge.source, edge.target);
            format!(" (:{kind}, from node {} to node {})", from.0, to.0)
        });
        Error::Invalid(format!(
            "CHEAPEST BY {} needs a finite number of at least 0, but relationship {id}{place} has \
             {found}",
            self.name
        ))
    }
}
