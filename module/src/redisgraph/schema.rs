//! Names, and the definitions of indexes and constraints.
//!
//! ```text
//! schema     = list(S key) list(entry: labels) list(entry: types)     a position is an id
//! entry      = U id, S name, list(index), from 13 on list(constraint)
//! constraint = U kind, list(U key)
//! index      = U kind, S key                                          up to 10
//!            | U 1, list(S key)  |  U 2, options, list(S key, text)   11 to 13
//!            | options, list(S key, U bits, text, vector)             from 14 on
//! options    = S language, list(S stop word)
//! text       = D weight, U no stemming, S phonetic
//! vector     = U dimension                                            in 14, whatever the bits
//!            | U dimension, U M, U efConstruction, U efRuntime, U similarity
//! ```

use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{
    ConstraintKind, ConstraintSpec, EntityKind, KeyId, Metric, NameId, Owner, TextField,
    TextOptions, Transaction, VectorOptions,
};
use cfpq_store::guard::Guard;

use super::stream::{Reader, Stream};
use super::{damaged, require};

const RANGE_KIND: u64 = 1;
const TEXT_KIND: u64 = 2;

const TEXT_BIT: u64 = 1;
/// For numbers, points and strings.
const RANGE_BITS: u64 = 2 | 4 | 8;
const VECTOR_BIT: u64 = 16;

/// RediSearch's own, which an index had before a file could name others.
const STOP_WORDS: &str = "a is the an and are as at be but by for if in into it no not of on or \
                          such that their then there these they this to was will with";

type Name = Arc<str>;

pub(super) struct Schema {
    keys: Vec<Name>,
    labels: Vec<Entry>,
    types: Vec<Entry>,
}

/// A label or a relationship type.
#[derive(Default)]
struct Entry {
    name: Name,
    ranges: Vec<Name>,
    text_options: TextOptions,
    texts: Vec<(Name, TextField)>,
    vectors: Vec<(Name, VectorOptions)>,
    constraints: Vec<(ConstraintKind, Vec<u32>)>,
}

impl<S: Stream> Reader<'_, S> {
    pub(super) fn schema(&mut self) -> Result<Schema> {
        Ok(Schema {
            keys: self.list(Self::text)?,
            labels: self.entries()?,
            types: self.entries()?,
        })
    }

    fn entries(&mut self) -> Result<Vec<Entry>> {
        let count = self.number()?;
        let entry = |position| {
            require(
                self.number()? == position,
                "a label or a type is out of place",
            )?;
            let mut entry = Entry {
                name: self.text()?,
                ..Entry::default()
            };
            self.list(|reader| reader.index(&mut entry))?;
            if self.encoding >= 13 {
                entry.constraints = self.list(Self::constraint)?;
            }
            Ok(entry)
        };
        (0..count).map(entry).collect()
    }

    fn constraint(&mut self) -> Result<(ConstraintKind, Vec<u32>)> {
        let kind = match self.number()? {
            0 => ConstraintKind::Unique,
            1 => ConstraintKind::Mandatory,
            kind => return Err(damaged(format!("no constraint has the kind {kind}"))),
        };
        Ok((kind, self.list(Self::id)?))
    }

    fn index(&mut self, entry: &mut Entry) -> Result<()> {
        if self.encoding >= 14 {
            entry.text_options = self.text_options()?;
            return self.list(|reader| reader.field(entry)).map(drop);
        }
        match (self.number()?, self.encoding) {
            (RANGE_KIND, ..=10) => entry.ranges.push(self.text()?),
            (RANGE_KIND, _) => entry.ranges.extend(self.list(Self::text)?),
            (TEXT_KIND, ..=10) => {
                entry.text_options.stopwords =
                    Some(STOP_WORDS.split(' ').map(Into::into).collect());
                entry.texts.push((self.text()?, TextField::default()));
            }
            (TEXT_KIND, _) => {
                entry.text_options = self.text_options()?;
                let fields = self.list(|reader| Ok((reader.text()?, reader.text_field()?)))?;
                entry.texts.extend(fields);
            }
            (kind, _) => return Err(damaged(format!("no index has the kind {kind}"))),
        }
        Ok(())
    }

    fn text_options(&mut self) -> Result<TextOptions> {
        Ok(TextOptions {
            language: Some((*self.text()?).into()),
            stopwords: Some(self.list(|reader| Ok((*reader.text()?).into()))?),
        })
    }

    fn text_field(&mut self) -> Result<TextField> {
        Ok(TextField {
            weight: self.stream.double()?,
            stems: self.number()? == 0,
            phonetic: !matches!(&*self.text()?, "no" | ""),
        })
    }

    fn field(&mut self, entry: &mut Entry) -> Result<()> {
        let (name, bits, text) = (self.text()?, self.number()?, self.text_field()?);
        if bits == 0 || bits & !(TEXT_BIT | RANGE_BITS | VECTOR_BIT) != 0 {
            return Err(damaged(format!("no index has the kind {bits}")));
        }
        if bits & VECTOR_BIT != 0 {
            entry.vectors.push((name.clone(), self.vector_options()?));
        } else if self.encoding == 14 {
            self.number()?;
        }
        if bits & TEXT_BIT != 0 {
            entry.texts.push((name.clone(), text));
        }
        if bits & RANGE_BITS != 0 {
            entry.ranges.push(name);
        }
        Ok(())
    }

    fn vector_options(&mut self) -> Result<VectorOptions> {
        // FalkorDB takes any numbers. Those that make no sense are refused with their index.
        let size = |reader: &mut Self| Ok(u32::try_from(reader.number()?).unwrap_or(u32::MAX));
        let mut options = VectorOptions::new(size(self)?, Metric::Euclidean);
        if self.encoding >= 15 {
            options.m = size(self)?;
            options.ef_construction = size(self)?;
            options.ef_runtime = size(self)?;
            options.metric = match self.number()? {
                0 => Metric::Euclidean,
                2 => Metric::Cosine,
                other => return Err(damaged(format!("no similarity has the number {other}"))),
            };
        }
        Ok(options)
    }
}

