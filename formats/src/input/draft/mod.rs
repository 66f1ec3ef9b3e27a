//! A graph while its files are read, and what it offers their readers.
//!
//! Much is known only at the end: which names are one node, what a predicate is called, and the
//! types of ids and columns. So a draft keeps what the files say, and [`Draft::finish`] and
//! [`Draft::write`] draw the conclusions. Nothing is taken back: a reader checks a whole record
//! before it asks for the record's nodes.

mod append;
mod edges;
mod facts;
mod names;
mod prefixes;
mod write;

use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::HashMap;

use super::cell::Cell;
use super::file::File;
use super::options::{Merging, Options};
use super::text::name_of;
use crate::error::Fault;
use crate::observer::Observer;
pub use append::Stored;
use edges::{Edges, Repeats};
pub use edges::{INDEX, split_index};
pub use facts::{Fact, Shape};
pub use names::NodeRef;
use names::{Joined, Names};
pub use prefixes::{PURL, Prefixes, is_iri};

/// The id space whose names only tie edges to nodes, and are not stored.
pub const UNSTORED_SPACE: &str = "_";

/// How many of a node's facts are searched for one that a table's row repeats. Repeats count once
/// in any case, so this only saves memory.
const RECENT_FACTS: usize = 32;

/// What a node has besides the label `Node` and its id.
#[derive(Default)]
struct Details {
    labels: Vec<Arc<str>>,
    facts: Vec<Fact>,
}

/// The graph of some files, in memory.
pub struct Draft {
    merging: Merging,
    names: Names,
    pub(crate) prefixes: Prefixes,
    joined: Joined,
    /// It ends with the last node that has any.
    details: Vec<Details>,
    edges: Edges,
    /// The nodes whose `id` is to be their IRI's short form.
    abbreviated: Vec<(NodeRef, Arc<str>)>,
    /// How many numbers blank nodes have used.
    blank_nodes: u64,
    /// How many sources have been begun.
    file: u32,
    /// How many bad records were skipped, and what was wrong with the first.
    skipped: Option<(usize, String)>,
    iri_key: Arc<str>,
}

impl Draft {
    pub(super) fn new(merging: &Merging) -> Self {
        Self {
            merging: merging.clone(),
            names: Names::new(),
            prefixes: Prefixes::new(&merging.prefixes),
            joined: Joined::default(),
            details: Vec::new(),
            edges: Edges::default(),
            abbreviated: Vec::new(),
            blank_nodes: 0,
            file: 0,
            skipped: None,
            iri_key: "iri".into(),
        }
    }

    /// Comes before each file.
    pub(super) fn begin(&mut self, options: &Options) {
        self.file += 1;
        self.edges.split_index = options.split_index;
    }

    /// Names for one IRI still count apart.
    pub(super) fn node_count(&self) -> usize {
        self.names.ids.len()
    }

    /// A new node with no name.
    pub(super) fn anonymous_node(&mut self) -> NodeRef {
        self.names.anonymous()
    }

    /// The node with this id, which is made if it is new.
    pub(super) fn node(&mut self, id: &str) -> NodeRef {
        self.names.node(id)
    }

    /// As [`Self::node`], for an id that matches only within a space.
    pub(super) fn node_in(&mut self, space: &str, id: &str) -> NodeRef {
        let (known, is_stored) = (self.node_count(), space != UNSTORED_SPACE);
        let node = self.names.node_in(space, id, is_stored);
        if is_stored && self.node_count() > known {
            self.set(node, &"id@space".into(), Cell::string(space));
        }
        node
    }

    /// The node with this `iri`, which is made if it is new.
    pub(super) fn resource(&mut self, iri: &str) -> NodeRef {
        if let Some(&node) = self.names.by_iri.get(iri) {
            return node;
        }
        let iri = Arc::<str>::from(iri);
        let node = self.node_with_iri(iri.clone());
        self.names.by_iri.insert(iri, node);
        node
    }

    /// A new node whose `iri` is `_:b` and an unused number.
    pub(super) fn blank_node(&mut self) -> NodeRef {
        self.blank_nodes += 1;
        self.node_with_iri(format!("_:b{}", self.blank_nodes).into())
    }

    fn node_with_iri(&mut self, iri: Arc<str>) -> NodeRef {
        let node = self.anonymous_node();
        let fact = Fact::new(&self.iri_key, Value::String(iri), Shape::One);
        self.details(node).facts.reserve_exact(1);
        self.details(node).facts.push(fact);
        node
    }

    /// The `iri` of a node that [`Self::resource`] or [`Self::blank_node`] has made.
    pub(super) fn iri(&self, node: NodeRef) -> Option<&Arc<str>> {
        match self.details.get(node.position())?.facts.first()? {
            Fact {
                key,
                cell: Cell::Typed(Value::String(iri)),
                ..
            } if *key == self.iri_key => Some(iri),
            _ => None,
        }
    }

    /// As [`Self::resource`], for a node that also has the IRI's short form as its `id`, if any.
    pub(super) fn abbreviated_resource(&mut self, iri: &str) -> NodeRef {
        let node = self.resource(iri);
        let iri = self.iri(node).cloned();
        self.abbreviated.extend(iri.map(|iri| (node, iri)));
        node
    }

    /// Takes a file's word for the namespace of a prefix. Fails if another file disagrees.
    pub(super) fn declare(&mut self, file: &File, prefix: &str, iri: &str) -> Result<(), Fault> {
        let outcome = self.prefixes.declare(prefix, iri, name_of(file.path));
        if self.merging.no_merge {
            Ok(())
        } else {
            outcome
        }
    }

