//! Finds nodes by their names. While files are read, a name matches only as written. Names for the
//! same IRI are joined at the end, when every prefix is known, so the order of files is of no account.

use std::borrow::Cow;
use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::HashMap;

use super::prefixes::{Prefixes, curie, is_iri};
use crate::input::cell::plain_integer;

/// Most files number their nodes from 0. A plain array finds those several times as fast as a hash
/// table does, and only the pages of it that are used take memory.
const SMALL_IDS: usize = 1 << 25;

/// A node, by the order in which it was first met.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeRef(u32);

impl NodeRef {
    pub fn position(self) -> usize {
        self.0 as usize
    }
}

pub(super) enum Id {
    Integer(i64),
    Text(Arc<str>),
}

pub(super) struct Names {
    /// The `id` of each node. Those of RDF have none.
    pub ids: Vec<Option<Id>>,
    /// Whether every `id` is a string, as one is no plain integer.
    pub are_text: bool,
    /// For each id below [`SMALL_IDS`], one more than the position of its node, or 0.
    by_small_integer: Vec<u32>,
    by_integer: HashMap<i64, NodeRef>,
    by_text: HashMap<Arc<str>, NodeRef>,
    by_space: HashMap<String, HashMap<Arc<str>, NodeRef>>,
    pub by_iri: HashMap<Arc<str>, NodeRef>,
}

fn add(ids: &mut Vec<Option<Id>>, id: Option<Id>) -> NodeRef {
    ids.push(id);
    NodeRef(ids.len() as u32 - 1)
}

impl Names {
    pub fn new() -> Self {
        Self {
            ids: Vec::new(),
            are_text: false,
            by_small_integer: vec![0; SMALL_IDS],
            by_integer: HashMap::default(),
            by_text: HashMap::default(),
            by_space: HashMap::default(),
            by_iri: HashMap::default(),
        }
    }

    pub fn anonymous(&mut self) -> NodeRef {
        add(&mut self.ids, None)
    }

    #[inline]
    pub fn numbered(&mut self, integer: i64) -> NodeRef {
        let mut new = || add(&mut self.ids, Some(Id::Integer(integer)));
        let small = usize::try_from(integer).ok();
        let Some(slot) = small.and_then(|id| self.by_small_integer.get_mut(id)) else {
            return *self.by_integer.entry(integer).or_insert_with(new);
        };
        if *slot == 0 {
            *slot = new().0 + 1;
        }
        NodeRef(*slot - 1)
    }

    pub fn node(&mut self, id: &str) -> NodeRef {
        if let Some(integer) = plain_integer(id) {
            return self.numbered(integer);
        }
        self.by_text.get(id).copied().unwrap_or_else(|| {
            let id = Arc::<str>::from(id);
            let node = add(&mut self.ids, Some(Id::Text(id.clone())));
            self.by_text.insert(id, node);
            self.are_text = true;
            node
        })
    }

    /// The node that `name` finds within a space. If it is new, `is_id` makes that name its `id`.
    pub fn node_in(&mut self, space: &str, name: &str, is_id: bool) -> NodeRef {
        if let Some(&node) = self.by_space.get(space).and_then(|nodes| nodes.get(name)) {
            return node;
        }
        let name = Arc::<str>::from(name);
        let id = is_id.then(|| plain_integer(&name).map_or(Id::Text(name.clone()), Id::Integer));
        self.are_text |= matches!(id, Some(Id::Text(_)));
        let node = add(&mut self.ids, id);
        let nodes = self.by_space.entry(space.into()).or_default();
        nodes.insert(name, node);
        node
    }

    /// The groups of nodes whose names stand for one IRI. With no prefixes, names match as written.
    pub fn alike(&self, prefixes: Option<&Prefixes>) -> Joined {
        let mut joined = Joined::default();
        let ids = || self.by_text.iter().filter(|(id, _)| id.contains(':'));
        if !self.by_iri.is_empty() {
            for (id, &node) in ids() {
                self.by_iri
                    .get(id)
                    .inspect(|&&same| joined.join(node, same));
            }
        }
        // Under the default namespaces, two ids can meet only as `A_B:C` and `A:B_C` do.
        let may_meet = |id: &str| curie(id).map_or(is_iri(id), |(prefix, _)| prefix.contains('_'));
        let Some(prefixes) = prefixes.filter(|prefixes| {
            !self.by_iri.is_empty() || !prefixes.is_empty() || ids().any(|(id, _)| may_meet(id))
        }) else {
            return joined;
        };
        let mut expanded = HashMap::<Cow<str>, NodeRef>::default();
        for (id, &node) in ids().filter(|(id, _)| curie(id).is_some()) {
            let iri = prefixes.expand(id).unwrap_or_default();
            let written = self.by_iri.get(&*iri).or_else(|| self.by_text.get(&*iri));
            let same = written.copied();
            joined.join(
                node,
                same.unwrap_or_else(|| *expanded.entry(iri).or_insert(node)),
            );
        }
        joined
    }

