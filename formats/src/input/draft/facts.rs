//! What files say of a node, and the properties that come of it.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::{HashMap, HashSet};

use crate::input::cell::Cell;

/// How many values a key may have.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// One, as in a table. Values that differ from it go to `KEY@other`.
    One,
    /// A list only where there are several, as in RDF.
    Any,
    /// A list, even of one value.
    List,
}

/// What stands beside a value, each under `KEY@` and a word such as `lang`.
pub type Beside = Vec<(&'static str, Value)>;

/// One value for one key of a node.
pub struct Fact {
    pub key: Arc<str>,
    pub cell: Cell,
    pub shape: Shape,
    /// Most facts have none, and a pointer is a third of the size.
    beside: Option<Box<Beside>>,
    /// Counts the files, so that the facts of joined nodes can be put in the order read.
    pub(super) file: u32,
}

impl Fact {
    pub fn new(key: &Arc<str>, value: Value, shape: Shape) -> Self {
        Self::of_cell(key, Cell::Typed(value), shape)
    }

    pub(super) fn of_cell(key: &Arc<str>, cell: Cell, shape: Shape) -> Self {
        Self {
            key: key.clone(),
            cell,
            shape,
            beside: None,
            file: 0,
        }
    }

    /// Puts `value` beside this one, unless it is a gap: `''` or `[]`.
    pub fn with(mut self, word: &'static str, value: Value) -> Self {
        if value != gap(&value) {
            self.beside.get_or_insert_default().push((word, value));
        }
        self
    }

    fn beside(&self) -> &[(&'static str, Value)] {
        self.beside.as_deref().map_or(&[], Vec::as_slice)
    }
}

fn gap(like: &Value) -> Value {
    match like {
        Value::List(_) => Value::List(Vec::new()),
        _ => Value::String(Arc::default()),
    }
}

/// A value as the key of a set. NaN is the same as itself.
#[derive(Clone, Copy)]
pub(super) struct Same<'a>(pub &'a Value);

impl PartialEq for Same<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self.0, other.0) {
            (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits(),
            (a, b) => a == b,
        }
    }
}

impl Eq for Same<'_> {}

impl Hash for Same<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0 {
            Value::Int(int) => int.hash(state),
            Value::Float(float) => float.to_bits().hash(state),
            Value::String(text) | Value::Temporal { text, .. } => text.hash(state),
            Value::List(items) => items.iter().for_each(|item| Same(item).hash(state)),
            _ => {}
        }
    }
}

fn items(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        single => std::slice::from_ref(single),
    }
}

/// The items of `values` that `known` lacks, each once.
fn others<'a>(known: &'a [Value], values: impl Iterator<Item = &'a Value>) -> Vec<Value> {
    let mut seen: HashSet<_> = known.iter().map(Same).collect();
    let new = values.flat_map(items).filter(|v| seen.insert(Same(v)));
    new.cloned().collect()
}

pub(super) type Properties = Vec<(Arc<str>, Value)>;

/// Turns the facts of one node after another into properties.
pub(super) struct Settler<'a> {
    lists: &'a [String],
    /// For each key of [`Shape::Any`], whether it has been a single value, and whether a list.
    shapes: BTreeMap<Arc<str>, [bool; 2]>,
}

/// A fact, and its value now that its column has a type.
pub(super) type Typed<'a> = (&'a Fact, Value);

impl<'a> Settler<'a> {
    pub fn new(lists: &'a [String]) -> Self {
        let shapes = BTreeMap::new();
        Self { lists, shapes }
    }

    /// The keys that are a list on some nodes and a single value on others.
    pub fn varying(&self) -> Vec<&str> {
        let varying = self.shapes.iter().filter(|(_, seen)| **seen == [true; 2]);
        varying.map(|(key, _)| &**key).collect()
    }

    /// Whether each fact is a property as it stands, as on most nodes.
    fn is_plain(&self, facts: &[Typed]) -> bool {
        /// Comparing each key with each is quick for so many.
        const FEW: usize = 12;
        let is_alone = |(at, (fact, value)): (usize, &Typed)| {
            let is_single = fact.shape == Shape::Any && !matches!(value, Value::List(_));
            (is_single || fact.shape == Shape::One)
                && fact.beside.is_none()
                && facts[..at].iter().all(|(other, _)| other.key != fact.key)
        };
        self.lists.is_empty() && facts.len() <= FEW && facts.iter().enumerate().all(is_alone)
    }

