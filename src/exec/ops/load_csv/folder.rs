//! Opens the files of the import folder, and no others.

use std::fs::File;
use std::io;
use std::path::{Component, Path, PathBuf};

use cfpq_store::error::{Error, Result};

/// What lies outside the folder fails just as a missing file does, so a query learns nothing of it.
pub(super) fn open(folder: Option<&Path>, address: &str) -> Result<File> {
    let Some(path) = address.strip_prefix("file:") else {
        let message = "Unsupported URI: LOAD CSV reads only file:// addresses";
        return Err(Error::Invalid(message.into()));
    };
    let failure = |cause: &str| Error::Invalid(format!("Error opening CSV URI: {address}{cause}"));
    let folder = folder.ok_or_else(|| {
        failure(". No import folder is set: a server takes IMPORT_FOLDER, and cfpq --import-folder")
    })?;
    let folder = (folder.canonicalize())
        .map_err(|cause| failure(&format!(". The import folder cannot be read: {cause}")))?;
    let inside = resolve(&folder, path).ok_or_else(|| failure(""))?;
    open_plain(&folder, &inside).map_err(|cause| failure(&format!(": {cause}")))
}

/// The path from `folder` with no link and no `..` in it, if it exists and is inside.
fn resolve(folder: &Path, path: &str) -> Option<PathBuf> {
    const LONGEST: usize = 4096;
    if path.len() > LONGEST {
        return None;
    }
    let mut relative = PathBuf::new();
    // The system never sees a `..`, by which a path could probe outside and come back.
    for component in Path::new(path).components() {
        match component {
            Component::Normal(name) => relative.push(name),
            Component::ParentDir => relative.pop().then_some(())?,
            Component::RootDir | Component::CurDir => {}
            Component::Prefix(_) => return None,
        }
    }
    let real = folder.join(relative).canonicalize().ok()?;
    real.strip_prefix(folder).ok().map(Path::to_owned)
}

fn not_plain() -> io::Error {
    io::Error::other("it is not a plain file")
}

/// Goes down name by name and follows no link, since one may have been made after [`resolve`].
#[cfg(unix)]
fn open_plain(folder: &Path, inside: &Path) -> io::Result<File> {
    use rustix::fs::{AtFlags, CWD, FileType, Mode, OFlags, openat, statat};

    let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NOFOLLOW | OFlags::NONBLOCK;
    let mut names = inside.iter();
    let last = names.next_back().ok_or_else(not_plain)?;
    let mut parent = openat(CWD, folder, flags | OFlags::DIRECTORY, Mode::empty())?;
    for name in names {
        parent = openat(&parent, name, flags | OFlags::DIRECTORY, Mode::empty())?;
    }
    // A pipe or a device could keep a reader waiting, and merely opening one may disturb it.
    let mode = statat(&parent, last, AtFlags::SYMLINK_NOFOLLOW)?.st_mode;
    if FileType::from_raw_mode(mode) != FileType::RegularFile {
        return Err(not_plain());
    }
    let file = File::from(openat(
        &parent,
        last,
        flags | OFlags::NOCTTY,
        Mode::empty(),
    )?);
    (file.metadata()?.is_file().then_some(file)).ok_or_else(not_plain)
}

#[cfg(not(unix))]
fn open_plain(folder: &Path, inside: &Path) -> io::Result<File> {
    let file = File::open(folder.join(inside))?;
    (file.metadata()?.is_file().then_some(file)).ok_or_else(not_plain)
}
