//! Builds a graph under a key of its own, and gives it the user's key once it is whole.

use cfpq_formats::bulk::{Batch, Target};
use cfpq_graph::Answer;
use redis::{Cmd, cmd};

use super::keys::{holds_graph, is_missing};
use super::{Connection, RemoteGraph};
use crate::engine::{Engine, Parameter};
use crate::error::{Error, Result};
use crate::terminal;

/// The unfinished graph of a client that was killed expires this long after its last write.
const EXPIRY_SECONDS: u32 = 3600;

const SLOTS: u16 = 16384;

/// How the graph gets its key: the first of these that the user is allowed.
#[derive(Clone, Copy, PartialEq)]
enum Route {
    Rename,
    /// By `GRAPH.COPY` and `GRAPH.DELETE`. A key that is replaced is free between two commands.
    Copy,
    /// It is built under that key, where others can see it grow.
    InPlace,
}

/// What becomes of a graph that has the key already.
#[derive(Clone, Copy, PartialEq)]
pub enum Existing {
    Refuse,
    Replace,
    /// The new graph starts as a copy of it, and takes its place unless it has changed since.
    Extend,
}

/// Dropping it deletes what is not [published](Self::publish).
pub struct Staging {
    pub graph: RemoteGraph,
    key: String,
    existing: Existing,
    route: Route,
    /// Whether the key has a graph to extend, which is watched.
    is_copy: bool,
    unfinished: bool,
    expires: bool,
}

/// The slot in which a cluster keeps the key.
fn slot(key: &str) -> u16 {
    let tag = key.split_once('{').and_then(|(_, on)| on.split_once('}'));
    let hashed = tag.map(|(tag, _)| tag).filter(|tag| !tag.is_empty());
    crc16::State::<crc16::XMODEM>::calculate(hashed.unwrap_or(key).as_bytes()) % SLOTS
}

/// A new key that starts as `key` does, so that the same patterns of an ACL allow it, and is in the
/// same slot. A hash tag would have to come first, so endings are drawn until one fits.
fn beside(key: &str) -> String {
    let wanted = slot(key);
    loop {
        let other = format!("{key}:loading:{:016x}", fastrand::u64(..));
        if slot(&other) == wanted {
            return other;
        }
    }
}

fn exists(key: &str) -> Error {
    Error::Usage(format!(
        "the graph '{key}' exists already: pass --replace to replace it"
    ))
}

fn is_taken(error: &Error) -> bool {
    matches!(error, Error::Refused(line) if line.contains("already exists"))
}

/// Tries a command on a key that does not exist, so that it changes nothing.
fn allows(connection: &mut Connection, command: &Cmd) -> Result<bool> {
    match connection.call(command) {
        Err(Error::Denied(_) | Error::NoModule) => Ok(false),
        Ok(_) | Err(Error::Refused(_)) => Ok(true),
        Err(error) => Err(error),
    }
}

impl Staging {
    /// Checks that `key` can be had. It writes nothing yet. A graph to extend is watched from now on.
    pub fn new(mut connection: Connection, key: &str, existing: Existing) -> Result<Self> {
        let found = holds_graph(&mut connection, key)?;
        if found == Some(true) && existing == Existing::Refuse {
            return Err(exists(key));
        }
        let replace = match existing {
            Existing::Extend => found != Some(false),
            _ => existing == Existing::Replace,
        };
        let other = beside(key);
        let mut allows = |name, keys| allows(&mut connection, cmd(name).arg(vec![&other; keys]));
        // `RENAME` replaces data of any type, so it must be known that there is none.
        let may_rename = match replace {
            true => found.is_some() && allows("RENAME", 2)?,
            false => allows("RENAMENX", 2)?,
        };
        let (route, built_at) = if may_rename {
            (Route::Rename, other)
        } else if allows("GRAPH.COPY", 2)? && allows("GRAPH.DELETE", 1)? {
            (Route::Copy, other)
        } else {
            (Route::InPlace, key.to_owned())
        };
        let mut staging = Self {
            graph: RemoteGraph {
                connection,
                key: built_at,
                notices: Vec::new(),
            },
            key: key.to_owned(),
            existing,
            route,
            is_copy: false,
            unfinished: false,
            expires: false,
        };
        if existing == Existing::Extend && replace {
            staging.is_copy = route != Route::InPlace && staging.graph.connection.watch(key)?;
            if !staging.is_copy {
                return Err(staging.may_not_extend());
            }
        } else if route == Route::InPlace && found == Some(true) {
            return Err(staging.occupied());
        }
        Ok(staging)
    }

