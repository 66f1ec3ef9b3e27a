//! Bounds on JSON-LD, whose parser takes time by the square of a document's depth, and recurses
//! along the terms of a context that are defined by one another.

use std::io::{self, Read};

use foldhash::HashSet;

const DEPTH: usize = 128;
/// How many terms of one context may be used to define others. No chain of them is longer.
const USED_TERMS: usize = 1000;

/// Passes JSON on, and fails before a parser sees what is past a limit.
pub struct Bounded<R> {
    source: R,
    depth: usize,
    /// The string in hand or the last one, with its quotes.
    string: Vec<u8>,
    in_string: bool,
    is_escaped: bool,
    context: Option<Context>,
}

#[derive(Default)]
struct Context {
    /// That of the object which has it.
    depth: usize,
    keys: HashSet<String>,
    /// The values and the prefixes, any of which may be a term.
    mentions: HashSet<String>,
    used: usize,
}

impl Context {
    fn see(&mut self, text: &str, is_key: bool) {
        if is_key && self.keys.insert(text.into()) {
            self.used += usize::from(self.mentions.contains(text));
        }
        let prefix = text.split_once(':').map(|(prefix, _)| prefix);
        for mention in prefix.into_iter().chain((!is_key).then_some(text)) {
            if self.mentions.insert(mention.into()) {
                self.used += usize::from(self.keys.contains(mention));
            }
        }
    }
}

impl<R> Bounded<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            depth: 0,
            string: Vec::new(),
            in_string: false,
            is_escaped: false,
            context: None,
        }
    }

    /// The mark after a string tells whether it was a key.
    fn end_string(&mut self, is_key: bool) -> Result<(), String> {
        let text = || serde_json::from_slice::<String>(&self.string).unwrap_or_default();
        if let Some(context) = &mut self.context {
            context.see(&text(), is_key);
            if context.used > USED_TERMS {
                return Err(format!(
                    "a context is past the limit of {USED_TERMS} terms that define other terms"
                ));
            }
        } else if is_key && matches!(self.string[1], b'@' | b'\\') && text() == "@context" {
            self.context = Some(Context {
                depth: self.depth,
                ..Context::default()
            });
        }
        self.string.clear();
        Ok(())
    }

    fn see(&mut self, byte: u8) -> Result<(), String> {
        if self.in_string || byte == b'"' {
            self.in_string ^= byte == b'"' && !self.is_escaped;
            self.is_escaped = byte == b'\\' && !self.is_escaped;
            self.string.push(byte);
            return Ok(());
        }
        if !self.string.is_empty() && !byte.is_ascii_whitespace() {
            self.end_string(byte == b':')?;
        }
        match byte {
            b'{' | b'[' if self.depth == DEPTH => {
                return Err(format!("it is nested past the limit of {DEPTH} levels"));
            }
            b'{' | b'[' => self.depth += 1,
            b',' | b'}' | b']' => {
                self.context.take_if(|context| context.depth == self.depth);
                self.depth = self.depth.saturating_sub(usize::from(byte != b','));
            }
            _ => {}
        }
        Ok(())
    }
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        let outcome = buffer[..count].iter().try_for_each(|&byte| self.see(byte));
        outcome.map(|()| count).map_err(io::Error::other)
    }
}
