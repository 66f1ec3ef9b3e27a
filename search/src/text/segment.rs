//! An inverted index of some documents, which never changes but for marking them as removed.

use std::sync::Arc;

use foldhash::HashMap;

use super::dictionary::Dictionary;
use super::settings::Settings;
use super::words::next_word;
use crate::error::Result;
use crate::pace::Pace;

/// One use of a word. A word's list is in the order of these fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Occurrence {
    /// The document's number within its segment.
    pub document: u32,
    /// The field in the top bits, and the position below them.
    pub place: u32,
}

const POSITION_BITS: u32 = 25;

/// Later words of a field all count as being here. The gap keeps a phrase within its field.
const LAST_POSITION: u32 = (1 << POSITION_BITS) - (1 << 16);

impl Occurrence {
    pub(super) fn field(self) -> usize {
        (self.place >> POSITION_BITS) as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Document {
    pub id: u32,
    /// How often its commonest word occurs.
    pub top_count: u32,
}

#[derive(Debug, Default)]
pub(super) struct Contents {
    pub documents: Vec<Document>,
    /// The ids with their documents' numbers, ascending.
    numbers: Vec<(u32, u32)>,
    pub words: Dictionary,
    /// Each entry is a family's name and then one of its words.
    pub families: Dictionary,
    /// For each word, where its list ends and in how many documents it is.
    lists: Vec<(usize, u32)>,
    occurrences: Vec<Occurrence>,
}

impl Contents {
    pub(super) fn list(&self, word: usize) -> &[Occurrence] {
        let start = word.checked_sub(1).map_or(0, |before| self.lists[before].0);
        &self.occurrences[start..self.lists[word].0]
    }

    /// Ends the list of the next word. Returns false, and keeps none, if it is empty.
    fn end_list(&mut self) -> bool {
        let start = self.lists.last().map_or(0, |list| list.0);
        let count = by_document(&self.occurrences[start..]).count() as u32;
        if count > 0 {
            self.lists.push((self.occurrences.len(), count));
        }
        count > 0
    }

    fn seal(mut self) -> Segment {
        let ids = self.documents.iter().map(|document| document.id);
        self.numbers = ids.zip(0..).collect();
        self.numbers.sort();
        self.lists.shrink_to_fit();
        self.occurrences.shrink_to_fit();
        Segment {
            live: self.documents.len(),
            contents: Arc::new(self),
            removed: None,
        }
    }
}

pub(super) fn by_document(list: &[Occurrence]) -> impl Iterator<Item = &[Occurrence]> {
    list.chunk_by(|a, b| a.document == b.document)
}

#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub contents: Arc<Contents>,
    /// A bit for each document.
    removed: Option<Arc<[u64]>>,
    pub live: usize,
}

impl Segment {
    pub(super) fn is_live(&self, document: u32) -> bool {
        let is_clear = |bits: &Arc<[u64]>| bits[document as usize / 64] >> (document % 64) & 1 == 0;
        self.removed.as_ref().is_none_or(is_clear)
    }

    /// Returns whether it held the id.
    pub(super) fn remove(&mut self, id: u32) -> bool {
        let numbers = &self.contents.numbers;
        let found = numbers.binary_search_by_key(&id, |entry| entry.0);
        let found = found.ok().map(|at| numbers[at].1);
        let Some(document) = found.filter(|&document| self.is_live(document)) else {
            return false;
        };
        let none = || vec![0; numbers.len().div_ceil(64)].into();
        let bits = Arc::make_mut(self.removed.get_or_insert_with(none));
        bits[document as usize / 64] |= 1 << (document % 64);
        self.live -= 1;
        true
    }

    /// In how many live documents a word is.
    pub(super) fn frequency(&self, word: usize, pace: &mut Pace) -> Result<usize> {
        let (list, all) = (
            self.contents.list(word),
            self.contents.lists[word].1 as usize,
        );
        let Some(removed) = &self.removed else {
            return Ok(all);
        };
        // For a common word it is quicker to look for each removed document.
        let lookups = removed.len() + 16 * (self.contents.documents.len() - self.live);
        if lookups < list.len() {
            pace.step(lookups)?;
            let marked = (0u32..).zip(removed.iter()).filter(|entry| *entry.1 != 0);
            let gone = marked.flat_map(|(at, _)| 64 * at..64 * (at + 1));
            let has_word = |document| {
                list.binary_search_by_key(&document, |one| one.document)
                    .is_ok()
            };
            return Ok(all
                - gone
                    .filter(|&one| !self.is_live(one) && has_word(one))
                    .count());
        }
        pace.step(list.len())?;
        let documents = by_document(list).map(|uses| uses[0].document);
        Ok(documents.filter(|&document| self.is_live(document)).count())
    }

    /// About how many occurrences are live.
    pub(super) fn size(&self) -> usize {
        let all = self.contents.documents.len();
        (self.contents.occurrences.len() + all) * self.live / all.max(1)
    }

    pub(super) fn bytes(&self) -> usize {
        let contents = &self.contents;
        size_of::<Contents>()
            + size_of_val(&contents.documents[..])
            + size_of_val(&contents.numbers[..])
            + contents.words.bytes()
            + contents.families.bytes()
            + size_of_val(&contents.lists[..])
            + size_of_val(&contents.occurrences[..])
    }

