//! The fuzz target for the readers of files. An input is a line with a file's name and some
//! options, and then the file.

use std::fs;
use std::path::{Path, PathBuf};

use cfpq_formats::Observer;
use cfpq_formats::input::{self, Merging, Source};
use cfpq_graph::Database;

struct Deaf;

impl Observer for Deaf {
    fn note(&self, _: &str) {}
}

fn source(line: &str, folder: &Path) -> Source {
    let mut words = line.split(' ');
    let name = words.next().unwrap_or_default().chars();
    let name = name.filter(|c| c.is_ascii_alphanumeric() || *c == '.');
    let mut source = Source::new(folder.join(format!("f{}", String::from_iter(name.take(40)))));
    let options = &mut source.options;
    for word in words {
        match word {
            "lenient" => options.lenient = true,
            "nodes" => options.nodes = true,
            "header" => options.header = true,
            "no-comments" => options.no_comments = true,
            "no-quotes" => options.no_quotes = true,
            "split-index" => options.split_index = true,
            "literal-nodes" => options.literal_nodes = true,
            "parse-obo" => options.parse_obo = true,
            "typedefs" => options.typedefs = true,
            "restrictions" => options.restrictions = true,
            "na" => options.na.push("1".into()),
            _ => match input::delimiter(word) {
                Ok(delimiter) => options.delimiter = Some(delimiter),
                Err(_) => options.columns = word.split(',').map(String::from).collect(),
            },
        }
    }
    source
}

/// Says whether the input loads. Panics if a reader of text does, which a user would see as an error.
pub fn run(input: &[u8]) -> bool {
    let mut parts = input.splitn(2, |&byte| byte == b'\n');
    let line = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let content = parts.next().unwrap_or_default();
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    let source = source(&line, folder.path());
    fs::write(&source.path, content).expect("the folder is writable");
    let draft = input::read(&[source], &Merging::default(), &Deaf);
    let loaded = draft.and_then(|draft| draft.write(&mut Database::new(), &Deaf));
    let has_panicked = (loaded.as_ref()).is_err_and(|it| it.to_string().contains("broke down"));
    let is_ours = !line.contains(".parquet") && !line.contains(".xlsx");
    assert!(!(has_panicked && is_ours), "on {}", input.escape_ascii());
    loaded.is_ok()
}

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn files(folder: &str) -> Vec<(String, Vec<u8>)> {
    let entries = fs::read_dir(project(folder))
        .into_iter()
        .flatten()
        .flatten();
    let named = entries.map(|it| (it.file_name().to_string_lossy().into_owned(), it.path()));
    let read = named.filter_map(|(name, path)| Some((name, fs::read(path).ok()?)));
    let mut files: Vec<_> = read.collect();
    files.sort();
    files
}

/// The files of the command's cases, each plain and with options, and those in `seeds/files.txt`.
pub fn seeds() -> Vec<Vec<u8>> {
    let own = fs::read_to_string(project("fuzz/seeds/files.txt")).expect("the seeds exist");
    let mut seeds: Vec<Vec<u8>> = own.split("\n--\n").map(Vec::from).collect();
    for (name, content) in files("cli/tests/cases/loading") {
        for options in [
            "",
            " lenient parse-obo typedefs restrictions split-index na",
        ] {
            if name != "cases.jsonl" {
                seeds.push([name.as_bytes(), options.as_bytes(), b"\n", &content].concat());
            }
        }
    }
    seeds
}

/// The inputs that once made it fail.
pub fn finds() -> Vec<Vec<u8>> {
    let finds = files("fuzz/finds/files").into_iter();
    finds.map(|(_, input)| input).collect()
}
