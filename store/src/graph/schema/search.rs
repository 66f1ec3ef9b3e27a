//! A full-text or a vector index, as a part of a snapshot.
//!
//! A write only marks its entity as stale. A query's commit then updates the entries, within the
//! query's limits. Replaying changes leaves all but a moment's work for later, since the server
//! waits for that: a host has a thread [do it](Graph::advance_indexing), and a search that comes
//! first does it itself. So a search always agrees with its snapshot, its own writes included.

use std::sync::{Arc, OnceLock};

use super::entries::{Build, Entries, Structure, paced};
use super::{Metric, Owner, SearchDefinition, TextDefinition, VectorOptions};
use crate::error::Result;
use crate::graph::{Graph, IdSet, KeyId};
use crate::guard::Guard;
use crate::value::{check_dimension, cosine_distance, euclidean_distance};

/// Cloning it copies a few pointers.
#[derive(Clone, Debug)]
pub struct SearchIndex {
    owner: Owner,
    keys: Arc<[KeyId]>,
    definition: Arc<SearchDefinition>,
    /// The entries of some earlier snapshot.
    base: Arc<Build>,
    /// The ids that have changed since.
    stale: Arc<IdSet>,
    /// The base with those changes. It is begun only once the base is done.
    current: Arc<OnceLock<Arc<Build>>>,
}

impl SearchIndex {
    pub(in crate::graph) fn new(graph: &Graph, owner: Owner, definition: SearchDefinition) -> Self {
        Self {
            owner,
            keys: definition.keys().into(),
            base: Build::finished(Entries::new(owner, &definition)),
            definition: Arc::new(definition),
            stale: Arc::new(owner.candidates(graph).clone()),
            current: Arc::default(),
        }
    }

    pub fn owner(&self) -> Owner {
        self.owner
    }

    pub fn keys(&self) -> &[KeyId] {
        &self.keys
    }

    pub fn definition(&self) -> &SearchDefinition {
        &self.definition
    }

    /// Whether a search would have nothing to wait for.
    pub fn is_built(&self) -> bool {
        self.latest().done().is_some() && (self.stale.len() == 0 || self.current.get().is_some())
    }

    /// The number of entities in it, as far as it is built.
    pub fn len(&self) -> usize {
        self.latest().done().map_or(0, Entries::len)
    }

    pub(super) fn memory_estimate(&self) -> usize {
        let entries = self.latest().done().or(self.base.done());
        entries.map_or(0, Entries::bytes)
    }

    fn latest(&self) -> &Build {
        self.current.get().unwrap_or(&self.base)
    }

    /// Parts from the snapshots that share `current`, and keeps what they have begun.
    fn rebase(&mut self) {
        let begun = match Arc::get_mut(&mut self.current) {
            Some(own) => own.take(),
            None => std::mem::take(&mut self.current).get().cloned(),
        };
        if let Some(begun) = begun {
            (self.base, self.stale) = (begun, Arc::default());
        }
    }

    /// Notes that what the entity has to index is changing.
    pub(in crate::graph) fn mark(&mut self, id: u32) {
        self.rebase();
        Arc::make_mut(&mut self.stale).set(id, true);
    }

    /// The same index with no stale id. Nothing if it has none, or they wait for other work.
    pub(in crate::graph) fn updated(&self, graph: &Graph, guard: &Guard) -> Result<Option<Self>> {
        let is_due = self.stale.len() > 0 && self.current.get().is_none();
        let Some(mut entries) = self.base.done().filter(|_| is_due).cloned() else {
            return Ok(None);
        };
        entries.update(graph, self.stale.iter_from(0), guard)?;
        Ok(Some(Self {
            base: Build::finished(entries),
            stale: Arc::default(),
            current: Arc::default(),
            ..self.clone()
        }))
    }

    /// Sets up the work that is due, so that it falls to no later commit.
    pub(in crate::graph) fn postpone(&self, graph: &Graph) {
        self.next_work(graph);
    }

