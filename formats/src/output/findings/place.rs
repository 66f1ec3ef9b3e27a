//! Where in a program a node is.

use std::fmt::{self, Display, Formatter};

use cfpq_graph::{Node, Value};

use crate::output::dot::caption;
use crate::output::plain;

#[derive(Default)]
pub(super) struct Place {
    pub name: String,
    pub file: Option<String>,
    /// Both count from 1.
    pub line: Option<i64>,
    pub column: Option<i64>,
}

/// Extractors write numbers as text or as floats too, and 0 or -1 for one that they do not know.
fn position(value: &Value) -> Option<i64> {
    let number = match value {
        Value::Int(number) => Some(*number),
        Value::Float(number) if number.fract() == 0.0 => Some(*number as i64),
        Value::String(digits) => digits.trim().parse().ok(),
        _ => None,
    };
    number.filter(|&number| number > 0)
}

impl Place {
    pub(super) fn of(node: &Node) -> Self {
        let mut place = Self {
            name: caption(node),
            ..Self::default()
        };
        for (key, value) in &node.properties {
            place.set(key, value);
        }
        place
    }

    /// Returns whether `key` is about a place.
    pub(super) fn set(&mut self, key: &str, value: &Value) -> bool {
        match key {
            "file" => self.file = Some(plain(value).into_owned()).filter(|file| !file.is_empty()),
            "line" => self.line = position(value),
            "column" => self.column = position(value),
            _ => return false,
        }
        true
    }
}

/// `file:line name`, or as much of it as is known.
impl Display for Place {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let place = match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}:{line}"),
            (Some(file), None) => file.clone(),
            (None, Some(line)) => format!("line {line}"),
            (None, None) => String::new(),
        };
        let gap = if place.is_empty() || self.name.is_empty() {
            ""
        } else {
            " "
        };
        write!(f, "{place}{gap}{}", self.name)
    }
}
