//! The settings of `GRAPH.CONFIG`, which are also the module's load arguments, and parameters of
//! Redis's own `CONFIG`.

use std::sync::{LazyLock, OnceLock};
use std::time::Duration;

use cfpq_graph::host::{self, Dialect};
use cfpq_graph::{CacheUsage, Engine, Options, Runtime};
use parking_lot::RwLock;

use super::api::{self, Context, Parameters};
use super::failure::{Result, refused};
use super::memory;
use super::reply::Reply;

/// Times are in milliseconds, and 0 is no limit.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    timeout: u64,
    timeout_default: u64,
    pub timeout_max: u64,
    cache_size: usize,
    pub async_delete: bool,
    pub thread_count: usize,
    result_limit: Option<usize>,
    pub max_queued_queries: u64,
    /// `None` follows the memory of the server.
    query_mem_capacity: Option<u64>,
    engine: Engine,
    chunk_size: usize,
    threads: usize,
    /// `None` follows the memory of the server.
    cfpq_cache_bytes: Option<u64>,
    cfpq_vectors: bool,
    pub dialect: Dialect,
    /// Empty if there is none.
    import_folder: &'static str,
    // Those of `NO_EFFECT` are only kept.
    vkey_max_entity_count: u64,
    delta_max_pending_changes: u64,
    node_creation_buffer: u64,
    cmd_info: bool,
    max_info_queries: u64,
    effects_threshold: u64,
    bolt_port: Option<usize>,
    delay_indexing: bool,
    temp_folder: &'static str,
    js_heap_size: u64,
    js_stack_size: u64,
}

static CURRENT: LazyLock<RwLock<Settings>> = LazyLock::new(|| {
    let defaults = cfpq_graph::Config::default();
    RwLock::new(Settings {
        timeout: 0,
        timeout_default: 0,
        timeout_max: 0,
        cache_size: defaults.cached_plans,
        async_delete: true,
        thread_count: defaults.threads,
        result_limit: None,
        max_queued_queries: u32::MAX.into(),
        query_mem_capacity: None,
        engine: Engine::default(),
        chunk_size: host::CHUNK_SIZE,
        threads: defaults.threads,
        cfpq_cache_bytes: None,
        cfpq_vectors: true,
        dialect: Dialect::default(),
        vkey_max_entity_count: 100_000,
        delta_max_pending_changes: 10_000,
        node_creation_buffer: 16_384,
        cmd_info: true,
        max_info_queries: 1000,
        effects_threshold: 300,
        bolt_port: None,
        delay_indexing: false,
        import_folder: "",
        temp_folder: "",
        js_heap_size: 0,
        js_stack_size: 0,
    })
});

/// They tune parts of RedisGraph or FalkorDB that have no counterpart here.
const NO_EFFECT: [&str; 11] = [
    "VKEY_MAX_ENTITY_COUNT",
    "DELTA_MAX_PENDING_CHANGES",
    "NODE_CREATION_BUFFER",
    "CMD_INFO",
    "MAX_INFO_QUERIES",
    "EFFECTS_THRESHOLD",
    "BOLT_PORT",
    "DELAY_INDEXING",
    "TEMP_FOLDER",
    "JS_HEAP_SIZE",
    "JS_STACK_SIZE",
];

/// The value of a [`Field::Capacity`] that is unset.
const AUTO: &str = "auto";

const MAX_THREADS: usize = 1024;

