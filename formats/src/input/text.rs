//! Bytes as text, whatever their encoding and line ends, a block at a time.

use std::io::{BufReader, Read};
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source;
use crate::error::{Fault, FormatError};
use crate::observer::Observer;

/// The path that stands for it.
pub const STANDARD_INPUT: &str = "-";

const BLOCK: usize = 1 << 16;

/// The encoding of a name such as `utf-16le`.
pub fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or("no encoding has this name")
}

/// What messages call a file.
pub fn name_of(path: &Path) -> String {
    match path.to_str() {
        Some(STANDARD_INPUT) => "standard input".into(),
        _ => path.display().to_string(),
    }
}

/// Reads a file that is not data, such as a query or a grammar.
pub fn read_text(path: &Path, observer: &dyn Observer) -> Result<String, FormatError> {
    let note = |text: &str| observer.note(&format!("{}: {text}", name_of(path)));
    source::with_content(path, |bytes| {
        Lines::new(Decoder::new(bytes, None, note)).all()
    })
    .map_err(|fault| FormatError::File(name_of(path), fault))
}

/// The start of a file as text, with a stand-in for whatever cannot be decoded.
pub fn roughly(start: &[u8], stated: Option<&'static Encoding>) -> String {
    let encoding = stated.or_else(|| wide(start)).unwrap_or(UTF_8);
    let (text, ..) = encoding.decode(start);
    text.trim_start_matches('\u{feff}').to_owned()
}

/// UTF-16 with no mark shows by its zero bytes.
fn wide(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=0xff, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=0xff, 0, _, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// The encoding that XML declares.
fn declared(start: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&start[..start.len().min(200)]);
    let rest = start.strip_prefix("<?xml")?.split_once("encoding")?.1;
    let label = rest.split(['"', '\'']).nth(1)?;
    Some(encoding(label).ok()?.output_encoding())
}

/// With any letter in UTF-8, no code page reads a file right.
fn is_partly_utf8(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())
}

fn count_lines(text: &str) -> usize {
    memchr::memchr_iter(b'\n', text.as_bytes()).count()
}

fn not_text(line: usize, cause: &str) -> Fault {
    let advice = "repair it, or name its encoding with --encoding";
    Fault::at(line, format!("{cause}: {advice}"))
}

/// Unless the encoding is stated or marked, the first block that is not ASCII shows it.
pub struct Decoder<'a> {
    source: BufReader<Box<dyn Read + 'a>>,
    note: Box<dyn Fn(&str) + 'a>,
    stated: Option<&'static Encoding>,
    declared: Option<&'static Encoding>,
    chosen: Option<encoding_rs::Decoder>,
    /// Whether Windows-1252 was chosen for want of any sign.
    is_guess: bool,
    block: Vec<u8>,
    /// Where the next block starts, or 0 before the first.
    line: usize,
    is_over: bool,
}

impl<'a> Decoder<'a> {
    pub fn new(
        source: impl Read + 'a,
        stated: Option<&'static Encoding>,
        note: impl Fn(&str) + 'a,
    ) -> Self {
        Self {
            source: BufReader::new(Box::new(source)),
            note: Box::new(note),
            stated,
            declared: None,
            chosen: None,
            is_guess: false,
            block: Vec::new(),
            line: 0,
            is_over: false,
        }
    }

    fn read(&mut self, count: usize) -> Result<bool, Fault> {
        let mut source = self.source.by_ref().take(count as u64);
        let read = source.read_to_end(&mut self.block).map_err(Fault::whole)?;
        self.is_over = read < count;
        Ok(!self.is_over)
    }