    /// Gives `kept` the better id of the two nodes: one with a prefix before an IRI, and then the
    /// lesser. Returns the other, unless it only spells out the IRI.
    pub fn unite(&mut self, kept: NodeRef, gone: NodeRef) -> Option<Arc<str>> {
        let [kept, gone] = [kept, gone].map(NodeRef::position);
        let (id, other) = match (self.ids[kept].take(), self.ids[gone].take()) {
            (Some(Id::Text(a)), Some(Id::Text(b))) => {
                let mut both = [a, b];
                both.sort_by_key(|id| (is_iri(id), id.clone()));
                let [id, other] = both;
                (Some(Id::Text(id)), Some(other))
            }
            (a, b) => (a.or(b), None),
        };
        self.ids[kept] = id;
        other.filter(|id| !is_iri(id))
    }

    /// Gives an id to a node that has none, or only an IRI.
    pub fn suggest(&mut self, node: NodeRef, id: &str) {
        match &mut self.ids[node.position()] {
            Some(Id::Text(known)) if !is_iri(known) => {}
            slot => *slot = Some(Id::Text(id.into())),
        }
        self.are_text = true;
    }

    /// Frees the tables, after which no node can be found by its name.
    pub fn close(&mut self) {
        (self.by_small_integer, self.by_integer) = Default::default();
        (self.by_text, self.by_space, self.by_iri) = Default::default();
    }

    /// The first id that is no integer.
    pub fn first_text(&self) -> Option<&str> {
        self.texts().next()
    }

    fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        self.ids.iter().filter_map(|id| match id {
            Some(Id::Text(id)) => Some(&**id),
            _ => None,
        })
    }

    /// The text id to blame where most ids are integers.
    pub fn spoiler(&self) -> Option<&str> {
        let is_integer = |id: &&Option<Id>| matches!(id, Some(Id::Integer(_)));
        let is_odd = self.ids.iter().filter(is_integer).count() > self.texts().count();
        is_odd.then(|| self.texts().min()).flatten()
    }

    /// The nodes that are left: by their ids if all are integers, and else as they were met.
    pub fn order(&self, joined: &Joined) -> Vec<NodeRef> {
        let nodes = (0..self.ids.len() as u32).map(NodeRef);
        let nodes = nodes.filter(|&node| joined.first(node) == node);
        let integers = nodes.clone().map(|node| match self.ids[node.position()] {
            Some(Id::Integer(id)) => Some((id, node)),
            _ => None,
        });
        let Some(mut integers) = integers.collect::<Option<Vec<_>>>() else {
            return nodes.collect();
        };
        integers.sort_unstable();
        integers.into_iter().map(|(_, node)| node).collect()
    }

    pub fn id_value(&self, node: NodeRef) -> Option<Value> {
        Some(match self.ids[node.position()].as_ref()? {
            Id::Integer(id) if !self.are_text => Value::Int(*id),
            Id::Integer(id) => Value::String(id.to_string().into()),
            Id::Text(id) => Value::String(id.clone()),
        })
    }
}

/// Groups of nodes that are one. The first met stands for its group.
#[derive(Default)]
pub(super) struct Joined {
    /// For each node, itself or an earlier one of its group. It ends with the last node that is
    /// joined. A group has one node for each way to write a name, so chains are short.
    earlier: Vec<NodeRef>,
}

impl Joined {
    pub fn join(&mut self, a: NodeRef, b: NodeRef) {
        let [a, b] = [a, b].map(|node| self.first(node));
        if a != b {
            let known = self.earlier.len() as u32;
            self.earlier.extend((known..=a.max(b).0).map(NodeRef));
            self.earlier[a.max(b).position()] = a.min(b);
        }
    }

    pub fn first(&self, mut node: NodeRef) -> NodeRef {
        while let Some(&earlier) = self.earlier.get(node.position()).filter(|&&e| e != node) {
            node = earlier;
        }
        node
    }

    /// Each node that another stands for, after that other.
    pub fn pairs(&self) -> impl Iterator<Item = [NodeRef; 2]> {
        let nodes = (0..self.earlier.len() as u32).map(NodeRef);
        (nodes.map(|node| [self.first(node), node])).filter(|[first, node]| first != node)
    }
}