/// A setting's place in [`Settings`], and the values that it takes.
enum Field<'a> {
    /// From the given least value up.
    Number(&'a mut u64, u64),
    /// From 1 to the given greatest value.
    Size(&'a mut usize, usize),
    Switch(&'a mut bool),
    /// Negative is no limit.
    Limit(&'a mut Option<usize>),
    /// Bytes, with what they are while unset. Less than 0 is 0.
    Capacity(&'a mut Option<u64>, fn() -> u64),
    Engine(&'a mut Engine),
    Dialect(&'a mut Dialect),
    /// Only for a setting that is given at load, since its text is never freed.
    Text(&'a mut &'static str),
}

#[derive(Clone, Copy, PartialEq)]
enum When {
    Load,
    RunTime,
}

type Setting = (&'static str, When, fn(&mut Settings) -> Field<'_>);

/// `GRAPH.CONFIG GET *` lists this many. The rest are FalkorDB's.
const LISTED: usize = 22;

#[rustfmt::skip]
const TABLE: [Setting; 27] = {
    use {Field::*, When::*};
    const ANY: usize = u32::MAX as usize;
    [
        ("TIMEOUT",                   RunTime, |s| Number(&mut s.timeout, 0)),
        ("TIMEOUT_DEFAULT",           RunTime, |s| Number(&mut s.timeout_default, 0)),
        ("TIMEOUT_MAX",               RunTime, |s| Number(&mut s.timeout_max, 0)),
        ("CACHE_SIZE",                Load,    |s| Size(&mut s.cache_size, ANY)),
        ("ASYNC_DELETE",              RunTime, |s| Switch(&mut s.async_delete)),
        ("OMP_THREAD_COUNT",          Load,    |s| Size(&mut s.threads, MAX_THREADS)),
        ("THREAD_COUNT",              Load,    |s| Size(&mut s.thread_count, MAX_THREADS)),
        ("RESULTSET_SIZE",            RunTime, |s| Limit(&mut s.result_limit)),
        ("VKEY_MAX_ENTITY_COUNT",     RunTime, |s| Number(&mut s.vkey_max_entity_count, 0)),
        ("MAX_QUEUED_QUERIES",        RunTime, |s| Number(&mut s.max_queued_queries, 1)),
        ("QUERY_MEM_CAPACITY",        RunTime, |s| Capacity(&mut s.query_mem_capacity, memory::default_capacity)),
        ("DELTA_MAX_PENDING_CHANGES", RunTime, |s| Number(&mut s.delta_max_pending_changes, 0)),
        ("NODE_CREATION_BUFFER",      Load,    |s| Number(&mut s.node_creation_buffer, 0)),
        ("CMD_INFO",                  RunTime, |s| Switch(&mut s.cmd_info)),
        ("MAX_INFO_QUERIES",          RunTime, |s| Number(&mut s.max_info_queries, 0)),
        ("EFFECTS_THRESHOLD",         RunTime, |s| Number(&mut s.effects_threshold, 0)),
        ("CFPQ_TRAVERSE_BUF_SIZE",    RunTime, |s| Size(&mut s.chunk_size, ANY)),
        ("CFPQ_ENGINE",               RunTime, |s| Engine(&mut s.engine)),
        ("CFPQ_CACHE_BYTES",          RunTime, |s| Capacity(&mut s.cfpq_cache_bytes, memory::default_cache_capacity)),
        ("CFPQ_VECTORS",              RunTime, |s| Switch(&mut s.cfpq_vectors)),
        ("CFPQ_DIALECT",              RunTime, |s| Field::Dialect(&mut s.dialect)),
        ("IMPORT_FOLDER",             Load,    |s| Text(&mut s.import_folder)),
        ("BOLT_PORT",                 Load,    |s| Limit(&mut s.bolt_port)),
        ("DELAY_INDEXING",            RunTime, |s| Switch(&mut s.delay_indexing)),
        ("TEMP_FOLDER",               Load,    |s| Text(&mut s.temp_folder)),
        ("JS_HEAP_SIZE",              RunTime, |s| Number(&mut s.js_heap_size, 0)),
        ("JS_STACK_SIZE",             RunTime, |s| Number(&mut s.js_stack_size, 0)),
    ]
};

impl Field<'_> {
    fn set(self, text: &str) -> Option<()> {
        let number = text.parse::<i64>().ok();
        match self {
            Self::Number(field, least) => {
                *field = u64::try_from(number?).ok().filter(|&n| n >= least)?;
            }
            Self::Size(field, most) => {
                *field = usize::try_from(number?)
                    .ok()
                    .filter(|n| (1..=most).contains(n))?;
            }
            Self::Switch(field) if text.eq_ignore_ascii_case("yes") => *field = true,
            Self::Switch(field) if text.eq_ignore_ascii_case("no") => *field = false,
            Self::Switch(_) => return None,
            Self::Limit(field) => *field = usize::try_from(number?).ok(),
            Self::Capacity(field, _) if text.eq_ignore_ascii_case(AUTO) => *field = None,
            Self::Capacity(field, _) => *field = Some(number?.max(0) as u64),
            Self::Engine(field) => *field = text.parse().ok()?,
            Self::Dialect(field) => {
                let mut all = Dialect::ALL.into_iter();
                *field = all.find(|dialect| dialect.name().eq_ignore_ascii_case(text))?;
            }
            Self::Text(field) => *field = text.to_owned().leak(),
        }
        Some(())
    }

    /// The text that sets the field to what it is.
    fn text(self) -> String {
        match self {
            Self::Number(number, _) | Self::Capacity(Some(number), _) => number.to_string(),
            Self::Size(size, _) | Self::Limit(Some(size)) => size.to_string(),
            Self::Switch(true) => "yes".into(),
            Self::Switch(false) => "no".into(),
            Self::Limit(None) => "-1".into(),
            Self::Capacity(None, _) => AUTO.into(),
            Self::Engine(engine) => engine.name().into(),
            Self::Dialect(dialect) => dialect.name().into(),
            Self::Text(text) => (*text).into(),
        }
    }

    fn write(self, reply: &mut Reply) {
        match self {
            Self::Number(number, _) => reply.integer(*number as i64),
            Self::Size(size, _) => reply.integer(*size as i64),
            Self::Switch(on) => reply.integer(*on),
            Self::Limit(limit) => reply.integer(limit.map_or(-1, |limit| limit as i64)),
            Self::Capacity(bytes, unset) => reply.integer(bytes.unwrap_or_else(unset) as i64),
            Self::Engine(engine) => reply.bulk(engine.name()),
            Self::Dialect(dialect) => reply.bulk(dialect.name()),
            Self::Text(text) => reply.bulk(text),
        };
    }
}

impl Settings {
    /// The limit for a query, given its `TIMEOUT` option.
    pub(crate) fn timeout(&self, option: Option<u64>, writes: bool) -> Option<Duration> {
        let for_reads = if writes || option.is_some() {
            0
        } else {
            self.timeout
        };
        let by_rank = [
            option.unwrap_or(0),
            self.timeout_default,
            self.timeout_max,
            for_reads,
        ];
        by_rank
            .into_iter()
            .find(|&limit| limit > 0)
            .map(Duration::from_millis)
    }

    pub(crate) fn memory_capacity(&self) -> Option<usize> {
        let bytes = self
            .query_mem_capacity
            .unwrap_or_else(memory::default_capacity);
        (bytes > 0).then(|| usize::try_from(bytes).unwrap_or(usize::MAX))
    }

    pub(crate) fn has_default_capacity(&self) -> bool {
        self.query_mem_capacity.is_none()
    }

    /// Those that are for the engine. A job applies the limits on time and memory itself.
    pub(crate) fn options(&self) -> Options {
        let options = host::in_dialect(Options::new(), self.dialect).engine(self.engine);
        let options = match self.import_folder {
            "" => options,
            folder => options.import_folder(folder),
        };
        (options.chunk_size(self.chunk_size)).row_limit(self.result_limit)
    }

    /// Gives the cache its budget, which may follow the memory of the server.
    pub(crate) fn limit_cache(&self) {
        if let Some(runtime) = RUNTIME.get() {
            runtime.set_cache_limit(self.cache_capacity());
        }
    }

    fn cache_capacity(&self) -> usize {
        let bytes = self
            .cfpq_cache_bytes
            .unwrap_or_else(memory::default_cache_capacity);
        usize::try_from(bytes).unwrap_or(usize::MAX)
    }

    fn assign(&mut self, (name, _, field): Setting, value: &[u8]) -> Result<()> {
        let value = String::from_utf8_lossy(value);
        let accepted = field(self).set(&value);
        accepted.ok_or_else(|| refused(format!("Failed to set config value {name} to {value}")))
    }

    /// Checks the rules between the timeouts, after the named settings have changed.
    fn check(&self, changed: &[&str]) -> Result<()> {
        if changed.contains(&"TIMEOUT") && (self.timeout_default > 0 || self.timeout_max > 0) {
            return Err(refused(
                "The TIMEOUT configuration parameter is deprecated. \
                 Please set TIMEOUT_MAX and TIMEOUT_DEFAULT instead",
            ));
        }
        if self.timeout_max == 0 || self.timeout_default <= self.timeout_max {
            return Ok(());
        }
        Err(refused(if changed.contains(&"TIMEOUT_DEFAULT") {
            "TIMEOUT_DEFAULT configuration parameter cannot be set to a value higher than TIMEOUT_MAX"
        } else {
            "TIMEOUT_MAX configuration parameter cannot be set to a value lower than TIMEOUT_DEFAULT"
        }))
    }
}

static RUNTIME: OnceLock<Runtime> = OnceLock::new();

/// What all graphs share. The first call fixes the settings that are given only at load.
pub(crate) fn runtime() -> &'static Runtime {
    RUNTIME.get_or_init(|| {
        let (settings, mut config) = (current(), cfpq_graph::Config::default());
        config.threads = settings.threads;
        config.cache_limit = settings.cache_capacity();
        config.cached_plans = settings.cache_size;
        Runtime::new(config)
    })
}

/// It takes no lock.
pub(crate) fn cache_usage() -> CacheUsage {
    RUNTIME.get().map(Runtime::cache_usage).unwrap_or_default()
}

pub(crate) fn current() -> Settings {
    *CURRENT.read()
}

fn find(name: &[u8]) -> Result<Setting> {
    let mut settings = TABLE.into_iter();
    let setting = settings.find(|setting| name.eq_ignore_ascii_case(setting.0.as_bytes()));
    setting.ok_or_else(|| refused("Unknown configuration field"))
}

/// The reply to `GRAPH.CONFIG GET`.
pub(crate) fn get(name: &[u8]) -> Result<Reply> {
    let mut reply = Reply::default();
    let chosen = if name == b"*" {
        reply.array(LISTED);
        &TABLE[..LISTED]
    } else {
        &[find(name)?]
    };
    for (name, _, field) in chosen {
        field(&mut current()).write(reply.array(2).bulk(name));
    }
    Ok(reply)
}

/// Applies all the pairs of a name and a value, or none.
pub(crate) fn set(pairs: &[&[u8]]) -> Result<()> {
    change(pairs, When::RunTime)
}

/// Takes the load arguments, and then the `graph.` lines of the server's configuration.
pub(crate) fn load(context: &Context, arguments: &[&[u8]]) -> Result<()> {
    change(arguments, When::Load).map_err(|failure| {
        let arguments = arguments.join(&b' ');
        refused(format!(
            "{failure}, in: {}",
            String::from_utf8_lossy(&arguments)
        ))
    })?;
    // The arguments are the defaults, so `CONFIG REWRITE` writes only what has changed since.
    for (name, when, _) in TABLE {
        context.add_parameter::<Config>(name, &Config::get(name)?, when == When::Load)?;
    }
    context.load_parameters()?;
    Config::check()
}

/// The settings as Redis's own `CONFIG` sees them.
struct Config;

impl Parameters for Config {
    fn get(name: &str) -> Result<String> {
        let (_, _, field) = find(name.as_bytes())?;
        Ok(field(&mut current()).text())
    }

    fn set(name: &str, value: &[u8]) -> Result<()> {
        if Self::get(name)?.as_bytes() != value {
            let mut settings = current();
            settings.assign(find(name.as_bytes())?, value)?;
            adopt(settings, &[name]);
        }
        Ok(())
    }

    fn check() -> Result<()> {
        current().check(&[])
    }
}

fn change(words: &[&[u8]], now: When) -> Result<()> {
    let (pairs, []) = words.as_chunks() else {
        return Err(refused("Settings come in pairs of a name and a value"));
    };
    let mut settings = current();
    let mut changed = Vec::new();
    for [name, value] in pairs {
        let setting @ (name, when, _) = find(name)?;
        if (when, now) == (When::Load, When::RunTime) {
            return Err(refused(
                "This configuration parameter cannot be set at run-time",
            ));
        }
        settings.assign(setting, value)?;
        changed.push(name);
    }
    settings.check(&changed)?;
    adopt(settings, &changed);
    Ok(())
}

fn adopt(settings: Settings, changed: &[&str]) {
    for name in changed.iter().filter(|name| NO_EFFECT.contains(name)) {
        api::warn(&format!("The setting {name} has no effect in this module"));
    }
    *CURRENT.write() = settings;
    host::allow_vectors(settings.cfpq_vectors);
    settings.limit_cache();
}
