//! A graph while its files are read. The types of its ids and columns are known only at the end.

use std::collections::BTreeMap;
use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::HashMap;

use super::cell::{Cell, Survey, plain_integer};
use crate::bulk::{Counts, Target, Writer};
use crate::observer::Observer;

pub const INDEX: &str = "index";

/// Most files number their nodes from 0. A plain array finds those several times as fast as a hash
/// table does, and only the pages of it that are used take memory.
const SMALL_IDS: usize = 1 << 25;

/// A node, by the order in which it was first met.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeRef(u32);

impl NodeRef {
    fn position(self) -> usize {
        self.0 as usize
    }
}

/// What a node has besides the label `Node` and its id.
#[derive(Default)]
pub struct Details {
    pub labels: Vec<Arc<str>>,
    pub properties: Vec<(Arc<str>, Cell)>,
}

impl Details {
    /// Adds a value to a property, which becomes a list once it has several.
    pub fn add(&mut self, key: &Arc<str>, value: Value) {
        match self.properties.iter_mut().find(|(known, _)| known == key) {
            Some((_, Cell::Typed(Value::List(items)))) => items.push(value),
            Some((_, Cell::Typed(first))) => *first = Value::List(vec![first.clone(), value]),
            Some((_, untyped)) => {
                let first = untyped.as_text();
                *untyped = Cell::Typed(Value::List(vec![first, value]));
            }
            None => self.properties.push((key.clone(), Cell::Typed(value))),
        }
    }
}

/// Edges of one type with the same keys.
struct Group {
    keys: Vec<Arc<str>>,
    ends: Vec<[NodeRef; 2]>,
    /// For each edge in turn, a cell for each key.
    cells: Vec<Cell>,
}

/// The graph of some files, in memory.
pub struct Draft {
    split_index: bool,
    /// The `id` of each node. Those of RDF have none.
    ids: Vec<Option<Id>>,
    /// For each id below [`SMALL_IDS`], one more than the position of its node, or 0.
    by_small_integer: Vec<u32>,
    by_integer: HashMap<i64, NodeRef>,
    by_text: HashMap<Arc<str>, NodeRef>,
    /// It ends with the last node that has any.
    details: Vec<Details>,
    edges: HashMap<String, Vec<Group>>,
}

enum Id {
    Integer(i64),
    Text(Arc<str>),
}

impl Draft {
    pub(super) fn new(split_index: bool) -> Self {
        Self {
            split_index,
            ids: Vec::new(),
            by_small_integer: vec![0; SMALL_IDS],
            by_integer: HashMap::default(),
            by_text: HashMap::default(),
            details: Vec::new(),
            edges: HashMap::default(),
        }
    }

    pub(super) fn node_count(&self) -> usize {
        self.ids.len()
    }

    fn add_node(ids: &mut Vec<Option<Id>>, id: Option<Id>) -> NodeRef {
        ids.push(id);
        NodeRef(ids.len() as u32 - 1)
    }

    /// A new node with no `id`.
    pub(super) fn anonymous_node(&mut self) -> NodeRef {
        Self::add_node(&mut self.ids, None)
    }

    /// The node with this id, which is made if it is new.
    pub(super) fn node(&mut self, id: &str) -> NodeRef {
        if let Some(integer) = plain_integer(id) {
            let mut new = || Self::add_node(&mut self.ids, Some(Id::Integer(integer)));
            let small = usize::try_from(integer).ok();
            let Some(slot) = small.and_then(|id| self.by_small_integer.get_mut(id)) else {
                return *self.by_integer.entry(integer).or_insert_with(new);
            };
            if *slot == 0 {
                *slot = new().0 + 1;
            }
            return NodeRef(*slot - 1);
        }
        self.by_text.get(id).copied().unwrap_or_else(|| {
            let id = Arc::<str>::from(id);
            let node = Self::add_node(&mut self.ids, Some(Id::Text(id.clone())));
            self.by_text.insert(id, node);
            node
        })
    }

    pub(super) fn details(&mut self, node: NodeRef) -> &mut Details {
        if self.details.len() <= node.position() {
            self.details
                .resize_with(node.position() + 1, Details::default);
        }
        &mut self.details[node.position()]
    }

    /// Adds an edge with a cell for each of `keys`.
    pub(super) fn edge(
        &mut self,
        kind: &str,
        ends: [NodeRef; 2],
        keys: &[Arc<str>],
        cells: &[Cell],
    ) {
        let has_index = || {
            let mut given = keys.iter().zip(cells);
            given.any(|(key, cell)| &**key == INDEX && *cell != Cell::Typed(Value::Null))
        };
        match self.split_index.then(|| split_index(kind)).flatten() {
            Some((kind, index)) if !has_index() => {
                let others = keys.iter().cloned().zip(cells.iter().cloned());
                let (keys, cells): (Vec<_>, Vec<_>) = (others.filter(|(key, _)| &**key != INDEX))
                    .chain([(INDEX.into(), Cell::Digits(index))])
                    .unzip();
                self.push_edge(kind, ends, &keys, &cells);
            }
            _ => self.push_edge(kind, ends, keys, cells),
        }
    }

