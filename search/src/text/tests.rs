//! The index against documents that are read one by one.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::*;
use crate::Error;

const NAMES: [&str; 2] = ["title", "raw"];

/// Each group has one stem.
const GROUPS: &[&[&str]] = &[
    &["fox", "foxes"],
    &["paint", "painted", "painting"],
    &["pain"],
    &["box", "boxes"],
    &["été"],
    &["x_1"],
    &["harbour"],
    &["harvest", "harvests"],
];

/// The words of each field.
type Model = BTreeMap<u32, [Option<Vec<&'static str>>; 2]>;
type Test = Box<dyn Fn(&[Option<Vec<&str>>; 2], [bool; 2]) -> bool>;

/// The second field is not stemmed.
fn empty() -> TextIndex {
    let raw = Field {
        stems: false,
        weight: 3.0,
        ..Field::default()
    };
    let fields = vec![Field::default(), raw];
    TextIndex::new(Language::default(), &["The".into()], fields)
}

fn update(index: &mut TextIndex, documents: impl IntoIterator<Item = (u32, Texts)>) {
    (index.update(&mut documents.into_iter(), &mut Pace::unlimited())).unwrap();
    index.tidy(&mut Pace::unlimited()).unwrap();
}

fn search(index: &TextIndex, query: &str) -> Result<Vec<(u32, f64)>> {
    index.search(query, &NAMES, &mut Pace::unlimited())
}

fn with_titles(mut index: TextIndex, titles: &[&str]) -> TextIndex {
    let texts = titles.iter().map(|&title| vec![Some(title.into())]);
    update(&mut index, (0..).zip(texts));
    index
}

fn ids(index: &TextIndex, query: &str) -> Vec<u32> {
    let hits = search(index, query).unwrap_or_else(|error| panic!("{query}: {error}"));
    hits.into_iter().map(|hit| hit.0).collect()
}

fn any_word(rng: &mut Rng) -> &'static str {
    let group = GROUPS[rng.usize(..GROUPS.len())];
    group[rng.usize(..group.len())]
}

fn written(fields: &[Option<Vec<&str>>; 2]) -> Texts {
    let text = |words: &Vec<&str>| words.join(", the\n").to_uppercase().into();
    (fields.iter().map(|words| words.as_ref().map(text))).collect()
}

/// A test of the words of a field, given its number.
fn in_a_field(test: impl Fn(usize, &[&str]) -> bool + 'static) -> Test {
    Box::new(move |fields, allowed| {
        (0..2).any(|at| allowed[at] && fields[at].as_ref().is_some_and(|words| test(at, words)))
    })
}

fn has_word(test: impl Fn(&str) -> bool + 'static) -> Test {
    in_a_field(move |_, words| words.iter().any(|word| test(word)))
}

fn like(word: &'static str) -> Test {
    let group = GROUPS.iter().find(|group| group.contains(&word)).unwrap();
    in_a_field(move |at, words| {
        (words.iter()).any(|other| *other == word || at == 0 && group.contains(other))
    })
}

