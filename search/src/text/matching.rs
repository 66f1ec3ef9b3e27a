//! Answering a query within one segment.
//!
//! Each part of the query gives a list of documents with their scores. In a conjunction the rarest
//! part goes first, and the others look only at what it found. The order of all additions follows
//! from the documents alone, so a score is the same however they are spread over segments.

use super::query::Node;
use super::segment::{Occurrence, Segment, by_document};
use super::settings::Settings;
use super::terms::{Choice, Expansion};
use crate::error::Result;
use crate::pace::Pace;

/// Words that are farther apart, or in different fields, count as being this far.
const FAR: u32 = 8;

/// Documents, ascending, with their scores.
pub(super) type Hits = Vec<(u32, f64)>;

/// The documents to look at, or `None` for all. Their scores are ignored.
type Within<'a> = Option<&'a [(u32, f64)]>;

pub(super) struct Matcher<'a, 'p> {
    pub segment: &'a Segment,
    /// Its place among the segments.
    pub number: usize,
    pub terms: &'a [Expansion],
    pub settings: &'a Settings,
    pub pace: &'a mut Pace<'p>,
}

/// At most how many documents match, in all segments.
fn estimate(node: &Node, terms: &[Expansion]) -> usize {
    let of = |node| estimate(node, terms);
    match node {
        Node::Term(term) => terms[*term].frequency,
        Node::Run(all) | Node::Phrase(all) => {
            (all.iter().map(|&term| terms[term].frequency).min()).unwrap_or(0)
        }
        Node::And(parts) => parts.iter().map(of).min().unwrap_or(0),
        Node::Or(parts) => parts.iter().map(of).fold(0, usize::saturating_add),
        Node::Weighted(inner, _) => of(inner),
        Node::Everything | Node::Not(_) | Node::Optional(_) => usize::MAX,
    }
}

/// Drops the start of a sorted list, in time logarithmic in how much that is.
fn skip_while<T>(list: &[T], is_before: impl Fn(&T) -> bool) -> &[T] {
    let mut reach = 1;
    while list.get(reach).is_some_and(&is_before) {
        reach *= 2;
    }
    let start = reach / 2;
    &list[start + list[start..list.len().min(reach)].partition_point(is_before)..]
}

/// Takes a document's occurrences from a list, and drops those before them.
fn take_document<'a>(list: &mut &'a [Occurrence], document: u32) -> &'a [Occurrence] {
    let rest = skip_while(list, |next| next.document < document);
    *list = skip_while(rest, |next| next.document == document);
    &rest[..rest.len() - list.len()]
}

/// Sorts hits, and adds up those of one document.
fn settle(hits: &mut Hits) {
    hits.sort_by_key(|hit| hit.0);
    hits.dedup_by(|later, first| {
        let is_same = later.0 == first.0;
        if is_same {
            first.1 += later.1;
        }
        is_same
    });
}

/// Gives for each document, asked in ascending order, its score in `hits`.
fn scores(mut hits: &[(u32, f64)]) -> impl FnMut(u32) -> Option<f64> {
    move |document| {
        hits = skip_while(hits, |hit| hit.0 < document);
        hits.first()
            .filter(|hit| hit.0 == document)
            .map(|hit| hit.1)
    }
}

impl Choice {
    fn admits(&self, occurrence: &Occurrence) -> bool {
        self.fields >> occurrence.field() & 1 == 1
    }
}

