//! Refuses the triple terms of RDF 1.2. The parser yields one only when it is whole, and recurses
//! over those within it, so a deep one must be caught in the text.

use std::cell::Cell;
use std::io::{self, Read};

use oxrdf::Triple;

pub const REFUSAL: &str = "the triple terms and annotations of RDF 1.2 are not supported";

const CLOSING: &[u8] = b")>>";
/// How many closings a statement may have. They may also be text in its literal.
const CLOSINGS: usize = 1000;

pub fn refusal(
    Triple {
        subject, predicate, ..
    }: &Triple,
) -> String {
    format!("{REFUSAL}, as in <<( {subject} {predicate} ... )>>")
}

fn closings(text: &[u8]) -> usize {
    memchr::memmem::find_iter(text, CLOSING).count()
}

pub fn may_be_deep(statement: &[u8]) -> bool {
    closings(statement) > CLOSINGS
}

/// Passes on the text of Turtle or its kin.
pub struct Shallow<'a, R> {
    pub source: R,
    /// Its owner sets this to 0 at each statement.
    pub closings: &'a Cell<usize>,
}

impl<R: Read> Read for Shallow<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // One read may hold many statements, so it must not be able to reach the limit.
        let room = buffer.len().min(CLOSINGS * CLOSING.len());
        let count = self.source.read(&mut buffer[..room])?;
        self.closings
            .set(self.closings.get() + closings(&buffer[..count]));
        match self.closings.get() > CLOSINGS {
            true => Err(io::Error::other(REFUSAL)),
            false => Ok(count),
        }
    }
}
