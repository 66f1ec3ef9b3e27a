//! A file as text, whatever its compression, byte-order mark and line ends.

use std::fs;
use std::io::Read;
use std::path::Path;

use encoding_rs::UTF_8;
use flate2::read::MultiGzDecoder;

use crate::error::Fault;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// The lines of the result end in `\n` alone.
pub fn read(path: &Path) -> Result<String, Fault> {
    let mut bytes = fs::read(path).map_err(Fault::whole)?;
    if bytes.starts_with(GZIP_MAGIC) {
        let packed = std::mem::take(&mut bytes);
        let unpacked = MultiGzDecoder::new(&packed[..]).read_to_end(&mut bytes);
        unpacked.map_err(|cause| Fault::whole(format!("the gzip data is damaged: {cause}")))?;
    }
    let (decoded, encoding, malformed) = UTF_8.decode(&bytes);
    let text = if decoded.contains('\r') {
        decoded.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        decoded.into_owned()
    };
    // Zero bytes are valid UTF-8, but mean UTF-16 without its mark, or no text at all.
    let suspect = if malformed { '\u{fffd}' } else { '\0' };
    match text.find(suspect) {
        None => Ok(text),
        Some(offset) => Err(Fault::at(
            1 + text[..offset].matches('\n').count(),
            format!(
                "this is not {} text: save the file as UTF-8",
                encoding.name()
            ),
        )),
    }
}
