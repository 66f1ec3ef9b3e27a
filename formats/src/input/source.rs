//! Finds the files that a path stands for, and opens them.

use std::fs;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::file::File;
use super::format::Format;
use super::options::Options;
use super::text::{STANDARD_INPUT, name_of};
use crate::error::{Fault, FormatError};
use crate::observer::Observer;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// The first bytes of files that are often mistaken for ones that can be read.
const OTHER_MAGIC: [(&[u8], &str); 5] = [
    (
        b"PK\x03\x04",
        "a zip archive or a workbook: unpack it, or save it as CSV",
    ),
    (b"\xd0\xcf\x11\xe0", "a workbook: save it as CSV"),
    (b"BZh91AY", "packed with bzip2: unpack it"),
    (b"\xfd7zXZ", "packed with xz: unpack it"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd: unpack it"),
];

/// A file's name without the ending of its compression.
pub(super) fn plain_name(path: &Path) -> &str {
    let name = path.file_name().and_then(|name| name.to_str());
    name.unwrap_or_default().trim_end_matches(".gz")
}

/// The unpacked content of a file.
pub(super) fn open(path: &Path) -> Result<Box<dyn Read>, Fault> {
    let source: Box<dyn Read> = match path == Path::new(STANDARD_INPUT) {
        true => Box::new(io::stdin()),
        false => Box::new(fs::File::open(path).map_err(Fault::whole)?),
    };
    let mut source = BufReader::new(source);
    let start = source.fill_buf().map_err(Fault::whole)?;
    if let Some((_, what)) = OTHER_MAGIC.iter().find(|(m, _)| start.starts_with(m)) {
        return Err(Fault::whole(format!("it is {what}")));
    }
    Ok(match start.starts_with(GZIP_MAGIC) {
        true => Box::new(MultiGzDecoder::new(source)),
        false => Box::new(source),
    })
}

/// A file itself, or the Matrix Market files of a folder.
fn files_at(path: &Path, observer: &dyn Observer) -> Result<Vec<PathBuf>, Fault> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path).map_err(Fault::whole)? {
        let file = entry.map_err(Fault::whole)?.path();
        if Format::of_name(&file) == Some(Format::MatrixMarket) {
            files.push(file);
        } else {
            observer.note(&format!(
                "{}: left out, as it is no .mtx file",
                file.display()
            ));
        }
    }
    files.sort();
    if files.is_empty() {
        return Err(Fault::whole("it is a folder, and has no .mtx files"));
    }
    Ok(files)
}

/// Calls `reader` with each file that `path` stands for.
pub(super) fn each_file(
    path: &Path,
    options: &Options,
    observer: &dyn Observer,
    reader: &mut dyn FnMut(&File) -> Result<(), Fault>,
) -> Result<(), FormatError> {
    let files = files_at(path, observer).map_err(|f| FormatError::File(name_of(path), f))?;
    for path in &files {
        open(path)
            .and_then(|content| File::read(path, content, options, observer, &mut *reader))
            .map_err(|fault| FormatError::File(name_of(path), fault))?;
    }
    Ok(())
}
