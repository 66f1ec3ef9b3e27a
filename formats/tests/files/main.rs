//! Tests of files that are packed, large or damaged. Those of small texts are sessions of the command.

mod mutation;
mod packed;
mod streaming;

use std::cell::RefCell;
use std::fs;

use cfpq_formats::input::{self, Draft, Merging, Source};
use cfpq_formats::{Observer, output};
use cfpq_graph::Database;

/// Keeps how far each step of reading has come.
#[derive(Default)]
struct Progress(RefCell<Vec<(usize, usize)>>);

impl Observer for Progress {
    fn note(&self, _: &str) {}

    fn progress(&self, stage: &'static str, done: usize, total: usize) {
        if stage == "Reading" {
            self.0.borrow_mut().push((done, total));
        }
    }
}

/// Reads one file, and checks that nothing appears beside it. An error starts with its name.
fn read(name: &str, bytes: &[u8], observer: &dyn Observer) -> Result<Draft, String> {
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("inner");
    fs::create_dir(&inner).unwrap();
    fs::write(inner.join(name), bytes).unwrap();
    let sources = [Source::new(inner.join(name))];
    let draft = input::read(&sources, &Merging::default(), observer);
    for folder in [folder.path(), &inner] {
        assert_eq!(fs::read_dir(folder).unwrap().count(), 1);
    }
    draft.map_err(|error| (error.to_string()).replace(&format!("{}/", inner.display()), ""))
}

/// The rows of a query on a file, as CSV.
fn answer(name: &str, bytes: &[u8], query: &str) -> Result<String, String> {
    let (observer, mut database) = (Progress::default(), Database::new());
    let draft = read(name, bytes, &observer)?;
    draft.write(&mut database, &observer).unwrap();
    let mut text = Vec::new();
    let answer = database.query(query).unwrap();
    output::write(&answer, output::Format::Csv, &mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    Ok(text.split_once('\n').unwrap().1.trim_end().to_owned())
}

fn edges(name: &str, bytes: &[u8]) -> Result<String, String> {
    let query = "MATCH (a)-[r]->(b) RETURN a.id, type(r), b.id ORDER BY a.id";
    answer(name, bytes, query)
}