fn any_query(rng: &mut Rng, depth: usize) -> (String, Test) {
    let (word, other) = (any_word(rng), any_word(rng));
    let part: String = word.chars().skip(rng.usize(..2)).take(2).collect();
    if depth == 0 {
        return match rng.u8(..8) {
            0 => (word.into(), like(word)),
            1 => {
                let (a, b) = (like(word), like(other));
                (
                    format!("{word} the {other}"),
                    Box::new(move |d, f| a(d, f) && b(d, f)),
                )
            }
            2 => {
                let test = move |_, words: &[&str]| words.windows(2).any(|w| w == [word, other]);
                (format!("\"{word} {other}\""), in_a_field(test))
            }
            3 => (format!("\"{word}\""), has_word(move |w| w == word)),
            4 => (format!("{part}*"), has_word(move |w| w.starts_with(&part))),
            5 => (format!("*{part}"), has_word(move |w| w.ends_with(&part))),
            6 => (format!("*{part}*"), has_word(move |w| w.contains(&part))),
            _ => {
                let (word, signs) = (word.replace('o', "a"), "%".repeat(rng.usize(1..4)));
                let text = format!("{signs}{word}{signs}");
                (
                    text,
                    has_word(move |w| strsim::levenshtein(w, &word) <= signs.len()),
                )
            }
        };
    }
    let mut inner = || {
        let depth = rng.usize(..depth);
        any_query(rng, depth)
    };
    let ((left, a), (right, b)) = (inner(), inner());
    match rng.u8(..6) {
        0 => (
            format!("({left}) ({right})"),
            Box::new(move |d, f| a(d, f) && b(d, f)),
        ),
        1 => (
            format!("({left})|({right})"),
            Box::new(move |d, f| a(d, f) || b(d, f)),
        ),
        2 => (format!("-({left})"), Box::new(move |d, f| !a(d, f))),
        3 => (format!("({left})=>{{$weight: 0.5}} ~({right})"), a),
        4 => (
            format!("@title:({left})"),
            Box::new(move |d, f| a(d, [f[0], false])),
        ),
        _ => (
            format!("@raw|none:({left})"),
            Box::new(move |d, f| a(d, [false, f[1]])),
        ),
    }
}

#[test]
fn matches_follow_the_model_and_scores_ignore_history() {
    let mut rng = Rng::with_seed(1);
    let (mut index, mut model) = (empty(), Model::new());
    for _ in 0..400 {
        let (before, mut changed) = ((index.clone(), model.clone()), Model::new());
        for _ in 0..[1, 1, 1, 3, 60][rng.usize(..5)] {
            let mut field = || {
                let count = rng.usize(..9).checked_sub(3)?;
                Some((0..count).map(|_| any_word(&mut rng)).collect())
            };
            let fields = [field(), field()];
            changed.insert(rng.u32(..150), fields);
        }
        update(&mut index, changed.iter().map(|(&id, d)| (id, written(d))));
        model.extend(changed);
        model.retain(|_, fields| *fields != [None, None]);
        if rng.u8(..4) == 0 {
            (index, model) = before;
        }
        let mut afresh = empty();
        update(&mut afresh, model.iter().map(|(&id, d)| (id, written(d))));
        assert_eq!(index.len(), model.len());
        assert!(index.segments.len() < 30);
        for depth in [0, 0, 1, 2, 4] {
            let (query, test) = any_query(&mut rng, depth);
            let expected = model.iter().filter(|entry| test(entry.1, [true; 2]));
            let expected: Vec<_> = expected.map(|entry| *entry.0).collect();
            assert_eq!(ids(&index, &query), expected, "{query}");
            assert_eq!(search(&index, &query), search(&afresh, &query), "{query}");
        }
    }
}

