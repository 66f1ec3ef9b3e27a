//! The calls into Redis that need no context, and so can be made from anywhere.

use std::ffi::CString;
use std::ptr;

/// Calls a function that every Redis from 7.0 on has. Older servers are refused at load.
macro_rules! call {
    ($function:ident($($argument:expr),* $(,)?)) => {
        redis_module::raw::$function.expect(stringify!($function))($($argument),*)
    };
}
pub(super) use call;

/// Text as one line that C can take.
pub(super) fn c_line(text: &str) -> CString {
    CString::new(text.replace(['\0', '\r', '\n'], " ")).unwrap_or_default()
}

/// Writes to the server's log. Any thread may call it.
pub(super) fn warn(message: &str) {
    let line = c_line(&format!("<graph> {message}"));
    let (level, format) = (c"warning".as_ptr(), c"%s".as_ptr());
    // SAFETY: the format takes the one string that follows it, and the context is optional.
    unsafe {
        call!(RedisModule_Log(
            ptr::null_mut(),
            level,
            format,
            line.as_ptr()
        ))
    }
}
