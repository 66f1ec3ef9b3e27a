//! A full-text index.
//!
//! It is a list of immutable [segments](segment). A change marks the old versions of its documents
//! as removed, and adds one segment with the new ones, so it costs what its own text does. Segments
//! of like size are merged, which keeps their number logarithmic until they reach [`FULL`].

mod dictionary;
mod matching;
mod query;
mod segment;
mod settings;
mod terms;
#[cfg(test)]
mod tests;
mod words;

use std::sync::Arc;

use matching::Matcher;
use segment::{Draft, Segment};
use settings::Settings;
pub use settings::{Field, Language, MAX_FIELDS};

use crate::error::Result;
use crate::pace::Pace;

/// So many segments of one order of size are merged.
const FAN_IN: usize = 4;

/// A segment of this many occurrences grows no further, so that no merge takes long.
const FULL: usize = if cfg!(test) { 1 << 8 } else { 1 << 20 };

#[derive(Clone, Debug)]
pub struct TextIndex {
    settings: Arc<Settings>,
    segments: Arc<Vec<Segment>>,
}

/// The text of each field, in the order of the fields.
pub type Texts = Vec<Option<Arc<str>>>;

impl TextIndex {
    /// There may be up to [`MAX_FIELDS`] fields.
    pub fn new(language: Language, stopwords: &[String], fields: Vec<Field>) -> Self {
        Self {
            settings: Arc::new(Settings::new(language, stopwords, fields)),
            segments: Arc::default(),
        }
    }

    /// The number of documents.
    pub fn len(&self) -> usize {
        self.segments.iter().map(|segment| segment.live).sum()
    }

    pub fn bytes(&self) -> usize {
        self.segments.iter().map(Segment::bytes).sum()
    }

    /// Gives distinct ids their new texts. One with no text leaves the index.
    pub fn update(
        &mut self,
        documents: &mut dyn Iterator<Item = (u32, Texts)>,
        pace: &mut Pace,
    ) -> Result<()> {
        let (segments, mut draft) = (Arc::make_mut(&mut self.segments), Draft::default());
        let old = segments.len();
        for (id, texts) in documents {
            pace.step(4 + 4 * old)?;
            segments[..old].iter_mut().any(|segment| segment.remove(id));
            draft.add(id, &texts, &self.settings, pace)?;
            if draft.size() >= FULL {
                segments.push(std::mem::take(&mut draft).finish(&self.settings, pace)?);
            }
        }
        if draft.size() > 0 {
            segments.push(draft.finish(&self.settings, pace)?);
        }
        Ok(())
    }

    /// Keeps searches quick, if it follows each [`Self::update`]. It drops what is mostly removed,
    /// and merges what is alike in size.
    pub fn tidy(&mut self, pace: &mut Pace) -> Result<()> {
        let segments = Arc::make_mut(&mut self.segments);
        segments.retain(|segment| segment.live > 0);
        for segment in segments.iter_mut() {
            if 2 * segment.live < segment.contents.documents.len() {
                *segment = Segment::merge(std::slice::from_ref(segment), pace)?;
            }
        }
        let order = |segment: &Segment| segment.size().max(1).ilog(FAN_IN);
        for wanted in 0..FULL.ilog(FAN_IN) {
            let fits = |segment: &Segment| order(segment) == wanted;
            if segments.iter().filter(|segment| fits(segment)).count() >= FAN_IN {
                let parts: Vec<_> = segments.extract_if(.., |segment| fits(segment)).collect();
                segments.push(Segment::merge(&parts, pace)?);
            }
        }
        Ok(())
    }

    /// The ids that match a query, ascending, with their scores. `names` are those of the fields.
    pub fn search(&self, query: &str, names: &[&str], pace: &mut Pace) -> Result<Vec<(u32, f64)>> {
        let query = query::parse(query, names, &self.settings)?;
        let expand = |term| terms::expand(term, &self.segments, &self.settings, pace);
        let terms: Vec<_> = query.terms.iter().map(expand).collect::<Result<_>>()?;
        let mut found = Vec::new();
        for (number, segment) in self.segments.iter().enumerate() {
            let mut matcher = Matcher {
                segment,
                number,
                terms: &terms,
                settings: &self.settings,
                pace,
            };
            let hits = matcher.hits(&query.root, None)?;
            pace.reserve::<(u32, f64)>(found.len() + hits.len())?;
            found.extend(hits.into_iter().map(|(document, score)| {
                let document = segment.contents.documents[document as usize];
                (document.id, score / f64::from(document.top_count))
            }));
        }
        found.sort_by_key(|hit| hit.0);
        Ok(found)
    }
}
