//! Writes a draft to its target, now that the types of its ids and columns are known.

use std::collections::BTreeMap;
use std::sync::Arc;

use cfpq_graph::Value;

use super::Draft;
use super::append::{Matches, amend};
use super::edges::Group;
use super::facts::{Fact, Settler, Shape};
use super::names::NodeRef;
use crate::bulk::{Counts, Target, Writer};
use crate::input::cell::{Cell, Survey};
use crate::observer::Observer;

/// How many entities are written between two reports of progress.
const RUN: usize = 1 << 12;

impl Draft {
    /// The target must be empty.
    pub fn write<T: Target>(
        self,
        target: &mut T,
        observer: &dyn Observer,
    ) -> Result<Counts, T::Error> {
        self.write_with(Writer::new(target), &Matches::default(), observer)
    }

    /// The nodes in `matches` are there already, and get only what they lack.
    pub(super) fn write_with<T: Target>(
        mut self,
        mut writer: Writer<T>,
        matches: &Matches,
        observer: &dyn Observer,
    ) -> Result<Counts, T::Error> {
        let facts = self.details.iter().flat_map(|node| &node.facts);
        let node_columns = Columns::survey(facts.map(|fact| (&fact.key, &fact.cell)), observer);
        let edge_columns = Columns::survey(
            (self.edges.groups()).flat_map(|g| g.keys.iter().cycle().zip(&g.cells)),
            observer,
        );
        if let Some(text) = self.names.spoiler() {
            observer.note(&format!(
                "all ids are strings, since {text:?} is no plain integer"
            ));
        }
        self.names.close();
        let order = self.names.order(&self.joined);
        let total = order.len() + self.edges.groups().map(|g| g.ends.len()).sum::<usize>();
        let show = |writer: &Writer<T>| {
            let Counts { nodes, edges } = writer.counts();
            observer.progress("Loading", nodes + edges, total);
        };
        show(&writer);

        let mut labels = vec![Arc::from("Node")];
        let id_fact = Fact::new(&"id".into(), Value::Null, Shape::One);
        let mut settler = Settler::new(&self.merging.lists);
        let mut properties = Vec::new();
        let mut new_ids = vec![0_u32; self.node_count()];
        for (node, done) in order.into_iter().zip(1_usize..) {
            labels.truncate(1);
            properties.clear();
            let stored = matches.get(&node);
            let id = self.names.id_value(node).filter(|_| stored.is_none());
            // What a node had in the draft is freed, for the graph to use.
            if let Some(details) = self.details.get_mut(node.position()).map(std::mem::take) {
                let mut facts = Vec::with_capacity(details.facts.len() + 1);
                labels.extend_from_slice(&details.labels);
                let typed = |fact: &Fact| node_columns.typed(&fact.key, &fact.cell);
                facts.extend(id.map(|id| (&id_fact, id)));
                facts.extend(details.facts.iter().map(|fact| (fact, typed(fact))));
                facts.retain(|(_, value)| *value != Value::Null);
                settler.settle(&mut facts, &mut properties);
            } else {
                properties.extend(id.map(|id| (id_fact.key.clone(), id)));
            }
            new_ids[node.position()] = match stored {
                Some(stored) => amend(&mut writer, stored, &labels, &properties),
                None => writer.node(&labels, &properties)?,
            } as u32;
            if done.is_multiple_of(RUN) {
                show(&writer);
            }
        }
        for [kept, gone] in self.joined.pairs() {
            new_ids[gone.position()] = new_ids[kept.position()];
        }
        let skipped = self.skipped_note();
        drop((self.names, self.details));
        for (kind, groups) in BTreeMap::from_iter(self.edges.by_type) {
            for Group {
                keys, ends, cells, ..
            } in groups
            {
                let (mut cells, mut run) = (cells.iter(), Vec::new());
                for ends in ends.chunks(RUN) {
                    run.clear();
                    let new_id = |node: NodeRef| u64::from(new_ids[node.position()]);
                    run.extend(ends.iter().map(|&[from, to]| [new_id(from), new_id(to)]));
                    if keys.is_empty() {
                        writer.bare_edges(&kind, &run)?;
                    } else {
                        for &ends in &run {
                            let typed =
                                |(k, c): (&Arc<str>, _)| (k.clone(), edge_columns.typed(k, c));
                            properties.clear();
                            properties.extend(keys.iter().zip(&mut cells).map(typed));
                            writer.edge(&kind, ends, &properties)?;
                        }
                    }
                    show(&writer);
                }
            }
        }
        let counts = writer.finish()?;
        let varying = settler.varying().join(",");
        if !varying.is_empty() {
            observer.note(&format!(
                "some keys hold a list only where there are several values; --lists {varying} \
                 makes them lists throughout"
            ));
        }
        if let Some(text) = skipped {
            observer.note(&text);
        }
        Ok(counts)
    }
}

/// The surveys of all the properties of nodes, or of edges.
struct Columns(BTreeMap<Arc<str>, Survey>);

impl Columns {
    fn survey<'a>(
        cells: impl Iterator<Item = (&'a Arc<str>, &'a Cell)>,
        observer: &dyn Observer,
    ) -> Self {
        let mut surveys = BTreeMap::<&Arc<str>, Survey>::new();
        let untyped = cells.filter(|(_, cell)| !matches!(cell, Cell::Typed(_)));
        untyped.for_each(|(key, cell)| surveys.entry(key).or_default().see(cell));
        for (key, survey) in &surveys {
            if let count @ 1.. = survey.missing() {
                observer.note(&format!(
                    "in the column {key:?}, NA, NULL and the like are no value ({count} in all); \
                     the title {key}:string keeps them"
                ));
            }
            if let Some(text) = survey.spoiler() {
                observer.note(&format!(
                    "the column {key:?} is text, since {text:?} is no plain number; a title such \
                     as {key}:float, {key}:int or {key}:string states its type"
                ));
            }
        }
        Self(surveys.into_iter().map(|(k, v)| (k.clone(), v)).collect())
    }

    fn typed(&self, key: &str, cell: &Cell) -> Value {
        match cell {
            Cell::Typed(value) => value.clone(),
            untyped => self.0[key].value(untyped),
        }
    }
}
