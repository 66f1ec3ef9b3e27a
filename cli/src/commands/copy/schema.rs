//! Copies indexes, constraints and stored path patterns.

use std::collections::BTreeMap;
use std::sync::Arc;

use cfpq_cypher::ast::Name;
use cfpq_formats::Literal;
use cfpq_graph::{Answer, Value};

use crate::commands::fetch::{Source, is_overload};
use crate::commands::only_row;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::server::Staging;

/// The columns of the procedures that are read. No server has all of them.
const COLUMNS: [&str; 11] = [
    "type",
    "types",
    "label",
    "properties",
    "entitytype",
    "status",
    "language",
    "stopwords",
    "options",
    "info",
    "definition",
];

/// The bits of a field's `options` in the `info` of RedisGraph and FalkorDB.
const NO_STEMMING: i64 = 4;
const PHONETIC: i64 = 8;

type Options = Vec<(Arc<str>, Value)>;

struct Row(BTreeMap<String, Value>);

/// They are fetched as one, which a limit on the size of results cannot cut short.
fn rows(procedure: &str, mut ask: impl FnMut(&str) -> Result<Answer>) -> Result<Vec<Row>> {
    let mut columns = ask(&format!("CALL {procedure}()"))?.columns;
    columns.retain(|column| COLUMNS.contains(&column.as_str()));
    let names = columns.join(", ");
    let query = format!("CALL {procedure}() YIELD {names} RETURN collect([{names}])");
    let [Value::List(rows)] = only_row(ask(&query)?)? else {
        return Err(Error::Reply("a list"));
    };
    let row = |row| match row {
        Value::List(values) => Ok(Row(columns.iter().cloned().zip(values).collect())),
        _ => Err(Error::Reply("a list")),
    };
    rows.into_iter().map(row).collect()
}

fn texts(value: Option<&Value>) -> Vec<Arc<str>> {
    match value {
        Some(Value::String(text)) => vec![text.clone()],
        Some(Value::List(items)) => items.iter().flat_map(|item| texts(Some(item))).collect(),
        _ => Vec::new(),
    }
}

fn entry<'a>(map: Option<&'a Value>, key: &str) -> Option<&'a Value> {
    match map? {
        Value::Map(entries) => entries.iter().find(|e| &*e.0 == key).map(|e| &e.1),
        _ => None,
    }
}

impl Row {
    fn options(&self, property: &str) -> Options {
        match entry(self.0.get("options"), property) {
            Some(Value::Map(options)) => options.clone(),
            _ => Vec::new(),
        }
    }

    /// Those of the whole index, and of one field. Only this module lists the latter in `options`.
    fn text_options(&self, property: &str) -> Options {
        let mut options = self.options(property);
        let mut add = |key: &str, value: Option<&Value>| {
            let value = value.filter(|value| **value != Value::Null);
            options.extend(value.map(|value| (key.into(), value.clone())));
        };
        add("language", self.0.get("language"));
        add("stopwords", self.0.get("stopwords"));
        if let Some(Value::List(fields)) = entry(self.0.get("info"), "fields") {
            let name = Value::from(property);
            let field = fields
                .iter()
                .find(|field| entry(Some(field), "name") == Some(&name));
            let has =
                |bit| matches!(entry(field, "options"), Some(Value::Int(bits)) if bits & bit != 0);
            add("weight", entry(field, "textWeight"));
            add("nostem", has(NO_STEMMING).then_some(&Value::Bool(true)));
            add("phonetic", has(PHONETIC).then_some(&"dm:en".into()));
        }
        options
    }

    fn text(&self, column: &str) -> String {
        texts(self.0.get(column)).concat()
    }

    fn properties(&self) -> Vec<Arc<str>> {
        texts(self.0.get("properties"))
    }

    /// RedisGraph has a row for each kind of index, and FalkorDB lists the kinds of each property.
    fn index_kinds(&self, property: &str) -> Vec<Arc<str>> {
        let kinds = texts(entry(self.0.get("types"), property).or(self.0.get("type")));
        if kinds.is_empty() {
            return vec!["unknown".into()];
        }
        kinds
    }
}

