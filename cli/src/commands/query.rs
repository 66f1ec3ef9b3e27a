//! `cfpq query`

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use cfpq_formats::input::{STANDARD_INPUT, name_of};
use cfpq_graph::Value;
use serde_json::Value as Json;

use super::script::Session;
use super::{Source, shell};
use crate::engine::Parameter;
use crate::error::{Error, Result};
use crate::printing::OutputOptions;
use crate::reading::read_text;

#[derive(clap::Args)]
pub struct Query {
    /// One or more queries, split by semicolons. With none, they come from standard input, or from
    /// a shell if that is a terminal
    #[arg(conflicts_with = "file")]
    query: Option<String>,
    /// Read the queries from a file
    #[arg(short, long)]
    file: Option<PathBuf>,
    /// Sets $NAME. The value is JSON if it reads as such, and else a string
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parameter)]
    parameters: Vec<Parameter>,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    source: Source,
}

fn parameter(pair: &str) -> Result<Parameter, String> {
    let (name, text) = pair.split_once('=').ok_or("it has no `=`")?;
    let value = match serde_json::from_str(text) {
        // Digits too many for an integer are an identifier rather than a float.
        Ok(Json::Number(number)) if !number.is_i64() && !text.contains(['.', 'e', 'E']) => None,
        Err(error) if error.to_string().starts_with("recursion limit") => {
            return Err("JSON may nest at most 127 deep".into());
        }
        json => json.ok().map(from_json),
    };
    let value = value.unwrap_or_else(|| Value::String(text.into()));
    Ok((name.to_owned(), value))
}

fn from_json(json: Json) -> Value {
    match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(flag),
        Json::Number(number) => (number.as_i64().map(Value::Int))
            .unwrap_or_else(|| number.as_f64().map_or(Value::Null, Value::Float)),
        Json::String(text) => Value::String(text.into()),
        Json::Array(items) => Value::List(items.into_iter().map(from_json).collect()),
        Json::Object(map) => Value::Map(
            map.into_iter()
                .map(|(k, v)| (k.into(), from_json(v)))
                .collect(),
        ),
    }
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
        if let (None, None, &[.., _, last]) = (&self.query, &self.file, &data[..]) {
            let path = &files[last].path;
            if !path.exists() && path.to_string_lossy().contains(char::is_whitespace) {
                self.query = Some(files.remove(last).path.to_string_lossy().into());
            }
        }
        let data_is_piped = files.iter().any(|file| file.path == stdin);
        let file = self.file.as_deref().unwrap_or(stdin);
        let script = match self.query {
            Some(query) => Some(("query".to_owned(), query)),
            None if file == stdin && data_is_piped => {
                let message = "standard input has the data, so give the query as an argument";
                return Err(Error::Usage(message.into()));
            }
            None if self.file.is_none() && io::stdin().is_terminal() => None,
            None => Some((name_of(file), read_text(file)?)),
        };
        let mut session = Session {
            engine: self.source.open(url)?,
            parameters: self.parameters,
            output: self.output,
        };
        match script {
            Some((name, text)) => session.run(&name, &text),
            None => shell::run(&mut session),
        }
    }
}
