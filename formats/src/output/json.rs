//! An answer as a JSON array, with an object for each row.

use std::io::{self, Write};
use std::sync::Arc;

use cfpq_graph::{Answer, Value};
use serde_json::{Value as Json, json};

use crate::literal::shortest;

pub(super) fn write(answer: &Answer, out: &mut impl Write) -> io::Result<()> {
    write!(out, "[")?;
    for (position, row) in answer.rows.iter().enumerate() {
        let object: Json = answer.columns.iter().zip(row.iter().map(to_json)).collect();
        write!(out, "{}\n{object}", if position == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]")
}

fn object(entries: &[(Arc<str>, Value)]) -> Json {
    entries.iter().map(|(k, v)| (&**k, to_json(v))).collect()
}

#[deny(
    clippy::wildcard_enum_match_arm,
    reason = "a new kind needs its own arm"
)]
pub(crate) fn to_json(value: &Value) -> Json {
    match value {
        Value::Bool(flag) => json!(flag),
        Value::Int(int) => json!(int),
        Value::Float(float) if float.is_finite() => json!(float),
        // JSON has no such numbers, and null would hide them.
        Value::Float(float) => json!(float.to_string()),
        Value::String(text) => json!(**text),
        Value::List(items) | Value::Path(items) => items.iter().map(to_json).collect(),
        Value::Map(entries) => object(entries),
        Value::Node(node) => json!({
            "id": node.id,
            "labels": node.labels.iter().map(|label| &**label).collect::<Json>(),
            "properties": object(&node.properties),
        }),
        Value::Relationship(edge) => json!({
            "id": edge.id,
            "type": *edge.kind,
            "source": edge.source,
            "target": edge.target,
            "properties": object(&edge.properties),
        }),
        Value::Point {
            latitude,
            longitude,
        } => json!({"latitude": latitude, "longitude": longitude}),
        Value::Vector(elements) => (elements.iter())
            .map(|&element| to_json(&Value::Float(shortest(element))))
            .collect(),
        Value::Temporal { text, .. } => json!(**text),
        Value::Null => Json::Null,
        unknown => json!(format!("{unknown:?}")),
    }
}