    /// Keys come in the order of their first facts. `facts` is left empty.
    pub fn settle(&mut self, facts: &mut Vec<Typed>, out: &mut Properties) {
        if self.is_plain(facts) {
            for (Fact { key, shape, .. }, value) in facts.drain(..) {
                if *shape == Shape::Any && self.shapes.get(key).is_none_or(|seen| !seen[0]) {
                    self.shapes.entry(key.clone()).or_default()[0] = true;
                }
                out.push((key.clone(), value));
            }
            return;
        }
        let mut groups: Vec<usize> = (0..facts.len()).collect();
        groups.sort_by_key(|&at| &facts[at].0.key);
        let mut groups: Vec<_> =
            (groups.chunk_by(|&a, &b| facts[a].0.key == facts[b].0.key)).collect();
        groups.sort_unstable_by_key(|group| group[0]);
        for group in groups {
            self.settle_key(group.iter().map(|&at| &facts[at]), out);
        }
        // A file may itself have a key such as `name@other`.
        if facts.iter().any(|(fact, _)| fact.key.contains('@')) {
            unite_repeated_keys(out);
        }
        facts.clear();
    }

    fn settle_key<'f>(
        &mut self,
        facts: impl ExactSizeIterator<Item = &'f Typed<'f>> + Clone,
        out: &mut Properties,
    ) {
        let Some((Fact { key, .. }, _)) = facts.clone().next() else {
            return;
        };
        let shaped = |shape| facts.clone().find(|(fact, _)| fact.shape == shape);
        let derived = |word, value| (format!("{key}@{word}").into(), value);
        let one = shaped(Shape::One);
        let is_name = one.is_some() && ["id", "iri"].contains(&&**key);
        let is_listed = !is_name && self.lists.iter().any(|listed| listed == &**key);

        if let Some((_, value)) = one.filter(|_| !is_listed) {
            out.push((key.clone(), value.clone()));
            let agreeing = facts.clone().filter(|(_, v)| Same(v) == Same(value));
            let beside = agreeing.flat_map(|(fact, _)| fact.beside());
            for (word, first) in words(beside.clone()) {
                let all = beside.clone().filter(|(w, _)| *w == word).map(|(_, v)| v);
                match first {
                    Value::List(_) => out.push(derived(word, Value::List(others(&[], all)))),
                    _ => out.push(derived(word, first.clone())),
                }
            }
            if facts.len() > 1 {
                let others = others(items(value), facts.map(|(_, value)| value));
                if !others.is_empty() {
                    out.push(derived("other", Value::List(others)));
                }
            }
            return;
        }

        let is_list = is_listed || shaped(Shape::List).is_some();
        let values = facts.flat_map(|(fact, value)| items(value).iter().map(move |v| (*fact, v)));
        let mut values: Vec<_> = values.collect();
        if values.len() > 1 {
            let mut seen = HashSet::default();
            values.retain(|&(fact, value)| {
                let beside = fact.beside().iter().map(|(word, v)| (*word, Same(v)));
                seen.insert((Same(value), Vec::from_iter(beside)))
            });
        }
        let is_single = !is_list && values.len() == 1;
        if !is_list {
            self.shapes.entry(key.clone()).or_default()[usize::from(!is_single)] = true;
        }
        let gather = |each: &mut dyn Iterator<Item = Value>| match is_single {
            true => each.next().unwrap_or(Value::Null),
            false => Value::List(each.collect()),
        };
        out.push((key.clone(), gather(&mut values.iter().map(|v| v.1.clone()))));
        for (word, like) in words(values.iter().flat_map(|(fact, _)| fact.beside())) {
            let mut each = values.iter().map(|(fact, _)| {
                let own = fact.beside().iter().find(|(w, _)| *w == word);
                own.map_or_else(|| gap(like), |(_, value)| value.clone())
            });
            out.push(derived(word, gather(&mut each)));
        }
    }
}

/// A key that comes twice with different values gets the items of both.
fn unite_repeated_keys(properties: &mut Properties) {
    let mut places = HashMap::default();
    for (key, value) in std::mem::take(properties) {
        let at = *places.entry(key.clone()).or_insert(properties.len());
        match properties.get_mut(at) {
            None => properties.push((key, value)),
            Some((_, first)) if *first == value => {}
            Some((_, first)) => *first = Value::List(others(&[], [&*first, &value].into_iter())),
        }
    }
}

/// Each word once, with the first value under it.
fn words<'a>(
    beside: impl Iterator<Item = &'a (&'static str, Value)>,
) -> Vec<(&'static str, &'a Value)> {
    let mut words = Vec::new();
    for (word, value) in beside {
        if words.iter().all(|(known, _)| known != word) {
            words.push((*word, value));
        }
    }
    words
}
