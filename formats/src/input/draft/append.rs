//! Adds a draft to a graph that is stored already, as if that were its first file.
//!
//! Every stored node is read once, but only those that the files name are kept. Their properties
//! become facts that go before those of the files, so both are settled by the same rules.

use std::borrow::Cow;
use std::sync::Arc;

use cfpq_graph::{Node, Relationship, Value};
use foldhash::{HashMap, HashSet};

use super::edges::Repeats;
use super::facts::{Fact, Same, Shape};
use super::names::NodeRef;
use super::prefixes::{curie, is_iri};
use super::{Details, Draft};
use crate::bulk::{Counts, Properties, Target, Writer, property};
use crate::error::FormatError;
use crate::input::cell::Cell;
use crate::observer::Observer;

/// The words that readers put [beside](Fact::with) a value.
const BESIDE: [&str; 6] = ["lang", "xref", "scope", "type", "description", "qualifiers"];

const BLANK: &str = "_:b";

/// A target that has a graph already, which nobody else changes meanwhile.
pub trait Stored: Target {
    /// Shows `take` every node, in the order of their ids.
    fn nodes(
        &mut self,
        take: &mut dyn FnMut(Node) -> Result<(), Self::Error>,
    ) -> Result<(), Self::Error>;

    /// Shows `take` at least the relationships that leave these nodes, whose ids ascend.
    fn edges_from(
        &mut self,
        nodes: &[u64],
        take: &mut dyn FnMut(Relationship),
    ) -> Result<(), Self::Error>;
}

/// The stored node that each of some nodes of a draft is.
pub(super) type Matches = HashMap<NodeRef, Node>;

/// An id or an IRI, after the space that it is in, if any.
type Name = (Option<Arc<str>>, String);

/// What a pass over the stored nodes has found.
#[derive(Default)]
struct Census {
    used_ids: Vec<u64>,
    /// The nodes that the files name, each with the nodes of the draft that do so.
    named: Vec<(Node, Vec<NodeRef>)>,
    has_integer_ids: bool,
    has_text_ids: bool,
    last_blank: u64,
}

impl Draft {
    /// Returns how many nodes and edges are new.
    pub fn append<T: Stored>(
        mut self,
        target: &mut T,
        observer: &dyn Observer,
    ) -> Result<Counts, T::Error> {
        let census = self.census(target)?;
        if census.has_integer_ids
            && !census.has_text_ids
            && let Some(id) = self.names.first_text()
        {
            return Err(FormatError::TextAmongIntegers(id.into()).into());
        }
        self.names.are_text |= census.has_text_ids && !census.has_integer_ids;
        self.renumber_blank_nodes(census.last_blank);
        let named = census.named.into_iter();
        let matches = named.map(|(stored, nodes)| (self.absorb(&stored, &nodes), stored));
        let matches = matches.collect();
        self.drop_stored_edges(&matches, target)?;
        self.write_with(Writer::beside(target, census.used_ids), &matches, observer)
    }

    /// The names by which an `id` matches: as written, and as the IRI that it stands for.
    fn names_of(&self, id: Option<&Value>, space: Option<&Value>) -> Vec<Name> {
        let (Some(id), space) = (id.and_then(text), space.and_then(text)) else {
            return Vec::new();
        };
        let may_merge = space.is_none() && !self.merging.no_merge && curie(&id).is_some();
        let iri = may_merge.then(|| self.prefixes.expand(&id)).flatten();
        let iri = iri.map(|iri| (None, iri.into_owned()));
        let written = (space.map(Arc::from), id.to_string());
        [written].into_iter().chain(iri).collect()
    }

    fn by_name(&self) -> HashMap<Name, NodeRef> {
        let iris = self.names.by_iri.iter();
        let iris = iris.map(|(iri, &node)| ((None, iri.to_string()), self.joined.first(node)));
        let mut by_name: HashMap<_, _> = iris.collect();
        for node in self.names.order(&self.joined) {
            let details = self.details.get(node.position());
            let mut facts = details.into_iter().flat_map(|details| &details.facts);
            let space = facts.find(|fact| &*fact.key == "id@space");
            let space = space.map(|fact| fact.cell.as_text());
            let names = self.names_of(self.names.id_value(node).as_ref(), space.as_ref());
            by_name.extend(names.into_iter().map(|name| (name, node)));
        }
        by_name
    }