    /// One segment with the live documents of all.
    pub(super) fn merge(parts: &[Self], pace: &mut Pace) -> Result<Self> {
        pace.reserve::<u8>(2 * parts.iter().map(Self::bytes).sum::<usize>())?;
        let mut merged = Contents::default();
        let sizes = parts.iter().map(|part| part.contents.occurrences.len());
        merged.occurrences.reserve_exact(sizes.sum());
        let (mut numbers, mut words, mut families) = (Vec::new(), Vec::new(), Vec::new());
        for (at, part) in parts.iter().enumerate() {
            let renumber = |(&document, old)| {
                part.is_live(old).then(|| {
                    merged.documents.push(document);
                    merged.documents.len() as u32 - 1
                })
            };
            let documents = part.contents.documents.iter().zip(0..);
            numbers.push(documents.map(renumber).collect::<Vec<_>>());
            let numbered = part.contents.words.iter().zip(0u32..);
            words.extend(numbered.map(|(word, number)| (word, at as u32, number)));
            families.extend(part.contents.families.iter());
        }
        // These sorts find the parts' runs, and only merge them.
        words.sort_by_key(|entry| entry.0);
        pace.step(words.len())?;
        families.sort();
        families.dedup();
        let (mut kept, mut is_whole) = (Vec::new(), true);
        for same in words.chunk_by(|a, b| a.0 == b.0) {
            for &(_, part, word) in same {
                let list = parts[part as usize].contents.list(word as usize);
                let numbers = &numbers[part as usize];
                pace.step(4 + list.len())?;
                merged.occurrences.extend(list.iter().filter_map(|old| {
                    let document = numbers[old.document as usize]?;
                    Some(Occurrence { document, ..*old })
                }));
            }
            if merged.end_list() {
                kept.push(same[0].0);
            } else {
                is_whole = false;
            }
        }
        merged.words = Dictionary::of(kept.into_iter());
        if !is_whole {
            let word = |entry: &str| entry.rfind(['\0', '\x01']).map_or(0, |at| at + 1);
            families.retain(|entry| merged.words.find(&entry[word(entry)..]).is_some());
        }
        merged.families = Dictionary::of(families.into_iter());
        Ok(merged.seal())
    }
}

/// Documents on their way into a segment.
#[derive(Default)]
pub(super) struct Draft {
    documents: Vec<Document>,
    numbers: HashMap<Box<str>, u32>,
    /// By a word's number.
    tallies: Vec<Tally>,
    /// Each with its word's number.
    occurrences: Vec<(u32, Occurrence)>,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    total: usize,
    last_document: u32,
    in_last_document: u32,
}

impl Draft {
    pub(super) fn size(&self) -> usize {
        self.documents.len() + self.occurrences.len()
    }

    /// A document with no text at all is left out.
    pub(super) fn add(
        &mut self,
        id: u32,
        texts: &[Option<Arc<str>>],
        settings: &Settings,
        pace: &mut Pace,
    ) -> Result<()> {
        if texts.iter().all(Option::is_none) {
            return Ok(());
        }
        let (document, mut top_count) = (self.documents.len() as u32, 1);
        let mut word = String::new();
        for (field, text) in (0..).zip(texts) {
            let (mut text, mut position) = (text.as_deref().unwrap_or_default(), 0);
            pace.reserve::<u8>(text.len())?;
            while let Some(rest) = next_word(text, &mut word) {
                text = rest;
                pace.step(4)?;
                if settings.is_stopword(&word) {
                    continue;
                }
                let number = self.number(&word);
                let tally = &mut self.tallies[number as usize];
                if tally.last_document != document {
                    (tally.last_document, tally.in_last_document) = (document, 0);
                }
                tally.total += 1;
                tally.in_last_document += 1;
                top_count = top_count.max(tally.in_last_document);
                if self.occurrences.len() == self.occurrences.capacity() {
                    pace.reserve::<(u32, Occurrence)>(self.occurrences.len())?;
                }
                let place = field << POSITION_BITS | position;
                (self.occurrences).push((number, Occurrence { document, place }));
                position = LAST_POSITION.min(position + 1);
            }
        }
        self.documents.push(Document { id, top_count });
        Ok(())
    }

    fn number(&mut self, word: &str) -> u32 {
        if let Some(&number) = self.numbers.get(word) {
            return number;
        }
        let number = self.tallies.len() as u32;
        self.numbers.insert(word.into(), number);
        self.tallies.push(Tally::default());
        number
    }

    pub(super) fn finish(self, settings: &Settings, pace: &mut Pace) -> Result<Segment> {
        pace.reserve::<Occurrence>(self.occurrences.len() + 12 * self.numbers.len())?;
        let numbered = self.numbers.iter().map(|(word, &at)| (&**word, at));
        let mut words: Vec<_> = numbered.collect();
        words.sort_unstable();
        let (mut next, mut total, mut families) = (vec![0; words.len()], 0, Vec::new());
        for &(word, number) in &words {
            pace.step(32)?;
            next[number as usize] = total;
            total += self.tallies[number as usize].total;
            families.extend(settings.families(word).map(|(name, _)| name + word));
        }
        families.sort_unstable();
        let mut contents = Contents {
            documents: self.documents,
            words: Dictionary::of(words.iter().map(|entry| entry.0)),
            families: Dictionary::of(families.iter().map(String::as_str)),
            occurrences: vec![Occurrence::default(); total],
            ..Contents::default()
        };
        for &(number, occurrence) in &self.occurrences {
            pace.step(1)?;
            contents.occurrences[next[number as usize]] = occurrence;
            next[number as usize] += 1;
        }
        let mut start = 0;
        for &(_, number) in &words {
            let end = next[number as usize];
            let count = by_document(&contents.occurrences[start..end]).count();
            contents.lists.push((end, count as u32));
            start = end;
        }
        Ok(contents.seal())
    }
}
