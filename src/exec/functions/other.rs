//! Functions that take a value of any type, or none.

use std::time::SystemTime;

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use super::{Env, Function, function, json};

#[rustfmt::skip]
pub(super) const TABLE: &[Function] = &[
    function("coalesce", "Any, Any* -> Any", |a, _| {
        Ok(a.iter().find(|value| !value.is_null()).cloned().into())
    }),
    function("typeOf", "Any -> String", |a, _| Ok(a[0].type_name().into())),
    function("toJSON", "Any -> String", json::to_json),
    function("timestamp", "-> Integer", timestamp).varying(),
    function("randomUUID", "-> String", |_, _| {
        Ok(uuid::Uuid::new_v4().to_string().into())
    })
    .varying(),
];

fn timestamp(_: &[Value], _: &Env) -> Result<Value> {
    let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Ok(Value::Int(since_epoch.as_millis() as i64))
}
