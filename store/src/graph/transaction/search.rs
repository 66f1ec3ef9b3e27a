//! Creating, dropping and updating full-text and vector indexes.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::Transaction;
use crate::error::{Error, Result};
use crate::graph::changes::Change;
use crate::graph::{
    KeyId, Owner, SearchDefinition, SearchIndex, TextDefinition, TextField, TextOptions,
    VectorOptions,
};
use crate::guard::Guard;

/// What a transaction that defers indexing still spends on it, which is enough for a small change.
const MOMENT: Duration = Duration::from_millis(1);

impl Transaction {
    /// Adds fields to the owner's full-text index, and returns how many were new. Options that are
    /// given must agree with those of an index that is there.
    pub fn add_text_fields(
        &mut self,
        owner: Owner,
        options: &TextOptions,
        fields: &[(KeyId, TextField)],
    ) -> Result<usize> {
        let mut text = TextDefinition::new(options)?;
        if let Some((_, old)) = self.graph.text_index(owner) {
            let stopwords = |text: &TextDefinition| -> BTreeSet<_> {
                text.stopwords
                    .iter()
                    .map(|word| word.to_lowercase())
                    .collect()
            };
            if options.language.is_some() && text.language != old.language
                || options.stopwords.is_some() && stopwords(&text) != stopwords(old)
            {
                return Err(Error::Invalid(format!(
                    "Can not override index configuration: :{} is already indexed with another \
                     language or other stop words",
                    owner.name(&self.graph)
                )));
            }
            text = old.clone();
        }
        let mut added = 0;
        for &(key, field) in fields {
            added += usize::from(text.add(key, field)?);
        }
        if added > 0 {
            self.set_search_index(owner, SearchDefinition::Text(text), true);
        }
        Ok(added)
    }

    /// Returns how many of the keys had a field. The index goes with its last.
    pub fn drop_text_fields(&mut self, owner: Owner, keys: &[KeyId]) -> usize {
        let Some((_, old)) = self.graph.text_index(owner) else {
            return 0;
        };
        let mut text = old.clone();
        text.fields.retain(|entry| !keys.contains(&entry.0));
        let dropped = old.fields.len() - text.fields.len();
        if text.fields.is_empty() {
            self.set_search_index(owner, SearchDefinition::Text(old.clone()), false);
        } else if dropped > 0 {
            self.set_search_index(owner, SearchDefinition::Text(text), true);
        }
        dropped
    }

    /// Returns false if the key has a vector index already, whatever its options.
    pub fn create_vector_index(
        &mut self,
        owner: Owner,
        key: KeyId,
        options: VectorOptions,
    ) -> Result<bool> {
        let definition = SearchDefinition::Vector(key, options.check()?);
        let is_new = self.graph.vector_index(owner, key).is_none();
        if is_new {
            self.set_search_index(owner, definition, true);
        }
        Ok(is_new)
    }

    /// Returns false if there was no such index.
    pub fn drop_vector_index(&mut self, owner: Owner, key: KeyId) -> bool {
        let old = self.graph.vector_index(owner, key);
        let old = old.map(|(index, _)| index.definition().clone());
        (old.map(|old| self.set_search_index(owner, old, false))).is_some()
    }

    /// Drops any index that rivals the definition, and puts that in its place if `present`.
    pub(in crate::graph) fn set_search_index(
        &mut self,
        owner: Owner,
        definition: SearchDefinition,
        present: bool,
    ) {
        (self.log).push(&Change::SetSearchIndex(owner, &definition, present));
        let rivals =
            |old: &SearchIndex| old.owner() == owner && old.definition().rivals(&definition);
        let old = self.graph.search_indexes().iter().position(rivals);
        let new = present.then(|| SearchIndex::new(&self.graph, owner, definition));
        let searches = &mut Arc::make_mut(&mut self.graph.schema).searches;
        let place = old.map_or(searches.len()..searches.len(), |at| at..at + 1);
        searches.splice(place, new);
        self.forget_names();
    }

    /// Makes [`Self::finish`] quick, by leaving the entries of full-text and vector indexes for
    /// [`Graph::advance_indexing`](crate::graph::Graph::advance_indexing) or the first search.
    pub fn defer_indexing(&mut self) {
        self.defers_indexing = true;
    }

    pub(super) fn finish_indexing(&mut self, guard: &Guard) -> Result<()> {
        if !self.graph.is_indexing() {
            return Ok(());
        }
        if !self.defers_indexing {
            return self.update_search_indexes(guard);
        }
        let moment = Guard::new(Some(MOMENT), None);
        if (moment.attend(|| self.update_search_indexes(&moment))).is_err() {
            for index in self.graph.search_indexes() {
                index.postpone(&self.graph);
            }
        }
        Ok(())
    }

    /// Brings the entries up to date with the writes so far, within the limits of a guard.
    pub fn update_search_indexes(&mut self, guard: &Guard) -> Result<()> {
        for at in 0..self.graph.search_indexes().len() {
            if let Some(index) = self.graph.search_indexes()[at].updated(&self.graph, guard)? {
                Arc::make_mut(&mut self.graph.schema).searches[at] = index;
            }
        }
        Ok(())
    }
}
