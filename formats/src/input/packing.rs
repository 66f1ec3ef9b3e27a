//! Compression, and the limit on how far a file may expand.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, BufReader, Cursor, Read};

use crate::error::Fault;

/// What any file may expand to, in bytes.
const ALLOWANCE: u64 = 64 << 20;
/// How many bytes more each of its own may give. Real data seldom gives 50, and gzip at most 1,030.
const RATIO: u64 = 200;
/// How many archives, or how many compressions, may lie within each other.
pub const DEPTH: usize = 4;
/// In kB. The strongest preset of xz needs a quarter of this.
const XZ_MEMORY: u32 = 256 << 10;
/// Enough bytes to tell any compression or archive.
const MAGIC_SIZE: u64 = 512;

pub type Content<'a> = Box<dyn Read + 'a>;

/// Counts what is read of one file on disk, and all that comes out of it.
#[derive(Default)]
pub struct Budget {
    packed: Cell<u64>,
    unpacked: Cell<u64>,
}

impl Budget {
    pub fn earn(&self, bytes: usize) {
        self.packed.set(self.packed.get() + bytes as u64);
    }

    pub fn spend(&self, bytes: u64) -> Result<(), Fault> {
        self.unpacked.set(self.unpacked.get().saturating_add(bytes));
        if self.unpacked.get() <= ALLOWANCE + RATIO * self.packed.get() {
            return Ok(());
        }
        Err(Fault::whole(format!(
            "it expands past the limit of {} MiB and {RATIO} times its own size: if you trust it, \
             unpack it or save it as CSV first",
            ALLOWANCE >> 20
        )))
    }
}

/// An error that is worded for the user already.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Worded(String);

pub fn worded(cause: impl Display) -> io::Error {
    io::Error::other(Worded(cause.to_string()))
}

/// Blames a layer, such as `gzip`, unless the error comes from a layer around it.
pub fn damaged(layer: &str, cause: io::Error) -> io::Error {
    match cause.get_ref().is_some_and(|inner| inner.is::<Worded>()) {
        true => cause,
        false => worded(format!("the {layer} data is damaged: {cause}")),
    }
}

/// Shows `watch` the outcome of each read, which it may turn into an error.
pub struct Watched<R, F>(pub R, pub F);

impl<R: Read, F: FnMut(io::Result<usize>) -> io::Result<usize>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1(self.0.read(buffer))
    }
}

/// What a layer gives, at the budget's cost.
pub fn charged<'a>(layer: &'a str, content: impl Read + 'a, budget: &'a Budget) -> Content<'a> {
    Box::new(Watched(content, move |read: io::Result<usize>| {
        let count = read.map_err(|cause| damaged(layer, cause))?;
        let spent = budget.spend(count as u64);
        spent.map(|()| count).map_err(|fault| worded(fault.cause()))
    }))
}

struct Compression {
    name: &'static str,
    shows: fn(&[u8]) -> bool,
    open: fn(Content) -> io::Result<Content>,
}

const COMPRESSIONS: [Compression; 4] = [
    Compression {
        name: "gzip",
        shows: |start| start.starts_with(b"\x1f\x8b"),
        open: |packed| Ok(Box::new(flate2::read::MultiGzDecoder::new(packed))),
    },
    Compression {
        name: "bzip2",
        // Its first bytes are text, so those of the first block or of the end are needed too.
        shows: |start| {
            start.starts_with(b"BZh")
                && matches!(start.get(4..10), Some(b"1AY&SY" | b"\x17rE8P\x90"))
        },
        open: |packed| Ok(Box::new(bzip2::read::MultiBzDecoder::new(packed))),
    },
    Compression {
        name: "xz",
        shows: |start| start.starts_with(b"\xfd7zXZ\0"),
        open: |packed| {
            let reader = lzma_rust2::XzReader::new_mem_limit;
            Ok(Box::new(reader(BufReader::new(packed), true, XZ_MEMORY)))
        },
    },
    Compression {
        name: "zstd",
        // The second is a frame to skip, with which pzstd starts.
        shows: |start| start.starts_with(b"\x28\xb5\x2f\xfd") || start.starts_with(b"P*M\x18"),
        open: |packed| Ok(Box::new(zstd::Decoder::new(packed)?)),
    },
];

/// Takes off any compression. Returns the first bytes too, which are still to be read.
pub fn unpack<'a>(
    mut content: Content<'a>,
    budget: &'a Budget,
) -> Result<(Vec<u8>, Content<'a>), Fault> {
    for _ in 0..=DEPTH {
        let mut start = Vec::new();
        let mut first = content.by_ref().take(MAGIC_SIZE);
        first.read_to_end(&mut start).map_err(Fault::whole)?;
        content = Box::new(Cursor::new(start.clone()).chain(content));
        let Some(Compression { name, open, .. }) = COMPRESSIONS.iter().find(|c| (c.shows)(&start))
        else {
            return Ok((start, content));
        };
        content = charged(name, open(content).map_err(Fault::whole)?, budget);
    }
    Err(too_deep())
}

pub fn too_deep() -> Fault {
    Fault::whole(format!(
        "it is packed more than {DEPTH} times over: unpack it first"
    ))
}
