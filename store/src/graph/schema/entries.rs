//! The entries of a full-text or a vector index, and the work of bringing them up to date.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use cfpq_search::Pace;
use cfpq_search::text::TextIndex;
use cfpq_search::vector::VectorIndex;
use parking_lot::Mutex;

use super::{Owner, SearchDefinition};
use crate::error::{Error, Result};
use crate::graph::{Entity, Graph, IdSet, KeyId};
use crate::guard::Guard;
use crate::value::Value;

/// How long a thread works on a [`Build`] before it looks up.
const SLICE: Duration = Duration::from_millis(10);

/// Runs a search structure's work within the limits of a guard.
pub(super) fn paced<T>(
    guard: &Guard,
    work: impl FnOnce(&mut Pace) -> cfpq_search::Result<T>,
) -> Result<T> {
    let proceed = |bytes| guard.reserve(bytes).and_then(|()| guard.check()).is_ok();
    work(&mut Pace::new(&proceed)).map_err(|error| match error {
        cfpq_search::Error::Stopped => guard.check().err().unwrap_or(Error::Memory),
        cfpq_search::Error::Limit(message) => Error::Limit(message),
        cfpq_search::Error::Syntax { .. } => Error::Invalid(error.to_string()),
    })
}

/// Runs work that only rearranges entries, and does not count its memory. A small write that happens
/// to cause it would otherwise fail under a low limit, and so would every write after that.
fn uncharged<T>(guard: &Guard, work: impl FnOnce(&mut Pace) -> T) -> T {
    let nobody = Guard::unlimited();
    let proceed = |_| {
        nobody.used();
        guard.check().is_ok()
    };
    nobody.attend(|| work(&mut Pace::new(&proceed)))
}

#[derive(Clone, Debug)]
pub(super) enum Structure {
    Text(TextIndex),
    Vector(VectorIndex),
}

/// Cloning it copies a few pointers.
#[derive(Clone, Debug)]
pub(super) struct Entries {
    owner: Owner,
    keys: Arc<[KeyId]>,
    pub structure: Structure,
}

impl Entries {
    pub(super) fn new(owner: Owner, definition: &SearchDefinition) -> Self {
        let structure = match definition {
            SearchDefinition::Text(text) => {
                let fields = text.fields.iter().map(|entry| entry.1).collect();
                Structure::Text(TextIndex::new(text.language, &text.stopwords, fields))
            }
            SearchDefinition::Vector(_, options) => {
                Structure::Vector(VectorIndex::new(options.dimension as usize, options.metric))
            }
        };
        Self {
            owner,
            keys: definition.keys().into(),
            structure,
        }
    }

    /// Makes the entries of distinct ids agree with `graph`.
    pub(super) fn update(
        &mut self,
        graph: &Graph,
        mut ids: impl Iterator<Item = u32>,
        guard: &Guard,
    ) -> Result<()> {
        let (owner, keys) = (self.owner, &self.keys);
        let values = |id| {
            let is_covered = owner.covers(graph, Entity::new(owner.entity_kind(), id));
            let keys = if is_covered { &keys[..] } else { &[] };
            (keys.iter()).map(move |&key| owner.column(graph, key).get(id))
        };
        let text = |value| match value {
            Value::String(text) => Some(text),
            _ => None,
        };
        let vector = |value| match value {
            Value::Vector(vector) => Some(vector),
            _ => None,
        };
        paced(guard, |pace| match &mut self.structure {
            Structure::Text(index) => {
                let mut documents = ids.map(|id| (id, values(id).map(text).collect()));
                index.update(&mut documents, pace)?;
                uncharged(guard, |pace| index.tidy(pace))
            }
            Structure::Vector(index) => ids.try_for_each(|id| {
                index.set(id, values(id).next().and_then(vector), pace)?;
                uncharged(guard, |pace| index.tidy(pace))
            }),
        })
    }

    pub(super) fn len(&self) -> usize {
        match &self.structure {
            Structure::Text(index) => index.len(),
            Structure::Vector(index) => index.len(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        match &self.structure {
            Structure::Text(index) => index.bytes(),
            Structure::Vector(index) => index.bytes(),
        }
    }
}

/// Entries that may not be finished. Any thread can do a slice of the work, and none of it is lost.
#[derive(Debug)]
pub(super) struct Build {
    done: OnceLock<Entries>,
    work: Mutex<Option<Box<Work>>>,
}

#[derive(Debug)]
struct Work {
    entries: Entries,
    graph: Graph,
    ids: Arc<IdSet>,
    /// The ids below this are done.
    next: u32,
}

impl Build {
    pub(super) fn finished(entries: Entries) -> Arc<Self> {
        let (done, work) = (entries.into(), Mutex::new(None));
        Arc::new(Self { done, work })
    }

    /// The work of [`Entries::update`], not yet begun.
    pub(super) fn of(entries: Entries, graph: &Graph, ids: Arc<IdSet>) -> Arc<Self> {
        // The schema is about to point at this.
        let graph = Graph {
            schema: Arc::default(),
            ..graph.clone()
        };
        let work = Work {
            entries,
            graph,
            ids,
            next: 0,
        };
        let (done, work) = (OnceLock::new(), Mutex::new(Some(Box::new(work))));
        Arc::new(Self { done, work })
    }

    pub(super) fn done(&self) -> Option<&Entries> {
        self.done.get()
    }

    /// Does a slice of the work, or waits about as long for the thread that is at it. The memory is
    /// the graph's, and so is charged to no query.
    pub(super) fn advance(&self) -> Result<()> {
        let Some(mut held) = self.work.try_lock_for(SLICE) else {
            return Ok(());
        };
        let Some(work) = held.as_deref_mut() else {
            return Ok(());
        };
        let (guard, end) = (Guard::unlimited(), Instant::now() + SLICE);
        let mut rest = work.ids.iter_from(work.next).peekable();
        let slice = std::iter::from_fn(|| rest.next_if(|_| Instant::now() < end));
        guard.attend(|| work.entries.update(&work.graph, slice, &guard))?;
        match rest.next() {
            Some(next) => work.next = next,
            None => _ = self.done.set(work.entries.clone()),
        }
        guard.attend(|| drop(held.take_if(|_| self.done().is_some())));
        Ok(())
    }
}
