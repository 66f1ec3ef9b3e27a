//! What the module declares to Redis as it loads.

use std::ffi::{CStr, c_int};
use std::mem;

use redis_module::raw;

use super::{Context, OK, c_line, call};
use crate::failure::{Result, refused};

/// What a command does with the key at a position. Cluster routing and ACLs go by this.
#[derive(Clone, Copy)]
pub(crate) enum KeyUse {
    Read(c_int),
    Write(c_int),
}

impl KeyUse {
    fn position(self) -> c_int {
        let (Self::Read(position) | Self::Write(position)) = self;
        position
    }

    fn specification(self) -> raw::RedisModuleCommandKeySpec {
        // SAFETY: it is a C structure in which zero means that a field is left out.
        let mut key: raw::RedisModuleCommandKeySpec = unsafe { mem::zeroed() };
        let access = match self {
            Self::Read(_) => raw::REDISMODULE_CMD_KEY_RO,
            Self::Write(_) => raw::REDISMODULE_CMD_KEY_RW | raw::REDISMODULE_CMD_KEY_UPDATE,
        };
        key.flags = (access | raw::REDISMODULE_CMD_KEY_ACCESS).into();
        key.begin_search_type = raw::RedisModuleKeySpecBeginSearchType_REDISMODULE_KSPEC_BS_INDEX;
        key.bs.index.pos = self.position();
        key.find_keys_type = raw::RedisModuleKeySpecFindKeysType_REDISMODULE_KSPEC_FK_RANGE;
        key.fk.range.keystep = 1;
        key
    }
}

fn accepted(status: c_int, what: &str) -> Result<()> {
    match status {
        OK => Ok(()),
        _ => Err(refused(format!("Redis refused {what}"))),
    }
}

impl Context {
    pub(crate) fn set_up_module(&self) -> Result<()> {
        // SAFETY: the API has been initialised, and is not written again.
        let new_in_redis_7 = unsafe { raw::RedisModule_SetCommandInfo };
        new_in_redis_7.ok_or_else(|| refused("it needs Redis 7.0 or later"))?;
        // A short payload must fail to load and not kill the server, opening a key must not count
        // as changing it, and there is no state outside the keys for a background load to disturb.
        let options = raw::REDISMODULE_OPTIONS_HANDLE_IO_ERRORS
            | raw::REDISMODULE_OPTION_NO_IMPLICIT_SIGNAL_MODIFIED
            | raw::REDISMODULE_OPTIONS_HANDLE_REPL_ASYNC_LOAD;
        // SAFETY: the context is valid.
        unsafe { call!(RedisModule_SetModuleOptions(self.0, options as c_int)) };
        Ok(())
    }

    pub(crate) fn add_command(
        &self,
        name: &str,
        handler: raw::RedisModuleCmdFunc,
        flags: &CStr,
        keys: &[KeyUse],
    ) -> Result<()> {
        let c_name = c_line(name);
        let (c_name, c_flags) = (c_name.as_ptr(), flags.as_ptr());
        let [first, last] = [keys.first(), keys.last()].map(|key| key.map_or(0, |k| k.position()));
        let step = c_int::from(!keys.is_empty());
        let version = raw::RedisModuleCommandInfoVersion {
            version: 1,
            sizeof_historyentry: size_of::<raw::RedisModuleCommandHistoryEntry>(),
            sizeof_keyspec: size_of::<raw::RedisModuleCommandKeySpec>(),
            sizeof_arg: size_of::<raw::RedisModuleCommandArg>(),
        };
        let mut keys: Vec<_> = keys.iter().map(|key| key.specification()).collect();
        let category = if flags == c"readonly" {
            c"read"
        } else {
            c"write"
        };
        // SAFETY: zero leaves a field of these C structures out, and a zeroed key ends their list.
        // Redis copies all that it is given. Categories are set only where it has the function.
        unsafe {
            let status = call!(RedisModule_CreateCommand(
                self.0, c_name, handler, c_flags, first, last, step
            ));
            accepted(status, name)?;
            keys.push(mem::zeroed());
            let info = raw::RedisModuleCommandInfo {
                version: &version,
                key_specs: keys.as_mut_ptr(),
                ..mem::zeroed()
            };
            let command = call!(RedisModule_GetCommand(self.0, c_name));
            accepted(call!(RedisModule_SetCommandInfo(command, &info)), name)?;
            match raw::RedisModule_SetCommandACLCategories {
                Some(set_categories) => accepted(set_categories(command, category.as_ptr()), name),
                None => Ok(()),
            }
        }
    }

    pub(crate) fn add_type(
        &self,
        name: &CStr,
        encoding: c_int,
        mut methods: raw::RedisModuleTypeMethods,
    ) -> Result<*mut raw::RedisModuleType> {
        let name = name.as_ptr();
        // SAFETY: Redis copies the name and the methods.
        let id = unsafe {
            call!(RedisModule_CreateDataType(
                self.0,
                name,
                encoding,
                &mut methods
            ))
        };
        if id.is_null() {
            return Err(refused("another module has the type of graphs"));
        }
        Ok(id)
    }

    pub(crate) fn subscribe(
        &self,
        event: u64,
        handler: raw::RedisModuleEventCallback,
    ) -> Result<()> {
        let event = raw::RedisModuleEvent {
            id: event,
            dataver: 1,
        };
        // SAFETY: the context is valid.
        let status = unsafe { call!(RedisModule_SubscribeToServerEvent(self.0, event, handler)) };
        accepted(status, "a subscription to its events")
    }

    pub(crate) fn add_info_section(&self, writer: raw::RedisModuleInfoFunc) -> Result<()> {
        // SAFETY: the context is valid.
        let status = unsafe { call!(RedisModule_RegisterInfoFunc(self.0, writer)) };
        accepted(status, "a section of INFO")
    }
}