    fn push_edge(&mut self, kind: &str, ends: [NodeRef; 2], keys: &[Arc<str>], cells: &[Cell]) {
        let groups = self.edges.get_mut(kind).into_iter().flatten();
        if let Some(group) = groups.into_iter().find(|group| group.keys == keys) {
            group.ends.push(ends);
            group.cells.extend_from_slice(cells);
            return;
        }
        self.edges.entry(kind.to_owned()).or_default().push(Group {
            keys: keys.to_vec(),
            ends: vec![ends],
            cells: cells.to_vec(),
        });
    }

    /// The target must be empty.
    pub fn write<T: Target>(
        self,
        target: &mut T,
        observer: &dyn Observer,
    ) -> Result<Counts, T::Error> {
        let groups = || self.edges.values().flatten();
        let total = self.ids.len() + groups().map(|group| group.ends.len()).sum::<usize>();
        let node_cells = self.details.iter().flat_map(|node| &node.properties);
        let node_columns = Columns::survey(node_cells.map(|(key, cell)| (key, cell)), observer);
        let edge_columns = Columns::survey(
            groups().flat_map(|g| g.keys.iter().cycle().zip(&g.cells)),
            observer,
        );
        let order = self.order(observer);
        let mut writer = Writer::new(target);
        let show = |writer: &Writer<T>| match writer.counts().nodes + writer.counts().edges {
            done if done.is_multiple_of(1 << 14) => observer.progress("Loading", done, total),
            _ => {}
        };
        show(&writer);

        let (mut labels, id_key) = (vec![Arc::from("Node")], Arc::<str>::from("id"));
        let mut properties = Vec::new();
        let mut new_ids = vec![0; order.len()];
        for (&position, new_id) in order.iter().zip(0..) {
            new_ids[position] = new_id;
            labels.truncate(1);
            properties.clear();
            properties.extend(self.id_value(position).map(|id| (id_key.clone(), id)));
            if let Some(details) = self.details.get(position) {
                labels.extend_from_slice(&details.labels);
                properties.extend(
                    details
                        .properties
                        .iter()
                        .map(|(k, c)| node_columns.typed(k, c)),
                );
            }
            writer.node(&labels, &properties)?;
            show(&writer);
        }
        for (kind, groups) in BTreeMap::from_iter(&self.edges) {
            for Group { keys, ends, cells } in groups {
                let mut cells = cells.iter();
                for ends in ends {
                    properties.clear();
                    properties.extend(
                        keys.iter()
                            .zip(&mut cells)
                            .map(|(k, c)| edge_columns.typed(k, c)),
                    );
                    writer.edge(kind, ends.map(|end| new_ids[end.position()]), &properties)?;
                    show(&writer);
                }
            }
        }
        writer.finish()
    }

    /// The positions of the nodes: by their ids if all are integers, and else as they were met.
    fn order(&self, observer: &dyn Observer) -> Vec<usize> {
        let integers = self
            .ids
            .iter()
            .zip(0..)
            .filter_map(|(id, position)| match id {
                Some(Id::Integer(id)) => Some((*id, position)),
                _ => None,
            });
        let mut integers: Vec<(i64, usize)> = integers.collect();
        if integers.len() == self.ids.len() {
            integers.sort_unstable_by_key(|&(id, _)| id);
            return integers.into_iter().map(|(_, position)| position).collect();
        }
        if integers.len() > self.by_text.len()
            && let Some(text) = self.by_text.keys().min()
        {
            observer.note(&format!(
                "all ids are strings, since {text:?} is no plain integer"
            ));
        }
        (0..self.ids.len()).collect()
    }

    fn id_value(&self, position: usize) -> Option<Value> {
        Some(match self.ids[position].as_ref()? {
            Id::Integer(id) if self.by_text.is_empty() => Value::Int(*id),
            Id::Integer(id) => Value::String(id.to_string().into()),
            Id::Text(id) => Value::String(id.clone()),
        })
    }
}

/// `load_12` and `load_i_12` are both `load` and 12.
fn split_index(kind: &str) -> Option<(&str, i64)> {
    let (name, index) = kind.rsplit_once('_')?;
    let name = name.strip_suffix("_i").unwrap_or(name);
    plain_integer(index)
        .filter(|_| !name.is_empty())
        .map(|index| (name, index))
}

/// The surveys of all the properties of nodes, or of edges.
struct Columns<'a>(BTreeMap<&'a str, Survey>);

impl<'a> Columns<'a> {
    fn survey(
        cells: impl Iterator<Item = (&'a Arc<str>, &'a Cell)>,
        observer: &dyn Observer,
    ) -> Self {
        let mut surveys = BTreeMap::<&str, Survey>::new();
        cells.for_each(|(key, cell)| surveys.entry(key).or_default().see(cell));
        for (key, survey) in &surveys {
            if let Some(text) = survey.spoiler() {
                observer.note(&format!(
                    "the column {key:?} is text, since {text:?} is no plain number; a title such \
                     as {key}:float, {key}:int or {key}:string states its type"
                ));
            }
        }
        Self(surveys)
    }

    fn typed(&self, key: &Arc<str>, cell: &Cell) -> (Arc<str>, Value) {
        (key.clone(), self.0[&**key].value(cell))
    }
}
