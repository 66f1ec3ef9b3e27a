//! Mutates Cypher by whole tokens. Changed bytes seldom parse, and so seldom reach the executor.

use std::sync::LazyLock;

use fastrand::Rng;

use super::{SEPARATOR, seeds, syntax};

const ATTEMPTS: usize = 12;

static DONORS: LazyLock<Vec<String>> = LazyLock::new(seeds::queries);

/// Replaces some tokens by others of a seed or of the text itself, such that it still parses.
pub(super) fn graft(text: &str, rng: &mut Rng) -> Option<String> {
    (0..ATTEMPTS).find_map(|_| {
        let donor = match rng.u8(..4) {
            0 => text,
            _ => &DONORS[rng.usize(..DONORS.len())],
        };
        let (cut, scion) = (span(text, rng), span(donor, rng));
        let grafted = [&text[..cut.start], &donor[scion], &text[cut.end..]].join(" ");
        let grafted = grafted.replace("  ", " ");
        let parses = grafted.split(SEPARATOR).all(syntax::parses);
        parses.then_some(grafted)
    })
}

/// A few tokens in a row, whose brackets match.
fn span(text: &str, rng: &mut Rng) -> std::ops::Range<usize> {
    let bytes = text.as_bytes();
    let in_word = |at: usize| bytes[at].is_ascii_alphanumeric() || !bytes[at].is_ascii();
    let is_edge = |at: usize| at == 0 || at == bytes.len() || !(in_word(at - 1) && in_word(at));
    let start = (0..=rng.usize(..=bytes.len())).rfind(|&at| is_edge(at));
    let start = start.unwrap_or(0);
    let most = 1 << rng.u8(1..5);
    let (mut tokens, mut depth, mut end) = (rng.usize(..most), 0, start);
    for (at, &byte) in (start..).zip(&bytes[start..]) {
        match byte {
            _ if tokens == 0 => break,
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' if depth == 0 => break,
            b')' | b']' | b'}' => depth -= 1,
            _ => {}
        }
        if depth == 0 && is_edge(at + 1) {
            tokens -= usize::from(byte != b' ');
            end = at + 1;
        }
    }
    start..end
}
