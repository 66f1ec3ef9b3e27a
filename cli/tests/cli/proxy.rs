//! Stands in front of a private server, and makes it answer as another would.

use std::io::Write;
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;
use std::thread;

use redis::Parser;

use crate::support::Server;
use crate::support::client::{Reply, error_text};

/// Passes a command on. An error is its whole line.
pub type Forward<'a> = &'a mut dyn FnMut(&[String]) -> Result<Reply, String>;

/// Has `answer` reply to each command, whose words must be text. Returns the proxy's URL.
pub fn start(
    server: &Server,
    answer: impl Fn(&[String], Forward) -> Result<Reply, String> + Send + Sync + 'static,
) -> String {
    let socket = server.path(&format!("proxy-{}", fastrand::u32(..)));
    let listener = UnixListener::bind(&socket).unwrap();
    let (behind, answer) = (server.path("socket"), Arc::new(answer));
    thread::spawn(move || {
        for client in listener.incoming() {
            let (mut client, answer) = (client.unwrap(), answer.clone());
            let mut server = UnixStream::connect(&behind).unwrap();
            thread::spawn(move || {
                let (mut commands, mut replies) = (Parser::new(), Parser::new());
                let mut forward = |words: &[String]| {
                    let packed = redis::Cmd::new().arg(words).get_packed_command();
                    server.write_all(&packed).unwrap();
                    let reply = replies.parse_value(&mut server).unwrap();
                    error_text(&reply).map_or(Ok(reply), Err)
                };
                while let Ok(command) = commands.parse_value(&mut client) {
                    let words: Vec<String> = redis::from_owned_redis_value(command).unwrap();
                    let mut bytes = Vec::new();
                    match answer(&words, &mut forward) {
                        Ok(reply) => encode(&reply, &mut bytes),
                        Err(line) => bytes.extend(format!("-{line}\r\n").bytes()),
                    }
                    client.write_all(&bytes).unwrap();
                }
            });
        }
    });
    format!("unix://{}", socket.display())
}

fn encode(reply: &Reply, out: &mut Vec<u8>) {
    match reply {
        Reply::Nil => out.extend(b"$-1\r\n"),
        Reply::Okay => out.extend(b"+OK\r\n"),
        Reply::Int(number) => out.extend(format!(":{number}\r\n").bytes()),
        Reply::SimpleString(text) => out.extend(format!("+{text}\r\n").bytes()),
        Reply::BulkString(bytes) => {
            out.extend([format!("${}\r\n", bytes.len()).as_bytes(), bytes, b"\r\n"].concat());
        }
        Reply::Array(items) => {
            out.extend(format!("*{}\r\n", items.len()).bytes());
            items.iter().for_each(|item| encode(item, out));
        }
        other => panic!("{other:?} is no reply of RESP2"),
    }
}