    /// Starts with a copy of the graph to extend, and says whether there is one.
    pub fn copy_original(&mut self) -> Result<bool> {
        if self.is_copy {
            let RemoteGraph {
                connection, key, ..
            } = &mut self.graph;
            match connection.call(cmd("GRAPH.COPY").arg(&self.key).arg(&*key)) {
                Ok(_) => self.adopt()?,
                Err(Error::Denied(_)) => return Err(self.may_not_extend()),
                Err(error) if is_missing(&error) => self.is_copy = false,
                Err(error) => return Err(error),
            }
        }
        Ok(self.is_copy)
    }

    pub fn key(&self) -> &str {
        &self.graph.key
    }

    fn needs(&self) -> String {
        format!(
            "the keys {}:loading:*, and either RENAME and RENAMENX or GRAPH.COPY and GRAPH.DELETE",
            self.key
        )
    }

    /// Why an existing graph stays.
    fn occupied(&self) -> Error {
        let key = &self.key;
        match self.existing {
            Existing::Refuse => exists(key),
            Existing::Replace => Error::Usage(format!(
                "to replace '{key}' without risking it, the user must be allowed {}; or delete it \
                 first",
                self.needs()
            )),
            Existing::Extend => Error::Refused(format!(
                "'{key}' was written to meanwhile, so nothing was appended: run the command again"
            )),
        }
    }

    fn may_not_extend(&self) -> Error {
        Error::Usage(format!(
            "to append to '{0}' without risking it, the user must be allowed the keys \
             {0}:loading:*, WATCH, MULTI, EXEC, GRAPH.COPY, and either RENAME or GRAPH.DELETE",
            self.key
        ))
    }

    fn begin(&mut self) -> Result<()> {
        let RemoteGraph {
            connection, key, ..
        } = &mut self.graph;
        match connection.call(cmd("GRAPH.BULK").arg(&*key).arg("BEGIN").arg(&[0; 4])) {
            Err(error) if is_taken(&error) => return Err(self.occupied()),
            reply => reply?,
        };
        self.adopt()
    }

    /// Takes charge of the key that has just been made.
    fn adopt(&mut self) -> Result<()> {
        let RemoteGraph {
            connection, key, ..
        } = &mut self.graph;
        self.unfinished = true;
        // An expiry is set only if it can be taken away again.
        let mut allows = |command: &Cmd| connection.get_if_allowed::<bool>(command);
        self.expires = allows(cmd("PERSIST").arg(&*key))?.is_some()
            && allows(cmd("EXPIRE").arg(&*key).arg(EXPIRY_SECONDS))?.is_some();
        if self.route == Route::InPlace {
            terminal::note(format!(
                "others can see '{}' before it is whole; to prevent that, allow the user {}",
                self.key,
                self.needs()
            ));
        }
        Ok(())
    }

    /// Creates the key, or checks that it is still there and puts off its expiry.
    fn keep(&mut self) -> Result<()> {
        if !self.unfinished {
            return self.begin();
        }
        let RemoteGraph {
            connection, key, ..
        } = &mut self.graph;
        let is_there = match self.expires {
            true => connection.get(cmd("EXPIRE").arg(&*key).arg(EXPIRY_SECONDS))?,
            false => holds_graph(connection, key)? != Some(false),
        };
        if !is_there {
            let message = "the unfinished graph was deleted from the server";
            return Err(Error::Refused(message.into()));
        }
        Ok(())
    }

    pub fn publish(mut self) -> Result<()> {
        let RemoteGraph {
            connection, key, ..
        } = &mut self.graph;
        if self.expires {
            connection.call(cmd("PERSIST").arg(&*key))?;
            self.expires = false;
        }
        if self.is_copy {
            return self.swap();
        }
        let (keys, replace) = ([&*key, &self.key], self.existing == Existing::Replace);
        match self.route {
            Route::Rename if replace => _ = connection.call(cmd("RENAME").arg(&keys))?,
            Route::Rename if !connection.get::<bool>(cmd("RENAMENX").arg(&keys))? => {
                return Err(self.occupied());
            }
            // The unfinished key remains, for the drop to delete.
            Route::Copy => return self.copy_over(),
            Route::Rename | Route::InPlace => {}
        }
        self.unfinished = false;
        Ok(())
    }