    fn census<T: Stored>(&self, target: &mut T) -> Result<Census, T::Error> {
        let (by_name, mut taken) = (self.by_name(), HashSet::default());
        let mut census = Census::default();
        target.nodes(&mut |stored| {
            let get = |key: &str| property(&stored.properties, key);
            census.used_ids.push(stored.id);
            census.has_integer_ids |= matches!(get("id"), Some(Value::Int(_)));
            census.has_text_ids |= matches!(get("id"), Some(Value::String(_)));
            let mut names = self.names_of(get("id"), get("id@space"));
            if let Some(Value::String(iri)) = get("iri") {
                census.last_blank = census.last_blank.max(blank_number(iri).unwrap_or(0));
                names.push((None, iri.to_string()));
            }
            let mut nodes = Vec::new();
            for name in names {
                if let Some(&node) = by_name.get(&name).filter(|node| !nodes.contains(*node)) {
                    if !taken.insert(node) {
                        return Err(FormatError::AmbiguousName(name.1).into());
                    }
                    nodes.push(node);
                }
            }
            if !nodes.is_empty() {
                nodes.sort_unstable();
                census.named.push((stored, nodes));
            }
            Ok(())
        })?;
        Ok(census)
    }

    fn renumber_blank_nodes(&mut self, used: u64) {
        let facts = self.details.iter_mut().flat_map(|node| &mut node.facts);
        for fact in facts.filter(|fact| &*fact.key == "iri") {
            if let Cell::Typed(Value::String(iri)) = &mut fact.cell
                && let Some(number) = blank_number(iri)
            {
                *iri = format!("{BLANK}{}", u128::from(number) + u128::from(used)).into();
            }
        }
    }

    /// Makes one node of `nodes`, whose first facts are the properties of `stored`.
    fn absorb(&mut self, stored: &Node, nodes: &[NodeRef]) -> NodeRef {
        let (kept, id_key) = (nodes[0], Arc::<str>::from("id"));
        let mut properties = stored.properties.clone();
        let (mut labels, mut facts) = (Vec::new(), Vec::new());
        for &node in nodes {
            self.joined.join(kept, node);
            let details = std::mem::take(self.details(node));
            labels.extend(details.labels);
            facts.extend(details.facts);
            let Some(id) = self.names.id_value(node) else {
                continue;
            };
            let is_long = |id: &Value| text(id).is_some_and(|id| is_iri(&id));
            match properties.iter_mut().find(|(key, _)| *key == id_key) {
                None => properties.push((id_key.clone(), id)),
                Some((_, known)) if text(known) == text(&id) || is_long(&id) => {}
                Some((_, known)) if is_long(known) && self.stands_for(&id, known) => *known = id,
                Some(_) => facts.push(Fact::new(&id_key, id, Shape::One)),
            }
        }
        facts.sort_by_key(|fact| fact.file);
        let mut all = as_facts(&properties, &facts);
        all.extend(facts);
        *self.details(kept) = Details { labels, facts: all };
        kept
    }

    fn stands_for(&self, id: &Value, iri: &Value) -> bool {
        text(id).is_some_and(|id| self.prefixes.expand(&id) == text(iri))
    }

    /// An edge of an ontology counts once, so those that the graph has are not added.
    fn drop_stored_edges<T: Stored>(
        &mut self,
        matches: &Matches,
        target: &mut T,
    ) -> Result<(), T::Error> {
        self.edges.drop_repeats(&self.joined);
        let stored_ends = |ends: &[NodeRef; 2]| {
            let [from, to] = ends.map(|end| matches.get(&self.joined.first(end)));
            Some([from?.id, to?.id])
        };
        let groups = self.edges.groups().filter(|g| g.repeats == Repeats::Vanish);
        let pairs = groups.flat_map(|group| &group.ends).filter_map(stored_ends);
        let mut between: HashMap<_, Vec<_>> = pairs.map(|ends| (ends, Vec::new())).collect();
        let mut sources = Vec::from_iter(between.keys().map(|[from, _]| *from));
        sources.sort_unstable();
        sources.dedup();
        target.edges_from(&sources, &mut |edge| {
            if let Some(edges) = between.get_mut(&[edge.source, edge.target]) {
                edges.push(edge);
            }
        })?;
        for (kind, groups) in &mut self.edges.by_type {
            for group in groups.iter_mut().filter(|g| g.repeats == Repeats::Vanish) {
                let width = group.keys.len();
                let cells = std::mem::take(&mut group.cells);
                for (at, ends) in std::mem::take(&mut group.ends).into_iter().enumerate() {
                    let cells = &cells[at * width..][..width];
                    let stored = stored_ends(&ends).and_then(|ends| between.get(&ends));
                    let is_same = |edge: &Relationship| {
                        *edge.kind == **kind && has_just(&edge.properties, &group.keys, cells)
                    };
                    if !stored.into_iter().flatten().any(is_same) {
                        group.ends.push(ends);
                        group.cells.extend_from_slice(cells);
                    }
                }
            }
        }
        Ok(())
    }
}