impl Schema {
    fn entries(&self) -> impl Iterator<Item = (EntityKind, usize, &Entry)> {
        let tables = [
            (EntityKind::Node, &self.labels),
            (EntityKind::Relationship, &self.types),
        ];
        tables.into_iter().flat_map(|(kind, entries)| {
            (entries.iter().enumerate()).map(move |(position, entry)| (kind, position, entry))
        })
    }

    pub(super) fn has_the_names_of(&self, other: &Self) -> bool {
        let [names, others] = [self, other]
            .map(|schema| schema.entries().map(|(kind, _, entry)| (kind, &entry.name)));
        self.keys == other.keys && names.eq(others)
    }

    /// Clients cache the ids of names, so each keeps its own, whether it is in use or not.
    pub(super) fn add_names(&self, transaction: &mut Transaction) -> Result<()> {
        let check = |name: &str, id: usize, position| match id == position {
            true => Ok(()),
            false => Err(damaged(format!("the name '{name}' has two ids"))),
        };
        for (position, key) in self.keys.iter().enumerate() {
            check(key, transaction.add_key_name(key).index(), position)?;
        }
        for (kind, position, entry) in self.entries() {
            let id = match transaction.add_owner_name(kind, &entry.name) {
                Owner::Label(label) => label.index(),
                Owner::Type(kind) => kind.index(),
            };
            check(&entry.name, id, position)?;
        }
        Ok(())
    }

    /// Adds the indexes and constraints to a graph that has its data, and notes any that it cannot.
    pub(super) fn define(
        &self,
        transaction: &mut Transaction,
        notes: &mut Vec<String>,
        guard: &Guard,
    ) -> Result<()> {
        for (entity, _, entry) in self.entries() {
            entry.add_indexes(entity, transaction, notes, guard)?;
            for (kind, keys) in &entry.constraints {
                let key = |&key: &u32| Some(self.keys.get(key as usize)?.to_string());
                let properties: Option<_> = keys.iter().map(key).collect();
                let spec = ConstraintSpec {
                    kind: *kind,
                    entity,
                    name: entry.name.to_string(),
                    properties: properties
                        .ok_or_else(|| damaged("a constraint's key is unknown"))?,
                };
                let what = format!("a constraint on {:?} of '{}'", spec.properties, spec.name);
                match transaction.create_constraint(&spec, guard) {
                    Err(Error::Invalid(cause)) => return Err(damaged(format!("{what}: {cause}"))),
                    other => other?,
                }
                if transaction
                    .graph()
                    .constraints()
                    .last()
                    .is_some_and(|new| !new.enforced)
                {
                    notes.push(format!("{what} is not enforced, since the data breaks it"));
                }
            }
        }
        Ok(())
    }
}

impl Entry {
    fn add_indexes(
        &self,
        entity: EntityKind,
        transaction: &mut Transaction,
        notes: &mut Vec<String>,
        guard: &Guard,
    ) -> Result<()> {
        let owner = transaction.add_owner_name(entity, &self.name);
        for name in &self.ranges {
            let key = transaction.add_key_name(name);
            transaction.create_index(owner, key, guard)?;
        }
        let mut left_out = |kind: &str, cause: Error| {
            notes.push(format!(
                "a {kind} index of '{}' was left out: {cause}",
                self.name
            ));
        };
        let keyed = |(name, field): &(Name, TextField)| (transaction.add_key_name(name), *field);
        let fields: Vec<(KeyId, _)> = self.texts.iter().map(keyed).collect();
        if !fields.is_empty()
            && let Err(cause) = transaction.add_text_fields(owner, &self.text_options, &fields)
        {
            left_out("full-text", cause);
        }
        for (name, options) in &self.vectors {
            let key = transaction.add_key_name(name);
            if let Err(cause) = transaction.create_vector_index(owner, key, *options) {
                left_out("vector", cause);
            }
        }
        Ok(())
    }
}
