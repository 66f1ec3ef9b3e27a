//! What a full-text or a vector index covers, and how.

use std::sync::Arc;

pub use cfpq_search::text::Field as TextField;
use cfpq_search::text::{Language, MAX_FIELDS};
use cfpq_search::vector::MAX_DIMENSION;
pub use cfpq_search::vector::Metric;

use crate::error::{Error, Result};
use crate::graph::KeyId;

/// What a user says of a whole full-text index.
#[derive(Clone, Debug, Default)]
pub struct TextOptions {
    pub language: Option<String>,
    pub stopwords: Option<Vec<String>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TextDefinition {
    pub language: Language,
    pub stopwords: Arc<[String]>,
    /// Their keys are distinct.
    pub fields: Vec<(KeyId, TextField)>,
}

impl TextDefinition {
    /// It has no field yet.
    pub(in crate::graph) fn new(options: &TextOptions) -> Result<Self> {
        let language = options.language.as_ref().map(|name| {
            let unknown = || Error::Invalid(format!("Language is not supported: {name}"));
            Language::named(name).ok_or_else(unknown)
        });
        Ok(Self {
            language: language.transpose()?.unwrap_or_default(),
            stopwords: options.stopwords.as_deref().unwrap_or_default().into(),
            fields: Vec::new(),
        })
    }

    pub fn field(&self, key: KeyId) -> Option<&TextField> {
        let entry = self.fields.iter().find(|entry| entry.0 == key);
        entry.map(|entry| &entry.1)
    }

    /// Returns false, and changes nothing, if the key has a field.
    pub(in crate::graph) fn add(&mut self, key: KeyId, field: TextField) -> Result<bool> {
        if !(0.0..f64::INFINITY).contains(&field.weight) {
            let message = "The weight of a field must be a finite number, and not negative";
            return Err(Error::Invalid(message.into()));
        }
        if self.field(key).is_some() {
            return Ok(false);
        }
        if self.fields.len() == MAX_FIELDS {
            let message = format!("A full-text index may have at most {MAX_FIELDS} fields");
            return Err(Error::Limit(message));
        }
        self.fields.push((key, field));
        Ok(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VectorOptions {
    pub dimension: u32,
    pub metric: Metric,
    /// This and the next tune FalkorDB's index. Here they are only kept and listed.
    pub m: u32,
    pub ef_construction: u32,
    /// How hard an approximate search looks.
    pub ef_runtime: u32,
}

impl VectorOptions {
    pub fn new(dimension: u32, metric: Metric) -> Self {
        Self {
            dimension,
            metric,
            m: 16,
            ef_construction: 200,
            ef_runtime: 10,
        }
    }

    pub(in crate::graph) fn check(self) -> Result<Self> {
        if (1..=MAX_DIMENSION).contains(&(self.dimension as usize)) {
            return Ok(self);
        }
        Err(Error::Invalid(format!(
            "Invalid vector index configuration: dimension must be from 1 to {MAX_DIMENSION}"
        )))
    }
}

/// An owner has at most one full-text index, and one vector index for each key.
#[derive(Clone, Debug, PartialEq)]
pub enum SearchDefinition {
    Text(TextDefinition),
    Vector(KeyId, VectorOptions),
}

impl SearchDefinition {
    pub fn keys(&self) -> Vec<KeyId> {
        match self {
            Self::Text(text) => text.fields.iter().map(|entry| entry.0).collect(),
            Self::Vector(key, _) => vec![*key],
        }
    }

    /// Whether one owner cannot have both.
    pub(in crate::graph) fn rivals(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(_), Self::Text(_)) => true,
            (Self::Vector(key, _), Self::Vector(other, _)) => key == other,
            _ => false,
        }
    }
}
