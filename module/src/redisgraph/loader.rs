//! Puts graphs together from their parts.
//!
//! ```text
//! part = S graph, U nodes, U edges,
//!        U deleted nodes, U deleted edges,          from 12 on
//!        U labels, U types, a U for each type,      the last from 8 on; all are mere hints
//!        U parts, schema, sections                  the schema from 10 on
//! ```

use std::collections::{BTreeMap, BTreeSet};

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;

use super::draft::{Count, Draft};
use super::stream::{Reader, Stream};
use super::{damaged, require};

/// It is the same in all parts of a graph, and tells them from those of another.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Header {
    /// It may differ from the graph's key.
    name: Vec<u8>,
    /// Of nodes, and of relationships.
    counts: [Count; 2],
    parts: u64,
}

impl Header {
    fn read(reader: &mut Reader<impl Stream>) -> Result<Self> {
        let name = reader.stream.bytes()?.as_ref().to_vec();
        let mut counts = [reader.number()?, reader.number()?].map(|live| Count {
            live,
            deleted: None,
        });
        if reader.encoding >= 12 {
            for count in &mut counts {
                count.deleted = Some(reader.number()?);
            }
        }
        let [_labels, types] = [reader.number()?, reader.number()?];
        if reader.encoding >= 8 {
            (0..types).try_for_each(|_| reader.number().map(drop))?;
        }
        let parts = reader.number()?;
        require(parts > 0, "it has no parts")?;
        Ok(Self {
            name,
            counts,
            parts,
        })
    }

    fn name(&self) -> String {
        String::from_utf8_lossy(self.name.strip_suffix(&[0]).unwrap_or(&self.name)).into_owned()
    }
}

struct Unfinished<Key> {
    draft: Draft,
    parts_read: u64,
    key: Option<Key>,
}

/// A graph whose last part has been read.
pub(crate) struct Whole<Key> {
    pub graph: Graph,
    /// What came with the part under the graph's own key.
    pub key: Key,
    /// A line on each thing that the graph does not hold as it was.
    pub notes: Vec<String>,
}

/// The graphs of one file that still lack parts. After an error it is good only for dropping.
pub(crate) struct Loader<Key> {
    unfinished: BTreeMap<Header, Unfinished<Key>>,
}

impl<Key> Loader<Key> {
    pub(crate) const fn new() -> Self {
        Self {
            unfinished: BTreeMap::new(),
        }
    }

    /// Reads the value of one key. A virtual key has no `key`.
    pub(crate) fn read(
        &mut self,
        stream: &mut impl Stream,
        encoding: i32,
        key: Option<Key>,
        guard: &Guard,
    ) -> Result<Option<Whole<Key>>> {
        let reader = &mut Reader {
            stream,
            encoding,
            alterations: BTreeSet::new(),
        };
        let header = Header::read(reader)?;
        let name = header.name();
        let in_graph = |line| format!("in the graph '{name}', {line}");
        match self.read_part(header, reader, key, guard) {
            Err(Error::Corrupt(cause)) => Err(damaged(in_graph(cause))),
            Ok(Some(mut whole)) => {
                whole.notes = whole.notes.into_iter().map(in_graph).collect();
                Ok(Some(whole))
            }
            other => other,
        }
    }

    fn read_part(
        &mut self,
        header: Header,
        reader: &mut Reader<impl Stream>,
        key: Option<Key>,
        guard: &Guard,
    ) -> Result<Option<Whole<Key>>> {
        let mut graph = self.unfinished.remove(&header).unwrap_or(Unfinished {
            draft: Draft::default(),
            parts_read: 0,
            key: None,
        });
        require(
            graph.key.is_none() || key.is_none(),
            "two keys claim the same parts",
        )?;
        graph.key = graph.key.or(key);
        if reader.encoding >= 10 {
            graph.draft.read_schema(reader)?;
        }
        graph.draft.read_sections(reader)?;
        graph.parts_read += 1;
        if graph.parts_read < header.parts {
            self.unfinished.insert(header, graph);
            return Ok(None);
        }
        let key = (graph.key).ok_or_else(|| damaged("all parts lie under virtual keys"))?;
        let (graph, notes) = graph.draft.build(header.counts, guard)?;
        Ok(Some(Whole { graph, key, notes }))
    }

    /// Fails if a graph lacks parts.
    pub(crate) fn check_whole(&self) -> Result<()> {
        match self.unfinished.first_key_value() {
            None => Ok(()),
            Some((header, graph)) => Err(damaged(format!(
                "the graph '{}' has only {} of its {} parts",
                header.name(),
                graph.parts_read,
                header.parts
            ))),
        }
    }
}
