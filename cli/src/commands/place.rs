//! Shows the place in a text that an error is about.

use cfpq_formats::output::printable;
use unicode_width::UnicodeWidthStr;

/// The offset in `query` that an error is about, if that is known, and what to say of it.
pub fn locate(query: &str, message: String) -> (Option<usize>, String) {
    if message.starts_with("errMsg:") {
        // The engine counts from the end of the parameters, which the user did not type.
        let (start, parsed) = match cfpq_cypher::split_parameters(query) {
            Ok((_, rest)) => (query.len() - rest.len(), cfpq_cypher::parse(rest).map(drop)),
            Err(error) => (0, Err(error)),
        };
        if let Err(cfpq_cypher::Error::Syntax(error)) = parsed {
            let before = query[start..].chars().take(error.offset);
            let place = start + before.map(char::len_utf8).sum::<usize>();
            return (Some(place), format!("expected {}", error.expected));
        }
    }
    let name = message
        .split(['\'', '`'])
        .nth(1)
        .filter(|name| !name.is_empty());
    (name.and_then(|name| only_mention(query, name)), message)
}

/// Where `name` stands as a word, if it does so once.
fn only_mention(query: &str, name: &str) -> Option<usize> {
    let lower = query.to_ascii_lowercase();
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let find = |text: &str, name: &str| -> Vec<usize> {
        let places = text.match_indices(name).map(|(at, _)| at);
        let is_word = |&at: &usize| {
            !text[..at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter)
        };
        places.filter(is_word).collect()
    };
    // The names of functions are reported in lower case.
    match (&find(query, name)[..], &find(&lower, name)[..]) {
        ([place], _) | ([], [place]) => Some(*place),
        _ => None,
    }
}

/// The message, with the line of `place` and a caret under it.
pub fn point(name: &str, text: &str, place: usize, message: &str) -> String {
    /// How many characters of the line are shown on each side.
    const CONTEXT: usize = 60;
    let (before, after) = text.split_at(place);
    let line = before.matches('\n').count() + 1;
    let before = before.rsplit('\n').next().unwrap_or_default();
    let column = before.chars().count() + 1;
    let shown = |part: String| printable(&part.replace('\t', " "));
    let before = shown(
        before
            .chars()
            .skip(column.saturating_sub(CONTEXT))
            .collect(),
    );
    let after = shown(
        after
            .lines()
            .next()
            .unwrap_or_default()
            .chars()
            .take(CONTEXT)
            .collect(),
    );
    let indent = " ".repeat(before.width());
    format!("{name}:{line}:{column}: {message}\n  {before}{after}\n  {indent}^")
}
