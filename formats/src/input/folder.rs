//! Which files of a folder or an archive are read.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::format::Format;
use super::packing::{Budget, Content};
use super::text::STANDARD_INPUT;
use crate::error::Fault;

pub trait Folder {
    /// Those of all files in and below it.
    fn names(&self) -> Vec<PathBuf>;

    fn has(&self, name: &Path) -> bool;

    /// Fails at once if these files would expand too far.
    fn reserve(&mut self, _names: &[PathBuf], _budget: &Budget) -> Result<(), Fault> {
        Ok(())
    }

    /// A file that it has, and its size, or 0 if that is not known.
    fn open(&mut self, name: &Path) -> Result<(Content<'_>, u64), Fault>;
}

/// A folder on disk, which is listed only if all of it is wanted.
#[derive(Default)]
pub struct Disk {
    root: PathBuf,
    names: Vec<PathBuf>,
}

impl Disk {
    /// A link to a folder is not followed, as it may lead in a circle.
    pub fn list(root: &Path) -> io::Result<Self> {
        let (mut names, mut folders) = (Vec::new(), vec![PathBuf::new()]);
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(root.join(&folder))? {
                let entry = entry?;
                let name = folder.join(entry.file_name());
                match entry.file_type()?.is_dir() {
                    _ if is_hidden(&name) => {}
                    true => folders.push(name),
                    false => names.push(name),
                }
            }
        }
        let root = root.to_owned();
        Ok(Self { root, names })
    }
}

impl Folder for Disk {
    fn names(&self) -> Vec<PathBuf> {
        self.names.clone()
    }

    fn has(&self, name: &Path) -> bool {
        self.root.join(name).is_file()
    }

    fn open(&mut self, name: &Path) -> Result<(Content<'_>, u64), Fault> {
        let path = self.root.join(name);
        if path == Path::new(STANDARD_INPUT) {
            return Ok((Box::new(io::stdin()), 0));
        }
        let file = fs::File::open(path).map_err(Fault::whole)?;
        let size = file.metadata().map_or(0, |about| about.len());
        Ok((Box::new(file), size))
    }
}

/// Besides names with a dot in front, these are what macOS and Excel leave behind.
pub fn is_hidden(name: &Path) -> bool {
    let mut parts = name.iter().map(|part| part.to_string_lossy());
    parts.any(|part| part.starts_with('.') || part.starts_with("~$") || part == "__MACOSX")
}

pub fn is_data(name: &Path) -> bool {
    Format::of_name(name).is_some()
}

pub struct Selection {
    /// In the order of their names.
    pub chosen: Vec<PathBuf>,
    pub left_out: Vec<PathBuf>,
    /// Why those are.
    pub reason: &'static str,
    /// Whether it is the one file of an archive, which stands for the archive.
    pub is_lone: bool,
}

pub fn select(mut names: Vec<PathBuf>, is_archive: bool) -> Result<Selection, Fault> {
    names.retain(|name| !is_hidden(name));
    names.sort();
    // An archive often wraps all that it has in a folder.
    let wraps = |top: &&Path| is_archive && names.iter().all(|name| name.starts_with(top));
    let top = (names.first()).and_then(|first| first.ancestors().skip(1).find(wraps));
    let top = top.unwrap_or(Path::new("")).to_owned();
    let is_matrix = |name: &Path| {
        name.parent() == Some(&top) && Format::of_name(name) == Some(Format::MatrixMarket)
    };
    let is_lone = is_archive && names.len() == 1;
    let (test, reason): (&dyn Fn(&Path) -> bool, _) = match names.iter().any(|n| is_matrix(n)) {
        true => (&is_matrix, "it is no .mtx file"),
        false => (&is_data, "its ending is not that of a format"),
    };
    let (chosen, left_out): (Vec<_>, _) = names.into_iter().partition(|n| is_lone || test(n));
    if chosen.is_empty() {
        return Err(Fault::whole(
            "it holds no file that ends in .csv, .tsv or the ending of another format",
        ));
    }
    Ok(Selection {
        chosen,
        left_out,
        reason,
        is_lone,
    })
}
