//! Builds a graph from Python's objects, with no Python code run for an edge.

mod draft;

use std::sync::Arc;

use cfpq_formats::input::split_index;
use cfpq_graph::Value;
use foldhash::HashMap;
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList, PyMapping, PyString};

use crate::errors::{self, DataError, shown};
use crate::files;
use crate::graph::Graph;
use crate::lowering::lower;
use draft::{Draft, Node, Properties};

/// How many edges are taken between two looks at Ctrl-C.
const RUN: u32 = 1 << 14;

type Object<'py> = Bound<'py, PyAny>;

/// What has been made of each distinct object. Python's dict knows best which objects are equal.
struct Seen<T> {
    positions: Py<PyDict>,
    items: Vec<T>,
}

impl<T> Seen<T> {
    fn new(py: Python) -> Self {
        Self {
            positions: PyDict::new(py).unbind(),
            items: Vec::new(),
        }
    }

    #[inline]
    fn get_or(&mut self, object: &Object, make: impl FnOnce() -> PyResult<T>) -> PyResult<&T> {
        let positions = self.positions.bind(object.py());
        if let Some(position) = positions.get_item(object)? {
            return Ok(&self.items[position.extract::<usize>()?]);
        }
        self.items.push(make()?);
        positions.set_item(object, self.items.len() - 1)?;
        Ok(&self.items[self.items.len() - 1])
    }
}

#[pyclass(module = "cfpq_graph._native")]
pub struct Builder {
    draft: Draft,
    /// The position of each node, by the user's id.
    #[pyo3(get)]
    nodes: Py<PyDict>,
    /// The same for plain ints, and for other ids by their hash. A lookup in the dict misses the
    /// processor's cache four times, and in these once or twice.
    by_number: HashMap<i64, u32>,
    by_hash: HashMap<isize, (Py<PyAny>, u32)>,
    /// `None` for an attribute that is not wanted.
    keys: Seen<Option<Arc<str>>>,
    /// The draft's number for each type, and the index that has been split off it.
    kinds: Seen<(usize, Option<i64>)>,
    stored_id: Py<PyAny>,
    default_type: Option<Py<PyAny>>,
    wanted: Option<Vec<String>>,
    splits_index: bool,
    /// Those of the edge in hand.
    properties: Properties,
    index_key: Arc<str>,
    edges: u32,
}

/// Calls `each` with the items of a mapping, which is most often a dict.
#[inline]
fn for_each_item<'py>(
    mapping: &Object<'py>,
    mut each: impl FnMut(Object<'py>, Object<'py>) -> PyResult<()>,
) -> PyResult<()> {
    if let Ok(dict) = mapping.cast_exact::<PyDict>() {
        return dict.iter().try_for_each(|(key, value)| each(key, value));
    }
    for item in mapping.call_method0("items")?.try_iter()? {
        let (key, value) = item?.extract()?;
        each(key, value)?;
    }
    Ok(())
}

fn check_storable(value: &Value) -> PyResult<()> {
    match value {
        Value::Map(_) => Err(PyTypeError::new_err("a property cannot hold a dict")),
        Value::List(items) if items.contains(&Value::Null) => Err(PyTypeError::new_err(
            "a property cannot hold a list with None in it",
        )),
        Value::List(items) => items.iter().try_for_each(check_storable),
        _ => Ok(()),
    }
}

/// Says of which entity an error is.
fn place(py: Python, error: PyErr, entity: String) -> PyErr {
    match errors::cause(py, error) {
        Ok(cause) => DataError::new_err(format!("{entity}: {cause}")),
        Err(other) => other,
    }
}

impl Builder {
    /// The position of a node, which is made if it is new.
    #[inline]
    fn node(&mut self, id: &Object) -> PyResult<u32> {
        if id.is_exact_instance_of::<PyInt>()
            && let Ok(number) = id.extract::<i64>()
        {
            if let Some(&position) = self.by_number.get(&number) {
                return Ok(position);
            }
            let position = self.find_or_make_node(id)?;
            self.by_number.insert(number, position);
            return Ok(position);
        }
        let hash = id.hash()?;
        if let Some((known, position)) = self.by_hash.get(&hash)
            && (id.is(known) || id.eq(known)?)
        {
            return Ok(*position);
        }
        let position = self.find_or_make_node(id)?;
        self.by_hash.insert(hash, (id.clone().unbind(), position));
        Ok(position)
    }

