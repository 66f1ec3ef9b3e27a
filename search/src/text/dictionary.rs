//! Sorted strings in one block of memory.

use std::ops::Range;

use crate::error::Result;
use crate::pace::Pace;

#[derive(Debug, Default)]
pub(super) struct Dictionary {
    text: String,
    ends: Vec<usize>,
}

impl Dictionary {
    /// The entries must ascend.
    pub(super) fn of<'w>(entries: impl Iterator<Item = &'w str> + Clone) -> Self {
        let mut text = String::with_capacity(entries.clone().map(str::len).sum());
        let mut ends = Vec::with_capacity(entries.clone().count());
        for entry in entries {
            text.push_str(entry);
            ends.push(text.len());
        }
        Self { text, ends }
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..])
    }

    fn span(&self, at: usize) -> Range<usize> {
        at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]
    }

    pub(super) fn get(&self, at: usize) -> &str {
        &self.text[self.span(at)]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// The first entry within `range` that is not `before`.
    fn partition(&self, mut range: Range<usize>, before: impl Fn(&[u8]) -> bool) -> usize {
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            if before(&self.text.as_bytes()[self.span(middle)]) {
                range.start = middle + 1;
            } else {
                range.end = middle;
            }
        }
        range.start
    }

    fn first_from(&self, word: &str) -> usize {
        self.partition(0..self.len(), |entry| entry < word.as_bytes())
    }

    /// Where the entries from `first` on cease to start with `prefix`. That is mostly near.
    fn past(&self, first: usize, prefix: &str) -> usize {
        let mut reach = 1;
        while first + reach < self.len() && self.get(first + reach).starts_with(prefix) {
            reach *= 2;
        }
        let range = first + reach / 2..self.len().min(first + reach);
        self.partition(range, |entry| entry.starts_with(prefix.as_bytes()))
    }

    pub(super) fn find(&self, word: &str) -> Option<usize> {
        Some(self.first_from(word)).filter(|&at| at < self.len() && self.get(at) == word)
    }

    pub(super) fn starting_with(&self, prefix: &str) -> Range<usize> {
        let first = self.first_from(prefix);
        first..self.past(first, prefix)
    }

    /// The entries within `edits` insertions, deletions or replacements of `word`.
    ///
    /// The table of edit distances has a row for each letter of an entry. Neighbours share the rows
    /// of their common start, and a start that is already too far rules out all that have it.
    pub(super) fn near(&self, word: &str, edits: usize, pace: &mut Pace) -> Result<Vec<usize>> {
        let letters: Vec<char> = word.chars().collect();
        let width = letters.len() + 1;
        let mut table: Vec<usize> = (0..width).collect();
        let (mut start, mut found, mut at) = (Vec::new(), Vec::new(), 0);
        'entries: while at < self.len() {
            let entry = self.get(at);
            let pairs = start.iter().zip(entry.chars());
            start.truncate(pairs.take_while(|(a, b)| *a == b).count());
            table.truncate((start.len() + 1) * width);
            for (offset, c) in entry.char_indices().skip(start.len()) {
                pace.step(width)?;
                let above = table.len() - width;
                let mut cell = table[above] + 1;
                let mut least = cell;
                table.push(cell);
                for (column, &letter) in letters.iter().enumerate() {
                    let replaced = table[above + column] + usize::from(letter != c);
                    cell = replaced.min(cell.min(table[above + column + 1]) + 1);
                    least = least.min(cell);
                    table.push(cell);
                }
                start.push(c);
                if least > edits {
                    at = self.past(at, &entry[..offset + c.len_utf8()]);
                    continue 'entries;
                }
            }
            if table[table.len() - 1] <= edits {
                found.push(at);
            }
            at += 1;
        }
        Ok(found)
    }
}
