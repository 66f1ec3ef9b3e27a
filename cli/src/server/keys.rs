//! Finds graphs on a server, with whichever commands the user is allowed.

use std::collections::{BTreeMap, BTreeSet};

use redis::{Value, cmd, from_redis_value};

use super::Connection;
use crate::error::{Error, Result};

/// Whether the key holds a graph or is free, unless the user may not ask. It is an error if the
/// key holds anything else.
pub(super) fn holds_graph(connection: &mut Connection, key: &str) -> Result<Option<bool>> {
    let holds = |what: &str| Error::Usage(format!("the key '{key}' holds {what}, not a graph"));
    match connection.get_if_allowed::<String>(cmd("TYPE").arg(key))? {
        Some(kind) if kind == "none" => return Ok(Some(false)),
        Some(kind) if kind == "graphdata" => return Ok(Some(true)),
        Some(other) => return Err(holds(&format!("a {other}"))),
        None => {}
    }
    match connection.call(cmd("GRAPH.RO_QUERY").arg(key).arg("RETURN 1")) {
        Ok(_) => Ok(Some(true)),
        Err(error) if is_missing(&error) => Ok(Some(false)),
        Err(Error::Refused(line)) if line.starts_with("WRONGTYPE") => Err(holds("other data")),
        Err(Error::Denied(_)) => Ok(None),
        Err(error) => Err(error),
    }
}

pub(super) fn is_missing(error: &Error) -> bool {
    matches!(error, Error::Refused(line) if line.ends_with("operation on empty key"))
}

/// What `GRAPH.LIST` names, on the server or on every shard of its cluster.
pub struct Listing {
    /// The keys of the graphs in the connection's database.
    pub here: Vec<String>,
    /// Those of graphs in other databases.
    pub elsewhere: Vec<String>,
}

impl Listing {
    pub fn of(mut connection: Connection) -> Result<Self> {
        let list = |connection: &mut Connection| -> Result<Vec<String>> {
            let keys: Vec<Vec<u8>> = connection.get(&cmd("GRAPH.LIST"))?;
            let text = |key: Vec<u8>| {
                String::from_utf8(key).map_err(|key| {
                    let key = key.as_bytes().escape_ascii();
                    Error::Usage(format!("the key \"{key}\" is not UTF-8: rename that graph"))
                })
            };
            keys.into_iter().map(text).collect()
        };
        let (mut here, mut elsewhere) = (BTreeSet::new(), Vec::new());
        if let Some(primaries) = primaries(&mut connection)? {
            for (host, port) in primaries {
                connection.move_to(&host, port);
                here.extend(list(&mut connection)?);
            }
        } else {
            let mut counts = BTreeMap::<String, usize>::new();
            for key in list(&mut connection)? {
                *counts.entry(key).or_default() += 1;
            }
            for (key, count) in counts {
                let is_here = match holds_graph(&mut connection, &key) {
                    Err(Error::Usage(_)) => false,
                    found => found?.unwrap_or(true),
                };
                elsewhere.extend((count > usize::from(is_here)).then(|| key.clone()));
                here.extend(is_here.then_some(key));
            }
        }
        let here = here.into_iter().collect();
        Ok(Self { here, elsewhere })
    }
}

/// Their hosts and ports, if the server is in a cluster.
fn primaries(connection: &mut Connection) -> Result<Option<BTreeSet<(String, u16)>>> {
    let ranges: Vec<Vec<Value>> = match connection.get(cmd("CLUSTER").arg("SLOTS")) {
        Err(Error::Refused(line)) if line.contains("cluster support disabled") => return Ok(None),
        Err(Error::Denied(line)) if is_in_cluster(connection)? => return Err(Error::Denied(line)),
        Err(Error::Denied(_)) => return Ok(None),
        ranges => ranges?,
    };
    let primary = |range: &Vec<Value>| match range.get(2)?.as_sequence()? {
        [host, port, ..] => {
            let host: Option<String> = from_redis_value(host).ok()?;
            Some((host.unwrap_or_default(), from_redis_value(port).ok()?))
        }
        _ => None,
    };
    let primaries = ranges.iter().map(primary).collect::<Option<_>>();
    (primaries.map(Some)).ok_or(Error::Reply("the address of a node"))
}

/// Every user may say `HELLO`.
fn is_in_cluster(connection: &mut Connection) -> Result<bool> {
    let facts: Option<Vec<Value>> = connection.get_if_allowed(cmd("HELLO").arg(2))?;
    Ok(facts.is_some_and(|facts| facts.contains(&Value::BulkString(b"cluster".into()))))
}
