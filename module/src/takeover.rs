//! Taking over what RedisGraph or FalkorDB has stored, as Redis loads it.
//!
//! Redis wants a value for each key at once. So a graph's key gets an empty slot, which is filled
//! when the last part has been read, and a virtual key gets a token, and is deleted when the load
//! ends. No client sees either state: it waits for the load, or is served from the old data.

use std::ffi::{c_int, c_void};
use std::sync::Arc;
use std::{mem, process};

use cfpq_store::error::{Error, Result as Read};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use parking_lot::Mutex;
use redis_module::raw;

use super::api::{self, Context, call};
use super::failure::{Result, refused};
use super::redisgraph::{ENCODINGS, Loader, Stream, Whole};
use super::restore::LoadedString;
use super::slot::Slot;

/// There is one from the start of a load to its end. It is taken out while a key is read, since
/// Redis may serve a client's `RESTORE` in the midst of that.
static LOADER: Mutex<Option<Loader<Arc<Slot>>>> = Mutex::new(None);

/// The names of those that the load has brought so far.
static VIRTUAL_KEYS: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());

/// The stream that Redis has passed to a callback.
pub(crate) struct Rdb(*mut raw::RedisModuleIO);

impl Rdb {
    /// # Safety
    ///
    /// The stream must be valid while the result lives.
    pub(crate) unsafe fn new(rdb: *mut raw::RedisModuleIO) -> Self {
        Self(rdb)
    }

    /// A call that fails gives zero, so only a zero needs the question.
    #[inline]
    fn checked<T: Default + PartialEq>(&self, number: T) -> Read<T> {
        // SAFETY: the stream is valid.
        if number == T::default() && unsafe { call!(RedisModule_IsIOError(self.0)) } != 0 {
            return Err(misplaced());
        }
        Ok(number)
    }
}

#[cold]
fn misplaced() -> Error {
    Error::Corrupt("it ends too early, or has an item out of place".into())
}

impl Stream for Rdb {
    #[inline]
    fn unsigned(&mut self) -> Read<u64> {
        // SAFETY: the stream is valid.
        self.checked(unsafe { call!(RedisModule_LoadUnsigned(self.0)) })
    }

    fn signed(&mut self) -> Read<i64> {
        // SAFETY: the stream is valid.
        self.checked(unsafe { call!(RedisModule_LoadSigned(self.0)) })
    }

    fn double(&mut self) -> Read<f64> {
        // SAFETY: the stream is valid.
        self.checked(unsafe { call!(RedisModule_LoadDouble(self.0)) })
    }

    fn float(&mut self) -> Read<f32> {
        // SAFETY: the stream is valid.
        self.checked(unsafe { call!(RedisModule_LoadFloat(self.0)) })
    }

    fn bytes(&mut self) -> Read<impl AsRef<[u8]>> {
        // SAFETY: the stream is valid.
        let string = unsafe { LoadedString::read(self.0) };
        string.ok().flatten().ok_or_else(misplaced)
    }
}

fn check_encoding(encoding: c_int) -> Result<()> {
    if ENCODINGS.contains(&encoding) {
        return Ok(());
    }
    let (writer, remedy) = match encoding < *ENCODINGS.start() {
        true => (
            "RedisGraph 2.2.0 or older",
            "Save it again with a later RedisGraph",
        ),
        false => (
            "a FalkorDB later than 4.8",
            "Start that server, and move its graphs with `cfpq copy`",
        ),
    };
    Err(refused(format!(
        "it was written by {writer}, whose format this module does not read \
         (encoding version {encoding}). {remedy}"
    )))
}

/// Reads the value of a graph's own key.
pub(crate) fn load_graph(rdb: Rdb, encoding: c_int, context: &Context) -> Result<Arc<Slot>> {
    let slot = Slot::new(Graph::default());
    load_part(rdb, encoding, Some(slot.clone()), context)?;
    Ok(slot)
}

/// Reads the value of a virtual key, and gives a token that points at nothing.
pub(crate) fn load_virtual(rdb: Rdb, encoding: c_int, context: &Context) -> Result<*mut c_void> {
    // SAFETY: the stream is valid, and so is the name of its key, if it has one.
    let name = unsafe {
        call!(RedisModule_GetKeyNameFromIO(rdb.0))
            .as_ref()
            .map(|name| api::bytes(name).to_vec())
    };
    load_part(rdb, encoding, None, context)?;
    VIRTUAL_KEYS.lock().extend(name);
    Ok(std::ptr::dangling_mut::<u64>().cast())
}

fn load_part(
    mut rdb: Rdb,
    encoding: c_int,
    slot: Option<Arc<Slot>>,
    context: &Context,
) -> Result<()> {
    check_encoding(encoding)?;
    let (mut of_file, mut own) = (LOADER.lock().take(), Loader::new());
    let loader = of_file.as_mut().unwrap_or(&mut own);
    let read = loader.read(&mut rdb, encoding, slot, &Guard::unlimited());
    *LOADER.lock() = of_file;
    if let Some(Whole { graph, key, notes }) = read? {
        notes
            .iter()
            .for_each(|note| api::warn(&format!("Loaded with a change: {note}")));
        key.publish(graph, context);
    }
    // Outside a load, no further part can follow.
    Ok(own.check_whole()?)
}

/// Reads the field that stands before all keys of a file, or the one after them.
pub(crate) fn load_auxiliary(mut rdb: Rdb, encoding: c_int, is_after_keys: bool) -> Result<()> {
    check_encoding(encoding)?;
    rdb.unsigned()?;
    match &*LOADER.lock() {
        Some(loader) if is_after_keys => Ok(loader.check_whole()?),
        _ => Ok(()),
    }
}

pub(crate) fn begin() {
    *LOADER.lock() = Some(Loader::new());
}

/// Drops the parts that are left. Returns the names of the virtual keys to delete.
pub(crate) fn end(has_succeeded: bool) -> Vec<Vec<u8>> {
    let loader = LOADER.lock().take().filter(|_| has_succeeded);
    // A file with no field after its keys gets this far. Redis too exits on a damaged file.
    if let Some(Err(cause)) = loader.map(|loader| loader.check_whole()) {
        api::warn(&format!("Cannot load the file: {cause}"));
        process::exit(1);
    }
    mem::take(&mut VIRTUAL_KEYS.lock())
}
