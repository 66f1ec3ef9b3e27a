//! A graph in the command's own memory.

use std::path::PathBuf;

use cfpq_graph::{Answer, Cancel, Database, ErrorKind, Options, QueryError};

use crate::engine::{Engine, Parameter};
use crate::error::{Error, Result};
use crate::{memory, terminal};

pub struct Embedded {
    database: Database,
    /// The user's, in which 0 is none.
    memory_limit: Option<usize>,
    /// The bytes that the graph and a query may take together, unless the user has set a limit.
    room: usize,
    import_folder: Option<PathBuf>,
    notices: Vec<String>,
}

impl Embedded {
    pub fn new(
        memory_limit: Option<usize>,
        import_folder: Option<PathBuf>,
        load: impl FnOnce(&mut Database) -> Result<()>,
    ) -> Result<Self> {
        // The rest is for the gaps that `malloc` leaves, which in a sort come to a sixth of the count.
        let room = memory::room() / 5 * 4;
        let mut database = Database::new();
        load(&mut database)?;
        Ok(Self {
            database,
            memory_limit,
            room,
            import_folder,
            notices: Vec::new(),
        })
    }

    fn limit(&self) -> Option<usize> {
        match self.memory_limit {
            Some(0) => None,
            Some(bytes) => Some(bytes),
            // A graph that has filled the room, with the help of swap, can still be asked a little.
            None => {
                Some((self.room.saturating_sub(self.database.memory_usage())).max(self.room / 16))
            }
        }
    }

    /// Has `ask` use the graph with these parameters and the command's limits.
    pub fn call<T>(
        &self,
        parameters: &[Parameter],
        cancel: &Cancel,
        ask: impl FnOnce(&Database, Options) -> Result<T, QueryError>,
    ) -> Result<T> {
        let limit = self.limit();
        let mut options = Options::new().memory_limit(limit).cancel(cancel);
        if let Some(folder) = &self.import_folder {
            options = options.import_folder(folder);
        }
        for (name, value) in parameters {
            options = options.parameter(name, value.clone());
        }
        ask(&self.database, options).map_err(|error| match (error.kind(), limit) {
            (ErrorKind::Cancelled, _) => Error::Interrupted,
            (ErrorKind::Memory, Some(limit)) => Error::Memory(error, memory::size_text(limit)),
            _ => Error::Refused(error.to_string()),
        })
    }
}

impl Engine for Embedded {
    fn plan_with(
        &mut self,
        text: &str,
        parameters: &[Parameter],
        runs: bool,
    ) -> Result<Vec<String>> {
        let plan = if runs {
            Database::profile
        } else {
            Database::explain
        };
        let ask = |database: &Database, options| plan(database, text, &options);
        self.call(parameters, &terminal::interruption(), ask)
    }

    fn notices(&self) -> &[String] {
        &self.notices
    }

    fn query(&mut self, text: &str) -> Result<Answer> {
        self.query_with(text, &[])
    }

    fn query_with(&mut self, text: &str, parameters: &[Parameter]) -> Result<Answer> {
        let run = |database: &Database, options| database.run_with_notices(text, &options);
        let (answer, notices) = self.call(parameters, &terminal::interruption(), run)?;
        self.notices = notices;
        Ok(answer)
    }
}
