//! What an index makes of words: which it leaves out, and which it takes to be alike.

use foldhash::HashSet;
use rphonetic::{DoubleMetaphone, Encoder};
use rust_stemmers::{Algorithm, Stemmer};

use super::words::fold;

/// The most fields in one index.
pub const MAX_FIELDS: usize = 128;

/// A set of fields, as a bit for each.
pub(super) type Fields = u128;

/// A longer word is no word of a language, and has no stem and no sound.
const LONGEST_WORD: usize = 128;

/// RediSearch's languages, so that any of its definitions opens. Some have no stemmer here.
const LANGUAGES: &[(&str, Option<Algorithm>)] = &[
    ("english", Some(Algorithm::English)),
    ("arabic", Some(Algorithm::Arabic)),
    ("armenian", None),
    ("basque", None),
    ("catalan", None),
    ("chinese", None),
    ("danish", Some(Algorithm::Danish)),
    ("dutch", Some(Algorithm::Dutch)),
    ("finnish", Some(Algorithm::Finnish)),
    ("french", Some(Algorithm::French)),
    ("german", Some(Algorithm::German)),
    ("greek", Some(Algorithm::Greek)),
    ("hindi", None),
    ("hungarian", Some(Algorithm::Hungarian)),
    ("indonesian", None),
    ("irish", None),
    ("italian", Some(Algorithm::Italian)),
    ("lithuanian", None),
    ("nepali", None),
    ("norwegian", Some(Algorithm::Norwegian)),
    ("portuguese", Some(Algorithm::Portuguese)),
    ("romanian", Some(Algorithm::Romanian)),
    ("russian", Some(Algorithm::Russian)),
    ("serbian", None),
    ("spanish", Some(Algorithm::Spanish)),
    ("swedish", Some(Algorithm::Swedish)),
    ("tamil", Some(Algorithm::Tamil)),
    ("turkish", Some(Algorithm::Turkish)),
    ("yiddish", None),
];

/// The default is English.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Language(usize);

impl Language {
    /// The name may be in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        let mut known = LANGUAGES.iter();
        (known.position(|language| language.0.eq_ignore_ascii_case(name))).map(Self)
    }

    pub fn name(self) -> &'static str {
        LANGUAGES[self.0].0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field {
    /// What a match in this field adds to a score.
    pub weight: f64,
    /// Whether a word finds the others with its stem.
    pub stems: bool,
    /// Whether a word finds those that sound like it in English.
    pub phonetic: bool,
}

impl Default for Field {
    fn default() -> Self {
        Self {
            weight: 1.0,
            stems: true,
            phonetic: false,
        }
    }
}

#[derive(Debug)]
pub(super) struct Settings {
    language: Language,
    stopwords: HashSet<String>,
    pub fields: Vec<Field>,
    stemmed: Fields,
    phonetic: Fields,
}

impl Settings {
    pub(super) fn new(language: Language, stopwords: &[String], fields: Vec<Field>) -> Self {
        assert!(fields.len() <= MAX_FIELDS);
        let those = |has: fn(&Field) -> bool| {
            let bits = fields.iter().enumerate();
            bits.map(|(at, field)| Fields::from(has(field)) << at).sum()
        };
        let folded = |word: &String| word.chars().flat_map(fold).collect();
        Self {
            language,
            stopwords: stopwords.iter().map(folded).collect(),
            stemmed: those(|field| field.stems),
            phonetic: those(|field| field.phonetic),
            fields,
        }
    }

    pub(super) fn is_stopword(&self, word: &str) -> bool {
        !self.stopwords.is_empty() && self.stopwords.contains(word)
    }

    /// The families that a word belongs to, each with the fields in which it counts. A family's
    /// name ends with a character that no word holds.
    pub(super) fn families(&self, word: &str) -> impl Iterator<Item = (String, Fields)> {
        let is_word = word.len() <= LONGEST_WORD;
        let algorithm = LANGUAGES[self.language.0].1;
        let stem = (algorithm.filter(|_| is_word && self.stemmed != 0)).map(|algorithm| {
            let stem = Stemmer::create(algorithm).stem(word);
            ([&stem, "\0"].concat(), self.stemmed)
        });
        let is_spoken = || is_word && word.bytes().all(|byte| byte.is_ascii_lowercase());
        let sound = (self.phonetic != 0 && is_spoken())
            .then(|| DoubleMetaphone::default().encode(word))
            .filter(|sound| !sound.is_empty())
            .map(|sound| (sound + "\x01", self.phonetic));
        stem.into_iter().chain(sound)
    }
}
