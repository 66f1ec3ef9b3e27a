//! The indexes of edges, as the keys and the tests of a grammar.

use std::collections::BTreeMap;
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::{Aspect, Direction, Graph, KeyId, TypeId};
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, Value};
use hashbrown::{HashMap, HashSet};

use super::symbols::Symbols;
use super::terminals::{INDEX, Terminal};
use crate::grammar::{Grammar, KeyFnId, Numbering, Recipe, TestId};

/// Equal indexes are equal numbers.
pub(super) type Index = u64;

/// All edges with no index have this one.
pub(super) const NO_INDEX: Index = Index::MAX;

struct Reader {
    graph: Graph,
    property: Option<KeyId>,
    /// The types whose names give their edges an index.
    named: HashMap<TypeId, i64>,
    numbering: Numbering,
}

impl Reader {
    fn value(&self, edge: EdgeId) -> Value {
        if !self.named.is_empty()
            && let Some(&index) =
                (self.graph.edge(edge)).and_then(|edge| self.named.get(&edge.kind))
        {
            return Value::Int(index);
        }
        (self.property).map_or(Value::Null, |key| self.graph.edge_column(key).get(edge.0))
    }

    fn number(&self, value: Value) -> Index {
        self.numbering.number(value).unwrap_or(NO_INDEX)
    }
}

pub(super) struct Indexes {
    reader: Arc<Reader>,
    /// What each index that has been seen stands for.
    values: BTreeMap<Index, Value>,
    key: Option<KeyFnId>,
    tests: HashMap<Index, TestId>,
    recipe: Recipe,
}

impl Indexes {
    pub(super) fn new(symbols: &Symbols, graph: &Graph) -> Self {
        let kinds = symbols.list.iter().flat_map(|symbol| &symbol.edges);
        let named: BTreeMap<TypeId, i64> = (kinds.flat_map(|edges| &edges.kinds))
            .filter_map(|&(kind, index)| Some((kind, index?)))
            .collect();
        let (property, mut recipe) = (graph.keys().id(INDEX), Recipe::new(true));
        recipe.note((INDEX, property, &named));
        recipe.read(property.map(Aspect::EdgeProperty));
        Self {
            reader: Arc::new(Reader {
                graph: graph.clone(),
                property,
                named: named.into_iter().collect(),
                numbering: Numbering::default(),
            }),
            values: BTreeMap::new(),
            key: None,
            tests: HashMap::new(),
            recipe,
        }
    }

    pub(super) fn of_value(&mut self, value: Value) -> Index {
        let index = self.reader.number(value.clone());
        self.values.entry(index).or_insert(value);
        index
    }

    /// The integer that an index stands for, if it does.
    pub(super) fn integer(&self, index: Index) -> Option<i64> {
        match self.values.get(&index)? {
            Value::Int(integer) => Some(*integer),
            Value::Float(whole) if whole.fract() == 0.0 => Some(*whole as i64),
            _ => None,
        }
    }

    /// Those that the edges of a terminal have.
    pub(super) fn of_edges(
        &mut self,
        edges: &Terminal,
        pacer: &mut Pacer,
    ) -> Result<HashSet<Index>> {
        let (reader, mut found) = (self.reader.clone(), HashSet::new());
        for &(kind, _) in &edges.kinds {
            for entry in reader.graph.matrix(kind, Direction::Outgoing).entries() {
                pacer.step(4)?;
                found.insert(self.of_value(reader.value(EdgeId(entry.edge))));
            }
        }
        Ok(found)
    }

    /// The function that gives an edge's index.
    pub(super) fn key(&mut self, grammar: &mut Grammar) -> KeyFnId {
        let reader = self.reader.clone();
        *self.key.get_or_insert_with(|| {
            grammar.add_key(Arc::new(move |by, _| {
                Ok(Some(reader.number(reader.value(by.edge))))
            }))
        })
    }

    /// The test that an edge has this index.
    pub(super) fn test(&mut self, index: Index, grammar: &mut Grammar) -> TestId {
        let reader = self.reader.clone();
        *self.tests.entry(index).or_insert_with(|| {
            self.recipe.note(self.values.get(&index));
            grammar.add_test(Arc::new(move |by, _| {
                Ok(reader.number(reader.value(by.edge)) == index)
            }))
        })
    }

    /// Tells the cache what the grammar's keys and tests mean.
    pub(super) fn finish(self, grammar: &mut Grammar) {
        if self.key.is_some() || !self.tests.is_empty() {
            grammar.conditions = Some(self.recipe);
        }
    }
}
