//! The map of settings that the algorithms over a whole graph take, and their rows.

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Direction, Graph, NameId, Names};
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Value};

use super::Adjacency;
use super::links::Members;
use crate::exec::batch::{BATCH_SIZE, Column};
use crate::exec::procedures::Yield;

const COMMON: [&str; 2] = ["nodeLabels", "relationshipTypes"];

pub(super) struct Settings<'a> {
    procedure: &'static str,
    map: &'a Value,
    graph: &'a Graph,
}

impl<'a> Settings<'a> {
    /// `own` are the keys that the procedure takes besides the common ones.
    pub fn read(
        procedure: &'static str,
        own: &[&str],
        arguments: &'a [Value],
        graph: &'a Graph,
    ) -> Result<Self> {
        let map = arguments.first().unwrap_or(&Value::Null);
        let entries = match map {
            Value::Map(entries) => &entries[..],
            Value::Null => &[],
            other => return Err(other.mismatch("Map or Null")),
        };
        let known = [&COMMON, own].concat();
        if let Some((key, _)) = entries.iter().find(|entry| !known.contains(&&*entry.0)) {
            return Err(Error::Invalid(format!(
                "The configuration of {procedure} has the unknown key '{key}'. It takes {}",
                known.join(", ")
            )));
        }
        Ok(Self {
            procedure,
            map,
            graph,
        })
    }

    pub fn refusal(&self, key: &str, fault: &str) -> Error {
        Error::Invalid(format!("The {key} of {} {fault}", self.procedure))
    }

    /// Null is as good as no entry.
    pub fn get(&self, key: &str) -> Option<&'a Value> {
        self.map.entry(key).filter(|value| !value.is_null())
    }

    pub fn count(&self, key: &str, default: usize) -> Result<usize> {
        match self.get(key) {
            None => Ok(default),
            Some(&Value::Int(count @ 1..)) => Ok(usize::try_from(count).unwrap_or(usize::MAX)),
            Some(_) => Err(self.refusal(key, "must be a positive integer")),
        }
    }

    /// The id of a name that is given under `key`.
    pub fn id<Id: NameId>(&self, key: &str, name: &Value, names: &Names<Id>) -> Result<Id> {
        let Value::String(name) = name else {
            return Err(self.refusal(key, "must give names as strings"));
        };
        let unknown = || self.refusal(key, &format!("names '{name}', which the graph lacks"));
        names.id(name).ok_or_else(unknown)
    }

    fn ids<Id: NameId>(&self, key: &str, names: &Names<Id>) -> Result<Vec<Id>> {
        let items = match self.get(key) {
            None => &[],
            Some(Value::List(items)) => &items[..],
            Some(_) => return Err(self.refusal(key, "must be a list of strings")),
        };
        let ids = items.iter().map(|name| self.id(key, name, names));
        let mut ids: Vec<Id> = ids.collect::<Result<_>>()?;
        ids.sort_unstable_by_key(|id| id.index());
        ids.dedup_by_key(|id| id.index());
        Ok(ids)
    }

    pub fn members(&self, guard: &Guard) -> Result<Members> {
        let labels = self.ids(COMMON[0], self.graph.labels())?.into_iter();
        let mut sets = Vec::from_iter(labels.map(|label| self.graph.labelled(label)));
        sets.extend(sets.is_empty().then(|| self.graph.nodes()));
        Members::of(&sets, guard)
    }

    pub fn adjacency(&self, directions: &[Direction]) -> Result<Adjacency<'a>> {
        let types = self.ids(COMMON[1], self.graph.types())?;
        if types.is_empty() {
            return Ok(Adjacency::new(self.graph, None, directions));
        }
        let both = |&kind| (directions.iter()).map(move |&way| self.graph.matrix(kind, way));
        Ok(Adjacency(types.iter().flat_map(both).collect()))
    }
}

/// A row for each member: the node, and its value.
pub(super) struct PerNode<T> {
    nodes: std::vec::IntoIter<NodeId>,
    values: std::vec::IntoIter<T>,
}

impl<T> PerNode<T> {
    pub fn new(members: Members, values: Vec<T>) -> Box<Self> {
        Box::new(Self {
            nodes: members.nodes.into_iter(),
            values: values.into_iter(),
        })
    }
}

impl PerNode<i64> {
    /// The value of each is the id of the member whose number it has in `leaders`.
    pub fn of_leaders(members: Members, leaders: &[u32], guard: &Guard) -> Result<Box<Self>> {
        guard.reserve(leaders.len() * size_of::<i64>())?;
        let id = |&leader: &u32| members.nodes[leader as usize].0.into();
        let ids = leaders.iter().map(id).collect();
        Ok(Self::new(members, ids))
    }
}

impl<T> Yield for PerNode<T>
where
    Column: From<Vec<T>> + From<Vec<NodeId>>,
{
    fn next(&mut self, _: &Guard) -> Result<Option<(usize, Vec<Column>)>> {
        let nodes: Vec<NodeId> = self.nodes.by_ref().take(BATCH_SIZE).collect();
        let values: Vec<T> = self.values.by_ref().take(BATCH_SIZE).collect();
        Ok((!nodes.is_empty()).then(|| (nodes.len(), vec![nodes.into(), values.into()])))
    }
}
