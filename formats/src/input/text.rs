//! A file as text, whatever its compression, encoding and line ends.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use crate::error::{Fault, FormatError};
use crate::observer::Observer;

/// The path that stands for it.
pub const STANDARD_INPUT: &str = "-";

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// The first bytes of files that are often mistaken for ones that can be read.
const OTHER_MAGIC: [(&[u8], &str); 6] = [
    (
        b"PK\x03\x04",
        "a zip archive or a workbook: unpack it, or save it as CSV",
    ),
    (b"\xd0\xcf\x11\xe0", "a workbook: save it as CSV"),
    (b"BZh91AY", "packed with bzip2: unpack it"),
    (b"\xfd7zXZ", "packed with xz: unpack it"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd: unpack it"),
    (b"\xff\xfe\0\0", "UTF-32: save it as UTF-8"),
];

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
    read(path, None, observer).map_err(|fault| FormatError::File(name_of(path), fault))
}

/// The lines of the result end in `\n` alone.
pub fn read(
    path: &Path,
    stated: Option<&'static Encoding>,
    observer: &dyn Observer,
) -> Result<String, Fault> {
    let bytes = unpacked(path)?;
    let (encoding, mark) = match (
        Encoding::for_bom(&bytes),
        stated.or_else(|| evident(&bytes)),
    ) {
        (Some(marked), _) => marked,
        (None, Some(encoding)) => (encoding, 0),
        (None, None) => {
            let name = name_of(path);
            observer.note(&format!(
                "{name}: read as Windows-1252; --encoding names another"
            ));
            (WINDOWS_1252, 0)
        }
    };
    let (decoded, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // DOS marks the end of a file with Ctrl-Z.
    let decoded = decoded
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    let mut text = decoded.replace("\r\n", "\n");
    if text.contains('\r') {
        text = text.replace('\r', "\n");
    }
    // Files that were joined end to end keep their marks.
    if text.contains("\n\u{feff}") {
        text = text.replace("\n\u{feff}", "\n");
    }
    match text.find(if malformed { '\u{fffd}' } else { '\0' }) {
        None => Ok(text),
        Some(offset) => {
            let cause = match malformed {
                true => format!("this is not {} text", encoding.name()),
                false => "text holds no zero bytes".into(),
            };
            let line = 1 + text[..offset].matches('\n').count();
            Err(Fault::at(
                line,
                format!("{cause}: repair it, or name its encoding with --encoding"),
            ))
        }
    }
}

fn unpacked(path: &Path) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    if path == Path::new(STANDARD_INPUT) {
        io::stdin().read_to_end(&mut bytes).map_err(Fault::whole)?;
    } else {
        bytes = fs::read(path).map_err(Fault::whole)?;
    }
    if bytes.starts_with(GZIP_MAGIC) {
        let packed = std::mem::take(&mut bytes);
        let unpacked = MultiGzDecoder::new(&packed[..]).read_to_end(&mut bytes);
        unpacked.map_err(|cause| Fault::whole(format!("the gzip data is damaged: {cause}")))?;
    }
    match OTHER_MAGIC
        .iter()
        .find(|(magic, _)| bytes.starts_with(magic))
    {
        Some((_, what)) => Err(Fault::whole(format!("it is {what}"))),
        None => Ok(bytes),
    }
}

/// The encoding that bytes with no mark show or declare. `None` is some 8-bit code page.
fn evident(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=0xff, 0, _, 0, ..] => return Some(UTF_16LE),
        [0, 1..=0xff, 0, _, ..] => return Some(UTF_16BE),
        _ if str::from_utf8(bytes).is_ok() => return Some(UTF_8),
        _ => {}
    }
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declared = start.strip_prefix("<?xml").and_then(|rest| {
        let label = rest.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
        Some(encoding(label).ok()?.output_encoding())
    });
    // With any letter in UTF-8, the file is damaged or mixed, and no code page reads it right.
    let is_partly_utf8 = || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    declared.or_else(|| is_partly_utf8().then_some(UTF_8))
}
