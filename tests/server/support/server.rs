//! A private redis-server with the module loaded.
//!
//! `CFPQ_REDIS_SERVER` names another server program, and `CFPQ_MODULE` another build of the module.

use std::net::TcpListener;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use tempfile::TempDir;

use super::client::Client;

/// Only a hang takes this long, however busy the machine is.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Polls until `done` holds, and panics if it never does.
#[track_caller]
pub fn wait_until(what: &str, mut done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !done() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(2));
    }
}

/// How to start a server. Without options it saves nothing and listens on a unix socket alone.
pub struct Setup {
    directory: TempDir,
    config: Vec<String>,
    settings: Vec<String>,
    port: u16,
}

impl Setup {
    /// Adds a line of redis.conf.
    pub fn config(mut self, line: &str) -> Self {
        self.config.push(line.to_owned());
        self
    }

    /// Adds a load argument of the module.
    pub fn setting(mut self, name: &str, value: &str) -> Self {
        self.settings.push(format!("{name} {value}"));
        self
    }

    /// Puts a file in the server's directory.
    pub fn file(self, name: &str, content: &[u8]) -> Self {
        fs::write(self.directory.path().join(name), content).unwrap();
        self
    }

    /// Also listens on a free loopback port, which replication needs.
    pub fn tcp(mut self) -> Self {
        self.port = free_port();
        self
    }

    #[track_caller]
    pub fn start(self) -> Server {
        self.try_start()
            .unwrap_or_else(|log| panic!("the server did not start:\n{log}"))
    }

    /// Fails with the server's log.
    pub fn try_start(mut self) -> Result<Server, String> {
        loop {
            match self.launch() {
                Ok(process) => {
                    return Ok(Server {
                        process,
                        setup: self,
                    });
                }
                Err(log) if log.contains("Address already in use") => {
                    fs::remove_file(self.path("log")).unwrap();
                    self.port = free_port();
                }
                Err(log) => return Err(log),
            }
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.path("log")).unwrap_or_default()).into_owned()
    }

    fn launch(&self) -> Result<Child, String> {
        let config = format!(
            "bind 127.0.0.1\nport {}\ncluster-port {}\nunixsocket {:?}\nsave \"\"\nenable-debug-command yes\n\
             repl-diskless-sync-delay 0\nloadmodule {:?} {}\n{}\n",
            self.port,
            free_port(),
            self.path("socket"),
            module(),
            self.settings.join(" "),
            self.config.join("\n"),
        );
        fs::write(self.path("redis.conf"), config).unwrap();
        let mut log = fs::File::options();
        let log = log
            .create(true)
            .append(true)
            .open(self.path("log"))
            .unwrap();
        let program = env::var_os("CFPQ_REDIS_SERVER").unwrap_or("redis-server".into());
        let mut command = Command::new(program);
        command.arg("redis.conf").current_dir(self.directory.path());
        command.stdin(Stdio::null()).process_group(0);
        command.stderr(log.try_clone().unwrap()).stdout(log);
        #[cfg(target_os = "linux")]
        // SAFETY: prctl is a bare system call, which is allowed between fork and exec.
        unsafe {
            // A test run that is killed must leave no server behind.
            command.pre_exec(|| {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                Ok(())
            });
        }
        let mut process = command.spawn().expect("redis-server is installed");
        let mut exited = false;
        wait_until("the server answers", || {
            exited = process.try_wait().unwrap().is_some();
            exited || has_loaded(&self.path("socket"))
        });
        if exited { Err(self.log()) } else { Ok(process) }
    }
}

/// A running server. It dies when dropped, and with the thread that started it.
pub struct Server {
    process: Child,
    setup: Setup,
}

impl Server {
    #[track_caller]
    pub fn start() -> Self {
        Self::setup().start()
    }

    pub fn setup() -> Setup {
        Setup {
            directory: TempDir::new().unwrap(),
            config: Vec::new(),
            settings: Vec::new(),
            port: 0,
        }
    }

    pub fn client(&self) -> Client {
        Client::connect(&self.path("socket")).expect("the server is listening")
    }

    /// A file in the server's directory. `socket` is its unix socket.
    pub fn path(&self, name: &str) -> PathBuf {
        self.setup.path(name)
    }

    pub fn port(&self) -> u16 {
        self.setup.port
    }

    pub fn log(&self) -> String {
        self.setup.log()
    }

    /// Waits for the server to end by itself.
    pub fn wait(&mut self) -> ExitStatus {
        wait_until("the server ends", || {
            self.process.try_wait().unwrap().is_some()
        });
        self.process.wait().unwrap()
    }

    /// Kills the server as a crash would, with any child that it has forked.
    pub fn kill(&mut self) {
        if self.process.try_wait().unwrap().is_none() {
            // SAFETY: the process is not reaped yet, so the group is still the one made for it.
            unsafe { libc::killpg(self.process.id() as i32, libc::SIGKILL) };
            self.process.wait().unwrap();
        }
    }

    /// Kills the server, and starts it again on the files that it left.
    #[track_caller]
    pub fn restart(&mut self) {
        self.kill();
        let launched = self.setup.launch();
        self.process = launched.unwrap_or_else(|log| panic!("the server did not restart:\n{log}"));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
        if thread::panicking() {
            eprintln!("The server's log:\n{}", self.log());
        }
    }
}

fn has_loaded(socket: &Path) -> bool {
    Client::connect(socket).is_some_and(|mut client| {
        let reply = client.exchange(redis::cmd("PING"));
        matches!(reply, Ok(redis::Value::SimpleString(_)))
    })
}

/// Cargo builds the module for the tests, and leaves it beside their binary.
pub fn module() -> PathBuf {
    env::var_os("CFPQ_MODULE")
        .map(PathBuf::from)
        .unwrap_or_else(|| {
            let name = format!("libcfpq_graph{}", env::consts::DLL_SUFFIX);
            env::current_exe().unwrap().with_file_name(name)
        })
}

fn free_port() -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port()
}
