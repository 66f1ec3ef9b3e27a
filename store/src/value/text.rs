//! Values as text.

use std::fmt::{self, Display, Formatter};

use super::Value;

impl Value {
    /// What `toString` gives, for the types that it takes.
    pub fn to_text(&self) -> Option<String> {
        match self {
            Value::Float(float) => Some(float_text(*float)),
            Value::Bool(_) | Value::Int(_) | Value::String(_) | Value::Point(_) => {
                Some(self.to_string())
            }
            Value::Temporal(temporal) => Some(temporal.to_string()),
            Value::Null
            | Value::Vector(_)
            | Value::List(_)
            | Value::Map(_)
            | Value::Node(_)
            | Value::Edge(_)
            | Value::Path(_) => None,
        }
    }
}

/// The shortest text that reads back as the same float, and never as an integer.
pub fn float_text(float: f64) -> String {
    match float {
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        _ => ryu::Buffer::new().format(float).into(),
    }
}

/// The text form of verbose replies: strings are bare, and floats have six decimals.
impl Display for Value {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let separator = |index| if index == 0 { "" } else { ", " };
        match self {
            Value::Null => f.write_str("NULL"),
            Value::Bool(flag) => write!(f, "{flag}"),
            Value::Int(int) => write!(f, "{int}"),
            Value::Float(float) if float.is_nan() => f.write_str("nan"),
            Value::Float(float) => write!(f, "{float:.6}"),
            Value::String(text) => f.write_str(text),
            Value::Node(node) => write!(f, "({})", node.0),
            Value::Edge(edge) => write!(f, "[{}]", edge.0),
            Value::Point(point) => write!(
                f,
                "point({{latitude: {:.6}, longitude: {:.6}}})",
                point.latitude, point.longitude
            ),
            Value::Temporal(temporal) => temporal.fmt(f),
            Value::Vector(elements) => {
                f.write_str("<")?;
                for (index, &element) in elements.iter().enumerate() {
                    write!(f, "{}{}", separator(index), Value::Float(element.into()))?;
                }
                f.write_str(">")
            }
            Value::List(items) => {
                f.write_str("[")?;
                for (index, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", separator(index))?;
                }
                f.write_str("]")
            }
            Value::Map(entries) => {
                f.write_str("{")?;
                for (index, (key, value)) in entries.iter().enumerate() {
                    write!(f, "{}{key}: {value}", separator(index))?;
                }
                f.write_str("}")
            }
            Value::Path(path) => {
                f.write_str("[")?;
                for (index, node) in path.nodes.iter().enumerate() {
                    write!(f, "{}({})", separator(index), node.0)?;
                    if let Some(edge) = path.edges.get(index) {
                        write!(f, ", [{}]", edge.0)?;
                    }
                }
                f.write_str("]")
            }
        }
    }
}
