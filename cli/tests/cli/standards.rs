//! The W3C's test suites of RDF 1.1.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use cfpq_formats::bulk::{Batch, Counts, Target};
use cfpq_formats::input::{self, Merging, Source};
use cfpq_formats::{FormatError, Observer};

use crate::support::data;

/// Takes notes and graphs, and keeps neither.
struct Sink;

impl Observer for Sink {
    fn note(&self, _: &str) {}
}

impl Target for Sink {
    type Error = FormatError;

    fn load(&mut self, _: Batch) -> Result<(), FormatError> {
        Ok(())
    }

    fn update(&mut self, _: &str) -> Result<(), FormatError> {
        Ok(())
    }
}

fn load(path: &Path) -> Result<Counts, String> {
    let draft = input::read(&[Source::new(path)], &Merging::default(), &Sink);
    (draft.and_then(|draft| draft.write(&mut Sink, &Sink))).map_err(|error| error.to_string())
}

fn files_below(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => (entries.flat_map(|entry| files_below(entry.unwrap().path()))).collect(),
        Err(_) => vec![path],
    }
}

#[test]
fn every_positive_test_of_rdf_loads_by_its_ending_and_by_its_content() {
    let Some(archive) = data::outside("standards/w3c-rdf11-positive.tar.gz") else {
        return;
    };
    let folder = tempfile::tempdir().unwrap();
    let mut tar = Command::new("tar");
    let unpacked = tar.arg("-xzf").arg(archive).current_dir(&folder).status();
    assert!(unpacked.unwrap().success());

    let files = files_below(folder.path().to_owned());
    assert!(files.len() >= 680, "{}", files.len());
    let mut faults = Vec::new();
    for file in files {
        let by_ending = load(&file);
        let vague = file.with_extension("owl");
        fs::rename(&file, &vague).unwrap();
        let by_content = load(&vague);
        if by_ending.is_err() || by_content != by_ending {
            faults.push(format!("{}: {by_ending:?}, {by_content:?}", file.display()));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