    /// Puts the copy in the place of its original, in one step, with the original's expiry.
    fn swap(&mut self) -> Result<()> {
        let RemoteGraph {
            connection, key, ..
        } = &mut self.graph;
        let command = |name, words: &[&String]| cmd(name).arg(words).clone();
        let mut steps = match self.route {
            Route::Rename => vec![command("RENAME", &[key, &self.key])],
            _ => vec![
                command("GRAPH.DELETE", &[&self.key]),
                command("GRAPH.COPY", &[key, &self.key]),
            ],
        };
        if let Some(left @ 0..) = connection.get_if_allowed::<i64>(cmd("PTTL").arg(&self.key))? {
            steps.push(command("PEXPIRE", &[&self.key, &left.to_string()]));
        }
        if !connection.call_if_unchanged(&steps)? {
            return Err(self.occupied());
        }
        self.unfinished = self.route != Route::Rename;
        Ok(())
    }

    fn copy_over(&mut self) -> Result<()> {
        let RemoteGraph {
            connection, key, ..
        } = &mut self.graph;
        let mut copy = cmd("GRAPH.COPY");
        copy.arg(&*key).arg(&self.key);
        // The old graph is deleted only once it is known to be all that is in the way.
        match connection.call(&copy) {
            Err(error) if is_taken(&error) && self.existing == Existing::Replace => {}
            Err(error) if is_taken(&error) => return Err(self.occupied()),
            reply => return reply.map(drop),
        }
        match connection.call(cmd("GRAPH.DELETE").arg(&self.key)) {
            Err(error) if !is_missing(&error) => return Err(error),
            _ => {}
        }
        connection.call(&copy).map(drop).map_err(|error| {
            self.unfinished = false;
            Error::Refused(format!(
                "the new graph is whole, but stays under the key '{key}': {error}"
            ))
        })
    }
}

impl Engine for Staging {
    fn plan_with(
        &mut self,
        text: &str,
        parameters: &[Parameter],
        runs: bool,
    ) -> Result<Vec<String>> {
        self.graph.plan_with(text, parameters, runs)
    }

    fn notices(&self) -> &[String] {
        self.graph.notices()
    }

    fn query(&mut self, text: &str) -> Result<Answer> {
        self.keep()?;
        match self.graph.query(text) {
            // What it still writes is deleted with the key.
            Err(Error::Abandoned) => Err(Error::Interrupted),
            answer => answer,
        }
    }
}

impl Target for Staging {
    type Error = Error;

    fn load(&mut self, Batch { nodes, edges }: Batch) -> Result<()> {
        if terminal::interrupted() {
            return Err(Error::Interrupted);
        }
        self.keep()?;
        let mut command = cmd("GRAPH.BULK");
        command
            .arg(self.key())
            .arg(nodes.records)
            .arg(edges.records);
        command.arg(nodes.blobs.len()).arg(edges.blobs.len());
        for blob in nodes.blobs.iter().chain(&edges.blobs) {
            command.arg(&blob[..]);
        }
        self.graph.connection.call(&command).map(drop)
    }

    fn update(&mut self, query: &str) -> Result<()> {
        self.query(query).map(drop)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        if !self.unfinished {
            return;
        }
        let RemoteGraph {
            connection, key, ..
        } = &mut self.graph;
        let mut names = ["GRAPH.DELETE", "UNLINK", "DEL"].into_iter();
        let outcome = names.find_map(|name| match connection.call(cmd(name).arg(&*key)) {
            Err(Error::Denied(_)) => None,
            outcome => Some(outcome.err().is_none_or(|error| is_missing(&error))),
        });
        if outcome != Some(true) && !self.expires {
            terminal::note(format!("the key '{key}' could not be deleted"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_key_beside_another_shares_its_start_and_its_slot() {
        // As `CLUSTER KEYSLOT` gives them.
        assert_eq!(["a", "b", "{a}x"].map(slot), [15495, 3300, 15495]);
        for key in ["app:g", "", "a}b", "a{b", "a{}b", "x{a}y", "}{", "é"] {
            let other = beside(key);
            assert!(other.starts_with(key) && other != key);
            assert_eq!(slot(&other), slot(key));
        }
    }
}
