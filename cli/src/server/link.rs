//! One open socket to one server.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::{Duration, Instant};

use redis::{Cmd, ConnectionAddr, ConnectionInfo};
use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use socket2::Socket;

use super::resp::{self, Reply};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How often a wait is broken off, to see whether it should go on.
const POLL: Duration = Duration::from_millis(20);

trait Stream: Read + Write + Send {}

impl<T: Read + Write + Send> Stream for T {}

/// After a failure it must be dropped, as the reply may still come.
pub struct Link(Box<dyn Stream>);

/// When to stop waiting for the server.
#[derive(Clone, Copy)]
pub struct Patience<'a> {
    /// How long it may be silent.
    pub limit: Option<Duration>,
    pub stop: &'a dyn Fn() -> bool,
}

impl Link {
    /// Connects, logs in and selects the database.
    pub fn open(info: &ConnectionInfo, tls: Option<&Arc<ClientConfig>>) -> io::Result<Self> {
        let (socket, host) = match &info.addr {
            ConnectionAddr::Unix(path) => (UnixStream::connect(path)?.into(), ""),
            ConnectionAddr::Tcp(host, port) | ConnectionAddr::TcpTls { host, port, .. } => {
                (dial(host, *port)?, host.as_str())
            }
        };
        socket.set_read_timeout(Some(POLL))?;
        socket.set_write_timeout(Some(POLL))?;
        let mut link = Self(match tls {
            None => Box::new(socket),
            Some(config) => {
                let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
                let session = ClientConnection::new(config.clone(), name);
                let mut stream = StreamOwned::new(session.map_err(io::Error::other)?, socket);
                while stream.conn.is_handshaking() {
                    SETUP.wait(|| stream.conn.complete_io(&mut stream.sock))?;
                }
                Box::new(stream)
            }
        });
        let login = &info.redis;
        if let Some(password) = &login.password {
            match link.set_up(redis::cmd("AUTH").arg(&login.username).arg(password)) {
                // One password in the environment goes to every server, also to one that has none.
                Err(error) if error.to_string().contains("without any password") => {}
                outcome => outcome?,
            }
        }
        if login.db != 0 {
            link.set_up(redis::cmd("SELECT").arg(login.db))?;
        }
        Ok(link)
    }

    fn set_up(&mut self, command: &Cmd) -> io::Result<()> {
        self.exchange(command, SETUP)?.map(drop).map_err(|line| {
            // A server that lacks the command repeats its arguments, and so the password.
            io::Error::other(line.split(", with args").next().unwrap_or_default())
        })
    }

    pub fn exchange(&mut self, command: &Cmd, patience: Patience) -> io::Result<Reply> {
        let mut stream = Waiting(&mut *self.0, patience);
        stream.write_all(&command.get_packed_command())?;
        stream.flush()?;
        // Nothing follows a reply, so the buffer ends empty.
        resp::read(&mut BufReader::with_capacity(1 << 16, stream))
    }
}

fn dial(host: &str, port: u16) -> io::Result<Socket> {
    let mut outcome = Err(io::Error::other("the name has no address"));
    for address in (host, port).to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
    }
    let socket = Socket::from(outcome?);
    socket.set_tcp_nodelay(true)?;
    socket.set_keepalive(true)?;
    Ok(socket)
}

const SETUP: Patience = Patience {
    limit: Some(CONNECT_TIMEOUT),
    stop: &|| false,
};

impl Patience<'_> {
    fn wait<T>(self, mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
        use ErrorKind::{Interrupted, TimedOut, WouldBlock};
        let start = Instant::now();
        loop {
            if (self.stop)() {
                return Err(io::Error::other("stopped"));
            }
            match attempt() {
                Err(error) if matches!(error.kind(), WouldBlock | Interrupted) => {}
                outcome => return outcome,
            }
            if self.limit.is_some_and(|limit| start.elapsed() > limit) {
                return Err(io::Error::new(TimedOut, "the server does not answer"));
            }
        }
    }
}

struct Waiting<'a>(&'a mut dyn Stream, Patience<'a>);

impl Read for Waiting<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.wait(|| self.0.read(buffer))
    }
}

impl Write for Waiting<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.wait(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.wait(|| self.0.flush())
    }
}
