//! Runs the fuzz target on its seeds and finds, and on seeded changes to the seeds.

#[path = "../../../fuzz/files/target.rs"]
mod target;

use fastrand::Rng;

const CHANGES_OF_EACH: usize = 30;

/// The words of the fuzzer's dictionary.
fn words() -> Vec<Vec<u8>> {
    let lines = include_str!("../../../fuzz/files.dict").lines();
    let words = lines.filter_map(|line| line.strip_prefix('"')?.strip_suffix('"'));
    let escapes = [
        (r"\x0a", "\n"),
        (r"\x09", "\t"),
        ("\\\"", "\""),
        (r"\\", r"\"),
    ];
    let plain = |word: &str| (escapes.iter()).fold(word.to_owned(), |it, (a, b)| it.replace(a, b));
    words.map(|word| plain(word).into_bytes()).collect()
}

fn mutate(input: &mut Vec<u8>, words: &[Vec<u8>], rng: &mut Rng) {
    let name = input.iter().position(|&byte| byte == b'\n').unwrap() + 1;
    let start = rng.usize(name..=input.len());
    let end = input.len().min(start + rng.usize(..12));
    let (range, new) = match rng.u8(..6) {
        0 => (start..end, Vec::new()),
        1 => (start..input.len(), Vec::new()),
        2 => (start..end, (start..end).map(|_| rng.u8(..)).collect()),
        3 => (start..start, input[rng.usize(name..=start)..end].to_vec()),
        4 => (start..start, "é€".into()),
        _ => (start..start, words[rng.usize(..words.len())].clone()),
    };
    input.splice(range, new);
}

#[test]
fn no_change_to_a_seed_breaks_a_reader() {
    let (seeds, words, mut rng) = (target::seeds(), words(), Rng::with_seed(1));
    let accepted = seeds.iter().filter(|seed| target::run(seed)).count();
    assert!(accepted * 4 > seeds.len() * 3, "{accepted} seeds load");
    (target::finds().iter()).for_each(|find| _ = target::run(find));
    let changes = std::env::var("CFPQ_CHANGES").map_or(CHANGES_OF_EACH, |it| it.parse().unwrap());
    for seed in seeds.iter().cycle().take(seeds.len() * changes) {
        let mut input = seed.clone();
        (0..rng.u8(1..5)).for_each(|_| mutate(&mut input, &words, &mut rng));
        target::run(&input);
    }
}
