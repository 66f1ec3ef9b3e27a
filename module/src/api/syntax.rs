//! A command's arguments, as `COMMAND DOCS` gives them and redis-cli hints at them.

use std::ffi::{CStr, c_int};
use std::{mem, ptr};

use redis_module::raw;

pub(crate) struct Help {
    pub summary: &'static CStr,
    pub arguments: &'static [Argument],
}

#[derive(Clone, Copy)]
pub(crate) struct Argument {
    name: &'static CStr,
    kind: raw::RedisModuleCommandArgType,
    /// Which of the command's keys it is, or -1.
    key: c_int,
    token: Option<&'static CStr>,
    flags: u32,
    parts: &'static [Argument],
}

impl Argument {
    pub(crate) const fn text(name: &'static CStr) -> Self {
        Self {
            name,
            kind: raw::RedisModuleCommandArgType_REDISMODULE_ARG_TYPE_STRING,
            key: -1,
            token: None,
            flags: 0,
            parts: &[],
        }
    }

    pub(crate) const fn integer(name: &'static CStr) -> Self {
        let kind = raw::RedisModuleCommandArgType_REDISMODULE_ARG_TYPE_INTEGER;
        Self {
            kind,
            ..Self::text(name)
        }
    }

    pub(crate) const fn key(name: &'static CStr, key: c_int) -> Self {
        let kind = raw::RedisModuleCommandArgType_REDISMODULE_ARG_TYPE_KEY;
        Self {
            kind,
            key,
            ..Self::text(name)
        }
    }

    pub(crate) const fn word(token: &'static CStr) -> Self {
        let kind = raw::RedisModuleCommandArgType_REDISMODULE_ARG_TYPE_PURE_TOKEN;
        Self {
            kind,
            ..Self::text(token)
        }
        .after(token)
    }

    pub(crate) const fn one_of(name: &'static CStr, parts: &'static [Self]) -> Self {
        let kind = raw::RedisModuleCommandArgType_REDISMODULE_ARG_TYPE_ONEOF;
        Self {
            kind,
            parts,
            ..Self::text(name)
        }
    }

    pub(crate) const fn block(name: &'static CStr, parts: &'static [Self]) -> Self {
        let kind = raw::RedisModuleCommandArgType_REDISMODULE_ARG_TYPE_BLOCK;
        Self {
            kind,
            parts,
            ..Self::text(name)
        }
    }

    pub(crate) const fn after(mut self, token: &'static CStr) -> Self {
        self.token = Some(token);
        self
    }

    pub(crate) const fn optional(mut self) -> Self {
        self.flags |= raw::REDISMODULE_CMD_ARG_OPTIONAL;
        self
    }

    pub(crate) const fn repeated(mut self) -> Self {
        self.flags |= raw::REDISMODULE_CMD_ARG_MULTIPLE;
        self
    }
}

/// Arguments in Redis's form. It owns the lists that they point at.
#[derive(Default)]
pub(super) struct Lists(Vec<Vec<raw::RedisModuleCommandArg>>);

impl Lists {
    /// The list lives as long as `self`, and is null if it is empty.
    pub(super) fn add(&mut self, arguments: &[Argument]) -> *mut raw::RedisModuleCommandArg {
        if arguments.is_empty() {
            return ptr::null_mut();
        }
        // SAFETY: it is a C structure in which zero leaves a field out. All zeros end a list.
        let end: raw::RedisModuleCommandArg = unsafe { mem::zeroed() };
        let convert = |argument: &Argument| raw::RedisModuleCommandArg {
            name: argument.name.as_ptr(),
            type_: argument.kind,
            key_spec_index: argument.key,
            token: argument.token.map_or(ptr::null(), CStr::as_ptr),
            flags: argument.flags as c_int,
            subargs: self.add(argument.parts),
            ..end
        };
        let mut list: Vec<_> = arguments.iter().map(convert).chain([end]).collect();
        let start = list.as_mut_ptr();
        self.0.push(list);
        start
    }
}
