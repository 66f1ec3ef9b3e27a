//! A connection that reports errors by their exact text.

use std::path::Path;

use redis::{Cmd, ConnectionLike, FromRedisValue, RedisResult, ToRedisArgs};

use super::result::{ResultSet, tuple};
use super::server::PATIENCE;
use super::value::Value;

pub type Reply = redis::Value;

/// A script for `EVAL` that takes a key and a query.
pub const LUA_QUERY: &str = "return redis.call('GRAPH.QUERY', KEYS[1], ARGV[1])";

pub struct Client(redis::Connection);

impl Client {
    pub fn connect(socket: &Path) -> Option<Self> {
        let client = redis::Client::open(format!("unix://{}", socket.display())).unwrap();
        let connection = client.get_connection().ok()?;
        connection.set_read_timeout(Some(PATIENCE)).unwrap();
        Some(Self(connection))
    }

    /// Fails only if the connection does.
    pub fn exchange(&mut self, command: Cmd) -> RedisResult<Reply> {
        self.0.req_command(&command)
    }

    /// Sends a command, and does not wait for its reply.
    pub fn send(&mut self, words: impl IntoIterator<Item: ToRedisArgs>) {
        let mut command = Cmd::new();
        for word in words {
            command.arg(word);
        }
        let packed = command.get_packed_command();
        self.0.send_packed_command(&packed).unwrap();
    }

    /// The next reply, or the whole line of an error.
    #[track_caller]
    pub fn receive(&mut self) -> Result<Reply, String> {
        let reply = self.0.recv_response().expect("the server answers");
        error_text(&reply).map_or(Ok(reply), Err)
    }

    #[track_caller]
    pub fn call(&mut self, words: impl IntoIterator<Item: ToRedisArgs>) -> Result<Reply, String> {
        self.send(words);
        self.receive()
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn ok(&mut self, words: impl IntoIterator<Item: ToRedisArgs>) -> Reply {
        self.call(words).unwrap()
    }

    /// Runs a command that must succeed, and converts its reply.
    #[track_caller]
    pub fn get<T: FromRedisValue>(&mut self, words: impl IntoIterator<Item: ToRedisArgs>) -> T {
        T::from_owned_redis_value(self.ok(words)).unwrap()
    }

    /// Runs a command that must fail.
    #[track_caller]
    pub fn refused(&mut self, words: impl IntoIterator<Item: ToRedisArgs>) -> String {
        self.call(words).unwrap_err()
    }

    /// A field of `INFO everything`, or nothing if there is none of that name.
    pub fn info(&mut self, field: &str) -> String {
        let info: String = self.get(["INFO", "everything"]);
        let mut values = info.lines().filter_map(|line| line.split_once(':'));
        let value = values.find(|(name, _)| *name == field);
        value.map_or("", |(_, value)| value).to_owned()
    }

    /// Whether the server is `redis` or `valkey`, as named, from a major and minor version on.
    pub fn is_at_least(&mut self, name: &str, least: [u32; 2]) -> bool {
        let version = self.info(&format!("{name}_version"));
        let parts: Vec<u32> = version
            .split('.')
            .filter_map(|part| part.parse().ok())
            .collect();
        parts[..] >= least[..]
    }

    /// Changes a setting of the module.
    #[track_caller]
    pub fn set(&mut self, name: &str, value: impl ToString) {
        self.ok(["GRAPH.CONFIG", "SET", name, &value.to_string()]);
    }

    #[track_caller]
    pub fn query(&mut self, key: &str, text: &str) -> Result<ResultSet, String> {
        let reply = self.call(["GRAPH.QUERY", key, text, "--compact"])?;
        Ok(ResultSet::decode(reply, self, key))
    }

    #[track_caller]
    pub fn read_only(&mut self, key: &str, text: &str) -> Result<ResultSet, String> {
        let reply = self.call(["GRAPH.RO_QUERY", key, text, "--compact"])?;
        Ok(ResultSet::decode(reply, self, key))
    }

    /// Runs a query inside `MULTI`.
    #[track_caller]
    pub fn in_transaction(&mut self, key: &str, text: &str) -> Result<Reply, String> {
        self.ok(["MULTI"]);
        self.ok(["GRAPH.QUERY", key, text]);
        let [reply] = tuple(self.ok(["EXEC"]));
        error_text(&reply).map_or(Ok(reply), Err)
    }

    /// Runs a query that must succeed.
    #[track_caller]
    pub fn run(&mut self, key: &str, text: &str) -> ResultSet {
        match self.query(key, text) {
            Ok(result) => result,
            Err(error) => panic!("{text}\nfailed: {error}"),
        }
    }

    #[track_caller]
    pub fn rows(&mut self, key: &str, text: &str) -> Vec<Vec<Value>> {
        self.run(key, text).rows
    }

    /// The rows of a query, as [`ResultSet::lines`] prints them.
    #[track_caller]
    pub fn table(&mut self, key: &str, text: &str) -> Vec<String> {
        self.run(key, text).lines()
    }

    /// Runs a query that must fail.
    #[track_caller]
    pub fn error(&mut self, key: &str, text: &str) -> String {
        match self.query(key, text) {
            Ok(result) => panic!("{text}\ndid not fail, but gave {:?}", result.lines()),
            Err(error) => error,
        }
    }

    #[track_caller]
    pub fn explain(&mut self, key: &str, text: &str) -> Vec<String> {
        self.get(["GRAPH.EXPLAIN", key, text])
    }

    #[track_caller]
    pub fn profile(&mut self, key: &str, text: &str) -> Vec<String> {
        self.get(["GRAPH.PROFILE", key, text])
    }
}

/// The line of an error reply, as the server sent it.
pub fn error_text(reply: &Reply) -> Option<String> {
    let Reply::ServerError(error) = reply else {
        return None;
    };
    Some(match error.details() {
        Some(details) => format!("{} {details}", error.code()),
        None => error.code().to_owned(),
    })
}

/// A reply on one line: arrays in brackets, bulk strings in quotes, and the rest bare.
pub fn brief(reply: &Reply) -> String {
    match reply {
        Reply::Nil => "nil".into(),
        Reply::Okay => "OK".into(),
        Reply::Int(number) => number.to_string(),
        Reply::SimpleString(text) => text.clone(),
        Reply::BulkString(bytes) => format!("'{}'", String::from_utf8_lossy(bytes)),
        Reply::Array(items) => format!(
            "[{}]",
            items.iter().map(brief).collect::<Vec<_>>().join(", ")
        ),
        other => error_text(other).map_or(format!("{other:?}"), |text| format!("-{text}")),
    }
}
