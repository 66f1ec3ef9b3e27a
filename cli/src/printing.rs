//! Prints answers in the format that the user asks for.

use std::io::{self, BufWriter, IsTerminal, Write};

use cfpq_formats::output::{self, Format};
use cfpq_graph::Answer;

use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct OutputOptions {
    /// How to print the answer [default: table on a terminal, and else csv]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    /// In csv, put no ' before a string that a spreadsheet would run as a formula
    #[arg(long)]
    exact: bool,
    /// Fail on a notice, such as that of a relationship type that the graph lacks
    #[arg(long)]
    strict: bool,
}

impl OutputOptions {
    /// They go to standard error.
    pub fn report(&self, notices: &[String]) -> Result<()> {
        for notice in notices {
            eprintln!("notice: {}", output::printable(notice));
        }
        if self.strict && !notices.is_empty() {
            return Err(Error::Noticed);
        }
        Ok(())
    }

    /// The rows go to standard output, and what the query changed to standard error.
    pub fn print(&self, answer: &Answer) -> Result<()> {
        let default = if io::stdout().is_terminal() {
            Format::Table
        } else {
            Format::Csv
        };
        let format = match self.format.unwrap_or(default) {
            Format::Csv if self.exact => Format::ExactCsv,
            format => format,
        };
        if !answer.columns.is_empty() {
            let out = &mut BufWriter::new(io::stdout().lock());
            output::write(answer, format, out)?;
            out.flush()?;
        }
        answer
            .statistics
            .iter()
            .for_each(|line| eprintln!("{line}"));
        Ok(())
    }
}