/// Whether the cells are all the properties.
fn has_just(properties: Properties, keys: &[Arc<str>], cells: &[Cell]) -> bool {
    let has = |(key, cell): (&Arc<str>, &Cell)| {
        property(properties, key).map(Same) == Some(Same(&cell.as_text()))
    };
    properties.len() == keys.len() && keys.iter().zip(cells).all(has)
}

/// An id as a file would have it.
fn text(id: &Value) -> Option<Cow<'_, str>> {
    match id {
        Value::String(text) => Some(Cow::Borrowed(text)),
        Value::Int(integer) => Some(integer.to_string().into()),
        _ => None,
    }
}

fn blank_number(iri: &str) -> Option<u64> {
    iri.strip_prefix(BLANK)?.parse().ok()
}

/// Stored properties as the facts that would give them. A graph does not record what kind of file
/// set a key, so the key may have several values if the `new` facts say that it may.
fn as_facts(properties: Properties, new: &[Fact]) -> Vec<Fact> {
    let shapes = |key| new.iter().filter(move |fact| fact.key == key);
    let (mut facts, mut used_up) = (Vec::new(), Vec::new());
    for (key, value) in properties {
        let mut stated = shapes(key.clone()).map(|fact| fact.shape).peekable();
        let is_stated = stated.peek().is_some();
        let find = |word| {
            let name = format!("{key}@{word}");
            let is_free = is_stated && new.iter().all(|fact| *fact.key != name);
            Some((word, property(properties, &name).filter(|_| is_free)?))
        };
        let beside = Vec::from_iter(BESIDE.into_iter().filter_map(find));
        used_up.extend(beside.iter().map(|(word, _)| format!("{key}@{word}")));
        let whole = |shape| {
            let fact = Fact::new(key, value.clone(), shape);
            (beside.iter()).fold(fact, |fact, &(word, value)| fact.with(word, value.clone()))
        };
        let may_grow = is_stated
            && stated.all(|shape| shape != Shape::One)
            && !["id", "iri"].contains(&&**key)
            && property(properties, &format!("{key}@other")).is_none();
        match value {
            _ if !may_grow => facts.push(whole(Shape::One)),
            Value::List(items) => match itemized(key, items, &beside) {
                Some(each) => facts.extend(each),
                None => facts.push(whole(Shape::One)),
            },
            _ => facts.push(whole(Shape::Any)),
        }
    }
    facts.retain(|fact| used_up.iter().all(|name| **name != *fact.key));
    // The items that `KEY@other` has go before those that `KEY` will add.
    facts.sort_by_key(|fact| !fact.key.ends_with("@other"));
    facts
}

/// A fact for each item of a list, unless settling them would not give the list back.
fn itemized(
    key: &Arc<str>,
    items: &[Value],
    beside: &[(&'static str, &Value)],
) -> Option<Vec<Fact>> {
    let mut seen = HashSet::default();
    let fact = |(at, item): (usize, &Value)| {
        let mut fact = Fact::new(key, item.clone(), Shape::List);
        let mut parts = vec![Same(&items[at])];
        for &(word, list) in beside {
            match list {
                Value::List(list) if list.len() == items.len() => {
                    fact = fact.with(word, list[at].clone());
                    parts.push(Same(&list[at]));
                }
                _ => return None,
            }
        }
        (seen.insert(parts) && !matches!(item, Value::List(_) | Value::Null)).then_some(fact)
    };
    items.iter().enumerate().map(fact).collect()
}

/// Sets what a stored node lacks of these labels and properties, and returns its id.
pub(super) fn amend<T: Target>(
    writer: &mut Writer<T>,
    stored: &Node,
    labels: &[Arc<str>],
    properties: Properties,
) -> u64 {
    let labels = labels.iter().filter(|label| !stored.labels.contains(label));
    let is_new = |(key, value): &&(Arc<str>, Value)| {
        property(&stored.properties, key).map(Same) != Some(Same(value))
    };
    let changed = properties.iter().filter(is_new).cloned().collect();
    writer.amend(stored.id, labels, changed);
    stored.id
}
