//! Values as Cypher.

use std::fmt::{Display, Formatter, Result};
use std::sync::Arc;

use cfpq_cypher::ast::{Name, Quoted};
use cfpq_graph::Value;

/// Prints an expression that gives the value, or the pattern of a node, relationship or path.
pub struct Literal<'a>(pub &'a Value);

#[deny(
    clippy::wildcard_enum_match_arm,
    reason = "a new kind needs its own arm"
)]
impl Display for Literal<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self.0 {
            Value::Bool(flag) => flag.fmt(f),
            Value::Int(int) => int.fmt(f),
            Value::Float(float) if float.is_finite() => write!(f, "{float:?}"),
            Value::Float(float) => write!(f, "toFloat('{float}')"),
            Value::String(text) => Quoted(text).fmt(f),
            Value::List(items) => {
                f.write_str("[")?;
                for (position, item) in items.iter().enumerate() {
                    write!(f, "{}{}", comma(position), Literal(item))?;
                }
                f.write_str("]")
            }
            Value::Map(entries) => map(f, entries),
            Value::Node(node) => entity(f, ["(", ")"], &node.labels, &node.properties),
            Value::Relationship(edge) => {
                let kind = std::slice::from_ref(&edge.kind);
                entity(f, ["[", "]"], kind, &edge.properties)
            }
            Value::Path(parts) => path(f, parts),
            Value::Point {
                latitude,
                longitude,
            } => write!(
                f,
                "point({{latitude: {:?}, longitude: {:?}}})",
                *latitude as f32, *longitude as f32
            ),
            Value::Vector(elements) => {
                f.write_str("vecf32([")?;
                for (position, &element) in elements.iter().enumerate() {
                    let float = Value::Float(shortest(element));
                    write!(f, "{}{}", comma(position), Literal(&float))?;
                }
                f.write_str("])")
            }
            Value::Temporal { kind, text } => write!(f, "{}({})", kind.function(), Quoted(text)),
            Value::Null => f.write_str("null"),
            unknown => write!(f, "{unknown:?}"),
        }
    }
}

/// The float with the fewest digits that narrows to the element again.
pub(crate) fn shortest(element: f32) -> f64 {
    let short = format!("{element:e}").parse().ok();
    (short.filter(|&short: &f64| short as f32 == element)).unwrap_or(element.into())
}

fn comma(position: usize) -> &'static str {
    if position == 0 { "" } else { ", " }
}

fn map(f: &mut Formatter, entries: &[(Arc<str>, Value)]) -> Result {
    f.write_str("{")?;
    for (position, (key, value)) in entries.iter().enumerate() {
        write!(f, "{}{}: {}", comma(position), Name(key), Literal(value))?;
    }
    f.write_str("}")
}

fn entity(
    f: &mut Formatter,
    [open, close]: [&str; 2],
    names: &[Arc<str>],
    properties: &[(Arc<str>, Value)],
) -> Result {
    f.write_str(open)?;
    names
        .iter()
        .try_for_each(|name| write!(f, ":{}", Name(name)))?;
    if !properties.is_empty() {
        f.write_str(if names.is_empty() { "" } else { " " })?;
        map(f, properties)?;
    }
    f.write_str(close)
}

fn path(f: &mut Formatter, parts: &[Value]) -> Result {
    let mut at = None;
    for part in parts {
        let (before, after) = match part {
            Value::Relationship(edge) if at == Some(edge.source) => ("-", "->"),
            Value::Relationship(_) => ("<-", "-"),
            _ => ("", ""),
        };
        if let Value::Node(node) = part {
            at = Some(node.id);
        }
        write!(f, "{before}{}{after}", Literal(part))?;
    }
    Ok(())
}
