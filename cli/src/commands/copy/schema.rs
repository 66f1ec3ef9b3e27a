//! Copies indexes and constraints.

use std::sync::Arc;

use cfpq_cypher::ast::Name;
use cfpq_graph::{Answer, Value};

use crate::engine::Engine;
use crate::error::Result;
use crate::server::{RemoteGraph, Staging};

/// A row of `db.indexes` or `db.constraints`, whose columns differ between servers.
struct Row<'a>(&'a Answer, &'a [Value]);

fn rows(answer: &Answer) -> impl Iterator<Item = Row<'_>> {
    answer.rows.iter().map(move |row| Row(answer, row))
}

fn texts(value: Option<&Value>) -> Vec<Arc<str>> {
    match value {
        Some(Value::String(text)) => vec![text.clone()],
        Some(Value::List(items)) => items.iter().flat_map(|item| texts(Some(item))).collect(),
        _ => Vec::new(),
    }
}

impl Row<'_> {
    fn get(&self, column: &str) -> Option<&Value> {
        self.1
            .get(self.0.columns.iter().position(|name| name == column)?)
    }

    fn text(&self, column: &str) -> String {
        texts(self.get(column)).concat()
    }

    /// RedisGraph has a row for each kind of index, and FalkorDB lists the kinds of each property.
    fn index_kinds(&self, property: &str) -> Vec<Arc<str>> {
        match self.get("types") {
            Some(Value::Map(kinds)) => {
                texts(kinds.iter().find(|k| &*k.0 == property).map(|k| &k.1))
            }
            _ => texts(self.get("type")),
        }
    }
}

/// Returns how many indexes and constraints were created, and adds the others to `losses`.
pub fn copy(
    source: &mut RemoteGraph,
    staging: &mut Staging,
    losses: &mut Vec<String>,
) -> Result<(usize, usize)> {
    let mut indexes = 0;
    for row in rows(&source.query("CALL db.indexes()")?) {
        let label = row.text("label");
        let pattern = match row.text("entitytype").as_str() {
            "RELATIONSHIP" => format!("()-[x:{}]-()", Name(&label)),
            _ => format!("(x:{})", Name(&label)),
        };
        for property in texts(row.get("properties")) {
            let target = format!("FOR {pattern} ON (x.{})", Name(&property));
            for kind in row.index_kinds(&property) {
                if ["RANGE", "exact-match"].contains(&&*kind) {
                    staging.query(&format!("CREATE INDEX {target}"))?;
                    indexes += 1;
                } else {
                    losses.push(format!("the {} index {target}", kind.to_lowercase()));
                }
            }
        }
    }

    for row in rows(&source.query("CALL db.constraints()")?) {
        let properties = texts(row.get("properties"));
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
    let mut constraints = 0;
    for row in rows(&staging.query("CALL db.constraints()")?) {
        match row.text("status").as_str() {
            "FAILED" => losses.push(failure(&row)),
            _ => constraints += 1,
        }
    }
    Ok((indexes, constraints))
}

fn failure(constraint: &Row) -> String {
    format!(
        "the {} constraint on {:?} of {:?}, which the data breaks",
        constraint.text("type").to_lowercase(),
        texts(constraint.get("properties")),
        constraint.text("label")
    )
}
