//! Reads the values in the TCK's tables, without the product's parser.

use crate::support::value::{Edge, Map, Node, Value};

pub fn read(text: &str) -> Value {
    let mut reader = Reader(text);
    let value = reader.value();
    assert_eq!(reader.0, "", "in {text}");
    value
}

/// A text that two values share exactly when the TCK calls them the same.
pub fn canonical(value: &Value, ignore_list_order: bool) -> String {
    let mut value = value.clone();
    normalize(&mut value, ignore_list_order);
    value.to_string()
}

fn normalize(value: &mut Value, sort_lists: bool) {
    let map = |map: &mut Map| map.iter_mut().for_each(|(_, v)| normalize(v, sort_lists));
    let node = |node: &mut Node| {
        node.labels.sort();
        map(&mut node.properties);
    };
    match value {
        // The TCK writes negative zero as 0.0.
        Value::Float(float) => *float += 0.0,
        Value::List(items) => {
            items.iter_mut().for_each(|v| normalize(v, sort_lists));
            if sort_lists {
                items.sort_by_key(Value::to_string);
            }
        }
        Value::Map(entries) => map(entries),
        Value::Node(inner) => node(inner),
        Value::Edge(edge) => map(&mut edge.properties),
        Value::Path { nodes, edges } => {
            nodes.iter_mut().for_each(node);
            edges.iter_mut().for_each(|edge| map(&mut edge.properties));
        }
        _ => {}
    }
}

struct Reader<'a>(&'a str);

impl<'a> Reader<'a> {
    fn eat(&mut self, symbol: &str) -> bool {
        let rest = self.0.trim_start().strip_prefix(symbol);
        self.0 = rest.unwrap_or(self.0).trim_start();
        rest.is_some()
    }

    fn expect(&mut self, symbol: &str) {
        assert!(self.eat(symbol), "expected {symbol} at {}", self.0);
    }

    fn until(&mut self, ends: &str) -> &'a str {
        let end = self.0.find(|c| ends.contains(c)).unwrap_or(self.0.len());
        let (word, rest) = self.0.split_at(end);
        self.0 = rest;
        word
    }

    fn items<T>(&mut self, close: &str, item: fn(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self));
            self.eat(",");
        }
        items
    }

    fn value(&mut self) -> Value {
        if self.0.starts_with("[:") {
            Value::Edge(self.edge())
        } else if self.0.starts_with('(') {
            Value::Node(self.node(0))
        } else if self.0.starts_with('{') {
            Value::Map(self.map())
        } else if self.0.starts_with('\'') {
            Value::String(self.string())
        } else if self.eat("[") {
            Value::List(self.items("]", Self::value))
        } else if self.eat("<") {
            self.path()
        } else {
            match self.until(" ,]}") {
                "null" => Value::Null,
                word => (word.parse().map(Value::Bool).ok())
                    .or_else(|| word.parse().map(Value::Int).ok())
                    .unwrap_or_else(|| Value::Float(word.parse().expect(word))),
            }
        }
    }

    fn string(&mut self) -> String {
        let mut text = String::new();
        let mut chars = self.0[1..].chars();
        loop {
            text.push(match chars.next().unwrap() {
                '\'' => break,
                '\\' => match chars.next().unwrap() {
                    'n' => '\n',
                    't' => '\t',
                    c => c,
                },
                c => c,
            });
        }
        self.0 = chars.as_str();
        text
    }

    /// Empty if no map comes next.
    fn map(&mut self) -> Map {
        if !self.eat("{") {
            return Map::new();
        }
        self.items("}", |reader| {
            let key = reader.until(":").trim().trim_matches('`').to_owned();
            reader.expect(":");
            (key, reader.value())
        })
    }

    fn names(&mut self) -> Vec<String> {
        std::iter::from_fn(|| self.eat(":").then(|| self.until(": {)]").to_owned())).collect()
    }

    fn node(&mut self, id: i64) -> Node {
        self.expect("(");
        let (labels, properties) = (self.names(), self.map());
        self.expect(")");
        Node {
            id,
            labels,
            properties,
        }
    }

    fn edge(&mut self) -> Edge {
        self.expect("[");
        let (kind, properties) = (self.names().remove(0), self.map());
        self.expect("]");
        Edge {
            id: 0,
            kind,
            source: 0,
            target: 0,
            properties,
        }
    }

    fn path(&mut self) -> Value {
        let (mut nodes, mut edges) = (vec![self.node(0)], Vec::new());
        while !self.eat(">") {
            let (left, right) = (nodes.len() as i64 - 1, nodes.len() as i64);
            let backwards = self.eat("<");
            self.expect("-");
            let mut edge = self.edge();
            self.expect(if backwards { "-" } else { "->" });
            (edge.source, edge.target) = if backwards {
                (right, left)
            } else {
                (left, right)
            };
            edges.push(edge);
            nodes.push(self.node(right));
        }
        Value::Path { nodes, edges }
    }
}
