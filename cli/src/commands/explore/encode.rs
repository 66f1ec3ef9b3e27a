//! Values as the page gets them: JSON of a bounded size, which says what it leaves out.
//!
//! `types.d.ts` of the page describes the shapes. Numbers go as text, since JavaScript's have 53 bits.

use std::sync::Arc;

use cfpq_formats::Literal;
use cfpq_formats::input::local_name;
use cfpq_graph::{Node, Relationship, Value};
use serde_json::{Value as Json, json};

/// The properties that can name a node, best first.
const NAMES: [&str; 7] = ["name", "label", "prefLabel", "title", "id", "iri", "value"];
const CAPTION_CHARS: usize = 120;

pub struct Encoder {
    /// How many more values inside others are shown.
    values: usize,
    /// How much of each text is.
    chars: usize,
    shows_node_properties: bool,
}

impl Encoder {
    /// For one line.
    pub fn brief() -> Self {
        Self {
            values: 12,
            chars: 200,
            shows_node_properties: false,
        }
    }

    /// For a panel.
    pub fn full() -> Self {
        Self {
            values: 5000,
            chars: 20_000,
            shows_node_properties: true,
        }
    }

    pub fn value(&mut self, value: &Value) -> Json {
        let plain = |kind, text: &str, chars| {
            let shown = cut(text, chars);
            let more = text[shown.len()..].chars().count();
            json!({"kind": kind, "text": shown, "more": more})
        };
        let literal = |kind| plain(kind, &Literal(value).to_string(), self.chars);
        match value {
            Value::Node(node) => self.node(node),
            Value::Relationship(edge) => self.edge(edge),
            Value::List(items) => {
                let shown = self.some(items, Self::value);
                json!({"kind": "list", "items": shown, "length": items.len()})
            }
            Value::Path(parts) => {
                let shown = self.some(parts, Self::value);
                let last = parts.last().map(|last| Self::brief().value(last));
                json!({"kind": "path", "items": shown, "steps": parts.len() / 2, "last": last})
            }
            Value::Map(entries) => self.map(entries),
            Value::String(text) => plain("string", text, self.chars),
            Value::Int(_) | Value::Float(_) => literal("number"),
            Value::Null => literal("null"),
            _ => literal("literal"),
        }
    }

    pub fn node(&mut self, node: &Node) -> Json {
        let labels: Vec<_> = node.labels.iter().map(|label| &**label).collect();
        let mut json =
            json!({"kind": "node", "id": node.id, "labels": labels, "caption": caption(node)});
        if let (Some(Value::String(file)), Some(Value::Int(line))) =
            (property(node, "file"), property(node, "line"))
        {
            json["place"] = format!("{}:{line}", cut(file, self.chars)).into();
        }
        if self.shows_node_properties {
            json["properties"] = self.map(&node.properties);
        }
        json
    }

    pub fn edge(&mut self, edge: &Relationship) -> Json {
        json!({
            "kind": "edge",
            "id": edge.id,
            "type": *edge.kind,
            "source": edge.source,
            "target": edge.target,
            "properties": self.map(&edge.properties),
        })
    }

    fn map(&mut self, entries: &[(Arc<str>, Value)]) -> Json {
        let shown = self.some(entries, |this, (key, value)| {
            json!([**key, this.value(value)])
        });
        json!({"kind": "map", "entries": shown, "length": entries.len()})
    }

    fn some<T>(&mut self, items: &[T], encode: impl Fn(&mut Self, &T) -> Json) -> Vec<Json> {
        let next = |item| {
            self.values = self.values.checked_sub(1)?;
            Some(encode(self, item))
        };
        items.iter().map_while(next).collect()
    }
}

fn cut(text: &str, chars: usize) -> &str {
    let end = text.char_indices().nth(chars);
    end.map_or(text, |(end, _)| &text[..end])
}

fn property<'a>(node: &'a Node, name: &str) -> Option<&'a Value> {
    let entry = node.properties.iter().find(|(key, _)| &**key == name);
    entry.map(|(_, value)| value)
}

fn caption(node: &Node) -> String {
    let named = (NAMES.into_iter()).find_map(|key| Some((key, property(node, key)?)));
    let entries = node.properties.iter().map(|(key, value)| (&**key, value));
    let mut texts = entries.filter(|(_, value)| matches!(value, Value::String(_)));
    let Some((key, value)) = named.or_else(|| texts.next()) else {
        return format!("#{}", node.id);
    };
    let first = match value {
        Value::List(items) => items.first().unwrap_or(value),
        _ => value,
    };
    let literal;
    let text = match first {
        Value::String(iri) if key == "iri" => local_name(iri),
        Value::String(text) => text,
        other => {
            literal = Literal(other).to_string();
            &literal
        }
    };
    match cut(text, CAPTION_CHARS) {
        shown if shown.len() < text.len() => format!("{shown}…"),
        whole => whole.to_owned(),
    }
}
