//! Who a client is, and what its ACL user may do.

use std::io;

use redis_module::raw;

use super::{Context, OK, RedisString, call};

/// Commands with which a user could give itself any right.
const STAND_INS: [&str; 2] = ["ACL SETUSER name", "MODULE LOAD path"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ClientId(pub(super) u64);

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

    /// Whether the caller's user may run a command of Redis, given as its words.
    ///
    /// Redis cannot tell that of a command which `rename-command` has renamed or removed. The first
    /// of the [`STAND_INS`] that the server has then decides. With none, or no user, it is no.
    pub(crate) fn may_run(&self, command: &str) -> bool {
        let Some(name) = self.user() else {
            return false;
        };
        let mut commands = [command].into_iter().chain(STAND_INS);
        commands.find_map(|command| permits(&name, command)) == Some(true)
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

/// Gives nothing if the server has no command of that name.
fn permits(user: &RedisString, command: &str) -> Option<bool> {
    let words = command.split(' ').map(str::as_bytes).map(RedisString::new);
    let words: Vec<_> = words.collect();
    let mut pointers: Vec<_> = words.iter().map(|word| word.0).collect();
    let (start, count) = (pointers.as_mut_ptr(), pointers.len() as i32);
    // SAFETY: the strings outlive the calls, and the user is freed once, after its only use.
    unsafe {
        let user = call!(RedisModule_GetModuleUserFromUserName(user.0));
        if user.is_null() {
            return Some(false);
        }
        let allowed = call!(RedisModule_ACLCheckCommandPermissions(user, start, count)) == OK;
        let is_known = allowed || io::Error::last_os_error().kind() != io::ErrorKind::NotFound;
        call!(RedisModule_FreeModuleUser(user));
        is_known.then_some(allowed)
    }
}

fn owned(string: *mut raw::RedisModuleString) -> Option<RedisString> {
    (!string.is_null()).then(|| RedisString(string))
}
