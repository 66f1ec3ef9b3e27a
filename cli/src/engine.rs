//! Where a graph lives: in this process, or in a server.

use cfpq_graph::{Answer, Database, QueryError};

use crate::error::{Error, Result};
use crate::terminal;

pub trait Engine: Send {
    /// Ctrl-C ends the call, once it is [caught](terminal::catch_interrupts).
    fn query(&mut self, text: &str) -> Result<Answer>;
}

fn refusal(error: QueryError) -> Error {
    if terminal::interrupted() {
        Error::Interrupted
    } else {
        Error::Refused(error.to_string())
    }
}

impl Engine for Database {
    fn query(&mut self, text: &str) -> Result<Answer> {
        self.query_while(text, || !terminal::interrupted())
            .map_err(refusal)
    }
}