    fn next_work(&self, graph: &Graph) -> &Arc<Build> {
        match self.base.done() {
            Some(base) if self.stale.len() > 0 => {
                (self.current).get_or_init(|| Build::of(base.clone(), graph, self.stale.clone()))
            }
            _ => &self.base,
        }
    }

    fn structure(&self, graph: &Graph, guard: &Guard) -> Result<&Structure> {
        loop {
            if let Some(entries) = self.is_built().then(|| self.latest().done()).flatten() {
                return Ok(&entries.structure);
            }
            guard.check()?;
            self.next_work(graph).advance()?;
        }
    }
}

impl Graph {
    /// In the order of creation.
    pub fn search_indexes(&self) -> &[SearchIndex] {
        &self.schema.searches
    }

    fn searches_of(&self, owner: Owner) -> impl Iterator<Item = &SearchIndex> {
        (self.search_indexes().iter()).filter(move |index| index.owner == owner)
    }

    pub fn text_index(&self, owner: Owner) -> Option<(&SearchIndex, &TextDefinition)> {
        (self.searches_of(owner)).find_map(|index| match index.definition() {
            SearchDefinition::Text(text) => Some((index, text)),
            SearchDefinition::Vector(..) => None,
        })
    }

    pub fn vector_index(&self, owner: Owner, key: KeyId) -> Option<(&SearchIndex, VectorOptions)> {
        (self.searches_of(owner)).find_map(|index| match *index.definition() {
            SearchDefinition::Vector(own, options) if own == key => Some((index, options)),
            _ => None,
        })
    }

    /// The ids that match a full-text query, ascending, with their scores. Nothing with no index.
    pub fn search_text(
        &self,
        owner: Owner,
        query: &str,
        guard: &Guard,
    ) -> Result<Option<Vec<(u32, f64)>>> {
        let Some((index, _)) = self.text_index(owner) else {
            return Ok(None);
        };
        let Structure::Text(text) = index.structure(self, guard)? else {
            unreachable!("an index has the structure that it defines");
        };
        let names: Vec<_> = (index.keys.iter().map(|&key| &**self.keys.name(key))).collect();
        paced(guard, |pace| text.search(query, &names, pace)).map(Some)
    }

    /// At most `k` ids with their distances, the nearest first. Nothing with no index.
    pub fn search_vectors(
        &self,
        (owner, key): (Owner, KeyId),
        query: &[f32],
        k: usize,
        guard: &Guard,
    ) -> Result<Option<Vec<(u32, f64)>>> {
        let Some((index, options)) = self.vector_index(owner, key) else {
            return Ok(None);
        };
        check_dimension(options.dimension as usize, query.len())?;
        let Structure::Vector(vectors) = index.structure(self, guard)? else {
            unreachable!("an index has the structure that it defines");
        };
        let effort = options.ef_runtime as usize;
        let found = paced(guard, |pace| vectors.search(query, k, effort, pace))?;
        // A score is exactly what the function of the same name gives.
        let distance = match options.metric {
            Metric::Euclidean => euclidean_distance,
            Metric::Cosine => cosine_distance,
        };
        let mut pacer = guard.pacer();
        let score = |(id, vector)| {
            pacer.step(1 + query.len() / 16)?;
            Ok((id, f64::from(distance(vector, query))))
        };
        let mut scored: Vec<_> = found.into_iter().map(score).collect::<Result<_>>()?;
        scored.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        Ok(Some(scored))
    }

    /// Whether any index has work left.
    pub fn is_indexing(&self) -> bool {
        !self.search_indexes().iter().all(SearchIndex::is_built)
    }

    /// Does some milliseconds of that work, for this snapshot and for those that follow it.
    pub fn advance_indexing(&self) -> Result<()> {
        let unbuilt = self.search_indexes().iter().find(|index| !index.is_built());
        unbuilt.map_or(Ok(()), |index| index.next_work(self).advance())
    }
}