    fn find_or_make_node(&mut self, id: &Object) -> PyResult<u32> {
        let nodes = self.nodes.bind(id.py());
        if let Some(position) = nodes.get_item(id)? {
            return position.extract();
        }
        let is_plain = id.is_exact_instance_of::<PyString>()
            || id.is_exact_instance_of::<PyInt>() && id.extract::<i64>().is_ok();
        let stored = match is_plain {
            true => lower(id)?,
            false => lower(&self.stored_id.bind(id.py()).call1((id,))?)?,
        };
        let position = self.draft.nodes.len();
        nodes.set_item(id, position)?;
        self.draft.nodes.push(Node {
            id: stored,
            details: None,
        });
        Ok(position as u32)
    }

    fn add_property(&mut self, key: &Object, value: &Object) -> PyResult<()> {
        let wanted = &self.wanted;
        let name = self.keys.get_or(key, || {
            let name = key.str()?.to_cow()?.into_owned();
            let is_wanted = wanted.as_ref().is_none_or(|all| all.contains(&name));
            Ok(is_wanted.then(|| name.into()))
        })?;
        let Some(name) = name else {
            return Ok(());
        };
        match lower(value).and_then(|value| check_storable(&value).map(|()| value)) {
            Ok(Value::Null) => {}
            Ok(value) => self.properties.push((name.clone(), value)),
            Err(error) => {
                let cause = errors::cause(key.py(), error)?;
                return Err(DataError::new_err(format!(
                    "in its attribute '{name}', {cause}; properties= chooses those to load"
                )));
            }
        }
        Ok(())
    }

    /// Adds an edge with the properties in hand.
    #[inline]
    fn add_edge(&mut self, py: Python, ends: [u32; 2], kind: Option<&Object>) -> PyResult<()> {
        let default = self.default_type.as_ref().map(|kind| kind.bind(py));
        let Some(kind) = kind.or(default) else {
            let cause = "it has no type or label, and type= gives none";
            return Err(DataError::new_err(cause));
        };
        let (draft, splits_index) = (&mut self.draft, self.splits_index);
        let &(kind, index) = self.kinds.get_or(kind, || {
            let name = kind.str()?.to_cow()?.into_owned();
            if name.is_empty() {
                return Err(DataError::new_err("its type is empty"));
            }
            Ok(match split_index(&name).filter(|_| splits_index) {
                Some((name, index)) => (draft.kind(name), Some(index)),
                None => (draft.kind(&name), None),
            })
        })?;
        if let Some(index) = index {
            let own = (self.properties.iter()).find(|(key, _)| *key == self.index_key);
            match own {
                None => self.properties.push((self.index_key.clone(), index.into())),
                Some((_, own)) if *own == Value::Int(index) => {}
                Some(_) => return Err(DataError::new_err("its type and `index` disagree")),
            }
        }
        self.draft.add_edge(kind, ends, &mut self.properties);
        self.edges += 1;
        match self.edges.is_multiple_of(RUN) {
            true => py.check_signals(),
            false => Ok(()),
        }
    }

    /// Adds an edge of networkx, whose type is its `label`, or else its `type`.
    #[inline]
    fn add_attributed_edge(&mut self, ends: [u32; 2], attributes: &Object) -> PyResult<()> {
        let py = attributes.py();
        let names = [intern!(py, "label"), intern!(py, "type")];
        let mut found = [None, None];
        for_each_item(attributes, |key, value| {
            for (name, slot) in names.iter().zip(&mut found) {
                if key.is(name) || key.eq(name)? {
                    *slot = Some(value).filter(|value| !value.is_none());
                    return Ok(());
                }
            }
            self.add_property(&key, &value)
        })?;
        if let [Some(_), Some(kind)] = &found {
            self.add_property(names[1], kind)?;
        }
        self.add_edge(py, ends, found[0].as_ref().or(found[1].as_ref()))
    }

