//! Reads files into graphs of cfpq-graph, and writes its answers.
//!
//! [`input::read`] turns files into a draft, which is written to a [`bulk::Target`]: a database, or
//! whatever a host has in its place. [`output::write`] prints an answer, and [`export`] writes a whole
//! graph. Nothing here touches the terminal: notes and progress go to the host's [`Observer`].
//!
//! ```
//! use cfpq_formats::{Observer, input, output};
//!
//! struct Log;
//!
//! impl Observer for Log {
//!     fn note(&self, text: &str) {
//!         eprintln!("{text}");
//!     }
//! }
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("roads.csv");
//! std::fs::write(&path, "from,to,km\nOslo,Bergen,463\n")?;
//! let mut source = input::Source::new(path);
//! source.options.edge_type = Some("ROAD".into());
//! let mut database = cfpq_graph::Database::new();
//! input::read(&[source], &input::Merging::default(), &Log)?.write(&mut database, &Log)?;
//!
//! let answer = database.query("MATCH ()-[r:ROAD]->(b) RETURN b.id AS city, r.km AS km")?;
//! let mut text = Vec::new();
//! output::write(&answer, output::Format::Csv, &mut text)?;
//! assert_eq!(text, b"city,km\nBergen,463\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Imports run one way: `export`, `output`, `input`, `bulk`, `literal`.

pub mod bulk;
mod error;
pub mod export;
pub mod input;
mod literal;
mod observer;
pub mod output;

pub use error::{Fault, FormatError};
pub use literal::Literal;
pub use observer::Observer;
