//! The values of a query's parameters, from arguments and from files.

use std::path::{Path, PathBuf};

use cfpq_formats::input::{name_of, plain_integer};
use cfpq_graph::Value;
use serde_json::Value as Json;

use crate::engine::Parameter;
use crate::error::{Error, Result};
use crate::reading::read_text;

#[derive(clap::Args)]
pub struct ParameterOptions {
    /// Sets $NAME. The value is JSON if it reads as such, and else a string
    #[arg(id = "param", long, value_name = "NAME=VALUE", value_parser = parameter)]
    values: Vec<Parameter>,
    /// Sets $NAME to the JSON in a file, or else to the list of its lines
    #[arg(id = "param-file", long, value_name = "NAME=FILE", value_parser = named_file)]
    pub files: Vec<(String, PathBuf)>,
}

impl ParameterOptions {
    /// Also gives a notice for each blank file, which may be what a failed step has left.
    pub fn read(self) -> Result<(Vec<Parameter>, Vec<String>)> {
        let (mut parameters, mut notices) = (self.values, Vec::new());
        for (name, file) in self.files {
            if parameters.iter().any(|(known, _)| *known == name) {
                return Err(Error::Usage(format!("the parameter '{name}' is set twice")));
            }
            let text = read_text(&file)?;
            let value = file_value(&file, &text)?;
            if text.trim().is_empty() {
                let file = name_of(&file);
                notices.push(format!(
                    "{file} is blank, so ${name} is empty; to mean that, write [] in it"
                ));
            }
            parameters.push((name, value));
        }
        Ok((parameters, notices))
    }
}

fn named_file(pair: &str) -> Result<(String, PathBuf), String> {
    let (name, file) = pair.split_once('=').ok_or("it has no `=`")?;
    Ok((name.to_owned(), file.into()))
}

/// Only its name or its first character makes a file JSON, so that one line is still a list.
fn file_value(file: &Path, text: &str) -> Result<Value> {
    let has_ending = |ending| {
        file.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case(ending))
    };
    let is_json = has_ending("json") || text.trim_start().starts_with(['[', '{']);
    if is_json || has_ending("jsonl") {
        let values = serde_json::Deserializer::from_str(text).into_iter();
        let values = values
            .map(|value| value.map(from_json))
            .collect::<Result<Vec<_>, _>>();
        let refusal = |cause: String| Error::Usage(format!("{}: {cause}", name_of(file)));
        let values = values.map_err(|cause| refusal(format!("it is not JSON: {cause}")))?;
        return match <[Value; 1]>::try_from(values) {
            Ok(only) if has_ending("jsonl") => Ok(Value::List(only.into())),
            Ok([only]) => Ok(only),
            Err(none) if none.is_empty() && has_ending("json") => {
                Err(refusal("it is empty".into()))
            }
            Err(several) => Ok(Value::List(several)),
        };
    }
    let lines = text.split(['\n', '\r']).map(str::trim);
    let lines = Vec::from_iter(lines.filter(|line| !line.is_empty()));
    // As with the ids of a graph's files, either all are integers or none is.
    let integers = lines.iter().map(|line| plain_integer(line).map(Value::Int));
    let strings = || lines.iter().map(|&line| line.into()).collect();
    Ok(Value::List(
        integers.collect::<Option<_>>().unwrap_or_else(strings),
    ))
}

fn parameter(pair: &str) -> Result<Parameter, String> {
    let (name, text) = pair.split_once('=').ok_or("it has no `=`")?;
    Ok((name.to_owned(), parameter_value(text)?))
}

/// JSON if the text reads as such, and else a string.
pub(super) fn parameter_value(text: &str) -> Result<Value, String> {
    let value = match serde_json::from_str(text) {
        // Digits too many for an integer are an identifier rather than a float.
        Ok(Json::Number(number)) if !number.is_i64() && !text.contains(['.', 'e', 'E']) => None,
        Err(error) if error.to_string().starts_with("recursion limit") => {
            return Err("JSON may nest at most 127 deep".into());
        }
        json => json.ok().map(from_json),
    };
    Ok(value.unwrap_or_else(|| Value::String(text.into())))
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