    fn details(&mut self, node: NodeRef) -> &mut Details {
        if self.details.len() <= node.position() {
            self.details
                .resize_with(node.position() + 1, Details::default);
        }
        &mut self.details[node.position()]
    }

    /// Gives a node a label, unless it has it.
    pub(super) fn label(&mut self, node: NodeRef, label: &str) {
        let labels = &mut self.details(node).labels;
        if label != "Node" && labels.iter().all(|known| &**known != label) {
            labels.push(label.into());
        }
    }

    /// Sets a property as a table does: the first value stays, and any that differs goes to
    /// `KEY@other`. Null sets nothing.
    pub(super) fn set(&mut self, node: NodeRef, key: &Arc<str>, cell: Cell) {
        let mut recent = self.details(node).facts.iter().rev().take(RECENT_FACTS);
        let is_repeat = recent.any(|f| f.key == *key && f.shape == Shape::One && f.cell == cell);
        if !is_repeat && cell != Cell::Typed(Value::Null) {
            self.state(node, Fact::of_cell(key, cell, Shape::One));
        }
    }

    pub(super) fn state(&mut self, node: NodeRef, mut fact: Fact) {
        fact.file = self.file;
        self.details(node).facts.push(fact);
    }

    /// Gives the facts that share each first key's allocation the second key.
    pub(super) fn rename_keys(&mut self, changes: &[[Arc<str>; 2]]) {
        if changes.is_empty() {
            return;
        }
        let changes = HashMap::from_iter(changes.iter().map(|[old, new]| (old.as_ptr(), new)));
        for fact in self.details.iter_mut().flat_map(|node| &mut node.facts) {
            if let Some(&new) = changes.get(&fact.key.as_ptr()) {
                fact.key = new.clone();
            }
        }
    }

    /// Adds an edge with a cell for each of `keys`.
    pub(super) fn edge(
        &mut self,
        kind: &str,
        ends: [NodeRef; 2],
        keys: &[Arc<str>],
        cells: &[Cell],
    ) {
        self.edges.add(Repeats::Count, kind, ends, keys, cells);
    }

    /// Types the columns of one type's edges now, apart from others with the same keys.
    pub(super) fn settle_columns(&mut self, kind: &str) {
        self.edges.settle_columns(kind);
    }

    /// Adds edges with no properties, each with the integer ids of its ends and its type.
    pub(super) fn numbered_edges(&mut self, rows: &[([i64; 2], &str)]) {
        let nodes =
            |&([from, to], _): &([i64; 2], _)| [self.names.numbered(from), self.names.numbered(to)];
        let ends = Vec::from_iter(rows.iter().map(nodes));
        for (ends, (_, kind)) in ends.into_iter().zip(rows) {
            self.edge(kind, ends, &[], &[]);
        }
    }

    /// Adds an edge of an ontology, which counts once however many files state it.
    pub(super) fn state_edge(
        &mut self,
        kind: &str,
        ends: [NodeRef; 2],
        properties: Vec<(Arc<str>, Value)>,
    ) {
        let typed = properties.into_iter().map(|(k, v)| (k, Cell::Typed(v)));
        let (keys, cells): (Vec<_>, Vec<_>) = typed.unzip();
        self.edges.add(Repeats::Vanish, kind, ends, &keys, &cells);
    }

    /// Counts a bad record under `--lenient`, and otherwise fails with its fault.
    pub(super) fn skip(&mut self, file: &File, fault: Fault) -> Result<(), Fault> {
        if !file.options.lenient {
            return Err(fault);
        }
        let first = || (0, format!("{}{fault}", name_of(file.path)));
        self.skipped.get_or_insert_with(first).0 += 1;
        Ok(())
    }

    fn skipped_note(&self) -> Option<String> {
        Some(match self.skipped.as_ref()? {
            (1, only) => format!("skipped 1 bad record, at {only}"),
            (count, first) => format!("skipped {count} bad records, the first at {first}"),
        })
    }

    /// Comes after the last file. It joins the nodes that are one, and drops repeated edges.
    pub(super) fn finish(&mut self, observer: &dyn Observer) {
        let prefixes = (!self.merging.no_merge).then_some(&self.prefixes);
        let joined = self.names.alike(prefixes);
        let mut aliases = Vec::new();
        for [kept, gone] in joined.pairs() {
            let Details { labels, facts } = std::mem::take(self.details(gone));
            labels.iter().for_each(|label| self.label(kept, label));
            let all = &mut self.details(kept).facts;
            all.extend(facts);
            all.sort_by_key(|fact| fact.file);
            if let Some(alias) = self.names.unite(kept, gone) {
                self.set(kept, &"id".into(), Cell::string(&alias));
                aliases.push(alias);
            }
        }
        if let Some(alias) = aliases.first() {
            observer.note(&format!(
                "ids such as {alias:?} stand for the same IRI as another id, so they are in that \
                 node's id@other ({} in all); --no-merge keeps them apart",
                aliases.len()
            ));
        }
        self.abbreviated.sort_unstable_by_key(|&(node, _)| node);
        self.abbreviated.dedup_by_key(|&mut (node, _)| node);
        for (node, iri) in std::mem::take(&mut self.abbreviated) {
            if let Some(id) = self.prefixes.abbreviate(&iri) {
                self.names.suggest(joined.first(node), &id);
            }
        }
        self.edges.drop_repeats(&joined);
        self.joined = joined;
    }
}
