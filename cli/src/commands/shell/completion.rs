//! What Tab offers, from the text before the cursor.

use cfpq_cypher::ast::Name;

use super::schema::Names;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "ALL", "AND", "ANY", "AS", "ASC", "BY", "CALL", "CASE", "CHEAPEST", "COLLECT", "CONTAINS",
    "COUNT", "CREATE", "DELETE", "DESC", "DETACH", "DISTINCT", "DROP", "ELSE", "END", "ENDS",
    "EXISTS", "EXPLAIN", "FALSE", "FOR", "FOREACH", "FULLTEXT", "IN", "INDEX", "IS", "LIMIT",
    "MATCH", "MERGE", "NOT", "NULL", "ON", "OPTIONAL", "OPTIONS", "OR", "ORDER", "PATH", "PATTERN",
    "PROFILE", "REMOVE", "REPLACE", "RETURN", "SET", "SHORTEST", "SKIP", "STARTS", "THEN", "TRUE",
    "UNION", "UNWIND", "VECTOR", "WALK", "WHEN", "WHERE", "WITH", "XOR", "YIELD",
];

/// What the cursor is inside.
#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Round,
    List,
    Map,
    Subquery,
    /// That of a relationship, or a hop.
    Edge,
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn last_word(text: &str) -> &str {
    let text = text.trim_end();
    &text[text.trim_end_matches(is_letter).len()..]
}

/// The length of the quoted text or the comment that `text` begins with: 0 if it begins with
/// neither, and `None` if that has no end.
fn opaque_length(text: &str) -> Option<usize> {
    let until = |end: &str, from: usize| Some(from + text[from..].find(end)? + end.len());
    match text.chars().next()? {
        '/' if text.starts_with("//") => until("\n", 2),
        '/' if text.starts_with("/*") => until("*/", 2),
        '`' => until("`", 1),
        quote @ ('\'' | '"') => crate::commands::script::string_length(text, quote),
        _ => Some(0),
    }
}

/// The innermost open bracket, and where the name in hand starts. `None` in a string or a comment.
fn scan(text: &str) -> Option<(Option<Bracket>, usize)> {
    let (mut open, mut at) = (Vec::new(), 0);
    while let Some(c) = text[at..].chars().next() {
        let (before, rest) = text.split_at(at);
        let in_edge = open.last() == Some(&Bracket::Edge);
        // In `-//-`, the slashes are no comment.
        let is_hop = c == '/' && (before.ends_with('-') || in_edge && rest.starts_with("/-"));
        let length = match opaque_length(rest) {
            _ if is_hop => 0,
            None if c == '`' => return Some((open.pop(), at)),
            length => length?,
        };
        match c {
            '/' if is_hop && in_edge => _ = open.pop(),
            '/' if is_hop => open.push(Bracket::Edge),
            '(' if in_edge && before.ends_with(['!', ':']) => open.push(Bracket::Edge),
            '(' => open.push(Bracket::Round),
            '[' if in_edge || before.trim_end().ends_with('-') => open.push(Bracket::Edge),
            '[' => open.push(Bracket::List),
            '{' => {
                let mut heads = ["CALL", "COLLECT", "COUNT", "EXISTS"].iter();
                open.push(
                    match heads.any(|it| it.eq_ignore_ascii_case(last_word(before))) {
                        true => Bracket::Subquery,
                        false => Bracket::Map,
                    },
                );
            }
            ')' | ']' | '}' => _ = open.pop(),
            ';' => open.clear(),
            _ => {}
        }
        at += length.max(c.len_utf8());
    }
    Some((open.pop(), text.trim_end_matches(is_letter).len()))
}

/// Whether `before` ends in a colon, or in an operator of the labels or types that follow one.
fn expects_label(before: &str) -> bool {
    let is_part = |c| is_letter(c) || "|&!(`".contains(c);
    before.ends_with([':', '|', '&', '!', '(']) && before.trim_end_matches(is_part).ends_with(':')
}

/// The names that `PATH PATTERN` gives in the text.
fn definitions(text: &str) -> impl Iterator<Item = String> {
    let words = || text.split(|c| !is_letter(c)).filter(|it| !it.is_empty());
    let pairs = words().zip(words().skip(1));
    let named = pairs.filter(|(word, _)| word.eq_ignore_ascii_case("PATTERN"));
    named.map(|(_, name)| name.into())
}

fn beginning_with<'a>(typed: &str, names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let typed = typed.to_lowercase();
    let mut names = Vec::from_iter(names.filter(|name| name.to_lowercase().starts_with(&typed)));
    names.sort_unstable();
    names.dedup();
    names
}

