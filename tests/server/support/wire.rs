//! A connection that shows every frame, pushes included, and however deep it nests.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;

use super::server::{PATIENCE, Server};

pub struct Wire(BufReader<UnixStream>);

impl Wire {
    pub fn connect(server: &Server, protocol: u8) -> Self {
        let socket = UnixStream::connect(server.path("socket")).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let mut wire = Self(BufReader::new(socket));
        wire.call(&["HELLO", &protocol.to_string()]);
        wire
    }

    pub fn send(&mut self, words: &[&str]) {
        let command = redis::Cmd::new().arg(words).get_packed_command();
        self.0.get_mut().write_all(&command).unwrap();
    }

    /// Arrays are in brackets, a push has a `>` before them and an error a `-`. The rest is bare.
    pub fn receive(&mut self) -> String {
        let mut line = String::new();
        self.0.read_line(&mut line).expect("the server answers");
        let (kind, rest) = line
            .trim_end()
            .split_at_checked(1)
            .expect("the server lives");
        let mut items = |count| {
            (0..count)
                .map(|_| self.receive())
                .collect::<Vec<_>>()
                .join(", ")
        };
        match (kind, rest.parse::<usize>()) {
            ("*", Ok(count)) => format!("[{}]", items(count)),
            ("%", Ok(count)) => format!("[{}]", items(2 * count)),
            (">", Ok(count)) => format!(">[{}]", items(count)),
            ("$" | "=", Ok(length)) => {
                let mut bytes = vec![0; length + 2];
                self.0.read_exact(&mut bytes).unwrap();
                String::from_utf8_lossy(&bytes[..length]).into()
            }
            ("$" | "*" | "_", _) => "nil".into(),
            ("-", _) => format!("-{rest}"),
            _ => rest.into(),
        }
    }

    pub fn call(&mut self, words: &[&str]) -> String {
        self.send(words);
        self.receive()
    }
}