impl<'a> Matcher<'a, '_> {
    pub(super) fn hits(&mut self, node: &Node, within: Within) -> Result<Hits> {
        let mut hits;
        match node {
            Node::Everything => hits = self.everything(within, 1.0)?,
            Node::Term(term) => hits = self.term(*term, within)?,
            Node::Run(terms) => {
                hits = self.all_terms(terms, within)?;
                self.divide_by_spread(terms, &mut hits)?;
            }
            Node::Phrase(terms) => {
                hits = self.all_terms(terms, within)?;
                self.keep_phrases(terms, &mut hits)?;
            }
            Node::And(parts) => hits = self.all(parts, within)?,
            Node::Or(parts) => {
                hits = Hits::new();
                for part in parts {
                    let more = self.hits(part, within)?;
                    self.limit(&mut hits)?;
                    hits.extend(more);
                }
                settle(&mut hits);
            }
            Node::Not(inner) => {
                let excluded = self.hits(inner, within)?;
                let mut score = scores(&excluded);
                hits = self.everything(within, 0.0)?;
                hits.retain(|hit| score(hit.0).is_none());
            }
            Node::Optional(inner) => {
                let favoured = self.hits(inner, within)?;
                let mut score = scores(&favoured);
                hits = self.everything(within, 0.0)?;
                (hits.iter_mut()).for_each(|hit| hit.1 = score(hit.0).unwrap_or(0.0));
            }
            Node::Weighted(inner, weight) => {
                hits = self.hits(inner, within)?;
                hits.iter_mut().for_each(|hit| hit.1 *= weight);
            }
        }
        self.pace.step(1 + hits.len())?;
        Ok(hits)
    }

    /// Keeps a growing union in proportion to the segment.
    fn limit(&mut self, hits: &mut Hits) -> Result<()> {
        if hits.len() > 2 * self.segment.live {
            self.pace.step(hits.len())?;
            settle(hits);
        }
        Ok(())
    }

    fn everything(&mut self, within: Within, score: f64) -> Result<Hits> {
        if let Some(within) = within {
            return Ok(within.iter().map(|hit| (hit.0, score)).collect());
        }
        self.pace.reserve::<(u32, f64)>(self.segment.live)?;
        let all = 0..self.segment.contents.documents.len() as u32;
        let live = all.filter(|&document| self.segment.is_live(document));
        Ok(live.map(|document| (document, score)).collect())
    }

    fn lists(&self, term: usize) -> impl Iterator<Item = (&'a Choice, &'a [Occurrence])> + use<'a> {
        let (choices, segment) = (&self.terms[term].choices[self.number], self.segment);
        (choices.iter()).map(|choice| (choice, segment.contents.list(choice.word)))
    }

    fn term(&mut self, term: usize, within: Within) -> Result<Hits> {
        let (mut hits, segment, fields) = (Hits::new(), self.segment, &self.settings.fields);
        let rarity = self.terms[term].rarity;
        for (choice, mut list) in self.lists(term) {
            self.limit(&mut hits)?;
            let mut add = |uses: &[Occurrence]| {
                let admitted = uses.iter().filter(|one| choice.admits(one));
                let weights = admitted.map(|one| fields[one.field()].weight);
                if let Some(weight) = weights.reduce(|sum, weight| sum + weight) {
                    hits.push((uses[0].document, rarity * choice.share * weight));
                }
            };
            let Some(mut wanted) = within else {
                self.pace.step(1 + list.len())?;
                let live = by_document(list).filter(|uses| segment.is_live(uses[0].document));
                live.for_each(add);
                continue;
            };
            while let Some(next) = list.first() {
                wanted = skip_while(wanted, |hit| hit.0 < next.document);
                let Some(hit) = wanted.first() else { break };
                let uses = take_document(&mut list, hit.0);
                self.pace.step(2 + uses.len())?;
                add(uses);
            }
        }
        if self.terms[term].choices[self.number].len() > 1 {
            settle(&mut hits);
        }
        Ok(hits)
    }

    fn all_terms(&mut self, terms: &[usize], within: Within) -> Result<Hits> {
        let parts: Vec<_> = terms.iter().copied().map(Node::Term).collect();
        self.all(&parts, within)
    }

    fn all(&mut self, parts: &[Node], within: Within) -> Result<Hits> {
        let mut parts: Vec<_> = parts.iter().collect();
        parts.sort_by_cached_key(|part| estimate(part, self.terms));
        let mut hits = self.hits(parts[0], within)?;
        for part in &parts[1..] {
            if hits.is_empty() {
                break;
            }
            let mut narrowed = self.hits(part, Some(&hits))?;
            let mut score = scores(&hits);
            (narrowed.iter_mut()).for_each(|hit| hit.1 += score(hit.0).unwrap_or(0.0));
            drop(score);
            hits = narrowed;
        }
        Ok(hits)
    }

    /// Shows `each` the places of every term, ascending, in one hit after another. It may change
    /// the score, and says whether the hit stays.
    fn with_places(
        &mut self,
        terms: &[usize],
        hits: &mut Hits,
        mut each: impl FnMut(&mut [Vec<u32>], &mut f64) -> bool,
    ) -> Result<()> {
        if hits.is_empty() {
            return Ok(());
        }
        let lists = terms.iter().map(|&term| self.lists(term).collect());
        let mut lists: Vec<Vec<_>> = lists.collect();
        let (mut places, mut kept) = (vec![Vec::new(); terms.len()], 0);
        for at in 0..hits.len() {
            let (document, mut score) = hits[at];
            for (lists, places) in lists.iter_mut().zip(&mut places) {
                places.clear();
                for (choice, list) in lists.iter_mut() {
                    let uses = take_document(list, document);
                    self.pace.step(2 + uses.len())?;
                    let admitted = uses.iter().filter(|one| choice.admits(one));
                    places.extend(admitted.map(|one| one.place));
                }
                places.sort_unstable();
            }
            if each(&mut places, &mut score) {
                hits[kept] = (document, score);
                kept += 1;
            }
        }
        hits.truncate(kept);
        Ok(())
    }

    fn keep_phrases(&mut self, terms: &[usize], hits: &mut Hits) -> Result<()> {
        self.with_places(terms, hits, |places, _| {
            let [starts, later @ ..] = places else {
                return false;
            };
            for (places, offset) in later.iter().zip(1..) {
                starts.retain(|start| places.binary_search(&(start + offset)).is_ok());
            }
            !starts.is_empty()
        })
    }

    /// The spread is the mean of the least gaps between each word and the next.
    fn divide_by_spread(&mut self, terms: &[usize], hits: &mut Hits) -> Result<()> {
        self.with_places(terms, hits, |places, score| {
            let gaps = places.windows(2).map(|pair| least_gap(&pair[0], &pair[1]));
            *score /= f64::from(gaps.sum::<u32>()) / (places.len() - 1) as f64;
            true
        })
    }
}

fn least_gap(mut left: &[u32], mut right: &[u32]) -> u32 {
    let mut least = FAR;
    while let ([a, after_a @ ..], [b, after_b @ ..]) = (left, right) {
        least = least.min(a.abs_diff(*b));
        if a < b {
            left = after_a;
        } else {
            right = after_b;
        }
    }
    least.max(1)
}
