//! What running a statement gives.

use cfpq_store::error::Result;
use cfpq_store::graph::{Commit, Graph};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::Output;

#[derive(Debug)]
pub struct Outcome {
    /// Absent if the statement returns no table.
    pub columns: Option<Vec<String>>,
    pub rows: Rows,
    pub statistics: Statistics,
    /// The plan with its measurements, if they were asked for.
    pub profile: Vec<String>,
    /// Where the rows' nodes and relationships are to be read, deleted ones too.
    pub view: Graph,
    /// Absent if nothing changed.
    pub commit: Option<Commit>,
}

#[derive(Debug, Default)]
pub struct Rows {
    width: usize,
    len: usize,
    /// Whole rows, one after the other. In pieces, so that growing never copies them.
    pieces: Vec<Vec<Value>>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Value]> {
        self.pieces
            .iter()
            .flat_map(|piece| piece.chunks_exact(self.width))
    }

    pub(super) fn append(&mut self, output: &Output, guard: &Guard) -> Result<()> {
        self.width = output.names.len();
        guard.reserve(output.len * self.width * size_of::<Value>())?;
        let mut piece = Vec::with_capacity(output.len * self.width);
        for row in 0..output.len {
            piece.extend(output.row(row).map(|cell| cell.into_owned()));
        }
        self.pieces.push(piece);
        self.len += output.len;
        Ok(())
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statistics {
    pub labels_added: usize,
    pub labels_removed: usize,
    pub nodes_created: usize,
    pub properties_set: usize,
    pub properties_removed: usize,
    pub relationships_created: usize,
    pub nodes_deleted: usize,
    pub relationships_deleted: usize,
    /// Present after an index statement, even if it is 0.
    pub indices_created: Option<usize>,
    pub indices_deleted: Option<usize>,
}

impl Statistics {
    /// Those that a reply gives, each with its name there.
    pub fn counts(&self) -> impl Iterator<Item = (&'static str, usize)> + Clone {
        let any = |count: usize| (count > 0).then_some(count);
        let counts = [
            ("Labels added", any(self.labels_added)),
            ("Labels removed", any(self.labels_removed)),
            ("Nodes created", any(self.nodes_created)),
            ("Properties set", any(self.properties_set)),
            ("Properties removed", any(self.properties_removed)),
            ("Relationships created", any(self.relationships_created)),
            ("Nodes deleted", any(self.nodes_deleted)),
            ("Relationships deleted", any(self.relationships_deleted)),
            ("Indices created", self.indices_created),
            ("Indices deleted", self.indices_deleted),
        ];
        counts
            .into_iter()
            .filter_map(|(name, count)| Some((name, count?)))
    }
}
