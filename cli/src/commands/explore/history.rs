//! The queries that were run, newest first. A browser would keep them for one port only.

use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fs, process};

use serde_json::Value as Json;

use crate::terminal;

const MAX_ENTRIES: usize = 200;
const MAX_ENTRY_BYTES: usize = 64 << 10;

pub struct History {
    file: Option<PathBuf>,
    /// All that there is if the file cannot be written.
    entries: Mutex<Vec<Json>>,
}

impl History {
    pub fn new() -> Self {
        Self {
            file: terminal::state_file("explorer-history.json"),
            entries: Mutex::default(),
        }
    }

    pub fn list(&self) -> Vec<Json> {
        self.update(|_| {})
    }

    pub fn add(&self, entry: Json) {
        if entry.to_string().len() <= MAX_ENTRY_BYTES {
            self.update(|entries| {
                entries.retain(|old| *old != entry);
                entries.insert(0, entry);
                entries.truncate(MAX_ENTRIES);
            });
        }
    }

    pub fn clear(&self) {
        self.update(Vec::clear);
    }

    /// The file is read each time, since another explorer may have added to it.
    fn update(&self, change: impl FnOnce(&mut Vec<Json>)) -> Vec<Json> {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let read = |file| serde_json::from_slice(&fs::read(file).ok()?).ok();
        if let Some(stored) = self.file.as_ref().and_then(read) {
            *entries = stored;
        }
        let before = entries.clone();
        change(&mut entries);
        if let Some(file) = self.file.as_ref().filter(|_| *entries != before) {
            _ = replace(file, &entries);
        }
        entries.clone()
    }
}

fn replace(file: &Path, entries: &[Json]) -> io::Result<()> {
    let draft = file.with_extension(process::id().to_string());
    let mut options = fs::File::options();
    options.write(true).create(true).truncate(true).mode(0o600);
    (options.open(&draft)?).write_all(&serde_json::to_vec(entries)?)?;
    fs::rename(draft, file)
}
