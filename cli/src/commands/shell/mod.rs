//! The interactive shell of `cfpq query`.

mod commands;
mod completion;
mod schema;

use std::io;

use cfpq_formats::input::name_of;
use cfpq_formats::output::Format;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::script::{Session, split};
use crate::error::{Error, Result};
use crate::reading::read_text;
use crate::{screen, terminal};
use commands::{Command, is_command};
use schema::Names;

/// Completes on Tab, and lets Enter run the input only once it is whole.
struct Lines(Names);

impl Validator for Lines {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        Ok(
            if split(input).1.is_none() || input.ends_with('\n') || is_command(input) {
                ValidationResult::Valid(None)
            } else {
                ValidationResult::Incomplete
            },
        )
    }
}

impl Completer for Lines {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let text = &line[..cursor];
        Ok(if text.trim_start().starts_with(":read ") {
            let (start, files) = FilenameCompleter::new().complete_path(line, cursor)?;
            (start, files.into_iter().map(|it| it.replacement).collect())
        } else if text.trim_start().starts_with(':') {
            commands::complete(text)
        } else {
            completion::complete(text, &self.0)
        })
    }
}

impl Hinter for Lines {
    type Hint = String;
}

impl Highlighter for Lines {}

impl Helper for Lines {}

struct Shell<'a> {
    session: &'a mut Session,
    editor: Editor<Lines, FileHistory>,
    pages: bool,
}

fn on_or_off(is_on: bool) -> &'static str {
    if is_on { "on" } else { "off" }
}

impl Shell<'_> {
    /// The shell works without them, and the next query will say what is wrong.
    fn learn_names(&mut self) {
        let parameters = self.session.parameters.iter();
        let parameters = parameters.map(|(name, _)| name.clone()).collect();
        terminal::catch_interrupts();
        let names = screen::with_progress(|| Names::of(&mut *self.session.engine, parameters));
        if let Ok(names) = names {
            self.editor.set_helper(Some(Lines(names)));
        }
    }

    /// Returns whether to go on.
    fn run_command(&mut self, command: Command) -> Result<bool> {
        match command {
            Command::Help => self.session.output.print_lines(commands::HELP.lines())?,
            Command::Schema => {
                // Another client may have.
                self.session.watch.has_written = true;
                let answer = screen::with_progress(|| schema::describe(&mut *self.session.engine));
                // The formats of paths and findings would hide it.
                let output = &mut self.session.output;
                let format = output
                    .format
                    .take_if(|it| !matches!(it, Format::Csv | Format::Json));
                let printed = answer.and_then(|answer| output.print(&answer, &[]));
                (output.format, output.rows) = (output.format.or(format), 0);
                printed?;
            }
            Command::Timing(is_on) => {
                let watch = &mut self.session.watch;
                watch.shows_times = is_on.unwrap_or(!watch.shows_times);
                eprintln!("Timing is {}.", on_or_off(watch.shows_times));
            }
            Command::Pager(is_on) => {
                self.pages = is_on.unwrap_or(!self.pages);
                self.session.output.screen.take_if(|_| !self.pages);
                eprintln!("The pager is {}.", on_or_off(self.pages));
            }
            Command::Format(Some(format)) => self.session.output.format = Some(format),
            Command::Format(None) => {
                let format = commands::name_of(self.session.output.chosen()).unwrap_or_default();
                eprintln!(
                    "The format is {format}, of {}.",
                    commands::formats().join(", ")
                );
            }
            Command::Read(file) => self.session.run(&name_of(&file), &read_text(&file)?)?,
            Command::Quit => return Ok(false),
        }
        Ok(true)
    }

    /// Returns whether to go on. Pasted lines come as one input, and each command ends with its own.
    fn run_input(&mut self, mut input: &str) -> Result<bool> {
        while is_command(input) {
            let line;
            (line, input) = (input.trim().split_once('\n')).unwrap_or((input, ""));
            if !self.run_command(commands::parse(line)?)? {
                return Ok(false);
            }
        }
        if split(input) != (Vec::new(), None) {
            self.session.run("query", input)?;
        }
        Ok(true)
    }
}

pub fn run(session: &mut Session) -> Result<()> {
    let broken = |cause| Error::Output(io::Error::other(cause));
    let config = Config::builder().completion_type(CompletionType::List);
    (session.watch.shows_progress, session.watch.has_written) = (true, true);
    let mut shell = Shell {
        session,
        editor: Editor::with_config(config.build()).map_err(broken)?,
        pages: true,
    };
    shell.editor.set_helper(Some(Lines(Names::default())));
    // The shell works without its history.
    let history = terminal::state_file("history");
    _ = history.as_ref().map(|file| shell.editor.load_history(file));
    eprintln!(":help lists the commands, and Tab completes.");
    eprintln!("A semicolon or an empty line ends a query. Ctrl-C stops one, and Ctrl-D leaves.");
    loop {
        if std::mem::take(&mut shell.session.watch.has_written) {
            shell.learn_names();
        }
        let input = match shell.editor.readline("cfpq> ") {
            Ok(input) if split(&input) == (Vec::new(), None) => continue,
            Ok(input) => input,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(cause) => return Err(broken(cause)),
        };
        // Up and Enter should bring back a query, and not leave again.
        if matches!(commands::parse(&input), Ok(Command::Quit)) {
            return Ok(());
        }
        _ = shell.editor.add_history_entry(input.trim_end());
        _ = (history.as_ref()).map(|file| shell.editor.append_history(file));
        terminal::catch_interrupts();
        let size = shell.editor.dimensions().filter(|_| shell.pages);
        shell.session.output.screen = size.map(|(columns, rows)| (columns.into(), rows.into()));
        match shell.run_input(&input) {
            Ok(true) => {}
            Ok(false) => return Ok(()),
            Err(error) => eprintln!("{error}"),
        }
    }
}
