//! What the module declares to Redis as it loads.

use std::ffi::{CStr, c_int};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{mem, ptr};

use redis_module::raw;

use super::syntax::{Help, Lists};
use super::{Context, OK, bytes, c_line, call};
use crate::failure::{Result, contain_or, refused};

const VALKEY_HANDLE_ATOMIC_SLOT_MIGRATION: u32 = 1 << 5;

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

pub(super) fn accepted(status: c_int, what: &str) -> Result<()> {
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
        // as changing it, and a background load disturbs nothing outside the keys.
        let mut options = raw::REDISMODULE_OPTIONS_HANDLE_IO_ERRORS
            | raw::REDISMODULE_OPTION_NO_IMPLICIT_SIGNAL_MODIFIED
            | raw::REDISMODULE_OPTIONS_HANDLE_REPL_ASYNC_LOAD;
        // Unless every module sets it, Valkey refuses `CLUSTER MIGRATESLOTS`.
        if self.is_valkey_from([9, 0]) {
            options |= VALKEY_HANDLE_ATOMIC_SLOT_MIGRATION;
        }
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
        help: &Help,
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
        let mut lists = Lists::default();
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
                summary: help.summary.as_ptr(),
                args: lists.add(help.arguments),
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

    /// Starts or stops telling the observer the name of every command, before it runs. The observer
    /// must always be the same.
    pub(crate) fn observe_commands(&self, observer: Observer, on: bool) {
        static FILTER: AtomicPtr<raw::RedisModuleCommandFilter> = AtomicPtr::new(ptr::null_mut());
        OBSERVER.get_or_init(|| observer);
        let filter = FILTER.load(Relaxed);
        // SAFETY: the context is valid, and a filter is removed once.
        unsafe {
            if on && filter.is_null() {
                let filter = call!(RedisModule_RegisterCommandFilter(self.0, Some(observe), 0));
                FILTER.store(filter, Relaxed);
            } else if !on && !filter.is_null() {
                call!(RedisModule_UnregisterCommandFilter(self.0, filter));
                FILTER.store(ptr::null_mut(), Relaxed);
            }
        }
    }

    pub(crate) fn add_info_section(&self, writer: raw::RedisModuleInfoFunc) -> Result<()> {
        // SAFETY: the context is valid.
        let status = unsafe { call!(RedisModule_RegisterInfoFunc(self.0, writer)) };
        accepted(status, "a section of INFO")
    }
}

type Observer = fn(&[u8], &Context);

static OBSERVER: OnceLock<Observer> = OnceLock::new();

unsafe extern "C" fn observe(command: *mut raw::RedisModuleCommandFilterCtx) {
    // SAFETY: Redis holds its lock, and a command has a name. A filter gets no context, and needs
    // none to ask for the server's flags and `INFO`.
    contain_or((), || unsafe {
        let name = bytes(call!(RedisModule_CommandFilterArgGet(command, 0)));
        if let Some(observer) = OBSERVER.get() {
            observer(name, &Context(ptr::null_mut()));
        }
    });
}
