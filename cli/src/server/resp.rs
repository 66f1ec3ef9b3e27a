//! Reads replies in RESP2.
//!
//! The crate `redis` has a reader too, but it stops at 100 levels of arrays, and a compact reply
//! takes two for each level of a list.

use std::io::{self, BufRead, ErrorKind, Read};

use redis::Value;

/// Twice what the deepest value of the module takes. It bounds all recursion over a reply.
const MAX_DEPTH: usize = 1100;

/// A line is a length, a status or an error, which may quote a name from the query.
const MAX_LINE: u64 = 128 << 20;

/// A value, or the whole line of an error.
pub type Reply = Result<Value, String>;

/// RedisGraph may put an error inside an array. The reply is then that error.
pub fn read(input: &mut impl BufRead) -> io::Result<Reply> {
    let mut reader = Reader {
        input,
        line: Vec::new(),
        error: None,
    };
    let value = reader.value(0)?;
    Ok(reader.error.map_or(Ok(value), Err))
}

struct Reader<R> {
    input: R,
    line: Vec<u8>,
    error: Option<String>,
}

fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}

fn foreign() -> io::Error {
    invalid("what answers there is no Redis server")
}

fn closed() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the server has closed it")
}

impl<R: BufRead> Reader<R> {
    /// Memory is taken as data arrives, never by a declared length.
    fn value(&mut self, depth: usize) -> io::Result<Value> {
        if depth > MAX_DEPTH {
            return Err(invalid(format!(
                "a reply nests arrays over {MAX_DEPTH} deep"
            )));
        }
        let (kind, rest) = self.line()?;
        let text = || String::from_utf8_lossy(rest).into_owned();
        let number = str::from_utf8(rest).ok().and_then(|n| n.parse().ok());
        Ok(match (kind, number) {
            (b'+', _) => Value::SimpleString(text()),
            (b'-', _) => {
                let line = text();
                self.error.get_or_insert(line);
                Value::Nil
            }
            (b':', Some(number)) => Value::Int(number),
            (b'$' | b'*', Some(-1)) => Value::Nil,
            (b'$', Some(length @ 0..)) => Value::BulkString(self.bytes(length as u64)?),
            (b'*', Some(length @ 0..)) => {
                let mut items = Vec::with_capacity(length.min(64) as usize);
                for _ in 0..length {
                    items.push(self.value(depth + 1)?);
                }
                Value::Array(items)
            }
            _ => return Err(foreign()),
        })
    }

    /// Its first byte, and the others.
    fn line(&mut self) -> io::Result<(u8, &[u8])> {
        self.line.clear();
        let length = (self.input.by_ref().take(MAX_LINE)).read_until(b'\n', &mut self.line)?;
        match &self.line[..] {
            [kind, rest @ .., b'\r', b'\n'] => Ok((*kind, rest)),
            line if line.ends_with(b"\n") || length as u64 == MAX_LINE => Err(foreign()),
            _ => Err(closed()),
        }
    }

    fn bytes(&mut self, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length.min(1 << 16) as usize + 2);
        if self
            .input
            .by_ref()
            .take(length + 2)
            .read_to_end(&mut bytes)? as u64
            != length + 2
        {
            return Err(closed());
        }
        if !bytes.ends_with(b"\r\n") {
            return Err(foreign());
        }
        bytes.truncate(length as usize);
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure(text: &str) -> String {
        read(&mut text.as_bytes()).unwrap_err().to_string()
    }

    #[test]
    fn an_error_inside_an_array_is_the_reply_and_the_rest_is_consumed() {
        let mut input = &b"*3\r\n:1\r\n-Query timed out\r\n$2\r\n\r\n\r\n$-1\r\n"[..];
        assert_eq!(read(&mut input).unwrap(), Err("Query timed out".into()));
        assert_eq!(read(&mut input).unwrap(), Ok(Value::Nil));
    }

    #[test]
    fn what_is_cut_short_or_boundless_or_foreign_is_an_error() {
        for cut in [
            "",
            "+OK",
            "$9223372036854775807\r\nab",
            "*9999999999999\r\n:1\r\n",
        ] {
            assert_eq!(failure(cut), "the server has closed it");
        }
        for other in ["HTTP/1.1 400 Bad Request\r\n", "$1\r\nabc", "*-2\r\n", "\n"] {
            assert_eq!(failure(other), "what answers there is no Redis server");
        }
        assert!(failure(&"*1\r\n".repeat(100_000)).contains("nests arrays"));
    }
}
