//! The nodes and relationships of a graph that is being built, with no Python object in them.

use std::sync::Arc;

use cfpq_formats::FormatError;
use cfpq_formats::bulk::Writer;
use cfpq_graph::{Database, Value};
use foldhash::HashMap;

use crate::files::Watcher;

/// How many entities are written between two looks at Ctrl-C.
const RUN: usize = 1 << 14;

pub type Properties = Vec<(Arc<str>, Value)>;

pub struct Node {
    pub id: Value,
    /// Its labels besides `Node` and its properties besides `id`, which most nodes do not have.
    pub details: Option<Box<(Vec<Arc<str>>, Properties)>>,
}

/// Relationships with the same type and keys, which the bulk format writes under one header.
#[derive(Default)]
struct Group {
    keys: Vec<Arc<str>>,
    ends: Vec<[u32; 2]>,
    /// For each in turn, a value for each key.
    values: Vec<Value>,
}

struct Kind {
    name: Arc<str>,
    /// Those with no properties.
    bare: Vec<[u32; 2]>,
    groups: Vec<Group>,
    by_keys: HashMap<Vec<Arc<str>>, usize>,
    last_group: usize,
}

#[derive(Default)]
pub struct Draft {
    pub nodes: Vec<Node>,
    kinds: Vec<Kind>,
    by_name: HashMap<Arc<str>, usize>,
}

impl Draft {
    /// The number of a relationship type.
    pub fn kind(&mut self, name: &str) -> usize {
        let name = Arc::<str>::from(name);
        *self.by_name.entry(name.clone()).or_insert_with(|| {
            self.kinds.push(Kind {
                name,
                bare: Vec::new(),
                groups: Vec::new(),
                by_keys: HashMap::default(),
                last_group: 0,
            });
            self.kinds.len() - 1
        })
    }

    /// It leaves `properties` empty.
    #[inline]
    pub fn add_edge(&mut self, kind: usize, ends: [u32; 2], properties: &mut Properties) {
        let kind = &mut self.kinds[kind];
        if properties.is_empty() {
            return kind.bare.push(ends);
        }
        let keys = || properties.iter().map(|(key, _)| key);
        let last = kind.groups.get(kind.last_group);
        if !last.is_some_and(|group| group.keys.iter().eq(keys())) {
            let entry = kind.by_keys.entry(keys().cloned().collect());
            kind.last_group = *entry.or_insert_with_key(|keys| {
                let keys = keys.clone();
                kind.groups.push(Group {
                    keys,
                    ..Group::default()
                });
                kind.groups.len() - 1
            });
        }
        let group = &mut kind.groups[kind.last_group];
        group.ends.push(ends);
        (group.values).extend(properties.drain(..).map(|(_, value)| value));
    }

    /// The database must be empty. Each node gets its position as its internal id.
    pub fn write(self, database: &mut Database, watcher: &Watcher) -> Result<(), FormatError> {
        let mut writer = Writer::new(database);
        let mut labels = vec![Arc::from("Node")];
        let mut properties = vec![(Arc::from("id"), Value::Null)];
        for (done, Node { id, details }) in self.nodes.into_iter().enumerate() {
            let (more_labels, more_properties) = details.map(|it| *it).unwrap_or_default();
            labels.splice(1.., more_labels);
            properties.splice(1.., more_properties);
            properties[0].1 = id;
            writer.node(&labels, &properties)?;
            if done.is_multiple_of(RUN) {
                watcher.stop_if_cancelled();
            }
        }
        for kind in self.kinds {
            for run in kind.bare.chunks(RUN) {
                let run = Vec::from_iter(run.iter().map(|ends| ends.map(u64::from)));
                writer.bare_edges(&kind.name, &run)?;
                watcher.stop_if_cancelled();
            }
            for Group { keys, ends, values } in kind.groups {
                let mut properties = Vec::from_iter(keys.into_iter().map(|it| (it, Value::Null)));
                let mut values = values.into_iter();
                for run in ends.chunks(RUN) {
                    for ends in run {
                        let places = properties.iter_mut().zip(&mut values);
                        places.for_each(|((_, place), value)| *place = value);
                        writer.edge(&kind.name, ends.map(u64::from), &properties)?;
                    }
                    watcher.stop_if_cancelled();
                }
            }
        }
        writer.finish().map(drop)
    }
}
