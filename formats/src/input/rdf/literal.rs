//! The value of a literal.

use cfpq_graph::Value;

pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// A number or a boolean if the datatype says so and nothing is lost, and else the text.
pub fn typed(text: &str, datatype: &str) -> Value {
    let typed = match datatype.strip_prefix(XSD).unwrap_or("") {
        "boolean" => match text {
            "true" | "1" => Some(Value::Bool(true)),
            "false" | "0" => Some(Value::Bool(false)),
            _ => None,
        },
        "double" | "float" => text.parse().ok().map(Value::Float),
        "decimal" if text.len() <= 16 => text.parse().ok().map(Value::Float),
        "integer" | "int" | "long" | "short" | "byte" => text.parse().ok().map(Value::Int),
        name if name.ends_with("Integer") || name.starts_with("unsigned") => {
            text.parse().ok().map(Value::Int)
        }
        _ => None,
    };
    typed.unwrap_or_else(|| Value::String(text.into()))
}
