//! What a graph holds. It is asked by queries, so that a server can answer too.

use cfpq_graph::{Answer, Value};

use crate::engine::Engine;
use crate::error::{Error, Result};

/// What Tab can offer.
#[derive(Default)]
pub struct Names {
    pub labels: Vec<String>,
    pub types: Vec<String>,
    pub keys: Vec<String>,
    pub patterns: Vec<String>,
    pub procedures: Vec<String>,
    pub parameters: Vec<String>,
}

/// None if it is refused, as RedisGraph refuses a procedure that it lacks.
fn rows_if_known(engine: &mut dyn Engine, query: &str) -> Result<Vec<Vec<Value>>> {
    match engine.query(query) {
        Err(Error::Refused(_)) => Ok(Vec::new()),
        answer => Ok(answer?.rows),
    }
}

impl Names {
    pub fn of(engine: &mut dyn Engine, parameters: Vec<String>) -> Result<Self> {
        let mut names = |call: &str| -> Result<Vec<String>> {
            let values = rows_if_known(engine, &format!("CALL {call}"))?.into_iter();
            let text = |value| match value {
                Value::String(name) => Some(name.to_string()),
                _ => None,
            };
            Ok(values.flatten().filter_map(text).collect())
        };
        Ok(Self {
            labels: names("db.labels()")?,
            types: names("db.relationshipTypes()")?,
            keys: names("db.propertyKeys()")?,
            patterns: names("db.pathPatterns() YIELD name RETURN name")?,
            procedures: names("dbms.procedures() YIELD name RETURN name")?,
            parameters,
        })
    }
}

/// Every server answers these, so a failure is the user's to see.
const COUNTS: [&str; 2] = [
    "MATCH (n) UNWIND labels(n) AS name RETURN 'label' AS kind, name, count(*) ORDER BY name",
    "MATCH ()-[r]->() RETURN 'type' AS kind, type(r) AS name, count(*) ORDER BY name",
];

const LISTS: [&str; 4] = [
    "CALL db.propertyKeys() YIELD propertyKey RETURN 'key', propertyKey, '' ORDER BY propertyKey",
    "CALL db.indexes() YIELD label, properties RETURN 'index', label, properties ORDER BY label",
    "CALL db.constraints() YIELD type, label, properties
     RETURN toLower(type) + ' constraint', label, properties ORDER BY label",
    "CALL db.pathPatterns() YIELD name, definition RETURN 'path pattern', name, definition
     ORDER BY name",
];

/// A row for each label, type, key, index, constraint and stored pattern.
pub fn describe(engine: &mut dyn Engine) -> Result<Answer> {
    let mut rows = Vec::new();
    for query in COUNTS {
        rows.extend(engine.query(query)?.rows);
    }
    for query in LISTS {
        rows.extend(rows_if_known(engine, query)?);
    }
    Ok(Answer {
        columns: ["kind", "name", "count or definition"]
            .map(String::from)
            .into(),
        rows,
        ..Answer::default()
    })
}
