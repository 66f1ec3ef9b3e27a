//! Rewrites XML as it streams, to the part of XML that the parser of RDF/XML reads rightly.
//!
//! That parser knows little of a DOCTYPE, expands entities with no bound, keeps only one piece of a
//! text that CDATA or a comment splits, and takes the end of the input for the end of every element.
//! What it gets here is elements and text alone, with `\n` for every line end.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use memchr::{memchr, memchr_iter, memchr2};

use super::doctype::Doctype;
use super::triple_terms;

/// Stands for `xml:lang=""`, which says that there is no language, and which the parser refuses.
pub const NO_LANGUAGE: &str = "x-cfpq-none";

/// For each element, the parser looks through all that are open. Lists may be written as nests.
const DEPTH: usize = 10_000;

pub struct Plain<'a, R> {
    source: R,
    rewriter: Rewriter,
    /// How much of the rewriter's output is handed out.
    taken: usize,
    /// The line of the last tag that is handed out. One read has at most one tag of the source.
    line: &'a Cell<usize>,
}

impl<'a, R> Plain<'a, R> {
    pub fn new(source: R, line: &'a Cell<usize>) -> Self {
        Self {
            source,
            rewriter: Rewriter::default(),
            taken: 0,
            line,
        }
    }
}

impl<R: BufRead> Read for Plain<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.rewriter.out.len() {
            self.rewriter.out.clear();
            self.taken = 0;
            let goes_on = self.rewriter.step(&mut self.source, 0);
            self.line.set(1 + self.rewriter.line_ends);
            match goes_on? {
                false if self.rewriter.open_elements > 0 => {
                    return Err(refusal("the file ends before all its elements are closed"));
                }
                false => break,
                true => {}
            }
        }
        let count = (&self.rewriter.out[self.taken..]).read(buffer)?;
        self.taken += count;
        Ok(count)
    }
}

pub(super) fn refusal(cause: impl Into<String>) -> io::Error {
    io::Error::other(cause.into())
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Content,
    Attribute,
}

#[derive(Default)]
struct Rewriter {
    doctype: Doctype,
    out: Vec<u8>,
    /// The room of the last piece, for the next one.
    spare: Vec<u8>,
    line_ends: usize,
    open_elements: usize,
}

impl Rewriter {
    /// Rewrites a text and the markup after it, and returns whether there was any markup. `depth`
    /// counts the entities that the source is inside of.
    fn step(&mut self, source: &mut dyn BufRead, depth: usize) -> io::Result<bool> {
        let mut piece = std::mem::take(&mut self.spare);
        piece.clear();
        source.read_until(b'<', &mut piece)?;
        let has_markup = piece.pop_if(|last| *last == b'<').is_some();
        self.take_in(&mut piece, depth);
        self.text(&piece, Within::Content, depth)?;
        if has_markup {
            piece.clear();
            read_markup(source, &mut piece)?;
            self.take_in(&mut piece, depth);
            self.markup(&piece, depth)?;
        }
        self.spare = piece;
        Ok(has_markup)
    }

    /// Accounts for a piece of the file itself, and makes its line ends `\n`.
    fn take_in(&mut self, piece: &mut Vec<u8>, depth: usize) {
        if depth > 0 {
            return;
        }
        self.doctype.earn(piece.len());
        let Some(first) = memchr2(b'\r', b'\n', piece) else {
            return;
        };
        if piece[first..].contains(&b'\r') {
            let mut last = 0;
            piece.retain_mut(|byte| {
                let is_kept = (std::mem::replace(&mut last, *byte), *byte) != (b'\r', b'\n');
                *byte = if *byte == b'\r' { b'\n' } else { *byte };
                is_kept
            });
        }
        self.line_ends += memchr_iter(b'\n', &piece[first..]).count();
    }

    /// `markup` lacks its first `<`.
    fn markup(&mut self, markup: &[u8], depth: usize) -> io::Result<()> {
        if let Some(data) = markup.strip_prefix(b"![CDATA[") {
            for &byte in &data[..data.len() - "]]>".len()] {
                match byte {
                    b'<' => self.out.extend(b"&lt;"),
                    b'&' => self.out.extend(b"&amp;"),
                    _ => self.out.push(byte),
                }
            }
        } else if markup.starts_with(b"/") {
            self.open_elements = self.open_elements.saturating_sub(1);
            self.out.push(b'<');
            self.out.extend_from_slice(markup);
        } else if markup.starts_with(b"!") && !markup.starts_with(b"!--") {
            self.doctype.read(&String::from_utf8_lossy(markup))?;
        } else if !markup.starts_with(b"!") && !markup.starts_with(b"?") {
            self.start_tag(markup, depth)?;
        }
        Ok(())
    }

