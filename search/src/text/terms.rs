//! Finding the words that a query's terms stand for.

use super::query::{Pattern, Term};
use super::segment::{Contents, Segment};
use super::settings::{Fields, Settings};
use crate::error::Result;
use crate::pace::Pace;

/// What a word counts for when it only shares a stem or a sound with the one that was asked for.
const RELATIVE: f64 = 0.5;

/// A word of one segment, and where and how much it counts.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub word: usize,
    pub fields: Fields,
    pub share: f64,
}

pub(super) struct Expansion {
    /// For each segment, in the order of words.
    pub choices: Vec<Vec<Choice>>,
    /// The sum, over its words, of the documents that have the word.
    pub frequency: usize,
    pub rarity: f64,
}

pub(super) fn expand(
    term: &Term,
    segments: &[Segment],
    settings: &Settings,
    pace: &mut Pace,
) -> Result<Expansion> {
    let families = match &term.pattern {
        Pattern::Like(word) => settings.families(word).collect(),
        _ => Vec::new(),
    };
    let (mut choices, mut frequency, mut documents) = (Vec::new(), 0, 0);
    for segment in segments {
        let words = matching(&term.pattern, &segment.contents, pace)?;
        pace.reserve::<Choice>(words.len())?;
        let whole = |word| Choice {
            word,
            fields: term.fields,
            share: 1.0,
        };
        let mut found: Vec<_> = words.into_iter().map(whole).collect();
        for (name, fields) in &families {
            add_family(&mut found, name, term.fields & fields, &segment.contents);
        }
        for choice in &found {
            frequency += segment.frequency(choice.word, pace)?;
        }
        pace.step(64 + found.len())?;
        documents += segment.live;
        choices.push(found);
    }
    let share = frequency.min(documents).max(1) as f64;
    Ok(Expansion {
        choices,
        frequency,
        rarity: (1.0 + documents as f64 / share).log2(),
    })
}

fn matching(pattern: &Pattern, contents: &Contents, pace: &mut Pace) -> Result<Vec<usize>> {
    let words = &contents.words;
    let mut all_that = |fits: &dyn Fn(&str) -> bool| {
        pace.step(words.len())?;
        Ok((0..words.len()).filter(|&at| fits(words.get(at))).collect())
    };
    match pattern {
        Pattern::Like(word) | Pattern::Exact(word) => Ok(Vec::from_iter(words.find(word))),
        Pattern::Prefix(start) => Ok(words.starting_with(start).collect()),
        Pattern::Suffix(end) => all_that(&|word| word.ends_with(end)),
        Pattern::Infix(part) => all_that(&|word| word.len() >= part.len() && word.contains(part)),
        Pattern::Near(word, edits) => words.near(word, *edits, pace),
    }
}

fn add_family(found: &mut Vec<Choice>, name: &str, fields: Fields, contents: &Contents) {
    let members = contents.families.starting_with(name);
    let words = members.filter_map(|at| {
        contents
            .words
            .find(&contents.families.get(at)[name.len()..])
    });
    found.extend(words.map(|word| Choice {
        word,
        fields,
        share: RELATIVE,
    }));
    // The sort is stable, so the word that was asked for keeps its full share.
    found.sort_by_key(|choice| choice.word);
    found.dedup_by(|later, first| {
        let is_same = later.word == first.word;
        if is_same {
            first.fields |= later.fields;
        }
        is_same
    });
}
