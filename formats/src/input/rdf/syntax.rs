//! Tells RDF's syntaxes from each other, and from other formats.

use oxrdfio::{RdfFormat, RdfParser};

use crate::input::format::Format;
use crate::input::start::Start;

/// The syntax of a file, if it is RDF. The ending chooses, unless the content cannot be what it
/// says. `.owl`, `.rdf` and `.xml` all stand for RDF/XML, and say only that the file is RDF.
pub fn syntax(start: &Start) -> Option<Format> {
    use Format::{JsonLd, NQuads, NTriples, RdfXml, Trig, Turtle};

    let first = &start.first;
    // No IRI holds a blank, and no RDF/XML starts with a tag that has none.
    let is_xml = start.starts(&["<"])
        && !start.starts(&["<<"])
        && (first.split_once('>')).is_none_or(|(tag, _)| tag.contains(char::is_whitespace));
    let is_directive = |line: &str| {
        let starts =
            |word: &str| (line.get(..word.len())).is_some_and(|s| s.eq_ignore_ascii_case(word));
        ["@prefix", "@base", "@version"].into_iter().any(starts)
            || ["prefix ", "base "].into_iter().any(starts) && line.ends_with('>')
    };
    let is_terse = is_directive(first)
        || start.starts(&["<"]) && first.ends_with([';', ',', '{']) && first.contains("://");
    let is_json_ld = || has_json_key(start, &["@context", "@id", "@graph"]);
    let is_line = start.starts(&["<", "_:"]) && first.ends_with('.');
    Some(match start.named {
        Some(JsonLd) => JsonLd,
        Some(Turtle | Trig | NTriples | NQuads) if is_xml => RdfXml,
        Some(named @ (Turtle | Trig)) => named,
        Some(named @ (NTriples | NQuads)) if !is_terse => named,
        _ if start.is_xml() && !is_line => RdfXml,
        None if is_xml && start.text.contains("xmlns") => RdfXml,
        // TriG includes Turtle.
        _ if is_terse => Trig,
        _ if is_line && start.text.lines().any(is_directive) => Trig,
        Some(RdfXml) if is_xml => RdfXml,
        Some(RdfXml) if is_json_ld() => JsonLd,
        Some(RdfXml) if is_json(start) => return None,
        Some(RdfXml) if !is_line || !starts_with_quad(start) => Trig,
        _ if is_line => NQuads,
        _ if is_json_ld() => JsonLd,
        _ => return None,
    })
}

fn starts_with_quad(start: &Start) -> bool {
    let mut quads = RdfParser::from_format(RdfFormat::NQuads).for_slice(&start.text);
    quads.next().is_some_and(|quad| quad.is_ok())
}

/// TriG too may start with a line that is only `{`.
fn is_json(start: &Start) -> bool {
    let mut marks = start.text.chars().filter(|c| !c.is_whitespace());
    matches!(
        [marks.next(), marks.next()],
        [Some('{'), Some('"')] | [Some('['), Some('{')]
    )
}

/// Whether the file is one JSON object with one of these keys, or an array of such objects.
pub fn has_json_key(start: &Start, keys: &[&str]) -> bool {
    if !is_json(start) {
        return false;
    }
    let (mut rest, mut has_key) = (start.text.trim_start(), false);
    let (top, mut depth) = (if rest.starts_with('[') { 2 } else { 1 }, 0);
    while let Some(at) = rest.find(['"', '{', '[', '}', ']']) {
        let mark = rest.as_bytes()[at];
        rest = &rest[at + 1..];
        match mark {
            b'{' | b'[' => depth += 1,
            // JSON Lines is a table, whatever its keys.
            b'}' | b']' if depth == 1 => return has_key && !rest.trim_start().starts_with('{'),
            b'}' | b']' => depth -= 1,
            _ => {
                let mut is_escaped = false;
                let Some((text, after)) = rest.split_once(|c| {
                    let is_end = c == '"' && !is_escaped;
                    is_escaped = c == '\\' && !is_escaped;
                    is_end
                }) else {
                    break;
                };
                let is_key = depth == top && after.trim_start().starts_with(':');
                has_key |= is_key && keys.contains(&text);
                rest = after;
            }
        }
    }
    has_key
}