/// Returns how many indexes and constraints were created, and adds the others to the losses.
pub fn copy(source: &mut Source, staging: &mut Staging) -> Result<(usize, usize)> {
    copy_path_patterns(source, staging)?;
    Ok((
        copy_indexes(source, staging)?,
        copy_constraints(source, staging)?,
    ))
}

/// None where the server is older than the procedure, or of another kind.
fn rows_if_known(procedure: &str, source: &mut Source) -> Result<Vec<Row>> {
    match rows(procedure, |query| source.query(query)) {
        Err(Error::Refused(line)) if line.contains("is not registered") => Ok(Vec::new()),
        rows => rows,
    }
}

/// In one query, since they may refer to each other.
fn copy_path_patterns(source: &mut Source, staging: &mut Staging) -> Result<()> {
    let rows = rows_if_known("db.pathPatterns", source)?;
    let definitions = Vec::from_iter(rows.iter().map(|row| row.text("definition")));
    if !definitions.is_empty() {
        staging.query(&format!("CREATE {}", definitions.join("\n")))?;
    }
    Ok(())
}

fn copy_indexes(source: &mut Source, staging: &mut Staging) -> Result<usize> {
    let mut created = 0;
    for row in rows("db.indexes", |query| source.query(query))? {
        let label = row.text("label");
        let pattern = match row.text("entitytype").as_str() {
            "RELATIONSHIP" => format!("()-[x:{}]-()", Name(&label)),
            _ => format!("(x:{})", Name(&label)),
        };
        for property in row.properties() {
            let target = format!("FOR {pattern} ON (x.{})", Name(&property));
            for kind in row.index_kinds(&property) {
                let with = |options| format!("{target} OPTIONS {}", Literal(&Value::Map(options)));
                let what = format!("the {} index {target}", kind.to_lowercase());
                let statement = match &*kind {
                    "RANGE" | "exact-match" => format!("INDEX {target}"),
                    "FULLTEXT" | "full-text" => {
                        format!("FULLTEXT INDEX {}", with(row.text_options(&property)))
                    }
                    "VECTOR" => format!("VECTOR INDEX {}", with(row.options(&property))),
                    _ => {
                        source.losses.schema.push(what);
                        continue;
                    }
                };
                match staging.query(&format!("CREATE {statement}")) {
                    Ok(_) => created += 1,
                    Err(error @ Error::Refused(_)) if is_about_options(&error) => {
                        source.losses.schema.push(format!("{what}: {error}"));
                    }
                    Err(error) => return Err(error),
                }
            }
        }
    }
    Ok(created)
}

/// Whether an index was refused for what it is, so that a second copy would fare no better.
fn is_about_options(error: &Error) -> bool {
    let is_full = matches!(error, Error::Refused(line) if line.starts_with("OOM "));
    !is_full && !is_overload(error)
}

fn copy_constraints(source: &mut Source, staging: &mut Staging) -> Result<usize> {
    // RedisGraph has had constraints since 2.12.
    let constraints = rows_if_known("db.constraints", source)?;
    if constraints.is_empty() {
        return Ok(0);
    }
    let losses = &mut source.losses.schema;
    for row in constraints {
        let properties = row.properties();
        let mut command = redis::cmd("GRAPH.CONSTRAINT");
        command.arg("CREATE").arg(staging.key());
        command.arg(&["type", "entitytype", "label"].map(|column| row.text(column)));
        command.arg("PROPERTIES").arg(properties.len());
        properties.iter().for_each(|key| _ = command.arg(&**key));
        if row.text("status") == "FAILED" {
            losses.push(failure(&row));
        } else {
            staging.graph.connection.call(&command)?;
        }
    }
    let mut created = 0;
    for row in rows("db.constraints", |query| staging.query(query))? {
        match row.text("status").as_str() {
            "FAILED" => losses.push(failure(&row)),
            _ => created += 1,
        }
    }
    Ok(created)
}

fn failure(constraint: &Row) -> String {
    format!(
        "the {} constraint on {:?} of {:?}, which the data breaks",
        constraint.text("type").to_lowercase(),
        constraint.properties(),
        constraint.text("label")
    )
}