    fn read_block(&mut self) -> Result<(), Fault> {
        self.block.clear();
        let mut goes_on = self.read(BLOCK)?;
        // A block must not end inside its only letter of UTF-8.
        for _ in 0..3 {
            goes_on = goes_on && !self.block[self.block.len() - 1].is_ascii() && self.read(1)?;
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<(), Fault> {
        if self.block.starts_with(b"\xff\xfe\0\0") {
            return Err(Fault::whole("it is UTF-32: save it as UTF-8"));
        }
        let marked = Encoding::for_bom(&self.block).map(|(encoding, _)| encoding);
        let known = marked.or(self.stated).or_else(|| wide(&self.block));
        self.chosen = known.map(Encoding::new_decoder_with_bom_removal);
        self.declared = declared(&self.block);
        self.line = 1;
        Ok(())
    }

    fn choose(&mut self) -> &'static Encoding {
        match (str::from_utf8(&self.block), self.declared) {
            (Ok(_), _) => UTF_8,
            (Err(cut), _) if cut.error_len().is_none() && !self.is_over => UTF_8,
            (_, Some(declared)) => declared,
            _ if is_partly_utf8(&self.block) => UTF_8,
            _ => {
                (self.note)("read as Windows-1252; --encoding names another");
                self.is_guess = true;
                WINDOWS_1252
            }
        }
    }

    /// Returns false at the end.
    pub fn append_to(&mut self, text: &mut String) -> Result<bool, Fault> {
        if self.is_over {
            return Ok(false);
        }
        self.read_block()?;
        let (is_first, old) = (self.line == 0, text.len());
        if is_first {
            self.begin()?;
        }
        if self.chosen.is_none() && !self.block.is_ascii() {
            self.chosen = Some(self.choose().new_decoder_without_bom_handling());
        }
        if self.is_guess && is_partly_utf8(&self.block) {
            let cause = "text in UTF-8 follows text in another encoding, from here on";
            return Err(not_text(self.line, cause));
        }
        let mut ascii = UTF_8.new_decoder_without_bom_handling();
        let decoder = self.chosen.as_mut().unwrap_or(&mut ascii);
        let room = decoder.max_utf8_buffer_length_without_replacement(self.block.len());
        // The decoder touches all the room that it is given, so it gets a string of its own.
        let mut decoded = String::with_capacity(room.unwrap_or_default());
        let (outcome, _) =
            decoder.decode_to_string_without_replacement(&self.block, &mut decoded, self.is_over);
        text.push_str(match is_first {
            true => decoded.trim_start_matches('\u{feff}'),
            false => &decoded,
        });
        self.line += count_lines(&text[old..]);
        if outcome != DecoderResult::InputEmpty {
            let cause = format!("this is not {} text", decoder.encoding().name());
            return Err(not_text(self.line, &cause));
        }
        if self.is_over {
            // DOS marks the end of a file with Ctrl-Z.
            text.truncate(text.trim_end_matches('\u{1a}').len());
        }
        Ok(true)
    }
}

/// Text whose lines end in `\n` alone, and which holds no zero bytes.
pub struct Lines<'a> {
    decoder: Decoder<'a>,
    /// What is decoded, and not yet handed out.
    pending: String,
    /// How many lines are handed out.
    count: usize,
}

impl<'a> Lines<'a> {
    pub fn new(decoder: Decoder<'a>) -> Self {
        Self {
            decoder,
            pending: String::new(),
            count: 0,
        }
    }

    /// Decodes up to the end of some line. Returns where that is in `pending`.
    fn fill(&mut self) -> Result<usize, Fault> {
        loop {
            let old = self.pending.len();
            if !self.decoder.append_to(&mut self.pending)? {
                return Ok(old);
            }
            // A final CR may be half of a CRLF.
            let text = self.pending.strip_suffix('\r').unwrap_or(&self.pending);
            let new = text.as_bytes().get(old..).unwrap_or_default();
            if let Some(at) = memchr::memrchr2(b'\n', b'\r', new) {
                return Ok(old + at + 1);
            }
        }
    }

    /// Appends one or more whole lines. Returns false at the end.
    pub fn append_to(&mut self, text: &mut String) -> Result<bool, Fault> {
        let (end, old) = (self.fill()?, text.len());
        let lines = &self.pending[..end];
        if memchr::memchr3(b'\r', 0, 0xef, lines.as_bytes()).is_none() {
            text.push_str(lines);
        } else {
            let lines = lines.replace("\r\n", "\n").replace('\r', "\n");
            // Files that were joined end to end keep their marks.
            let lines = lines.replace("\n\u{feff}", "\n");
            if let Some(at) = lines.find('\0') {
                let line = self.count + 1 + count_lines(&lines[..at]);
                return Err(not_text(line, "text holds no zero bytes"));
            }
            text.push_str(lines.trim_start_matches('\u{feff}'));
        }
        self.count += count_lines(&text[old..]);
        self.pending.drain(..end);
        Ok(end > 0)
    }

    pub fn all(mut self) -> Result<String, Fault> {
        let mut text = String::new();
        while self.append_to(&mut text)? {}
        Ok(text)
    }
}
