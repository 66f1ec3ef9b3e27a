//! Cutting text into words.

/// Whether a character belongs to a word without a backslash before it.
pub(super) fn is_letter(c: char) -> bool {
    !c.is_ascii() || c.is_ascii_alphanumeric() || c == '_'
}

/// Whether a word starts at the head of `text`.
pub(super) fn starts_word(text: &str) -> bool {
    let mut chars = text.chars();
    match chars.next() {
        Some('\\') => chars.next().is_some_and(|c| !c.is_ascii_control()),
        first => first.is_some_and(is_letter),
    }
}

/// Puts the word at the head of `text` into `word`, in lower case, and returns what follows it. No
/// word holds a control character of ASCII.
pub(super) fn take_word<'t>(mut text: &'t str, word: &mut String) -> &'t str {
    word.clear();
    loop {
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        let (plain, rest) = text.split_at(text.bytes().take_while(is_plain).count());
        let start = word.len();
        word.push_str(plain);
        word[start..].make_ascii_lowercase();
        if !starts_word(rest) {
            return rest;
        }
        let mut chars = rest.strip_prefix('\\').unwrap_or(rest).chars();
        word.extend(chars.next().into_iter().flat_map(fold));
        text = chars.as_str();
    }
}

/// Greek has two small sigmas for one capital.
pub(super) fn fold(c: char) -> impl Iterator<Item = char> {
    (c.to_lowercase()).map(|small| if small == 'ς' { 'σ' } else { small })
}

/// As [`take_word`], for the first word anywhere in `text`.
pub(super) fn next_word<'t>(text: &'t str, word: &mut String) -> Option<&'t str> {
    let (start, _) = (text.char_indices()).find(|&(at, _)| starts_word(&text[at..]))?;
    Some(take_word(&text[start..], word))
}

pub(super) fn words(mut text: &str) -> impl Iterator<Item = String> {
    std::iter::from_fn(move || {
        let mut word = String::new();
        text = next_word(text, &mut word)?;
        Some(word)
    })
}
