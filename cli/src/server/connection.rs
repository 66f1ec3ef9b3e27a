//! A connection that follows a cluster's redirections.
//!
//! Every command of this client is about one key, so it needs no map of the cluster: it moves to
//! whichever node it is told has the key.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{env, fs, thread};

use redis::{
    Client, ClientTlsConfig, Cmd, ConnectionAddr, ConnectionInfo, ErrorKind, FromRedisValue,
    IntoConnectionInfo, RedisError, RedisResult, TlsCertificates, Value,
};

use crate::error::{Error, Fault, Result};
use crate::terminal;

pub const DEFAULT_URL: &str = "redis://127.0.0.1:6379";

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How much longer than `--timeout` a server gets, so that it can report the timeout itself.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(20);
const MAX_REDIRECTIONS: usize = 16;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Connection")]
pub struct ConnectionOptions {
    /// Give up on a query, or on a server that does not answer, after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// For rediss://, trust this certificate authority in place of the system's
    #[arg(long, value_name = "PEM")]
    cacert: Option<PathBuf>,
    /// For rediss://, the client's certificate
    #[arg(long, value_name = "PEM", requires = "cert_key")]
    cert: Option<PathBuf>,
    /// The private key of that certificate
    #[arg(long, value_name = "PEM", requires = "cert")]
    cert_key: Option<PathBuf>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text
        .parse()
        .ok()
        .and_then(|s| Duration::try_from_secs_f32(s).ok());
    let fits = |duration: &Duration| !duration.is_zero() && duration.as_secs() < 1 << 32;
    duration.filter(fits).ok_or("it must be a positive number")
}

impl ConnectionOptions {
    fn client(&self, url: &str) -> Result<Client> {
        let mut info: ConnectionInfo = url.into_connection_info().map_err(Error::Url)?;
        // As for redis-cli, so that a password need not show in the list of processes.
        info.redis.password = info.redis.password.or(env::var("REDISCLI_AUTH").ok());
        if !matches!(info.addr, ConnectionAddr::TcpTls { .. }) {
            return Client::open(info).map_err(Error::Url);
        }
        let read = |path: &Option<PathBuf>| path.as_deref().map(read_pem).transpose();
        let identity = read(&self.cert)?.zip(read(&self.cert_key)?);
        let certificates = TlsCertificates {
            root_cert: read(&self.cacert)?,
            client_tls: identity.map(|(client_cert, client_key)| ClientTlsConfig {
                client_cert,
                client_key,
            }),
        };
        let address = info.addr.to_string();
        Client::build_with_tls(info, certificates).map_err(|cause| Error::Connect(address, cause))
    }
}

fn read_pem(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(|cause| Error::File(path.display().to_string(), Fault::whole(cause)))
}

struct Link {
    socket: redis::Connection,
    /// Its id in the server, unless the user may not ask for that.
    id: Option<u64>,
}

pub struct Connection {
    client: Client,
    /// Absent after a failure, until the next command.
    open: Option<Link>,
    timeout: Option<Duration>,
}

impl Connection {
    pub fn open(url: &str, options: &ConnectionOptions) -> Result<Self> {
        Ok(Self {
            client: options.client(url)?,
            open: None,
            timeout: options.timeout,
        })
    }

    pub fn address(&self) -> String {
        self.client.get_connection_info().addr.to_string()
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    fn take(&mut self) -> Result<Link> {
        let connect = || {
            let mut socket = self.client.get_connection_with_timeout(CONNECT_TIMEOUT)?;
            let patience = self.timeout.map(|timeout| timeout + GRACE);
            socket.set_read_timeout(patience)?;
            socket.set_write_timeout(patience)?;
            let id = match redis::cmd("CLIENT").arg("ID").query(&mut socket) {
                Err(error) if error.code().is_none() => return Err(error),
                id => id.ok(),
            };
            Ok(Link { socket, id })
        };
        let open = self.open.take().map_or_else(connect, Ok);
        open.map_err(|cause| Error::Connect(self.address(), cause))
    }

    pub fn get<T: FromRedisValue>(&mut self, command: &Cmd) -> Result<T> {
        T::from_owned_redis_value(self.call(command)?).map_err(|_| Error::Reply("another type"))
    }

    pub fn call(&mut self, command: &Cmd) -> Result<Value> {
        self.following_redirections(|_, mut open| {
            let reply = command.query(&mut open.socket);
            Ok((open, reply))
        })
    }

    /// On Ctrl-C, has the server close the connection, which cancels a query that only reads.
    pub fn call_until_interrupted(&mut self, command: Cmd) -> Result<Value> {
        self.following_redirections(|this, mut open| {
            let (sender, receiver) = mpsc::channel();
            let command = command.clone();
            let id = open.id;
            thread::spawn(move || {
                let reply = command.query(&mut open.socket);
                _ = sender.send((open, reply));
            });
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(exchange) => return Ok(exchange),
                    Err(RecvTimeoutError::Timeout) if !terminal::interrupted() => {}
                    Err(_) => {
                        this.call(redis::cmd("CLIENT").arg("KILL").arg("ID").arg(id))?;
                        return Err(Error::Interrupted);
                    }
                }
            }
        })
    }

    fn following_redirections(
        &mut self,
        exchange: impl Fn(&mut Self, Link) -> Result<(Link, RedisResult<Value>)>,
    ) -> Result<Value> {
        for _ in 0..MAX_REDIRECTIONS {
            let open = self.take()?;
            let (open, reply) = exchange(self, open)?;
            match reply {
                Err(error) if error.redirect_node().is_some() => self.redirect(&error)?,
                Err(error) if error.code().is_none() => {
                    return Err(Error::Connection(self.address(), error));
                }
                reply => {
                    self.open = Some(open);
                    return reply.map_err(refusal);
                }
            }
        }
        Err(Error::Refused(
            "the cluster keeps redirecting the command".into(),
        ))
    }

    fn redirect(&mut self, error: &RedisError) -> Result<()> {
        let address = error
            .redirect_node()
            .and_then(|(node, _)| node.rsplit_once(':'));
        let (name, port) = address
            .and_then(|(name, port)| Some((name, port.parse().ok()?)))
            .ok_or(Error::Reply("the address of a node"))?;
        let mut info = self.client.get_connection_info().clone();
        match &mut info.addr {
            ConnectionAddr::Tcp(host, old)
            | ConnectionAddr::TcpTls {
                host, port: old, ..
            } => {
                *old = port;
                // No name stands for the host that has answered.
                if !name.is_empty() {
                    name.clone_into(host);
                }
            }
            unix @ ConnectionAddr::Unix(_) => *unix = ConnectionAddr::Tcp(name.into(), port),
        }
        self.client = Client::open(info).map_err(Error::Url)?;
        // A node serves a key that is moving to it only to a client that asks for it so.
        if error.kind() == ErrorKind::Ask {
            self.call(&redis::cmd("ASKING"))?;
        }
        Ok(())
    }
}

fn refusal(error: RedisError) -> Error {
    match (error.code().unwrap_or_default(), error.detail()) {
        ("ERR", Some(detail)) if detail.starts_with("unknown command") => Error::NoModule,
        (first_word, Some(rest)) => Error::Refused(format!("{first_word} {rest}")),
        (word, None) => Error::Refused(word.into()),
    }
}
