//! The interactive shell of `cfpq query`.

use std::io;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Editor, Helper};

use super::script::{Session, split};
use crate::error::{Error, Result};
use crate::terminal;

/// Lets Enter run the input only once it is whole.
struct Lines;

impl Validator for Lines {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        Ok(
            if split(input).1.is_none() || input.ends_with('\n') || is_exit(input) {
                ValidationResult::Valid(None)
            } else {
                ValidationResult::Incomplete
            },
        )
    }
}

impl Completer for Lines {
    type Candidate = String;
}

impl Hinter for Lines {
    type Hint = String;
}

impl Highlighter for Lines {}

impl Helper for Lines {}

fn is_exit(input: &str) -> bool {
    ["exit", "quit"].contains(&input.trim().trim_end_matches(';'))
}

pub fn run(session: &mut Session) -> Result<()> {
    let broken = |cause| Error::Output(io::Error::other(cause));
    let mut editor = Editor::<Lines, FileHistory>::new().map_err(broken)?;
    editor.set_helper(Some(Lines));
    // The shell works without its history.
    let history = terminal::state_file("history");
    _ = history.as_ref().map(|file| editor.load_history(file));
    eprintln!("A semicolon or an empty line ends a query. Ctrl-C stops one, and Ctrl-D leaves.");
    loop {
        let input = match editor.readline("cfpq> ") {
            Ok(input) if is_exit(&input) => return Ok(()),
            Ok(input) if split(&input) == (Vec::new(), None) => continue,
            Ok(input) => input,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(cause) => return Err(broken(cause)),
        };
        _ = editor.add_history_entry(input.trim_end());
        _ = history.as_ref().map(|file| editor.append_history(file));
        terminal::catch_interrupts();
        if let Err(error) = session.run("query", &input) {
            eprintln!("{error}");
        }
    }
}
