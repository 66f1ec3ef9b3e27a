//! The definitions of full-text and vector indexes, and the names in the schema, as bytes.
//!
//! ```text
//! search index = owner flags (text | vector)
//! text         = 0:u8 language count stopword* count (key weight:f64 traits:u8)*
//! vector       = (1 | 2):u8 key dimension M efConstruction efRuntime      2 is cosine
//! name         = owner flags kind:u8 count key* name                      see `SubjectKind`
//! ```

use super::{Log, Reader, corrupt};
use crate::error::Result;
use crate::graph::{
    KeyId, Metric, Owner, SearchDefinition, Subject, SubjectKind, TextDefinition, TextField,
    TextOptions, VectorOptions,
};

const TEXT: u8 = 0;
const EUCLIDEAN: u8 = 1;
const COSINE: u8 = 2;

/// The traits of a field.
const STEMS: u8 = 1;
const PHONETIC: u8 = 2;

impl Log {
    pub(super) fn search_index(&mut self, tag: u8, owner: Owner, definition: &SearchDefinition) {
        self.mark_extended();
        self.owner(tag, owner, 0);
        match definition {
            SearchDefinition::Text(text) => {
                self.record(TEXT, []);
                self.text(text.language.name());
                self.number(text.stopwords.len() as u64);
                text.stopwords.iter().for_each(|word| self.text(word));
                self.number(text.fields.len() as u64);
                for (key, field) in &text.fields {
                    self.number(key.0.into());
                    self.raw(&field.weight.to_le_bytes());
                    let stems = u8::from(field.stems) * STEMS;
                    self.raw(&[stems | (u8::from(field.phonetic) * PHONETIC)]);
                }
            }
            SearchDefinition::Vector(key, options) => {
                let kind = match options.metric {
                    Metric::Euclidean => EUCLIDEAN,
                    Metric::Cosine => COSINE,
                };
                self.record(kind, [key.0, options.dimension, options.m]);
                self.number(options.ef_construction.into());
                self.number(options.ef_runtime.into());
            }
        }
    }

    pub(super) fn subject(&mut self, tag: u8, name: &str, subject: &Subject) {
        self.mark_extended();
        self.owner(tag, subject.owner, 0);
        self.record(subject.kind as u8, [subject.keys.len() as u32]);
        (subject.keys.iter()).for_each(|key| self.number(key.0.into()));
        self.text(name);
    }
}

impl Reader<'_> {
    pub(super) fn search_definition(&mut self) -> Result<SearchDefinition> {
        let metric = match self.array()? {
            [TEXT] => return self.text_definition().map(SearchDefinition::Text),
            [EUCLIDEAN] => Metric::Euclidean,
            [COSINE] => Metric::Cosine,
            _ => return Err(corrupt("unknown kind of index")),
        };
        let key = KeyId(self.id()?);
        let options = VectorOptions {
            dimension: self.id()?,
            metric,
            m: self.id()?,
            ef_construction: self.id()?,
            ef_runtime: self.id()?,
        };
        let options = options.check().map_err(|error| corrupt(error.to_string()));
        Ok(SearchDefinition::Vector(key, options?))
    }

    fn text_definition(&mut self) -> Result<TextDefinition> {
        let language = Some(self.text()?.to_owned());
        let stopwords = (0..self.length()?).map(|_| self.text().map(String::from));
        let stopwords = Some(stopwords.collect::<Result<_>>()?);
        let text = TextDefinition::new(&TextOptions {
            language,
            stopwords,
        });
        let mut text = text.map_err(|error| corrupt(error.to_string()))?;
        for _ in 0..self.length()? {
            let (key, weight) = (KeyId(self.id()?), f64::from_le_bytes(self.array()?));
            let [traits] = self.array()?;
            let field = TextField {
                weight,
                stems: traits & STEMS != 0,
                phonetic: traits & PHONETIC != 0,
            };
            if traits > STEMS | PHONETIC || text.add(key, field) != Ok(true) {
                return Err(corrupt("a field of a full-text index is out of place"));
            }
        }
        Ok(text)
    }

    pub(super) fn subject(&mut self, owner: Owner) -> Result<Subject> {
        let [number] = self.array()?;
        let kind = (SubjectKind::ALL.into_iter()).find(|&kind| kind as u8 == number);
        let kind = kind.ok_or_else(|| corrupt("a name is for an unknown kind of thing"))?;
        let keys = (0..self.length()?).map(|_| self.id().map(KeyId));
        let keys = keys.collect::<Result<_>>()?;
        Ok(Subject { kind, owner, keys })
    }
}
