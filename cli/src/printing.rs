//! Prints answers in the format that the user asks for.

use std::io::{self, ErrorKind, IsTerminal};
use std::mem;

use cfpq_formats::output::{self, Findings, Format};
use cfpq_graph::Answer;

use crate::error::{Error, Result};
use crate::screen;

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
    /// Exit with the status 4 if there are any rows
    #[arg(long)]
    fail_on_rows: bool,
    /// How many there have been.
    #[arg(skip)]
    pub rows: usize,
    /// Those that wait for the one SARIF log.
    #[arg(skip)]
    findings: Findings,
    /// The columns and rows of the screen, if what does not fit is to be paged.
    #[arg(skip)]
    pub screen: Option<(usize, usize)>,
}

impl OutputOptions {
    pub fn chosen(&self) -> Format {
        self.format.unwrap_or(match io::stdout().is_terminal() {
            true => Format::Table,
            false => Format::Csv,
        })
    }

    /// As plain text, whatever the format.
    pub fn print_lines<'a>(&self, lines: impl IntoIterator<Item = &'a str>) -> Result<()> {
        screen::show(self.screen, |out| {
            let mut lines = lines.into_iter().map(output::printable);
            Ok(lines.try_for_each(|line| writeln!(out, "{line}"))?)
        })
    }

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

    /// The rows go to standard output, and what the query changed to standard error. `depths` is
    /// for [`Findings::add`].
    pub fn print(&mut self, answer: &Answer, depths: &[Vec<usize>]) -> Result<()> {
        self.rows += answer.rows.len();
        let format = match self.chosen() {
            Format::Csv if self.exact => Format::ExactCsv,
            format => format,
        };
        if !answer.columns.is_empty() {
            screen::show(self.screen, |mut out| {
                match format {
                    Format::Trace | Format::Sarif => self.findings.add(answer, depths),
                    _ => output::write(answer, format, &mut out)?,
                }
                if format == Format::Trace {
                    mem::take(&mut self.findings).write_trace(&mut out)?;
                }
                Ok(())
            })?;
        }
        answer
            .statistics
            .iter()
            .for_each(|line| eprintln!("{line}"));
        Ok(())
    }

    /// Comes after the last answer. A run that has failed writes no SARIF, which would pass for
    /// that of a whole one.
    pub fn finish(&mut self, outcome: Result<()>) -> Result<()> {
        let (rows, findings) = (mem::take(&mut self.rows), mem::take(&mut self.findings));
        let outcome = outcome.and_then(|()| {
            if self.format == Some(Format::Sarif) {
                screen::show(self.screen, |mut out| Ok(findings.write_sarif(&mut out)?))?;
            }
            Ok(())
        });
        let is_cut_short =
            matches!(&outcome, Err(Error::Output(cause)) if cause.kind() == ErrorKind::BrokenPipe);
        match self.fail_on_rows && rows > 0 && (outcome.is_ok() || is_cut_short) {
            true => Err(Error::Found(rows)),
            false => outcome,
        }
    }
}
