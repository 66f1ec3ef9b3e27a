//! Replies, built in full before any part goes to Redis.
//!
//! Redis cannot take back half a reply, and its buffers are not counted by the query's guard. So
//! whatever can fail happens while the reply is still a private buffer, and before a write commits.

pub(super) mod float;
mod result_set;

use std::borrow::Cow;
use std::ffi::c_long;
use std::fmt::Display;
use std::io::{Cursor, Write};

use redis_module::raw;
pub(super) use result_set::{Coding, Format, Table};

use super::failure::Failure;
use super::ffi::{c_line, call};

/// An error may quote a user's text, which may be megabytes long.
const MAX_ERROR_BYTES: usize = 8192;

mod tag {
    pub const NULL: u8 = 0;
    pub const INTEGER: u8 = 1;
    pub const ARRAY: u8 = 2;
    pub const BULK: u8 = 3;
    pub const STATUS: u8 = 4;
    pub const ERROR: u8 = 5;
}

/// Says that a number did not fit one byte, and follows in eight.
const WIDE: u8 = u8::MAX;

/// The elements of a reply in the order of the wire. Each is a tag and a number, which for text is
/// the length of the bytes that follow.
#[derive(Debug)]
pub(super) struct Reply(Vec<u8>);

impl Default for Reply {
    /// With room for a few rows and the statistics.
    fn default() -> Self {
        Self(Vec::with_capacity(512))
    }
}

impl Reply {
    pub(super) fn status(text: &str) -> Self {
        let mut reply = Self::default();
        reply.text(tag::STATUS, c_line(text).as_bytes_with_nul());
        reply
    }

    pub(super) fn ok() -> Self {
        Self::status("OK")
    }

    /// An array of bulk strings.
    pub(super) fn strings(items: impl ExactSizeIterator<Item: AsRef<[u8]>>) -> Self {
        let mut reply = Self::default();
        reply.array(items.len());
        for item in items {
            reply.bulk(item);
        }
        reply
    }

    /// Roughly the bytes that the reply takes, here and again in Redis.
    pub(super) fn size(&self) -> usize {
        self.0.len()
    }

    pub(super) fn null(&mut self) -> &mut Self {
        self.element(tag::NULL, 0)
    }

    pub(super) fn integer(&mut self, number: impl Into<i64>) -> &mut Self {
        self.element(tag::INTEGER, number.into())
    }

    /// Starts an array of the next `length` elements.
    pub(super) fn array(&mut self, length: usize) -> &mut Self {
        self.element(tag::ARRAY, length as i64)
    }

    /// Starts an array whose length is not yet known. Returns the place for [`Self::set_length`].
    fn open_array(&mut self) -> usize {
        self.element(tag::ARRAY, WIDE.into());
        self.0.len() - size_of::<i64>()
    }

    fn set_length(&mut self, place: usize, length: usize) {
        self.0[place..][..size_of::<i64>()].copy_from_slice(&(length as i64).to_ne_bytes());
    }

    pub(super) fn bulk(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.text(tag::BULK, bytes.as_ref())
    }

    /// A bulk string. Short text takes no allocation.
    pub(super) fn formatted(&mut self, text: impl Display) -> &mut Self {
        let mut buffer = Cursor::new([0; 128]);
        match write!(buffer, "{text}") {
            Ok(()) => self.bulk(&buffer.get_ref()[..buffer.position() as usize]),
            Err(_) => self.bulk(text.to_string()),
        }
    }

    pub(super) fn error(&mut self, text: &str) -> &mut Self {
        // On this phrase redis-py sends a read-only query again as one that may write.
        let text =
            excerpt(text, MAX_ERROR_BYTES).replace("unknown command", "unknown\u{a0}command");
        self.text(tag::ERROR, c_line(&text).as_bytes_with_nul())
    }

    fn text(&mut self, tag: u8, bytes: &[u8]) -> &mut Self {
        self.element(tag, bytes.len() as i64);
        self.0.extend_from_slice(bytes);
        self
    }

    #[inline]
    fn element(&mut self, tag: u8, number: i64) -> &mut Self {
        let narrow = u8::try_from(number).unwrap_or(WIDE);
        self.0.extend_from_slice(&[tag, narrow]);
        if narrow == WIDE {
            self.0.extend_from_slice(&number.to_ne_bytes());
        }
        self
    }

    fn elements(&self) -> impl Iterator<Item = Element<'_>> {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || {
            let (&[tag, narrow], after) = rest.split_first_chunk()?;
            let (number, after) = match after.split_first_chunk() {
                Some((wide, after)) if narrow == WIDE => (i64::from_ne_bytes(*wide), after),
                _ => (i64::from(narrow), after),
            };
            let length = if tag >= tag::BULK { number as usize } else { 0 };
            let text;
            (text, rest) = after.split_at(length);
            Some(Element { tag, number, text })
        })
    }

    pub(crate) fn is_error(&self) -> bool {
        self.0.first() == Some(&tag::ERROR)
    }

    pub(crate) fn error_text(&self) -> Option<Cow<'_, str>> {
        let error = self.elements().next().filter(|_| self.is_error())?;
        Some(String::from_utf8_lossy(error.text))
    }

    /// The most arrays that lie inside each other.
    pub(crate) fn depth(&self) -> usize {
        // How many elements each open array still lacks.
        let (mut open, mut deepest) = (Vec::new(), 0);
        for element in self.elements() {
            if let Some(lacking) = open.last_mut() {
                *lacking -= 1;
            }
            if element.tag == tag::ARRAY {
                open.push(element.number);
                deepest = deepest.max(open.len());
            }
            while open.pop_if(|lacking| *lacking == 0).is_some() {}
        }
        deepest
    }

    /// # Safety
    ///
    /// The context must be valid, and this thread the only one that replies through it.
    pub(crate) unsafe fn send(&self, context: *mut raw::RedisModuleCtx) {
        for Element { tag, number, text } in self.elements() {
            let (text, length) = (text.as_ptr().cast(), text.len());
            // SAFETY: the text lies within the buffer, and ends in a zero byte where C needs one.
            unsafe {
                match tag {
                    tag::NULL => call!(RedisModule_ReplyWithNull(context)),
                    tag::INTEGER => call!(RedisModule_ReplyWithLongLong(context, number)),
                    tag::ARRAY => call!(RedisModule_ReplyWithArray(context, number as c_long)),
                    tag::BULK => call!(RedisModule_ReplyWithStringBuffer(context, text, length)),
                    tag::STATUS => call!(RedisModule_ReplyWithSimpleString(context, text)),
                    _ => call!(RedisModule_ReplyWithError(context, text)),
                };
            }
        }
    }
}

struct Element<'a> {
    tag: u8,
    number: i64,
    text: &'a [u8],
}

impl From<Failure> for Reply {
    /// Redis takes an error's first word for its code, and keeps a row of `INFO errorstats` for
    /// each code. Where an error begins with a user's text, that is in quotes or after a `$`.
    fn from(failure: Failure) -> Self {
        let mut text = failure.to_string();
        if !text.starts_with(|first: char| first.is_ascii_alphabetic()) {
            text.insert_str(0, "ERR ");
        }
        let mut reply = Self::default();
        reply.error(&text);
        reply
    }
}

/// The text, or as much of it as fits `limit` bytes and then `...`.
pub(super) fn excerpt(text: &str, limit: usize) -> Cow<'_, str> {
    if text.len() <= limit {
        return text.into();
    }
    let end = (0..=limit).rfind(|&end| text.is_char_boundary(end));
    format!("{}...", &text[..end.unwrap_or(0)]).into()
}
