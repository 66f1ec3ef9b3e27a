//! Who a client is, and what its ACL user may do.

use std::io;

use redis_module::raw;

use super::{Context, OK, RedisString, call};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ClientId(u64);

impl ClientId {
    /// The client that Redis makes up to replay the AOF.
    pub(crate) const AOF: Self = Self(u64::MAX);
}

impl Context {
    pub(crate) fn client(&self) -> ClientId {
        // SAFETY: the context is valid.
        ClientId(unsafe { call!(RedisModule_GetClientId(self.0)) })
    }

    /// Whether a client is connected as the same user as the caller.
    pub(crate) fn shares_user_with(&self, client: ClientId) -> bool {
        let users = self.user().zip(self.user_of(client));
        users.is_some_and(|(caller, other)| caller.bytes() == other.bytes())
    }

    /// Whether the caller's user may run a command of Redis, given as its words. A command that
    /// the server has renamed is denied to nobody, and neither is a caller without a user.
    pub(crate) fn may_run(&self, command: &str) -> bool {
        let Some(name) = self.user() else {
            return true;
        };
        let words = command.split(' ').map(str::as_bytes).map(RedisString::new);
        let words: Vec<_> = words.collect();
        let mut pointers: Vec<_> = words.iter().map(|word| word.0).collect();
        let (start, count) = (pointers.as_mut_ptr(), pointers.len() as i32);
        // SAFETY: the strings outlive the calls, and the user is freed once, after its only use.
        unsafe {
            let user = call!(RedisModule_GetModuleUserFromUserName(name.0));
            if user.is_null() {
                return false;
            }
            let allowed = call!(RedisModule_ACLCheckCommandPermissions(user, start, count)) == OK
                || io::Error::last_os_error().kind() == io::ErrorKind::NotFound;
            call!(RedisModule_FreeModuleUser(user));
            allowed
        }
    }

    fn user(&self) -> Option<RedisString> {
        if !self.has_any(raw::REDISMODULE_CTX_FLAGS_LUA) {
            return self.user_of(self.client());
        }
        // A script's client is in no list of clients, but acts as the user who called it.
        // SAFETY: the context is valid.
        owned(unsafe { call!(RedisModule_GetCurrentUserName(self.0)) })
    }

    fn user_of(&self, client: ClientId) -> Option<RedisString> {
        // SAFETY: the context is valid.
        owned(unsafe { call!(RedisModule_GetClientUserNameById(self.0, client.0)) })
    }
}

fn owned(string: *mut raw::RedisModuleString) -> Option<RedisString> {
    (!string.is_null()).then(|| RedisString(string))
}
