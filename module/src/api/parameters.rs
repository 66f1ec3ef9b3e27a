//! Parameters of Redis's `CONFIG`, whose names it starts with `graph.`.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr;

use redis_module::raw;

use super::register::accepted;
use super::{Context, ERR, OK, RedisString, bytes, c_line, call};
use crate::failure::{Result, contain};

/// The keeper of the values. Names are in capitals here, and in small letters in Redis.
pub(crate) trait Parameters {
    fn get(name: &str) -> Result<String>;

    fn set(name: &str, value: &[u8]) -> Result<()>;

    /// `CONFIG SET` calls it after all its changes, and undoes them if anything fails.
    fn check() -> Result<()>;
}

impl Context {
    pub(crate) fn add_parameter<P: Parameters>(
        &self,
        name: &str,
        default: &str,
        is_fixed: bool,
    ) -> Result<()> {
        // Redis keeps both pointers.
        let [c_name, default] = [name.to_ascii_lowercase(), default.into()]
            .map(|text| c_line(&text).into_raw().cast_const());
        let flags = if is_fixed {
            raw::REDISMODULE_CONFIG_IMMUTABLE
        } else {
            0
        };
        // SAFETY: the texts are never freed, and the callbacks take the name as their data.
        let status = unsafe {
            call!(RedisModule_RegisterStringConfig(
                self.0,
                c_name,
                default,
                flags,
                Some(get::<P>),
                Some(set::<P>),
                Some(apply::<P>),
                c_name.cast_mut().cast()
            ))
        };
        accepted(status, name)
    }

    /// Sets each parameter from the server's configuration, or else to its default.
    pub(crate) fn load_parameters(&self) -> Result<()> {
        // SAFETY: the context is valid.
        let status = unsafe { call!(RedisModule_LoadConfigs(self.0)) };
        accepted(status, "a graph parameter of its configuration")
    }
}

/// # Safety
///
/// The data must be what `add_parameter` gave Redis.
unsafe fn name_of(data: *mut c_void) -> String {
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(data.cast()) }
        .to_string_lossy()
        .to_ascii_uppercase()
}

unsafe extern "C" fn get<P: Parameters>(
    _: *const c_char,
    data: *mut c_void,
) -> *mut raw::RedisModuleString {
    thread_local! {
        /// Redis copies the value at once, and leaves it to the module to free.
        static LAST: RefCell<Option<RedisString>> = const { RefCell::new(None) };
    }
    // SAFETY: Redis passes the parameter's data.
    let Ok(value) = contain(|| P::get(&unsafe { name_of(data) })) else {
        return ptr::null_mut();
    };
    LAST.with_borrow_mut(|last| last.insert(RedisString::new(value.as_bytes())).0)
}

unsafe extern "C" fn set<P: Parameters>(
    _: *const c_char,
    value: *mut raw::RedisModuleString,
    data: *mut c_void,
    error: *mut *mut raw::RedisModuleString,
) -> c_int {
    // SAFETY: Redis passes the parameter's data, a live string, and a place for an error.
    unsafe { report(error, || P::set(&name_of(data), bytes(value))) }
}

unsafe extern "C" fn apply<P: Parameters>(
    _: *mut raw::RedisModuleCtx,
    _: *mut c_void,
    error: *mut *mut raw::RedisModuleString,
) -> c_int {
    // SAFETY: Redis passes a place for an error.
    unsafe { report(error, P::check) }
}

/// # Safety
///
/// `error` must be a place for a string, which Redis will free.
unsafe fn report(
    error: *mut *mut raw::RedisModuleString,
    work: impl FnOnce() -> Result<()>,
) -> c_int {
    let Err(failure) = contain(work) else {
        return OK;
    };
    let text = RedisString::new(c_line(&failure.to_string()).as_bytes());
    // SAFETY: the caller's promise.
    unsafe { error.write(std::mem::ManuallyDrop::new(text).0) };
    ERR
}
