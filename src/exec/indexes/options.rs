//! The maps that configure full-text and vector indexes. Keys that mean nothing here are ignored.

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Metric, TextField, TextOptions, VectorOptions};
use cfpq_store::value::{Map, Value};

/// The one phonetic matcher: Double Metaphone, for English.
pub(crate) const PHONETIC: &str = "dm:en";

pub(crate) const METRICS: [(&str, Metric); 2] =
    [("euclidean", Metric::Euclidean), ("cosine", Metric::Cosine)];

pub(crate) struct Options<'a>(&'a Map);

fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.to_string()),
        _ => None,
    }
}

impl<'a> Options<'a> {
    /// Null stands for none.
    pub(crate) fn of(value: &'a Value) -> Result<Self> {
        match value {
            Value::Map(entries) => Ok(Self(entries)),
            Value::Null => Ok(Self(&[])),
            other => Err(other.mismatch("Map")),
        }
    }

    fn get(&self, key: &str) -> Option<&'a Value> {
        let entry = self.0.iter().find(|entry| *entry.0 == *key);
        entry.map(|entry| &entry.1).filter(|value| !value.is_null())
    }

    /// An option that `convert` must take, if it is given.
    fn read<T>(
        &self,
        key: &str,
        wanted: &str,
        convert: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>> {
        let refusal = || Error::Invalid(format!("The index option '{key}' must be {wanted}"));
        (self
            .get(key)
            .map(|value| convert(value).ok_or_else(refusal)))
        .transpose()
    }

    /// A string that must be there.
    pub(crate) fn name(&self, key: &str) -> Result<String> {
        let name = self.read(key, "a string", text)?;
        name.ok_or_else(|| Error::Invalid(format!("The index option '{key}' is missing")))
    }

    pub(crate) fn text(&self) -> Result<TextOptions> {
        let words = |value: &Value| match value {
            Value::List(words) => words.iter().map(text).collect(),
            _ => None,
        };
        Ok(TextOptions {
            language: self.read("language", "a string", text)?,
            stopwords: self.read("stopwords", "a list of strings", words)?,
        })
    }

    pub(crate) fn text_field(&self) -> Result<TextField> {
        let flag = |value: &Value| match value {
            Value::Bool(flag) => Some(*flag),
            _ => None,
        };
        let matcher = |value: &Value| match &*text(value)?.to_lowercase() {
            PHONETIC => Some(true),
            "no" => Some(false),
            _ => None,
        };
        Ok(TextField {
            weight: (self.read("weight", "a number", Value::as_f64)?).unwrap_or(1.0),
            stems: self.read("nostem", "a boolean", flag)? != Some(true),
            phonetic: self.read("phonetic", "'dm:en'", matcher)? == Some(true),
        })
    }

    pub(crate) fn vector(&self) -> Result<VectorOptions> {
        let refusal =
            |cause| Error::Invalid(format!("Invalid vector index configuration: {cause}"));
        // Neo4j's names for the two that are required are in a map of their own.
        let inner = Self::of(self.get("indexConfig").unwrap_or(&Value::Null))?;
        let count = |key: &str, value: Option<&Value>, default: Option<u32>| {
            let count = match value {
                Some(&Value::Int(count @ 1..)) => u32::try_from(count).ok(),
                Some(_) => None,
                None => default,
            };
            count.ok_or_else(|| refusal(format!("{key} must be a positive integer")))
        };
        let dimension = self.get("dimension").or(inner.get("vector.dimensions"));
        let dimension = count("dimension", dimension, None)?;
        let function = (self.get("similarityFunction")).or(inner.get("vector.similarity_function"));
        let function = function.and_then(text).unwrap_or_default();
        let metric = (METRICS.iter()).find(|entry| entry.0.eq_ignore_ascii_case(&function));
        let unknown = || refusal("similarityFunction must be 'euclidean' or 'cosine'".into());
        let plain = VectorOptions::new(dimension, metric.ok_or_else(unknown)?.1);
        let tuning = |key, default| count(key, self.get(key), Some(default));
        Ok(VectorOptions {
            m: tuning("M", plain.m)?,
            ef_construction: tuning("efConstruction", plain.ef_construction)?,
            ef_runtime: tuning("efRuntime", plain.ef_runtime)?,
            ..plain
        })
    }
}
