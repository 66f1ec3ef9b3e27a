//! Zip and tar. Their members are read in memory, and their names are never paths on disk.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::path::{Component, Path, PathBuf};

use zip::ZipArchive;

use super::folder::{Folder, is_hidden};
use super::packing::{Budget, Content, Watched, charged, damaged, worded};
use crate::error::Fault;

pub fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

pub fn is_tar(start: &[u8]) -> bool {
    matches!(start.get(257..265), Some(b"ustar\x0000" | b"ustar  \0"))
}

/// A member's name with no `/`, `.` or `..` to lead it elsewhere.
fn plain(name: &Path) -> PathBuf {
    let parts = name.components();
    (parts.filter(|part| matches!(part, Component::Normal(_)))).collect()
}

fn twice(name: &Path) -> Fault {
    Fault::whole(format!("it has two members called {name:?}"))
}

pub struct Zip {
    archive: ZipArchive<Cursor<Vec<u8>>>,
    places: BTreeMap<PathBuf, usize>,
}

fn unreadable(cause: zip::result::ZipError) -> Fault {
    Fault::whole(format!("the zip data cannot be read: {cause}"))
}

impl Zip {
    pub fn new(bytes: Vec<u8>) -> Result<Self, Fault> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
        let mut places = BTreeMap::new();
        for place in 0..archive.len() {
            let member = archive.by_index_raw(place).map_err(unreadable)?;
            let name = plain(Path::new(&member.name().replace('\\', "/")));
            if member.is_file() && places.insert(name.clone(), place).is_some() {
                return Err(twice(&name));
            }
        }
        Ok(Self { archive, places })
    }

    /// Whether it is the file of a spreadsheet program, and not a folder.
    pub fn is_workbook(&self) -> bool {
        let has = |name: &str| self.places.contains_key(Path::new(name));
        has("xl/workbook.xml") || has("xl/workbook.bin") || has("mimetype") && has("content.xml")
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.archive.into_inner().into_inner()
    }
}

impl Folder for Zip {
    fn names(&self) -> Vec<PathBuf> {
        self.places.keys().cloned().collect()
    }

    fn has(&self, name: &Path) -> bool {
        self.places.contains_key(name)
    }

    /// Pays for members by the sizes that they declare, to which [`Self::open`] holds them.
    fn reserve(&mut self, names: &[PathBuf], budget: &Budget) -> Result<(), Fault> {
        for name in names {
            let member = self.archive.by_index_raw(self.places[name]);
            budget.spend(member.map_err(unreadable)?.size())?;
        }
        Ok(())
    }

    fn open(&mut self, name: &Path) -> Result<(Content<'_>, u64), Fault> {
        let member = self.archive.by_index(self.places[name]);
        let member = member.map_err(unreadable)?;
        let (size, mut done) = (member.size(), 0);
        let held = move |read: io::Result<usize>| {
            let count = read.map_err(|cause| damaged("zip", cause))?;
            done += count as u64;
            match done <= size {
                true => Ok(count),
                false => Err(worded("it expands past the size that its archive declares")),
            }
        };
        Ok((Box::new(Watched(member, held)), size))
    }
}

/// A tar has no list of its members, and they are read in the order of their names. So those that
/// may be read are held until its end.
pub struct Tar(BTreeMap<PathBuf, Vec<u8>>);

impl Tar {
    pub fn new(
        content: Content,
        budget: &Budget,
        is_data: fn(&Path) -> bool,
    ) -> Result<Self, Fault> {
        let unreadable = |cause| Fault::whole(damaged("tar", cause));
        let mut archive = tar::Archive::new(content);
        let (mut members, mut is_first) = (BTreeMap::new(), true);
        for entry in archive.entries().map_err(unreadable)? {
            let mut entry = entry.map_err(unreadable)?;
            let (kind, size) = (entry.header().entry_type(), entry.size());
            let name = plain(&entry.path().map_err(unreadable)?);
            let is_link = kind.is_hard_link() || kind.is_symlink();
            if is_link && is_data(&name) && !is_hidden(&name) {
                let cause = format!("its member {name:?} is a link, which is not followed");
                return Err(Fault::whole(cause + ": unpack it first"));
            }
            if !(kind.is_file() || kind.is_gnu_sparse()) || is_hidden(&name) {
                continue;
            }
            let mut bytes = Vec::new();
            // The first may turn out to be the only one.
            if std::mem::take(&mut is_first) || is_data(&name) {
                let read = match kind.is_gnu_sparse() {
                    true => charged("tar", entry, budget).read_to_end(&mut bytes),
                    false => entry.read_to_end(&mut bytes),
                };
                if (read.map_err(unreadable)? as u64) < size {
                    return Err(unreadable(io::ErrorKind::UnexpectedEof.into()));
                }
            }
            // As when a tar is unpacked, a later member replaces one of the same name.
            members.insert(name, bytes);
        }
        // The checksum of a compression comes last.
        io::copy(&mut archive.into_inner(), &mut io::sink()).map_err(unreadable)?;
        Ok(Self(members))
    }
}

impl Folder for Tar {
    fn names(&self) -> Vec<PathBuf> {
        self.0.keys().cloned().collect()
    }

    fn has(&self, name: &Path) -> bool {
        self.0.contains_key(name)
    }

    fn open(&mut self, name: &Path) -> Result<(Content<'_>, u64), Fault> {
        let bytes = &self.0[name];
        Ok((Box::new(&bytes[..]), bytes.len() as u64))
    }
}
