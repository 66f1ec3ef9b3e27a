//! A connection that follows a cluster's redirections.
//!
//! Every command of this client is about one slot, so it needs no map of the cluster: it moves to
//! whichever node it is told has the key.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{env, mem, thread};

use redis::{Arg, Cmd, ConnectionAddr, ConnectionInfo, FromRedisValue, IntoConnectionInfo, Value};
use rustls::ClientConfig;

use super::ConnectionOptions;
use super::link::{Link, Patience};
use super::resp::Reply;
use crate::error::{Error, Result};
use crate::terminal;

/// How much longer than `--timeout` a server gets, so that it can report the timeout itself.
const GRACE: Duration = Duration::from_secs(2);
const MAX_REDIRECTIONS: usize = 16;
/// Without `--timeout`, how long a slot may take to move while a command waits for it.
const MOVE_TIMEOUT: Duration = Duration::from_secs(60);
const RETRY_PAUSE: Duration = Duration::from_millis(100);

pub struct Connection {
    info: ConnectionInfo,
    tls: Option<Arc<ClientConfig>>,
    /// Absent after a failure, until the next command.
    link: Option<Link>,
    timeout: Option<Duration>,
    /// Whether this node is to answer reads even if it is a replica in a cluster.
    reads_here: bool,
    sent_readonly: bool,
    /// Whether the present link watches a key. A new link does not.
    is_watching: bool,
    interruption: Arc<AtomicBool>,
}

impl Connection {
    /// The server is not contacted before the first command.
    pub fn open(url: &str, options: &ConnectionOptions) -> Result<Self> {
        let mut info: ConnectionInfo = url.into_connection_info().map_err(Error::Url)?;
        // As for redis-cli, so that a password need not show in the list of processes.
        info.redis.password = info.redis.password.or(env::var("REDISCLI_AUTH").ok());
        let tls = match info.addr {
            ConnectionAddr::TcpTls { insecure: true, .. } => {
                let message = "#insecure is not supported: name the authority with --cacert";
                return Err(Error::Usage(message.into()));
            }
            ConnectionAddr::TcpTls { .. } => Some(Arc::new(options.tls()?)),
            _ => None,
        };
        Ok(Self {
            info,
            tls,
            link: None,
            timeout: options.timeout,
            reads_here: false,
            sent_readonly: false,
            is_watching: false,
            interruption: Arc::default(),
        })
    }

    /// Lets a replica in a cluster answer reads, until a command has to go elsewhere. So a read
    /// after a write sees that write.
    pub fn reading_from_replica(mut self) -> Self {
        self.reads_here = true;
        self
    }

