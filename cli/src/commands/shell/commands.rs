//! The shell's own commands, which begin with a colon.

use std::env;
use std::path::PathBuf;

use cfpq_formats::output::{Format, printable};
use clap::ValueEnum;

use crate::error::{Error, Result};

pub const HELP: &str = "\
A semicolon or an empty line ends a query. Tab completes keywords, labels, types and keys.
EXPLAIN before a query shows its plan. PROFILE runs it, and adds each step's records and time.

:help             show this
:schema           list the labels, types, keys, indexes, constraints and stored patterns
:timing [on|off]  say how long each query takes
:format [FORMAT]  print answers in this format, or say which there are
:pager [on|off]   show what does not fit on the screen through $PAGER, or less
:read FILE        run the queries in a file
:quit             leave, as Ctrl-D does
";

/// A switch with no value is turned over.
pub enum Command {
    Help,
    Schema,
    Timing(Option<bool>),
    Format(Option<Format>),
    Pager(Option<bool>),
    Read(PathBuf),
    Quit,
}

pub fn name_of(format: Format) -> Option<String> {
    Some(format.to_possible_value()?.get_name().to_owned())
}

pub fn formats() -> Vec<String> {
    let formats = Format::value_variants().iter().copied();
    formats.filter_map(name_of).collect()
}

/// Whether the input is for the shell itself, and so ends with its line.
pub fn is_command(input: &str) -> bool {
    let input = input.trim();
    input.starts_with(':') || ["exit", "quit"].contains(&input.trim_end_matches(';'))
}

/// As a shell would read it, and as Tab writes it.
fn path(text: &str) -> PathBuf {
    let inside = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    let unescaped = || rustyline::completion::unescape(text, Some('\\'));
    let text = inside('\'')
        .or(inside('"'))
        .map_or_else(unescaped, Into::into);
    match text.strip_prefix("~/").zip(env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => PathBuf::from(&*text),
    }
}

pub fn parse(input: &str) -> Result<Command> {
    let input = input.trim().trim_end_matches(';').trim_end();
    let (name, rest) = input.split_once(char::is_whitespace).unwrap_or((input, ""));
    let misuse = |wanted: &str| Error::Usage(format!("{name} takes {wanted}"));
    let switch = || match rest.trim() {
        "" => Ok(None),
        "on" => Ok(Some(true)),
        "off" => Ok(Some(false)),
        _ => Err(misuse("on or off")),
    };
    Ok(match (name, rest.trim()) {
        (":help", _) => Command::Help,
        (":schema", "") => Command::Schema,
        (":quit" | ":exit" | "quit" | "exit", "") => Command::Quit,
        (":schema" | ":quit" | ":exit", _) => return Err(misuse("nothing after it")),
        (":timing", _) => Command::Timing(switch()?),
        (":pager", _) => Command::Pager(switch()?),
        (":format", "") => Command::Format(None),
        (":format", format) => {
            let wrong = |_| misuse(&format!("one of {}", formats().join(", ")));
            Command::Format(Some(Format::from_str(format, true).map_err(wrong)?))
        }
        (":read", "" | "-") => return Err(misuse("the name of a file")),
        (":read", file) => Command::Read(path(file)),
        _ => {
            let name = printable(name);
            return Err(Error::Usage(format!(
                "there is no command {name}: :help lists them"
            )));
        }
    })
}

/// Where the word in hand starts, and what it could be. A file's name is left to the caller.
pub fn complete(text: &str) -> (usize, Vec<String>) {
    let start = text.trim_end_matches(|c: char| !c.is_whitespace()).len();
    let words = match text[..start].trim() {
        "" => (HELP.lines().filter(|line| line.starts_with(':')))
            .filter_map(|line| line.split(' ').next().map(String::from))
            .collect(),
        ":timing" | ":pager" => vec!["off".into(), "on".into()],
        ":format" => formats(),
        _ => Vec::new(),
    };
    let fitting = words
        .into_iter()
        .filter(|it| it.starts_with(&text[start..]));
    (start, fitting.collect())
}
