//! `cfpq query`

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use cfpq_formats::input::{STANDARD_INPUT, name_of};

use super::parameters::ParameterOptions;
use super::script::{Script, Session};
use super::{Source, shell};
use crate::error::{Error, Result};
use crate::printing::OutputOptions;
use crate::reading::read_text;

#[derive(clap::Args)]
pub struct Query {
    /// One or more queries, split by semicolons. With none, they come from standard input, or from
    /// a shell if that is a terminal
    #[arg(conflicts_with = "scripts")]
    query: Option<String>,
    /// Read the queries from a file. Repeat it for several, such as one with only definitions
    #[arg(short = 'f', long = "file", value_name = "FILE")]
    scripts: Vec<PathBuf>,
    #[command(flatten)]
    parameters: ParameterOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    source: Source,
}

impl Query {
    pub fn run(mut self) -> Result<()> {
        let stdin = Path::new(STANDARD_INPUT);
        let [url] = &self.source.url[..] else {
            return Err(Error::Usage("a query takes one --url".into()));
        };
        // `--data` takes every argument after it, a query too.
        let files = &mut self.source.input.sources;
        let data = Vec::from_iter((0..files.len()).filter(|&at| !files[at].options.nodes));
        if let (None, [], &[.., _, last]) = (&self.query, &self.scripts[..], &data[..]) {
            let path = &files[last].path;
            if !path.exists() && path.to_string_lossy().contains(char::is_whitespace) {
                self.query = Some(files.remove(last).path.to_string_lossy().into());
            }
        }
        let data_is_piped = files.iter().any(|file| file.path == stdin);
        let has_no_script = self.query.is_none() && self.scripts.is_empty();
        if has_no_script && (data_is_piped || !io::stdin().is_terminal()) {
            self.scripts.push(stdin.to_owned());
        }
        let others = self
            .scripts
            .iter()
            .chain(self.parameters.files.iter().map(|(_, file)| file));
        let refusal = match (data_is_piped, others.filter(|file| *file == stdin).count()) {
            (true, 1..) if self.scripts.iter().any(|file| file == stdin) => {
                Some("standard input has the data, so give the query as an argument")
            }
            (true, 1..) | (_, 2..) => Some("standard input can stand for only one file"),
            _ => None,
        };
        if let Some(message) = refusal {
            return Err(Error::Usage(message.into()));
        }
        let mut texts = Vec::from_iter(self.query.map(|query| ("query".to_owned(), query)));
        for file in &self.scripts {
            texts.push((name_of(file), read_text(file)?));
        }
        let (parameters, notices) = self.parameters.read()?;
        self.output.report(&notices)?;
        let mut session = Session {
            parameters,
            engine: self.source.open(url)?,
            output: self.output,
            watch: Default::default(),
        };
        let scripts = Vec::from_iter(texts.iter().map(|(name, text)| Script { name, text }));
        match scripts[..] {
            [] => shell::run(&mut session),
            _ => session.run_all(&scripts),
        }
    }
}