/// Where the text that is to be replaced starts, and what could replace it.
pub fn complete(text: &str, names: &Names) -> (usize, Vec<String>) {
    let Some((bracket, start)) = scan(text) else {
        return (text.len(), Vec::new());
    };
    let (before, typed) = text.split_at(start);
    let dotted = before.trim_end_matches(|c| is_letter(c) || c == '.');
    if last_word(dotted).eq_ignore_ascii_case("CALL") {
        let procedures = names.procedures.iter().map(String::as_str);
        let found = beginning_with(&text[dotted.len()..], procedures);
        return (dotted.len(), found.into_iter().map(String::from).collect());
    }
    let (in_map, patterns) = (
        bracket == Some(Bracket::Map),
        Vec::from_iter(definitions(before).chain(names.patterns.iter().cloned())),
    );
    let known = match bracket {
        _ if before.ends_with('$') => &names.parameters,
        _ if before.ends_with('~') && !before.ends_with("=~") => &patterns,
        _ if before.ends_with('.') && !before.ends_with("..") => &names.keys,
        _ if in_map && before.trim_end().ends_with(['{', ',']) => &names.keys,
        Some(Bracket::Edge) if expects_label(before) => &names.types,
        _ if expects_label(before) && !in_map => &names.labels,
        _ => {
            let is_lower = typed.starts_with(char::is_lowercase);
            let found = beginning_with(typed, KEYWORDS.iter().copied()).into_iter();
            let cased = |word: &str| {
                if is_lower {
                    word.to_lowercase()
                } else {
                    word.into()
                }
            };
            return (start, found.map(cased).collect());
        }
    };
    let is_quoted = typed.starts_with('`');
    let typed = typed.trim_start_matches('`');
    // A control character would act on the terminal.
    let known = (known.iter().map(String::as_str)).filter(|it| !it.contains(char::is_control));
    let mut found = beginning_with(typed, known);
    if found.iter().any(|name| name.starts_with(typed)) {
        found.retain(|name| name.starts_with(typed));
    }
    let written = |name: &str| match is_quoted {
        true => format!("`{}`", name.replace('`', "``")),
        false => Name(name).to_string(),
    };
    (start, found.into_iter().map(written).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_offered_depends_on_the_place() {
        let list = |names: &[&str]| names.iter().map(|&name| name.into()).collect();
        let names = Names {
            labels: list(&["Person", "Place", "été"]),
            types: list(&["parent", "part of", "p\u{1b}[2J"]),
            keys: list(&["name", "price"]),
            patterns: list(&["Stored"]),
            procedures: list(&["db.labels", "db.indexes", "cfpq.reach"]),
            parameters: list(&["who"]),
        };
        for (text, completed) in [
            ("MAT", &["MATCH"][..]),
            ("match (n) ret", &["match (n) return"]),
            ("(n:P", &["(n:Person", "(n:Place"]),
            ("(n:pe", &["(n:Person"]),
            ("(n:é", &["(n:été"]),
            ("(n:Place|Pe", &["(n:Place|Person"]),
            ("WHERE n:Pl", &["WHERE n:Place"]),
            ("()-[r:p", &["()-[r:parent", "()-[r:`part of`"]),
            ("()-[:`part o", &["()-[:`part of`"]),
            ("()-[:parent]->(:Pl", &["()-[:parent]->(:Place"]),
            ("()-/ [:a | <:pare", &["()-/ [:a | <:parent"]),
            ("()-/ :!(a|pare", &["()-/ :!(a|parent"]),
            ("()-/ :a (:Pl", &["()-/ :a (:Place"]),
            ("()-/ :a /->() WHERE n:Pl", &["()-/ :a /->() WHERE n:Place"]),
            ("()-//-(:Pl", &["()-//-(:Place"]),
            ("n.n", &["n.name"]),
            ("({a: ')', p", &["({a: ')', price"]),
            ("({a:nu", &["({a:null"]),
            ("EXISTS { MAT", &["EXISTS { MATCH"]),
            ("[x IN l|nu", &["[x IN l|null"]),
            ("PATH PATTERN Up = ()-/ ~U", &["PATH PATTERN Up = ()-/ ~Up"]),
            ("-/ ~S", &["-/ ~Stored"]),
            ("$", &["$who"]),
            ("call db.l", &["call db.labels"]),
            ("CALL c", &["CALL cfpq.reach"]),
            ("RETURN 'MAT", &[]),
            ("// MAT", &[]),
            ("// (\nMAT", &["// (\nMATCH"]),
        ] {
            let (start, found) = complete(text, &names);
            let found = found.iter().map(|word| format!("{}{word}", &text[..start]));
            assert_eq!(Vec::from_iter(found), completed, "{text}");
        }
    }
}
