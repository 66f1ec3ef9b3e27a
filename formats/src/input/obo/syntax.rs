//! The parts of a value in OBO: escapes, quotes, comments, qualifiers and lists of references.

/// The characters of `text` that are not escaped, with their places.
fn bare(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut is_escaped = false;
    text.char_indices().filter(move |&(_, c)| {
        let was_escaped = is_escaped;
        is_escaped = c == '\\' && !was_escaped;
        !was_escaped && !is_escaped
    })
}

/// Those of [`bare`] that are outside quotes, and each opening quote. One with no partner is text.
fn unquoted(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut closed_at = 0;
    bare(text).filter(move |&(at, c)| {
        let is_outside = at >= closed_at;
        if is_outside && c == '"' {
            closed_at = quoted(&text[at..]).map_or(at, |(_, rest)| text.len() - rest.len());
        }
        is_outside
    })
}

/// The inside of the quotes that `text` starts with, still escaped, and what follows them.
pub fn quoted(text: &str) -> Option<(&str, &str)> {
    let text = text.strip_prefix('"')?;
    let (end, _) = bare(text).find(|&(_, c)| c == '"')?;
    Some((&text[..end], &text[end + 1..]))
}

pub fn unescaped(value: &str) -> String {
    if !value.contains('\\') {
        return value.into();
    }
    let (mut text, mut chars) = (String::with_capacity(value.len()), value.chars());
    while let Some(c) = chars.next() {
        text.push(match (c == '\\').then(|| chars.next()).flatten() {
            Some('n') => '\n',
            Some('t') => '\t',
            Some('W') => ' ',
            escaped => escaped.unwrap_or(c),
        });
    }
    text
}

/// A comment starts at a `!` that begins a word, and is neither escaped nor quoted. In prose, one
/// that punctuation follows is text, as in `a != b`.
pub fn without_comment(line: &str, is_prose: bool) -> &str {
    if !line.contains('!') {
        return line;
    }
    let mut marks = unquoted(line).filter(|&(_, c)| c == '!');
    let start = marks.find(|&(at, _)| {
        let is_text = is_prose && line[at + 1..].starts_with(|c: char| c.is_ascii_punctuation());
        (at == 0 || line[..at].ends_with(char::is_whitespace)) && !is_text
    });
    start.map_or(line, |(at, _)| &line[..at])
}

/// The keys and values of a block such as `{key="value", ...}`, if that is all of `block`. Older
/// files leave some values bare, as in `{cardinality=1}`, which `may_be_bare` allows.
pub fn pairs(block: &str, may_be_bare: bool) -> Option<Vec<(&str, &str)>> {
    let (mut rest, mut pairs) = (block.strip_prefix('{')?, Vec::new());
    loop {
        let (key, after) = rest.split_at(rest.find(['=', '"', '{', '}', ','])?);
        let (key, after) = (key.trim(), after.strip_prefix('=')?.trim_start());
        let bare = || Some(after.split_at(after.find([',', '}']).filter(|_| may_be_bare)?));
        let (value, after) = quoted(after).or_else(|| bare().map(|(v, r)| (v.trim(), r)))?;
        if key.is_empty() || key.contains(char::is_whitespace) {
            return None;
        }
        pairs.push((key, value));
        match after.trim_start() {
            "}" => return Some(pairs),
            after => rest = after.strip_prefix(',')?,
        }
    }
}

/// A value without its final qualifiers, and those as written.
pub fn cut_qualifiers(value: &str) -> (&str, &str) {
    let mut braces = bare(value).take_while(|_| value.ends_with('}'));
    let start = braces.find(|&(at, c)| c == '{' && pairs(&value[at..], false).is_some());
    start.map_or((value, ""), |(at, _)| {
        (value[..at].trim_end(), &value[at..])
    })
}

/// The id of a reference such as `ISBN:1 "a book"`, and its description.
pub fn reference(text: &str) -> (String, String) {
    let mut quotes = bare(text).filter(|&(_, c)| c == '"');
    let opening = quotes.find(|&(at, _)| text[..at].ends_with(char::is_whitespace));
    match opening.and_then(|(at, _)| Some((&text[..at], quoted(&text[at..])?))) {
        Some((id, (description, ""))) => (unescaped(id.trim()), unescaped(description)),
        _ => (unescaped(text), String::new()),
    }
}

/// A text such as `"oak" EXACT [ISBN:1, ISBN:2]`.
pub struct Cited<'a> {
    pub text: String,
    /// Those between the text and the list.
    pub words: Vec<&'a str>,
    pub ids: Vec<String>,
    /// Qualifiers that [`cut_qualifiers`] has left, as their values are bare.
    pub qualifiers: &'a str,
}

pub fn cited(value: &str) -> Option<Cited<'_>> {
    let (text, rest) = quoted(value)?;
    let (words, rest) = rest.split_at(rest.find(['[', '{']).unwrap_or(rest.len()));
    let (mut list, qualifiers) = match rest.strip_prefix('[') {
        Some(rest) => {
            let (end, _) = unquoted(rest).filter(|&(_, c)| c == ']').last()?;
            (&rest[..end], rest[end + 1..].trim())
        }
        None => ("", rest),
    };
    if !qualifiers.is_empty() {
        pairs(qualifiers, true)?;
    }
    let mut ids = Vec::new();
    while !list.is_empty() {
        let mut in_braces = false;
        let comma = unquoted(list).find(|&(_, c)| {
            in_braces = c == '{' || in_braces && c != '}';
            c == ',' && !in_braces
        });
        let item;
        (item, list) = comma.map_or((list, ""), |(at, _)| (&list[..at], &list[at + 1..]));
        let (id, _) = reference(cut_qualifiers(item.trim()).0);
        ids.extend((!id.is_empty()).then_some(id));
    }
    Some(Cited {
        text: unescaped(text),
        words: words.split_whitespace().collect(),
        ids,
        qualifiers,
    })
}