    fn start_tag(&mut self, tag: &[u8], depth: usize) -> io::Result<()> {
        self.open_elements += usize::from(!tag.ends_with(b"/>"));
        if self.open_elements > DEPTH {
            return Err(refusal(format!(
                "elements are nested past the limit of {DEPTH} levels"
            )));
        }
        let is_name = |byte: &u8| !byte.is_ascii_whitespace() && !b"/>".contains(byte);
        let (name, mut rest) = tag.split_at(tag.iter().take_while(|byte| is_name(byte)).count());
        self.out.push(b'<');
        self.out.extend_from_slice(name);
        let mut defaults = self.doctype.defaults(name)?;
        while let Some(open) = memchr2(b'"', b'\'', rest) {
            let (before, after) = (&rest[..open], &rest[open + 1..]);
            let value = &after[..memchr(rest[open], after).unwrap_or(after.len())];
            let name = before.strip_suffix(b"=").unwrap_or(before.trim_ascii_end());
            let name = name.strip_suffix(b"=").unwrap_or(name).trim_ascii();
            defaults.retain(|(known, _)| known.as_bytes() != name);
            self.out.extend_from_slice(before);
            self.attribute(name, value, rest[open], depth)?;
            rest = after.get(value.len() + 1..).unwrap_or_default();
        }
        for (name, value) in defaults {
            self.out.extend([" ", &name, "="].concat().bytes());
            let value = value.replace('"', "&quot;");
            self.attribute(name.as_bytes(), value.as_bytes(), b'"', depth)?;
        }
        self.out.extend_from_slice(rest);
        Ok(())
    }

    fn attribute(&mut self, name: &[u8], value: &[u8], quote: u8, depth: usize) -> io::Result<()> {
        self.out.push(quote);
        match value {
            b"Triple" if name.ends_with(b":parseType") => {
                return Err(refusal(triple_terms::REFUSAL));
            }
            b"" if name == b"xml:lang" => self.out.extend(NO_LANGUAGE.bytes()),
            _ => self.text(value, Within::Attribute, depth)?,
        }
        self.out.push(quote);
        Ok(())
    }

    /// Copies text, with its entities expanded.
    fn text(&mut self, mut text: &[u8], within: Within, depth: usize) -> io::Result<()> {
        while let Some(at) = memchr(b'&', text) {
            self.out.extend_from_slice(&text[..at]);
            text = &text[at + 1..];
            let is_name = |byte: &&u8| !byte.is_ascii_whitespace() && !b";&".contains(byte);
            let (name, rest) = text.split_at(text.iter().take_while(is_name).count());
            match name {
                _ if !rest.starts_with(b";") && depth > 0 => self.out.extend(b"&amp;"),
                _ if !rest.starts_with(b";") => {
                    return Err(refusal("an & starts no entity: write it as &amp;"));
                }
                b"lt" | b"gt" | b"amp" | b"quot" | b"apos" | [b'#', ..] => self.out.push(b'&'),
                _ => {
                    self.entity(&String::from_utf8_lossy(name), within, depth + 1)?;
                    text = &rest[1..];
                }
            }
        }
        self.out.extend_from_slice(text);
        Ok(())
    }

    fn entity(&mut self, name: &str, within: Within, depth: usize) -> io::Result<()> {
        let value = self.doctype.entity(name, depth)?;
        if within == Within::Content && value.contains('<') && value.contains('>') {
            let mut source = value.as_bytes();
            while self.step(&mut source, depth)? {}
            return Ok(());
        }
        if !value.contains(['<', '"', '\'']) {
            return self.text(value.as_bytes(), within, depth);
        }
        let escaped = (value.replace('<', "&lt;").replace('"', "&quot;")).replace('\'', "&apos;");
        self.text(escaped.as_bytes(), within, depth)
    }
}

/// Reads what follows a `<`, up to its own `>`.
fn read_markup(source: &mut dyn BufRead, markup: &mut Vec<u8>) -> io::Result<()> {
    // What must come before anything else counts, and whether a DOCTYPE's `[` is open.
    let (mut awaited, mut in_subset): (&[u8], _) = (b"", false);
    let mut at = 0;
    loop {
        if source.read_until(b'>', markup)? == 0 {
            return Err(refusal(
                "the file ends inside a tag, a comment or a DOCTYPE",
            ));
        }
        let end: Option<(usize, &[u8])> = match &markup[..] {
            [b'!', b'-', b'-', ..] => Some(("!--".len(), b"-->")),
            [b'!', b'[', ..] => Some(("![CDATA[".len(), b"]]>")),
            [b'?', ..] => Some((1, b"?>")),
            _ => None,
        };
        if let Some((start, end)) = end {
            if markup.get(start..).is_some_and(|rest| rest.ends_with(end)) {
                return Ok(());
            }
            continue;
        }
        let is_doctype = markup[0] == b'!';
        while at < markup.len() {
            let rest = &markup[at..];
            let (length, next): (_, &[u8]) = match rest {
                _ if !awaited.is_empty() => match memchr(awaited[0], rest) {
                    Some(skip) if rest[skip..].starts_with(awaited) => (skip + awaited.len(), b""),
                    Some(skip) => (skip + 1, awaited),
                    None => (rest.len(), awaited),
                },
                [b'"', ..] => (1, b"\""),
                [b'\'', ..] => (1, b"'"),
                [b'>', ..] if !in_subset => return Ok(()),
                _ if !is_doctype => {
                    let next = memchr::memchr3(b'"', b'\'', b'>', rest);
                    (next.unwrap_or(rest.len()), b"")
                }
                [b'<', b'!', b'-', b'-', ..] => (4, b"-->"),
                [b'<', b'?', ..] => (2, b"?>"),
                [bracket @ (b'[' | b']'), ..] => {
                    in_subset = *bracket == b'[';
                    (1, b"")
                }
                _ => (1, b""),
            };
            (at, awaited) = (at + length, next);
        }
    }
}
