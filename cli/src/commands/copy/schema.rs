//! Copies indexes and constraints.

use std::collections::BTreeMap;
use std::sync::Arc;

use cfpq_cypher::ast::Name;
use cfpq_graph::{Answer, Value};

use crate::commands::fetch::Source;
use crate::commands::only_row;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::server::Staging;

/// The columns of `db.indexes` and `db.constraints` that are read. No server has all of them.
const COLUMNS: [&str; 6] = [
    "type",
    "types",
    "label",
    "properties",
    "entitytype",
    "status",
];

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

impl Row {
    fn text(&self, column: &str) -> String {
        texts(self.0.get(column)).concat()
    }

    fn properties(&self) -> Vec<Arc<str>> {
        texts(self.0.get("properties"))
    }

    /// RedisGraph has a row for each kind of index, and FalkorDB lists the kinds of each property.
    fn index_kinds(&self, property: &str) -> Vec<Arc<str>> {
        let kinds = match self.0.get("types") {
            Some(Value::Map(kinds)) => {
                texts(kinds.iter().find(|k| &*k.0 == property).map(|k| &k.1))
            }
            _ => texts(self.0.get("type")),
        };
        if kinds.is_empty() {
            return vec!["unknown".into()];
        }
        kinds
    }
}

/// Returns how many indexes and constraints were created, and adds the others to the losses.
pub fn copy(source: &mut Source, staging: &mut Staging) -> Result<(usize, usize)> {
    Ok((
        copy_indexes(source, staging)?,
        copy_constraints(source, staging)?,
    ))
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
                if ["RANGE", "exact-match"].contains(&&*kind) {
                    staging.query(&format!("CREATE INDEX {target}"))?;
                    created += 1;
                } else {
                    let loss = format!("the {} index {target}", kind.to_lowercase());
                    source.losses.schema.push(loss);
                }
            }
        }
    }
    Ok(created)
}

fn copy_constraints(source: &mut Source, staging: &mut Staging) -> Result<usize> {
    let constraints = match rows("db.constraints", |query| source.query(query)) {
        // RedisGraph has had constraints since 2.12.
        Err(Error::Refused(line)) if line.contains("is not registered") => Vec::new(),
        rows => rows?,
    };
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