    pub fn address(&self) -> String {
        self.info.addr.to_string()
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    pub fn get<T: FromRedisValue>(&mut self, command: &Cmd) -> Result<T> {
        T::from_owned_redis_value(self.call(command)?).map_err(|_| Error::Reply("another type"))
    }

    /// Nothing if the command is [denied](Error::Denied).
    pub fn get_if_allowed<T: FromRedisValue>(&mut self, command: &Cmd) -> Result<Option<T>> {
        match self.get(command) {
            Err(Error::Denied(_)) => Ok(None),
            reply => reply.map(Some),
        }
    }

    pub fn call(&mut self, command: &Cmd) -> Result<Value> {
        self.call_unless(command, &|| false)
    }

    /// On Ctrl-C, closes the connection, which cancels a query that only reads.
    pub fn call_until_interrupted(&mut self, command: &Cmd) -> Result<Value> {
        let flag = self.interruption.clone();
        self.call_unless(command, &|| terminal::interrupted() || flag.load(Relaxed))
    }

    /// Once the flag is set, it counts as Ctrl-C does.
    pub fn interrupt_on(&mut self, flag: Arc<AtomicBool>) {
        self.interruption = flag;
    }

    /// Starts to watch a key for [`Self::call_if_unchanged`]. False if the user is not allowed that.
    pub(super) fn watch(&mut self, key: &str) -> Result<bool> {
        for command in [
            &redis::cmd("MULTI"),
            &redis::cmd("EXEC"),
            redis::cmd("WATCH").arg(key),
        ] {
            match self.call(command) {
                Err(Error::Denied(_)) => {}
                Err(Error::Refused(line)) if line.starts_with("EXECABORT") => {}
                outcome => {
                    outcome?;
                    continue;
                }
            }
            // It may be inside `MULTI` still.
            self.link = None;
            return Ok(false);
        }
        self.is_watching = true;
        Ok(true)
    }

    /// Runs the commands as one step. False, with none run, if the watched key may have changed.
    pub(super) fn call_if_unchanged(&mut self, commands: &[Cmd]) -> Result<bool> {
        if !mem::take(&mut self.is_watching) || self.link.is_none() {
            return Ok(false);
        }
        let (multi, exec) = (redis::cmd("MULTI"), redis::cmd("EXEC"));
        let mut last = Value::Nil;
        // A redirection is not followed, as it would leave the watch behind.
        for command in [&multi].into_iter().chain(commands).chain([&exec]) {
            last = self.exchange(command, &|| false)?.map_err(|line| {
                self.link = None;
                refusal(command, line)
            })?;
        }
        Ok(last != Value::Nil)
    }

    fn call_unless(&mut self, command: &Cmd, stop: &dyn Fn() -> bool) -> Result<Value> {
        let (mut redirections, mut first_delay) = (0, None);
        while redirections < MAX_REDIRECTIONS {
            let line = match self.exchange(command, stop)? {
                Ok(value) => return Ok(value),
                Err(line) => line,
            };
            match line.splitn(4, ' ').collect::<Vec<_>>()[..] {
                ["MOVED", _, _]
                    if self.reads_here && !mem::replace(&mut self.sent_readonly, true) =>
                {
                    // If it is refused, the next reply is the same, and is followed.
                    _ = self.exchange(&redis::cmd("READONLY"), stop)?;
                }
                [kind @ ("MOVED" | "ASK"), _, node] => {
                    let (host, port) = (node.rsplit_once(':'))
                        .and_then(|(host, port)| Some((host, port.parse().ok()?)))
                        .ok_or(Error::Reply("the address of a node"))?;
                    self.move_to(host, port);
                    redirections += 1;
                    // A node serves a key that is moving to it only to a client that asks for it so.
                    if kind == "ASK" {
                        let asking = redis::cmd("ASKING");
                        (self.exchange(&asking, stop)?).map_err(Error::Refused)?;
                    }
                }
                // The slot is moving, and the command has had no effect.
                ["TRYAGAIN", ..] => {
                    let waited = first_delay.get_or_insert_with(Instant::now).elapsed();
                    if waited > self.timeout.unwrap_or(MOVE_TIMEOUT) {
                        return Err(Error::Refused(line));
                    } else if terminal::interrupted() || stop() {
                        return Err(Error::Interrupted);
                    }
                    thread::sleep(RETRY_PAUSE);
                    redirections = 0;
                }
                _ => return Err(refusal(command, line)),
            }
        }
        Err(Error::Refused(
            "the cluster keeps redirecting the command".into(),
        ))
    }

    fn exchange(&mut self, command: &Cmd, stop: &dyn Fn() -> bool) -> Result<Reply> {
        let mut link = match self.link.take() {
            Some(link) => link,
            None => {
                self.is_watching = false;
                Link::open(&self.info, self.tls.as_ref())
                    .map_err(|cause| Error::Connect(self.address(), cause))?
            }
        };
        let limit = self.timeout.map(|timeout| timeout + GRACE);
        let reply = link.exchange(command, Patience { limit, stop });
        match reply {
            Ok(_) => self.link = Some(link),
            Err(_) => self.sent_readonly = false,
        }
        reply.map_err(|cause| match stop() {
            true => Error::Interrupted,
            false => Error::Connection(self.address(), cause),
        })
    }

    /// Goes to another node of the cluster. No name stands for the present host.
    pub(super) fn move_to(&mut self, name: &str, port: u16) {
        match &mut self.info.addr {
            ConnectionAddr::Tcp(host, old)
            | ConnectionAddr::TcpTls {
                host, port: old, ..
            } => {
                *old = port;
                if !name.is_empty() {
                    name.clone_into(host);
                }
            }
            unix @ ConnectionAddr::Unix(_) => {
                let host = if name.is_empty() { "localhost" } else { name };
                *unix = ConnectionAddr::Tcp(host.into(), port);
            }
        }
        (self.link, self.reads_here) = (None, false);
    }
}

fn refusal(command: &Cmd, line: String) -> Error {
    let name = command.args_iter().next();
    let is_of_module = matches!(name, Some(Arg::Simple(name)) if name.starts_with(b"GRAPH."));
    let is_unknown = line.starts_with("ERR unknown command");
    if is_unknown && is_of_module {
        Error::NoModule
    } else if is_unknown || line.starts_with("NOPERM ") {
        Error::Denied(line)
    } else {
        Error::Refused(line)
    }
}
