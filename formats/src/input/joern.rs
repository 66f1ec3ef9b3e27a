//! Joern's export: a Neo4j table whose header and rows are in two files.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::guard::guarded;
use super::packing::{self, Budget};
use super::source::plain_name;
use super::table::is_lone_neo4j_header;
use super::text::{Decoder, Lines};

const HEADER: &str = "_header.csv";
const DATA: &str = "_data.csv";
const SCRIPT: &str = "_cypher.csv";

/// A longer file is no lone header.
const HEADER_SIZE: u64 = 1 << 20;

pub(super) enum Part {
    /// The Cypher that would load the table.
    Script,
    Table {
        data: PathBuf,
        header: String,
    },
}

/// What a file is, if it belongs to such a table.
pub(super) fn part(folder: &mut dyn Folder, name: &Path, budget: Option<&Budget>) -> Option<Part> {
    let plain = plain_name(name);
    let packed = &name.file_name()?.to_str()?[plain.len()..];
    let ending = [HEADER, DATA, SCRIPT]
        .into_iter()
        .find(|e| plain.ends_with(e))?;
    let stem = plain.strip_suffix(ending)?;
    let beside = |ending: &str| {
        let endings = [packed, "", ".gz", ".bz2", ".xz", ".zst"].into_iter();
        let mut names = endings.map(|packed| name.with_file_name([stem, ending, packed].concat()));
        names.find(|name| folder.has(name))
    };
    let (header, data) = (beside(HEADER)?, beside(DATA)?);
    // If it cannot be read, the files count apart, and it is reported in its turn.
    let header = guarded(|| {
        let own = Budget::default();
        let (_, content) = packing::unpack(folder.open(&header)?.0, budget.unwrap_or(&own))?;
        Lines::new(Decoder::new(content.take(HEADER_SIZE), None, |_| {})).all()
    });
    let header = header.ok().filter(|text| is_lone_neo4j_header(text))?;
    Some(match ending {
        SCRIPT => Part::Script,
        _ => Part::Table { data, header },
    })
}
