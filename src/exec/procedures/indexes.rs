//! `db.indexes`.

use std::sync::Arc;

use cfpq_cypher::ast;
use cfpq_store::error::Result;
use cfpq_store::graph::{
    Graph, KeyId, Owner, SearchDefinition, SearchIndex, TextField, VectorOptions,
};
use cfpq_store::value::Value;

use super::schema::{entity_type, key_names};
use super::{Call, Table, Yield};
use crate::exec::Dialect;
use crate::exec::indexes::options::{METRICS, PHONETIC};

pub(super) const NAME: &str = "db.indexes";

/// RedisGraph's columns, and then the two that only FalkorDB has.
pub(super) const COLUMNS: &[&str] = &[
    "type",
    "label",
    "properties",
    "language",
    "stopwords",
    "entitytype",
    "status",
    "info",
    "types",
    "options",
];

/// Which of its columns a statement returns, if not all in their order. That is so for this
/// procedure with no `YIELD`, in FalkorDB's dialect. A plan serves both dialects.
pub(crate) fn column_order(query: &ast::Query, dialect: Dialect) -> Option<&'static [usize]> {
    let is_bare = |branch: &Vec<_>| {
        matches!(branch.last(), Some(ast::Clause::Call(call))
            if call.yields.is_none() && call.name.eq_ignore_ascii_case(NAME))
    };
    (dialect == Dialect::FalkorDb && query.branches.iter().all(is_bare))
        .then_some(&[1, 2, 8, 9, 3, 4, 5, 6, 7])
}

/// In the order in which `types` lists them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Range,
    Vector,
    Text,
}

impl Kind {
    /// As `type` has it, and as `types` does.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Range => ["exact-match", "RANGE"],
            Self::Vector => ["vector", "VECTOR"],
            Self::Text => ["full-text", "FULLTEXT"],
        }
    }
}

type Entries = Vec<(Arc<str>, Value)>;

/// One property of one index.
struct Item<'g> {
    owner: Owner,
    key: KeyId,
    kind: Kind,
    options: Entries,
    /// Only the first field of a full-text index counts its records.
    records: usize,
    search: Option<&'g SearchIndex>,
}

fn vector_options(options: VectorOptions) -> Entries {
    let function = METRICS.iter().find(|entry| entry.1 == options.metric);
    let int = |count: u32| Value::Int(count.into());
    vec![
        ("dimension".into(), int(options.dimension)),
        (
            "similarityFunction".into(),
            function.map_or(Value::Null, |entry| entry.0.into()),
        ),
        ("M".into(), int(options.m)),
        ("efConstruction".into(), int(options.ef_construction)),
        ("efRuntime".into(), int(options.ef_runtime)),
    ]
}

/// Those that differ from the default.
fn field_options(field: TextField) -> Entries {
    let options = [
        (field.weight != 1.0).then(|| ("weight".into(), Value::Float(field.weight))),
        (!field.stems).then(|| ("nostem".into(), true.into())),
        (field.phonetic).then(|| ("phonetic".into(), PHONETIC.into())),
    ];
    options.into_iter().flatten().collect()
}

fn items(graph: &Graph) -> Vec<Item<'_>> {
    let range = |(owner, key)| Item {
        owner,
        key,
        kind: Kind::Range,
        options: Entries::new(),
        records: graph.index(owner, key).map_or(0, |index| index.len()),
        search: None,
    };
    let mut items: Vec<_> = graph.indexes().map(range).collect();
    for index in graph.search_indexes() {
        let item = |key, kind, options| Item {
            owner: index.owner(),
            key,
            kind,
            options,
            records: if key == index.keys()[0] {
                index.len()
            } else {
                0
            },
            search: Some(index),
        };
        match index.definition() {
            SearchDefinition::Vector(key, options) => {
                items.push(item(*key, Kind::Vector, vector_options(*options)));
            }
            SearchDefinition::Text(text) => items.extend(
                (text.fields.iter())
                    .map(|&(key, field)| item(key, Kind::Text, field_options(field))),
            ),
        }
    }
    items
}

/// The items with one key each, in the order of their first appearance.
fn groups<T, K: std::hash::Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let (mut groups, mut places) = (Vec::<Vec<T>>::new(), foldhash::HashMap::default());
    for item in items {
        let at = *places.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(at + 1), Vec::new);
        groups[at].push(item);
    }
    groups
}

fn row(items: &[Item], graph: &Graph) -> Vec<Value> {
    let (mut keys, mut types, mut options) = (Vec::new(), Entries::new(), Entries::new());
    for mut same in groups(items, |item| item.key) {
        same.sort_by_key(|item| item.kind);
        let name = graph.keys().name(same[0].key);
        let kinds = same.iter().map(|item| item.kind.names()[1].into());
        let entries = same.iter().flat_map(|item| item.options.iter().cloned());
        keys.push(same[0].key);
        types.push((name.clone(), Value::List(kinds.collect())));
        options.push((name.clone(), Value::Map(entries.collect())));
    }
    let (owner, has_text) = (
        items[0].owner,
        items.iter().any(|item| item.kind == Kind::Text),
    );
    let text = graph.text_index(owner).filter(|_| has_text);
    let text = text.map(|(_, text)| text.clone()).unwrap_or_default();
    let is_built = (items.iter().filter_map(|item| item.search)).all(SearchIndex::is_built);
    let records: usize = items.iter().map(|item| item.records).sum();
    vec![
        items[0].kind.names()[0].into(),
        owner.name(graph).clone().into(),
        key_names(graph, &keys),
        text.language.name().into(),
        Value::List(
            text.stopwords
                .iter()
                .map(|word| word.as_str().into())
                .collect(),
        ),
        entity_type(owner),
        if is_built {
            "OPERATIONAL"
        } else {
            "UNDER CONSTRUCTION"
        }
        .into(),
        Value::Map([("numRecords".into(), Value::Int(records as i64))].into()),
        Value::Map(types.into()),
        Value::Map(options.into()),
    ]
}

/// A row for each label or type and each kind of index, or in FalkorDB's dialect for all kinds.
pub(super) fn indexes<'q>(call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
    let by_kind = call.dialect == Dialect::RedisGraph;
    let groups = groups(items(call.graph), |item| {
        (item.owner, by_kind.then_some(item.kind as u8))
    });
    let rows: Table = groups.iter().map(|items| row(items, call.graph)).collect();
    Ok(Box::new(rows.into_iter()))
}
