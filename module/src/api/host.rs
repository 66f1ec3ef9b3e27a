//! Which server the module is in, and what `INFO` says of it.

use std::ffi::CStr;
use std::ptr;
use std::sync::OnceLock;

use redis_module::raw;

use super::{Context, call};

/// Valkey 9.1 keeps the open arrays of a reply to a script in a table of 256, and overruns it.
const VALKEY_SCRIPT_REPLY_DEPTH: usize = 250;

/// One section of `INFO`, as it was when it was asked for.
pub(crate) struct Info(*mut raw::RedisModuleServerInfoData);

impl Info {
    pub(crate) fn text(&self, field: &CStr) -> Option<&str> {
        // SAFETY: the text is null, or lives as long as the data.
        unsafe {
            let text = call!(RedisModule_ServerInfoGetFieldC(self.0, field.as_ptr()));
            (!text.is_null()).then(|| CStr::from_ptr(text).to_str().ok())?
        }
    }

    /// 0 if there is no number of that name.
    pub(crate) fn number(&self, field: &CStr) -> u64 {
        self.text(field)
            .and_then(|text| text.parse().ok())
            .unwrap_or(0)
    }
}

impl Drop for Info {
    fn drop(&mut self) {
        // SAFETY: the data is ours alone, and belongs to no context.
        unsafe { call!(RedisModule_FreeServerInfo(ptr::null_mut(), self.0)) }
    }
}

impl Context {
    pub(crate) fn info(&self, section: &CStr) -> Info {
        // SAFETY: the lock is held.
        Info(unsafe { call!(RedisModule_GetServerInfo(ptr::null_mut(), section.as_ptr())) })
    }

    /// Whether the server is Valkey, of this major and minor version or a later one.
    pub(super) fn is_valkey_from(&self, least: [u32; 2]) -> bool {
        static VERSION: OnceLock<Option<[u32; 2]>> = OnceLock::new();
        let version = VERSION.get_or_init(|| {
            let info = self.info(c"server");
            let mut parts = info.text(c"valkey_version")?.split('.');
            Some([parts.next()?.parse().ok()?, parts.next()?.parse().ok()?])
        });
        *version >= Some(least)
    }

    /// How deep the arrays of a reply may nest, if more would harm the server. That is so only
    /// where the server itself reads the reply, for a script or for another module.
    pub(crate) fn max_reply_depth(&self) -> Option<usize> {
        let is_for_the_server = || {
            self.has_any(raw::REDISMODULE_CTX_FLAGS_LUA)
                || self.has_any(raw::REDISMODULE_CTX_FLAGS_DENY_BLOCKING)
                    && !self.has_any(raw::REDISMODULE_CTX_FLAGS_MULTI)
        };
        (self.is_valkey_from([9, 1]) && is_for_the_server()).then_some(VALKEY_SCRIPT_REPLY_DEPTH)
    }
}
