//! Functions that take a value of any type, or none.

use std::time::SystemTime;

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use super::{Env, Function, MANY, function, json};

pub(super) const TABLE: &[Function] = &[
    function("coalesce", 1..=MANY, |a, _| {
        Ok(a.iter().find(|value| !value.is_null()).cloned().into())
    }),
    function("typeOf", 1..=1, |a, _| Ok(a[0].type_name().into())),
    function("toJSON", 1..=1, json::to_json),
    function("timestamp", 0..=0, timestamp).varying(),
    function("randomUUID", 0..=0, |_, _| {
        Ok(uuid::Uuid::new_v4().to_string().into())
    })
    .varying(),
];

fn timestamp(_: &[Value], _: &Env) -> Result<Value> {
    let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Ok(Value::Int(since_epoch.as_millis() as i64))
}
