//! Finds the files that a path stands for, through folders, archives and compression.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use foldhash::HashSet;

use super::archive::{Tar, Zip, is_tar, is_zip};
use super::file::{File, Setting};
use super::folder::{self, Disk, Folder, Selection};
use super::guard::guarded;
use super::joern::{self, Part};
use super::options::Options;
use super::packing::{self, Budget, Content, Watched};
use super::text::name_of;
use crate::error::{Fault, FormatError};
use crate::observer::Observer;

/// The endings of compression and of archives, which are no part of a file's name.
const PACKED: [&str; 10] = [
    "gz", "bz2", "xz", "zst", "zstd", "zip", "tar", "tgz", "tbz2", "txz",
];

/// How many of the files that are left out get a note each.
const NAMED_IN_NOTES: usize = 5;

pub(super) fn plain_name(path: &Path) -> &str {
    let name = path.file_name().and_then(|name| name.to_str());
    let mut name = name.unwrap_or_default();
    while let Some((rest, ending)) = name.rsplit_once('.')
        && PACKED.iter().any(|it| it.eq_ignore_ascii_case(ending))
    {
        name = rest;
    }
    name
}

fn earning<'a>(content: Content<'a>, budget: &'a Budget) -> Content<'a> {
    let earn = |read: io::Result<usize>| read.inspect(|&count| budget.earn(count));
    Box::new(Watched(content, earn))
}

/// Calls `read` with the unpacked content of one file on disk.
pub(super) fn with_content<T>(
    path: &Path,
    read: impl FnOnce(Content) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let (mut disk, budget) = (Disk::default(), Budget::default());
    let content = earning(disk.open(path)?.0, &budget);
    guarded(|| read(packing::unpack(content, &budget)?.1))
}

/// Where a file lies.
#[derive(Clone, Copy)]
struct Place<'a> {
    /// What messages call its folder.
    root: &'a Path,
    /// That of the archive around it, if any.
    budget: Option<&'a Budget>,
    /// How many archives are around it.
    depth: usize,
    is_among_others: bool,
}

type Reader<'r> = dyn FnMut(&File) -> Result<(), Fault> + 'r;

/// One walk for all sources, so that a table in two files is read once.
pub(super) struct Walk<'a> {
    observer: &'a dyn Observer,
    joined: HashSet<PathBuf>,
}

impl<'a> Walk<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        let joined = HashSet::default();
        Self { observer, joined }
    }

    /// Calls `reader` with each file that `path` stands for.
    pub fn each_file(
        &mut self,
        path: &Path,
        options: &Options,
        reader: &mut Reader,
    ) -> Result<(), FormatError> {
        let mut place = Place {
            root: Path::new(""),
            budget: None,
            depth: 0,
            is_among_others: false,
        };
        if !path.is_dir() {
            return self.member(&mut Disk::default(), path, place, options, reader);
        }
        place.root = path;
        let mut disk = Disk::list(path).map_err(|cause| blame(path)(Fault::whole(cause)))?;
        self.folder(&mut disk, place, options, reader)
    }

    fn folder(
        &mut self,
        folder: &mut dyn Folder,
        mut place: Place,
        options: &Options,
        reader: &mut Reader,
    ) -> Result<(), FormatError> {
        let selection = folder::select(folder.names(), place.depth > 0);
        let selection = selection.map_err(blame(place.root))?;
        if let Some(budget) = place.budget {
            (folder.reserve(&selection.chosen, budget)).map_err(blame(place.root))?;
        }
        self.note_left_out(place.root, &selection);
        place.is_among_others |= !selection.is_lone;
        (selection.chosen.iter()).try_for_each(|n| self.member(folder, n, place, options, reader))
    }

    fn note_left_out(&self, root: &Path, selection: &Selection) {
        let Selection {
            left_out, reason, ..
        } = selection;
        for name in left_out.iter().take(NAMED_IN_NOTES) {
            let name = name_of(&root.join(name));
            (self.observer).note(&format!("{name}: left out, as {reason}"));
        }
        if let more @ 1.. = left_out.len().saturating_sub(NAMED_IN_NOTES) {
            let name = name_of(root);
            (self.observer).note(&format!("{name}: {more} more left out likewise"));
        }
    }

    fn member(
        &mut self,
        folder: &mut dyn Folder,
        name: &Path,
        place: Place,
        options: &Options,
        reader: &mut Reader,
    ) -> Result<(), FormatError> {
        let (name, header) = match joern::part(folder, name, place.budget) {
            None => (name.to_owned(), None),
            Some(Part::Script) => {
                let name = name_of(&place.root.join(name));
                (self.observer).note(&format!("{name}: left out, as it is a script"));
                return Ok(());
            }
            Some(Part::Table { data, header }) => {
                let path = place.root.join(&data);
                if !self.joined.insert(path.canonicalize().unwrap_or(path)) {
                    return Ok(());
                }
                (data, Some(header))
            }
        };
        let (path, own_budget) = (place.root.join(name.as_path()), Budget::default());
        let (mut content, size) = folder.open(&name).map_err(blame(&path))?;
        if place.budget.is_none() {
            content = earning(content, &own_budget);
        }
        let setting = Setting {
            path: &path,
            options,
            observer: self.observer,
            budget: place.budget.unwrap_or(&own_budget),
            is_among_others: place.is_among_others,
            header: header.as_deref(),
        };
        let content = with_progress(content, size, self.observer);
        let archive = guarded(|| read_or_list(content, setting, reader)).map_err(blame(&path))?;
        let Some(mut archive) = archive else {
            return Ok(());
        };
        if place.depth == packing::DEPTH {
            return Err(blame(&path)(packing::too_deep()));
        }
        let place = Place {
            root: &path,
            budget: Some(setting.budget),
            depth: place.depth + 1,
            ..place
        };
        self.folder(&mut *archive, place, options, reader)
    }
}

fn blame(path: &Path) -> impl Fn(Fault) -> FormatError {
    |fault| FormatError::File(name_of(path), fault)
}

fn with_progress<'a>(content: Content<'a>, size: u64, observer: &'a dyn Observer) -> Content<'a> {
    if size == 0 {
        return content;
    }
    let mut done = 0;
    observer.progress("Reading", done, size as usize);
    Box::new(Watched(content, move |read: io::Result<usize>| {
        if let Ok(count @ 1..) = read {
            done += count;
            observer.progress("Reading", done, size as usize);
        }
        read
    }))
}

/// Hands a file to the reader, or returns it as a folder if it is an archive.
fn read_or_list<'a>(
    content: Content<'a>,
    setting: Setting<'a>,
    reader: &mut Reader,
) -> Result<Option<Box<dyn Folder>>, Fault> {
    let (start, mut content) = packing::unpack(content, setting.budget)?;
    if start.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Fault::whole(
            "it is an old or encrypted workbook: save it as xlsx or CSV",
        ));
    }
    if is_tar(&start) {
        let tar = Tar::new(content, setting.budget, folder::is_data)?;
        return Ok(Some(Box::new(tar)));
    }
    if is_zip(&start) {
        let mut bytes = Vec::new();
        content.read_to_end(&mut bytes).map_err(Fault::whole)?;
        let zip = Zip::new(bytes)?;
        if !zip.is_workbook() {
            return Ok(Some(Box::new(zip)));
        }
        content = Box::new(io::Cursor::new(zip.into_bytes()));
    }
    File::read(content, setting, reader).map(|()| None)
}
