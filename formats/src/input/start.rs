//! The start of a file, by which its format is told.

use std::path::Path;

use encoding_rs::Encoding;

use super::format::Format;
use super::text;

pub(super) struct Start {
    /// The first [`Start::SIZE`] bytes, unpacked.
    pub bytes: Vec<u8>,
    /// Those as text, as well as they can be decoded.
    pub text: String,
    /// The first line that is neither blank nor a comment, trimmed and in lower case.
    pub first: String,
    /// The format that the file's ending stands for.
    pub named: Option<Format>,
}

impl Start {
    pub const SIZE: usize = 1 << 16;

    pub fn new(bytes: Vec<u8>, path: &Path, encoding: Option<&'static Encoding>) -> Self {
        let text = text::roughly(&bytes, encoding);
        let mut lines = text.split(['\n', '\r']).map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with(['#', '!']));
        Self {
            first: first.unwrap_or_default().to_lowercase(),
            named: Format::of_name(path),
            bytes,
            text,
        }
    }

    /// Whether the first line starts with any of these, which are in lower case.
    pub fn starts(&self, starts: &[&str]) -> bool {
        starts.iter().any(|start| self.first.starts_with(start))
    }

    pub fn is_xml(&self) -> bool {
        self.starts(&["<?xml", "<!", "<rdf:", "<ontology"])
    }

    pub fn is_json(&self) -> bool {
        let mut marks = self.first.chars().filter(|c| !c.is_whitespace());
        matches!(
            (marks.next(), marks.next()),
            (Some('{'), Some('"') | None) | (Some('['), Some('{') | None)
        )
    }
}
