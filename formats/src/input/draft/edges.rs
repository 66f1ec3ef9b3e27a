//! The edges of a draft, in groups that share a type and keys.

use std::sync::{Arc, LazyLock};

use cfpq_graph::Value;
use foldhash::{HashMap, HashSet};

use super::facts::Same;
use super::names::{Joined, NodeRef};
use crate::input::cell::{Cell, Survey, plain_integer};

pub const INDEX: &str = "index";
static INDEX_KEY: LazyLock<Arc<str>> = LazyLock::new(|| INDEX.into());

/// Whether an edge that is given again is a further edge.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Repeats {
    Count,
    /// As in an ontology. The cells must be typed.
    Vanish,
}

/// Edges of one type with the same keys.
pub(super) struct Group {
    pub repeats: Repeats,
    pub keys: Vec<Arc<str>>,
    pub ends: Vec<[NodeRef; 2]>,
    /// For each edge in turn, a cell for each key.
    pub cells: Vec<Cell>,
}

impl Group {
    fn drop_repeats(&mut self, joined: &Joined) {
        let width = self.keys.len();
        let ends = self.ends.iter().map(|ends| ends.map(|e| joined.first(e)));
        if width == 0 {
            let mut seen = HashSet::with_capacity_and_hasher(ends.len(), Default::default());
            self.ends = ends.filter(|&ends| seen.insert(ends)).collect();
            return;
        }
        let mut seen = HashSet::default();
        let (mut kept_ends, mut kept_cells) = (Vec::new(), Vec::new());
        for (ends, cells) in ends.zip(self.cells.chunks(width)) {
            let values = cells.iter().filter_map(|cell| match cell {
                Cell::Typed(value) => Some(Same(value)),
                _ => None,
            });
            if seen.insert((ends, Vec::from_iter(values))) {
                kept_ends.push(ends);
                kept_cells.extend_from_slice(cells);
            }
        }
        drop(seen);
        (self.ends, self.cells) = (kept_ends, kept_cells);
    }
}

#[derive(Default)]
pub(super) struct Edges {
    pub by_type: HashMap<String, Vec<Group>>,
    /// Whether the file in hand has types such as `load_12`.
    pub split_index: bool,
    /// Room for the keys and cells of such an edge, so that none needs memory of its own.
    scratch: (Vec<Arc<str>>, Vec<Cell>),
}

impl Edges {
    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.by_type.values().flatten()
    }

    pub fn add(
        &mut self,
        repeats: Repeats,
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
                let index = match repeats {
                    Repeats::Count => Cell::Digits(index),
                    Repeats::Vanish => Cell::Typed(Value::Int(index)),
                };
                let (mut all_keys, mut all_cells) = std::mem::take(&mut self.scratch);
                let others = keys.iter().zip(cells).filter(|(key, _)| &***key != INDEX);
                all_keys.extend(others.clone().map(|(key, _)| key.clone()));
                all_cells.extend(others.map(|(_, cell)| cell.clone()).chain([index]));
                all_keys.push(INDEX_KEY.clone());
                self.push(repeats, kind, ends, &all_keys, &all_cells);
                all_keys.clear();
                all_cells.clear();
                self.scratch = (all_keys, all_cells);
            }
            _ => self.push(repeats, kind, ends, keys, cells),
        }
    }

    fn push(
        &mut self,
        repeats: Repeats,
        kind: &str,
        ends: [NodeRef; 2],
        keys: &[Arc<str>],
        cells: &[Cell],
    ) {
        let mut groups = self.by_type.get_mut(kind).into_iter().flatten();
        if let Some(group) = groups.find(|group| group.repeats == repeats && group.keys == keys) {
            group.ends.push(ends);
            group.cells.extend_from_slice(cells);
            return;
        }
        self.by_type.entry(kind.into()).or_default().push(Group {
            repeats,
            keys: keys.to_vec(),
            ends: vec![ends],
            cells: cells.to_vec(),
        });
    }

    pub fn settle_columns(&mut self, kind: &str) {
        for group in self.by_type.get_mut(kind).into_iter().flatten() {
            let width = group.keys.len();
            for at in 0..width {
                let mut survey = Survey::default();
                (group.cells[at..].iter().step_by(width)).for_each(|cell| survey.see(cell));
                for cell in group.cells[at..].iter_mut().step_by(width) {
                    *cell = Cell::Typed(survey.value(cell));
                }
            }
        }
    }

    pub fn drop_repeats(&mut self, joined: &Joined) {
        let groups = self.by_type.values_mut().flatten();
        for group in groups.filter(|group| group.repeats == Repeats::Vanish) {
            group.drop_repeats(joined);
        }
    }
}

/// `load_12` and `load_i_12` are both `load` and 12.
pub fn split_index(kind: &str) -> Option<(&str, i64)> {
    let (name, index) = kind.rsplit_once('_')?;
    let name = name.strip_suffix("_i").unwrap_or(name);
    plain_integer(index)
        .filter(|_| !name.is_empty())
        .map(|index| (name, index))
}