#[test]
fn operators_bind_as_in_redisearch() {
    let titles = [
        "a b", "a c", "c", "b", "team-b", r"team\-b", "team b2", "the",
    ];
    let index = with_titles(empty(), &titles);
    for (query, expected) in [
        ("a b | c", &[0, 1, 2][..]),
        ("\"a\" b | c", &[0, 1]),
        ("-a b", &[1, 2, 3, 4, 5, 6, 7]),
        ("-a* b", &[1, 2, 3, 4, 5, 6, 7]),
        ("-a | b", &[2, 5, 6, 7]),
        ("a-b", &[1]),
        ("c | -te*", &[0, 1, 2, 3, 7]),
        ("@raw:a|c", &[]),
        ("@title:(a) c", &[1]),
        ("@nowhere:a", &[]),
        (r#""team\-b""#, &[4, 5]),
        (r"team\-b", &[4, 5]),
        ("a, c?!", &[1]),
        ("the c", &[1, 2]),
        ("the", &[]),
        ("\"the\" c", &[]),
        ("* c", &[1, 2]),
        (" ?", &[]),
    ] {
        assert_eq!(ids(&index, query), expected, "{query}");
    }
}

#[test]
fn scores_follow_the_documented_formula() {
    let titles = ["fox box", "fox pain pain box", "foxes", "harbour"];
    let index = with_titles(empty(), &titles);
    let (fox, box_) = ((1.0f64 + 4.0 / 3.0).log2(), 3f64.log2());
    for (query, expected) in [
        ("fox", vec![fox, fox / 2.0, fox / 2.0]),
        ("fox box", vec![fox + box_, (fox + box_) / 3.0 / 2.0]),
        ("box => {$weight: 4;}", vec![4.0 * box_, 2.0 * box_]),
        ("-fox", vec![0.0]),
    ] {
        let hits = search(&index, query).unwrap();
        let scores: Vec<_> = hits.into_iter().map(|hit| hit.1).collect();
        assert_eq!(scores, expected, "{query}");
    }
}

#[test]
fn languages_and_sounds_relate_words() {
    let spoken = Field {
        phonetic: true,
        ..Field::default()
    };
    let german = TextIndex::new(Language::named("German").unwrap(), &[], vec![spoken]);
    let index = with_titles(german, &["John", "HÄUSER", "ΟΔΟΣ", "Mary 42"]);
    for (query, expected) in [("jon", 0), ("häusern", 1), ("οδος", 2), ("marie 42", 3)] {
        assert_eq!(ids(&index, query), [expected], "{query}");
    }
    assert_eq!(ids(&index, "\"jon\""), []);
}

#[test]
fn bad_and_hostile_queries_are_refused() {
    let index = with_titles(empty(), &["a"]);
    let bad = "(a a) () \"a a| |a a:b a;b $a {a [a @ @title a- %a %%a% %%%%a%%%% a=>{$slop:1} a=>{$weight:-1}";
    for query in bad.split(' ') {
        let result = search(&index, query);
        assert!(matches!(result, Err(Error::Syntax { .. })), "{query}");
    }
    let long = [
        "(", "-", "~", "@a:", "a|-", "a ", "a* ", "* ", "%a% ", "\"\"",
    ];
    let huge = [format!("%{}%", "a".repeat(65)), "a".repeat(2 << 20)];
    for query in long.map(|part| part.repeat(50_000)).iter().chain(&huge) {
        let result = search(&index, query);
        assert!(matches!(result, Err(Error::Limit(_))), "{}", &query[..9]);
    }
}

#[test]
fn no_text_and_no_query_causes_a_panic() {
    let mut rng = Rng::with_seed(2);
    let letters: Vec<_> = "aceghijlnstwyzİßéςяاக0_ \\\"()|-~@:*%=>{$}\0\x01"
        .chars()
        .collect();
    let spoken = Field {
        phonetic: true,
        ..Field::default()
    };
    for language in [
        "english", "arabic", "greek", "russian", "tamil", "turkish", "irish",
    ] {
        let mut index = TextIndex::new(Language::named(language).unwrap(), &[], vec![spoken]);
        for id in 0..1500 {
            let range = [15, 22, letters.len()][id % 3];
            let text = (0..rng.usize(..8)).map(|_| letters[rng.usize(..range)]);
            let (id, text) = (id as u32 % 50, text.collect::<String>());
            update(&mut index, [(id, vec![Some(text.as_str().into())])]);
            let found = search(&index, &text).is_ok_and(|hits| hits.iter().any(|hit| hit.0 == id));
            assert!(
                found || text.is_empty() || !text.chars().all(char::is_alphabetic),
                "{text}"
            );
        }
    }
}

#[test]
fn work_stops_when_the_caller_says_so() {
    let (text, stop) = ("a b ".repeat(5000), &mut Pace::new(&|_| false));
    let mut index = with_titles(empty(), &[&text]);
    assert_eq!(index.search("a", &NAMES, stop), Err(Error::Stopped));
    let mut documents = [(1, vec![Some(text.into())])].into_iter();
    assert_eq!(index.update(&mut documents, stop), Err(Error::Stopped));
}