    fn describe_node(&mut self, id: &Object, labels: Vec<String>, rest: &Object) -> PyResult<()> {
        let position = self.node(id)? as usize;
        for_each_item(rest, |key, value| self.add_property(&key, &value))?;
        let labels = labels.into_iter().filter(|label| label != "Node");
        let details = (
            labels.map(Arc::from).collect(),
            std::mem::take(&mut self.properties),
        );
        self.draft.nodes[position].details = Some(Box::new(details));
        Ok(())
    }
}

fn edge_between(source: &Object, target: &Object) -> String {
    format!("the edge from {} to {}", shown(source), shown(target))
}

#[pymethods]
impl Builder {
    #[new]
    fn new(
        stored_id: Object,
        default_type: Option<Py<PyAny>>,
        wanted: Option<Vec<String>>,
        splits_index: bool,
    ) -> Self {
        let py = stored_id.py();
        Self {
            draft: Draft::default(),
            nodes: PyDict::new(py).unbind(),
            by_number: HashMap::default(),
            by_hash: HashMap::default(),
            keys: Seen::new(py),
            kinds: Seen::new(py),
            stored_id: stored_id.unbind(),
            default_type,
            wanted,
            splits_index,
            properties: Vec::new(),
            index_key: "index".into(),
            edges: 0,
        }
    }

    fn add_nodes(&mut self, ids: &Object) -> PyResult<()> {
        for id in ids.try_iter()? {
            let id = id?;
            let added = self.node(&id);
            added.map_err(|error| place(id.py(), error, format!("the node {}", shown(&id))))?;
        }
        Ok(())
    }

    fn describe(&mut self, id: &Object, labels: Vec<String>, attributes: &Object) -> PyResult<()> {
        let described = self.describe_node(id, labels, attributes);
        described.map_err(|error| place(id.py(), error, format!("the node {}", shown(id))))
    }

    fn add_adjacency(&mut self, adjacency: &Object, is_multigraph: bool) -> PyResult<()> {
        let mut positions = Vec::new();
        for item in adjacency.try_iter()? {
            let (source, neighbours): (Object, Object) = item?.extract()?;
            let from = self.node(&source)?;
            // The objects lie all over memory. In short loops, the processor fetches several at once.
            let neighbours = neighbours.cast::<PyMapping>()?;
            let (targets, all_edges) = (neighbours.keys()?, neighbours.values()?);
            for target in &targets {
                positions.push(self.node(&target)?);
            }
            for ((target, edges), to) in targets.iter().zip(all_edges).zip(positions.drain(..)) {
                let ends = [from, to];
                let added = match is_multigraph {
                    true => for_each_item(&edges, |_, edge| self.add_attributed_edge(ends, &edge)),
                    false => self.add_attributed_edge(ends, &edges),
                };
                added.map_err(|error| place(source.py(), error, edge_between(&source, &target)))?;
            }
        }
        Ok(())
    }

    fn add_columns(
        &mut self,
        sources: &Bound<PyList>,
        targets: &Bound<PyList>,
        types: Option<&Bound<PyList>>,
        properties: Vec<(Object, Bound<PyList>)>,
    ) -> PyResult<()> {
        let py = sources.py();
        for (row, (source, target)) in sources.iter().zip(targets).enumerate() {
            let mut add = || {
                let ends = [self.node(&source)?, self.node(&target)?];
                for (key, values) in &properties {
                    self.add_property(key, &values.get_item(row)?)?;
                }
                let kind = types.map(|types| types.get_item(row)).transpose()?;
                self.add_edge(py, ends, kind.as_ref().filter(|kind| !kind.is_none()))
            };
            let entity = || format!("row {row}, {}", edge_between(&source, &target));
            add().map_err(|error| place(py, error, entity()))?;
        }
        Ok(())
    }

    fn finish(&mut self, py: Python) -> PyResult<Graph> {
        let draft = std::mem::take(&mut self.draft);
        let loaded = files::load(py, |database, watcher| draft.write(database, watcher));
        loaded.map(|(graph, _)| graph)
    }
}
